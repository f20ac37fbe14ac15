"""The agent: one boat's tick, from its sensors to its thrusters. `build.py` makes the parts that it calls."""

import dataclasses
import functools
from collections.abc import Callable, Mapping

from heronfleet._link.messages import Assignment, Ready, Record, Step, Waiting
from heronfleet._link.validation import validate_checks
from heronfleet._mission.streams import stream
from heronfleet.api import (
    Environment,
    Evidence,
    InputError,
    Origin,
    Platform,
    Readings,
    Sent,
    Situation,
    State,
    Truth,
    Verdict,
)
from heronfleet_vehicles.agent.build import Components
from heronfleet_vehicles.agent.control.helm import Decision
from heronfleet_vehicles.agent.control.mission_control import Loop, Steering
from heronfleet_vehicles.agent.estimation.reading_buffer import ReadingBuffer
from heronfleet_vehicles.agent.plugin_runner import Group, PluginRunner, lockstep_runners


class Agent:
    """It knows nothing of processes, sockets or clocks, so one agent serves lockstep, real time and replay."""

    def __init__(
        self,
        assignment: Assignment,
        runners: Mapping[Group, PluginRunner],
        clock: Callable[[], float] | None = None,
        platform: Platform | None = None,
    ) -> None:
        self._assignment, self._time = assignment, 0.0
        self._boat = boat = Components(assignment, runners, clock or (lambda: self._time), platform)
        self._state, self._buffer = boat.vehicle.start.state, ReadingBuffer()
        self.is_real, self._was_checked = boat.vehicle.is_real(), False
        self.readings = Readings()
        """The platform's latest."""

    def tick(self, step: Step) -> Record:
        boat = self._boat
        time = self._time = step.tick / self._assignment.rate_hz

        # Listen, sense and estimate.
        boat.inbox.receive(time, step.delivered)
        boat.checks.update()
        boat.inbox.hand_over(time, boat.supervisor.obey)
        peers, truth = boat.inbox.peers(time), self._truth()
        boat.disturbances.update(time, truth, self._state, step.truths, peers, boat.events.of_last_tick)
        self.readings = self._read(time)
        sensed = boat.disturbances.disturb_readings(self.readings)
        self._state, believed = boat.navigation.update(time, sensed, boat.output.sent)
        situation = Situation(time, self._state, peers, boat.attempts.orders, boat.inbox.others_away_s(time))
        if self.is_real and boat.navigation.ready and not self._was_checked:
            self._arm()

        # Ask the helm, pick the mode, and steer.
        decision = self._guide(situation)
        boat.failsafes.update(situation, boat.inbox.heard_at, sensed, believed, boat.navigation.heading_source)
        boat.failsafes.note_platform_checks(time, boat.checks.failed, self._assignment.waived or ())
        steering = self._steer(situation, decision)
        if boat.calls.first_fault and steering.sent is None:
            steering = self._steer(situation, None)  # the controller has just failed, and its failsafe acts at once
        veto = functools.partial(self._filter, situation, believed, steering) if boat.monitor.filters else None
        boat.output.send(boat.machine.mode, steering.sent, boat.disturbances.disturb_thrust, veto)

        # Judge what was sent, and report.
        verdict = self._judge(situation, believed, steering) if boat.monitor.plugins else None
        return boat.telemetry.record(situation, sensed, steering.setpoint, verdict, (truth, self._truth()))

    def _read(self, time: float) -> Readings:
        readings = self._boat.platform.read()
        return self._buffer.due(time, readings) if self.is_real else readings

    def _arm(self) -> None:
        """The shore has seen the checks before the start, but only the boat knows how they stand at its first fix."""
        boat, self._was_checked = self._boat, True
        if self._assignment.armed and (refusal := boat.prearm.refusal(self._state, boat.checks.failed)):
            boat.supervisor.refuse_to_arm(refusal)
        self._take_control()

    def _take_control(self) -> None:
        """Once only, or it would take the boat from a person who has since taken over."""
        if not self._boat.checks.has_asked:
            self._boat.checks.take_control()

    def _guide(self, situation: Situation) -> Decision | None:
        """On a transit the mission's guidance stands still, or it could count what the boat passes as progress."""
        boat = self._boat
        stands_still = boat.homing.is_away or boat.attempts.is_pending
        return boat.mission.guide(situation) if boat.navigation.ready and not stands_still else None

    def _steer(self, situation: Situation, decision: Decision | None) -> Steering:
        boat = self._boat
        boat.failsafes.note_plugin_fault(boat.calls.first_fault)
        boat.homing.update(situation, boat.navigation.ready)
        boat.supervisor.update(situation, decision.abort if decision else None)
        alarmed = boat.monitor.alarm is not None
        return boat.selector.select(situation, decision, boat.output.sent, boat.navigation.ready, alarmed)

    def _filter(self, situation: Situation, believed: Readings, steering: Steering, thrust: Sent | None) -> Sent:
        boat, evidence = self._boat, None
        if thrust and boat.navigation.ready:
            evidence = self._evidence(situation, believed, thrust, steering.loop, boat.machine.mode.value)
        return boat.selector.filter(evidence)

    def _judge(self, situation: Situation, believed: Readings, steering: Steering) -> Verdict:
        boat, resumed = self._boat, steering.resumed
        loop = ("the boat is following an escape", 0.0) if boat.selector.veto else steering.loop
        evidence = self._evidence(situation, believed, boat.output.sent, loop, boat.selector.shown_mode)
        if resumed:
            resumed = resumed[0], min(resumed[1], boat.supervisor.mode_lasts(situation.time))
        return boat.monitor.judge(evidence, resumed)

    def _evidence(self, situation: Situation, believed: Readings, sent: Sent, loop: Loop, mode: str) -> Evidence:
        boat, decision = self._boat, self._boat.selector.decision
        return Evidence(
            time=situation.time,
            readings=believed,
            state=situation.state,
            doubt=boat.failsafes.doubt or boat.navigation.doubt,
            sent=sent,
            intent=decision.leader.intent if decision else (),
            peers=situation.peers,
            loop=loop[0],
            loop_lasts=min(loop[1], boat.supervisor.mode_lasts(situation.time)),
            mode=mode,
            others_away_s=situation.others_away_s,
            demand=decision.demand if decision else None,
        )

    @property
    def is_placed(self) -> bool:
        """Whether its records say where it is. A real boat's do not until its first fix."""
        return self._boat.navigation.ready or not self.is_real

    def prepare(self) -> Ready:
        """Do all the slow work. In real time that includes the manoeuvres' loops, which cannot wait until needed."""
        boat = self._boat
        in_real_time = self._assignment.speed is not None
        may_be_sent = boat.vehicle.may_go_home() or self._assignment.supervised_s is not None
        transit = boat.transit.sample() if in_real_time and may_be_sent else None
        if boat.monitor.plugins:
            boat.monitor.prepare(boat.mission.loops() + (boat.selector.fallback_loops(transit) if in_real_time else []))
        boat.mission.plan()
        boat.prearm.set_route(boat.mission.paths)
        return Ready(None, boat.mission.paths, any(behaviour.has_end for _, behaviour in boat.mission.behaviours))

    def launch(self) -> State | None:
        """Start the platform, and give its true state if it is simulated."""
        boat, assignment = self._boat, self._assignment
        environment = Environment.model_validate(assignment.environment)
        boat.telemetry.launched = boat.platform.launch(boat.vehicle.start, environment, stream(assignment.seed, "wind"))
        boat.output.start_from(boat.telemetry.launched)
        truth = self._truth()
        return truth.state if truth else None

    def _truth(self) -> Truth | None:
        """A platform that fails to give its truth, whatever its class says, may be turning real propellers."""
        truth = self._boat.platform.truth()
        if truth is None and not self.is_real:
            news = f"the platform '{self._boat.vehicle.platform.plugin}' gives no truth, so it is taken for a real boat"
            self.is_real = True
            if self._assignment.speed != 1:
                raise InputError(f"{news}, which needs real time. Remove its method `truth`, or run with --speed 1")
            self._boat.events.announce("real-boat", f"{news}, and gets thrust only with --arm")
            if not self._assignment.armed:
                self._boat.output.disarm()
        return truth

    def idle(self, starts_soon: bool = False) -> None:
        """Before the start, a real boat sends no thrust and keeps only its newest readings. Call it at 10 Hz."""
        if self.is_real:
            self.readings = self._boat.platform.read()
            self._buffer.keep_newest(self.readings)
            self._boat.output.idle()
            if starts_soon:  # the shore has seen its checks pass, and an autopilot takes a moment to arm
                self._take_control()

    def waiting(self, now: float, silence_s: float, holder: "Agent | None") -> Waiting:
        """Its pre-arm checks. `holder` is the agent of an earlier run that still has the boat and reads its sensors."""
        sensing = holder or self
        readings, sensing.readings = sensing.readings, Readings()
        places = (self._in_our_frame(sensing, (fix.north, fix.east)) for fix in readings.gps)
        fixes = (dataclasses.replace(fix, north=n, east=e) for fix, (n, e) in zip(readings.gps, places, strict=True))
        self._boat.prearm.note(now, dataclasses.replace(readings, gps=tuple(fixes)))
        # A takeover that the holder remembers is of the earlier run. Our own platform looks afresh before it arms.
        failed = [it for it in validate_checks(sensing._boat.platform) if sensing is self or it.name != "control"]
        waiting = self._boat.prearm.report(now, self.is_real, failed, silence_s)
        home = sensing._boat.homing.home if sensing is not self else None
        return dataclasses.replace(waiting, held_home=home and self._in_our_frame(sensing, home))

    def _in_our_frame(self, other: "Agent", place: tuple[float, float]) -> tuple[float, float]:
        theirs, ours = other._assignment.origin, self._assignment.origin
        if theirs == ours or not (theirs and ours):
            return place
        north, east = Origin(**ours).to_local(*Origin(**theirs).to_lat_lon(*place))
        return float(north), float(east)

    def close(self) -> None:
        if self.is_real:
            self._boat.output.shut_down()
        self._boat.calls.close()
        self._boat.platform.close()


def in_lockstep(assignment: Assignment, watchdog: bool) -> Agent:
    return Agent(assignment, lockstep_runners(watchdog))
