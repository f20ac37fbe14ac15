"""Everything that a plugin may import.

Units are SI and radians, positions are north and east of the origin, headings run clockwise from true north,
and thrust is in percent.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from heronfleet._errors import InputError
from heronfleet.api._hooks import Registration, hookimpl, require_interface

if TYPE_CHECKING:
    from heronfleet.api._environment import Environment, Start
    from heronfleet.api._fences import Fences
    from heronfleet.api._hull import Hull
    from heronfleet.api._law_plugins import LawController, LawGuidance
    from heronfleet.api._laws import Law, Maths
    from heronfleet.api._origin import Origin
    from heronfleet.api._params import Params, Point, RegionName, VehicleName, param
    from heronfleet.api._plugins import (
        Context,
        Controller,
        Disturbance,
        Guidance,
        Platform,
        Plugin,
        Safety,
        SafetyParams,
    )
    from heronfleet.api._regions import Region
    from heronfleet.api._situations import (
        Advice,
        Evidence,
        FilterResult,
        Orders,
        Peer,
        Promise,
        Replenishment,
        Scene,
        Situation,
        Verdict,
    )
    from heronfleet.api._tubes import Footprints, Tube
    from heronfleet.api._values import (
        Demand,
        Effort,
        FailedCheck,
        Fix,
        Force,
        Particulars,
        Readings,
        Sample,
        Sent,
        Setpoint,
        State,
        Thrust,
        Truth,
    )

__all__ = [
    "Advice",
    "Context",
    "Controller",
    "Demand",
    "Disturbance",
    "Effort",
    "Environment",
    "Evidence",
    "FailedCheck",
    "Fences",
    "FilterResult",
    "Fix",
    "Footprints",
    "Force",
    "Guidance",
    "Hull",
    "InputError",
    "Law",
    "LawController",
    "LawGuidance",
    "Maths",
    "Orders",
    "Origin",
    "Params",
    "Particulars",
    "Peer",
    "Platform",
    "Plugin",
    "Point",
    "Promise",
    "Readings",
    "Region",
    "RegionName",
    "Registration",
    "Replenishment",
    "Safety",
    "SafetyParams",
    "Sample",
    "Scene",
    "Sent",
    "Setpoint",
    "Situation",
    "Start",
    "State",
    "Thrust",
    "Truth",
    "Tube",
    "VehicleName",
    "Verdict",
    "hookimpl",
    "param",
    "require_interface",
]

# Searched in this order, the lightest first, so that registering a plugin loads neither numpy nor pydantic.
_HOMES = (
    *("_values", "_params", "_environment", "_laws", "_origin", "_hull"),
    *("_tubes", "_situations", "_regions", "_fences", "_plugins", "_law_plugins"),
)

if not TYPE_CHECKING:  # a type checker would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if name in (names := vars(import_module(f"{__name__}.{home}"))):
                globals()[name] = names[name]
                return names[name]
        raise AttributeError(f"module '{__name__}' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
