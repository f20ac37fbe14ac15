"""`reachability`: estimate, bound, check. CasADi and jax are imported only when one is made."""

import dataclasses
import math

import numpy as np

from heronfleet import api
from heronfleet.api import Context, Evidence, Law, Maths, Peer, Tube, Verdict
from heronfleet_plugins.safety.reachability import alarm_cover
from heronfleet_plugins.safety.reachability.bounds import sections
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Problem, UnboundableError
from heronfleet_plugins.safety.reachability.conflicts import USUAL_PEER_ERROR, Conflict, Hazards, are_opening
from heronfleet_plugins.safety.reachability.estimation.gps_error import GpsError
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    POSITION,
    SIZE,
    VELOCITY,
    YAW_MOMENT,
    Array,
    Estimate,
    Model,
)
from heronfleet_plugins.safety.reachability.self_check import SelfCheck
from heronfleet_plugins.safety.reachability.settings import SHARED_OBSERVER, ReachabilityParams

_ESTIMATE_ERROR = 0.35  # m, of a navigation filter, on top of its GPS's bias
_SURELY_IN_S = 1.0  # of being certified, after which a boat that started over a fence counts as inside it

_xp = Maths()


@dataclasses.dataclass(frozen=True)
class _Bounded:
    """One tick's tube, up to the end of what is shared, and what it was made from."""

    whole: Tube
    estimate: Estimate
    problem: Problem
    centres: Array
    """Of the problem's states, at each step that the model covers."""


