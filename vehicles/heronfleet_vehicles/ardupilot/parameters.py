"""The autopilot's parameters that matter to us, and the pre-arm checks on them. None is ever changed from here."""

import math
from collections.abc import Iterator, Mapping

from heronfleet.api import FailedCheck
from heronfleet_vehicles.ardupilot.mixer import InverseMixer, Stick

_REQUIRED = (
    *("FS_THR_ENABLE", "FS_THR_VALUE", "FS_ACTION", "RC_OPTIONS", "RC_OVERRIDE_TIME", "RCMAP_ROLL", "RCMAP_THROTTLE"),
    *("PILOT_STEER_TYPE", "MOT_THST_EXPO", "MOT_THR_MIN", "MOT_THR_MAX", "MOT_SLEWRATE"),
    *(f"SERVO{number}_FUNCTION" for number in range(1, 17)),
)
_GROUND_STATION = ("MAV_GCS_SYSID", "SYSID_MYGCS")  # it was renamed in 4.7
_OPTIONAL = (
    *("MOT_THST_ASYM", "MANUAL_STR_EXPO", "MOT_REV_DELAY", "WRC_ENABLE", "BATT_LOW_VOLT"),
    *("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT", "FENCE_ENABLE", "FENCE_ACTION", *_GROUND_STATION),
)
_CHANNELS = range(1, 9)
_WATCHED = {*_REQUIRED, *_OPTIONAL, *(name for channel in _CHANNELS for name in Stick.parameters(channel))}
_WATCHED |= {f"SERVO{number}_TRIM" for number in range(1, 17)}
_TRIES = 8  # for one that this firmware may not have

_SIDES = {73: "left", 74: "right"}
_REPORTS, _HOLDS, _DISARMS = 0, 2, 5  # a failsafe's actions
_IGNORES_RECEIVER, _IGNORES_OVERRIDES = 1, 2  # bits of RC_OPTIONS
_AT_TRIM = 10  # microseconds
_LONGEST_OVERRIDE_S, _SHORTEST_OVERRIDE_S = 0.7, 0.2
_LEAST_TRAVEL = 100  # microseconds, for steps of 1 %
_SLOWEST_SLEW, _UNNOTICED_SLEW = 200, 1000  # percent a second


