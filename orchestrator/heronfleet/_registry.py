"""Finds plugins and the agent through the entry-point group `heronfleet`."""

import contextlib
import functools
import inspect
import pkgutil
import sys
import traceback
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import metadata
from typing import Any, Generic, TypeVar, cast, get_args

import pluggy

from heronfleet import api
from heronfleet._errors import InputError, suggest
from heronfleet.api._hooks import INTERFACE, Hooks, Kind, NewerInterfaceError

KINDS: tuple[str, ...] = get_args(Kind)
BUILT_IN = "heronfleet"
"""The package of the built-in plugins."""
SCRIPT = "script:"
"""Begins the name of a class that was handed over in Python, and is known only to this process."""


T = TypeVar("T")


class Part(str, Generic[T]):
    """The name of one of the boat's own programs, marked with its type. `heronfleet._link.parts` lists them."""


def base_of(kind: str) -> Any:
    return getattr(api, kind.title())


def kind_of(plugin: object) -> str | None:
    """The kind of a plugin's class, or None for anything else."""
    return next((kind for kind in KINDS if isinstance(plugin, type) and issubclass(plugin, base_of(kind))), None)


def flaws(plugin: Any, kind: str) -> Iterator[str]:
    """What would keep a class from working as this kind of plugin, each to follow its name in a sentence."""
    base = base_of(kind)
    if not (isinstance(plugin, type) and issubclass(plugin, base)):
        yield f"must be a subclass of heronfleet.api.{base.__name__}"
        return
    settings, reserved = getattr(plugin, "Params", None), {"plugin", "when"} if kind == "disturbance" else {"plugin"}
    if missing := sorted(getattr(plugin, "__abstractmethods__", ())):
        yield f"must implement {' and '.join(missing)}"
    if not (isinstance(settings, type) and issubclass(settings, base.Params)):
        yield f"must have a `Params` that is a subclass of heronfleet.api.{base.Params.__name__}"
    elif taken := reserved.intersection(getattr(settings, "model_fields", ())):
        yield f"must rename its setting '{min(taken)}', a key that the mission file uses itself"
    rule = inspect.getattr_static(plugin, "rule", None)
    if issubclass(plugin, api.LawController | api.LawGuidance) and not isinstance(rule, staticmethod):
        yield "must make `rule` a @staticmethod, with no `self`"


def _cause(error: BaseException) -> str:
    """Why a package's code failed, and where."""
    if isinstance(error, NewerInterfaceError):
        return str(error)
    cause = f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}"
    frames = traceback.extract_tb(error.__traceback__)
    if own := [frame for frame in frames if frame.name == "<module>"]:
        cause += f", at {own[-1].filename} line {own[-1].lineno}"
    unknown_name = isinstance(error, AttributeError | ImportError) and "'heronfleet.api'" in str(error)
    if unknown_name or isinstance(error, pluggy.PluginValidationError):
        cause += f". Check the spelling, or it may need a plugin interface newer than this heronfleet's {INTERFACE}"
    return cause


def _imported(target: str) -> Any:
    is_new = target.partition(":")[0] not in sys.modules
    with contextlib.redirect_stdout(sys.stderr) if is_new else contextlib.nullcontext():
        return pkgutil.resolve_name(target)


@dataclass(frozen=True)
class Entry:
    """A registered plugin, and the package that it came from."""

    kind: str
    name: str
    target: str
    package: str
    version: str
    given: Any = None
    """The class itself, if it came from a script."""

    def load(self) -> Any:
        """Import the plugin's class."""
        which = f"the plugin '{self.name}' from the package {self.package}"
        try:
            found = self.given or _imported(self.target)
        except NewerInterfaceError as error:
            raise InputError(f"{which} cannot be used: {error}") from error
        except (Exception, SystemExit) as error:
            raise InputError(f"{which} failed to load ({_cause(error)}). Fix or reinstall the package") from error
        if flaw := next(flaws(found, self.kind), None):
            raise InputError(f"{which} {flaw}")
        return found


