"""TOML files, with the usual causes named when one does not parse."""

import re
import tomllib
from pathlib import Path
from typing import Any

from heronfleet._errors import InputError
from heronfleet._text.decoding import Limit, read_text

# tomllib's time and memory grow with the square of a key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){40}""")
_CAUSES = {
    "[\u201c\u201d\u2018\u2019]": "Use straight quotes",
    "[\u00a0\u202f\u200b\ufeff]": "It holds an invisible character, such as a no-break space: retype it",
    "[\u2212\u2013]": "Use a plain hyphen for minus",
    ";": "Separate values with commas, not semicolons",
    r"\d,\d": "Write decimals with a point, not a comma",
    r"(lat|lon)\s*=\s*-?[\d.]+\s*[°NSEW\d]": 'Put degrees and minutes in quotes, as in lat = "42 21.506 N"',
    r"^[^=\[]*$": "Start a title or a comment with #",
}


def read_toml(path: Path, limit: Limit) -> dict[str, Any]:
    text = read_text(path, limit)
    if _DEEP_KEY.search(text):
        raise InputError(f"{path}: a dotted key is nested too deeply for {limit.kind}")
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise InputError(f"{path}: lists or tables are nested too deeply for {limit.kind}") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_hint(text, str(error))}") from error


def _hint(text: str, message: str) -> str:
    """Quote the line at fault, and name a usual cause if it shows one."""
    found = re.search(r"at line (\d+), column \d+\)$", message)
    if not found:
        return ""
    line = text.split("\n")[int(found[1]) - 1].strip()
    cause = next((f" {hint}." for pattern, hint in _CAUSES.items() if re.search(pattern, line[:1000])), "")
    return f" The line reads {line[:120]!r}.{cause}"
