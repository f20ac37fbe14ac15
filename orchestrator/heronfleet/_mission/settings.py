"""A plugin's settings, which must mean the same once they are saved and sent to a boat."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from heronfleet._errors import InputError
from heronfleet.api import Params


def saved_form(params: Params, context: Mapping[str, Any]) -> dict[str, Any]:
    """The table that goes into the mission. Raises InputError if it would not read back as `params`."""
    saved = params.model_dump(mode="json", exclude_none=True, by_alias=True)
    try:
        again = type(params).model_validate(saved, context=context)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"])) or "a setting"
        raise InputError(
            f"the plugin's default for {key} is not finite, or is outside its own range. Set it, and tell the author"
        ) from None
    before, after = (to_jsonable_python(each.model_dump(warnings=False)) for each in (params, again))
    if key := next((key for key in before if before[key] != after[key]), ""):
        raise InputError(
            f"{key} would change each time that the mission is saved and read. A plugin's Params must not convert a "
            "value (do that in __init__), and only a setting whose default is None can be None"
        )
    return saved
