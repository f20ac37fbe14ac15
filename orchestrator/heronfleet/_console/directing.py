"""What the console does with the operator's requests: plans them, checks them, and passes them on."""

import asyncio
import itertools
import math
from pathlib import Path
from typing import Any

import tomli_w
from starlette.exceptions import HTTPException

from heronfleet._console.picture import Picture
from heronfleet._console.requests import Edit, Order, Place
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._errors import InputError, suggest
from heronfleet._link.commands import COMMANDS
from heronfleet._mission import Mission
from heronfleet._mission.editing import edited
from heronfleet._preflight import foresee
from heronfleet._preflight.ways import WayPlanner
from heronfleet._referee.shortfalls import AT_HOME
from heronfleet._text.writing import write_new

_ONE_BOAT = ("goto", "drive")


class Directing:
    """Its methods raise InputError with the reason for a refusal. Slow work runs off the server's thread."""

    def __init__(self, commands: CommandQueue, picture: Picture) -> None:
        self._commands, self._picture = commands, picture
        self._planner: tuple[Mission, WayPlanner] | None = None
        self.folder: Path | None = None

    @property
    def _mission(self) -> Mission:
        if self._picture.mission is None or self._picture.ending:
            raise InputError(f"the run {'is over' if self._picture.ending else 'has not begun'}")
        return self._picture.mission

    async def give(self, order: Order) -> dict[str, int | str]:
        """For each boat, the command's id, or why it could not be sent."""
        mission = self._mission
        order.refuse_if_too_late()
        if order.name == "end":
            self._end(order.confirmed)
            return {}
        boats = self._addressed(order, mission)
        if order.name == "start" and not self._picture.is_supervised:
            raise InputError("`run` starts by itself, and only once. Use `heronfleet operate`")
        ways: dict[str, tuple[Place, ...] | str] = {boat: await self._way_for(order, boat) for boat in boats}
        order.refuse_if_too_late()  # planning takes time
        results: dict[str, int | str] = {}
        for boat, way in ways.items():
            try:
                if isinstance(way, str):
                    raise InputError(way)
                results[boat] = number = self._commands.submit(boat, order.name, **order.payload())
                self._picture.directions.planned(number, way)
            except InputError as error:  # the other boats must still get it
                results[boat] = str(error)
        return results

    def _addressed(self, order: Order, mission: Mission) -> list[str]:
        """Both boats of an UNREP try again together, and before the start there is only one start."""
        boats = list(order.boats or mission.vehicles)
        if order.name in _ONE_BOAT and len(set(boats)) > 1:
            raise InputError(f"`{order.name}` is for one boat. Name it: {' or '.join(mission.vehicles)}")
        if order.name == "start" and self._picture.waiting is not None:
            return [*boats, *mission.vehicles]
        if order.name in ("start", "retry"):
            pairs = [(name, plan.guide) for name, boat in mission.vehicles.items() for plan in boat.replenishments()]
            paired = [name for pair in pairs if set(pair) & set(boats) for name in pair]
            boats = [*boats, *paired] if order.boats or order.name == "start" else paired or boats
        return list(dict.fromkeys(boats))

    async def _way_for(self, order: Order, boat: str) -> tuple[Place, ...] | str:
        """The way that the command would send the boat, which may be none, or why there is no way."""
        picture, places = self._picture, None
        if boat not in self._mission.vehicles or picture.waiting is not None or COMMANDS[order.name].streams:
            return ()
        if order.name == "goto":
            places = order.points
        elif order.name == "home" and (home := picture.home_of(boat)):
            places = [home]
        elif order.name == "skip" and order.point and order.point > 0:
            places = self._mission.vehicles[boat].points_to_skip_to()[1][order.point - 1 : order.point]
        try:
            return await self.way(boat, places) if places else ()
        except InputError as error:
            return str(error)

    async def way(self, boat: str, places: list[Place]) -> tuple[Place, ...]:
        mission = self._mission
        if boat not in mission.vehicles:
            raise InputError(f"the mission has no vehicle named {boat!r}. {suggest(boat, mission.vehicles)}")
        if (here := self._picture.place_of(boat)) is None:
            raise InputError(f"{boat} has not reported its position")
        if self._planner is None or self._planner[0] is not mission:
            self._planner = mission, WayPlanner(mission)
        return await asyncio.to_thread(self._planner[1].way, boat, here, places)

    def _end(self, confirmed: bool) -> None:
        if not confirmed and (away := self._away_from_home()):
            question = f"{'; '.join(away)}. Ending the run cuts all thrust, and the boats drift. End it?"
            raise HTTPException(409, question, {"X-Confirm": "1"})
        self._commands.end_asked = True

    def _away_from_home(self) -> list[str]:
        picture, found = self._picture, []
        for name in picture.real_boats if picture.waiting is None else picture.held:
            here, home = picture.place_of(name), picture.home_of(name)
            if name in picture.silent or here is None or home is None:
                found.append(f"{name} is not heard")
            elif (distance := math.dist(here, home)) > AT_HOME:
                found.append(f"{name} is {distance:.0f} m from home")
        return found

    async def edit(self, edit: Edit) -> None:
        def checked(mission: Mission) -> Mission:
            regions = edit.model_dump()["regions"]
            foresee(revision := edited(mission, regions, edit.routes))  # it raises if a route has no way by water
            return revision

        edit.refuse_if_stale()
        self._refuse_unless_waiting()
        revision = await asyncio.to_thread(checked, self._mission)
        if not self._commands.revise(revision):
            raise InputError("the run has started, so its mission can no longer be edited")

    def _refuse_unless_waiting(self) -> None:
        if not self._picture.is_supervised or self._picture.waiting is None:
            raise InputError("a mission can be edited only under `operate`, before the start")

    async def save(self) -> dict[str, Any]:
        """The mission as edited, with the last route and speed that each boat accepted."""
        sent, mission = self._picture.directions, self._picture.mission
        if self.folder is None or mission is None:
            raise InputError("the run has not begun")
        routes = {name: places for name, places in sent.routes.items() if not mission.vehicles[name].replenishments()}
        text = tomli_w.dumps((await asyncio.to_thread(edited, mission, None, routes, sent.speeds)).table())
        paths = (self.folder / f"saved-{number}.toml" for number in itertools.count(1))
        path = next(path for path in paths if not path.exists())
        write_new(path, text)
        return {"path": str(path.resolve()), "text": text}
