"""The escapes that the shield chooses from, and the motion that each plans.

Every escape has one form: turn, and run for a time; then brake, and swing to lie along the drift. A boat cannot thrust
sideways, so only then can it stay where it is. Speeds and rates are shares of what the hull can do, as now estimated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from heronfleet.api import Hull
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import DAMPING, EFFECTIVENESS, WIND, drift_of
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    HEADING,
    SURGE_FORCE,
    VELOCITY,
    YAW_MOMENT,
    Array,
    library_of,
)

LONGEST_S = 18.0
"""Of a Heron's escapes. A hull that is slower to stop has longer ones."""

# Shares of the thrusters' force. The rest is left for feedback, whose bound grows quickly once it saturates.
_FOR_RUNNING, _FOR_BRAKING, _FOR_TURNING = 0.5, 0.7, 0.58
_WHILE_TURNING = 0.65  # of the running speed
_HURRY = 1.35  # of the usual yaw rate, in the last swing, when no thrust is needed for speed
_LOOSE = 0.2  # of the usual steering, in an escape that lets the boat spin
_SLIGHT_DRIFT = 0.04  # m/s abeam, which an escape may end with
_SETTLING_S = 0.6


class Escape(NamedTuple):
    turn: float
    """Radians to starboard."""
    speed: float
    """A share of the running speed; negative is astern."""
    run_s: float
    steers: bool = True
    """With one thruster weak, a boat stops far sooner if it lets itself spin."""

    @property
    def is_on_the_spot(self) -> bool:
        return bool(self.turn and not self.speed)

    @property
    def described(self) -> str:
        if not self.run_s:
            return "stop"
        degrees = round(math.degrees(self.turn))
        turn = f"turn {abs(degrees)} deg to {'starboard' if degrees > 0 else 'port'}"
        if self.is_on_the_spot:
            return f"{turn} on the spot"
        run = f"{'back' if self.speed < 0 else 'run on' if degrees else 'carry on'} for {self.run_s:.0f} s"
        return f"{turn} and {run}" if degrees else run


STOP = Escape(0.0, 0.0, 0.0)
ESCAPES = (
    STOP,
    Escape(0.0, 0.0, 0.0, steers=False),
    Escape(0.0, -0.5, 2.5, steers=False),
    *(
        Escape(math.radians(turn), speed, run_s)
        for turn in (0, 25, -25, 50, -50, 90, -90, 135, -135)
        for speed, run_s in ((0.4, 2.0 + abs(turn) / 45), (1.0, 3.5), (1.0, 6.0), (1.0, 9.0))
    ),
    *(Escape(0.0, -0.5, run_s) for run_s in (2.5, 4.0, 6.5)),
    # With the bow in a corner, only these gain room from both banks.
    *(Escape(math.radians(turn), -0.5, run_s) for turn, run_s in ((25, 4.0), (-25, 4.0), (50, 6.5), (-50, 6.5))),
    # A stopped boat still creeps sideways. A turn on the spot makes it creep the other way, or faces it to more room.
    *(Escape(math.radians(turn), 0.0, 2.0 + abs(turn) / 45) for turn in (25, -25, 50, -50, 90, -90)),
)


@dataclass(frozen=True)
class Ability:
    """What the boat can be asked for, with its thrusters as they now are."""

    speed: float
    turning_speed: float
    acceleration: float
    braking: float
    yaw_rate: float
    yaw_lag_s: float
    delay_s: float
    push: float
    pull: float
    """The most force straight ahead, and straight astern, N."""

    @classmethod
    def of(cls, hull: Hull, state: Array) -> "Ability":
        (mass, _, inertia), arm, np = hull.masses, hull.thruster_arm, library_of(state)
        left, right = np.clip(1 + state[EFFECTIVENESS], 0.05, 1.5)
        surge_drag, _, yaw_drag = np.clip(1 + state[DAMPING], 0.5, 2.0)
        ahead, astern = hull.thrust_curve[-1], max(-hull.thrust_curve[0], 0.0)
        # To go straight, both sides must push alike, so the weaker sets the limit.
        push, pull = 2 * np.minimum(left, right) * ahead, 2 * np.minimum(left, right) * astern
        held_back = np.minimum(state[SURGE_FORCE], 0.0) - np.hypot(*state[WIND]) / 2
        running = np.maximum(_FOR_RUNNING * push + held_back, 0.1 * push)
        moment = _FOR_TURNING * arm * (left + right) * max(min(ahead, astern), ahead / 4)
        speed = _steady(running, surge_drag * hull.surge_linear, surge_drag * hull.surge_quadratic)
        turning_speed = _WHILE_TURNING * speed
        if hull.yaw_under_way:  # skegs resist a turn, so it slows until they no more than double the damping
            at_rest = moment / _steady(moment, hull.yaw_linear, hull.yaw_quadratic)
            turning_speed = np.minimum(turning_speed, np.sqrt(at_rest / hull.yaw_under_way))
        linear = hull.yaw_linear + hull.yaw_under_way * turning_speed**2
        yaw_rate = _steady(moment, yaw_drag * linear, yaw_drag * hull.yaw_quadratic)
        return cls(
            speed=speed,
            turning_speed=turning_speed,
            acceleration=0.7 * _FOR_RUNNING * push / mass,
            braking=(_FOR_BRAKING * pull + 0.5 * hull.surge_linear + 0.1 * hull.surge_quadratic) / mass,
            yaw_rate=np.minimum(yaw_rate, 1.0),
            yaw_lag_s=inertia * yaw_rate / moment,
            delay_s=hull.command_delay_s + hull.thruster_lag_s,
            push=push,
            pull=pull,
        )


