"""All that the boat must keep clear of: exactly for a tube, and roughly for the many paths that are only ranked."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet.api import Context, Evidence, Peer
from heronfleet_plugins.guidance.clearance_map import ClearanceMap
from heronfleet_plugins.safety.reachability.conflicts import circle_round, edge_near
from heronfleet_plugins.safety.reachability.estimation.model import Array
from heronfleet_plugins.safety.shield.craft import CraftLimits, distances
from heronfleet_plugins.safety.shield.planner import BoundedEscape
from heronfleet_plugins.safety.shield.promises import Promises

_SPARE_S = 1.5
_STARTING_S, _TURNING_S = 5.0, 5.0  # with the time to cross a craft's track, they are how far ahead to look
_AMPLE = 50.0  # m
_CLOSING = 0.8  # m by which two boats' escapes may draw together while word passes between them
_BEARINGS = np.exp(2j * np.pi * np.arange(8) / 8)
_SHARES = np.linspace(0.0, 1.0, 13)


@dataclass(frozen=True)
class Obstruction:
    """Why an escape is not clear."""

    name: str
    described: str
    seconds: float | None = None
    place: tuple[float, float] | None = None
    unconfirmed: bool = False
    """Nothing is known to be in the way, but word from another craft is lacking."""


class Surroundings:
    """Call `update` at each tick, before anything else."""

    def __init__(self, context: Context, promises: Promises, running_speed: float) -> None:
        self._context, self._promises, self._running_speed = context, promises, running_speed
        self._maps = {name: ClearanceMap(region) for name, region in context.regions.items()}

    def update(self, evidence: Evidence, limits: CraftLimits) -> None:
        self._evidence, self._limits = evidence, limits
        returning = self._context.fences.returning()  # a fence that the boat started outside must let it in
        self._regions = [name for name in self._context.regions if name not in returning]
        self._unheard = [name for name in self._context.peers if name not in evidence.peers]

    def obstruction(self, bounded: BoundedEscape, with_time_to_spare: bool = False) -> Obstruction | None:
        """None if the escape's tube, and the room in which it ends, are clear.

        Craft come nearer at every tick. So an escape that must stay clear while the boat brakes needs time to spare.
        """
        tube, evidence = bounded.tube, self._evidence
        if not bounded.is_finite:
            return Obstruction("", "nearby obstacles (the escape's tube is not finite)", unconfirmed=True)
        found = self._region_in_the_way(bounded) or self._craft_in_the_way(bounded, _SPARE_S * with_time_to_spare)
        if found := found or self._unpromised(bounded):
            return found
        if self._unheard and evidence.others_away_s < tube.horizon:
            return Obstruction(self._unheard[0], f"{self._unheard[0]}, from which nothing is heard", unconfirmed=True)
        return None

    def _region_in_the_way(self, bounded: BoundedEscape) -> Obstruction | None:
        # Most regions are far off, and a circle or a rectangle round the whole escape rules them out.
        for name in self._regions:
            region = self._context.regions[name]
            if region.is_clear(*circle_round(bounded.envelope)) or not region.breached_by(bounded.rectangle):
                continue
            if (first := bounded.water.first_in(region)) is not None:
                place, described = edge_near(name, region, *bounded.water.place_at(first))
                return Obstruction(name, described, first * bounded.tube.step, place)
        return None

    def _craft_in_the_way(self, bounded: BoundedEscape, spare_s: float) -> Obstruction | None:
        """The boat must be able to stay at its escape's end for long enough to get out of a craft's way."""
        here, step, (*middle, radius) = self._evidence.state, bounded.tube.step, circle_round(bounded.envelope)
        steps = len(bounded.tube.sections) - (not bounded.adrift)
        for name, peer in self._unshielded():
            count = max(steps, math.ceil((self._look_ahead_s(peer) + spare_s) / step))
            near = self._gap_to(peer, count * step) <= math.dist(middle, (here.north, here.east)) + radius
            if near and (first := bounded.water.first_near(self._limits.footprints(peer, step, count))) is not None:
                return Obstruction(name, name, first * step, bounded.water.place_at(first))
        return None

    def _unpromised(self, bounded: BoundedEscape) -> Obstruction | None:
        until = self._evidence.time + bounded.tube.horizon
        for name, peer in self._evidence.peers.items():
            if peer.promise is None or self._promises.plainly_allows(name, bounded.rectangle):
                continue
            if not self._promises.allows(name, peer, bounded.outline, until):
                unused = self._promises.gap(name, bounded.outline) > _CLOSING
                return Obstruction(name, f"water that {name} has reserved for its own escape", unconfirmed=unused)
        return None

    def _unshielded(self) -> Iterator[tuple[str, Peer]]:
        """A boat that cannot vouch for its promise counts as an ordinary craft as well."""
        return ((name, peer) for name, peer in self._evidence.peers.items() if not (peer.promise and peer.promise.firm))

    def _look_ahead_s(self, peer: Peer) -> float:
        half_track = peer.particulars.beam / 2 + self._limits.position_error + 3 * self._context.particulars.radius
        # A boat that lies along the craft's track must turn before it can leave it.
        along = abs(math.cos(peer.state.heading - self._evidence.state.heading))
        return _STARTING_S + _TURNING_S * along + half_track / self._running_speed

    def _gap_to(self, peer: Peer, seconds: float) -> float:
        """A lower bound on the distance from the boat's place now to the craft's hull, within this time."""
        here, craft = self._evidence.state, peer.particulars
        reach = (
            max(craft.top_speed, peer.state.speed) * (seconds + 2 * peer.age)
            + craft.radius
            + self._limits.position_error
        )
        return math.hypot(peer.state.north - here.north, peer.state.east - here.east) - 2 * reach

    def region_clearances(self, origin: complex, offsets: Any, within: float) -> dict[str, Array]:
        """Of each offset from a place, for each region that some offset may come `within` metres of."""
        reach = float(np.abs(offsets).max()) + within
        near = (
            name for name in self._regions if not self._context.regions[name].is_clear(origin.real, origin.imag, reach)
        )
        return {name: self._maps[name].around(origin, offsets[None])[0] for name in near}

    def clearances(self, origin: complex, paths: Any, times: Array, durations: Array, within: float) -> Array:
        """Roughly, from each point of each path to the nearest thing that the boat may not touch."""
        regions = self.region_clearances(origin, paths, within).values()
        return np.asarray(np.min([*regions, self._craft_clearances(origin + paths, times, durations, within)], axis=0))

    def _craft_clearances(self, places: Any, times: Array, durations: Array, within: float) -> Array:
        least, time = np.full(places.shape, _AMPLE), self._evidence.time
        extent = float(np.abs(places - places[0, 0]).max()) + within
        for _, peer in self._unshielded():
            if self._gap_to(peer, times[-1]) < extent:
                apart = distances(places, self._limits.footprints(peer, float(times[1]), len(times)))
                matters = times <= np.maximum(durations, self._look_ahead_s(peer) + _SPARE_S)[:, None]
                least = np.minimum(least, np.where(matters, apart, _AMPLE))
        for name, peer in self._evidence.peers.items():
            if peer.promise and self._gap_to(peer, times[-1]) < extent:
                room = self._promises.room(name, peer, places[:, ::2], time + durations)
                least = np.minimum(least, np.repeat(room, 2, axis=1)[:, : places.shape[1]])
        return least

    def harm(self, origin: complex, paths: Any, times: Array, gps_error: float, margin: float) -> Array:
        """For each path, the metres by which it goes deeper into a margin than the boat is now, at worst.

        The worst is over the errors that GPS may have, given that the boat is afloat now. So a boat that cannot tell
        which bank is nearer stays where it is, rather than make for what seems the middle.
        """
        harm = np.zeros(len(paths))
        errors = gps_error * _BEARINGS[:, None] * _SHARES
        for name, now in self.region_clearances(origin, errors, float(np.abs(paths).max()) + margin).items():
            afloat = now > self._context.particulars.beam / 2 if self._context.regions[name].solid else now > -math.inf
            # On each bearing, the error that is possible and leaves least room.
            worst = np.where(afloat, now, math.inf).argmin(axis=1)
            possible = errors[np.arange(len(errors)), worst][afloat.any(axis=1)]
            ahead = self._maps[name].around(origin, (possible if len(possible) else np.zeros(1))[:, None, None] + paths)
            harm = np.maximum(harm, (np.minimum(ahead[:, :, 0], margin) - ahead.min(axis=2)).max(axis=0))
        for peer in self._evidence.peers.values():
            if self._gap_to(peer, times[-1]) < float(np.abs(paths).max()) + margin:
                apart = _likely_distances(peer, origin, paths, times)
                wanted = np.minimum(apart[:, 0], margin + gps_error + self._limits.position_error)
                harm = np.maximum(harm, wanted - apart.min(axis=1))
        return harm


def _likely_distances(peer: Peer, origin: complex, paths: Any, times: Array) -> Array:
    """A craft is taken to stand on. A shielded boat is escaping too, so it is taken to mirror this one's moves."""
    if peer.promise is None:
        steady = CraftLimits(0.0, 0.0, 0.0, 0.0).footprints(peer, float(times[1]), len(times))
        return distances(origin + paths, steady)
    gap, bearing = cmath.polar(complex(peer.state.north, peer.state.east) - origin)
    return np.asarray(gap - peer.particulars.radius - 2 * (paths * cmath.rect(1, -bearing)).real)
