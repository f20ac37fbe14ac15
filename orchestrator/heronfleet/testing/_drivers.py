"""Calls each kind of plugin as the agent does."""

import math
import numbers
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from heronfleet import api
from heronfleet._link.validation import filters_thrust, validate_advice, validate_path, validate_promise
from heronfleet.testing._answers import Flaw, direction, of_demand, of_output, of_readings, typed, within
from heronfleet.testing._bench import DT, PEER, Bench
from heronfleet.testing._filter_answers import of_filter_result
from heronfleet.testing._scenes import Passage, Tick

_SPEEDS, _HEADINGS = np.linspace(0, 2, 5)[:, None], np.linspace(0, math.tau, 24, endpoint=False)[None, :]

_xp = api.Maths()


class Driver:
    """One instance on one passage. `answer` gives all that it said at a tick, as named numbers."""

    wrap_advice: ClassVar[str] = "Put each difference of angles through api.Maths().wrap"

    def __init__(self, bench: Bench, passage: Passage) -> None:
        self.passage, self.announced = passage, set[str]()
        self.plugin = bench.make(lambda name, message: self.announced.add(name))
        self.cpu_s: list[float] = []
        self.wall_s: list[float] = []
        self.known: tuple[Any, ...] = ()
        """What a law would have been given at the last tick."""
        self.output: Any = None
        """And what it should have answered."""

    def tick(self, tick: Tick) -> dict[str, float]:
        self.cpu_s.append(0.0)
        self.wall_s.append(0.0)
        found = self.answer(tick)
        for name, value in self.plugin.diagnostics().items():
            if not isinstance(value, numbers.Real):
                raise Flaw(f"the diagnostic {name!r} is {value!r}. Give each a single float")
        return found

    def timed(self, method: Callable[..., Any], *arguments: Any) -> Any:
        cpu, wall = time.thread_time(), time.perf_counter()
        result = method(*arguments)
        self.cpu_s[-1] += time.thread_time() - cpu
        self.wall_s[-1] += time.perf_counter() - wall
        return result

    def answer(self, tick: Tick) -> dict[str, float]:
        raise NotImplementedError

    def close(self) -> None:
        pass


class ControllerDriver(Driver):
    wrap_advice = "Use setpoint.heading_error, and put any other difference of angles through api.Maths().wrap"
    _sent: api.Sent | None = None

    def answer(self, tick: Tick) -> dict[str, float]:
        if self._sent is None:
            thrust = 38.8 * max(self.passage.speed, 0.0)
            self._sent = api.Sent(thrust, thrust)
            self.plugin.take_over(tick.state, self._sent)
        self.known = (tick.state, tick.setpoint, self._sent)
        self.output = self.timed(self.plugin.step, *self.known)
        found = of_output(self.output)
        self._sent = _allocated(self.output)
        return found


def _allocated(output: api.Effort | api.Thrust) -> api.Sent:
    """Near enough to the mixer for a controller to see its own saturation."""
    if isinstance(output, api.Thrust):
        return api.Sent(float(output.left), float(output.right))
    surge, yaw = _xp.clip(float(output.surge), 0.0, 100.0), _xp.clip(float(output.yaw), -50.0, 50.0)
    left, right = (min(surge * (1 + side * yaw / 50), 100.0) for side in (1, -1))
    return api.Sent(left, right, float(output.surge) - surge, float(output.yaw) - yaw)


class GuidanceDriver(Driver):
    def __init__(self, bench: Bench, passage: Passage) -> None:
        super().__init__(bench, passage)
        self._name = bench.plugin.__name__
        validate_path(self._name, self.plugin)

    def answer(self, tick: Tick) -> dict[str, float]:
        said = typed("step", self.timed(self.plugin.step, api.Situation(tick.time, tick.state, tick.peers)), api.Advice)
        found = {"Advice.weight": within("Advice.weight", said.weight), "Advice.done": float(said.done)}
        if said.weight < 0 or not said.quiet_for >= 0 or not 0 <= (said.progress or 0.0) <= 1:
            raise Flaw(f"step gave {said!r}. Keep weight and quiet_for at 0 or more, and progress from 0 to 1")
        if said.done and not self.plugin.has_end:
            raise Flaw("it says that it is done, which the mission ignores. Set `has_end = True` on the class")
        if undeclared := self.announced - set(self.plugin.events(self.plugin.params)):
            raise Flaw(f"it announced {min(undeclared)!r}, so list that in `events`, for a disturbance's `when` to use")
        for north, east in said.intent:
            within("a point of Advice.intent", north + east)
        self.known, self.output = (tick.state,), said.demand if said.weight else None
        if said.utility and said.weight:
            rating = np.asarray(self.timed(said.utility, _SPEEDS, _HEADINGS), float)
            if not (np.abs(rating - 50) <= 50 + 1e-6).all():
                raise Flaw(f"the utility runs from {rating.min():.4g} to {rating.max():.4g}. Keep it from 0 to 100")
            grid = np.broadcast_to(rating, (_SPEEDS.size, _HEADINGS.size))
            found |= {f"the utility at {place}": float(value) for place, value in np.ndenumerate(grid)}
        found |= {} if said.demand is None else of_demand(said.demand)
        validate_advice(self._name, said)
        return found


class DisturbanceDriver(Driver):
    def answer(self, tick: Tick) -> dict[str, float]:
        moving = abs(self.passage.speed)
        truth = api.Truth(tick.state, wind=(-3.0 * moving, 2.0 * moving), current=(0.1 * moving, 0.0))
        scene = api.Scene(tick.time, truth, {name: peer.state for name, peer in tick.peers.items()})
        found = of_readings("readings", self.timed(self.plugin.readings, scene, tick.readings))
        thrust = self.timed(self.plugin.thrust, scene, api.Thrust(45.0 * moving, 35.0 * moving))
        for key, value in typed("thrust", thrust, api.Thrust)._asdict().items():
            found[f"Thrust.{key}"] = within(f"Thrust.{key}", value, 1000, "It is in percent")
        for key, value in typed("force", self.timed(self.plugin.force, scene), api.Force)._asdict().items():
            found[f"Force.{key}"] = within(f"Force.{key}", value, 1000, "A Heron's thrusters give under 70 N")
        return found


