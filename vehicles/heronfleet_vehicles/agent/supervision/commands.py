"""What the boat does with each of the operator's commands. `heronfleet._link.commands` says what each needs."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from heronfleet._link.commands import COMMANDS, Drive, Goto, Needs, Skip, Speed, Trigger
from heronfleet._link.messages import CLOSE_PHASES, Command
from heronfleet._mission.schema import Vehicle
from heronfleet.api import Orders
from heronfleet_vehicles.agent.control.mission_control import MissionControl
from heronfleet_vehicles.agent.control.transit import Transit
from heronfleet_vehicles.agent.disturbances import DisturbanceSchedule
from heronfleet_vehicles.agent.supervision.attempts import Attempts
from heronfleet_vehicles.agent.supervision.directions import Directions
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.homing import Homing
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor

_GIVEN_UP = "the boat has given up its mission"


@dataclass
class OperatorCommands:
    """Turns commands into standing requests. The handler of the command NAME is the method `_on_NAME`."""

    vehicle: Vehicle
    directions: Directions
    attempts: Attempts
    homing: Homing
    mission: MissionControl
    transit: Transit
    failsafes: Failsafes
    monitor: SafetyMonitor
    disturbances: DisturbanceSchedule
    take_control: Callable[[], str | None]
    """From a person who took over. It gives the reason if they still have it."""
    endings: dict[Action, Request] = field(default_factory=dict)
    _time: float = 0.0
    _expires: float = 0.0
    _latched: Collection[Action] = ()

    def obey(self, command: Command, time: float, latched: Collection[Action]) -> str | None:
        """Carry out a command, or say why not."""
        self._time, self._expires, self._latched = time, command.expires or time, {*latched, *self.endings}
        handler: Callable[[object], str | None] = getattr(self, f"_on_{command.name}")
        return self._lacking(command.name) or handler(command.payload)

    def _lacking(self, name: str) -> str | None:
        spec, aborted = COMMANDS[name], Action.ABORT in self._latched
        if spec.needs >= Needs.THRUST and Action.DISARM in self._latched:
            return "the boat is disarmed; start a run with --arm"
        if spec.needs >= Needs.THRUST and Action.STOP in self._latched:
            return "the boat is stopped, and stays so for this run"
        has_task = self.directions.is_off_mission or self.failsafes.is_taken_over
        if aborted and spec.needs > (Needs.TASK if has_task or self.transit.destination else Needs.THRUST):
            return _GIVEN_UP
        if spec.needs_room and not (aborted or has_task) and self.attempts.orders.phase in CLOSE_PHASES:
            return f"it is close to {self.attempts.partner}. Break away first, with `abort`"
        return None

    def _release(self) -> str | None:
        """Whatever sets a boat going also ends the failsafes that wait for the operator."""
        if self.failsafes.is_taken_over and (still := self.take_control()):
            return still
        self.failsafes.resume()
        return None

    def _on_stop(self, _: None) -> None:
        self.endings[Action.STOP] = Request(Action.STOP, Source.OPERATOR, "stopped by the operator")

    def _on_abort(self, _: None) -> None:
        self.endings[Action.ABORT] = Request(Action.ABORT, Source.OPERATOR, "aborted by the operator")
        if self.directions.task:
            self.directions.hold()

    def _on_pause(self, _: None) -> None:
        self.directions.pause()

    def _on_hold(self, _: None) -> None:
        self.directions.hold()

    def _on_resume(self, _: None) -> str | None:
        task = self.directions.task
        interrupted = task is not None and (self.directions.is_paused or self.failsafes.awaits_operator)
        if Action.ABORT in self._latched and self.failsafes.homeward and task is None:
            self.directions.go_on()  # home is all that it has left to do
            return None
        if Action.ABORT in self._latched and not (interrupted or self.failsafes.is_taken_over):
            return _GIVEN_UP
        if refusal := self._release():
            return refusal
        if interrupted:
            self.directions.go_on()
        else:
            self.directions.back_to_mission()
            if self.attempts.is_out_of_time:
                self.attempts.extend(self._time)
        return None

    def _on_trigger(self, trigger: Trigger) -> str | None:
        return self.disturbances.trigger(trigger.target)

    def _on_start(self, _: None) -> str | None:
        return self._attempt(afresh=True)

    def _on_retry(self, _: None) -> str | None:
        if self.attempts.partner is None:
            return "it has no UNREP to try again"
        if not (Action.ABORT in self._latched or self.attempts.is_pending):
            return "its UNREP has not been aborted"
        return self._attempt(afresh=False)

    def _attempt(self, afresh: bool) -> str | None:
        if self.attempts.is_breaking_away(Action.ABORT in self._latched):
            return "it is still breaking away"
        causes = (*self.failsafes.requests(Orders()), *self.monitor.requests())
        if cause := self.mission.fault or next((it.reason for it in causes if it.action is Action.ABORT), None):
            return f"it would abort again, because {cause}"
        if refusal := self._release():
            return refusal
        self.endings.pop(Action.ABORT, None)
        self.monitor.forget_abort()
        self.failsafes.forget_waivers()
        self.directions.back_to_mission()
        self.attempts.begin(afresh)
        return None

    def _on_goto(self, goto: Goto) -> str | None:
        *via, (north, east) = goto.points
        reason = f"sent to north {north:.1f} m, east {east:.1f} m by the operator"
        return self._send(Request(Action.GOTO, Source.OPERATOR, reason, place=(north, east), via=tuple(via)))

    def _on_home(self, _: None) -> str | None:
        if self.homing.home is None:
            return "it has had no fix, so it does not know where home is"
        return self._send(Request(Action.HOME, Source.OPERATOR, "called home by the operator", place=self.homing.home))

    def _send(self, trip: Request) -> str | None:
        if refusal := self.transit.cannot_reach([*trip.via, *filter(None, [trip.place])]) or self._release():
            return refusal
        self.transit.forget()
        self.directions.send(trip)
        return None

    def _on_speed(self, order: Speed) -> str | None:
        if order.speed > (most := self.vehicle.helm.max_speed):
            return f"that is over its helm.max_speed of {most:g} m/s"
        on_mission = not (self.directions.is_off_mission or Action.ABORT in self._latched or self.homing.has_finished)
        if not self.mission.set_speed(order.speed) and on_mission:
            return "its guidance plugin does not accept a change of speed"
        self.directions.speed = order.speed
        self.transit.set_speed(order.speed)
        return None

    def _on_skip(self, skip: Skip) -> str | None:
        behaviour, points = self.vehicle.points_to_skip_to()
        if skip.point > len(points):
            return f"its route has only {len(points)} points" if points else "its guidance has no points to skip to"
        if self.attempts.is_pending:
            return "it is about to begin its mission again"
        place, *later = points[skip.point - 1 :]
        if refusal := self.transit.cannot_reach([place]) or self._release():
            return refusal
        self.mission.skip_to(behaviour, skip.point - 1)
        self.directions.back_to_mission()
        self.attempts.extend(self._time)
        bearings = (math.atan2(east - place[1], north - place[0]) for north, east in later if (north, east) != place)
        self.homing.skip_to(skip.point, place, next(bearings, None))
        return None

    def _on_drive(self, stick: Drive) -> str | None:
        if not self.monitor.filters:
            return 'manual driving needs the shield. Give the boat safety = [{ plugin = "shield" }]'
        # A failsafe that comes while the button is held must not be ended by the next input.
        if not self.directions.is_driving(self._time) and (refusal := self._release()):
            return refusal
        return self.directions.drive(stick.ahead, stick.turn, self._time, self._expires)
