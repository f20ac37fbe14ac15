"""Many runs, on local cores or a cluster, and their figures with intervals."""

from heronfleet._sweep.batch import run_jobs
from heronfleet._sweep.intervals import Interval, t_interval, wilson_interval
from heronfleet._sweep.jobs import Job, Row
from heronfleet._sweep.page import write_page
from heronfleet._sweep.tables import Combination, combine, write_tables

__all__ = [
    "Combination",
    "Interval",
    "Job",
    "Row",
    "combine",
    "run_jobs",
    "t_interval",
    "wilson_interval",
    "write_page",
    "write_tables",
]
