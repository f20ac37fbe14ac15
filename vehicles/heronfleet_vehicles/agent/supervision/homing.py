"""When the boat leaves its mission and comes back to it, what it does once finished, and when it may say it is done."""

import dataclasses
import math
from collections.abc import Callable, Iterator

from heronfleet._mission.schema import Vehicle
from heronfleet.api import Situation
from heronfleet_vehicles.agent.control.mission_control import MissionControl
from heronfleet_vehicles.agent.control.transit import Place, Transit
from heronfleet_vehicles.agent.supervision.directions import Directions
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine

_NEAR_ENOUGH = 3.0  # m from where it left its mission, within which it simply goes on
_NOTED_EVERY_S = 1.0
_HOLD_AT_THE_END = Request(Action.HOLD, Source.PLAN, "finished; holding this place")
_HOME_AT_THE_END = Request(Action.HOME, Source.PLAN, "finished; returning home")
_REJOIN = Request(Action.GOTO, Source.AGENT, "back to where it left its mission")


class Homing:
    """Raises the request of a failsafe that sends it home, the operator's task, the way back, or `on_finish`."""

    def __init__(
        self,
        vehicle: Vehicle,
        supervised: bool,
        mission: MissionControl,
        transit: Transit,
        failsafes: Failsafes,
        directions: Directions,
        machine: StateMachine,
        announce: Callable[[str, str], None],
    ) -> None:
        self._mission, self._transit, self._failsafes, self._announce = mission, transit, failsafes, announce
        self._supervised, self._directions, self._machine = supervised, directions, machine
        self._has_end = any(behaviour.has_end for _, behaviour in mission.behaviours)
        self._on_finish = vehicle.on_finish if self._has_end else "drift"
        if supervised and self._has_end and self._on_finish == "drift":
            self._on_finish = "hold"
        self.home: Place | None = (vehicle.home.north, vehicle.home.east) if vehicle.home else None
        self.first_heading = 0.0
        self._began_at: Place | None = None
        self._last_in_the_clear: tuple[float, Place | None] = -math.inf, None
        # A tube that has been issued rests on the mission's law, which must therefore steer until that tube runs out.
        self._notice_s = max((use.settings.get("horizon_s", 0.0) for use in vehicle.safety), default=0.0)
        self._acts_at = math.inf
        self._rejoin: Request | None = None
        self._at_home = self._at_point = self._guide_ran_out = self._told_no_way = False
        self.has_finished = False
        """Whether it has been done with its mission, without giving it up, whatever it was told to do afterwards."""

    @property
    def done(self) -> bool:
        """Whether the run need not wait for this boat."""
        if self._supervised and self._has_end:
            return self.has_finished
        return self._is_done_now() and not self._directions.is_off_mission

    def _is_done_now(self) -> bool:
        decision = self._mission.decision
        finished = decision.done if decision else not self._has_end
        if self._on_finish == "home":
            return finished and (self._at_home or self._guide_ran_out)
        return finished

    @property
    def is_away(self) -> bool:
        """Whether the boat has left its mission, and has not come back to it."""
        return self._rejoin is not None or self._transit.destination is not None or self._is_called_away

    @property
    def _is_called_away(self) -> bool:
        return bool(self._failsafes.homeward or self._failsafes.is_taken_over or self._directions.is_off_mission)

    @property
    def is_on_its_way(self) -> bool:
        if (to := self._transit.destination) is None:
            return self._directions.task is not None
        return not (self._transit.has_reached(to) or self._transit.no_way_to(to))

    def quiet_for(self, time: float) -> float:
        """Seconds until `on_finish` changes the mode."""
        return self._acts_at - time if self._acts_at > time + 1e-9 else math.inf

    def unfinish(self) -> None:
        self._acts_at, self._rejoin, self.has_finished = math.inf, None, False

    def return_to_start(self) -> None:
        self._rejoin = dataclasses.replace(_REJOIN, reason="back to where it began", place=self._began_at)
        self._machine.face(self.first_heading)

    def skip_to(self, number: int, place: Place, heading: float | None) -> None:
        self.unfinish()
        self._rejoin = Request(Action.GOTO, Source.AGENT, f"to point {number}, as the operator asks", place=place)
        self._announce("skipped", f"the operator sent it to point {number}, to go on from there")
        if heading is not None:
            self._machine.face(heading)

    def update(self, situation: Situation, has_estimate: bool) -> None:
        here, phase = (situation.state.north, situation.state.east), situation.orders.phase
        if self._began_at is None and has_estimate:
            self._began_at, self.home = here, self.home or here
            self.first_heading = self._mission.first_heading(here, situation.state.heading)
        decision = self._mission.decision
        finished = decision is not None and decision.done
        # In an UNREP, the partner must be clear first. If a pass is still to come, the shore aborts on hearing "done".
        self._guide_ran_out = phase in ("rendezvous", "turn")
        if finished and self._on_finish != "drift" and self._acts_at == math.inf and phase in (None, "finished"):
            self._acts_at = situation.time + self._notice_s
            self._announce("finished", "its guidance is done")

        is_leaving = self._is_called_away and self._rejoin is None
        if has_estimate and (is_leaving or situation.time >= self._last_in_the_clear[0] + _NOTED_EVERY_S):
            self._note_place(situation.time, here)
        if self._is_called_away:
            place = self._last_in_the_clear[1] or here
            self._rejoin = self._rejoin or (dataclasses.replace(_REJOIN, place=place) if has_estimate else None)
        elif self._rejoin and ((finished and self._on_finish == "home") or self._is_back(here, self._rejoin.place)):
            self._rejoin = None
        self._note_arrivals()
        self.has_finished |= self._has_end and self._is_done_now() and not self._machine.abort_reason

    def _note_place(self, time: float, here: Place) -> None:
        """No way can be planned back to a place beyond a fence."""
        self._last_in_the_clear = time, self._last_in_the_clear[1] if self._transit.cannot_reach([here]) else here

    def _note_arrivals(self) -> None:
        # Dead reckoning can put the boat at home when it is not.
        was_at_home, self._at_home = self._at_home, self._transit.has_reached(self.home) and self._failsafes.has_fix
        if self._at_home and not was_at_home:
            self._announce("at-home", "it has reached home, and keeps its place there")
        task, was_at_point = self._directions.task, self._at_point
        self._at_point = task is not None and task.action is Action.GOTO and self._transit.has_reached(task.place)
        if self._at_point and not was_at_point:
            self._announce("at-point", "it is where the operator sent it, and keeps its place there")

    def _is_back(self, here: Place, left_at: Place | None) -> bool:
        if self._transit.destination == left_at:
            return self._transit.has_reached(left_at)
        return left_at is None or math.dist(here, left_at) <= _NEAR_ENOUGH

    def requests(self, time: float) -> Iterator[Request]:
        acting, task = time >= self._acts_at - 1e-9, self._directions.task
        if failsafe := self._failsafes.homeward:
            yield from self._go(Request(Action.HOME, Source.FAILSAFE, failsafe.reason, place=self.home), "home")
        elif task:
            yield from self._go(task, "home" if task.action is Action.HOME else "there")
        elif self._is_called_away:
            return  # whoever called it away holds it, or steers it
        elif self._rejoin:
            yield from self._go(self._rejoin, "back to its mission")
        elif acting and self._on_finish == "home":
            yield from self._go(dataclasses.replace(_HOME_AT_THE_END, place=self.home), "home")
        elif acting:
            yield _HOLD_AT_THE_END

    def _go(self, request: Request, where: str) -> Iterator[Request]:
        yield request
        if why := self._transit.no_way_to(request.place) if request.action is not Action.DRIVE else None:
            news = f"there is no way {where}: {why}"
            if not self._told_no_way:
                self._announce("no-way-home", news)
            yield Request(Action.HOLD, Source.GUIDANCE, news)
        self._told_no_way = bool(why)
