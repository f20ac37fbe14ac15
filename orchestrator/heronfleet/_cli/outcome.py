"""A run's summary, for a terminal."""

from collections.abc import Iterable
from typing import Any


def in_words(summary: dict[str, Any], events: Iterable[dict[str, Any]] = ()) -> list[str]:
    def phrases(figures: dict[str, Any], forms: dict[str, str]) -> str:
        return ", ".join(form.format(figures[key]) for key, form in forms.items() if figures.get(key) is not None)

    boat_forms = {
        "cross_track_rmse_m": "{:.2f} m off track (RMS)",
        "certified_fraction": "certified {:.1%} of the time",
        "escape_in_hand_fraction": "an escape in hand {:.1%} of the time",
        "overridden_fraction": "thrust overridden on {:.1%} of ticks",
        "held_s": "{:.1f} s off its mission",
        "least_clearance_m": "least clearance {:.2f} m",
        "first_alarm_s": "certificate first lost at {:.1f} s",
        "alarm_raised_s": "first alarm at {:.1f} s",
        "tube_coverage": "{:.1%} of tubes contained the boat",
        "tube_half_width_m": "tube half-width {:.2f} m",
        "overruns": "{} tick overruns",
        "late_tubes": "{} late tubes",
    }
    fleet_forms = {
        "min_separation_m": "centres at least {:.2f} m apart",
        "along_track_rmse_m": "station held to {:.2f} m along track",
        "cross_track_rmse_m": "{:.2f} m across (RMS)",
        "alongside_s": "{:.0f} s alongside",
    }
    alarms = {event["vehicle"]: event["time_s"] for event in reversed(list(events)) if event["name"] == "alarm"}
    details = {
        name: phrases(_worth_saying(figures) | {"alarm_raised_s": alarms.get(name)}, boat_forms)
        for name, figures in summary["vehicles"].items()
    }
    details["(fleet)"] = phrases(summary | (summary["unrep"] or {}), fleet_forms)
    seconds = "simulated seconds" if summary["source"] == "simulated" else "seconds"
    return [
        "{mission}: {outcome} after {sim_time_s:g} {seconds}: {reason}.".format(**summary, seconds=seconds),
        *(f"  {name}: {text}" for name, text in details.items() if text),
        *(f"Warning: {warning}" for warning in summary["warnings"]),
    ]


def _worth_saying(figures: dict[str, Any]) -> dict[str, Any]:
    left_out = [] if figures["held_s"] else ["held_s"]
    if figures["escape_in_hand_fraction"] is None:
        left_out.append("overridden_fraction")
    elif figures["tube_coverage"] is None and figures["certified_fraction"] == figures["escape_in_hand_fraction"]:
        left_out += ["certified_fraction", "first_alarm_s"]  # with a shield alone, both tell of the escape
    return {key: value for key, value in figures.items() if key not in left_out}
