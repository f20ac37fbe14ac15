"""Our simulated figures, beside the field figures of "Safe Autonomy for Uncrewed Surface Vehicles Using Adaptive
Control and Reachability Analysis".
"""

from collections import Counter
from typing import Any

import numpy as np

from benchmarks.paper.experiments import AS_SHIPPED, CONTROLLERS, L1_LAW, LEGRUNS, STRAIGHTS
from benchmarks.study import grouped, markdown, plus_minus
from heronfleet._sweep import Row, t_interval

POSITION = "nav_cross_track_rmse_m"
ERRORS = {
    "speed_rmse_mps": ("Speed (m/s)", 3),
    "heading_rmse_deg": ("Heading (deg)", 2),
    "yaw_rate_rmse_radps": ("Yaw rate (rad/s)", 3),
    POSITION: ("Position (m)", 2),
}
# By error, then PID, LQR-PI and MRAC.
FIELD = {
    "legrun": ((0.09, 0.09, 0.08), (10.35, 17.63, 17.47), (0.09, 0.06, 0.06), (0.94, 0.47, 0.45)),
    "legrun-thruster": ((0.14, 0.13, 0.11), (27.73, 17.54, 17.63), (0.14, 0.06, 0.07), (2.54, 0.45, 0.49)),
    "legrun-drogue": ((0.10, 0.09, 0.11), (19.02, 18.01, 17.76), (0.14, 0.09, 0.11), (1.89, 0.57, 0.43)),
    "legrun-sail": ((0.12, 0.06, 0.09), (13.80, 19.09, 18.04), (0.13, 0.06, 0.06), (1.07, 0.65, 0.59)),
}


def tables(rows: list[Row]) -> dict[str, str]:
    cases = grouped(rows, "mission", "controller", "variant")

    def figure(key: str, mission: str, controller: str, variant: str = AS_SHIPPED) -> Any:
        return np.array([row.figures[f"vehicles.heron.{key}"] for row in cases[mission, controller, variant]])

    def errors(mission: str) -> str:
        lines = [
            [
                label,
                *(
                    f"{plus_minus(t_interval(figure(key, mission, c)), digits)} ({f:.2f})"
                    for c, f in zip(CONTROLLERS, field, strict=True)
                ),
            ]
            for (key, (label, digits)), field in zip(ERRORS.items(), FIELD[mission], strict=True)
        ]
        return markdown([LEGRUNS[mission], *CONTROLLERS.values()], lines)

    def reduction(mission: str, controller: str) -> str:
        cut = 100 * (1 - figure(POSITION, mission, controller) / figure(POSITION, mission, "pid"))
        field = dict(zip(CONTROLLERS, FIELD[mission][-1], strict=True))
        return f"{plus_minus(t_interval(cut), 0)} ({100 * (1 - field[controller] / field['pid']):.0f})"

    def against_lqr(mission: str, key: str) -> str:
        change = t_interval(100 * (figure(key, mission, "mrac") / figure(key, mission, "lqr-pi") - 1))
        plain = change.high is not None and (change.high < 0 or change.low > 0)
        return plus_minus(change, 1) + (
            (", better" if change.mean < 0 else ", worse") if plain else ", no clear difference"
        )

    def tighter(mission: str) -> list[str]:
        found = [figure(key, mission, "mrac", L1_LAW) for key in (POSITION, "cross_track_rmse_m")]
        return [plus_minus(t_interval(found[0]), 3), f"{found[0].max():.3f}", plus_minus(t_interval(found[1]), 3)]

    by_mission = LEGRUNS.items()
    return {
        **{mission: errors(mission) for mission in LEGRUNS},
        "reductions": markdown(
            ["Cut in position error against PID (%)", "LQR-PI", "MRAC"],
            [[label, reduction(m, "lqr-pi"), reduction(m, "mrac")] for m, label in by_mission],
        ),
        "against-lqr": markdown(
            ["MRAC's error against LQR-PI's (%)", *(label.split(" (")[0] for label, _ in ERRORS.values())],
            [[label, *(against_lqr(m, key) for key in ERRORS)] for m, label in by_mission],
        ),
        "l1": markdown(
            [f"MRAC, `{L1_LAW}`", "Estimate (m)", "Worst seed", "Truth (m)"],
            [[label, *tighter(m)] for m, label in by_mission],
        ),
        "canal": _outcomes(
            cases, "canal", {"vehicles.heron.cross_track_max_m": ("Farthest off the centreline (m)", max)}
        ),
        "unrep": _outcomes(
            cases,
            "unrep",
            {
                "unrep.along_track_rmse_m": ("Along track (m)", max),
                "unrep.cross_track_rmse_m": ("Across (m)", max),
                "min_separation_m": ("Closest centres (m)", min),
            },
        ),
        "straight": markdown(
            [
                "Mission",
                "Surge bias before (N)",
                "10 to 20 s after (N)",
                "Tube's length before (m)",
                "Shortest after (m)",
            ],
            [[f"`{mission}`", *_straight(cases[mission, "mrac", AS_SHIPPED])] for mission in STRAIGHTS],
        ),
    }


def _outcomes(cases: dict[Any, list[Row]], mission: str, columns: dict[str, Any]) -> str:
    def cell(rows: list[Row], key: str, worst: Any) -> str:
        values = [row.figures[key] for row in rows if row.figures.get(key) is not None]
        return f"{plus_minus(t_interval(values))}; worst {worst(values):.2f}" if values else "–"

    lines = [
        [
            f"{CONTROLLERS[controller]}, {variant}",
            ", ".join(f"{count} {outcome}" for outcome, count in Counter(row.outcome for row in rows).most_common()),
            *(cell(rows, key, worst) for key, (_, worst) in columns.items()),
        ]
        for (name, controller, variant), rows in cases.items()
        if name == mission
    ]
    return markdown([f"`{mission}`", "Outcomes", *(label for label, _ in columns.values())], lines)


def _straight(rows: list[Row]) -> list[str]:
    figures = []
    for row in rows:
        since = np.array(row.measured["time_s"]) - row.measured["onset_s"]
        bias, length = np.array(row.measured["bias_n"]), np.array(row.measured["length_m"])
        before, after = (since > -20) & (since < 0), (since > 0) & (since < 20)
        figures.append(
            (bias[before].mean(), bias[after & (since > 10)].mean(), length[before].mean(), length[after].min())
        )
    return [plus_minus(t_interval(column)) for column in zip(*figures, strict=True)]
