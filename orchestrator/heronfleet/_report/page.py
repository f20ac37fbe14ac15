"""`report.html`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heronfleet._log.reader import RunLog
from heronfleet._referee.coverage import TubeScores


def write_report(log: RunLog, summary: Mapping[str, Any], tubes: Mapping[str, TubeScores], path: Path) -> None:
    path.write_text("")
