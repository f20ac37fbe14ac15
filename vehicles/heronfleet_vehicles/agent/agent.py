"""The agent: one boat's tick, from its sensors to its thrusters."""

import math

from heronfleet._link.messages import Assignment, Event, Ready, Record, Status, Step
from heronfleet._mission.streams import stream
from heronfleet.api import (
    Disturbance,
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
    Thrust,
    Truth,
    Verdict,
)
from heronfleet_vehicles.agent.allocation import ALLOCATORS, additive
from heronfleet_vehicles.agent.helm import Decision, Helm
from heronfleet_vehicles.agent.inbox import Inbox
from heronfleet_vehicles.agent.manoeuvres import ManoeuvreController
from heronfleet_vehicles.agent.modes import Modes
from heronfleet_vehicles.agent.navigation import Navigation
from heronfleet_vehicles.agent.outfit import Outfit
from heronfleet_vehicles.agent.pilot import NO_LIMIT, Pilot, RateFilter
from heronfleet_vehicles.agent.reserve import ThrustReserve
from heronfleet_vehicles.agent.triggers import Armed, Triggers
from heronfleet_vehicles.agent.watch import Watch

_xp = Maths()


class Agent:
    """Calls the boat's plugins in order. It knows nothing of processes or sockets."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._events: list[Event] = []
        self._earlier_events: tuple[Event, ...] = ()
        outfit = Outfit(assignment, self._announce)
        vehicle, dt, make = outfit.vehicle, 1 / assignment.rate_hz, outfit.make
        self._start, self._particulars = vehicle.start, outfit.particulars

        self._platform: Platform = make("platform", vehicle.platform)
        self._navigation = Navigation(vehicle.start, self._announce)
        self._inbox = Inbox(self._announce)
        self._helm = Helm(vehicle.helm, [(use.plugin, make("guidance", use)) for use in vehicle.guidance])
        self._modes = Modes(vehicle.pauses, assignment.partner, outfit.regions, self._announce)
        rate_filter = RateFilter.of(vehicle.helm.heading_gain, vehicle.helm.yaw_rate_lag_s, dt)
        controller, allocator = make("controller", vehicle.controller), ALLOCATORS[vehicle.allocator]
        self._mission_pilot = Pilot(vehicle.controller.plugin, controller, allocator, rate_filter)
        fallback = ManoeuvreController(Params(), outfit.context("manoeuvre"))
        self._manoeuvre_pilot = Pilot("manoeuvre", fallback, additive, rate_filter)
        self._pilot: Pilot | None = None
        self._reserve = ThrustReserve(dt, self._announce)
        self._watch = Watch([make("safety", use) for use in vehicle.safety], dt, self._announce)
        armed = [Armed(use.plugin, make("disturbance", use), use.when) for use in vehicle.disturbances]
        self._triggers = Triggers(armed, self._announce)
        self._sent = Sent()

    def launch(self) -> Ready:
        """Do all the slow work, and then start the platform."""
        behaviours = [behaviour for _, behaviour in self._helm.behaviours]
        for law in filter(None, (behaviour.law() for behaviour in behaviours)):
            if isinstance(loop := self._mission_pilot.closed_loop(law), Law):
                for plugin in self._watch.plugins:
                    plugin.prepare(loop)
        environment = Environment.model_validate(self._assignment.environment)
        self._sent = Sent(*self._platform.launch(self._start, environment, stream(self._assignment.seed, "wind")))
        paths = tuple(path for behaviour in behaviours if (path := tuple(behaviour.path())))
        return Ready(self._truth().state, paths, any(behaviour.has_end for behaviour in behaviours))

    def close(self) -> None:
        self._platform.close()

    def tick(self, step: Step) -> Record:
        time = step.tick / self._assignment.rate_hz
        self._inbox.receive(step.delivered)
        scene = Scene(time, self._truth(), step.truths)
        disturbances = self._triggers.acting(time, scene.truth.state, [event.name for event in self._earlier_events])

        readings = self._platform.read()
        for disturbance in disturbances:
            readings = disturbance.readings(scene, readings)
        state, readings = self._navigation.update(time, readings, self._sent)

        situation = Situation(time, state, self._inbox.peers(time), self._inbox.orders)
        decision = self._helm.decide(situation)
        self._modes.update(situation, decision.abort or situation.orders.abort, self._watch.alarm)
        setpoint = self._steer(situation, decision)
        applied = self._drive(scene, disturbances)

        verdict = self._judge(situation, readings, decision) if self._watch.plugins else None

        self._earlier_events, self._events = tuple(self._events), []
        status = Status(
            state=state,
            particulars=self._particulars,
            tube=verdict.shared_tube if verdict else None,
            lost=self._navigation.doubt is not None,
            intent=decision.leader.intent,
            straight_ahead=decision.leader.straight_ahead,
            wanted_speed=0.0 if self._modes.manoeuvre else min(decision.demand.speed, self._modes.speed_limit),
            thrust_reserve=self._reserve.percent,
            short_of_thrust=self._reserve.short,
            done=decision.done,
            abort=self._modes.abort_reason,
        )
        return Record(
            truth=scene.truth.state,
            next_truth=self._truth().state,
            status=status,
            setpoint=setpoint,
            sent=self._sent,
            applied=applied,
            verdict=verdict,
            mode=self._modes.mode,
            decided_by="" if self._modes.manoeuvre else decision.decided_by,
            progress=decision.progress,
            stood_down=self._modes.stood_down(time),
            diagnostics=self._diagnostics(),
            events=self._earlier_events,
        )

    def _steer(self, situation: Situation, decision: Decision) -> Setpoint:
        state, manoeuvre = situation.state, self._modes.manoeuvre
        if not self._navigation.ready:
            self._sent = Sent()
            return Setpoint(0.0, state.heading, 0.0, 0.0)
        pilot = self._manoeuvre_pilot if manoeuvre else self._mission_pilot
        if pilot is not self._pilot:
            self._pilot = pilot
            pilot.take_over(state, self._sent)
        demand, limit = decision.demand, min(_ordered_limit(situation), self._modes.speed_limit)
        if manoeuvre:
            demand, limit = manoeuvre.step(_xp, (), manoeuvre.inputs, state)[0], NO_LIMIT
        setpoint, self._sent = pilot.steer(state, demand, limit)
        self._reserve.update(self._sent)
        return setpoint

    def _drive(self, scene: Scene, disturbances: list[Disturbance]) -> Thrust:
        thrust, force = Thrust(self._sent.left, self._sent.right), Force()
        for disturbance in disturbances:
            thrust = disturbance.thrust(scene, thrust)
            surge, sway, yaw = disturbance.force(scene)
            force = Force(force.surge + surge, force.sway + sway, force.yaw + yaw)
            if not math.isfinite(sum(thrust) + sum(force)):
                raise ValueError(f"the disturbance {type(disturbance).__name__} gave a value that is not finite")
        thrust = Thrust(_xp.clip(thrust.left, -100.0, 100.0), _xp.clip(thrust.right, -100.0, 100.0))
        self._platform.write(thrust, force)
        return thrust

    def _judge(self, situation: Situation, readings: Readings, decision: Decision) -> Verdict:
        time, state, modes = situation.time, situation.state, self._modes

        def mission_loop(speed_limit: float) -> tuple[Law | str, float]:
            if isinstance(decision.law, str):
                return decision.law, 0.0
            loop = self._mission_pilot.closed_loop(decision.law, min(speed_limit, _ordered_limit(situation)))
            return loop, min(decision.law_lasts, modes.lasts(time))

        def resumed() -> tuple[Law | str, float]:
            if modes.manoeuvre:
                self._mission_pilot.take_over(state, self._sent)
            return mission_loop(NO_LIMIT)

        loop: Law | str
        if not self._navigation.ready:
            loop, lasts = "waiting for a first fix", 0.0
        elif modes.manoeuvre:
            loop, lasts = self._manoeuvre_pilot.closed_loop(modes.manoeuvre), modes.lasts(time)
        else:
            loop, lasts = mission_loop(modes.speed_limit)
        doubt, intent = self._navigation.doubt, decision.leader.intent
        evidence = Evidence(time, readings, state, doubt, self._sent, intent, situation.peers, loop, lasts, modes.mode)
        return self._watch.judge(evidence, resumed)

    def _truth(self) -> Truth:
        truth = self._platform.truth()
        if truth is None:
            raise ValueError("the platform gives no truth, and only simulated boats can be run in lockstep")
        return truth

    def _diagnostics(self) -> dict[str, float]:
        plugins = (*(behaviour for _, behaviour in self._helm.behaviours), self._mission_pilot.controller)
        return {
            name: float(value)
            for plugin in (*plugins, *self._watch.plugins)
            for name, value in plugin.diagnostics().items()
            if math.isfinite(value)
        }

    def _announce(self, name: str, message: str) -> None:
        self._events.append(Event(str(name), str(message), self._assignment.name))


def _ordered_limit(situation: Situation) -> float:
    return NO_LIMIT if situation.orders.speed_limit is None else situation.orders.speed_limit
