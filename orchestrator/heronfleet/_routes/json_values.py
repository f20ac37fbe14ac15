"""JSON of bounded depth, whose shape is checked as it is read."""

import json
import re
from typing import Any

import numpy as np

from heronfleet._routes.chart import MAX_DEPTH

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def parse_json(text: str) -> Any:
    """Keys come back in lower case."""
    marks = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    steps = np.where(np.isin(marks, list(b"[{")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise ValueError(f"its JSON is nested more than {MAX_DEPTH} deep, which is the limit")
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs})
    except json.JSONDecodeError as error:
        cut = ". The file seems to be cut off" * (int(steps.sum()) > 0 and "}" not in text[error.pos :])
        remark = ". JSON allows no comments" * text.startswith(("//", "/*"), error.pos)
        fence = ". Delete the Markdown ``` lines around it" * text.startswith("```", error.pos)
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"not valid JSON at {where}: {error.msg}{cut}{remark}{fence}") from None


def as_object(value: Any, where: str) -> dict[str, Any]:
    """An object; null stands for an empty one."""
    if not isinstance(value, dict | None):
        raise ValueError(f"{where} must be an object, in {{ }}")
    return value or {}


def as_list(value: Any, where: str, shortest: int = 0) -> list[Any]:
    """A list; null stands for an empty one."""
    if not isinstance(value, list | None) or len(value or ()) < shortest:
        raise ValueError(f"{where} must be a list{f' of at least {shortest}' * bool(shortest)}, in [ ]")
    return value or []


def as_number(value: Any, where: str) -> float:
    """A number; null stands for NaN, as it does in MAVLink."""
    try:
        return float("nan" if value is None else value)
    except (TypeError, ValueError):
        raise ValueError(f"{where} must be a number") from None
