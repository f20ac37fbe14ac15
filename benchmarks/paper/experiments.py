"""The runs, and what is kept of each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heronfleet import load_mission
from heronfleet._runs import Run
from heronfleet._sweep import Job

LEGRUNS = {
    "legrun": "Baseline",
    "legrun-thruster": "Left thruster at half",
    "legrun-drogue": "Drogue",
    "legrun-sail": "Sail",
}
CONTROLLERS = {"pid": "PID", "lqr-pi": "LQR-PI", "mrac": "MRAC"}
STRAIGHTS = ("straight-thruster", "straight-drogue")
AS_SHIPPED = "as shipped"
L1_LAW = 'law = "l1"'

_VARIANTS: dict[str, dict[str, Any]] = {
    AS_SHIPPED: {},
    L1_LAW: {"vehicles.heron.guidance.0.law": "l1"},
    "L1 of 4 m": {"vehicles.heron.guidance.0.lead": 4},
    "mixer": {"vehicles.*.allocator": "mixer"},
    "no speed agreement": {"vehicles.approach.guidance.0.agree_speed": False},
    "10 m abeam": {"vehicles.approach.guidance.0.distance": 10},
}
_CASES = [
    *((mission, "mrac", AS_SHIPPED) for mission in STRAIGHTS),
    *((mission, controller, AS_SHIPPED) for mission in (*LEGRUNS, "canal", "unrep") for controller in CONTROLLERS),
    *((mission, "mrac", L1_LAW) for mission in LEGRUNS),
    ("canal", "pid", "L1 of 4 m"),
    ("unrep", "pid", "mixer"),
    ("unrep", "mrac", "mixer"),
    ("unrep", "mrac", "no speed agreement"),
    ("unrep", "pid", "10 m abeam"),
]


def jobs(seeds: int) -> Iterator[Job]:
    for mission, controller, variant in _CASES:
        # Under "warn" a certificate changes no track, so it is computed only where it is the subject.
        overrides = _VARIANTS[variant] | ({} if mission in STRAIGHTS else {"vehicles.*.safety": []})
        labels = {"mission": mission, "controller": controller, "variant": variant}
        for seed in range(seeds):
            loaded = load_mission(mission, seed=seed, controller=controller, overrides=overrides)
            yield Job(f"{mission}/{controller}/{variant}/{seed}", labels, loaded)


def measure(run: Run) -> dict[str, Any]:
    """Each boat's track once a second; and, where there are tubes, the bias and the tube's length."""
    names = list(run.summary["vehicles"])
    kept: dict[str, Any] = {
        "tracks": {name: [run.track(name)[key][::10].round(2) for key in ("east_m", "north_m")] for name in names}
    }
    if tubes := list(run.tubes(names[0])):
        track = run.track(names[0])
        ticks = np.searchsorted(track["time_s"], [tube.time for tube in tubes])
        kept |= {
            "onset_s": next(event["time_s"] for event in run.events if event["name"] == "disturbance"),
            "time_s": track["time_s"][ticks],
            "bias_n": track["bias_surge_n"][ticks].round(2),
            "length_m": [round(float(np.hypot(*(tube.sections[-1, :2] - tube.sections[0, :2]))), 2) for tube in tubes],
            "tubes": [tube.sections[::5].round(2) for tube in tubes[::80]],
        }
    return kept
