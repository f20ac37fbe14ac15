"""The boat's programs that the shore starts or calls, with their types.

The shore may not import the boat, so it finds these through the registry. `heronfleet_vehicles` assigns each
implementation to its protocol, which lets mypy check both ends of every call.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from heronfleet._registry import Part

if TYPE_CHECKING:  # an agent's process imports this module before numpy may be loaded
    from heronfleet._link.keys import Keys
    from heronfleet._link.messages import Assignment, Inputs, Ready, Record, Step
    from heronfleet._mission import Mission
    from heronfleet.api import State


class Agent(Protocol):
    def prepare(self) -> Ready: ...

    def launch(self) -> State | None: ...

    def tick(self, step: Step) -> Record: ...

    def close(self) -> None: ...


class LockstepAgentFactory(Protocol):
    def __call__(self, assignment: Assignment, watchdog: bool) -> Agent: ...


class Service(Protocol):
    def run(self) -> None: ...

    def run_as_process(self) -> None: ...

    def leave(self) -> None: ...

    def orphan(self) -> None: ...


class ServiceFactory(Protocol):
    def __call__(self, name: str, address: str, keys: Keys | None, folder: Path, one_run: bool = False) -> Service: ...


class Replay(Protocol):
    def __call__(self, assignment: Assignment, ticks: Iterable[Inputs]) -> Iterator[tuple[int, Record]]: ...


class Emulator(Protocol):
    def __call__(
        self,
        mission: Mission,
        vehicle: str | None,
        *,
        host: str,
        port: int | None,
        fix_after_s: float,
        out: Path | None,
        say: Callable[[str], None],
        typed: Callable[[], list[str]],
        protocol: str | None = None,
        parameters: Sequence[Path] = (),
        faults: bool = False,
    ) -> None: ...


class Sentence(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def time(self) -> float | None: ...


class NmeaParser(Protocol):
    def __call__(self, line: str) -> Sentence: ...


AGENT = Part[LockstepAgentFactory]("agent")
SERVICE = Part[ServiceFactory]("service")
REPLAY = Part[Replay]("replay")
EMULATOR = Part[Emulator]("emulator")
NMEA = Part[NmeaParser]("nmea")