def _steady(force: Any, linear: Any, quadratic: Any) -> Any:
    """The speed at which linear and quadratic damping balance a force."""
    return 2 * force / (linear + (linear**2 + 4 * quadratic * force) ** 0.5 + 1e-9)


class Plans:
    """The planned motion of some escapes: a row to an escape, and a column to a time. Angles are from the bow now.

    It ranks many escapes in numpy, and plans the one that is bounded within compiled code.
    """

    def __init__(self, escapes: Sequence[Escape], hull: Hull, state: Array) -> None:
        self._np = np = library_of(state)
        self.ability = ability = Ability.of(hull, state)
        (self._surge, _, self._yaw_rate) = state[VELOCITY]
        # As complex numbers: ahead, and to starboard.
        to_bow = np.exp(-1j * state[HEADING])
        self.current, self.wind = ((north + 1j * east) * to_bow for north, east in (state[CURRENT], state[WIND]))
        self._drift = drift_of(hull, state) * to_bow
        self._turn, share, self._run_s, steers = np.array(escapes, float).T[:, :, None]
        self.steering_share = np.where(steers[0, 0] > 0, 1.0, _LOOSE)
        self.first_run_s = self._run_s[0, 0] * (self._turn[0, 0] != 0)
        """Both are of the first escape."""
        against = np.minimum(np.sign(share) * (self.current * np.exp(-1j * self._turn)).real, 0.0)
        self._speed = share * np.maximum(ability.speed + against, 0.2 * ability.speed)
        self._turn_s = np.abs(self._turn) / ability.yaw_rate
        self._turn_speed = np.clip(self._speed, -ability.turning_speed, ability.turning_speed)
        self._run_speed = self._running(self._run_s)
        stopped_at = self._run_s + np.abs(self._run_speed) / self._rate_of_change(self._run_speed, 0.0)

        # The least swing that leaves only a slight drift abeam. It ends stern to the drift only if that is easily held.
        flow, drift = abs(self.current), abs(self._drift)
        load = hull.surge_linear * flow + hull.surge_quadratic * flow**2 + abs(self.wind)
        self.can_stay = load < ability.push
        period = math.pi * np.where(load + abs(state[YAW_MOMENT]) / hull.thruster_arm < ability.pull / 2, 1, 2)
        off_axis = (np.angle(-self._drift) - self._turn + period / 2) % period - period / 2
        allowed = np.where(drift > _SLIGHT_DRIFT, np.arcsin(_SLIGHT_DRIFT / np.maximum(drift, _SLIGHT_DRIFT)), math.pi)
        self._swing = off_axis - np.clip(off_axis, -allowed, allowed)
        self._swing_at = np.maximum(stopped_at, self._turn_s)
        self.stops: Array = (self._swing_at + ability.delay_s + _SETTLING_S)[:, 0]
        """The seconds until each has come to rest, and until it has also swung."""
        self.durations: Array = self.stops + np.abs(self._swing[:, 0]) / (_HURRY * ability.yaw_rate) + _SETTLING_S

    def _rate_of_change(self, start: Any, target: Any) -> Any:
        return self._np.where(target > start, self.ability.acceleration, self.ability.braking)

    def _towards(self, start: Any, target: Any, seconds: Any) -> Any:
        np = self._np
        most = self._rate_of_change(start, target) * np.maximum(seconds, 0.0)
        return start + np.minimum(np.maximum(target - start, -most), most)

    def _running(self, times: Array) -> Any:
        turning = self._towards(self._surge, self._turn_speed, self._np.minimum(times, self._turn_s))
        return self._towards(turning, self._speed, times - self._turn_s)

    def surge(self, times: Array) -> Any:
        stopping = self._towards(self._run_speed, 0.0, times - self._run_s)
        return self._np.where(times < self._run_s, self._running(times), stopping)

    def steering(self, times: Any) -> tuple[Any, Any, Any]:
        """The heading, the yaw rate, and the steady yaw rate that the thrusters then work for."""
        usual, lag, np = self.ability.yaw_rate, self.ability.yaw_lag_s, self._np
        times = np.maximum(times, 0.0)
        # The yaw rate follows each step in the moment through the hull's own lag.
        turned, asked, yaw_rate = 0.0, 0.0, self._yaw_rate * np.exp(-times / lag)
        for start, angle, rate in ((0.0, self._turn, usual), (self._swing_at, self._swing, _HURRY * usual)):
            since, until, signed = np.maximum(times - start, 0.0), np.abs(angle) / rate, np.sign(angle) * rate
            within = np.minimum(since, until)
            turned = turned + signed * within
            asked = asked + signed * ((times >= start) & (since < until))
            yaw_rate = yaw_rate + signed * (np.exp((within - since) / lag) - np.exp(-since / lag))
        return turned + lag * (self._yaw_rate - yaw_rate), yaw_rate, asked

    def paths(self, times: Any, sideslip_s: float) -> Any:
        """Roughly where the boat goes, as complex offsets."""
        late, np = times - self.ability.delay_s, self._np
        surge, (heading, yaw_rate, _) = self.surge(late), self.steering(late)
        bow = np.exp(1j * heading)
        sway = (self._drift * bow.conj()).imag - sideslip_s * surge * yaw_rate
        velocity = bow * (surge + 1j * sway)
        return (np.cumsum(velocity, axis=1) - (velocity + velocity[:, :1]) / 2) * (times[1] - times[0])
