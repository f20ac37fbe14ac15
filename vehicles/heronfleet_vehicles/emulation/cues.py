"""What the user types at an emulator: events that its loads wait on, and the hand controller."""

import re
from collections.abc import Callable, Iterable

from heronfleet._errors import suggest
from heronfleet.api import Thrust
from heronfleet_vehicles.emulation.boat import EmulatedBoat

_BY_HAND = re.compile(r"hand\s+(-?\d{1,3})\s+(-?\d{1,3})", re.ASCII)


class Cues:
    """The events happen in the boat's agent, which the emulator cannot see, so the user has to pass them on."""

    def __init__(self, boat: EmulatedBoat, say: Callable[[str], None]) -> None:
        self._say = say
        self._awaited: set[str] = set()
        self.given: set[str] = set()
        self.by_hand: Thrust | None = None
        """The hand controller's thrust, while it has the boat."""
        for load in boat.loads:
            if load.when and (event := load.when.event):
                self._awaited.add(event)
                delay = f"{load.when.delay_s:g} s after" if load.when.delay_s else "at"
                say(
                    f"{load.name} starts {delay} '{event}', which the emulator cannot see. "
                    f"Type {event} and Enter when it happens, or use --set to give its `when` a time_s"
                )

    def read(self, lines: Iterable[str]) -> None:
        for line in lines:
            if line in self._awaited:
                self.given.add(line)
                self._say(f"noted '{line}'")
            elif sticks := _BY_HAND.fullmatch(line):
                self.by_hand = Thrust(*(min(max(float(side), -100.0), 100.0) for side in sticks.groups()))
                self._say("the hand controller has the boat. Type auto to give it back")
            elif line == "auto":
                self.by_hand = None
                self._say("the hand controller is off")
            else:
                self._say(
                    f"{line!r} is neither a command nor an event that a disturbance waits for. "
                    f"{suggest(line, [*self._awaited, 'hand LEFT RIGHT', 'auto'])}"
                )
