"""A mission as TOML that a person can read: a line for each point."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import tomli_w

from heronfleet._text.writing import printable


def mission_text(table: dict[str, Any], remarks: Iterable[str]) -> str:
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(printable(remark), 110)]
    lines += _entries(table, "regions", "vehicles")
    for name, region in table["regions"].items():
        lines += ["", f"[regions.{name if name.isascii() else _value(name)}]", *_entries(region)]
    for name, boat in table["vehicles"].items():
        lines += ["", f"[vehicles.{name}]", *_entries(boat, "guidance")]
        for behaviour in boat["guidance"]:
            lines += ["", f"[[vehicles.{name}.guidance]]", *_entries(behaviour)]
    return "\n".join(lines) + "\n"


def _entries(table: dict[str, Any], *left_out: str) -> Iterator[str]:
    return (f"{key} = {_value(value)}" for key, value in table.items() if key not in left_out)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_entries(value))} }}"
    if isinstance(value, list) and len(value) == 1:
        return f"[{_value(value[0])}]"
    if isinstance(value, list):
        return "[\n" + "".join(f"  {_value(item)},\n" for item in value) + "]"
    if isinstance(value, float):
        return repr(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")
