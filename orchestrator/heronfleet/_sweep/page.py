"""`sweep.html`: each interval drawn beside its figures, in one file with no script."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources
from pathlib import Path
from typing import Self

from heronfleet._sweep.intervals import Interval
from heronfleet._sweep.jobs import Label
from heronfleet._sweep.tables import FORMAT, Combination, figures_of, replacing
from heronfleet._sweep.wording import decimals
from heronfleet._text.writing import counted

Command = Callable[[Mapping[str, Label], int], str]
"""Gives the command that repeats the run with these labels and this seed."""

_MOST_COMBINATIONS = 200
_MOST_DOTS = 30
_MOST_REASONS = 30
_TITLES = {
    "cross_track_rmse_m": "Cross-track error, RMS (m)",
    "cross_track_max_m": "Cross-track error, greatest (m)",
    "along_track_rmse_m": "Along-track error, RMS (m)",
    "nav_cross_track_rmse_m": "Cross-track error of the estimate, RMS (m)",
    "speed_rmse_mps": "Speed error, RMS (m/s)",
    "heading_rmse_deg": "Heading error, RMS (°)",
    "yaw_rate_rmse_radps": "Yaw-rate error, RMS (rad/s)",
    "certified_fraction": "Share of ticks certified",
    "escape_in_hand_fraction": "Share of ticks with an escape in hand",
    "overridden_fraction": "Share of ticks overridden by the shield",
    "held_s": "Time off its mission (s)",
    "alarms": "Alarms",
    "points_missed": "Points missed",
    "alongside_s": "Time alongside (s)",
    "least_clearance_m": "Least clearance of the hull (m)",
    "first_alarm_s": "Certificate first lost (s)",
    "tube_coverage": "Share of tubes that contained the boat",
    "tube_half_width_m": "Tube half-width (m)",
    "min_separation_m": "Least distance between centres (m)",
    "sim_time_s": "Simulated time (s)",
}


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]

    @classmethod
    def over(cls, values: Sequence[float]) -> Self:
        """Round ticks that take in the values and zero, so that a small difference looks small."""
        low, high = min(0.0, *values), max(0.0, *values)
        high = high if high > low else 1.0
        decade = 10.0 ** math.floor(math.log10((high - low) / 5))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= (high - low) / 5)
        return cls([step * i for i in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)])

    def at(self, value: float) -> str:
        return f"{(value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]):.2%}"

    def scale(self, form: str) -> str:
        return "".join(f'<text x="{self.at(tick)}" y="70%">{tick:{form}}</text>' for tick in self.ticks)

    def draw(self, interval: Interval, samples: Sequence[float]) -> str:
        marks = [f'<line class="grid" x1="{x}" x2="{x}" y1="0" y2="100%"/>' for x in map(self.at, self.ticks)]
        marks += [f'<circle class="run" cx="{self.at(sample)}" cy="78%" r="2"/>' for sample in samples]
        if interval.low is not None and interval.high is not None:
            low, high = self.at(interval.low), self.at(interval.high)
            marks.append(f'<line class="span" x1="{low}" x2="{high}" y1="42%" y2="42%"/>')
        if interval.mean is not None:
            marks.append(f'<circle class="mean" cx="{self.at(interval.mean)}" cy="42%" r="4.5"/>')
        return "".join(marks)


def write_page(title: str, combinations: Sequence[Combination], command: Command, path: Path) -> None:
    shown = combinations[:_MOST_COMBINATIONS]
    outcomes = sum((c.outcomes for c in combinations), Counter[str]())
    chips = "".join(
        f'<li class="{escape(name)}">{count:,} {escape(name)}</li>' for name, count in outcomes.most_common()
    )
    cut = f" The first {len(shown)} are shown; combinations.csv has them all." * (len(shown) < len(combinations))
    with replacing(path) as file:
        file.write(
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta name="heronfleet-sweep-format" content="{FORMAT}">'
            """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
            f"<title>{escape(title)}: sweep</title>\n"
            f"<style>{resources.files(__package__).joinpath('page.css').read_text('utf-8')}</style></head><body>\n"
            f'<header><p class="eyebrow">heronfleet sweep</p><h1>{escape(title)}</h1>'
            f"<p>{counted(outcomes.total(), 'run')} in {counted(len(combinations), 'combination')}.{cut}</p>"
            f'<ul class="chips">{chips}</ul>'
            "<p class=\"note\">A large dot is a mean, its bar the 95 % interval (Student's t; Wilson's for the share "
            "completed), and a small dot one run. A mean takes in every run that has the figure, even one that ended "
            "early, but no run that ended in an error.</p></header><main>\n"
        )
        file.writelines(f"{part}\n" for part in _sections(shown, command))
        file.write("</main></body></html>\n")


