"""Lets an agent that has outlived its orchestrator see that a new agent wants the same boat."""

import contextlib
import hashlib
import os
from pathlib import Path
from typing import Any


class BoatLock:
    def __init__(self, platform: dict[str, Any], boot: str) -> None:
        self._boot = boot
        boat = hashlib.sha256(repr([platform.get(key) for key in ("plugin", "host", "port")]).encode()).hexdigest()
        self._path: Path | None = None
        with contextlib.suppress(OSError, RuntimeError):  # no home, or a read-only one
            path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heronfleet", "claims", boat[:16])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(boot)
            self._path = path

    def is_lost(self) -> bool:
        """A claim that cannot be checked counts as lost: two agents must never drive one boat."""
        try:
            return self._path is None or self._path.read_text() != self._boot
        except OSError:
            return True
