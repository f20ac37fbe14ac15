"""`runs.csv` and `combinations.csv`."""

import contextlib
import csv
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from heronfleet._sweep.intervals import Interval, t_interval, wilson_interval
from heronfleet._sweep.jobs import Label, Row, flatten
from heronfleet._text.writing import text_cell

FORMAT = 1


@dataclass(frozen=True)
class Combination:
    """The runs that share their labels."""

    labels: Mapping[str, Label]
    rows: Sequence[Row]
    outcomes: Counter[str]
    completed: Interval
    figures: Mapping[str, Interval]
    """Over every run but the errors, whose figures tell of a crash and not of a boat."""

    def less(self, other: "Combination", key: str) -> Interval:
        """A figure less the other's, seed by seed, which takes out the weather and noise that both met."""
        ours, theirs = self._by_seed(key), other._by_seed(key)
        return t_interval(value - theirs[seed] for seed, value in ours.items() if seed in theirs)

    def _by_seed(self, key: str) -> dict[int, float]:
        values = {row.seed: figures_of(row).get(key) for row in self.rows if row.outcome != "error"}
        return {seed: value for seed, value in values.items() if value is not None}


def combine(rows: Sequence[Row]) -> list[Combination]:
    """Group rows by their labels, in order of first appearance."""
    groups: dict[frozenset[tuple[str, Label]], list[Row]] = defaultdict(list)
    for row in rows:
        groups[frozenset(row.labels.items())].append(row)
    keys, combinations = _figure_keys(rows), []
    for group in groups.values():
        outcomes = Counter(row.outcome for row in group)
        sound = [figures_of(row) for row in group if row.outcome != "error"]
        intervals = {key: t_interval(figures.get(key) for figures in sound) for key in keys}
        completed = wilson_interval(outcomes["completed"], len(group))
        combinations.append(Combination(group[0].labels, group, outcomes, completed, intervals))
    return combinations


def figures_of(row: Row) -> dict[str, float | None]:
    return {**row.figures, **flatten(row.measured, "measured.")}


def _figure_keys(rows: Sequence[Row]) -> list[str]:
    keys = dict.fromkeys(key for row in rows for key in figures_of(row))
    # A table that is null in some runs has its columns from the others, and none of its own.
    tables = {"unrep", *(key.rpartition(".")[0] for key in keys)}
    return [key for key in keys if key not in tables]


def write_tables(rows: Sequence[Row], combinations: Sequence[Combination], folder: Path) -> None:
    labels = list(dict.fromkeys(key for combination in combinations for key in combination.labels))
    keys = list(combinations[0].figures) if combinations else []
    _write_csv(
        folder / "runs.csv",
        [*labels, "seed", "outcome", "reason", *keys],
        (
            [*map(row.labels.get, labels), row.seed, row.outcome, row.reason, *map(figures_of(row).get, keys)]
            for row in rows
        ),
    )
    statistics = [f"{key}.{part}" for key in keys for part in Interval._fields]
    _write_csv(
        folder / "combinations.csv",
        [*labels, "runs", "errors", "completed", "completed.share", "completed.low", "completed.high", *statistics],
        ([*map(combination.labels.get, labels), *_statistics(combination)] for combination in combinations),
    )


def _statistics(combination: Combination) -> list[float | None]:
    counts = [len(combination.rows), combination.outcomes["error"], combination.outcomes["completed"]]
    values = itertools.chain(combination.completed[1:], *combination.figures.values())
    return [*counts, *(float(f"{value:.9g}") if isinstance(value, float) else value for value in values)]


def _write_csv(path: Path, columns: list[str], lines: Iterable[list[Any]]) -> None:
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, ["format", *columns]))
        writer.writerows(map(_cell, [FORMAT, *line]) for line in lines)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return text_cell(" ".join(value.splitlines()))  # a line of the file is always one row
    return int(value) if isinstance(value, bool) else value


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[str]]:
    """A file that takes the place of `path` only once it is whole."""
    draft = path.with_name(f".{path.name}.part")
    with draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        yield file
    draft.replace(path)
