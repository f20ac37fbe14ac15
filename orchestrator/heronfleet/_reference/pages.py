"""The two reference pages of the manual."""

import inspect
from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import groupby

from heronfleet._mission.schema import Mission
from heronfleet._reference.outline import outline
from heronfleet._reference.settings import COLUMNS, settings_of
from heronfleet._registry import BUILT_IN, KINDS, base_of, installed
from heronfleet._runs import Run
from heronfleet.api import Hull

COMMAND = "python -m heronfleet._reference docs"
_PUBLIC = ("heronfleet", "heronfleet.api", "heronfleet.testing")
_NOTE = f"<!-- Generated from the code by `{COMMAND}`. Do not edit. -->"


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    return {name: "\n\n".join(parts) + "\n" for name, parts in (("reference.md", _keys()), ("api.md", _names()))}


def _keys() -> Iterator[str]:
    yield f"{_NOTE}\n\n# Mission keys and plugin settings"
    yield (
        "`NAME` stands for a name that you choose, and `N` for a place in a list. A key under an optional table is "
        "required only if that table is given. A place may have `lat` and `lon` for its `north` and `east`. "
        "[Missions](missions.md) explains the file, and `heronfleet schema` gives the same facts to "
        "[an editor](plugins.md#in-an-editor)."
    )
    rows = list(settings_of(Mission))
    boat = "vehicles.NAME."
    yield "## The mission"
    yield _table(row for row in rows if not row[0].startswith(boat))
    yield f"## A boat\n\nThese are under `{boat[:-1]}`."
    yield _table((row[0].removeprefix(boat), *row[1:]) for row in rows if row[0].startswith(boat))
    built_in = (entry for entry in installed().entries() if entry.package == BUILT_IN)
    for kind, entries in groupby(built_in, key=lambda entry: entry.kind):
        yield f"## {kind.title()} plugins"
        for entry in entries:
            plugin = entry.load()
            yield f"### `{entry.name}`\n\n{inspect.cleandoc(plugin.__doc__)}"
            yield _table(_with_hull_closed(settings_of(plugin.Params)))
    yield "## A hull\n\nThese are under any plugin's `hull`."
    yield _table(settings_of(Hull))


def _with_hull_closed(rows: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """One row in place of a hull's many, which are listed once."""
    closed: dict[str, tuple[str, ...]] = {}
    for row in rows:
        if row[0].startswith("hull."):
            closed.setdefault("hull", ("hull", "{}", "", "", "[A hull](#a-hull); by default, a Heron's"))
        else:
            closed[row[0]] = row
    return list(closed.values())


def _table(rows: Iterable[tuple[str, ...]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    def code(text: str) -> str:
        return text if text in ("required", "none") else f"`{text}`"

    body = [line((f"`{key}`", code(default), *rest)) for key, default, *rest in rows]
    return "\n".join([line(map(str.title, COLUMNS)), "|---" * len(COLUMNS) + "|", *body]) if body else "No settings."


def _names() -> Iterator[str]:
    yield f"{_NOTE}\n\n# Python names"
    yield "Everything that is [public](compatibility.md). [Plugins](plugins.md) shows how the parts fit together."
    kinds = ["Plugin", *(base_of(kind).__name__ for kind in KINDS)]
    for module in map(import_module, _PUBLIC):
        yield f"## `{module.__name__}`\n\n{inspect.cleandoc(module.__doc__ or '')}"
        for name in dict.fromkeys([*(name for name in kinds if name in module.__all__), *module.__all__]):
            yield f"### `{name}`\n\n{outline(module, name)}"
        if "open_run" in module.__all__:
            yield f"### What `run` and `open_run` give\n\n{outline(inspect.getmodule(Run), 'Run')}"
