"""Puts models and their validation errors into a user's words."""

import typing
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from heronfleet._errors import suggest

Location = Sequence[str | int]

_ENDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list, in [ ]",
    "dict_type": "a table",
    "model_type": "a table, in { }",
}


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def allowed_values(field: FieldInfo) -> str:
    """A field's range or choices, or nothing if it declares none."""
    if typing.get_origin(field.annotation) is typing.Literal:
        return ", ".join(str(choice) for choice in typing.get_args(field.annotation))
    ends = {end: getattr(mark, end) for end in _ENDS for mark in field.metadata if hasattr(mark, end)}
    shown = {end: str(value) if field.annotation is int else f"{value:g}" for end, value in ends.items()}
    if list(ends) == ["ge", "le"]:
        return "{ge} to {le}".format_map(shown)
    return " and ".join(f"{_ENDS[end]} {value}" for end, value in shown.items())


def inner_model(annotation: Any) -> type[BaseModel] | None:
    """The model that a field holds, inside any list, table or option."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(inner_model, typing.get_args(annotation))), None)


def dotted(location: Location) -> str:
    return ".".join(str(part) for part in location if part != "[key]")


def explain(error: ValidationError, model: type[BaseModel], prefix: Location = ()) -> list[str]:
    """One line for each thing that is wrong: the key, and what would be right."""
    details = error.errors(include_url=False)
    misspelt_in = {detail["loc"][:-1] for detail in details if detail["type"] == "extra_forbidden"}
    return [
        f"{dotted((*prefix, *detail['loc']))}: {_problem(dict(detail), model)}".removeprefix(": ")
        for detail in details
        # A misspelt key is also a missing one; once is enough.
        if not (detail["type"] == "missing" and detail["loc"][:-1] in misspelt_in)
    ]


def _owner(model: type[BaseModel], location: Location) -> type[BaseModel]:
    """The model in which the last part of a location is a key."""
    parts = iter(location[:-1])
    for part in parts:
        if field := model.model_fields.get(str(part)):
            model = inner_model(field.annotation) or model
            if typing.get_origin(field.annotation) is dict:
                next(parts, None)  # a name that the user chose
    return model


def _problem(detail: dict[str, Any], model: type[BaseModel]) -> str:
    kind, location, given = detail["type"], detail["loc"], detail["input"]
    owner, key = _owner(model, location), str(location[-1]) if location else ""
    field = owner.model_fields.get(key)
    allowed = f"{allowed_values(field)} {unit_of(field)}".strip() if field and allowed_values(field) else ""
    advice = f" Allowed: {allowed}." if allowed else ""
    shown = repr(given) if len(repr(given)) < 60 else f"{repr(given)[:57]}..."
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(key, owner.model_fields)}"
    if kind == "missing":
        return f"missing. Add it{f': {field.description.lower()}' if field and field.description else ''}.{advice}"
    if kind == "value_error":
        return f"{str(detail['ctx']['error']).rstrip('.')}."
    if kind == "finite_number":
        return f"{shown} is not a finite number.{advice}"
    if kind in ("greater_than_equal", "less_than_equal", "greater_than", "less_than") and allowed:
        if given != given:
            return f"nan is not a finite number.{advice}"
        return f"{shown} is out of range.{advice}"
    if kind == "literal_error" and field and typing.get_origin(field.annotation) is typing.Literal:
        if given in [str(choice) for choice in typing.get_args(field.annotation)]:
            return f"write {given} without quotes."
        return f"{shown} is not allowed. {suggest(str(given), map(str, typing.get_args(field.annotation)))}"
    if kind in _EXPECTED:
        table = inner_model(field.annotation) if field else None
        if table and "plugin" in table.model_fields and isinstance(given, str):
            entry = f'{{ plugin = "{given[:40]}" }}'
            advice = f" Write {f'[{entry}]' if kind == 'tuple_type' else entry}."
        return f"must be {_EXPECTED[kind]}, not {shown}.{advice}"
    return f"{detail['msg']}; got {shown}."
