"""Other craft, as the behaviours that avoid them see them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet import api
from heronfleet.api import Advice, Context, Peer, Situation, State, VehicleName, param
from heronfleet_plugins.guidance.prediction import ESTIMATE_SLACK, Grid, Handling, place, predict, velocity

MAKING_WAY = 0.2  # m/s

_KNOTS = np.array([0, 0.06, 0.14, 0.25, 0.4, 0.6, 1])  # shares of the look-ahead; closer while the path still bends
_SOON = 3  # the knot by which a boat that is already too close should have opened the range


class TrafficParams(api.Params):
    ignore: tuple[VehicleName, ...] = param((), "Boats that it pays no heed to, such as a partner in UNREP")
    lookahead_s: float = param(30.0, "How far ahead it looks for the closest approach", "s", 5, 600)
    handling: Handling = param(Handling(), "How the boat answers the helm")


@dataclass(frozen=True, slots=True)
class Contact:
    """Another craft. Distances are between centres, less what its radius exceeds the boat's own by."""

    state: State
    offset: complex
    bulk: float
    doubt: float
    """How much nearer than it seems the next news could put it, m."""
    top_closing_speed: float

    @classmethod
    def of(cls, peer: Peer, own: State, context: Context) -> "Contact":
        top_speed = max(peer.particulars.top_speed, peer.state.speed)
        return cls(
            state=peer.state,
            offset=place(peer.state) - place(own),
            bulk=max(peer.particulars.radius - context.particulars.radius, 0.0),
            # It has been reckoned one way since its message, and may have gone the other.
            doubt=(top_speed + peer.state.speed) * peer.age + 2 * ESTIMATE_SLACK,
            top_closing_speed=top_speed + context.particulars.top_speed,
        )

    @property
    def distance(self) -> float:
        return abs(self.offset) - self.bulk

    def closing_speed(self, relative_velocity: complex) -> float:
        return -(relative_velocity * self.offset.conjugate()).real / (abs(self.offset) or 1.0)

    def draws_left(self, own: State) -> bool:
        """Whether present courses would leave it to port."""
        return ((velocity(self.state) - velocity(own)) * self.offset.conjugate()).imag < 0

    def closest_within(self, seconds: float, own: State) -> float:
        """The least distance if both hold their course and speed."""
        run = (velocity(self.state) - velocity(own)) * seconds
        return float(_nearest(np.array(self.offset), np.array(run))) - self.bulk


class Lookout(api.Guidance):
    """A behaviour that has no weight until a craft comes within its setting `range`."""

    @classmethod
    def hearing_range(cls, params: Any) -> float:
        # Far enough that Herons which it is not told of leave it quiet for a whole 5 s horizon.
        return float(2 * params.range + 60)

    def contacts(self, situation: Situation) -> dict[str, Contact]:
        heeded = ((name, peer) for name, peer in situation.peers.items() if name not in self.params.ignore)
        return {name: Contact.of(peer, situation.state, self.context) for name, peer in heeded}

    def quiet(self, situation: Situation, heard: dict[str, Contact]) -> Advice:
        """No weight, and the seconds for which every craft is sure to seem out of range."""
        distance = self.params.range
        times = [(other.distance - other.doubt - distance) / other.top_closing_speed for other in heard.values()]
        if any(name not in heard and name not in self.params.ignore for name in self.context.peers):
            # The shore's time is to contact. Of that, the stretch within range takes longest if the other lies still.
            times.append(situation.others_away_s - (distance + 2 * ESTIMATE_SLACK) / self.context.particulars.top_speed)
        return Advice(weight=0.0, quiet_for=max(min(times, default=math.inf), 0.0))


class Choices:
    """The boat's path for every speed and heading, to be set against craft that hold their course."""

    def __init__(self, params: TrafficParams, own: State, speeds: Grid, headings: Grid) -> None:
        self._times = params.lookahead_s * _KNOTS
        self._paths = predict(params.handling, own, speeds, headings, self._times)

    def closest(self, other: Contact, too_close: float) -> Grid:
        """The least distance. Within `too_close` that is often the present one, so lingering there counts too."""
        seen = self._seen(other)
        least = _nearest(seen[:-1], np.diff(seen, axis=0)).min(axis=0) - other.bulk
        return np.asarray(least - 0.5 * np.maximum(too_close + other.bulk - np.abs(seen[_SOON]), 0.0))

    def bearing_change(self, other: Contact) -> Grid:
        """Clockwise. It is negative for leaving the craft to port, as in meeting it or going under its stern."""
        seen = self._seen(other)
        return np.asarray(np.angle(seen[1:] * seen[:-1].conj()).sum(axis=0))

    def _seen(self, other: Contact) -> Grid:
        track = (other.offset + velocity(other.state) * self._times).astype(np.complex64)
        return np.asarray(track[:, None, None] - self._paths)


def _nearest(start: Grid, run: Grid) -> Grid:
    """From the origin to each straight leg."""
    share = -(start.real * run.real + start.imag * run.imag) / (run.real**2 + run.imag**2 + 1e-9)
    return np.asarray(np.abs(start + np.clip(share, 0.0, 1.0) * run))
