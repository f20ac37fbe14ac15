"""Who has the boat: how we take it, how we see that someone else has, and how we give it up."""

import math
from collections import deque
from collections.abc import Callable
from enum import Enum, auto

from heronfleet.api import FailedCheck, Thrust
from heronfleet_vehicles.ardupilot.mavlink import (
    COMPANION,
    HOLD,
    MANUAL,
    MODES,
    NO_CHANGE,
    RELEASE,
    Message,
    Sender,
    dialect,
)
from heronfleet_vehicles.ardupilot.mixer import InverseMixer

_NEUTRAL = Thrust(0.0, 0.0)
_REPEAT_S, _RETRY_S, _ENGAGING_S = 0.12, 0.15, 5.0
_REMEMBERED_S, _ANSWERED_S = 2.0, 1.0
# Neutral goes alone at first: if the autopilot took it and the release in one pass, the pulses before would stand.
_NEUTRALS, _RELEASES = 3, 2
_STICK_MODES = (0, 1, 3, 7)
_RUNNING = 2.0  # percent
_OFF_COMMAND, _OFF_FOR_S = 10.0, 3.0  # percent, s
_PUSHING, _STILL_REPORTS = 15.0, 4  # percent, and reports in a row


class Stage(Enum):
    WATCHING = auto()
    """We send no overrides, so that a person can drive the boat."""
    ENGAGING = auto()
    DRIVING = auto()
    STOOD_DOWN = auto()
    LEAVING = auto()


