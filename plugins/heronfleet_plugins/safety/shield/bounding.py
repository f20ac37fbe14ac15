"""From an estimate and an escape to its schedule and its tube, in one call of machine code."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp

from heronfleet_plugins.safety.reachability.bounds import sections
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounder
from heronfleet_plugins.safety.reachability.compile.kernels import row_at, settled
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import EFFECTIVENESS, drift_of
from heronfleet_plugins.safety.reachability.estimation.model import CURRENT, HEADING, Array, Estimate
from heronfleet_plugins.safety.shield import tracking
from heronfleet_plugins.safety.shield.escapes import Escape, Plans

_ADRIFT_S = 60.0  # for which a boat that an escape does not bring to rest is taken to go on
_AT_REST, _BRAKED_S = 0.25, 0.7  # m/s; and the time in which the law takes off what is left of that
_CREEP = 0.05  # m/s, from thrusters that do not balance in a turn on the spot
_EFFECTIVENESS_TOLERANCE = 0.1  # for the estimate's own noise


class Request(NamedTuple):
    escape: Array
    """An `Escape`."""
    thrusters: Array
    """Their forces now, and then those on their way."""
    first: Array
    """Forces to command before the escape, or NaN."""
    gamma: float
    gps_error: float
    compass_bias: float
    top_step: float
    steps: int
    """How many to bound. With 0, it is bounded until it has stopped."""


class Result(NamedTuple):
    """Most are as in `BoundedEscape`. Arrays have a row for each step of the longest escape."""

    schedule: Array
    end: float
    """The schedule's last step."""
    last: Any
    """The tube's last step."""
    turning: Array
    unturned: Array
    envelope: Any
    """One rectangle round all the places of the boat's centre, as a row of `Footprints`."""
    centres: Array
    """North and east in the boat's frame."""
    adrift: Any
    can_stay: float
    effectiveness: Array


