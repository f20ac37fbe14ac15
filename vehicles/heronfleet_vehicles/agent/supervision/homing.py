"""When the boat leaves its mission for home, what it does once it has finished, and when it may say that it is done."""

import dataclasses
import math
from collections.abc import Callable, Iterator

from heronfleet._mission.schema import Vehicle
from heronfleet.api import Situation
from heronfleet_vehicles.agent.control.mission_control import MissionControl
from heronfleet_vehicles.agent.control.transit import Place, Transit
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

_NEAR_ENOUGH = 3.0  # m from where it left its mission, within which it simply goes on
_HOLD_AT_THE_END = Request(Action.HOLD, Source.PLAN, "finished; holding this place")
_HOME_AT_THE_END = Request(Action.HOME, Source.PLAN, "finished; returning home")
_REJOIN = Request(Action.GOTO, Source.AGENT, "back to where it left its mission")


class Homing:
    """Raises the requests of `on_finish`, of the failsafe action `home`, and of the way back after a `resume`."""

    def __init__(
        self,
        vehicle: Vehicle,
        mission: MissionControl,
        transit: Transit,
        failsafes: Failsafes,
        announce: Callable[[str, str], None],
    ) -> None:
        self._mission, self._transit, self._failsafes, self._announce = mission, transit, failsafes, announce
        self._has_end = any(behaviour.has_end for _, behaviour in mission.behaviours)
        self._on_finish = vehicle.on_finish if self._has_end else "drift"
        self._home: Place | None = (vehicle.home.north, vehicle.home.east) if vehicle.home else None
        # A tube that has been issued rests on the mission's law, which must therefore steer until that tube runs out.
        self._notice_s = max((use.settings.get("horizon_s", 0.0) for use in vehicle.safety), default=0.0)
        self._acts_at = math.inf
        self._left_at: Place | None = None
        self._at_home = self._guide_ran_out = False
        self._told_no_way = False

    @property
    def done(self) -> bool:
        """Whether the run need not wait for this boat."""
        decision = self._mission.decision
        finished = decision.done if decision else not self._has_end
        if self._on_finish == "home":
            return finished and (self._at_home or self._guide_ran_out)
        return finished

    @property
    def is_away(self) -> bool:
        """Whether the boat has left its mission for home, and has not come back to it."""
        return self._left_at is not None or self._transit.destination is not None

    @property
    def is_on_its_way(self) -> bool:
        to = self._transit.destination
        return to is not None and not (self._transit.has_reached(to) or self._transit.no_way_to(to))

    def quiet_for(self, time: float) -> float:
        """Seconds until `on_finish` changes the mode."""
        return self._acts_at - time if self._acts_at > time + 1e-9 else math.inf

    def update(self, situation: Situation, has_estimate: bool) -> None:
        here, phase = (situation.state.north, situation.state.east), situation.orders.phase
        if self._home is None and has_estimate:
            self._home = here
        decision = self._mission.decision
        finished = decision is not None and decision.done
        # In an UNREP, the partner must be clear first. If a pass is still to come, the shore aborts on hearing "done".
        self._guide_ran_out = phase in ("rendezvous", "turn")
        if finished and self._on_finish != "drift" and self._acts_at == math.inf and phase in (None, "finished"):
            self._acts_at = situation.time + self._notice_s
            self._announce("finished", "its guidance is done")

        if self._failsafes.homeward:
            self._left_at = self._left_at or (here if has_estimate else None)
        elif self._left_at and ((finished and self._on_finish == "home") or self._is_back(here, self._left_at)):
            self._left_at = None

        # Dead reckoning can put the boat at home when it is not.
        was_at_home, self._at_home = self._at_home, self._transit.has_reached(self._home) and self._failsafes.has_fix
        if self._at_home and not was_at_home:
            self._announce("at-home", "it has reached home, and keeps its place there")

    def _is_back(self, here: Place, left_at: Place) -> bool:
        if self._transit.destination == left_at:
            return self._transit.has_reached(left_at)
        return math.dist(here, left_at) <= _NEAR_ENOUGH

    def requests(self, time: float) -> Iterator[Request]:
        acting = time >= self._acts_at - 1e-9
        if failsafe := self._failsafes.homeward:
            yield from self._go(Request(Action.HOME, Source.FAILSAFE, failsafe.reason), self._home, "home")
        elif self._left_at:
            yield from self._go(_REJOIN, self._left_at, "back to its mission")
        elif acting and self._on_finish == "home":
            yield from self._go(_HOME_AT_THE_END, self._home, "home")
        elif acting:
            yield _HOLD_AT_THE_END

    def _go(self, request: Request, place: Place | None, where: str) -> Iterator[Request]:
        yield dataclasses.replace(request, place=place)
        if why := self._transit.no_way_to(place):
            news = f"there is no way {where}: {why}"
            if not self._told_no_way:
                self._announce("no-way-home", news)
            yield Request(Action.HOLD, Source.GUIDANCE, news)
        self._told_no_way = bool(why)
