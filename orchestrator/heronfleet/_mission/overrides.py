"""Changing a mission by dotted keys, as `--set` does."""

import copy
import tomllib
from collections.abc import Iterable
from typing import Any

import numpy as np

from heronfleet._errors import InputError, suggest
from heronfleet._mission.schema import Vehicle
from heronfleet._text.writing import is_utf8, printable


def parse_value(text: str) -> Any:
    """A TOML value. A bare word is a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError) as error:
        if text.lstrip()[:1] in ("[", "{", '"', "'", ""):
            raise InputError(f"{text[:80]!r} is not a TOML value: {error}") from error
        return text.strip()


def parse_assignments(texts: Iterable[str]) -> dict[str, Any]:
    """Each `dotted.key=VALUE`, in the order in which they are to be applied."""
    found: dict[str, Any] = {}
    for key, value in map(_parse_assignment, texts):
        found.pop(key, None)  # a repeated key takes its later place
        found[key] = value
    return found


def _parse_assignment(text: str) -> tuple[str, Any]:
    if not is_utf8(text):
        raise InputError(f"--set {printable(text)}: this is not valid UTF-8. Retype it")
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"--set {text}: write it as dotted.key=VALUE, such as environment.wind.speed=5")
    try:
        return key.strip(), parse_value(value)
    except InputError as error:
        raise InputError(f"--set {key}: {error}") from error


def set_key(table: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in place. A number indexes a list, and `*` stands for every entry."""
    _assign(table, key.split("."), 0, value.item() if isinstance(value, np.generic) else value)


def set_controller(table: dict[str, Any], name: Any) -> None:
    """Give every boat this controller. A boat that has it already keeps its settings."""
    vehicles = table.get("vehicles")
    for vehicle in vehicles.values() if isinstance(vehicles, dict) else ():
        if isinstance(vehicle, dict):
            present = vehicle.get("controller")
            if not (isinstance(present, dict) and present.get("plugin") == name):
                vehicle["controller"] = {"plugin": name}


def _assign(node: Any, parts: list[str], depth: int, value: Any) -> None:
    last = depth == len(parts) - 1
    for slot in _slots(node, parts, depth):
        if last and isinstance(node, list) and slot == len(node):
            node.append(copy.deepcopy(value))
        elif last:
            node[slot] = copy.deepcopy(value)
        else:
            if isinstance(node, dict) and slot not in node:
                node[slot] = _default(parts, depth)
            if isinstance(node[slot], type):  # a plugin's class, given bare
                node[slot] = {"plugin": node[slot]}
            _assign(node[slot], parts, depth + 1, value)


def _slots(node: Any, parts: list[str], depth: int) -> list[Any]:
    part, above, last = parts[depth], ".".join(parts[:depth]), depth == len(parts) - 1
    problem = f"{'.'.join(parts)}: {above}"
    if part == "*" and node in ([], {}):
        raise InputError(f"{problem} is empty, so '*' stands for nothing")
    if isinstance(node, list):
        if part == "*":
            return list(range(len(node)))
        if not part.isdecimal() or int(part) >= len(node) + last:
            raise InputError(f"{problem} is a list of {len(node)}, numbered from 0, and has no entry '{part}'")
        return [int(part)]
    if not isinstance(node, dict):
        raise InputError(f"{problem} is a single value, and has no key '{part}'")
    if part == "*":
        return list(node)
    if above == "vehicles" and part not in node and not last:
        raise InputError(f"{problem} has no boat named '{part}'. {suggest(part, node)}")
    return [part]


def _default(parts: list[str], depth: int) -> Any:
    """What a table that the file leaves out stands for, so that a key inside it can be set."""
    if depth == 2 and parts[0] == "vehicles" and parts[2] in ("platform", "controller", "safety"):
        default = Vehicle.model_fields[parts[2]].default
        return [use.model_dump() for use in default] if isinstance(default, tuple) else default.model_dump()
    return [] if parts[depth + 1].isdecimal() else {}
