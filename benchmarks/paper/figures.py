"""The trajectory and reachability figures. Every seed is drawn."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from benchmarks.paper.experiments import AS_SHIPPED, CONTROLLERS, LEGRUNS, STRAIGHTS
from benchmarks.study import grouped
from heronfleet._sweep import Row
from heronfleet.api import Footprints

_COLOURS = {"pid": "#d55e00", "lqr-pi": "#009e73", "mrac": "#0072b2"}


def draw(rows: list[Row], folder: Path) -> None:
    cases = grouped((row for row in rows if row.labels["variant"] == AS_SHIPPED), "mission", "controller")
    for name, painter in (("legrun", _legruns), ("scenarios", _scenarios), ("reachability", _reachability)):
        figure = Figure(figsize=(11, 5.6), layout="constrained")
        painter(figure, cases)
        figure.savefig(folder / f"paper-{name}.png", dpi=90)


def _tracks(axes: Any, cases: Any, mission: str, controllers: Any) -> None:
    for controller in controllers:
        lines = [track for row in cases[mission, controller] for track in row.measured["tracks"].values()]
        for i, (east, north) in enumerate(lines):
            axes.plot(east, north, color=_COLOURS[controller], lw=0.6, label=None if i else CONTROLLERS[controller])
    axes.set(xlabel="East (m)", ylabel="North (m)")


def _legruns(figure: Figure, cases: Any) -> None:
    for row, (mission, title) in zip(figure.subplots(4, 2, width_ratios=(1, 1)), LEGRUNS.items(), strict=True):
        for axes in row:
            _tracks(axes, cases, mission, CONTROLLERS)
            axes.set(xlabel="East (m)" if mission == "legrun-sail" else "")
        row[0].set(title=title, aspect="equal")
        row[1].set(title=f"{title}: the leg, stretched", xlim=(0, 100), ylim=(-4, 4))
    figure.set_size_inches(11, 7.5)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _scenarios(figure: Figure, cases: Any) -> None:
    canal, unrep = figure.subplots(2)
    for axes, mission, title in ((canal, "canal", "The canal"), (unrep, "unrep", "UNREP, both boats")):
        _tracks(axes, cases, mission, ("pid", "mrac"))
        axes.set(title=f"{title} (simulated; north is stretched)")
    for bank in (-1, 1):
        canal.axhspan(4 * bank, 5 * bank, color="#d9cfb8")
    canal.set(ylim=(-5, 5))
    unrep.legend(loc="upper right")


def _reachability(figure: Figure, cases: Any) -> None:
    for (chart, bias, length), mission in zip(figure.subplots(3, 2).T, STRAIGHTS, strict=True):
        rows = cases[mission, "mrac"]
        for sections in rows[0].measured["tubes"]:
            for corners in Footprints(np.array(sections)[:, :5]).corners():
                chart.add_patch(Polygon(corners[:, ::-1], color=_COLOURS["mrac"], alpha=0.12, lw=0))
        chart.plot(*rows[0].measured["tracks"]["heron"], color="black", lw=0.7)
        chart.set(
            title=f"{mission}: the first seed's tubes",
            xlabel="East (m)",
            ylabel="North (m)",
            xlim=(35, 95),
            ylim=(-6, 6),
            aspect="equal",
        )
        for axes, key, label in ((bias, "bias_n", "Surge bias (N)"), (length, "length_m", "Tube's length (m)")):
            for row in rows:
                axes.plot(
                    np.array(row.measured["time_s"]) - row.measured["onset_s"],
                    row.measured[key],
                    color=_COLOURS["mrac"],
                    lw=0.5,
                )
            axes.set(xlabel="Time since the fault (s)", ylabel=label, xlim=(-20, 40))