@dataclass(frozen=True)
class EscapeBounding:
    """For `compiling.run`. All escapes share its code."""

    tracker: tracking.Tracker
    most_steps: int

    def __call__(self, bound: Bounder, estimate: Estimate, request: Request) -> Result:
        model, state, rows = self.tracker.model, estimate.state, self.most_steps + 2
        plan = Plans((Escape(*request.escape),), model.hull, state)
        stop, end = settled([self._step_after(seconds[0]) for seconds in (plan.stops, plan.durations)])
        schedule = settled(tracking.schedule(model, plan, state, request.thrusters, request.first, rows - 1))
        problem = tracking.problem(self.tracker, estimate, request.thrusters, schedule, request.gamma)
        bounds = bound(problem, jnp.where(request.steps > 0, request.steps, stop), rows, "affine")

        found, index = settled(sections.model_sections(bounds, problem.frame)), jnp.arange(rows)
        finite = jnp.where(jnp.isfinite(found).all(axis=1), rows, index).min() - 1
        last = settled(sections.last_covered_step(bounds, jnp.clip(finite, 0, stop), request.top_step))
        swings = found[:, 5] + jnp.abs(bounds.centre[:, HEADING])
        unturned = jnp.column_stack([found[:, :2], jnp.full(rows, state[HEADING]), bounds.radius[:, :2], swings])

        # If the bound lasts until the boat has stopped, its last section is carried on while the boat swings.
        stopped, final = last == stop, settled(row_at(found, last))
        moves, growth = settled(self._room_to_stay(plan, estimate, request.gamma, final, stop))
        known, tube_end = jnp.where(stopped, rows - 1, last), jnp.where(stopped, jnp.maximum(end, stop + 1), end)

        def issued(part: Any) -> Any:
            carried = _carried(settled(row_at(part, last)), final[HEADING], moves, growth)
            part = settled(jnp.where((index > last)[:, None], carried, part))
            biases = request.gps_error, request.compass_bias
            return settled(sections.issued_sections(part, rows - 1, request.top_step, *biases, known))

        turning, unturned = issued(found[:, :6]), issued(settled(unturned))
        adrift = jnp.where(abs(final[6]) < self._at_rest(plan), 0.0, final[6]) * jnp.exp(1j * final[HEADING])
        adrift = settled(_ADRIFT_S * (adrift + jnp.where(plan.can_stay, 0.0, drift_of(model.hull, state))))
        doubt = request.gamma * jnp.sqrt(estimate.covariance.diagonal()[EFFECTIVENESS]) + _EFFECTIVENESS_TOLERANCE
        # A plan that is not finite has no steps, and must not pass for one that has stopped already.
        is_finite = jnp.isfinite(plan.durations[0] + state.sum())
        return Result(
            schedule,
            end,
            tube_end,
            turning,
            unturned,
            jnp.where(is_finite, _envelope(unturned, index <= tube_end, adrift), jnp.nan),
            bounds.centre[:, :2],
            jnp.stack([adrift.real, adrift.imag]),
            plan.can_stay,
            state[EFFECTIVENESS] + jnp.stack([-doubt, doubt]),
        )

    def _step_after(self, seconds: Any) -> Any:
        return jnp.clip(jnp.ceil(seconds / self.tracker.model.dt).astype(int) + 1, 1, self.most_steps)

    def _at_rest(self, plan: Plans) -> Any:
        """The speed below which a boat counts as stopped. It is less for one that has little thrust astern."""
        return jnp.minimum(_AT_REST, 2 * _BRAKED_S * plan.ability.pull / self.tracker.model.hull.masses[0])

    def _room_to_stay(self, plan: Plans, estimate: Estimate, gamma: Any, last: Any, stop: Any) -> tuple[Any, Any]:
        """How far the stopped boat is carried as it swings to the drift, at each step, and the doubt of that.

        This is allowed for, not bounded: the bound of a turn on the spot soon diverges with a weak thruster.
        """
        dt, bow = self.tracker.model.dt, jnp.exp(1j * last[HEADING])
        (surge, _, _), (surge_doubt, sway_doubt, _) = last[6:9], last[9:12]
        index = jnp.arange(self.most_steps + 2)
        times, since = dt * index, dt * (index - stop)
        path, headings = settled((plan.paths(times, 0.0)[0], plan.steering(times)[0][0]))
        moves = (path - row_at(path, stop)) * jnp.exp(1j * estimate.state[HEADING])
        moves += bow * surge * jnp.minimum(since, jnp.where(abs(surge) < self._at_rest(plan), _BRAKED_S, math.inf))
        # As the boat swings, the drift along its old heading comes abeam. On a straight run that is little known.
        abeam_s = dt * jnp.cumsum(
            settled(jnp.where(index > stop, jnp.sin(headings - row_at(headings, stop)) ** 2, 0.0))
        )
        along = jnp.stack([bow.real, bow.imag])
        drift_doubt = gamma * jnp.sqrt((jnp.outer(along, along) * estimate.covariance[CURRENT, CURRENT]).sum())
        ahead = surge_doubt * jnp.minimum(since, _BRAKED_S) + drift_doubt * abeam_s
        return moves, (ahead, sway_doubt * (since - abeam_s) + _CREEP * since)


def _carried(section: Any, heading: Any, moves: Any, growth: Any) -> Any:
    """A section, moved and grown at each step, on any heading. The growth is along `heading` and across it."""
    north, east, own_heading, length, width, _ = section
    cos, sin = settled((abs(jnp.cos(heading - own_heading)), abs(jnp.sin(heading - own_heading))))
    sizes = length + cos * growth[0] + sin * growth[1], width + sin * growth[0] + cos * growth[1]
    return jnp.stack(jnp.broadcast_arrays(north + moves.real, east + moves.imag, own_heading, *sizes, math.pi), axis=1)


def _envelope(unturned: Any, counted: Any, adrift: Any) -> Any:
    """The sections share one heading. Each may also be carried on by `adrift`."""
    heading = unturned[0, HEADING]
    axis = settled(jnp.exp(1j * heading))
    places, onward = (unturned[:, 0] + 1j * unturned[:, 1]) * axis.conj(), adrift * axis.conj()
    bow, stern, right, left = (
        jnp.where(counted, side * along + size, -math.inf).max() + jnp.maximum(side * more, 0.0)
        for along, more, size in (
            (places.real, onward.real, unturned[:, 3]),
            (places.imag, onward.imag, unturned[:, 4]),
        )
        for side in (1, -1)
    )
    middle = (bow - stern + 1j * (right - left)) / 2 * axis
    return jnp.stack([middle.real, middle.imag, heading, (bow + stern) / 2, (right + left) / 2])
