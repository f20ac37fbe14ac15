"""The terms of a run in real time."""

from collections.abc import Callable
from dataclasses import dataclass

from heronfleet._link.keys import Keys


@dataclass(frozen=True)
class Pace:
    speed: float = 1.0
    arm: bool = False
    keys: Keys | None = None
    say: Callable[[str], None] = lambda news: None
    """For what the operator should know at once."""
    supervised: bool = False
    """As under `operate`: it starts and ends only when the operator says."""
    waived: tuple[str, ...] = ()
    """The names of pre-arm checks."""
