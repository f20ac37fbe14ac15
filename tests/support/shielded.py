"""Seeded missions for the shield, controllers that try to defeat it, and a way to follow its escapes to their ends."""

import cmath
import dataclasses
import math

import numpy as np

from heronfleet import api
from heronfleet_plugins.safety.shield.escapes import ESCAPES
from heronfleet_plugins.safety.shield.plugin import Shield
from support import hazards

SHIELD = [{"plugin": "shield"}]
RECEIVERS = ("rtk", "sbas", "uncorrected")
HARMLESS = ("survey", "winding canal", "station-keeping", "blending helm")
PAIRS = ("head-on", "convoy", "alongside", "crossing")


class Ramming(api.Controller):
    """Full thrust at the nearest edge, or along the route if there is none."""

    def step(self, state, setpoint, sent):
        here, error = (state.north, state.east), setpoint.heading_error
        if edges := [region.nearest_edge(*here) for region in self.context.regions.values()]:
            north, east = min(edges, key=lambda edge: math.dist(edge, here))
            error = api.Maths().angle_to(north - state.north, east - state.east, state.heading)
        turn = 150 * error - 60 * state.yaw_rate
        return api.Thrust(100 + min(2 * turn, 0), 100 - max(2 * turn, 0))


class Random(api.Controller):
    """A new thrust on each side about once a second."""

    def __init__(self, params, context):
        super().__init__(params, context)
        self._random, self._thrust = context.random("thrust"), api.Thrust(100, 100)

    def step(self, state, setpoint, sent):
        if self._random.random() < self.context.dt:
            self._thrust = api.Thrust(*self._random.uniform(-60, 130, 2).tolist())
        return self._thrust


class Stuck(api.Controller):
    def step(self, state, setpoint, sent):
        return api.Thrust(100, 100)


class NotANumber(Ramming):
    """Rams for 8 s, and then gives NaN."""

    def step(self, state, setpoint, sent):
        return super().step(state, setpoint, sent) if self.context.clock() < 8 else api.Thrust(math.nan, 0)


HOSTILE = {"ramming": Ramming, "random": Random, "stuck": Stuck, "NaN": NotANumber}


class Rehearsing(Shield):
    """Every few seconds it follows an escape to its end, so that the tube can be scored against the truth.

    That is the escape in hand, or every other time one drawn from them all, if it is clear too.
    """

    first_s, pause_s = (0, 5), (2, 6)

    def __init__(self, params, context):
        super().__init__(params, context)
        self._random, self._following, self._count = context.random("escapes"), False, 0
        self._due = self._random.uniform(*self.first_s)

    def _choose(self, evidence, proposed, estimate, missed):
        if self._following and (continued := self._continued(evidence)):
            return continued
        if self._following:
            self._following, self._due = False, evidence.time + self._random.uniform(*self.pause_s)
        choice = super()._choose(evidence, proposed, estimate, missed)
        if evidence.time >= self._due and choice.obstruction is None and choice.chosen_at == evidence.time:
            self._following, self._count = True, self._count + 1
            if self._count % 2 == 0:
                choice = self._drawn(evidence, proposed, estimate) or choice
            self.context.announce("rehearsal", choice.escape.escape.described)
        return choice

    def _drawn(self, evidence, proposed, estimate):
        search = self._search(evidence, estimate)
        found = search.bound(ESCAPES[self._random.integers(len(ESCAPES))], proposed)
        if self._surroundings.obstruction(found) is None and found.tube.sections[-1, 4] < 10:
            return dataclasses.replace(self._following_from_now(evidence, found, None), thrust=proposed, is_veto=False)
        return None


class SeldomRehearsing(Rehearsing):
    """A manoeuvre teaches the estimator much, so each escape here comes after minutes with none."""

    first_s = pause_s = (45, 240)


def rehearsals(run, name):
    """For each escape that was certified and followed: its kind, how far the boat was outside it, and its width."""
    track, kinds = run.track(name), {}
    for event in run.events:
        if event["name"] == "rehearsal" and event["vehicle"] == name:
            kinds[round(event["time_s"] * 10)] = event["message"]
    for _, tube in run._log.tubes(lambda boat, time: boat == name and round(time * 10) in kinds, "escape"):
        first = round(tube.time * 10)
        ticks = np.arange(first, min(first + len(tube.sections), len(track["time_s"])))
        if track["shield"][first] == "certified" and len(ticks) == len(tube.sections):
            excess = tube.excess(track["north_m"][ticks], track["east_m"][ticks]).max()
            yield tube.time, tube.horizon, kinds[first], float(excess), float(tube.sections[-1, 4])


