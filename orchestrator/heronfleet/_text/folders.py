"""Folders for results. Nothing is ever overwritten."""

import datetime
import itertools
import os
import re
from pathlib import Path

from heronfleet._errors import InputError


def new_folder(out: str | os.PathLike[str] | None, name: str) -> Path:
    """The empty folder that was asked for, or a new one under `runs/`."""
    return claim_folder(Path(out)) if out is not None else _new_folder(name)


def claim_folder(folder: Path) -> Path:
    """Make a folder, or take one that is empty."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder}: the folder is not empty, and nothing is ever overwritten. Name a new one")
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}. Name another") from error
    return folder


def _new_folder(name: str) -> Path:
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "mission"
    stem += datetime.datetime.now().strftime("-%Y%m%d-%H%M%S")
    for count in itertools.count(1):
        folder = Path("runs", stem if count == 1 else f"{stem}-{count}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if not folder.exists():
                raise InputError(f"{folder}: cannot be made: {error.strerror}. Name a folder with --out") from error
        else:
            break
    return folder
