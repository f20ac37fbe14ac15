"""The certificate's record. Ticks within a run are not independent, so each interval is over runs."""

from typing import Any

import numpy as np

from benchmarks.study import grouped, markdown, plus_minus
from heronfleet._sweep import Row, t_interval, wilson_interval
from support.hazards import NO_HAZARD

WARNING_NEEDED_S = 2.0


def _per_run(rows: list[Row], key: str) -> list[float]:
    """A figure's mean over each run's boats."""
    runs = ([boat[key] for boat in row.measured["boats"] if boat[key] is not None] for row in rows)
    return [float(np.mean(values)) for values in runs if values]


def _percent(rows: list[Row], key: str) -> str:
    return plus_minus(t_interval(100 * value for value in _per_run(rows, key)), 1)


def _width(rows: list[Row]) -> str:
    return plus_minus(t_interval(_per_run(rows, "half_width")))


def _least(rows: list[Row], key: str) -> str:
    values = [boat[key] for row in rows for boat in row.measured["boats"] if boat[key] is not None]
    return f"{100 * min(values):.1f}" if values else "–"


def _withdrawal(rows: list[Row]) -> str:
    delays = [delay for row in rows for boat in row.measured["boats"] for delay in boat["withdrawn_after"]]
    felt = [delay for delay in delays if delay is not None]
    if not felt:
        return f"0 of {len(delays)}" if delays else "–"
    return f"{len(felt)} of {len(delays)}, in {np.median(felt):.1f} s"


def _share(count: int, total: int) -> str:
    interval: Any = wilson_interval(count, total)
    return f"{count} of {total} ({100 * interval.low:.1f} to {100 * interval.high:.1f} %)" if total else "–"


def shipped(rows: list[Row], controller: str) -> str:
    header = [
        "Mission",
        "Runs",
        "Coverage (%)",
        "Foreseeable (%)",
        "Worst boat (%)",
        "Half-width (m)",
        "Certified (%)",
        "Withdrawn after a fault",
    ]
    lines = []
    for (mission, used), runs in grouped(rows, "mission", "controller").items():
        if used == controller:
            certified = _percent(runs, "certified")
            if _per_run(runs, "certified_alongside"):
                certified += f"; alongside {_percent(runs, 'certified_alongside')}"
            coverage = [
                _percent(runs, "coverage"),
                _percent(runs, "foreseeable_coverage"),
                _least(runs, "foreseeable_coverage"),
            ]
            lines.append([f"`{mission}`", len(runs), *coverage, _width(runs), certified, _withdrawal(runs)])
    return markdown(header, lines)


def campaign(rows: list[Row]) -> str:
    header = [
        "Hazard",
        "Runs",
        "Coverage (%)",
        "Foreseeable (%)",
        "Of certified tubes (%)",
        "Half-width (m)",
        "Certified (%)",
        "Withdrawn after a fault",
    ]
    kinds = {kind: runs for (kind,), runs in grouped(rows, "kind").items()} | {"**all**": rows}
    keys = ("coverage", "foreseeable_coverage", "certified_coverage")
    return markdown(
        header,
        [
            [
                kind,
                len(runs),
                *(_percent(runs, key) for key in keys),
                _width(runs),
                _percent(runs, "certified"),
                _withdrawal(runs),
            ]
            for kind, runs in kinds.items()
        ],
    )


def warnings(rows: list[Row]) -> str:
    """The time from the last certified tick to contact. With two boats, the shorter."""
    lines = []
    for kind, runs in ({kind: runs for (kind,), runs in grouped(rows, "kind").items()} | {"**all**": rows}).items():
        contacts = [row.measured["boats"] for row in runs if row.outcome in ("aground", "collision")]
        sudden = [
            boats for boats in contacts if any((boat["since_onset"] or np.inf) <= WARNING_NEEDED_S for boat in boats)
        ]
        times = [
            [boat["warning"] for boat in boats if boat["warning"] is not None]
            for boats in contacts
            if boats not in sudden
        ]
        warned = [min(each) for each in times if each]
        late = sum(time < WARNING_NEEDED_S - 1e-6 for time in warned)
        if contacts:
            spread = [f"{min(warned):.1f}", f"{np.median(warned):.1f}"] if warned else ["–", "–"]
            lines.append(
                [kind, len(contacts), len(sudden), len(times) - len(warned), *spread, _share(late, len(times))]
            )
    header = [
        "Hazard",
        "Contacts",
        "Within 2 s of the fault",
        "Never certified",
        "Least warning (s)",
        "Median (s)",
        "Warned under 2 s",
    ]
    return markdown(header, lines)


def false_alarms(rows: list[Row]) -> str:
    clear = [row for row in rows if row.labels["kind"] == NO_HAZARD]
    boats = [row.measured["boats"][0] for row in clear]
    line = [
        f"{sum(boat['seconds'] for boat in boats) / 60:.0f}",
        _percent(clear, "certified"),
        _least(clear, "certified"),
        _share(sum(boat["alarms"] > 0 for boat in boats), len(boats)),
    ]
    return markdown(["Minutes with no hazard", "Certified (%)", "Worst run (%)", "Runs with a false alarm"], [line])


def margins(rows: list[Row]) -> str:
    return markdown(
        ["γ", "GPS bias (m)", "Coverage (%)", "Half-width (m)", "Certified (%)"],
        [
            [f"{gamma:g}", f"{bias:g}", _percent(runs, "coverage"), _width(runs), _percent(runs, "certified")]
            for (gamma, bias), runs in grouped(rows, "gamma", "gps_bias").items()
        ],
    )
