"""What the boat reports of each tick: its events, its status for the shore and its peers, and its log record."""

import dataclasses
from collections import deque
from dataclasses import dataclass

from heronfleet._link.messages import Event, Health, Record, Sensed, Status
from heronfleet.api import Advice, Particulars, Readings, Setpoint, Situation, Thrust, Truth, Verdict
from heronfleet_vehicles.agent.control.mission_control import MissionControl
from heronfleet_vehicles.agent.control.output import OutputStage
from heronfleet_vehicles.agent.control.reserve import ThrustReserve
from heronfleet_vehicles.agent.control.selector import Selector
from heronfleet_vehicles.agent.estimation.filter import Navigation
from heronfleet_vehicles.agent.inbox import Inbox
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls
from heronfleet_vehicles.agent.supervision.attempts import Attempts
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.homing import Homing
from heronfleet_vehicles.agent.supervision.platform_checks import PlatformChecks
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine

_MOST_EVENTS = 50  # at one tick
_NO_ADVICE = Advice()


class Events:
    """Collects a tick's events. Any thread may announce one."""

    def __init__(self, vehicle: str) -> None:
        self._vehicle = vehicle
        self._waiting: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self.of_last_tick: tuple[Event, ...] = ()

    def announce(self, name: str, message: str) -> None:
        self._waiting.append(Event(str(name)[:100], str(message)[:16_000], self._vehicle))

    def end_tick(self) -> tuple[Event, ...]:
        waiting = self._waiting
        self.of_last_tick = tuple(waiting.popleft() for _ in range(len(waiting))) if waiting else ()
        return self.of_last_tick


@dataclass
class Telemetry:
    """Reads the other parts at the end of a tick, and changes nothing that steers."""

    particulars: Particulars
    events: Events
    calls: PluginCalls
    inbox: Inbox
    navigation: Navigation
    failsafes: Failsafes
    machine: StateMachine
    mission: MissionControl
    homing: Homing
    attempts: Attempts
    checks: PlatformChecks
    output: OutputStage
    monitor: SafetyMonitor
    selector: Selector
    reserve: ThrustReserve
    launched: Thrust | None = None
    """The thrust that was in effect at the launch, until the first record has carried it."""

    def record(
        self,
        situation: Situation,
        sensed: Readings,
        setpoint: Setpoint,
        verdict: Verdict | None,
        truths: tuple[Truth | None, Truth | None],
    ) -> Record:
        """`truths` are from before the thrust was written, and after. A real boat's estimate stands in for them."""
        machine, failsafes, decision = self.machine, self.failsafes, self.mission.decision
        before, after = (truth.state if truth else situation.state for truth in truths)
        self.reserve.update(self.output.sent)
        worst = failsafes.most_severe
        return Record(
            truth=before,
            next_truth=after,
            status=self._status(situation, verdict),
            setpoint=setpoint,
            sent=self.output.sent,
            applied=self.output.applied,
            verdict=_for_the_log(verdict),
            mode=self.selector.shown_mode,
            decided_by=decision.decided_by if decision and machine.mode.is_on_mission else "",
            progress=decision.progress if decision else None,
            stood_down=machine.stood_down(situation.time) and not self.homing.is_on_its_way,
            diagnostics=self.mission.diagnostics | self.monitor.diagnostics,
            events=self.events.end_tick(),
            health=Health(
                worst.name if worst else "",
                failsafes.link_age,
                failsafes.gps_age,
                failsafes.battery,
                failsafes.gps_accuracy,
            ),
            fault=self.calls.first_fault,
            sensed=self._for_replay(sensed, simulated=truths[0] is not None),
            shield=_for_the_log(self.monitor.filters_verdict),
            veto=self.selector.veto,
            out_of_time=self.attempts.is_out_of_time,
        )

    def _status(self, situation: Situation, verdict: Verdict | None) -> Status:
        machine, decision = self.machine, self.mission.decision
        leader = decision.leader if decision else _NO_ADVICE
        followed = self.selector.decision
        wanted_speed = decision.demand.speed if decision and machine.mode.is_on_mission else 0.0
        return Status(
            state=situation.state,
            particulars=self.particulars,
            tube=verdict.shared_tube if verdict else None,
            lost=(self.failsafes.doubt or self.navigation.doubt) is not None,
            intent=followed.leader.intent if followed else (),
            straight_ahead=0.0 if self.homing.is_away else leader.straight_ahead,
            wanted_speed=min(wanted_speed, machine.speed_limit or wanted_speed),
            thrust_reserve=self.reserve.percent,
            short_of_thrust=self.reserve.short,
            done=self.homing.done,
            abort=machine.abort_reason,
            receipts=self.inbox.receipts(situation.time),
            promise=self.monitor.promise,
            attempt=self.attempts.ready_for,
            afresh=self.attempts.afresh,
            halted=not machine.mode.is_on_mission,
        )

    def _for_replay(self, sensed: Readings, simulated: bool) -> Sensed:
        misses, launched, self.launched = self.calls.take_misses(), self.launched, None
        steered_late = any(group in misses for group in (Group.GUIDANCE, Group.CONTROLLER, Group.FILTER))
        return Sensed(sensed, steered_late, self.monitor.was_late, launched, misses, simulated, self.checks.failed)


def _for_the_log(verdict: Verdict | None) -> Verdict | None:
    """What is meant for peers travels once, in the status."""
    if verdict and (verdict.shared_tube or verdict.promise):
        return dataclasses.replace(verdict, shared_tube=None, promise=None)
    return verdict
