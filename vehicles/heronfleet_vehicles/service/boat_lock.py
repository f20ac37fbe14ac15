"""Lets an agent that has outlived its orchestrator see that a new agent wants the same boat."""

import contextlib
import hashlib
import os
from pathlib import Path
from typing import Any

_ADDRESS_KEYS = ("host", "port", "address", "device", "url")


class BoatLock:
    """A boat is known by its platform's address, or by its name if it has none. Boats of one run never conflict."""

    def __init__(self, name: str, platform: dict[str, Any], run: str) -> None:
        self._run = run
        address = [(key, platform[key]) for key in _ADDRESS_KEYS if key in platform]
        boat = hashlib.sha256(repr((platform["plugin"], address or name)).encode()).hexdigest()
        self._path: Path | None = None
        with contextlib.suppress(OSError, RuntimeError):  # no home, or a read-only one
            path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heronfleet", "locks", boat[:16])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(run)
            self._path = path

    def is_lost(self) -> bool:
        """A lock that cannot be checked counts as lost: two agents must never drive one boat."""
        try:
            return self._path is None or self._path.read_text() != self._run
        except OSError:
            return True
