"""Plans escapes from the newest estimate, and bounds them."""

import cmath
import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from heronfleet.api import Law, Maths, Particulars, State, Thrust, Tube
from heronfleet_plugins.safety.reachability.bounds import sections
from heronfleet_plugins.safety.reachability.estimation.model import HEADING, Array, Estimate
from heronfleet_plugins.safety.shield import tracking
from heronfleet_plugins.safety.shield.escapes import LONGEST_S, Ability, Escape, Plans

if TYPE_CHECKING:
    from heronfleet_plugins.safety.reachability.estimation.observer import Observer

_PATH_POINTS = 32
_STAYING_S, _ADRIFT_S = 3.0, 60.0  # for which the motion at an escape's end is taken to go on
_AT_REST = 0.25  # m/s
_TOLERANCE = 0.25  # m, for the estimate's own noise, when it is tested against a tube

_xp = Maths()


@dataclass(frozen=True)
class BoundedEscape:
    """An escape that is ready to be followed."""

    escape: Escape
    law: Law
    tube: Tube
    """From now to its end."""
    final_velocity: complex
    gps_error: float
    """The part of the tube's size that allows for GPS."""

    def after_tick(self, state: State) -> tuple[Thrust, "BoundedEscape"]:
        """This tick's thrust, and the escape with its law one step on."""
        thrust, memory = self.law.step(_xp, self.law.memory, self.law.inputs, state)
        return thrust, dataclasses.replace(self, law=dataclasses.replace(self.law, memory=memory))

    def rest_from(self, time: float) -> "BoundedEscape | None":
        """With only the part of its tube that is still to come, or None if it has ended."""
        tube, skip = self.tube, round((time - self.tube.time) / self.tube.step)
        if skip >= len(tube.sections) - 1:
            return None
        return dataclasses.replace(self, tube=Tube(time, tube.step, tube.sections[skip:]))

    def holds(self, north: float, east: float) -> bool:
        """Whether an estimate of the present position is in the tube. GPS's own error moves both alike."""
        return bool(self.tube.excess(north, east, 0)[0] <= _TOLERANCE - self.gps_error)

    def with_room_to_stay(self) -> Tube:
        """The tube, and one more section round the place where it ends, in which the boat may lie on any heading."""
        speed, last = abs(self.final_velocity), self.tube.sections[-1].copy()
        drift = self.final_velocity * (_STAYING_S if speed < _AT_REST else _ADRIFT_S)
        last[:2] += drift.real, drift.imag
        last[5] = math.pi
        return Tube(self.tube.time, self.tube.step, np.vstack([self.tube.sections, last]))


class Planner:
    def __init__(self, observer: "Observer", craft: Particulars, gamma: float, compass_bias: float) -> None:
        self._observer, self._craft, self._gamma, self._compass_bias = observer, craft, gamma, compass_bias
        model = self._model = observer.model
        self._tracker = tracking.Tracker(model)
        nominal = Ability.of(model.hull, np.zeros(model.size))
        slowness = max(nominal.speed / nominal.braking / 2, 0.5 / nominal.yaw_rate, 1.0)
        self._most_steps = math.ceil(LONGEST_S * min(slowness, 4.0) / model.dt)
        self._sideslip_s = model.hull.masses[0] / max(model.hull.sway_linear + 0.2 * model.hull.sway_quadratic, 1e-9)
        self.times: Array = np.linspace(0.0, self._most_steps * model.dt, _PATH_POINTS)
        self.running_speed = nominal.speed

    def prepare(self) -> None:
        """Compile the bound. All escapes share it."""
        size, thrusters = self._model.size, self._model.idle_thrusters(0.0, 0.0)
        at_rest = Estimate(np.zeros(size), np.eye(size) * 1e-4, np.zeros(size))
        self._bounds(Escape(0.0, 0.0, 0.0), at_rest, thrusters, None)

    def paths(self, escapes: tuple[Escape, ...], estimate: Estimate) -> tuple[Any, Array]:
        """Roughly where each goes at `times`, as complex offsets from the boat; and how long each lasts."""
        plans = Plans(escapes, Ability.of(self._model.hull, estimate.state), estimate.state)
        return plans.paths(self.times, min(self._sideslip_s, 2.0)) * np.exp(
            1j * estimate.state[HEADING]
        ), plans.durations

    def bound(
        self, escape: Escape, estimate: Estimate, time: float, seen: State, first: Thrust | None, gps_error: float
    ) -> BoundedEscape:
        """`first` is a thrust to send before it. The law steers by `seen`, the agent's own estimate."""
        rows, steps, bounds, frame = self._bounds(escape, estimate, self._observer.thrusters, first)
        law, top_step = self._tracker.law(rows, seen.heading, steps), self._craft.top_speed * self._model.dt
        covered = sections.model_sections(bounds, frame, sections.last_covered_step(bounds, Law(law.step), top_step))
        covered = covered[: max(int(np.isfinite(covered).all(axis=1).cumprod().sum()), 1)]
        tube = Tube(
            time,
            self._model.dt,
            sections.issued_sections(covered[:, :6], steps, top_step, gps_error, self._compass_bias),
        )
        velocity = complex(*covered[-1, 6:8]) * cmath.rect(1, covered[-1, HEADING])
        return BoundedEscape(escape, law, tube, velocity, gps_error)

    def _bounds(self, escape: Escape, estimate: Estimate, thrusters: tuple[float, ...], first: Thrust | None) -> Any:
        from heronfleet_plugins.safety.reachability.compile.compiling import reach  # jax is slow to import

        model, state = self._model, estimate.state
        ability = Ability.of(model.hull, state)
        plan = Plans((escape,), ability, state)
        steps = min(math.ceil(plan.durations[0] / model.dt) + 1, self._most_steps)
        # The oldest command in the queue has been acted on. The rest are still to come.
        pending = (*thrusters[:2], *thrusters[4:])
        rows = tracking.schedule(model, plan, ability, state, pending, first, steps)
        padded = np.zeros((self._most_steps + 1, rows.shape[1]))  # one shape, so that all escapes share their code
        padded[: len(rows)] = rows
        problem = tracking.problem(self._tracker, estimate, pending, padded, self._gamma)
        return rows, steps, reach(problem, self._most_steps, "affine", steps), problem.frame