class Parameters:
    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self._tries = self._turn = 0

    def take(self, name: str, value: float) -> bool:
        """Says whether it changes a value that was known."""
        if name not in _WATCHED or not (math.isfinite(value) and abs(value) < 1e9):
            return False
        earlier, self.values[name] = self.values.get(name, value), value
        return earlier != value

    def to_ask(self) -> list[str]:
        """Call it a few times a second. A firmware that lacks a parameter may say nothing.

        Once all are known they are asked for in turn, since the one packet that tells of a change can be lost.
        """
        self._tries += all(name in self.values for name in self._needed())
        lacks_station = not any(name in self.values for name in _GROUND_STATION)
        optional = _OPTIONAL if self._tries < _TRIES else _GROUND_STATION * lacks_station
        unknown = [name for name in (*self._needed(), *optional) if name not in self.values]
        known, self._turn = list(self.values), self._turn + 2
        return unknown or [known[(self._turn + step) % len(known)] for step in (0, 1)]

    def _needed(self) -> list[str]:
        channels = (round(self.values.get(name, 0)) for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
        sticks = (name for it in channels if it in _CHANNELS for name in Stick.parameters(it))
        return [*_REQUIRED, *sticks, *(f"SERVO{number}_TRIM" for number in self._thrusters())]

    def _thrusters(self) -> list[int]:
        return [number for number in range(1, 17) if self.values.get(f"SERVO{number}_FUNCTION") in _SIDES]

    def are_still(self, outputs: Mapping[int, int]) -> bool:
        """Whether these pulses, by output, run no thruster."""
        trims = {number: self.values.get(f"SERVO{number}_TRIM", math.inf) for number in self._thrusters()}
        return all(abs(outputs[number] - trim) <= _AT_TRIM for number, trim in trims.items())

    def of_inputs(self, pulses: Mapping[int, int], has_receiver: bool, shows_sticks: bool) -> Iterator[FailedCheck]:
        """What else on the RC channels would keep the thrust on after our commands stopped."""
        if (mixer := self.mixer()) is None or not pulses:
            return
        sticks = {stick.channel: stick for stick in (mixer.steering, mixer.throttle)}
        if has_receiver and not round(self.values["RC_OPTIONS"]) & _IGNORES_RECEIVER:
            off = [number for number, it in sticks.items() if abs(pulses[number] - it.trim) > max(it.dead_zone, 20)]
            if off and shows_sticks:
                problem = (
                    f"the transmitter's channel {off[0]} is off centre, "
                    "and it would drive the boat if heronfleet's commands stopped"
                )
                yield FailedCheck("transmitter", f"{problem}. Centre it, and use sticks that centre themselves")
        elif not has_receiver and (others := [it for it, pulse in pulses.items() if pulse and it not in sticks]):
            problem = (
                f"something has overridden RC channel {others[0]}, and while it does, "
                "the last thrust would stay on if heronfleet's commands stopped"
            )
            yield FailedCheck("overrides", f"{problem}. Stop it, and reboot the autopilot", False)

    @property
    def ground_station(self) -> int | None:
        """The only system whose RC overrides count."""
        return next((round(self.values[name]) % 256 for name in _GROUND_STATION if name in self.values), None)

    @property
    def missing(self) -> list[str]:
        waiting = [name for name in _OPTIONAL[:-2] if name not in self.values and self._tries < _TRIES]
        station = _GROUND_STATION[:1] if self.ground_station is None else ()
        return [*(name for name in self._needed() if name not in self.values), *station, *waiting]

    def mixer(self) -> InverseMixer | None:
        """None until they are all known, and if the sticks cannot be used at all."""
        return None if self.missing or any(self._of_sticks()) else InverseMixer.of(self.values)

    def failed(self, has_receiver: bool) -> list[FailedCheck]:
        """Each is named for its parameter."""
        if missing := self.missing:
            return [FailedCheck("parameters", f"the autopilot has not yet given {missing[0]}. Wait, or check the link")]
        return [*self._of_failsafes(has_receiver), *self._of_sticks(), *self._of_outputs()]

    def _set(self, name: str, value: object, why: str, refuses: bool = True) -> FailedCheck:
        return FailedCheck(name, f"{name} is {self.values[name]:g}, so {why}. Set it to {value}", refuses)

    def _of_failsafes(self, has_receiver: bool) -> Iterator[FailedCheck]:
        values = self.values
        if not values["FS_THR_ENABLE"]:
            yield self._set("FS_THR_ENABLE", 1, "thrust would stay on for good if heronfleet's commands stopped")
        if values["FS_ACTION"] not in (_HOLDS, _DISARMS):
            yield self._set(
                "FS_ACTION", "2 (Hold)", "the boat could drive on by itself after heronfleet's commands stopped"
            )
        for name in ("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT", *["FENCE_ACTION"] * bool(values.get("FENCE_ENABLE"))):
            if values.get(name, _REPORTS) not in (_REPORTS, _HOLDS, _DISARMS):
                yield self._set(name, "2 (Hold)", "the boat could set off by itself, with no shield")
        if 0 <= (seconds := values["RC_OVERRIDE_TIME"]) < _SHORTEST_OVERRIDE_S:
            yield self._set("RC_OVERRIDE_TIME", 0.5, "each thrust command would expire before the next arrives")
        elif not 0 <= seconds <= _LONGEST_OVERRIDE_S:
            why = "with an RC receiver on, the last thrust would stay on after heronfleet's commands stopped"
            yield self._set("RC_OVERRIDE_TIME", 0.5, why, refuses=has_receiver or seconds < 0)

    def _of_sticks(self) -> Iterator[FailedCheck]:
        values = self.values
        steering, throttle = (round(values[name]) for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
        if steering not in _CHANNELS or steering == throttle:
            yield self._set("RCMAP_ROLL", 1, "steering has no channel of its own from 1 to 8")
        elif throttle not in _CHANNELS:
            yield self._set("RCMAP_THROTTLE", 3, "throttle has no channel from 1 to 8")
        else:
            for channel in (steering, throttle):
                stick = Stick.of(channel, values)
                if stick.least_travel < _LEAST_TRAVEL or not (
                    stick.dead_zone >= 0 and 0 < stick.low < stick.high < 3000
                ):
                    advice = f"midway between RC{channel}_MIN and RC{channel}_MAX, such as 1500 between 1100 and 1900"
                    yield self._set(f"RC{channel}_TRIM", advice, "that stick cannot go both ways from neutral")

    def _of_outputs(self) -> Iterator[FailedCheck]:
        values = self.values
        functions = [round(values[f"SERVO{number}_FUNCTION"]) for number in range(1, 17)]
        for function, side in _SIDES.items():
            if function not in functions:
                problem = f"no output drives a {side} thruster. Set that output's SERVOn_FUNCTION to {function}"
                yield FailedCheck("SERVO_FUNCTION", problem)
        if (options := round(values["RC_OPTIONS"])) & _IGNORES_OVERRIDES:
            yield self._set(
                "RC_OPTIONS", options - _IGNORES_OVERRIDES, "the autopilot would ignore heronfleet's RC overrides"
            )
        lowest = values.get(f"RC{round(values['RCMAP_THROTTLE'])}_MIN", math.inf)
        if values["FS_THR_VALUE"] > lowest:
            yield self._set("FS_THR_VALUE", f"{min(lowest, 910):g}", "full astern would be taken for a lost radio")
        if values["MOT_THR_MIN"] > 1:
            yield self._set(
                "MOT_THR_MIN", 0, "a thruster commanded to zero could run at that percentage, through rounding"
            )
        if values["MOT_THR_MAX"] < 100:
            yield self._set("MOT_THR_MAX", 100, "the thrusters would give less than the shield's escapes count on")
        for name in ("MANUAL_STR_EXPO", "MOT_REV_DELAY", "WRC_ENABLE"):
            if values.get(name):
                yield self._set(name, 0, "the thrusters would not give what is asked")
        if 0 < (slew := values["MOT_SLEWRATE"]) < _UNNOTICED_SLEW:
            why = f"going astern is delayed by up to {160 / slew:.1f} s, which no certificate allows for"
            yield self._set("MOT_SLEWRATE", 0, why, refuses=slew < _SLOWEST_SLEW)
