"""Text on its way out, to a new file, a terminal or a spreadsheet."""

import os
from pathlib import Path

from heronfleet._errors import InputError


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """Text from a user, safe for one line of a comment or a terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def is_utf8(text: str) -> bool:
    """Whether it can be saved. An argument or a file's name in another encoding cannot."""
    return text == text.encode(errors="replace").decode()


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def refuse_existing(path: Path) -> None:
    """Call it before long work that ends in `write_new`."""
    if os.path.lexists(path):
        raise InputError(f"{path}: this exists already, and nothing is ever overwritten. Name a new file")


def write_new(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Name another file") from error
