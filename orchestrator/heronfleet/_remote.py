"""Reaches a live run's console from another process, through a file in the run's folder."""

import contextlib
import http.client
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from heronfleet._errors import InputError

_FILE = "live.json"
_PATIENCE_S = 30.0


class RefusedError(Exception):
    """The run refused, or did not answer."""


class QuestionError(RefusedError):
    """It will do so only if this question is answered yes."""


@contextlib.contextmanager
def advertised(folder: Path, host: str, port: int, token: str) -> Iterator[None]:
    """The file holds the token, so only its owner can read it. It appears whole, and goes with the run."""
    partial, path = folder / f".{_FILE}", folder / _FILE
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
        json.dump({"host": host, "port": port, "token": token}, file)
    partial.rename(path)
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


class LiveRun:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder. Name the one that `heronfleet operate` printed")
        self._folder = folder
        try:
            found = json.loads((folder / _FILE).read_bytes())
            self._host, self._port, self._token = str(found["host"]), int(found["port"]), str(found["token"])
        except FileNotFoundError:
            raise RefusedError(
                f"{folder}: no run is live here. Only a running `operate` or `run --console` takes commands"
            ) from None
        except PermissionError:
            raise RefusedError(f"{folder}: only the user who started the run can command it") from None
        except (OSError, ValueError, LookupError, TypeError):
            raise RefusedError(f"{folder / _FILE}: the file is damaged. Use the console") from None

    def ask(self, route: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
        try:
            with contextlib.closing(http.client.HTTPConnection(self._host, self._port, _PATIENCE_S)) as connection:
                connection.request(
                    "POST" if body else "GET", f"{route}?token={self._token}", json.dumps(body) if body else None
                )
                answer = connection.getresponse()
                text = answer.read().decode(errors="replace")
                if answer.status == 200:
                    return dict(json.loads(text))
        except (OSError, ValueError, OverflowError, http.client.HTTPException):
            raise RefusedError(f"{self._folder}: the run does not answer. It may have been killed") from None
        raise (QuestionError if answer.getheader("X-Confirm") else RefusedError)(text)
