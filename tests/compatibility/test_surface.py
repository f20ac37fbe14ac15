"""The public surface can only grow. `surface.txt` has one fact to a line, and each must stay true.

`python tests/compatibility/test_surface.py` adds the new facts to it.
"""

import inspect
import math
import re
import sys
import types
import typing
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Literal

import pytest
import typer
from pydantic import BaseModel

from heronfleet import api
from heronfleet._cli import app
from heronfleet._mission import Mission
from heronfleet._mission.hulls import HullFile
from heronfleet._recordings.mapping import LogMapping
from heronfleet._reference.settings import settings_of
from heronfleet._registry import BUILT_IN, installed
from heronfleet._runs import Run
from heronfleet.api._environment import Current

RECORD = Path(__file__).parents[1] / "surface.txt"
RANGE = re.compile(r"(.*) may be ([-+.\de]+) to ([-+.\de]+)")
EMPTY = inspect.Parameter.empty


def type_name(hint):
    """The same under any version of Python and numpy. A Literal's choices are facts of their own."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, list):
        return f"[{', '.join(map(type_name, hint))}]"
    if origin in (typing.Union, types.UnionType):
        return " | ".join(map(type_name, arguments))
    if origin is typing.Annotated:
        return type_name(arguments[0])
    name = getattr(origin or hint, "__name__", None) or getattr(hint, "__forward_arg__", None) or str(hint)
    if name.lower() == "ndarray":
        return "ndarray"
    return f"{name}[{', '.join(map(type_name, arguments))}]" if arguments and origin is not Literal else name


def typed(where, hint):
    yield f"{where}: {'untyped' if hint is EMPTY else type_name(hint)}"
    for option in (hint, *typing.get_args(hint)):
        if typing.get_origin(option) is Literal:
            yield from (f"{where} may be {choice!r}" for choice in typing.get_args(option))


def shown(value):
    return type(value).__name__ if callable(value) or is_dataclass(value) else repr(value)


def of_call(where, function, closed=False):
    """A closed signature cannot gain even an optional parameter: it is overridden, or unpacked."""
    signature = inspect.signature(function)
    parameters = [parameter for name, parameter in signature.parameters.items() if name not in ("self", "cls")]
    fixed = [parameter.name for parameter in parameters if closed or parameter.default is EMPTY]
    yield f"{where} {'takes exactly' if closed else 'requires'} ({', '.join(fixed)})"
    for place, parameter in enumerate(parameters):
        label = f"{where}({'*' if parameter.kind is parameter.KEYWORD_ONLY else place} {parameter.name})"
        yield from typed(label, parameter.annotation)
        if parameter.default is not EMPTY:
            yield f"{label} = {shown(parameter.default)}"
    if not isinstance(function, type):
        yield from typed(f"{where} gives", signature.return_annotation)


def of_class(where, cls):
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] == cls.__module__.partition(".")[0]]
    yield from (f"{where} is a {base.__name__}" for base in ours[1:] if base.__name__ in api.__all__)
    if overridden := issubclass(cls, api.Plugin):
        yield f"{where} must implement ({', '.join(sorted(getattr(cls, '__abstractmethods__', ())))})"
    if issubclass(cls, BaseModel):
        yield from of_settings(f"{where}.", cls)
    elif overridden or is_dataclass(cls) or issubclass(cls, tuple):
        yield from of_call(where, cls, closed=overridden or issubclass(cls, tuple))
    fields = getattr(cls, "model_fields", None) or getattr(cls, "__dataclass_fields__", None)
    fields = {*(fields or getattr(cls, "_fields", ())), "model_config", "model_post_init"}
    for name in {name for base in ours for name in (*vars(base), *inspect.get_annotations(base)) if name[0] != "_"}:
        member, label = inspect.getattr_static(cls, name, EMPTY), f"{where}.{name}"
        if isinstance(member, property | cached_property):
            yield from typed(label, inspect.signature(getattr(member, "fget", None) or member.func).return_annotation)
        elif inspect.isfunction(getattr(member, "__func__", member)) and name not in fields:
            yield from of_call(label, getattr(cls, name), closed=overridden)
        elif name not in fields:
            yield f"{label} = {member!r}" if isinstance(member, bool | float | tuple) else label


def of_settings(where, model):
    tables = {"": []}
    for key, default, unit, allowed, _ in settings_of(model):
        table = key.rpartition(".")[0]
        tables.setdefault(table, []).extend([key] * (default == "required"))
        yield f"{where}{key} = {default} {unit}".rstrip()
        choices = [allowed] if allowed.startswith(("[", "{")) else filter(None, allowed.split(", "))
        yield from (f"{where}{key} may be {choice}" for choice in choices)
    yield from (f"{where}{table or '*'} requires ({', '.join(sorted(keys))})" for table, keys in tables.items())


def of_command(where, command):
    yield f"{where} requires ({', '.join(p.metavar or p.name for p in command.params if p.required)})"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        for label in [f"argument {arguments.index(p)}"] if p in arguments else [*p.opts, *p.secondary_opts]:
            takes = "flag" if getattr(p, "is_flag", False) else "values" if p.multiple or p.nargs != 1 else "value"
            yield f"{where} {label}: {takes} = {p.default}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from of_command(f"{where} {name}", inner)


def surface():
    facts = {*of_command("command heronfleet", typer.main.get_command(app)), *of_settings("mission ", Mission)}
    facts.update(of_settings("hull file ", HullFile), of_settings("mapping file ", LogMapping))
    for handed_out in (Run, Current):
        facts.update(of_class(f"python {handed_out.__name__}", handed_out))
    for module in map(import_module, ("heronfleet", "heronfleet.api", "heronfleet.testing")):
        for name in module.__all__:
            value, where = getattr(module, name), f"python {module.__name__}.{name}"
            describe = of_class if isinstance(value, type) else of_call if inspect.isfunction(value) else None
            facts.update([where, *(describe(where, value) if describe else ())])
    for entry in installed().entries():
        if entry.package == BUILT_IN:
            facts.update(of_settings(f"{entry.kind} {entry.name} ", entry.load().Params))
    return facts


def untrue(before, now):
    """The facts that no longer hold. A range holds inside a wider one."""
    ranges = {found[1]: (float(found[2]), float(found[3])) for found in filter(None, map(RANGE.fullmatch, now))}

    def widened(fact):
        found = RANGE.fullmatch(fact)
        low, high = ranges.get(found and found[1], (math.inf, -math.inf))
        return bool(found) and low <= float(found[2]) and float(found[3]) <= high

    return sorted(fact for fact in before - now if not widened(fact))


def broken(now):
    return untrue(set(RECORD.read_text(encoding="utf-8").splitlines()), now)


def test_nothing_public_is_removed_or_changed():
    assert len(RECORD.read_text(encoding="utf-8").splitlines()) > 1000
    assert not broken(surface())


def thing(*bases, **members):
    return set(of_class("Thing", type("Thing", bases, members)))


def value(**fields):
    defaults = {name: default for name, default in fields.items() if default is not ...}
    cls = type("Thing", (), {"__annotations__": dict.fromkeys(fields, float), **defaults})
    return set(of_class("Thing", dataclass(cls)))


def settings(**fields):
    cls = type("Thing", (api.Params,), {"__annotations__": dict.fromkeys(fields, float), **fields})
    return set(of_settings("", cls))


def command(function):
    program = typer.Typer(add_completion=False)
    program.command("go")(function)
    return set(of_command("go", typer.main.get_command(program)))


def gain(default=1.0, high=5):
    return api.param(default, "Gain", "", 0, high)


@pytest.mark.parametrize(
    ("before", "after", "passes"),
    [
        (thing(f=lambda self, a: 0), thing(f=lambda self, a, b=1: 0, g=lambda self: 0), True),
        (thing(f=lambda self, a: 0), thing(f=lambda self, a, b: 0), False),
        (thing(f=lambda self, a: 0), thing(f=lambda self, b: 0), False),
        (thing(f=lambda self, a: 0), thing(), False),
        (thing(api.Plugin, f=lambda self, a: 0), thing(api.Plugin, f=lambda self, a, b=1: 0), False),
        (value(a=..., b=1), value(a=..., b=1, c=2), True),
        (value(a=..., b=1), value(a=..., c=2, b=1), False),
        (value(a=..., b=1), value(a=..., b=2), False),
        (settings(a=gain()), settings(b=gain(), a=gain()), True),
        (settings(a=gain()), settings(a=gain(), b=gain(...)), False),
        (settings(a=gain()), settings(a=gain(2.0)), False),
        (settings(a=gain()), settings(a=gain(high=4)), False),
        (settings(a=gain()), settings(a=gain(high=6)), True),
        (command(lambda a, out="": 0), command(lambda a, new="", out="": 0), True),
        (command(lambda a, out="": 0), command(lambda a, to="": 0), False),
        (command(lambda a, out="": 0), command(lambda a, b, out="": 0), False),
    ],
)
def test_an_addition_passes_and_a_change_does_not(before, after, passes):
    assert (not untrue(before, after)) == passes


if __name__ == "__main__":
    facts = surface()
    if (lost := broken(facts)) and sys.argv[1:] != ["--break"]:
        sys.exit("\n".join(["No longer true. Put them back, or, if they were never released, give --break:", *lost]))
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")
