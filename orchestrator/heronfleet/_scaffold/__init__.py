"""Writes a new plugin's package from the templates beside this file."""

import importlib.util
import keyword
import re
from importlib import metadata, resources
from pathlib import Path
from string import Template

from heronfleet._errors import InputError, suggest
from heronfleet._registry import KINDS, installed
from heronfleet._scaffold.kinds import PARTS
from heronfleet._text.folders import claim_folder
from heronfleet.api._hooks import INTERFACE

_TOML_WORDS = ("true", "false", "inf", "nan")  # `--set` and `--vary` would not read these as names


def write_package(kind: str, name: str, folder: Path) -> list[Path]:
    """Write the package into a new or empty folder, and list its files."""
    if kind not in KINDS:
        raise InputError(f"there is no kind of plugin named {kind!r}. {suggest(kind, KINDS)}")
    words = _words_of(name)
    module = "_".join(["heronfleet", *words]).lower()
    _refuse_if_taken(name, module)
    names = {
        "kind": kind,
        "name": name,
        "Class": _class_name(words),
        "module": module,
        "package": module.replace("_", "-"),
        "interface": str(INTERFACE),
        "version": metadata.version("heronfleet"),
    }
    names |= {key: Template(text).substitute(names) for key, text in PARTS[kind]._asdict().items()}
    sources = {
        "pyproject.toml": "pyproject",
        f"{module}.py": kind,
        f"test_{module}.py": "test",
        "mission.toml": "mission",
        "README.md": "readme",
    }
    templates = resources.files(__name__) / "templates"
    texts = {file: (templates / f"{stem}.txt").read_text(encoding="utf-8") for file, stem in sources.items()}
    claim_folder(folder)
    for file, text in texts.items():
        with (folder / file).open("x", encoding="utf-8") as out:
            out.write(Template(text).substitute(names))
    return [folder / file for file in texts]


def _words_of(name: str) -> list[str]:
    if len(name) > 40 or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name[:60]!r} cannot name a plugin. Use up to 40 ASCII letters and digits, starting with a letter, "
            "with single hyphens between words, such as sliding-mode"
        )
    words = re.split("[-_]", name)
    if name in _TOML_WORDS or keyword.iskeyword(_class_name(words)):
        raise InputError(f"{name!r} cannot name a plugin, as it is a value in TOML or Python. Try my-{name}")
    return words


def _class_name(words: list[str]) -> str:
    return "".join(word[0].upper() + word[1:] for word in words)


def _refuse_if_taken(name: str, module: str) -> None:
    def plain(text: str) -> str:
        return text.lower().replace("_", "-")

    for entry in installed().entries():
        if plain(entry.name) == plain(name):
            raise InputError(f"the name '{entry.name}' is taken by a {entry.kind} in {entry.package}. Try my-{name}")
    if importlib.util.find_spec(module):
        raise InputError(f"the name '{name}' is taken: a module named {module} is installed. Try my-{name}")
