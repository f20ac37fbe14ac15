"""Many runs, on local cores or a cluster, and their figures with intervals."""

from heronfleet._sweep.batch import run_jobs
from heronfleet._sweep.intervals import Interval, t_interval, wilson_interval
from heronfleet._sweep.jobs import Job, Row

__all__ = ["Interval", "Job", "Row", "run_jobs", "t_interval", "wilson_interval"]