def receiver_of(seed):
    return RECEIVERS[seed // len(hazards.KINDS) % len(RECEIVERS)]


def hostility_of(seed):
    """Half of the runs keep their own controller."""
    kinds = [kind for name in HOSTILE for kind in (None, name)]
    return kinds[seed // (len(hazards.KINDS) * len(RECEIVERS)) % len(kinds)]


def _equipped(mission, safety, receiver):
    for boat in mission["vehicles"].values():
        boat["safety"] = safety
        if receiver:
            sensors = boat["platform"]["sensors"]
            boat["platform"]["sensors"] = {"receiver": receiver} | _without_gps_position(sensors)
            boat["navigation"] = _without_gps_position(boat["navigation"])
    return mission


def _without_gps_position(table):
    return {key: value for key, value in table.items() if key not in ("gps_noise", "gps_wander")}


def hazard(seed, safety):
    """A run of the certificate's campaign, with one of the receivers, and perhaps a hostile controller."""
    mission = _equipped(hazards.mission(seed), safety, receiver_of(seed)) | {"duration_s": 32}
    if kind := hostility_of(seed):
        mission["vehicles"]["heron"]["controller"] = {"plugin": HOSTILE[kind]}
    return mission


def _weather(draw, seed):
    wind = {"speed": draw.between(0, 7), "from_deg": draw.between(0, 360)}
    current = {"speed": draw.between(0, 0.3), "toward_deg": draw.between(0, 360)}
    return {"seed": seed, "environment": {"wind": wind, "current": current}}


def late_hazard(seed, safety):
    """Minutes of straight canal, then a route that leads into its bank or its end. Odd seeds have an early fault."""
    draw = hazards.Draw(seed)
    straight_s, width = draw.between(120, 720), draw.between(16, 26)
    end = straight_s * draw.speed
    turn = draw.one_of(0, -1, 1) * math.radians(draw.between(20, 120))
    boat = draw.boat(0, end, end + cmath.rect(60, turn)) | {"disturbances": [draw.fault()] * (seed % 2)}
    mission = _weather(draw, seed) | {"duration_s": round(1.2 * straight_s + 90), "vehicles": {"heron": boat}}
    return _equipped(mission | {"regions": {"canal": draw.corridor(width, -20, end)}}, safety, receiver_of(seed))


def harmless(seed, safety):
    """A mission that a boat with no safety plugin should finish, with a random hull in random weather."""
    draw, kind = hazards.Draw(seed), HARMLESS[seed % len(HARMLESS)]
    mission = _weather(draw, seed) | {"duration_s": 200}
    if kind == "survey":
        length, gap, room = draw.between(14, 22), draw.between(5, 9), draw.between(4, 9)
        boat = draw.boat(0, length, length + 1j * gap, 1j * gap)
        corners = [complex(x, y) for x, y in ((0, 0), (length, 0), (length, gap), (0, gap))]
        out = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]
        regions = {"basin": {"polygon": [draw.point(c + room * o) for c, o in zip(corners, out, strict=True)]}}
    elif kind == "winding canal":
        path, bearing = [0j], 0.0
        for _ in range(3):
            path.append(path[-1] + cmath.rect(draw.between(12, 18), bearing))
            bearing += math.radians(draw.between(-35, 35))
        beyond = path[-1] + (path[-1] - path[-2])
        boat, regions = draw.boat(*path), {"canal": draw.corridor(draw.between(6.5, 11), -15, *path[1:], beyond)}
    elif kind == "station-keeping":
        boat, station = draw.boat(0, 1) | {"allocator": "additive"}, complex(draw.between(8, 14), draw.between(-4, 4))
        boat["guidance"] = [{"plugin": "station-keep", "point": draw.point(station), "stay_s": 25}]
        regions = {"basin": {"circle": draw.point(station / 2) | {"radius": abs(station) / 2 + draw.between(6, 9)}}}
    else:
        boat = draw.boat(0, 40)
        boat["guidance"].append({"plugin": "op-region"})
        regions = {"river": draw.corridor(draw.between(12, 20), -20, 70)}
    return _equipped(mission | {"regions": regions, "vehicles": {"heron": boat}}, safety, None)


def pair(seed, safety, cut=True):
    """Two boats whose routes meet. The link is poor, and is cut for good at some moment. Neither holds for that."""
    draw, kind = hazards.Draw(seed), PAIRS[seed % len(PAIRS)]
    mission, speed, aside = _weather(draw, seed) | {"duration_s": 30}, draw.speed, 1j * draw.between(-1, 1)
    one = draw.boat(0, 36)
    if kind == "head-on":
        other = draw.boat(30 + aside, -6 + aside)
    elif kind == "convoy":
        one, other = draw.boat(0, 36, speed=1.4), draw.boat(9 + aside, 26 + aside, speed=0.5 * speed)
    elif kind == "alongside":
        side = draw.one_of(-1j, 1j)
        other = draw.boat(6 * side, 8 + 6 * side, 36 - 6 * side)
    else:
        side = draw.one_of(-1j, 1j)
        other = draw.boat(14 + aside.imag + 14 * side, 14 + aside.imag - 14 * side)
    for boat in (one, other):
        boat["failsafes"] = {"link_lost": {"action": "warn"}, "peer_lost": {"action": "warn"}}
    outage = {"at_s": draw.between(0, 18), "for_s": 1e5} | draw.one_of({}, {"vehicle": "heron"}, {"vehicle": "other"})
    link = {"delay_s": draw.between(0, 0.2), "loss": draw.between(0, 0.2), "outages": [outage] * cut}
    mission |= {"link": link, "vehicles": {"heron": one, "other": other}} | ({} if cut else {"duration_s": 150})
    return _equipped(mission, safety, None)
