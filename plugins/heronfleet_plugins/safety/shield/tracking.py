"""The law that follows an escape's plan, and the closed loop of that law and the boat, which is what gets bounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from heronfleet.api import Hull, Law, Maths, State, Thrust
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Problem
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import (
    DAMPING,
    EFFECTIVENESS,
    WIND,
    ManoeuvringModel,
    drag,
)
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    HEADING,
    POSITION,
    SURGE_FORCE,
    YAW_MOMENT,
    Array,
    ArrayMaths,
    Estimate,
    library_of,
)
from heronfleet_plugins.safety.shield.escapes import Plans

_REFERENCES = 8  # columns of a schedule that the law reads. The rest say how each uncertain parameter loads the hull
_WEAKEST = 0.25  # a thruster that seems weaker is still given only this much gain
_MOST_BOOST = 2.0  # of the feedback on speed to a weak thruster, which more would saturate
_PLANNED = 0.35  # of a thruster's limit, beyond which the other side takes on its share of a turn
_HERON_DELAY_S = 0.3
_POSITION_DRIFT = 0.3  # of the estimator's: an escape does not steer by position, so it does not chase GPS wander

_xp, _arrays = Maths(), ArrayMaths()


@dataclass(frozen=True)
class Tracker:
    """Feed-forward from the plan, with PI on surge and PD on heading. It works in forces, so its gain is even."""

    model: ManoeuvringModel

    @cached_property
    def _gains(self) -> tuple[float, ...]:
        hull = self.model.hull
        mass, _, inertia = hull.masses
        pace = min(1.0, _HERON_DELAY_S / (hull.command_delay_s + hull.thruster_lag_s + self.model.dt))
        pace = min(
            pace,
            math.sqrt(hull.thrust_curve[-1] / mass),
            math.sqrt(hull.thrust_curve[-1] * hull.thruster_arm / inertia),
        )
        rate_gain = max(2.8 * pace * inertia - hull.yaw_linear, 0.8 * pace * inertia)
        return 1.5 * pace * mass, 0.6 * pace**2 * mass, 1.1 * pace * (rate_gain + hull.yaw_linear), rate_gain

    def forces(self, xp: Maths, row: Any, lag: Any, heading: Any, nu: Sequence[Any]) -> tuple[Any, Any, Any]:
        """The force to command of each thruster, and the distance by which the boat then lags the plan."""
        left, right, left_gain, right_gain, turn_gain, surge, planned, yaw_rate = (row[i] for i in range(_REFERENCES))
        (speed_gain, lag_gain, heading_gain, rate_gain), hull = self._gains, self.model.hull
        push = (speed_gain * (surge - nu[0]) + lag_gain * lag) / 2
        turn = heading_gain * xp.wrap(planned - heading) + rate_gain * (yaw_rate - nu[2])
        turn, limits = turn / (2 * hull.thruster_arm), (float(hull.thrust_curve[0]), float(hull.thrust_curve[-1]))
        left, right = left + left_gain * push + turn_gain * turn, right + right_gain * push - turn_gain * turn
        return xp.clip(left, *limits), xp.clip(right, *limits), lag + self.model.dt * (surge - nu[0])

    def __call__(self, xp: Maths, memory: tuple[Any, ...], inputs: tuple[Any, ...], state: State) -> Any:
        """As a `Law`. Its memory is the row of the schedule and the lag; its inputs, the schedule and its bearing."""
        (index, lag), (schedule, bearing) = memory, inputs
        row = schedule[min(int(index), len(schedule) - 1)].tolist()
        *forces, lag = self.forces(xp, row, lag, state.heading - bearing, (state.surge, state.sway, state.yaw_rate))
        percents, table = self.model.thrust_table
        return Thrust(*(_xp.interp(force, table, percents) for force in forces)), (index + 1, lag)

    def law(self, schedule: Array, bearing: float, steps: int) -> Law:
        return Law(self, (0.0, 0.0), (schedule, bearing), limits=((-1.0, steps + 0.5), (-math.inf, math.inf)))


def _allocate(push: Array, turn: Array, effectiveness: Array, hull: Hull, running: Any) -> Any:
    """The commands for a force ahead and a difference between the sides.

    If one side runs short while the boat is running, the other keeps up the turn. In a stop it must not: it would
    drive the boat on.
    """
    low, high = (limit * effectiveness for limit in (hull.thrust_curve[0], hull.thrust_curve[-1]))
    wanted = library_of(push).stack([push + turn, push - turn]) / 2
    excess = wanted - wanted.clip(_PLANNED * low, _PLANNED * high)
    return (wanted - running * (excess[0] + excess[1])).clip(low, high) / effectiveness


def schedule(model: ManoeuvringModel, plan: Plans, state: Array, queue: Array, first: Array, steps: int) -> Array:
    """A row for each tick of one escape. `first` are forces to command before the escape begins, or NaN."""
    hull, dt, (mass, sway_mass, inertia), np = model.hull, model.dt, model.hull.masses, library_of(state)
    index = np.arange(steps + 1) - np.where(np.isnan(first[0]), 0, 1)
    # Commands lead the motion by the thrusters' delay.
    times, late = dt * index, dt * index - plan.ability.delay_s
    surge, next_surge, late_surge = (plan.surge(at)[0] for at in (times, times + dt, late))
    (heading,), _, (asked,) = plan.steering(times)
    (late_heading,), (late_rate,), _ = plan.steering(late)

    effectiveness, damping = np.maximum(1 + state[EFFECTIVENESS], _WEAKEST)[:, None], 1 + state[DAMPING]
    bow, late_bow = np.exp(1j * heading), np.exp(1j * late_heading)
    slowing, _, turning = drag(_arrays, hull, surge - (plan.current * bow.conj()).real, 0.0, asked)
    push = mass * ((next_surge - surge) / dt - damping[0] * slowing) - state[SURGE_FORCE]
    push -= (plan.wind * bow.conj()).real
    turn = (-inertia * damping[2] * turning - state[YAW_MOMENT]) / hull.thruster_arm
    forces = _allocate(push, turn * plan.steering_share, effectiveness, hull, times < plan.first_run_s)
    forces = np.where(index < 0, first[:, None], forces)
    # Feedback on speed must push both sides alike. In steering, the stronger thruster does more.
    shares = [
        *(np.minimum(effectiveness.min() * _MOST_BOOST, 1.0) / effectiveness),
        plan.steering_share / np.maximum(effectiveness.mean(), 2 * _WEAKEST),
    ]
    gains = [np.where(index < 0, 0.0, share) for share in shares]

    # The forces and the drag along the plan, which the uncertain effectiveness and damping multiply.
    acting = np.concatenate([queue.reshape(-1, 2).T, forces], axis=1)[:, : steps + 1]
    through = late_surge - (plan.current * late_bow.conj()).real
    surge_drag, _, yaw_drag = drag(_arrays, hull, through, 0.0, late_rate)
    loads = mass * surge_drag, sway_mass * late_surge * late_rate, inertia * yaw_drag
    references = late_surge, late_heading, late_rate
    rows: Array = np.column_stack([*forces, *gains, *references, *acting, *loads, late_bow.real, late_bow.imag])
    return rows


@dataclass(frozen=True)
class EscapeLoop:
    """The flat state is the model's, then the thrusters' and the lag. Its frame is that of `ClosedLoop`.

    The current, effectiveness, damping and wind are held as estimated, and the states in their places are their errors.
    Each error loads the hull as it would along the plan. That is linear, and so costs the bound no slack.
    """

    tracker: Tracker
    scheduled = True

    def __call__(self, xp: Maths, z: Sequence[Any], frame: Sequence[Any], row: Any) -> tuple[Any, ...]:
        model, size = self.tracker.model, self.tracker.model.size
        x, errors, (*thrusters, lag) = list(z[: CURRENT.start]), z[CURRENT.start : size], z[size:]
        *command, lag = self.tracker.forces(xp, row, lag, x[HEADING], x[HEADING + 1 : SURGE_FORCE])
        forces, thrusters_after = model.thrust((*thrusters, *command))

        ahead, abeam, more_left, more_right, more_surge, more_sway, more_yaw, *wind = errors
        left, right, surge_drag, sway_drag, yaw_drag, cos, sin = (row[_REFERENCES + i] for i in range(7))
        left, right = more_left * left, more_right * right
        x[SURGE_FORCE] += left + right + more_surge * surge_drag + wind[0] * cos + wind[1] * sin
        x[YAW_MOMENT] += model.hull.thruster_arm * (left - right) + more_yaw * yaw_drag
        sway_force = more_sway * sway_drag + wind[1] * cos - wind[0] * sin
        flow = ahead * cos + abeam * sin, abeam * cos - ahead * sin
        after = model.step(xp, (*x, *(frame[3 + i] for i in range(len(errors)))), *forces, sway_force, flow)
        kept = (*after[:SURGE_FORCE], *z[SURGE_FORCE:size])
        return (*kept, *thrusters_after[:2], *thrusters_after[4:], lag)


def problem(tracker: Tracker, estimate: Estimate, thrusters: Array, rows: Array, gamma: Any) -> Problem:
    """`thrusters` are their forces now, and then those on their way."""
    state, size, np = estimate.state, tracker.model.size, library_of(estimate.state)
    cos, sin = np.cos(state[HEADING]), np.sin(state[HEADING])

    def into_frame(array: Array) -> Any:
        parts = list(array)
        for pair in (POSITION, CURRENT, WIND):
            north, east = parts[pair]
            parts[pair] = cos * north + sin * east, cos * east - sin * north
        return np.stack(parts)

    frame = np.concatenate([state[:3], into_frame(state)[CURRENT.start :]])
    unknown, more = np.zeros(size - CURRENT.start), (0, len(thrusters) + 1)
    centre = np.concatenate([np.zeros(3), state[3 : CURRENT.start], unknown, thrusters, np.zeros(1)])
    shape = np.pad(gamma**2 * into_frame(into_frame(estimate.covariance).T), more)
    noise = gamma * estimate.spread * np.where(np.arange(size) < POSITION.stop, _POSITION_DRIFT, 1.0)
    return Problem(EscapeLoop(tracker), centre, shape, np.pad(noise, more), frame, rows)
