"""Plans ashore the way that a boat would take by water, so that the operator can see it before it is sent."""

import dataclasses
import threading
from collections.abc import Sequence

from heronfleet._errors import InputError
from heronfleet._link.validation import validate_path
from heronfleet._mission import Mission
from heronfleet._mission.waypoints import route_through
from heronfleet._preflight.plans import factory_for
from heronfleet.api import Start

Place = tuple[float, float]


class WayPlanner:
    """It keeps each boat's roadmap, which is slow to make. Any thread may ask it."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._lock = mission, threading.Lock()
        self._factories = {name: factory_for(mission, name) for name in mission.vehicles}

    def way(self, boat: str, here: Place, places: Sequence[Place]) -> tuple[Place, ...]:
        """Raises InputError, with the reason, if there is none."""
        factory = dataclasses.replace(self._factories[boat], start=Start.model_construct(north=here[0], east=here[1]))
        with self._lock:
            route = factory.make("guidance", route_through(self._mission.vehicles[boat], places))
            try:
                return validate_path("route", route)
            except InputError as error:
                raise InputError(
                    str(error).replace(" to point 1:", " to that point:") if len(places) == 1 else str(error)
                ) from None
