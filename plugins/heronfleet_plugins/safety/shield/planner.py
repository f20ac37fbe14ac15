"""Plans escapes from the newest estimate, and bounds them."""

import cmath
import copy
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from heronfleet.api import Law, Maths, Particulars, State, Thrust, Tube
from heronfleet_plugins.safety.reachability.bounds import sections
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import EFFECTIVENESS, drift_of
from heronfleet_plugins.safety.reachability.estimation.model import CURRENT, HEADING, Array, Estimate
from heronfleet_plugins.safety.shield import tracking
from heronfleet_plugins.safety.shield.escapes import LONGEST_S, STOP, Ability, Escape, Plans
from heronfleet_plugins.safety.shield.water import Water

if TYPE_CHECKING:
    from heronfleet_plugins.safety.reachability.estimation.observer import Observer

_PATH_POINTS = 32
_ADRIFT_S = 60.0  # for which a boat that an escape does not bring to rest is taken to go on
_AT_REST, _BRAKED_S = 0.25, 0.7  # m/s; and the time in which the law takes off what is left of that
_CREEP = 0.05  # m/s, from thrusters that do not balance in a turn on the spot
_TOLERANCE = 0.25  # m, for the estimate's own noise, when it is tested against a tube
_EFFECTIVENESS_TOLERANCE = 0.1  # likewise

_xp = Maths()


@dataclass(frozen=True)
class BoundedEscape:
    """An escape that is ready to be followed."""

    escape: Escape
    law: Law
    tube: Tube
    """From now to its end."""
    gps_error: float
    """The part of the tube's size that allows for GPS."""
    unturned: Array
    """The same bounds as the tube's sections, as rectangles that keep the boat's first heading."""
    craft: Particulars
    adrift: complex
    """If it does not end at rest: how far the boat is taken to go on, north and east."""
    can_stay: bool
    """Whether the thrusters can stem the drift at its end."""
    effectiveness: Array
    """The least and the most that its bound allowed for, in rows, for each thruster."""

    def after_tick(self, state: State) -> tuple[Thrust, "BoundedEscape"]:
        """This tick's thrust, and the escape with its law one step on."""
        thrust, memory = self.law.step(_xp, self.law.memory, self.law.inputs, state)
        after = copy.copy(self)  # which keeps what has been worked out of its tube
        object.__setattr__(after, "law", dataclasses.replace(self.law, memory=memory))
        return thrust, after

    def rest_from(self, time: float) -> "BoundedEscape | None":
        """With only the part of its tube that is still to come, or None if it has ended."""
        tube, skip = self.tube, round((time - self.tube.time) / self.tube.step)
        if skip >= len(tube.sections) - 1:
            return None
        return dataclasses.replace(
            self, tube=Tube(time, tube.step, tube.sections[skip:]), unturned=self.unturned[skip:]
        )

    def holds(self, estimate: Estimate) -> bool:
        """Whether the boat and its thrusters are still as bounded. GPS's own error moves boat and tube alike."""
        (north, east), (least, most), now = estimate.state[:2], self.effectiveness, estimate.state[EFFECTIVENESS]
        in_tube = self.tube.excess(north, east, 0)[0] <= _TOLERANCE - self.gps_error
        return bool(in_tube and (least <= now).all() and (now <= most).all())

    @cached_property
    def water(self) -> Water:
        return Water.of(self.tube, self.unturned, self.craft, self.gps_error, self.adrift)

    @cached_property
    def outline(self) -> Any:
        return self.water.outline()


