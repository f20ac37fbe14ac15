"""Two-boat encounters under `colregs`, judged from the true tracks. Exits with 1 if any is at fault.

python -m benchmarks.encounters [--count 200] [--first 0] [--write]
"""

import argparse
import statistics
import sys

from rich.console import Console
from rich.progress import track

from benchmarks.study import markdown, publish
from support.encounters import Finding, meet


def _row(label: str, findings: list[Finding]) -> tuple[object, ...]:
    closest = [finding.closest for finding in findings]
    return (
        label,
        len(findings),
        sum(finding.contact for finding in findings),
        sum(not finding.faults for finding in findings),
        sum(finding.by_doubt for finding in findings),
        f"{min(closest):.1f}",
        f"{statistics.median(closest):.1f}",
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="how many encounters")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--write", action="store_true", help="put the table into docs/helm.md")
    options = parser.parse_args()
    if options.count < 1 or options.first < 0:
        parser.error("--count must be at least 1, and --first at least 0")
    seeds, console = range(options.first, options.first + options.count), Console(stderr=True)
    findings = {seed: meet(seed) for seed in track(seeds, console=console, disable=not console.is_terminal)}

    header = ["Encounter", "Runs", "Contacts", "Lawful", "Of those, by doubt", "Least distance, m", "Median, m"]
    kinds = sorted({finding.kind for finding in findings.values()})
    rows = [_row(kind, [finding for finding in findings.values() if finding.kind == kind]) for kind in kinds]
    rows.append(_row("all", list(findings.values())))
    publish("helm.md", {"encounters": markdown(header, rows)}, options.write)
    at_fault = {seed: finding for seed, finding in findings.items() if finding.faults}
    for seed, finding in at_fault.items():
        print(f"seed {seed}, {finding.kind}, {finding.closest:.1f} m: {'; '.join(finding.faults)}")
    return 1 if at_fault else 0


if __name__ == "__main__":
    sys.exit(main())
