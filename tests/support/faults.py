"""Seeded missions in which the link, a sensor or a program fails."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet import api
from heronfleet.api import Readings, Scene, param
from heronfleet_plugins.controllers.mrac import Mrac
from support.missions import boat, points

SCENES = ("canal", "alongside", "alongside a bank", "passing")
KINDS = {
    "link": ("one link out", "all links out"),
    "sensor": ("GPS out", "GPS frozen", "GPS jump", "compass out", "compass jump", "gyro frozen", "front seat silent"),
    "process": ("shore dies", "agent dies", "controller raises", "controller gives NaN"),
}
_FOREVER = 1e5


class SilentSeat(api.Disturbance):
    def readings(self, scene: Scene, readings: Readings) -> Readings:
        return Readings()


class FailingMrac(Mrac):
    class Params(Mrac.Params):
        at_s: float = param(..., "When it fails", "s", 0, 1e6)
        raises: bool = param(..., "Whether it raises, or else gives NaN")

    def step(self, *arguments: Any) -> Any:
        if self.context.clock() < self.params.at_s:
            return super().step(*arguments)
        if self.params.raises:
            raise RuntimeError("as the campaign asks")
        return api.Effort(math.nan, 0.0)


@dataclass(frozen=True)
class Case:
    scene: str
    faults: tuple[str, ...]
    dead: tuple[str, ...]
    """The boats whose agent dies."""
    mission: dict[str, Any]


def case(seed: int) -> Case:
    """One fault, and in a third of the cases a second, between 15 and 25 s. Those that end last 2 to 20 s."""
    random, scene = np.random.default_rng(seed), SCENES[seed % len(SCENES)]
    mission = _scene(scene, random) | {
        "seed": seed,
        "duration_s": 55,
        "environment": {
            "wind": {"speed": random.uniform(0, 6), "from_deg": random.uniform(0, 360)},
            "current": {"speed": random.uniform(0, 0.25), "toward_deg": random.uniform(0, 360)},
        },
        "link": {"delay_s": random.uniform(0, 0.3), "jitter_s": 0.1, "loss": random.uniform(0, 0.3), "outages": []},
    }
    faults, dead = [], []
    for kind in random.choice(list(KINDS), 1 + (random.random() < 1 / 3), replace=False):
        fault, name = str(random.choice(KINDS[kind])), str(random.choice(list(mission["vehicles"])))
        at_s, for_s = random.uniform(15, 25), random.uniform(2, 20)
        _inflict(mission, name, fault, at_s, for_s, random)
        faults.append(fault if kind == "process" else f"{fault} for {for_s:.0f} s")
        dead += [name] * (fault == "agent dies")
    return Case(scene, tuple(faults), tuple(dead), mission)


def _scene(scene: str, random: np.random.Generator) -> dict[str, Any]:
    line = [(0, 0), (0, 200)]
    if scene == "canal":
        canal = {"corridor": {"width": 8, "points": points((0, -50), (0, 250))}}
        vehicles = {"heron": boat(line, disturbances=[{"plugin": "bank-effect", "region": "canal"}])}
        return {"regions": {"canal": canal}, "vehicles": vehicles}
    if scene == "passing":
        apart, meeting = random.uniform(5, 10), random.uniform(18, 32)
        other = boat([(apart, 2 * meeting), (apart, -200)], heading_deg=270, disturbances=[])
        return {"vehicles": {"east": boat(line, disturbances=[]), "west": other}}
    side = float(random.choice([-1, 1]))
    guide, approach = (
        boat(path, allocator="additive", disturbances=[{"plugin": "hull-wash"}]) for path in (line, [(5 * side, 0)])
    )
    approach["guidance"] = [{"plugin": "unrep", "guide": "guide", "side": "port" if side > 0 else "starboard"}]
    edge = float(random.choice([5 * side + 6 * side, -6 * side]))
    bank = {"keep": "outside", "polygon": points((edge, -50), (edge, 250), (9 * edge, 250), (9 * edge, -50))}
    return {"regions": {"bank": bank} if "bank" in scene else {}, "vehicles": {"guide": guide, "approach": approach}}


def _inflict(
    mission: dict[str, Any], name: str, fault: str, at_s: float, for_s: float, random: np.random.Generator
) -> None:
    vehicle, outages = mission["vehicles"][name], mission["link"]["outages"]
    north, east = random.uniform(-12, 12, 2).tolist()
    disturbance = {
        "GPS out": {"plugin": "sensor-dropout"},
        "GPS frozen": {"plugin": "sensor-freeze"},
        "GPS jump": {"plugin": "gps-jump", "north": north, "east": east},
        "compass out": {"plugin": "sensor-dropout", "sensor": "compass"},
        "compass jump": {"plugin": "compass-bias", "bias_deg": random.uniform(-90, 90)},
        "gyro frozen": {"plugin": "sensor-freeze", "sensor": "gyro"},
        "front seat silent": {"plugin": SilentSeat},
    }.get(fault)
    if disturbance:
        vehicle["disturbances"].append(disturbance | {"when": {"time_s": at_s, "for_s": for_s}})
    elif fault.startswith("controller"):
        vehicle["controller"] = {"plugin": FailingMrac, "at_s": at_s, "raises": fault.endswith("raises")}
    else:
        outage = {"at_s": at_s, "for_s": _FOREVER if fault.endswith("dies") else for_s}
        outages.append(outage | ({"vehicle": name} if fault in ("one link out", "agent dies") else {}))
    if fault == "agent dies":  # to all else, it falls silent, and a second later its front seat stops the thrusters
        stopped = {"plugin": "thruster-fault", "left_factor": 0, "right_factor": 0, "when": {"time_s": at_s + 1}}
        vehicle["disturbances"].append(stopped)
