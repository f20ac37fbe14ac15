"""The agent: one boat's tick, from its sensors to its thrusters."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from heronfleet._link.messages import Assignment, Command, Event, Health, Ready, Record, Sensed, Status, Step
from heronfleet._link.validation import validate_path
from heronfleet._mission.streams import stream
from heronfleet.api import (
    Advice,
    Environment,
    Evidence,
    Force,
    Law,
    Maths,
    Params,
    Platform,
    Readings,
    Scene,
    Sent,
    Setpoint,
    Situation,
    State,
    Thrust,
    Truth,
    Verdict,
)
from heronfleet_vehicles.agent.build import PluginFactory
from heronfleet_vehicles.agent.control import fallback as manoeuvres
from heronfleet_vehicles.agent.control.allocation import ALLOCATORS, additive
from heronfleet_vehicles.agent.control.helm import Helm
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT, InnerLoop, RateFilter
from heronfleet_vehicles.agent.control.mission_control import Loop, MissionControl, MissionOutput
from heronfleet_vehicles.agent.control.reserve import ThrustReserve
from heronfleet_vehicles.agent.disturbances import (
    DisturbanceSchedule,
    ScheduledDisturbance,
    disturbed_readings,
    disturbed_thrust,
)
from heronfleet_vehicles.agent.estimation.filter import Navigation
from heronfleet_vehicles.agent.estimation.reading_buffer import ReadingBuffer
from heronfleet_vehicles.agent.inbox import Inbox
from heronfleet_vehicles.agent.plugin_runner import PluginError, PluginRunner, PluginRunners
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor
from heronfleet_vehicles.agent.supervision.state_machine import Modes

T = TypeVar("T")

_STEERING, _DISTURBING, _JUDGING = "guidance or the controller", "a disturbance", "a safety plugin"
_MOST_EVENTS = 50  # at one tick
_NO_FORCE = Force()

_xp = Maths()


class Agent:
    """Calls the boat's plugins in order. It knows nothing of processes, sockets or clocks."""

    def __init__(
        self,
        assignment: Assignment,
        errands: PluginRunners,
        clock: Callable[[], float] | None = None,
        platform: Platform | None = None,
    ) -> None:
        self._assignment, self._errands, self._time = assignment, errands, 0.0
        self._events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._earlier_events: tuple[Event, ...] = ()
        outfit = PluginFactory(assignment, self._announce, clock or (lambda: self._time))
        vehicle, dt, make, announce = outfit.vehicle, 1 / assignment.rate_hz, outfit.make, self._announce
        self._start, self._particulars, self.is_real = vehicle.start, outfit.particulars, outfit.is_real

        self._platform: Platform = platform or make("platform", vehicle.platform)
        self._navigation = Navigation(vehicle.start, announce)
        self._inbox = Inbox(announce)
        self._failsafes = Failsafes(
            vehicle.failsafes, outfit.regions, assignment.partner, assignment.obstacles, announce
        )
        armed = assignment.armed or not self.is_real
        self._modes = Modes(vehicle.pauses, assignment.partner, outfit.regions, armed, announce)
        if assignment.restarted:
            self._modes.give_up(f"the agent of {assignment.name} restarted, and is disarmed")
        self._behaviours = [(use.plugin, make("guidance", use)) for use in vehicle.guidance]
        rate_filter = RateFilter.of(vehicle.helm.heading_gain, vehicle.helm.yaw_rate_lag_s, dt)
        controller, allocator = make("controller", vehicle.controller), ALLOCATORS[vehicle.allocator]
        pilot = InnerLoop(vehicle.controller.plugin, controller, allocator, rate_filter)
        self._conn = MissionControl(Helm(vehicle.helm, self._behaviours), pilot, certified=bool(vehicle.safety))
        fallback = manoeuvres.ManoeuvreController(Params(), outfit.context("manoeuvre"))
        self._manoeuvre_pilot, self._manoeuvring = InnerLoop("manoeuvre", fallback, additive, rate_filter), False
        self._reserve = ThrustReserve(dt, announce)
        self._watch = SafetyMonitor([make("safety", use) for use in vehicle.safety], dt, errands.judging, announce)
        disturbances = [
            ScheduledDisturbance(use.plugin, make("disturbance", use), use.when) for use in vehicle.disturbances
        ]
        self._triggers = DisturbanceSchedule(disturbances, announce)

        self._faults: dict[str, str] = {}
        self._state, self._sent = vehicle.start.state, Sent()
        self._setpoint = Setpoint(0.0, self._state.heading, 0.0, 0.0)
        self._turn: MissionOutput | None = None
        self._launched: Thrust | None = None
        self._intake = ReadingBuffer()

    @property
    def is_placed(self) -> bool:
        """Whether its records say where it is. A real boat's do not until its first fix."""
        return self._navigation.ready or not self.is_real

    def prepare(self) -> Ready:
        """Do all the slow work. In real time that includes the manoeuvres' loops, which cannot wait until needed."""
        loops: list[Law | str] = [*self._conn.loops()] if self._watch.plugins else []
        if self._assignment.speed is not None:
            loops += [self._manoeuvre_pilot.closed_loop(law) for law in manoeuvres.samples()]
        for loop in loops:
            for plugin in self._watch.plugins:
                if isinstance(loop, Law):
                    plugin.prepare(loop)
        paths = tuple(path for name, behaviour in self._behaviours if (path := validate_path(name, behaviour)))
        return Ready(None, paths, any(behaviour.has_end for _, behaviour in self._behaviours))

    def launch(self) -> State | None:
        """Start the platform, and give its true state if it is simulated."""
        environment = Environment.model_validate(self._assignment.environment)
        self._launched = self._platform.launch(self._start, environment, stream(self._assignment.seed, "wind"))
        self._sent = Sent(*self._launched)
        truth = self._platform.truth()
        return truth.state if truth else None

    def idle(self) -> None:
        """Before the start, a real boat sends no thrust and keeps only its newest readings. Call it at 10 Hz."""
        if self.is_real:
            self._intake.keep_newest(self._platform.read())
            self._platform.write(Thrust(0.0, 0.0), Force())

    def close(self) -> None:
        self._errands.close()
        self._platform.close()

    def tick(self, step: Step) -> Record:
        time = self._time = step.tick / self._assignment.rate_hz
        self._inbox.receive(time, step.delivered)
        self._inbox.hand_over(time, self._obey)
        peers = self._inbox.peers(time)
        truth = self._platform.truth()
        happened = [event.name for event in self._earlier_events]
        acting = self._triggers.acting(time, truth.state if truth else self._state, happened)

        sensed = self._intake.due(time, self._platform.read()) if self.is_real else self._platform.read()
        if acting:
            others = step.truths if truth else {name: peer.state for name, peer in peers.items()}
            scene, raw = Scene(time, truth or Truth(self._state), others), sensed
            sensed = self._ask(_DISTURBING, lambda: disturbed_readings(acting, scene, raw)) or raw
        self._state, believed = self._navigation.update(time, sensed, self._sent)
        situation = Situation(time, self._state, peers, self._inbox.orders, self._inbox.others_away_s(time))
        self._failsafes.update(situation, self._inbox.heard_at, sensed, believed)

        turn = self._steer(situation)
        applied = thrust = Thrust(self._sent.left, self._sent.right)
        force = _NO_FORCE
        if acting:
            applied, force = self._ask(_DISTURBING, lambda: disturbed_thrust(acting, scene, thrust)) or (thrust, force)
        if not self._modes.powered:
            applied = Thrust(0.0, 0.0)  # no disturbance's bias may turn a stopped boat's thrusters
        self._platform.write(applied, force)

        verdict = self._judge(situation, believed, turn) if self._watch.plugins else None
        late = turn is None and self._navigation.ready and _STEERING not in self._faults
        launched, self._launched = self._launched, None
        return self._record(truth, applied, verdict, Sensed(sensed, late, self._watch.was_late, launched))

    def _obey(self, command: Command) -> str | None:
        if command.name == "trigger":
            return self._triggers.trigger(command.target)
        if refusal := self._modes.obey(command.name):
            return refusal
        if command.name == "resume":
            self._failsafes.resume()
        return None

    def _ask(self, who: str, work: Callable[[], T], errand: PluginRunner | None = None) -> T | None:
        """Call some plugins. Gives None if they are late or have failed, and after that never calls them again."""
        if who in self._faults:
            return None
        try:
            return (errand or self._errands.disturbing).run(work)
        except PluginError as error:
            self._fail(who, error)
            return None

    def _fail(self, who: str, error: PluginError) -> None:
        self._faults[who] = reason = f"{who} failed: {error}"
        self._announce("plugin-error", f"{reason}\n{error.details}".strip())
        self._failsafes.plugin_fault(reason)

    def _steer(self, situation: Situation) -> MissionOutput | None:
        """Set the setpoint and the thrust. If the mission's steering is late, they stay as they were."""
        modes, state, sent, turn = self._modes, situation.state, self._sent, None
        modes.update(situation, self._watch.alarm, self._failsafes.raised.values())
        if self._navigation.ready:
            limit = modes.speed_limit if modes.on_mission else None
            held_back = self._watch.alarm is not None and modes.mode in ("hold", "slow")
            steering = self._errands.steering
            turn = self._ask(_STEERING, lambda: self._conn.turn(situation, sent, limit, held_back), steering)
            self._turn = turn or self._turn
        if turn and turn.decision.abort:
            modes.give_up(turn.decision.abort)
        if self._faults or modes.abort_reason:
            modes.update(situation, self._watch.alarm, self._failsafes.raised.values())

        manoeuvring, self._manoeuvring = self._manoeuvring, False
        if not (self._navigation.ready and modes.powered):
            self._setpoint, self._sent = Setpoint(0.0, state.heading, 0.0, 0.0), Sent()
        elif manoeuvre := modes.manoeuvre:
            if not manoeuvring:
                self._manoeuvre_pilot.take_over(state, sent)
            demand, self._manoeuvring = manoeuvre.step(_xp, (), manoeuvre.inputs, state)[0], True
            self._setpoint, self._sent = self._manoeuvre_pilot.steer(state, demand, NO_LIMIT)
        elif turn and turn.steered:
            self._setpoint, self._sent = turn.steered
        self._reserve.update(self._sent)
        return turn

    def _judge(self, situation: Situation, believed: Readings, turn: MissionOutput | None) -> Verdict:
        time, modes = situation.time, self._modes
        sure_for = min(modes.lasts(time), self._failsafes.quiet_for)
        loop: Loop
        if not self._navigation.ready:
            loop = "waiting for a first fix", 0.0
        elif not modes.powered:
            loop = f"the boat is {modes.mode}, and nothing steers it", 0.0
        elif modes.manoeuvre:
            loop = self._manoeuvre_pilot.closed_loop(modes.manoeuvre), math.inf
        else:
            loop = (turn and turn.loop) or ("the steering was late", 0.0)
        evidence = Evidence(
            time=time,
            readings=believed,
            state=situation.state,
            doubt=self._navigation.doubt,
            sent=self._sent,
            intent=self._leader.intent,
            peers=situation.peers,
            loop=loop[0],
            loop_lasts=min(loop[1], sure_for),
            mode=modes.mode,
            others_away_s=situation.others_away_s,
        )
        resumed = None
        if turn and turn.resumed:
            resumed = dataclasses.replace(evidence, loop=turn.resumed[0], loop_lasts=min(turn.resumed[1], sure_for))
        if _JUDGING not in self._faults:
            try:
                return self._watch.judge(evidence, resumed)
            except PluginError as error:
                self._fail(_JUDGING, error)
        return Verdict("unknown", f"{_JUDGING} has failed")

    @property
    def _leader(self) -> Advice:
        return self._turn.decision.leader if self._turn else Advice()

    def _record(self, truth: Truth | None, applied: Thrust, verdict: Verdict | None, sensed: Sensed) -> Record:
        modes, failsafes, time = self._modes, self._failsafes, self._time
        decision, after = self._turn.decision if self._turn else None, self._platform.truth()
        events, leader = self._events, self._leader
        self._earlier_events = tuple(events.popleft() for _ in range(len(events))) if events else ()
        status = Status(
            state=self._state,
            particulars=self._particulars,
            tube=verdict.shared_tube if verdict else None,
            lost=self._navigation.doubt is not None,
            intent=leader.intent,
            straight_ahead=leader.straight_ahead,
            wanted_speed=min(decision.demand.speed, modes.speed_limit) if decision and modes.on_mission else 0.0,
            thrust_reserve=self._reserve.percent,
            short_of_thrust=self._reserve.short,
            done=decision.done if decision else not any(behaviour.has_end for _, behaviour in self._behaviours),
            abort=modes.abort_reason,
            receipts=self._inbox.receipts(time),
        )
        gravest = failsafes.gravest
        return Record(
            truth=truth.state if truth else self._state,
            next_truth=after.state if after else self._state,
            status=status,
            setpoint=self._setpoint,
            sent=self._sent,
            applied=applied,
            verdict=verdict and dataclasses.replace(verdict, shared_tube=None),
            mode=modes.mode,
            decided_by=decision.decided_by if decision and modes.on_mission else "",
            progress=decision.progress if decision else None,
            stood_down=modes.stood_down(time),
            diagnostics=(self._turn.diagnostics if self._turn else {}) | self._watch.diagnostics,
            events=self._earlier_events,
            health=Health(gravest.name if gravest else "", failsafes.link_age, failsafes.gps_age, failsafes.battery),
            fault=next(iter(self._faults.values()), None),
            sensed=sensed,
        )

    def _announce(self, name: str, message: str) -> None:
        self._events.append(Event(str(name)[:100], str(message)[:16_000], self._assignment.name))


def in_lockstep(assignment: Assignment, watchdog: bool) -> Agent:
    return Agent(assignment, PluginRunners.watched() if watchdog else PluginRunners.direct())