class Registry:
    """The installed plugins. A broken package leaves a warning, and blocks only what it would have given."""

    def __init__(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        self.warnings: list[str] = []
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._scripted: dict[str, Entry] = {}
        self._parts: dict[str, str] = {}
        for entry_point in entry_points:
            package = entry_point.dist.name if entry_point.dist else entry_point.module
            try:
                self._register(entry_point, package)
            except NewerInterfaceError as error:
                self.warnings.append(f"the package {package} is left out: {error}")
            except (Exception, SystemExit) as error:
                self.warnings.append(f"the package {package} is broken, and its plugins are left out: {_cause(error)}")

    def _register(self, entry_point: metadata.EntryPoint, package: str) -> None:
        # One manager for each package, because a hook that raises makes pluggy skip all the others.
        manager = pluggy.PluginManager("heronfleet")
        manager.add_hookspecs(Hooks)
        with contextlib.redirect_stdout(sys.stderr):  # a banner must not spoil `--json`
            manager.register(entry_point.load())
        manager.check_pending()
        if not (manager.hook.heronfleet_plugins.get_hookimpls() or manager.hook.heronfleet_parts.get_hookimpls()):
            raise ValueError(f"{entry_point.value} must be a module with heronfleet_plugins(), marked @api.hookimpl")
        version = entry_point.dist.version if entry_point.dist else "unknown"
        lists = manager.hook.heronfleet_plugins()
        if len(lists) < len(manager.hook.heronfleet_plugins.get_hookimpls()):  # pluggy drops a result of None
            raise ValueError(f"heronfleet_plugins() in {entry_point.value} must return a list of api.Registration")
        entries = [Entry(item.kind, item.name, item.target, package, version) for items in lists for item in items]
        for entry in entries:
            if not (isinstance(entry.name, str) and isinstance(entry.target, str)) or entry.name.startswith(SCRIPT):
                raise ValueError(f'give Registration a plain name and the text "module:Class", for {entry.name!r}')
            if entry.kind not in KINDS:
                raise ValueError(f"'{entry.name}' has the kind '{entry.kind}'. {suggest(entry.kind, KINDS)}")
        for entry in entries:
            if entry not in self._entries[entry.name]:  # two entry points may name one module
                self._entries[entry.name].append(entry)
        for parts in manager.hook.heronfleet_parts():
            self._parts.update(parts)

    def adopt(self, kind: str, plugin: type) -> str:
        """Register a script's class, and name it. One that was defined anew gets a new name."""
        name, count = SCRIPT + plugin.__name__, 1
        while name in self._scripted:
            count += 1
            name = f"{SCRIPT}{plugin.__name__}-{count}"
        self._scripted[name] = Entry(kind, name, plugin.__qualname__, plugin.__module__, "(not packaged)", plugin)
        return name

    def entries(self) -> list[Entry]:
        """Every installed plugin, by kind and then by name."""
        found = [entry for entries in self._entries.values() for entry in entries]
        return sorted(found, key=lambda entry: (KINDS.index(entry.kind), entry.name))

    def find(self, name: str, kind: str | None = None) -> Entry:
        """The plugin with this name, which must be of `kind` if one is given."""
        matches = [self._scripted[name]] if name in self._scripted else self._entries.get(name, [])
        if len(matches) > 1:
            owners = " and ".join(f"{entry.package} ({entry.target})" for entry in matches)
            raise InputError(f"two plugins are named '{name}': {owners}. Rename or uninstall one")
        if matches and kind in (None, matches[0].kind):
            return matches[0]
        choices = suggest(name, (entry.name for entry in self.entries() if kind in (None, entry.kind)))
        if matches:
            raise InputError(f"'{name}' is a {matches[0].kind} plugin, not a {kind} plugin. {choices}")
        if name.startswith(SCRIPT):
            raise InputError(
                f"{name!r} is a class from a script or a notebook, and runs only inside that process. "
                "Run it from there, or make it a package with `heronfleet new-plugin`"
            )
        broken = "".join(f" Note that {warning}." for warning in self.warnings)
        raise InputError(f"no {kind + ' ' if kind else ''}plugin is named {name!r}. {choices}{broken}")

    def part(self, name: Part[T]) -> T:
        """One of the boat's own programs, such as the agent, which the orchestrator may not import."""
        if name not in self._parts:
            raise InputError(f"the on-board {name} is not installed. Reinstall heronfleet")
        return cast(T, pkgutil.resolve_name(self._parts[name]))


@functools.cache
def installed() -> Registry:
    """The registry of this Python environment."""
    points = metadata.entry_points(group="heronfleet")
    return Registry(sorted(points, key=lambda point: point.value))
