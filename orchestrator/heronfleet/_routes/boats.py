"""The boat that a route is imported for."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from heronfleet._mission.hulls import locate_hull, read_hull, shipped_hulls
from heronfleet._routes.speeds import FASTEST, SLOWEST
from heronfleet.api import Particulars

_OF_TOP_SPEED = 0.9  # which leaves thrust to steer with
_HERON_ROOM = 1.1  # m


@dataclass(frozen=True)
class Boat:
    """The defaults are a Heron's."""

    hull: str | None = None
    """As the mission names it."""
    fastest: float = FASTEST
    room: float = _HERON_ROOM
    """The distance from an edge within which it could touch it."""

    @classmethod
    def of(cls, name: str, folder: Path) -> "Boat":
        """`name` is that of `--hull`, and `folder` is where the mission goes."""
        from heronfleet._identify.margins import steady_speed  # slow to import

        file = read_hull(path := locate_hull(name))
        if path not in shipped_hulls().values() and not path.is_absolute():
            name = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
        outline = Particulars(**{key: file.platform[key] for key in ("length", "beam") if key in file.platform})
        fastest = max(math.floor(10 * _OF_TOP_SPEED * steady_speed(file.hull, 100)) / 10, SLOWEST)
        return cls(name, fastest, _HERON_ROOM + outline.radius - Particulars().radius)
