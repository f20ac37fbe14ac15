"""`journal.jsonl`: a header, then a line for each finished run. A sweep resumes from it."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from heronfleet._errors import InputError
from heronfleet._sweep.jobs import Row, Ticket
from heronfleet._text.folders import claim_folder

FORMAT = 1
_KIND = "heronfleet sweep"


class Journal:
    """The finished runs of one folder. Every one of them must be among `tickets`."""

    def __init__(self, file: IO[bytes], folder: Path, tickets: Mapping[str, Ticket], measure: str | None) -> None:
        self.rows: dict[str, Row] = {}
        self._file, self._folder, self._tickets = file, folder, tickets
        header = {"kind": _KIND, "format": FORMAT, "version": metadata.version("heronfleet"), "measure": measure}
        file.seek(0)
        first = file.readline()
        if not first.endswith(b"\n") and json.dumps(header).encode().startswith(first):
            file.truncate(0)
            self._append(header)
            return
        self._check_header(first, header)
        whole = len(first)
        for line in file:
            if line.endswith(b"\n"):
                whole += len(line)
                self._recall(line)
        file.truncate(whole)  # drops a last line that was cut off

    def add(self, ticket: Ticket, result: Mapping[str, Any]) -> None:
        self._append({"id": ticket.id, "seed": ticket.seed, "digest": ticket.digest, "code": ticket.code, **result})
        self._keep(ticket, result)

    def _append(self, entry: Mapping[str, Any]) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def _keep(self, ticket: Ticket, result: Mapping[str, Any]) -> None:
        figures = {sys.intern(key): value for key, value in result["figures"].items()}  # every row has the same keys
        self.rows[ticket.id] = Row(
            ticket.id, ticket.labels, ticket.seed, result["outcome"], result["reason"], figures, result["measured"]
        )

    def _check_header(self, line: bytes, expected: Mapping[str, Any]) -> None:
        try:
            header = json.loads(line)
        except ValueError:
            header = None
        if not (isinstance(header, dict) and header.get("kind") == _KIND and line.endswith(b"\n")):
            raise InputError(f"{self._folder}: its journal.jsonl is not a sweep's journal. Name a new folder")
        for key, noun in (("format", "journal format"), ("version", "heronfleet"), ("measure", "the measure")):
            if header.get(key) != expected[key]:
                raise self._different(f"it was made with {noun} {header.get(key)}, not {expected[key]}")

    def _recall(self, line: bytes) -> None:
        try:
            entry = json.loads(line)
            ticket = self._tickets.get(entry["id"])
            same = ticket and (ticket.digest, ticket.seed) == (entry["digest"], entry["seed"])
            if ticket and same and ticket.code == entry["code"]:
                self._keep(ticket, entry)
                return
        except (ValueError, LookupError, TypeError, AttributeError):
            return  # a damaged line costs only its own run, which is made again
        fault = "had another mission or other settings" if ticket else "is not one of those asked for now"
        if same:
            fault = "was made before a plugin's code was changed"
        raise self._different(f"its run '{entry['id']}' {fault}")

    def _different(self, why: str) -> InputError:
        return InputError(
            f"{self._folder}: the folder holds a different sweep: {why}. "
            "A sweep can be resumed or extended, but not changed. Name a new folder"
        )


@contextlib.contextmanager
def open_journal(folder: Path, tickets: Mapping[str, Ticket], measure: str | None) -> Iterator[Journal]:
    """Begin a journal in a new or empty folder, or take up the one that is there."""
    path = folder / "journal.jsonl"
    if not os.path.isfile(path):  # noqa: PTH113 (Path's own test raises on an over-long name)
        claim_folder(folder)
    with path.open("a+b") as file:
        _lock(file, folder)
        yield Journal(file, folder, tickets, measure)


def _lock(file: IO[bytes], folder: Path) -> None:
    """The system lifts this lock when the process ends, however it ends."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{folder}: another sweep is running in this folder. Wait for it, or name another") from None
    except OSError:
        pass  # some network file systems have no locks