def _hold_thrust(xp: api.Maths, memory: tuple[()], inputs: tuple[float], state: api.State) -> Any:
    return api.Thrust(inputs[0] - 40 * state.yaw_rate, inputs[0] + 40 * state.yaw_rate), memory


class SafetyDriver(Driver):
    def __init__(self, bench: Bench, passage: Passage) -> None:
        super().__init__(bench, passage)
        self._thrust = 38.8 * passage.speed
        self._loop = api.Law(_hold_thrust, inputs=(self._thrust,))
        self.plugin.prepare(self._loop)

    def answer(self, tick: Tick) -> dict[str, float]:
        loop = self._loop if self.passage.has_law else "the controller offers no law to certify"
        sent = api.Sent(self._thrust, self._thrust)
        demand = api.Demand(tick.setpoint.speed, tick.setpoint.heading)
        evidence = api.Evidence(tick.time, tick.readings, tick.state, tick.doubt, sent, (), tick.peers, loop)
        evidence, found = replace(evidence, demand=demand), {}
        if filters_thrust(self.plugin) and self.passage.filtered:
            self.known, self.output = (tick.state,), self.timed(self.plugin.filter_thrust, evidence)
            found = of_filter_result(self.output, tick.state)
            if self.output.thrust is not None:
                sent, loop = api.Sent(*self.output.thrust), "the boat is following an escape"
                evidence = replace(evidence, sent=sent, loop=loop, loop_lasts=0.0, mode="escape")
        return found | self._judge(evidence)

    def _judge(self, evidence: api.Evidence) -> dict[str, float]:
        verdict = typed("step", self.timed(self.plugin.step, evidence), api.Verdict)
        validate_promise(verdict.promise)
        statuses = ("certified", "conflict", "unknown")
        if verdict.status not in statuses:
            raise Flaw(f"the status is {verdict.status!r}. Give one of {', '.join(statuses)}")
        if verdict.excused and verdict.status != "conflict":
            raise Flaw(f'it excused a verdict of {verdict.status}. Only "conflict" can be excused')
        if verdict.status == "certified" or verdict.excused:  # neither raises an alarm
            _vet_certificate(verdict, evidence, needs_law=not filters_thrust(self.plugin))
        found = {f"whether the verdict is {status}": float(verdict.status == status) for status in statuses}
        if verdict.time_to_conflict is not None:
            found["time_to_conflict"] = within("time_to_conflict", verdict.time_to_conflict)
        for tube in filter(None, (verdict.shared_tube, verdict.tube)):
            sections = np.asarray(tube.sections, float)
            if sections.shape[1:] != (6,) or not np.isfinite(sections).all() or (sections[:, 3:] < 0).any():
                raise Flaw("give a tube six finite numbers to a section, and no size below 0")
            found |= {f"the tube's last {key}": sections[-1, i] for i, key in ((0, "north"), (1, "east"), (4, "width"))}
        return found


def _vet_certificate(verdict: api.Verdict, evidence: api.Evidence, needs_law: bool) -> None:
    if evidence.doubt:
        raise Flaw('it certified while navigation was in doubt. Answer "unknown" whenever evidence.doubt is set')
    if PEER not in evidence.peers:
        raise Flaw(
            'it certified with no position for a craft. Answer "unknown" unless evidence.peers has all context.peers'
        )
    if needs_law and isinstance(evidence.loop, str) and not verdict.reason:
        raise Flaw('it certified with no law to bound. Answer "unknown", or say in `reason` what the verdict rests on')


class PlatformDriver(Driver):
    _launched = False

    def answer(self, tick: Tick) -> dict[str, float]:
        passage, plugin = self.passage, self.plugin
        if not self._launched:
            self._launched = True
            heading, speed = math.degrees(tick.state.heading), max(passage.speed, 0.0)
            start = api.Start(north=passage.north, east=passage.east, heading_deg=heading, speed=speed)
            of_output(typed("launch", plugin.launch(start, api.Environment(), np.random.default_rng(0)), api.Thrust))
        state = typed("truth", plugin.truth(), api.Truth).state
        readings = self.timed(plugin.read)
        found = of_readings("read", readings) | direction("the true heading", state.heading)
        for key in ("north", "east", "surge", "sway", "yaw_rate"):
            found[f"the true {key}"] = within(f"the true {key}", getattr(state, key))
        within("the true speed", state.speed, plugin.context.particulars.top_speed, "Declare it in `particulars`")
        for reading in (*readings.gps, *readings.compass, *readings.gyro):
            if not tick.time - DT - 1 <= reading.time <= tick.time + 1e-6:
                raise Flaw(f"a reading is stamped {reading.time:g} s. Count mission time from 0, by context.dt a write")
        surge, turn = 38.8 * passage.wanted_speed, _xp.clip(30 * passage.heading_error, -20.0, 20.0)
        self.timed(plugin.write, api.Thrust(surge + turn, surge - turn), api.Force())
        self.output = state
        return found

    def close(self) -> None:
        self.plugin.close()


DRIVERS: dict[str, type[Driver]] = {
    "guidance": GuidanceDriver,
    "controller": ControllerDriver,
    "disturbance": DisturbanceDriver,
    "safety": SafetyDriver,
    "platform": PlatformDriver,
}
