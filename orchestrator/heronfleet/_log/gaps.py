"""Lines up the ticks of a paced run, which come late, out of order or not at all."""

from typing import Any

UNHEARD = "unheard"
"""The mode of a tick that is filled in. Its place is a guess, and nothing is scored on it."""
LOG_ENDS = "the log ends within the horizon"
"""The reason for no verdict in the last seconds of a replay. They are not scored either."""

Tick = dict[str, Any]

_IN_FLIGHT_S = 1.0  # the last ticks of any run are still on the link when it ends
_PLACE = ("north_m", "east_m", "nav_north_m", "nav_east_m")
_UNKNOWN = ("left_pct", "right_pct", "applied_left_pct", "applied_right_pct", "lateness_s", "link_age_s", "gps_age_s")
_VERDICT = (
    "reason",
    "time_to_conflict_s",
    "conflict_with",
    "conflict_north_m",
    "conflict_east_m",
    "veto",
    "shield_reason",
)


def on_one_clock(boats: dict[str, list[Tick]], rate: float, end: float) -> dict[str, list[Tick]]:
    """One tick for every boat at every time from the first that was heard to the last, or to a silent `end`."""
    numbered = {name: {round(tick["time_s"] * rate): tick for tick in ticks} for name, ticks in boats.items()}
    heard = [number for ticks in numbered.values() for number in ticks]
    last = max(heard, default=-1)
    if heard and end - last / rate > _IN_FLIGHT_S:
        last = round(end * rate)
    span = range(min(heard, default=0), last + 1)
    return {name: _filled(ticks, span, rate) for name, ticks in numbered.items()}


def _filled(ticks: dict[int, Tick], span: range, rate: float) -> list[Tick]:
    if not ticks:
        return [{"time_s": number / rate, "mode": UNHEARD, "diagnostics": {}} for number in span]
    numbers, filled = iter(sorted(ticks)), []
    before = after = next(numbers)
    for number in span:
        if number > after:
            before, after = after, next(numbers, after)
        share = (number - before) / (after - before) if after > before else 0.0
        filled.append(ticks.get(number) or _between(ticks[before], ticks[after], share, number / rate))
    return filled


def _between(before: Tick, after: Tick, share: float, time: float) -> Tick:
    tick = {key: value for key, value in before.items() if key not in _UNKNOWN + _VERDICT}
    tick |= {key: before[key] + share * (after[key] - before[key]) for key in _PLACE}
    if "verdict" in tick:
        tick |= {"verdict": "unknown", "reason": "nothing was heard from the boat"}
    if "shield" in tick:
        tick["shield"] = "unknown"
    return tick | {"time_s": time, "mode": UNHEARD, "decided_by": "", "diagnostics": {}}
