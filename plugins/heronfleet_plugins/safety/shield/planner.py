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

from heronfleet.api import Footprints, Law, Maths, Particulars, State, Thrust, Tube
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import EFFECTIVENESS
from heronfleet_plugins.safety.reachability.estimation.model import HEADING, Array, Estimate
from heronfleet_plugins.safety.shield import tracking
from heronfleet_plugins.safety.shield.escapes import LONGEST_S, STOP, Ability, Escape, Plans
from heronfleet_plugins.safety.shield.water import Water

if TYPE_CHECKING:
    from heronfleet_plugins.safety.reachability.estimation.observer import Observer
    from heronfleet_plugins.safety.shield.bounding import Result

_PATH_POINTS = 32
_TOLERANCE = 0.25  # m, for the estimate's own noise, when it is tested against a tube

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
    envelope: Footprints
    """One rectangle round all its water, though not always round `outline`, which is rougher at its corners."""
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
    def is_finite(self) -> bool:
        return math.isfinite(self.tube.sections.sum() + self.envelope.rows.sum())

    @cached_property
    def water(self) -> Water:
        return Water.of(self.tube, self.unturned, self.craft, self.gps_error, self.adrift)

    @cached_property
    def rectangle(self) -> Any:
        """The envelope, as a polygon."""
        return self.envelope.polygons()[0]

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
        self.running_speed = float(nominal.speed)
        any_heading = np.array([[0, 0, 0, 0, 0, math.pi]] * 2)
        self._round_the_hull = Tube(0.0, model.dt, any_heading).footprints(craft).rows

    def prepare(self) -> None:
        """Compile the bound. All escapes share it."""
        size = self._model.size
        at_rest = Estimate(np.zeros(size), np.eye(size) * 1e-4, np.zeros(size))
        self._run(STOP, at_rest, None, self._gamma, 0.0)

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
        found = self._run(escape, estimate, first, self._gamma, gps_error)
        end, rows = int(found.end), int(found.last) + 1
        return BoundedEscape(
            escape,
            self._tracker.law(found.schedule[: end + 1], seen.heading, end),
            Tube(time, self._model.dt, found.turning[:rows]),
            gps_error,
            found.unturned[:rows],
            Footprints(found.envelope + self._round_the_hull),
            self._craft,
            complex(*found.adrift),
            bool(found.can_stay),
            found.effectiveness,
        )

    def nominal_paths(self, escapes: Sequence[Escape], estimate: Estimate) -> Any:
        """As `paths`, but by the model and the law. It shows where the boat goes when it cannot follow the plan."""
        steps, at = self._nominal_steps, self.times / self._model.dt
        centres = (self._run(escape, estimate, None, 0.0, 0.0, steps).centres[: steps + 1] for escape in escapes)
        paths = [np.interp(at, np.arange(steps + 1), centre @ (1, 1j)) for centre in centres]
        return np.nan_to_num(paths) * cmath.rect(1, estimate.state[HEADING])

    def path_of(self, bounded: BoundedEscape) -> Any:
        """As `nominal_paths`, for what is left of an escape's tube."""
        centres = bounded.tube.sections[: self._nominal_steps + 1, :2] @ (1, 1j)
        return np.interp(self.times / self._model.dt, np.arange(len(centres)), centres - centres[0])

    def _run(
        self, escape: Escape, estimate: Estimate, first: Thrust | None, gamma: float, gps_error: float, steps: int = 0
    ) -> "Result":
        from heronfleet_plugins.safety.reachability.compile import compiling  # jax is slow to import
        from heronfleet_plugins.safety.shield.bounding import EscapeBounding, Request

        if first and math.isnan(sum(first)):  # which would be taken for no thrust at all
            raise ValueError(f"{first} is not finite")
        model = self._model
        thrusters = self._observer.thrusters or model.idle_thrusters(0.0, 0.0)
        pending = (*thrusters[:2], *thrusters[4:])  # the oldest command in the queue has been acted on
        forces = [_xp.interp(percent, *model.thrust_table) for percent in first] if first else [math.nan] * 2
        arrays = (np.array(values, float) for values in (escape, pending, forces))
        numbers = (gamma, gps_error, self._compass_bias, self._craft.top_speed * model.dt)
        request = Request._make((*arrays, *map(float, numbers), steps))
        found: Result = compiling.run(EscapeBounding(self._tracker, self._most_steps), estimate, request)
        return found
