"""`shield`: estimate, plan an escape, bound it, and veto the thrust if none is clear."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from pydantic import field_validator

from heronfleet import api
from heronfleet.api import Context, Evidence, FilterResult, Footprints, Hull, Promise, Thrust, Verdict, param
from heronfleet_plugins.safety.reachability.conflicts import circle_round
from heronfleet_plugins.safety.reachability.estimation.gps_error import GpsError
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import EFFECTIVENESS, drift_of
from heronfleet_plugins.safety.reachability.estimation.model import Estimate
from heronfleet_plugins.safety.reachability.settings import SHARED_OBSERVER, BoundingParams
from heronfleet_plugins.safety.shield.craft import CraftLimits
from heronfleet_plugins.safety.shield.detours import Detours
from heronfleet_plugins.safety.shield.escapes import STOP
from heronfleet_plugins.safety.shield.planner import BoundedEscape, Planner
from heronfleet_plugins.safety.shield.promises import Promises
from heronfleet_plugins.safety.shield.search import Search
from heronfleet_plugins.safety.shield.surroundings import Obstruction, Surroundings
from heronfleet_plugins.safety.shield.thrusters import ThrusterHealth

_FIRST_CONTACT_S = 1.0  # after the start, in which the link has had no time to bring word from other craft
_RECONSIDER_S = 0.5  # an escape that is not clear is followed for this long before another is chosen
_STALE_S = 1.0  # after which a choice that came too late is of no more use
_NO_ESTIMATE = "the shield has no estimate of the boat's motion"
_UNPOWERED = ("drifting", "stopped", "disarmed", "taken-over")
_ROOM_TO_MOVE = 0.9  # m beyond the hull and GPS's error, that a detour keeps
_HEMMED_IN, _MOVE_EVERY_S = 1.5, 2.0  # m of that, at which it moves to more room by itself; and how often it tries
_WARIER, _WARIEST, _RELAXING = 1.5, 2.0, 0.06  # m more for each second of vetoes; at most; and m less each second
_FAR_OFF = 18.0  # m between two escapes, beyond which a rough outline of each is enough to promise
_LEAST_ASTERN = 0.1  # of the force ahead
_ESTIMATE_ERROR = 0.35  # m, of another craft's navigation filter, on top of its GPS's error


class ShieldParams(BoundingParams):
    craft_turn_deg_s: float = param(
        1.0, "The fastest that a craft without a shield is assumed to turn, unless it is seen to", "deg/s", 0, 90
    )
    craft_acceleration: float = param(0.03, "The fastest that such a craft is assumed to change speed", "m/s^2", 0, 10)

    @field_validator("hull")
    @classmethod
    def _can_brake(cls, hull: Hull) -> Hull:
        if -hull.thrust_curve[0] < _LEAST_ASTERN * hull.thrust_curve[-1]:
            raise ValueError(
                "its thrust_curve gives next to no force astern, and every escape ends by braking. "
                "Correct the curve if the thrusters can reverse; otherwise use reachability in place of the shield"
            )
        return hull


@dataclass(frozen=True)
class _Choice:
    """One tick's thrust, and the escape that is in hand once it has been sent."""

    time: float
    thrust: Thrust
    escape: BoundedEscape
    obstruction: Obstruction | None
    """Why that escape is not clear, if it is not."""
    chosen_at: float
    followed_until: float = 0.0
    """Before this time, no other thrust or escape is considered while it stays as clear as it was."""
    is_veto: bool = True


