"""Validated settings. Reference text and error messages are both made from these models."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from heronfleet._errors import suggest

FARTHEST = 100_000.0  # m; a flat local frame is of no use beyond this


class Params(BaseModel):
    """A table of a mission file. It is frozen, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def param(default: Any, description: str, unit: str = "", low: float | None = None, high: float | None = None) -> Any:
    """Declare a field with its unit and its inclusive range. A default of `...` makes it required."""
    numeric = low is not None or high is not None
    return Field(
        default,
        description=description,
        json_schema_extra={"unit": unit},
        ge=low,
        le=high,
        strict=True if numeric or isinstance(default, bool) else None,  # so that `true` is not read as 1
    )


class Point(Params):
    """A place, measured from the mission's origin."""

    north: float = param(..., "Distance north of the origin", "m", -FARTHEST, FARTHEST)
    east: float = param(..., "Distance east of the origin", "m", -FARTHEST, FARTHEST)


def _named_in(table: str, noun: str) -> AfterValidator:
    def check(name: str, info: ValidationInfo) -> str:
        if info.context is not None and name not in info.context[table]:
            raise ValueError(f"the mission has no {noun} named {name!r}. {suggest(name, info.context[table])}")
        return name

    return AfterValidator(check)


RegionName = Annotated[str, _named_in("regions", "region")]
"""A field that must name one of the mission's regions."""

VehicleName = Annotated[str, _named_in("peers", "other vehicle")]
"""A field that must name another of the mission's boats."""