class Control:
    """It knows nothing of sockets or clocks. Only `engage` can lead to thrust, whatever is heard."""

    def __init__(self, commander: Sender, target: int, announce: Callable[[str, str], None]) -> None:
        self._commander, self._target, self._announce = commander, target, announce
        self.stage, self._why = Stage.WATCHING, ""
        self.mode: int | None = None
        self.is_armed = self.has_receiver = False
        self._mixer: InverseMixer | None = None
        self._sticks: Sender | None = None
        self._outputs, self._complaint = _NEUTRAL, ""
        self._began = self._asked_at = self._sent_at = self._foreign_at = self._agreed_at = -math.inf
        self._sent: deque[tuple[float, Thrust, dict[int, int]]] = deque()
        self._ours: dict[int, int] = {}
        self._was_manual = self._told_of_outputs = False
        self._releases, self._halts, self._still_reports = 0, False, 0
        self.pulses: dict[int, int] = {}
        """What the autopilot last had on each RC channel, from anyone. 0 is none."""

    def failed(self) -> FailedCheck | None:
        if self.stage is Stage.STOOD_DOWN:
            return FailedCheck("control", self._why)
        if (
            self.stage is Stage.WATCHING
            and self.is_armed
            and (self._is_running or self.mode not in (HOLD, *_STICK_MODES))
        ):
            return FailedCheck("control", f"someone else is driving it, in {self._mode_name}. Put it in HOLD")
        return None

    @property
    def is_overriding(self) -> bool:
        return self.stage in (Stage.ENGAGING, Stage.DRIVING, Stage.LEAVING) or self._releases > 0

    @property
    def _is_running(self) -> bool:
        return max(map(abs, self._outputs)) > _RUNNING

    @property
    def _mode_name(self) -> str:
        return MODES.get(self.mode or 0, f"mode {self.mode}")

    def engage(self, mixer: InverseMixer | None, ground_station: int | None, now: float) -> None:
        if self.stage in (Stage.ENGAGING, Stage.DRIVING, Stage.LEAVING):
            return
        if mixer is None or ground_station is None:
            self.stage, self._why = Stage.STOOD_DOWN, "the autopilot's parameters are not all known, or cannot be used"
        elif self.is_armed and self._is_running and self.mode in _STICK_MODES:
            self.stage, self._why = Stage.STOOD_DOWN, "someone is driving it with the RC sticks. Centre them first"
        else:
            self.stage, self._mixer, self._sticks = Stage.ENGAGING, mixer, Sender(ground_station, COMPANION)
            self._began, self._was_manual, self._complaint, self._releases = now, False, "", 0
            self._sent.clear()

    def stand_down(self, why: str, halts: bool = False) -> None:
        """It `halts` the boat, by HOLD, when no person has taken it."""
        if self.stage in (Stage.ENGAGING, Stage.DRIVING):
            self.stage, self._why, self._halts = Stage.STOOD_DOWN, why, halts
            self._releases = _NEUTRALS + _RELEASES

    def leave(self) -> None:
        """A boat that someone else has is left as it is."""
        if self.stage in (Stage.ENGAGING, Stage.DRIVING):
            self.stage, self._asked_at, self._sent_at = Stage.LEAVING, -math.inf, -math.inf

    @property
    def is_settled(self) -> bool:
        """After `leave`: whether there is nothing more to send."""
        return (self.mode == HOLD and not self.is_armed) if self.stage is Stage.LEAVING else not self._releases

    def hear(self, message: Message, now: float) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self.mode, self.is_armed = (
                    message.custom_mode,
                    bool(message.base_mode & dialect().MAV_MODE_FLAG_SAFETY_ARMED),
                )
                self._follow_mode(now)
            case "RC_CHANNELS":
                self.has_receiver = message.chancount > 0
                self.pulses = {channel: getattr(message, f"chan{channel}_raw") for channel in range(1, 17)}
                self._watch_sticks(now)
            case "RC_CHANNELS_SCALED":
                self._outputs = Thrust(message.chan1_scaled / 100, message.chan3_scaled / 100)
                self._watch_outputs(now)
            case "STATUSTEXT" if str(message.text).startswith(("PreArm", "Arm")):
                self._complaint = f": {message.text}"

    def _follow_mode(self, now: float) -> None:
        if self._was_manual and self.mode != MANUAL:
            self.stand_down(f"the autopilot was put in {self._mode_name}")
        elif self.stage is Stage.DRIVING and not self.is_armed:
            self.stand_down("the autopilot was disarmed")
        elif self.stage is Stage.ENGAGING and self.mode == MANUAL:
            self._was_manual = True
            if self.is_armed:
                self.stage, self._agreed_at = Stage.DRIVING, now

    def _watch_sticks(self, now: float) -> None:
        """A joystick that shares our system id, or a transmitter that is switched in, shows as pulses not ours."""
        if self.stage is not Stage.DRIVING or not self._sent:
            return
        pulses = {channel: self.pulses[channel] for channel in self._sent[-1][2]}
        if pulses == self._ours or any(pulses == sent for _, _, sent in self._sent):
            self._ours = pulses
        elif now - self._began > _ANSWERED_S:
            if now - self._foreign_at < _REMEMBERED_S:
                self.stand_down("someone is using the RC sticks, or a ground station's joystick is on")
            self._foreign_at = now

    def _watch_outputs(self, now: float) -> None:
        if self.stage is not Stage.DRIVING or not self._sent:
            return
        sides = zip(self._outputs, zip(*(thrust for _, thrust, _ in self._sent), strict=True), strict=True)
        if all(min(asked) - _OFF_COMMAND <= given <= max(asked) + _OFF_COMMAND for given, asked in sides):
            self._agreed_at, self._told_of_outputs = now, False
        elif now - self._agreed_at > _OFF_FOR_S - _REMEMBERED_S and not self._told_of_outputs:
            self._told_of_outputs, asked = True, self._sent[-1][1]
            news = "the autopilot gives {:.0f} and {:.0f} % for the {:.0f} and {:.0f} % that were asked"
            self._announce("thrust-disagrees", news.format(*self._outputs, *asked))

    def watch_motors(self, are_still: bool) -> None:
        """An emergency stop acts after the mixer, so only the outputs' own pulses show it."""
        is_stopped = are_still and self.stage is Stage.DRIVING and max(map(abs, self._outputs)) > _PUSHING
        self._still_reports = (self._still_reports + 1) * is_stopped
        if self._still_reports >= _STILL_REPORTS:
            self.stand_down("the motors do not run. Release their emergency stop", halts=True)

    def due(self, thrust: Thrust, is_new: bool, now: float) -> list[bytes]:
        """What to send now. Neutral goes before any command, since the autopilot would act on the last pulses."""
        if self.stage is Stage.ENGAGING and now - self._began > _ENGAGING_S:
            refused = "arm" if self._was_manual else "go into MANUAL"
            self.stand_down(f"the autopilot would not {refused}{self._complaint}", halts=self._was_manual)
        is_active = self.stage in (Stage.ENGAGING, Stage.DRIVING, Stage.LEAVING)
        if not (is_active or self._releases) or (now - self._sent_at < _REPEAT_S and not (is_new and is_active)):
            return []
        assert self._mixer
        thrust, self._sent_at = thrust if self.stage is Stage.DRIVING else _NEUTRAL, now
        pulses = self._mixer.pulses(thrust)
        self._sent.append((now, thrust, pulses))
        while now - self._sent[0][0] > _REMEMBERED_S:
            self._sent.popleft()
        if not is_active:
            self._releases -= 1
            halt = [self._select(HOLD)] if self._halts and self.mode == MANUAL else []
            return [self._override(pulses if self._releases >= _RELEASES else dict.fromkeys(pulses, RELEASE)), *halt]
        return [self._override(pulses), *self._commands(now)]

    def _commands(self, now: float) -> list[bytes]:
        if self.stage is Stage.DRIVING or now - self._asked_at < _RETRY_S:
            return []
        self._asked_at, is_leaving = now, self.stage is Stage.LEAVING
        mode = self._select(HOLD if is_leaving else MANUAL)
        arming = self._commander.command(self._target, "COMPONENT_ARM_DISARM", 0 if is_leaving else 1)
        # It is armed only once it is known to be in MANUAL. In AUTO, arming would set it off on its own mission.
        return [mode, arming] if is_leaving else [arming] if self._was_manual else [mode]

    def _select(self, mode: int) -> bytes:
        return self._commander.command(self._target, "DO_SET_MODE", dialect().MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode)

    def _override(self, pulses: dict[int, int]) -> bytes:
        assert self._sticks
        channels = (pulses.get(channel, NO_CHANGE) for channel in range(1, 9))
        return self._sticks.pack("rc_channels_override", self._target, 1, *channels)
