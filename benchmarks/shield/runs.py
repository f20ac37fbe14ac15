"""Makes each kind of run, and measures it against the truth."""

import multiprocessing
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heronfleet import load_mission
from heronfleet._runs import Run, record
from heronfleet._startup import tune_this_process
from support import shielded

SAFETY: dict[str, list[dict[str, Any]]] = {
    "none": [],
    "hold": [{"plugin": "reachability", "on_alarm": "hold"}],
    "shield": shielded.SHIELD,
    "rehearsing": [{"plugin": shielded.Rehearsing}],
    "seldom rehearsing": [{"plugin": shielded.SeldomRehearsing}],
    **{action: [{"plugin": "reachability", "on_alarm": action}] for action in ("warn", "slow", "abort")},
}
_GENERATORS = {
    "hazard": shielded.hazard,
    "late hazard": shielded.late_hazard,
    "harmless": shielded.harmless,
    "pair": shielded.pair,
}
_SETTLING_S = 2.0

Case = tuple[str, int, str]
"""The kind of mission, its seed, and the name of its safety setting."""


@dataclass
class Result:
    seed: int
    safety: str
    outcome: str
    reason: str
    seconds: float
    overridden: float = 0.0
    in_hand: float = 0.0
    """The shares of ticks with a veto, and with a clear escape."""
    since_clear: float | None = None
    """Seconds from the last clear escape to the end, for the boat that was without one longest. None if it had none."""
    since_fault: float | None = None
    fault: str = ""
    gps_beyond: bool = False
    """Whether the estimate's true error was ever more than the bound that was assumed."""
    last_word: str = ""
    tubes: list[tuple[str, bool, bool, float]] = field(default_factory=list)
    """Of each certified tube: its kind, whether it held, whether no fault began near it, and its half-width."""

    @property
    def contact(self) -> bool:
        return self.outcome in ("aground", "collision")


def mission_of(kind: str, seed: int, safety: str) -> Any:
    if kind == "uncut pair":
        return load_mission(shielded.pair(seed, SAFETY[safety], cut=False))
    if generate := _GENERATORS.get(kind):
        return load_mission(generate(seed, SAFETY[safety]))
    name, controller = kind.split()
    return load_mission(
        name,
        seed=seed,
        controller=None if controller == "own" else controller,
        overrides={"vehicles.*.safety": SAFETY[safety]},
    )


def run_case(case: Case) -> Result:
    kind, seed, safety = case
    with tempfile.TemporaryDirectory() as folder:
        run = record(mission_of(kind, seed, safety), folder, in_process=True)
        ending = run._log.ending
        if ending["outcome"] == "interrupted" or (ending["outcome"] == "error" and "nan" not in ending["reason"]):
            raise RuntimeError(f"{case}: {[event for event in run.events if 'error' in event['name']]}")
        result = Result(seed, safety, ending["outcome"], ending["reason"], ending["time_s"])
        if safety != "none":
            _measure(run, result)
    return result


def _measure(run: Run, result: Result) -> None:
    tracks = run._log.tracks
    onsets = [event for event in run.events if event["name"] == "disturbance"]
    if onsets:
        result.since_fault, result.fault = result.seconds - onsets[0]["time_s"], onsets[0]["message"].split()[0]

    def foreseeable(time: float, horizon: float) -> bool:
        return not any(time - _SETTLING_S <= event["time_s"] <= time + horizon for event in onsets)

    result.overridden = max(float(np.mean(track["mode"] == "escape")) for track in tracks.values())
    result.in_hand = min(float(np.mean(track["verdict"] == "certified")) for track in tracks.values())
    gaps = {}
    for name, track in tracks.items():
        certified = track["verdict"] == "certified"
        gaps[name] = result.seconds - track["time_s"][certified][-1] if certified.any() else np.inf
        error = np.hypot(track["north_m"] - track["nav_north_m"], track["east_m"] - track["nav_east_m"])
        result.gps_beyond |= bool((error > np.fmax(track["gps_accuracy_m"], 0.65) + 0.2).any())
        if result.safety.endswith("rehearsing"):
            scored = shielded.rehearsals(run, name)
            result.tubes += [
                (kind, excess <= 0, foreseeable(t, span), width) for t, span, kind, excess, width in scored
            ]
        elif result.safety != "shield":
            scores = run._tube_scores[name]
            rows = zip(track["time_s"][certified], scores.excess[certified], scores.half_width[certified], strict=True)
            result.tubes += [("", bool(excess <= 0), foreseeable(t, scores.horizon), float(w)) for t, excess, w in rows]
    worst = max(gaps, key=lambda name: gaps[name])
    result.since_clear = None if gaps[worst] == np.inf else float(gaps[worst])
    result.last_word = str(tracks[worst]["reason"][-1])


def run_cases(cases: Iterable[Case], workers: int | None = None) -> list[Result]:
    with multiprocessing.get_context("spawn").Pool(workers, tune_this_process) as pool:
        return pool.map(run_case, list(cases), chunksize=2)
