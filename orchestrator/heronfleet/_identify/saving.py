"""Writes a hull file and its page."""

import os
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from heronfleet._errors import InputError
from heronfleet._identify.page import page
from heronfleet._identify.study import Study
from heronfleet._mission.explain import explain
from heronfleet._mission.hulls import HullFile
from heronfleet._text.writing import printable, refuse_existing, write_new


def page_beside(out: Path) -> Path:
    """Where the page goes. Call it before the fit, to refuse early."""
    if not out.name or out.suffix.lower() == ".html" or os.path.isdir(out):  # noqa: PTH112
        raise InputError(f"{out}: name a hull file, such as boat.toml. An HTML report is written beside it")
    beside = out.with_suffix(".html")
    refuse_existing(out)
    refuse_existing(beside)
    return beside


def hull_table(study: Study) -> dict[str, Any]:
    values = study.fit.hull.model_dump()
    table = {
        "format": 1,
        "description": f"Fitted to {', '.join(log.name for log in study.fitted)}",
        "hull": {key: _rounded(value) for key, value in values.items() if key not in study.stood_in},
        "undetermined": study.stood_in | study.partly_known,
        "platform": study.platform,
        "safety": study.safety,
    }
    try:
        HullFile.model_validate(table)
    except ValidationError as error:
        cause = f"no hull in range fits the logs; check their units and --mass. {explain(error, HullFile)[0]}"
        raise InputError("\n".join([cause, *study.warnings])) from None
    return table


def save(study: Study, out: Path) -> None:
    table = hull_table(study)
    remarks = "".join(f"# Warning: {printable(text)}\n" for text in study.warnings)
    texts = {out: remarks + tomli_w.dumps(table), page_beside(out): page(study, out.name)}
    for path, text in texts.items():
        write_new(path, text)


def _rounded(value: Any) -> Any:
    return [_rounded(part) for part in value] if isinstance(value, tuple) else float(f"{value:.4g}")