class Reachability(api.Safety):
    """Bounds where the boat can be in the next seconds, and certifies that this touches nothing."""

    Params = ReachabilityParams
    params: ReachabilityParams

    def __init__(self, params: ReachabilityParams, context: Context) -> None:
        from heronfleet_plugins.safety.reachability.estimation.estimator import Estimator

        super().__init__(params, context)
        dt = context.dt
        self._model = Model(params.hull, dt)
        self._horizon_steps = math.ceil(params.horizon_s / dt - 1e-9)
        self._steps = self._horizon_steps + round(params.shared_beyond_s / dt)
        self._estimator = Estimator(self._model, params.window_s, params.drift.per_step(dt), params.noise)
        self._self_check = SelfCheck(self._steps, dt)
        self._gps, self._gps_error = GpsError(params.gps_bias), params.gps_bias
        self._hazards = Hazards(
            context.regions, context.particulars, compass_bias=math.radians(params.compass_bias_deg)
        )
        self._certified_s = 0.0
        self._thrusters: tuple[float, ...] = ()
        self._queued: tuple[float, ...] = ()
        self._forces = (0.0, 0.0)
        self._estimate: Estimate | None = None
        self._steering: object = None
        self._unboundable: dict[object, str] = {}
        self._gave_tubes: set[str] = set()
        self._resumed: Tube | None = None

    def prepare(self, loop: Law) -> None:
        at_rest = Estimate(np.zeros(SIZE), np.eye(SIZE), np.zeros(SIZE))
        self._bound(at_rest, self._model.idle_thrusters(0.0, 0.0), loop, math.inf)

    def step(self, evidence: Evidence) -> Verdict:
        model, sent = self._model, evidence.sent
        self._estimate = self._new_estimate(evidence)
        self._allow_for_gps(evidence)
        thrusters = model.command(
            _xp, self._thrusters or model.idle_thrusters(sent.left, sent.right), sent.left, sent.right
        )
        self._forces, self._thrusters = model.thrust(thrusters)

        if evidence.readings.gps:  # before the first fix, the estimate is only the mission's `start`
            self.context.fences.update(evidence.time, evidence.state.north, evidence.state.east)
        self._queued, check = thrusters, self._self_check
        steering = (evidence.mode, evidence.loop.step if isinstance(evidence.loop, Law) else None)
        if steering != self._steering or self._estimate is None:
            check.forget()
        self._steering, was_withdrawn = steering, check.withdrawn
        check.check(None if self._estimate is None else self._estimate.state)
        if check.withdrawn and not was_withdrawn:
            self.context.announce("tube-left", "the boat is outside a tube that it issued; widening until they hold")
        self._gave_tubes.update(name for name, peer in evidence.peers.items() if peer.tube)
        verdict, bounded = (Verdict("unknown", "late"), None) if evidence.late else self._judge(evidence, on_trial=True)
        self._certified_s = self._certified_s + self.context.dt if verdict.status == "certified" else 0.0
        if self._certified_s > _SURELY_IN_S:
            self.context.fences.end_return()
        if bounded and evidence.alarm_due_s:
            verdict = self._allowing_for_alarm(verdict, bounded, evidence)
        self._resumed = None
        return verdict

    def _new_estimate(self, evidence: Evidence) -> Estimate | None:
        """Beside a shield that assumes the same of the boat, it takes the shield's estimate and makes none itself."""
        observer, params = self.context.shared.get(SHARED_OBSERVER), self.params
        if observer is None or observer.settings != (params.hull, params.drift, params.noise):
            return self._estimator.update(evidence.time, evidence.readings, evidence.state, self._forces)
        observer.observe(evidence)
        if (found := observer.as_steady_running(self._model)) is None:
            return None
        return self._estimator.estimate_from(found[0], found[1], np.zeros((1, SIZE)))

    def _allow_for_gps(self, evidence: Evidence) -> None:
        self._gps_error = self._gps.update(evidence)
        # A craft that gives no tube is taken to know its place no better than this one does.
        self._hazards.peer_error = max(USUAL_PEER_ERROR, self._gps_error + _ESTIMATE_ERROR)
        if self._estimate:  # the boat steers by GPS, and so follows a poor receiver's wandering
            spread = self._estimate.spread.copy()
            spread[POSITION] = np.maximum(spread[POSITION], self._gps.wander(self.context.dt))
            self._estimate = self._estimate._replace(spread=spread)

    def would_certify(self, evidence: Evidence) -> bool:
        verdict, bounded = self._judge(evidence, on_trial=False)
        self._resumed = bounded.whole if bounded else None
        return verdict.status == "certified" or verdict.excused

    def _judge(self, evidence: Evidence, on_trial: bool) -> tuple[Verdict, _Bounded | None]:
        """`on_trial` is for the loop that really steers, whose tube the boat will be held to."""
        estimate, law = self._estimate, evidence.loop
        if estimate is None:
            why = "the estimator's solve failed" if self._estimator.failed else "warming up"
            return Verdict("unknown", evidence.doubt or why), None
        if isinstance(law, str):
            return Verdict("unknown", law), None
        if isinstance(found := self._bound(estimate, self._queued, law, evidence.loop_lasts), str):
            return Verdict("unknown", found), None
        problem, covered, centres = found
        if not np.isfinite(covered).all():
            return Verdict("unknown", "the bound is not finite"), None
        if on_trial:
            self._self_check.promise(covered)
        whole = Tube(evidence.time, self.context.dt, self._issued(covered))
        return self._verdict(whole, evidence, estimate), _Bounded(whole, estimate, problem, centres)

    def _allowing_for_alarm(self, verdict: Verdict, bounded: _Bounded, evidence: Evidence) -> Verdict:
        """Widen the tube to what the alarm may make the boat do. A conflict that only this causes raises no alarm."""
        whole, due, action = bounded.whole, evidence.alarm_due_s, self.params.on_alarm
        ending = "certified" in due
        seconds = due["certified"] if ending else self._earliest_alarm_s(verdict, bounded, evidence)
        if seconds >= whole.horizon:
            return verdict
        first = math.floor(seconds / whole.step + 1e-6)
        if ending:
            covered = alarm_cover.with_resuming(whole, first, self._resumed, self.context.particulars.top_speed)
        else:
            flow = math.hypot(*bounded.estimate.state[CURRENT])
            covered = alarm_cover.with_braking(whole, first, self.params.hull, flow, stops=action != "slow")
            boats = [peer for name, peer in evidence.peers.items() if name in self._gave_tubes]
            if action == "abort" and boats:  # the nearest may be a partner in UNREP
                partner = min(boats, key=lambda peer: math.hypot(*evidence.state.offset_of(peer.state)))
                covered = alarm_cover.with_break_away(covered, whole, first, partner)
        whole = Tube(whole.time, whole.step, covered)
        if verdict.status != "certified":
            return dataclasses.replace(verdict, tube=self._to_horizon(whole), shared_tube=verdict.shared_tube and whole)
        tube = self._to_horizon(whole)
        if conflict := self._hazards.first_conflict(tube, self._placed(evidence), self.context.regions):
            soon = round(conflict.step * tube.step, 6)
            reason = f"{conflict.described} in {soon:.1f} s, if the alarm {'ends' if ending else 'starts'}"
            return Verdict("conflict", reason, tube, soon, conflict.name, conflict.place, whole, excused=True)
        return Verdict("certified", "", tube, shared_tube=whole)

    def _earliest_alarm_s(self, verdict: Verdict, bounded: _Bounded, evidence: Evidence) -> float:
        """A conflict is found one horizon ahead, so a second horizon tells how soon the first could be found."""
        due, whole = evidence.alarm_due_s, bounded.whole
        if verdict.status == "conflict" and not verdict.excused:
            return due["conflict"]
        earliest = due["unknown"] if verdict.status == "unknown" else math.inf
        peers = self._placed(evidence)
        if not peers and not self.context.regions:
            return earliest
        steps, law = self._horizon_steps, evidence.loop
        later = sections.issued_sections(whole.sections[steps : steps + 1], self._steps, self._top_step, 0.0, 0.0)
        if len(bounded.centres) > steps and isinstance(law, Law):
            problem = dataclasses.replace(bounded.problem, centre=bounded.centres[steps])
            covered, _ = self._cover(problem, bounded.estimate, law, evidence.loop_lasts - steps * whole.step)
            if np.isfinite(covered).all():
                later = self._issued(covered)
        ahead = Tube(whole.time, whole.step, alarm_cover.forecast(whole.sections[: steps + 1], later))
        peers = {name: alarm_cover.forecast_of(peer, len(ahead.sections)) for name, peer in peers.items()}
        if conflict := self._hazards.first_conflict(ahead, peers, self.context.regions):
            return min(earliest, max(conflict.step + 1 - steps, 0) * whole.step + due["conflict"])
        return earliest

    def _to_horizon(self, whole: Tube) -> Tube:
        return Tube(whole.time, whole.step, whole.sections[: self._horizon_steps + 1])

    def _placed(self, evidence: Evidence) -> dict[str, Peer]:
        silence = self.params.silence_s
        return {name: peer for name, peer in evidence.peers.items() if peer.age <= silence and not peer.lost}

    def _first_conflict(self, tube: Tube, evidence: Evidence, regions: list[str]) -> tuple[Conflict | None, str]:
        """The first that is worth a warning, and why any craft that was left out cannot be ruled out either."""
        peers, unbounded = self._placed(evidence), ""
        while conflict := self._hazards.first_conflict(tube, peers, regions):
            name, peer = conflict.name, peers.pop(conflict.name, None)
            if peer is None or peer.age > Tube.LIFETIME:
                break
            withdrawn = peer.tube is None and name in self._gave_tubes
            harmless = withdrawn or are_opening(evidence.state, peer.state)
            if not (harmless and self._hazards.is_clear_if_both_stand_on(tube, evidence.state, peer)):
                break
            why = "has withdrawn its tube" if withdrawn else "is drawing away, but only top speed bounds the two boats"
            unbounded = unbounded or f"{name} {why}"
        return conflict, unbounded

    def _verdict(self, whole: Tube, evidence: Evidence, estimate: Estimate) -> Verdict:
        tube = self._to_horizon(whole)
        doubt, silence = evidence.doubt or self._own_doubt(estimate), self.params.silence_s
        pending = self.context.fences.returning()  # these raise no alarm, since a hold would leave the boat outside
        counted = [name for name in self.context.regions if name not in pending]
        conflict, unbounded = self._first_conflict(tube, evidence, counted)
        if conflict:
            soon = round(conflict.step * tube.step, 6)
            reason = f"{conflict.described} in {soon:.1f} s"
            return Verdict("conflict", reason, tube, soon, conflict.name, conflict.place, None if doubt else whole)
        if doubt:
            return Verdict("unknown", doubt, tube)
        to_place = evidence.peers if evidence.others_away_s - self._sooner_s > tube.horizon else self.context.peers
        for name in to_place:
            if reason := _doubt_about(name, evidence.peers.get(name), silence):
                return Verdict("unknown", reason, tube, shared_tube=whole)
        if unbounded:
            return Verdict("unknown", unbounded, tube, shared_tube=whole)
        if fence := self._hazards.first_conflict(tube, {}, pending):
            soon = round(fence.step * tube.step, 6)
            reason = f"it started over the fence {fence.name}, and is not back yet"
            return Verdict("conflict", reason, tube, soon, fence.name, fence.place, whole, excused=True)
        return Verdict("certified", "", tube, shared_tube=whole)

    def _own_doubt(self, estimate: Estimate) -> str | None:
        if self._self_check.withdrawn:
            return "the boat left its own tube"
        if math.hypot(*estimate.state[VELOCITY][:2]) > 0.9 * self.context.particulars.top_speed:
            return "the boat is near the top speed that it has declared"
        if math.hypot(*estimate.state[CURRENT]) > self.params.max_current:
            return "the motion calls for more current than max_current; the compass may be wrong"
        return None

    @property
    def _sooner_s(self) -> float:
        """The shore allows only the usual error, at both ends, when it says how soon a far craft could come."""
        return 2 * (self._hazards.peer_error - USUAL_PEER_ERROR) / self.context.particulars.top_speed

    @property
    def _top_step(self) -> float:
        return self.context.particulars.top_speed * self.context.dt

    def _bound(
        self, estimate: Estimate, thrusters: tuple[float, ...], law: Law, lasts: float
    ) -> tuple[Problem, Array, Array] | str:
        """The problem and what `_cover` makes of it, or why that cannot be had."""
        try:
            if why := self._unboundable.get(law.step):
                return why
        except TypeError:  # it has no hash
            return "a law's step must be a function or a frozen dataclass"
        problem = Problem.of(self._model, estimate, thrusters, law, self.params.gamma)
        try:
            return problem, *self._cover(problem, estimate, law, lasts)
        except (UnboundableError, TypeError) as error:  # jax raises TypeError for a branch on a traced value
            first_line = str(error).partition("\n")[0]
            self._unboundable[law.step] = f"the closed loop cannot be bounded: {first_line}"
            return self._unboundable[law.step]

    def _cover(self, problem: Problem, estimate: Estimate, law: Law, lasts: float) -> tuple[Array, Array]:
        """Sections as far as the law is sure to steer, without the sensors' bias; and the states' centres."""
        from heronfleet_plugins.safety.reachability.covering import cover

        params, in_force = self.params, int(min(max(lasts / self.context.dt, 0), self._steps))
        covered = cover(problem, estimate, law, self._steps, in_force, params.method, params.gamma, self._top_step)
        return self._self_check.widened(covered.sections), covered.centres

    def _issued(self, covered: Array) -> Array:
        biases = self._gps_error, math.radians(self.params.compass_bias_deg)
        return sections.issued_sections(covered[:, :6], self._steps, self._top_step, *biases)

    def diagnostics(self) -> dict[str, float]:
        if self._estimate is None:
            return {}
        state = self._estimate.state.tolist()
        return {
            "bias_surge_n": self._model.surge_bias(self._estimate.state),
            "bias_yaw_nm": state[YAW_MOMENT],
            "current_north_mps": state[CURRENT][0],
            "current_east_mps": state[CURRENT][1],
            "gps_error_m": self._gps_error,
            "tube_widening": self._self_check.widening,
        }


def _doubt_about(name: str, peer: Peer | None, silence_s: float) -> str:
    """Why a craft cannot be bounded, if there is a reason."""
    if peer is None or peer.age > silence_s:
        return f"nothing is heard from {name}"
    if peer.state.speed > peer.particulars.top_speed + 1e-6:
        return f"{name} is going faster than the top speed that it has declared"
    return f"{name} doubts where it is" if peer.lost else ""
