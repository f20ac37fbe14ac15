"""The stand-in autopilot's modes, overrides and failsafes. It keeps the real firmware's quirks."""

import math
from collections.abc import Callable, Mapping

from heronfleet.api import Thrust
from heronfleet_vehicles.ardupilot.emulator.outputs import mixed, pilot_input
from heronfleet_vehicles.ardupilot.mavlink import HOLD, MANUAL, MODES, NO_CHANGE, RELEASE

_RADIO_LOST_S = 0.5
_MODE_OF_ACTION = {1: 11, 2: HOLD, 3: 12, 4: 12, 6: 5}
_DISARMS = 5


class Firmware:
    """Only MANUAL gives thrust: the modes in which a real autopilot would steer by itself are not emulated.

    The last pulses stand for good. Only the radio failsafe, if it is on, or another mode takes their thrust away.
    """

    def __init__(self, values: dict[str, float], say: Callable[[str], None]) -> None:
        self.values, self._say = values, say
        self.mode, self.is_armed, self.thrust = MANUAL, False, Thrust(0.0, 0.0)
        self.pulses: dict[int, int] = {}
        self.is_stopped = False
        """The motors' emergency stop, which acts after `thrust`."""
        self._unread: dict[int, int] = {}
        self._throttle = 0.0
        self._overridden_at = -math.inf
        self.station_heard_at: float | None = None
        self._failing_since: float | None = None
        self._has_acted = False

    @property
    def ground_station(self) -> int:
        return round(self.values.get("MAV_GCS_SYSID", self.values["SYSID_MYGCS"]))

    def override(self, pulses: Mapping[int, int], now: float) -> None:
        """They are read once a step, so one that is released within the same step is never seen."""
        self.station_heard_at = now
        self._unread |= {channel: pulse for channel, pulse in pulses.items() if pulse != NO_CHANGE}

    def _read_overrides(self, now: float) -> None:
        given, self._unread = {channel: pulse for channel, pulse in self._unread.items() if pulse != RELEASE}, {}
        if given and self.values["RC_OVERRIDE_TIME"] and not round(self.values["RC_OPTIONS"]) & 2:
            self.pulses, self._overridden_at = self.pulses | given, now

    def set_mode(self, mode: int) -> bool:
        if mode in MODES and mode != self.mode:
            self.mode = mode
            self._say(f"the mode is {MODES[mode]}")
        return mode in MODES

    def arm(self, armed: bool) -> None:
        if armed != self.is_armed:
            self.is_armed = armed
            self._say("armed" if armed else "disarmed")

    def step(self, now: float, dt: float) -> None:
        self._read_overrides(now)
        values = self.values
        radio_lost = bool(values["FS_THR_ENABLE"]) and now - self._overridden_at > _RADIO_LOST_S
        unheard_s = 0.0 if self.station_heard_at is None else now - self.station_heard_at
        self._fail_safe(radio_lost or (bool(values["FS_GCS_ENABLE"]) and unheard_s >= values["FS_GCS_TIMEOUT"]), now)
        is_steered = self.mode == MANUAL and not radio_lost
        steering, throttle = pilot_input(values, self.pulses) if is_steered else (0.0, 0.0)
        most = values["MOT_SLEWRATE"] / 100 * dt if values["MOT_SLEWRATE"] > 0 else math.inf
        self._throttle = (self._throttle + min(max(throttle - self._throttle, -most), most)) * self.is_armed
        self.thrust = mixed(values, steering * self.is_armed, self._throttle)

    def _fail_safe(self, is_failing: bool, now: float) -> None:
        if not is_failing:
            self._failing_since, self._has_acted = None, False
            return
        self._failing_since = now if self._failing_since is None else self._failing_since
        if now - self._failing_since > self.values["FS_TIMEOUT"] and not self._has_acted and self.mode != HOLD:
            self._has_acted, action = True, round(self.values["FS_ACTION"])
            self.set_mode(_MODE_OF_ACTION.get(action, self.mode))
            self.arm(self.is_armed and action != _DISARMS)
