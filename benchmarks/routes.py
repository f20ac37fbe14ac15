"""`route` in seeded lakes and canals, under the shield. Exits with 1 if any mission is at fault.

python -m benchmarks.routes [--count 200] [--first 0] [--workers N] [--no-shield] [--write]
"""

import argparse
import functools
import multiprocessing
import statistics
import sys

from benchmarks.study import markdown, publish
from heronfleet._startup import tune_this_process
from support.lakes import KINDS, Finding, sail
from support.shielded import SHIELD

_HEADER = (
    *("Water", "Runs", "Completed", "Contacts", "Points missed", "Path over the shortest: median", "Worst"),
    *("Least clearance of the centre, m", "Ticks vetoed", "Median time, s"),
)


def _row(label: str, findings: list[Finding]) -> tuple[object, ...]:
    ratios = [finding.length_ratio for finding in findings]
    return (
        label,
        len(findings),
        sum(finding.outcome == "completed" for finding in findings),
        sum(finding.contact for finding in findings),
        sum(finding.missed for finding in findings),
        f"{statistics.median(ratios):.3f}",
        f"{max(ratios):.3f}",
        f"{min(finding.clearance for finding in findings):.2f}",
        f"{statistics.mean(finding.overridden for finding in findings):.1%}",
        f"{statistics.median(finding.seconds for finding in findings):.0f}",
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="how many missions")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--no-shield", action="store_true", help="with safety off, which is far quicker")
    parser.add_argument("--write", action="store_true", help="put the table into docs/route.md")
    options = parser.parse_args()
    if options.count < 1 or options.first < 0:
        parser.error("--count must be at least 1, and --first at least 0")
    if options.write and options.no_shield:
        parser.error("the table in the docs is of runs under the shield, so leave out --no-shield or --write")
    run = functools.partial(sail, safety=[] if options.no_shield else SHIELD)
    with multiprocessing.get_context("spawn").Pool(options.workers, tune_this_process) as pool:
        findings = pool.map(run, range(options.first, options.first + options.count), chunksize=1)

    rows = [_row(kind, of_kind) for kind in KINDS if (of_kind := [f for f in findings if f.kind == kind])]
    publish("route.md", {"lakes": markdown(_HEADER, [*rows, _row("all", findings)])}, options.write)
    at_fault = [finding for finding in findings if not finding.is_good]
    for finding in at_fault:
        print(finding)
    return 1 if at_fault else 0


if __name__ == "__main__":
    sys.exit(main())
