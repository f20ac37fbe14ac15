"""Seeded two-boat encounters, and a judge that knows only the true tracks and the rules of the road."""

import cmath
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support.missions import boat, run_mission

NEAR_MISS = 3.0  # m between centres; hulls can touch at 1.7
KEPT_CLEAR = 6.0  # m
HEAD_ON, ABAFT = 12.0, 112.5  # degrees from the bow
DOUBT = 3.0  # degrees; this near a sector's edge, conduct that suits either side of it is right
TURN = 10.0  # degrees; less is not an alteration of course
SPEED_CHANGE = 0.2  # m/s
EXTREMIS = 5.0, 8.0  # about to come within this many metres, in this many seconds


def mission(seed):
    """Two boats due at one place at one time, give or take 1.5 m. Seeds take turns to favour the narrow sectors."""
    random = np.random.default_rng(seed)
    while True:
        speeds = random.uniform(0.6, 1.7, 2).round(2)
        first = random.uniform(0, 360)
        between = (random.uniform(160, 200), random.uniform(-45, 45), *random.uniform(0, 360, 2))[seed % 4]
        headings = first, (first + between) % 360
        ways = [cmath.rect(1, math.radians(heading)) for heading in headings]
        closing = abs(speeds[0] * ways[0] - speeds[1] * ways[1])
        if closing >= 0.4:  # any slower, and they would have to start on top of each other
            break
    meet_s = min(60 / closing, 50)
    vehicles = {}
    for name, speed, heading, way in zip("ab", speeds.tolist(), headings, ways, strict=True):
        meeting = cmath.rect(random.uniform(0, 0.75), random.uniform(0, math.tau))
        ends = meeting - way * speed * meet_s, meeting + way * speed * (10 + 25 / closing)
        vehicles[name] = boat([(end.real, end.imag) for end in ends], heading, speed=speed)
        vehicles[name]["guidance"].append({"plugin": "colregs"})
    wind = {"speed": random.uniform(2, 6), "from_deg": random.uniform(0, 360)}
    return {"seed": seed, "duration_s": 240, "environment": {"wind": wind}, "vehicles": vehicles}


def _wrap(degrees):
    return (degrees + 180) % 360 - 180


class Boat:
    """A true track. Places are north + i east."""

    def __init__(self, track):
        self.place = track["north_m"] + 1j * track["east_m"]
        self.heading, self.speed = track["heading_deg"], track["speed_mps"]
        self.velocity = np.gradient(self.place, track["time_s"])
        # Course over ground, because a boat that holds its track in a cross-wind must turn its bow to do so.
        self.turned = _wrap(np.angle(self.velocity, deg=True) - self.heading[0])

    def bearing_of(self, other):
        return _wrap(np.angle(other.place - self.place, deg=True) - self.heading)


def _closest(one, other):
    """The tick of the closest approach, and its distance."""
    distance = np.abs(one.place - other.place)
    return int(distance.argmin()), float(distance.min())


def _head_on(a, b):
    tick, _ = _closest(a, b)
    for own, other in ((a, b), (b, a)):
        turned = own.turned[: tick + 1]
        altered = turned[np.abs(turned) >= TURN]
        if not len(altered) or altered[0] < 0:
            yield "did not turn to starboard"
        if own.bearing_of(other)[tick] > 0:
            yield "did not pass port to port"


def _crossing(giver, holder):
    tick, _ = _closest(giver, holder)
    seen = (giver.place - holder.place) * np.exp(-1j * np.radians(holder.heading))
    if ((seen.imag[1:] * seen.imag[:-1] <= 0) & (seen.real[1:] > 0)).any():
        yield "crossed ahead"
    if ((giver.turned < -TURN) & (giver.bearing_of(holder) > 0))[: tick + 1].any():
        yield "turned to port for a boat to starboard"
    yield from _one_keeps_clear(giver, holder)


def _one_keeps_clear(giver, holder):
    tick, distance = _closest(giver, holder)
    if distance < KEPT_CLEAR:
        yield "did not keep clear"
    offset, relative = giver.place - holder.place, giver.velocity - holder.velocity
    soon = np.abs(offset + relative * np.linspace(0, EXTREMIS[1], 33)[:, None]).min(axis=0)
    bound = ~np.maximum.accumulate(soon < EXTREMIS[0])
    strayed = (np.abs(holder.turned) > TURN) | (np.abs(holder.speed - holder.speed[0]) > SPEED_CHANGE)
    if (strayed & bound)[: tick + 1].any():
        yield "did not stand on"


def _reading(a, b, lean):
    """The kind of encounter as it began, and its faults, with the sectors' edges moved by `lean` degrees."""
    from_a, from_b = a.bearing_of(b)[0], b.bearing_of(a)[0]
    widest = max(abs(from_a), abs(from_b))
    if widest <= HEAD_ON + lean:
        return "head-on", sorted(set(_head_on(a, b)))
    if widest > ABAFT + lean:
        return "overtaking", list(_one_keeps_clear(*((a, b) if abs(from_b) > ABAFT + lean else (b, a))))
    # Whichever sees the other more broadly is in no doubt about the side.
    a_gives_way = from_a > 0 if abs(from_a) > abs(from_b) else from_b < 0
    return "crossing", list(_crossing(*((a, b) if a_gives_way else (b, a))))


@dataclass(frozen=True)
class Finding:
    kind: str
    closest: float
    contact: bool
    faults: list[str]
    by_doubt: bool
    """It was right only as the neighbouring kind of encounter."""


def judge(result):
    a, b = Boat(result.track("a")), Boat(result.track("b"))
    outcome, (_, closest) = result.summary["outcome"], _closest(a, b)
    kind, faults = _reading(a, b, 0.0)
    by_doubt = bool(faults) and any(not _reading(a, b, lean)[1] for lean in (-DOUBT, DOUBT))
    faults = [] if by_doubt else faults
    if closest < NEAR_MISS:
        faults.append("near miss")
    if outcome != "completed":
        faults.append(outcome)
    return Finding(kind, closest, outcome == "collision", faults, by_doubt)


def meet(seed, overrides=None):
    with tempfile.TemporaryDirectory() as folder:
        result = run_mission(Path(folder), mission(seed), overrides)
        if result.summary["outcome"] == "interrupted":  # a run catches the signal, which was meant for the whole batch
            raise KeyboardInterrupt
        return judge(result)