class Shield(api.Safety):
    """Lets any controller steer, but vetoes each thrust that would leave the boat with no clear escape."""

    Params = ShieldParams
    params: ShieldParams

    def __init__(self, params: ShieldParams, context: Context) -> None:
        from heronfleet_plugins.safety.reachability.estimation.observer import Observer  # CasADi is slow to import

        super().__init__(params, context)
        self._observer = Observer(params.hull, context.dt, params.drift, params.noise)
        context.shared[SHARED_OBSERVER] = self._observer
        self._planner = Planner(
            self._observer, context.particulars, params.gamma, math.radians(params.compass_bias_deg)
        )
        self._planner.prepare()
        self._promises = Promises(context.vehicle)
        self._surroundings = Surroundings(context, self._promises, self._planner.running_speed)
        self._detours, self._gps = Detours(self._surroundings), GpsError(params.gps_bias)
        self._thrusters = ThrusterHealth(context.dt)
        self._in_hand: _Choice | None = None
        self._offered: _Choice | None = None
        self._observed_at = self._began = -math.inf
        self._wariness, self._tried_to_move_at = 0.0, -math.inf
        self._mode, self._cause = "mission", Obstruction("", "")

    def filter_thrust(self, evidence: Evidence) -> FilterResult:
        self._observe(evidence)
        proposed, estimate = Thrust(evidence.sent.left, evidence.sent.right), self._observer.estimate
        is_recent = self._offered and evidence.time - self._offered.time < _STALE_S
        missed = self._offered if evidence.filter_was_late and is_recent else None
        choice = self._choose(evidence, proposed, estimate, missed) if estimate else self._continued(evidence)
        self._offered = choice
        if choice is None:
            return FilterResult(Thrust(0.0, 0.0), _NO_ESTIMATE)
        (detour, obstacle), effectiveness = self._detour(evidence), self._thrusters.effectiveness
        if not choice.is_veto:
            reason = f"{obstacle} is in the way" if detour else ""
            return FilterResult(None, reason, obstacle, choice.escape.law, detour, effectiveness)
        reason = f"no escape would be clear of {self._cause.described}" if estimate else _NO_ESTIMATE
        obstacle = obstacle or self._cause.name
        return FilterResult(choice.thrust, reason, obstacle, choice.escape.law, detour, effectiveness)

    def step(self, evidence: Evidence) -> Verdict:
        self._observe(evidence)
        self._observer.note_sent(evidence)
        # This tick's choice counts only if it came in time, and no other filter replaced it.
        sent, self._mode = Thrust(evidence.sent.left, evidence.sent.right), evidence.mode
        offered = self._offered if self._offered and self._offered.time == evidence.time else None
        if not (offered and offered.thrust == sent):
            offered = self._continued(evidence)
        self._in_hand = offered if offered and offered.thrust == sent else None
        change = _WARIER if evidence.mode == "escape" else -_RELAXING
        self._wariness = min(max(self._wariness + change * self.context.dt, 0.0), _WARIEST)
        return self._verdict(evidence)

    def _observe(self, evidence: Evidence) -> None:
        if evidence.time <= self._observed_at:
            return
        self._observed_at, params = evidence.time, self.params
        self._observer.observe(evidence)
        if estimate := self._observer.estimate:
            self._thrusters.update(*(1 + estimate.state[EFFECTIVENESS]).tolist())
        self._gps_error = self._gps.update(evidence)
        if evidence.readings.gps:
            self._began = evidence.time if self._began == -math.inf else self._began
            self.context.fences.update(evidence.time, evidence.state.north, evidence.state.east)
        self._promises.hear(evidence.peers)
        turn_rate, self._peer_error = math.radians(params.craft_turn_deg_s), self._gps_error + _ESTIMATE_ERROR
        self._surroundings.update(
            evidence, CraftLimits(turn_rate, params.craft_acceleration, self._peer_error, params.silence_s)
        )

    def _choose(self, evidence: Evidence, proposed: Thrust, estimate: Estimate, missed: _Choice | None) -> _Choice:
        """`missed` is the last choice, if it came too late. The same search would be late again, and so for ever."""
        last, time = self._in_hand, evidence.time
        continued = self._continued(evidence) if last and time < last.followed_until else None
        if last and continued and (last.obstruction or not continued.obstruction):
            return continued
        search = self._search(evidence, estimate, missed)
        if missed and missed.is_veto and (repeated := self._repeated(evidence, search, missed)):
            return repeated
        if found := search.clear_after(proposed, lenient=self._is_first_contact(evidence)):
            unconfirmed = None if search.is_confirmed else search.obstruction
            return _Choice(time, proposed, found.after_tick(evidence.state)[1], unconfirmed, time, is_veto=False)

        assert search.obstruction
        self._cause = search.obstruction
        if self._wariness >= _HEMMED_IN and time - self._tried_to_move_at >= _MOVE_EVERY_S:
            self._tried_to_move_at = time
            if found := search.clear_to_more_room():
                return self._following_from_now(evidence, found, None, found.escape.run_s)
        if (continued := self._continued(evidence)) and continued.obstruction is None:
            return continued
        if found := search.clear_after(None):
            return self._following_from_now(evidence, found, None)
        is_running = continued and time < continued.chosen_at + continued.escape.escape.run_s
        least = search.least_harmful(continued.escape if continued and is_running else None)
        obstruction = self._surroundings.obstruction(least)
        if continued and least is continued.escape:
            obstruction = obstruction or continued.obstruction
            return dataclasses.replace(continued, obstruction=obstruction, followed_until=time + _RECONSIDER_S)
        return self._following_from_now(evidence, least, obstruction, _RECONSIDER_S)

    def _repeated(self, evidence: Evidence, search: Search, missed: _Choice) -> _Choice | None:
        """A veto that came too late, with its escape bounded afresh. None if that was clear then, but is not now."""
        until = evidence.time + max(missed.followed_until - missed.time, _RECONSIDER_S)
        if missed.chosen_at < missed.time and (continued := self._continued(evidence)) and not continued.obstruction:
            return dataclasses.replace(continued, followed_until=until)
        escape = search.bound(missed.escape.escape, None)
        if (obstruction := self._surroundings.obstruction(escape)) and not missed.obstruction:
            return None
        return self._following_from_now(evidence, escape, obstruction, until - evidence.time)

    def _search(self, evidence: Evidence, estimate: Estimate, missed: _Choice | None = None) -> Search:
        choice, radius = missed or self._in_hand, self.context.particulars.radius
        last = choice.escape.escape if choice else STOP
        return Search(self._planner, self._surroundings, evidence, estimate, self._gps_error, radius, last)

    def _is_first_contact(self, evidence: Evidence) -> bool:
        return evidence.time - self._began < _FIRST_CONTACT_S

    def _following_from_now(
        self, evidence: Evidence, escape: BoundedEscape, obstruction: Obstruction | None, for_s: float = 0.0
    ) -> _Choice:
        return _Choice(
            evidence.time, *escape.after_tick(evidence.state), obstruction, evidence.time, evidence.time + for_s
        )

    def _continued(self, evidence: Evidence) -> _Choice | None:
        """The escape in hand, one tick on. It is clear only while the boat and the other craft do as was assumed."""
        if not (self._in_hand and (rest := self._in_hand.escape.rest_from(evidence.time))):
            return None
        obstruction, estimate = (
            self._in_hand.obstruction or self._surroundings.obstruction(rest),
            self._observer.estimate,
        )
        if obstruction is None and not (estimate and rest.holds(estimate)):
            obstruction = Obstruction("", "nearby obstacles (the boat has left its escape's tube)", unconfirmed=True)
        return _Choice(
            evidence.time,
            *rest.after_tick(evidence.state),
            obstruction,
            self._in_hand.chosen_at,
            self._in_hand.followed_until,
        )

    def _detour(self, evidence: Evidence) -> tuple[api.Demand | None, str | None]:
        if self._mode not in ("escape", "fallback", "hold", "home", "goto"):  # nothing would follow one
            return None, None
        margin = self._gps_error + self.context.particulars.radius + _ROOM_TO_MOVE
        drift = drift_of(self.params.hull, self._observer.estimate.state) if self._observer.estimate else 0j
        return self._detours.find(evidence, margin, self._wariness, self._peer_error, drift) or (None, None)

    def _verdict(self, evidence: Evidence) -> Verdict:
        choice, promise = self._in_hand, self._promise(evidence)
        if choice is None:
            why = evidence.loop if evidence.mode in _UNPOWERED else "no escape is in hand"
            return Verdict("unknown", why if isinstance(why, str) else "no escape is in hand", promise=promise)
        tube = choice.escape.tube
        if found := choice.obstruction:
            reason = (
                f"no escape is clear of {found.described}; the least harmful is to {choice.escape.escape.described}"
            )
            status: Literal["unknown", "conflict"] = "unknown" if found.unconfirmed else "conflict"
            return Verdict(status, reason, tube, found.seconds, found.name or None, found.place, promise=promise)
        if doubt := evidence.doubt or self._doubt(evidence, choice.escape):
            return Verdict("unknown", doubt, tube, promise=promise)
        for name in self.context.fences.returning():
            reason = f"it started over the fence {name}, and is not back yet"
            if self.context.regions[name].breached_by(choice.escape.outline):
                return Verdict("conflict", reason, tube, 0.0, name, excused=True, promise=promise)
        return Verdict("certified", "", tube, promise=promise)

    def _doubt(self, evidence: Evidence, escape: BoundedEscape) -> str | None:
        if self._observer.is_settling:
            return "the shield's estimator has only just started"
        if doubt := self._thrusters.doubt:
            return doubt
        if not escape.can_stay:
            return "the thrusters cannot hold the boat against wind and current"
        for name, peer in evidence.peers.items():
            if peer.lost:
                return f"{name} doubts where it is"
            # Its promise stands and is still relied on, but a fault on board since then would go unheard.
            if peer.age > self.params.silence_s and peer.particulars.top_speed > 0:
                return f"nothing is heard from {name}"
        return None

    def _promise(self, evidence: Evidence) -> Promise | None:
        if not self.context.peers:
            return None
        choice, state, craft = self._in_hand, evidence.state, self.context.particulars
        if choice and choice.escape.is_finite:
            nearest = min((math.hypot(*state.offset_of(it.state)) for it in evidence.peers.values()), default=math.inf)
            is_close = nearest < _FAR_OFF + 2 * circle_round(choice.escape.envelope)[2]
            corners = shapely.get_coordinates(choice.escape.outline if is_close else choice.escape.rectangle)
        else:
            corners = Footprints(
                np.array([[state.north, state.east, state.heading, *[craft.radius + self._peer_error] * 2]])
            ).corners()[0]
        found = choice.obstruction if choice else None
        clear = choice is not None and (found is None or (found.unconfirmed and self._is_first_contact(evidence)))
        firm = clear and not (evidence.doubt or self._thrusters.doubt)
        return self._promises.publish(evidence.time, corners, state, evidence.peers, firm)

    def diagnostics(self) -> dict[str, float]:
        if (estimate := self._observer.estimate) is None:
            return {}
        left, right = self._thrusters.effectiveness
        drift = drift_of(self.params.hull, estimate.state)
        return {
            "left_effectiveness": left,
            "right_effectiveness": right,
            "current_north_mps": drift.real,
            "current_east_mps": drift.imag,
        }
