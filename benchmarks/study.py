"""What `make paper` and `make certify` share: running a batch, and putting its tables into a doc."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from heronfleet._cli.progress import progress_bar
from heronfleet._sweep import Interval, Job, Row, run_jobs

ROOT = Path(__file__).resolve().parents[1]


def study_folder() -> Path:
    """A new one whenever the code has changed."""
    folders = ("orchestrator", "vehicles", "plugins", "missions", "benchmarks", "tests/support")
    sources = sorted(path for part in folders for path in (ROOT / part).rglob("*") if path.suffix in (".py", ".toml"))
    return ROOT / "runs" / f"study-{hashlib.sha256(b''.join(path.read_bytes() for path in sources)).hexdigest()[:8]}"


def run_study(name: str, jobs: Iterable[Job], measure: Callable[..., Any], options: Any) -> list[Row]:
    """Run a batch. It resumes if it was stopped, and starts afresh once the code has changed."""
    out = (options.out or study_folder()) / name
    with progress_bar(name) as show:
        rows = run_jobs(
            jobs,
            out,
            workers=options.workers,
            scheduler=options.scheduler,
            measure=measure,
            progress=lambda done, total: show(f"{name}: {done} of {total} runs", done / total),
        )
    if failed := [row for row in rows if row.outcome == "error"]:
        raise SystemExit(f"{len(failed)} runs failed; the first, {failed[0].id}: {failed[0].reason}")
    return rows


def add_options(parser: Any) -> None:
    parser.add_argument("--out", type=Path, help="where the journals go; by default, under runs/")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler", help="a dask.distributed scheduler's address")


def grouped(rows: Iterable[Row], *labels: str) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.labels[label] for label in labels)].append(row)
    return groups


def plus_minus(interval: Interval, digits: int = 2) -> str:
    if interval.mean is None:
        return "–"
    spread = "" if interval.high is None else f" ± {interval.high - interval.mean:.{digits}f}"
    return f"{interval.mean:.{digits}f}{spread}"


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def publish(doc: str, tables: Mapping[str, str], write: bool) -> None:
    """Print the tables, and put each between its markers in the doc."""
    for name, table in tables.items():
        print(f"\n{name}\n{table}")
    if write:
        path = ROOT / "docs" / doc
        text = path.read_text(encoding="utf-8")
        for name, table in tables.items():
            before, _, after = re.split(
                rf"(?<=<!-- {name} -->\n)(.*?)(?=<!-- end -->)", text, maxsplit=1, flags=re.DOTALL
            )
            text = f"{before}{table}\n{after}"
        path.write_text(text, encoding="utf-8")
        print(f"\nWrote {path}")
