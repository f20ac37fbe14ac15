"""CURVE keys. Each machine has a folder with its own secret key, and the public keys of those that it trusts."""

import os
import re
import stat
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import zmq

from heronfleet._errors import InputError

SHORE = "shore"
_FORMAT = 1
_SECRET, _PUBLIC = ".secret", ".public"


@dataclass(frozen=True)
class Keys:
    """One machine's."""

    secret: bytes
    trusted: dict[str, bytes]
    """Public keys, by the name of their owner."""

    @property
    def public(self) -> bytes:
        return bytes(zmq.curve_public(self.secret))


def fresh_keys(names: Iterable[str]) -> tuple[Keys, dict[str, Keys]]:
    """Keys for one run, which are never written down: the shore's and each boat's."""
    public, secret = zmq.curve_keypair()
    boats = {name: Keys(zmq.curve_keypair()[1], {SHORE: public}) for name in names}
    return Keys(secret, {name: keys.public for name, keys in boats.items()}), boats


def make_keys(folder: Path, names: list[str]) -> list[Path]:
    """Make a folder for each boat, and for the shore if it has none yet. Nothing is overwritten."""
    if folder.is_file():
        raise InputError(f"{folder}: this is a file. Name a folder")
    if own := next(folder.glob(f"*{_SECRET}"), None):
        raise InputError(f"{folder}: these are the keys of {own.stem} alone. Name the folder that has {SHORE}/ in it")
    for name in names:
        if name.lower() == SHORE or names.count(name) > 1:
            raise InputError(
                f"{name!r} is {'reserved for the shore' if name.lower() == SHORE else 'named twice'}. Rename it"
            )
        if (folder / name).exists() or (folder / SHORE / f"{name}{_PUBLIC}").exists():
            raise InputError(
                f"{folder / name}: this boat has a key already. "
                f"To replace it, delete that folder and {folder / SHORE / name}{_PUBLIC}"
            )
    made = []
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not (folder / SHORE).exists():
        made.append(_make_own(folder, SHORE))
    shore = read_keys(folder / SHORE, SHORE)
    for name in names:
        made.append(_make_own(folder, name))
        _write(folder / name / f"{SHORE}{_PUBLIC}", shore.public)
        _write(folder / SHORE / f"{name}{_PUBLIC}", read_keys(folder / name, name).public)
    return made


def read_keys(folder: Path, owner: str) -> Keys:
    """From the owner's folder, or from the one that `heronfleet keys` made to hold them all."""
    if (folder / owner).is_dir():
        folder /= owner
    path = folder / f"{owner}{_SECRET}"
    if not path.is_file():
        others = ", ".join(found.stem for found in folder.glob(f"*{_SECRET}"))
        whose = f" The key here belongs to {others}." if others else ""
        raise InputError(f"{path}: no such key.{whose} Make keys with `heronfleet keys`, and copy the folder {owner}/")
    if os.name == "posix" and path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        raise InputError(f"{path}: others can read this secret key. Run: chmod 600 {path}")
    trusted = {found.stem: _read(found) for found in sorted(folder.glob(f"*{_PUBLIC}"))}
    if len(set(trusted.values())) < len(trusted):
        raise InputError(f"{folder}: two boats have the same public key. Make a key for each with `heronfleet keys`")
    return Keys(_read(path), trusted)


def _make_own(folder: Path, name: str) -> Path:
    (folder / name).mkdir(mode=0o700)
    _write(folder / name / f"{name}{_SECRET}", zmq.curve_keypair()[1])
    return folder / name


def _write(path: Path, key: bytes) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="ascii") as file:
        file.write(f"format = {_FORMAT}\nkey = '{key.decode()}'\n")  # TOML; Z85 has no apostrophe


def _read(path: Path) -> bytes:
    from heronfleet._mission.files import read_table

    again = "Copy it again, or make new keys with `heronfleet keys`"
    try:
        table = read_table(path)
    except InputError:
        # Its message would quote the line, which may be the secret.
        raise InputError(f"{path}: cannot be read as a key file. {again}") from None
    if table.get("format") != _FORMAT:
        raise InputError(f"{path}: this heronfleet reads key format {_FORMAT}. Upgrade it, or make new keys")
    key = str(table.get("key", ""))
    try:
        if not re.fullmatch(r"[!-~]{40}", key):
            raise ValueError
        zmq.curve_public(key.encode())
    except (ValueError, zmq.ZMQError):
        raise InputError(f"{path}: `key` is not a CURVE key. {again}") from None
    return key.encode()
