"""Mission files on disk."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from heronfleet._errors import InputError, suggest
from heronfleet._mission.schema import Mission

MAX_BYTES = 10_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def shipped_missions() -> dict[str, Path]:
    """The missions that come with heronfleet, by name."""
    here = Path(__file__).resolve().parent
    folder = here / "shipped" if (here / "shipped").is_dir() else here.parents[2] / "missions"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a shipped name stands for."""
    path, shipped = Path(source), shipped_missions()
    if str(source) in shipped and not path.is_file():
        return shipped[str(source)]
    if os.path.isdir(path):  # noqa: PTH112 (Path's own test raises on an over-long name)
        inner = path / "mission.toml"
        raise InputError(f"{path}: this is a folder. Name a mission file{f', such as {inner}' * inner.exists()}")
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"{path}: no such file, and no shipped mission. {suggest(path.stem, shipped)}")
    return path


def read_table(path: Path) -> dict[str, Any]:
    """Parse a TOML file, however it was saved."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a mission file may be {MAX_BYTES // 10**6} MB at most. Thin out its points")
    text = _decode(raw, path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        table = tomllib.loads(text)
    except RecursionError as error:
        raise InputError(f"{path}: lists or tables are nested too deeply to be a mission") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_toml_hint(text, str(error))}") from error
    if not table:
        raise InputError(
            f"{path}: the file is empty. A mission needs a [vehicles.NAME] table with `start` and `guidance`; "
            f"copy {shipped_missions()['canal']} to begin"
        )
    return table


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}: line {line} is neither UTF-8 nor UTF-16 text; it may be in a Windows code page. "
            "Save the file as UTF-8"
        ) from error


def _toml_hint(text: str, message: str) -> str:
    """Quote the line at fault, and name a usual cause if it shows one."""
    _, found, rest = message.partition("at line ")
    if not found:
        return ""
    line = text.split("\n")[int(rest.split(",")[0]) - 1].strip()
    causes = {
        "\u201c\u201d\u2018\u2019": "Use straight quotes",
        "\u00a0\u202f\u200b\ufeff": "It holds an invisible character, such as a no-break space: retype it",
        "\u2212\u2013": "Use a plain hyphen for minus",
        ";": "Separate values with commas, not semicolons",
    }
    cause = next((f" {hint}." for marks, hint in causes.items() if set(marks) & set(line)), "")
    if not cause and any(
        a.isdigit() and b == "," and c.isdigit() for a, b, c in zip(line, line[1:], line[2:], strict=False)
    ):
        cause = " Write decimals with a point, not a comma."
    return f" The line reads {line[:120]!r}.{cause}"


def write_mission(mission: Mission, path: Path) -> None:
    """Save a mission with every default filled in."""
    path.write_text(tomli_w.dumps(mission.table()), encoding="utf-8")
