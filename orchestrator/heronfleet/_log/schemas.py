"""JSON schemas of the log's messages."""

import math
from typing import Any

import numpy as np

SECTION_UNITS = np.array([1, 1, 180 / math.pi, 1, 1, 180 / math.pi])
"""From a tube's section in memory to one in the log."""

_NUMBER: dict[str, Any] = {"type": "number"}
_INTEGER: dict[str, Any] = {"type": "integer"}
_TEXT: dict[str, Any] = {"type": "string"}
_STATE = ("north_m", "east_m", "heading_deg", "surge_mps", "sway_mps", "yaw_rate_deg_s")


def _message(description: str, **fields: dict[str, Any]) -> dict[str, Any]:
    """Foxglove drops a whole channel for one property that it cannot lay out, but it passes over patterns."""
    plain = {name: field for name, field in fields.items() if _is_plain(field)}
    others = {f"^{name}$": field for name, field in fields.items() if name not in plain}
    schema = {"type": "object", "description": description, "properties": plain}
    return schema | {"patternProperties": others} if others else schema


def _is_plain(field: dict[str, Any]) -> bool:
    """One type, not a list of lists, and if an object then one whose keys are known."""
    element = field.get("items", field)
    return element["type"] in ("number", "integer", "string", "boolean") or "properties" in element


def _rows(width: int) -> dict[str, Any]:
    return {
        "type": "array",
        "items": {"type": "array", "items": _NUMBER, "minItems": width, "maxItems": width},
    }


SCHEMAS = {
    "Run": _message(
        "The first message: the mission with its defaults, and what ran it",
        format=_INTEGER,
        source={"type": "string", "enum": ["simulated", "water", "replay"]},
        note=_TEXT,
        real={"type": "array", "items": _TEXT},
        speed={"type": ["number", "null"]},
        supervised={"type": "boolean"},
        mission={"type": "object"},
        versions={"type": "object", "additionalProperties": _TEXT},
        crafts={"type": "object"},
        replenishments={"type": "array"},
    ),
    "Plan": _message("A boat's planned paths, as north and east", paths={"type": "array", "items": _rows(2)}),
    "Tick": _message(
        "One boat at one control tick. The state is the truth, or on water the estimate, which nav_ always is",
        time_s=_NUMBER,
        **dict.fromkeys(_STATE, _NUMBER),
        **{f"nav_{key}": _NUMBER for key in _STATE},
        **dict.fromkeys(("demand_speed_mps", "demand_heading_deg", "demand_yaw_rate_deg_s"), _NUMBER),
        **dict.fromkeys(("left_pct", "right_pct", "applied_left_pct", "applied_right_pct"), _NUMBER),
        mode=_TEXT,
        decided_by=_TEXT,
        done={"type": "boolean"},
        verdict={"type": "string", "enum": ["certified", "conflict", "unknown"]},
        reason=_TEXT,
        time_to_conflict_s=_NUMBER,
        conflict_with=_TEXT,
        conflict_north_m=_NUMBER,
        conflict_east_m=_NUMBER,
        shield={"type": "string", "enum": ["certified", "conflict", "unknown"]},
        shield_reason=_TEXT,
        veto=_TEXT,
        failsafe=_TEXT,
        **dict.fromkeys(("link_age_s", "gps_age_s", "battery_v", "overruns", "late_tubes", "lateness_s"), _NUMBER),
        gps_accuracy_m=_NUMBER,
        diagnostics={"type": "object", "additionalProperties": _NUMBER},
    ),
    "Tube": _message(
        "Where a boat's centre can be. Section k is for time_s + k step_s, and is a rectangle with a bound on "
        "heading: north_m, east_m, heading_deg, half_length_m, half_width_m, swing_deg",
        time_s=_NUMBER,
        step_s=_NUMBER,
        sections=_rows(6),
    ),
    "Event": _message(
        "Something that happened",
        time_s=_NUMBER,
        vehicle={"type": ["string", "null"]},
        name=_TEXT,
        message=_TEXT,
    ),
    "Command": _message(
        "An operator's command, each time that its state changes. The fields of its payload stand beside these",
        time_s=_NUMBER,
        id=_INTEGER,
        vehicle=_TEXT,
        name=_TEXT,
        target={"type": ["integer", "null"]},
        state={"type": "string", "enum": ["sent", "acknowledged", "refused", "expired"]},
        reason=_TEXT,
    ),
    "Inputs": _message(
        "What a boat's agent was given, for `heronfleet replay`: a link message in base64", packed=_TEXT
    ),
    "foxglove.LocationFix": _message(
        "Where a boat is, for Foxglove's map",
        timestamp={"type": "object", "title": "time", "properties": {"sec": _INTEGER, "nsec": _INTEGER}},
        frame_id=_TEXT,
        **dict.fromkeys(("latitude", "longitude", "altitude"), _NUMBER),
        position_covariance={"type": "array", "items": _NUMBER, "minItems": 9, "maxItems": 9},
        position_covariance_type=_INTEGER,
    ),
    "Ending": _message(
        "The last message: how the run ended",
        time_s=_NUMBER,
        outcome=_TEXT,
        reason=_TEXT,
        wall_time_s=_NUMBER,
        loop_time_s=_NUMBER,
    ),
}
