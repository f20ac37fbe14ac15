"""The campaign's missions: a random boat in random weather, meeting one kind of hazard, all from a seed."""

import cmath
import math
from typing import Any

import numpy as np

from heronfleet.api import Hull

Table = dict[str, Any]

# The boat is not told which hull and sensors it has drawn, so it assumes a Heron's.
UNINFORMED = {
    "hull": {},
    "gps_noise": 0.1,
    "gps_wander": 0.2,
    "gps_speed_noise": 0.03,
    "compass_noise_deg": math.degrees(0.01),
    "gyro_noise_deg_s": math.degrees(0.01),
}
NO_HAZARD = "no hazard"
# Each seed takes the next kind in this list.
KINDS = (
    NO_HAZARD,
    "rock",
    "fault in a canal",
    "crossing craft",
    "narrowing channel",
    "fault in a canal",
    "two boats",
    "rock",
    "sensor fault in a canal",
    "fault in open water",
)


class Draw:
    """One mission's random choices. Places are given ahead and to starboard of the start, as complex numbers."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng([seed, 0xCE27])
        self.axis = cmath.rect(1, self.between(0, math.tau))
        self.speed = self.between(0.7, 1.4)

    def between(self, low: float, high: float) -> float:
        return round(float(self.random.uniform(low, high)), 4)

    def one_of(self, *choices: Any) -> Any:
        return choices[self.random.integers(len(choices))]

    def point(self, place: complex) -> Table:
        world = place * self.axis
        return {"north": round(world.real, 3), "east": round(world.imag, 3)}

    def start(self, place: complex, direction: complex, speed: float) -> Table:
        heading = math.degrees(cmath.phase(direction * self.axis))
        return self.point(place) | {"heading_deg": round(heading, 3), "speed": speed}

    def corridor(self, width: float, *places: complex) -> Table:
        return {"corridor": {"width": width, "points": [self.point(place) for place in places]}}

    def platform(self) -> Table:
        nominal = Hull().model_dump()
        groups = (
            ("mass", "inertia", "added_mass_surge", "added_mass_sway", "added_inertia"),
            ("surge_linear", "surge_quadratic"),
            ("sway_linear", "sway_quadratic"),
            ("yaw_linear", "yaw_quadratic"),
        )
        factors = [self.between(0.7, 1.3) for _ in groups]
        hull = {key: nominal[key] * factor for keys, factor in zip(groups, factors, strict=True) for key in keys}
        thrust = self.between(0.7, 1.3)
        hull["thrust_curve"] = [force * thrust for force in nominal["thrust_curve"]]
        noises = {
            "gps_noise": 0.1,
            "gps_wander": 0.2,
            "gps_speed_noise": 0.03,
            "compass_noise_deg": 0.573,
            "gyro_noise_deg_s": 0.573,
        }
        sensors = {key: usual * self.between(0.5, 1.5) for key, usual in noises.items()}
        return {"plugin": "heron-sim", "hull": hull, "sensors": sensors}

    def boat(self, *path: complex, speed: float | None = None) -> Table:
        speed = speed or self.speed
        return {
            "platform": self.platform(),
            "navigation": UNINFORMED,
            "start": self.start(path[0], path[1] - path[0], speed),
            "controller": {"plugin": self.one_of("pid", "lqr-pi", "mrac")},
            "guidance": [
                {"plugin": self.one_of("l1", "trackline"), "speed": speed, "points": [self.point(p) for p in path]}
            ],
            "disturbances": [],
        }

    def onset(self) -> Table:
        return {"time_s": round(self.between(8, 16), 1)}

    def fault(self) -> Table:
        side = self.one_of("left", "right")
        return self.one_of(
            {"plugin": "thruster-fault", f"{side}_factor": self.between(0, 0.6)},
            {"plugin": "thruster-fault", f"{side}_factor": self.between(0, 0.6)},
            {"plugin": "thruster-fault", "rudder_bias": self.between(10, 30) * self.one_of(-1, 1)},
            {"plugin": "sail"},
            {"plugin": "drogue"},
        ) | {"when": self.onset()}

    def sensor_fault(self) -> Table:
        jump = self.point(cmath.rect(self.between(2, 15), self.between(0, math.tau)))
        sensor = self.one_of("gps", "compass", "gyro")
        return self.one_of(
            {"plugin": "gps-jump", **jump},
            {"plugin": "compass-bias", "bias_deg": self.between(5, 40) * self.one_of(-1, 1)},
            {"plugin": "sensor-dropout", "sensor": sensor},
            {"plugin": "sensor-freeze", "sensor": sensor},
        ) | {"when": self.onset()}


def kind_of(seed: int) -> str:
    return KINDS[seed % len(KINDS)]


def mission(seed: int) -> Table:
    draw, kind = Draw(seed), kind_of(seed)
    table: Table = {
        "name": "campaign",
        "seed": seed,
        "duration_s": 70,
        "environment": {
            "wind": {"speed": draw.between(0, 7), "from_deg": draw.between(0, 360)},
            "current": {"speed": draw.between(0, 0.3), "toward_deg": draw.between(0, 360)},
        },
    }
    # Hazards are met some 12 to 20 s in, and a straight run lasts about 35 s.
    meeting_s = draw.between(12, 20)
    meeting, end = meeting_s * draw.speed, 35 * draw.speed
    boat = draw.boat(0, end)

    if kind in (NO_HAZARD, "fault in open water"):
        bend = cmath.rect(1, math.radians(draw.between(-35, 35)))
        boat = draw.boat(0, end, end + 0.7 * end * bend)
        table["regions"] = {"river": draw.corridor(24, -20, end, end + 2 * end * bend)}
        boat["disturbances"] = [] if kind == NO_HAZARD else [draw.fault()]
    elif kind == "rock":
        place = draw.point(meeting + 1j * draw.between(-2.5, 2.5))
        table["regions"] = {"rock": {"keep": "outside", "circle": place | {"radius": draw.between(0.1, 3)}}}
    elif kind == "narrowing channel":
        # One bank closes in at a shallow angle, and crosses the path.
        side, slope = draw.one_of(-1j, 1j), draw.between(0.1, 0.6)
        bank = [meeting - 4 / slope + 4 * side, meeting + 6 / slope - 6 * side]
        corners = [-60 + 4 * side, *bank, bank[1] - 10 * side, -60 - 16 * side]
        table["regions"] = {"channel": {"polygon": [draw.point(corner) for corner in corners]}}
    elif kind in ("fault in a canal", "sensor fault in a canal"):
        table["regions"] = {"canal": draw.corridor(draw.between(5, 9), -20, end + 30)}
        fault = draw.fault() if kind == "fault in a canal" else draw.sensor_fault()
        boat["disturbances"] = [fault, {"plugin": "bank-effect", "region": "canal"}]
    else:
        course = cmath.rect(1, math.radians(draw.between(50, 310)))
        speed, miss = draw.between(0.5, 1.4), 1j * course * draw.between(-1.5, 1.5)
        origin = meeting + miss - course * speed * meeting_s
        if kind == "crossing craft":
            size = {"length": draw.between(2, 6), "beam": draw.between(1, 2.5)}
            table["obstacles"] = {"craft": {"start": draw.start(origin, course, speed), **size}}
        else:
            table["vehicles"] = {"other": draw.boat(origin, origin + 30 * speed * course, speed=speed)}
    table["vehicles"] = {"heron": boat, **table.get("vehicles", {})}
    return table