class Planner:
    def __init__(self, observer: "Observer", craft: Particulars, gamma: float, compass_bias: float) -> None:
        self._observer, self._craft, self._gamma, self._compass_bias = observer, craft, gamma, compass_bias
        model = self._model = observer.model
        self._tracker = tracking.Tracker(model)
        nominal = Ability.of(model.hull, np.zeros(model.size))
        slowness = max(nominal.speed / nominal.braking / 2, 0.5 / nominal.yaw_rate, 1.0)
        self._most_steps = math.ceil(LONGEST_S * min(slowness, 4.0) / model.dt)
        self._nominal_steps = self._most_steps * 2 // 5
        self._sideslip_s = model.hull.masses[0] / max(model.hull.sway_linear + 0.2 * model.hull.sway_quadratic, 1e-9)
        self.times: Array = np.linspace(0.0, self._most_steps * model.dt, _PATH_POINTS)
        self.running_speed = nominal.speed

    def prepare(self) -> None:
        """Compile the bound. All escapes share it."""
        size = self._model.size
        at_rest = Estimate(np.zeros(size), np.eye(size) * 1e-4, np.zeros(size))
        self._bounds(Plans((STOP,), self._model.hull, at_rest.state), at_rest, None, 1, 1, self._gamma)

    def paths(self, escapes: tuple[Escape, ...], estimate: Estimate) -> tuple[Any, Array]:
        """Roughly where each goes at `times`, as complex offsets from the boat; and how long each lasts."""
        plans = Plans(escapes, self._model.hull, estimate.state)
        return plans.paths(self.times, min(self._sideslip_s, 2.0)) * np.exp(
            1j * estimate.state[HEADING]
        ), plans.durations

    def bound(
        self, escape: Escape, estimate: Estimate, time: float, seen: State, first: Thrust | None, gps_error: float
    ) -> BoundedEscape:
        """`first` is a thrust to send before it. The law steers by `seen`, the agent's own estimate."""
        dt, plan = self._model.dt, Plans((escape,), self._model.hull, estimate.state)
        stop, end = (min(math.ceil(seconds[0] / dt) + 1, self._most_steps) for seconds in (plan.stops, plan.durations))
        rows, bounds, frame = self._bounds(plan, estimate, first, end, stop, self._gamma)
        top_step = self._craft.top_speed * dt
        covered = sections.model_sections(
            bounds, frame, sections.last_covered_step(bounds, Law(self._tracker), top_step)
        )
        covered = covered[: max(int(np.isfinite(covered).all(axis=1).cumprod().sum()), 1)]
        unturned = covered[:, :6].copy()
        unturned[:, HEADING], unturned[:, 3:5] = frame[HEADING], bounds.radius[: len(covered), :2]
        unturned[:, 5] += np.abs(bounds.centre[: len(covered), HEADING])
        both = [covered[:, :6], unturned]
        if len(covered) > stop:
            moves, growth = self._room_to_stay(plan, estimate, covered[-1], stop, max(end, stop + 1))
            both = [np.vstack([part, _carried(part[-1], covered[-1, HEADING], moves, growth)]) for part in both]
        steps = max(end, len(both[0]) - 1)
        turning, unturned = (
            sections.issued_sections(part, steps, top_step, gps_error, self._compass_bias) for part in both
        )
        surge = float(covered[-1, 6])
        adrift = cmath.rect(surge, covered[-1, HEADING]) * (abs(surge) >= _AT_REST)
        adrift += drift_of(self._model.hull, estimate.state) * (not plan.can_stay)
        doubt = self._gamma * np.sqrt(estimate.covariance.diagonal()[EFFECTIVENESS]) + _EFFECTIVENESS_TOLERANCE
        return BoundedEscape(
            escape,
            self._tracker.law(rows, seen.heading, end),
            Tube(time, dt, turning),
            gps_error,
            unturned,
            self._craft,
            _ADRIFT_S * adrift,
            bool(plan.can_stay),
            estimate.state[EFFECTIVENESS] + np.array([-doubt, doubt]),
        )

    def _room_to_stay(self, plan: Plans, estimate: Estimate, last: Array, stop: int, end: int) -> tuple[Any, Array]:
        """How far the stopped boat is carried as it swings to the drift, at each step, and the doubt of that.

        This is allowed for, not bounded: the bound of a turn on the spot soon diverges with a weak thruster.
        """
        dt, heading, (surge, _, _), (surge_doubt, sway_doubt, _) = self._model.dt, last[HEADING], last[6:9], last[9:12]
        times, bow = dt * np.arange(end + 1.0), cmath.rect(1, heading)
        path, since = (
            plan.paths(times, 0.0)[0, stop:] * cmath.rect(1, estimate.state[HEADING]),
            times[1 : end + 1 - stop],
        )
        moves = path[1:] - path[0] + bow * surge * np.minimum(since, _BRAKED_S if abs(surge) < _AT_REST else math.inf)
        # As the boat swings, the drift along its old heading comes abeam. On a straight run that is little known.
        swung = np.abs(np.sin(np.diff(plan.steering(times[stop:])[0][0]).cumsum()))
        along = np.array([bow.real, bow.imag])
        drift_doubt = self._gamma * math.sqrt(along @ estimate.covariance[CURRENT, CURRENT] @ along)
        ahead = surge_doubt * np.minimum(since, _BRAKED_S) + drift_doubt * dt * np.cumsum(swung**2)
        return moves, np.column_stack([ahead, sway_doubt * dt * np.cumsum(1 - swung**2) + _CREEP * since])

    def nominal_paths(self, escapes: Sequence[Escape], estimate: Estimate) -> Any:
        """As `paths`, but by the model and the law. It shows where the boat goes when it cannot follow the plan."""
        paths = []
        for escape in escapes:
            plan = Plans((escape,), self._model.hull, estimate.state)
            centre = self._bounds(plan, estimate, None, self._nominal_steps, self._nominal_steps, 0.0)[1].centre
            paths.append(
                np.interp(self.times / self._model.dt, np.arange(len(centre)), centre[:, 0] + 1j * centre[:, 1])
            )
        return np.nan_to_num(paths) * cmath.rect(1, estimate.state[HEADING])

    def _bounds(
        self, plan: Plans, estimate: Estimate, first: Thrust | None, steps: int, bounded_steps: int, gamma: float
    ) -> tuple[Array, Bounds, Array]:
        """The plan's schedule, its bounds, and their frame."""
        from heronfleet_plugins.safety.reachability.compile.compiling import reach  # jax is slow to import

        thrusters = self._observer.thrusters or self._model.idle_thrusters(0.0, 0.0)
        pending = (*thrusters[:2], *thrusters[4:])  # the oldest command in the queue has been acted on
        rows = tracking.schedule(self._model, plan, estimate.state, pending, first, steps)
        padded = np.zeros((self._most_steps + 1, rows.shape[1]))  # one shape, so that all escapes share their code
        padded[: len(rows)] = rows
        problem = tracking.problem(self._tracker, estimate, pending, padded, gamma)
        return rows, reach(problem, self._most_steps, "affine", bounded_steps), problem.frame


def _carried(section: Array, heading: float, moves: Any, growth: Array) -> Array:
    """A section, moved and grown at each step, on any heading. The growth is along `heading` and across it."""
    cos, sin = abs(math.cos(heading - section[HEADING])), abs(math.sin(heading - section[HEADING]))
    rows = np.tile(section, (len(moves), 1))
    rows[:, 0] += moves.real
    rows[:, 1] += moves.imag
    rows[:, 3:5] += growth @ np.array([[cos, sin], [sin, cos]])
    rows[:, 5] = math.pi
    return rows
