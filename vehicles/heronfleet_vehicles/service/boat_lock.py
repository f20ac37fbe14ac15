"""Lets an agent that has outlived its orchestrator see that a new agent wants the same boat."""

import contextlib
import hashlib
import os
from pathlib import Path
from typing import Any


class BoatLock:
    """A boat is known by its platform's address, or by its name if it has none. Boats of one run never conflict."""

    def __init__(self, name: str, platform: dict[str, Any], run: str) -> None:
        self._run = run
        identity = [platform.get(key) for key in ("plugin", "host", "port")]
        if identity[1:] == [None, None]:
            # Text and whole numbers may name a device. Other settings are taken for tuning, which may change.
            names = {key: value for key, value in platform.items() if type(value) in (str, int) and key != "plugin"}
            identity.append(sorted(names.items()) or name)
        boat = hashlib.sha256(repr(identity).encode()).hexdigest()
        self._path: Path | None = None
        with contextlib.suppress(OSError, RuntimeError):  # no home, or a read-only one
            path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heronfleet", "claims", boat[:16])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(run)
            self._path = path

    def is_lost(self) -> bool:
        """A lock that cannot be checked counts as lost: two agents must never drive one boat."""
        try:
            return self._path is None or self._path.read_text() != self._run
        except OSError:
            return True