def _sections(shown: Sequence[Combination], command: Command) -> Iterator[str]:
    yield "<h2>Outcomes</h2>"
    shares = [(c, c.completed, list[float]()) for c in shown]
    yield _chart("Share of runs completed", "completed", shares, _Axis([0, 0.25, 0.5, 0.75, 1]), ".0%", ".0%")
    yield from _failures(shown)
    keys = [key for key in shown[0].figures if any(c.figures[key].n for c in shown)]
    dots = [[figures_of(row) for row in c.rows if row.outcome != "error"] * (len(c.rows) <= _MOST_DOTS) for c in shown]
    group = None
    for key in sorted(keys, key=lambda key: "." not in key):
        table, _, name = key.rpartition(".")
        if table != group:
            group, heading = table, {"": "Whole mission", "unrep": "UNREP station"}.get(table, table)
            yield f"<h2>{escape(heading.replace('vehicles.', 'Boat '))}</h2>"
        lines = [
            (c, c.figures[key], [value for run in runs if (value := run.get(key)) is not None])
            for c, runs in zip(shown, dots, strict=True)
        ]
        values = [value for _, interval, samples in lines for value in (*interval[1:], *samples) if value is not None]
        form = f".{decimals((interval.mean for _, interval, _ in lines), 4)}f"
        yield _chart(_TITLES.get(name, name), key, lines, _Axis.over(values), form, "g")
    yield '<h2>Repeating a run</h2><section><p class="note">Runs leave no folders. To make one again, with its '
    yield "track and its report, take its command and give it the seed that you want.</p>"
    yield from (f"<pre>{escape(command(c.labels, c.rows[0].seed))}</pre>" for c in shown)
    yield "</section>"


def _chart(
    title: str,
    key: str,
    lines: Sequence[tuple[Combination, Interval, list[float]]],
    axis: _Axis,
    form: str,
    tick_form: str,
) -> str:
    def number(value: float | None) -> str:
        return "–" if value is None else f"{value:{form}}".replace("-", "−")

    body = "".join(
        f'<tr>{_cells("td", combination.labels.values())}<td class="plot"><svg aria-hidden="true">'
        f'{axis.draw(interval, samples)}</svg></td><td class="number"><b>{number(interval.mean)}</b></td>'
        f'<td class="number range">{number(interval.low)}{f" to {number(interval.high)}" * (interval.low is not None)}'
        f'</td><td class="number count">{interval.n}</td></tr>\n'
        for combination, interval, samples in lines
    )
    return (
        f"<section><h3>{escape(title)} <code>{escape(key)}</code></h3><table><thead><tr>"
        f'{_cells("th", lines[0][0].labels)}<th class="plot"><svg aria-hidden="true">{axis.scale(tick_form)}</svg></th>'
        '<th class="number">Mean</th><th class="number range">95 % interval</th><th class="number count">n</th>'
        f"</tr></thead><tbody>\n{body}</tbody></table></section>"
    )


def _failures(shown: Sequence[Combination]) -> Iterator[str]:
    """The first run of each combination that ended in each way but completion."""
    firsts = [
        (c, next(row for row in c.rows if row.outcome == outcome))
        for c in shown
        for outcome in c.outcomes
        if outcome != "completed"
    ]
    if not firsts:
        return
    yield f"<section><h3>Runs that did not complete</h3><table><thead><tr>{_cells('th', shown[0].labels)}"
    yield '<th>Outcome</th><th class="number count">Runs</th><th>First of them</th></tr></thead><tbody>'
    for c, row in firsts[:_MOST_REASONS]:
        yield (
            f'<tr>{_cells("td", c.labels.values())}<td class="{escape(row.outcome)}">{escape(row.outcome)}</td>'
            f'<td class="number count">{c.outcomes[row.outcome]}</td>'
            f'<td class="reason">Seed {row.seed}: {escape(row.reason[:400])}</td></tr>'
        )
    yield "</tbody></table>"
    yield '<p class="note">The rest are in runs.csv.</p>' * (len(firsts) > _MOST_REASONS) + "</section>"


def _cells(tag: str, labels: Iterable[Label]) -> str:
    # A long dotted key may break after a dot.
    texts = (escape(str(label)).replace(".", ".<wbr>" if tag == "th" else ".") for label in labels)
    return "".join(f'<{tag} class="label"><div>{text}</div></{tag}>' for text in texts)
