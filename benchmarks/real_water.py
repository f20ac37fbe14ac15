"""Other people's logs beside our own: `python -m benchmarks.real_water [PART...] [--write]`.

The logs are not ours to ship. docs/logs.md says where each comes from, and where it goes in the data folder.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.study import ROOT, markdown, publish
from heronfleet import load_mission
from heronfleet._identify.forecast import AHEAD, rms
from heronfleet._identify.saving import save
from heronfleet._identify.study import study
from heronfleet._identify.windows import LEAD_IN, OWN, motion
from heronfleet._mission.hulls import read_hull
from heronfleet._recordings import read_recording
from heronfleet._recordings.samples import DT, on_ticks, rates
from heronfleet._referee.errors import _off_path
from heronfleet._replay.outside import BOAT, replay_outside
from heronfleet._runs import record
from heronfleet.api import Hull

MAPPINGS = ROOT / "examples" / "mappings"
FITTED, CHECKED = (220, 225, 235), (224, 239)
UNDER_WAY = 0.5  # m/s


def blueboat_run(data, number):
    return read_recording(data / "blueboat" / f"fixed_{number:08d}.csv", MAPPINGS / "blueboat.toml")


def blueboat(data, folder, scored=CHECKED):
    """The fit and its tubes."""
    fitted, checked = ([on_ticks(blueboat_run(data, number)) for number in numbers] for numbers in (FITTED, scored))
    found, file = study(fitted, checked), folder / "blueboat.toml"
    save(found, file)
    forecasts = found.forecasts
    errors = [forecasts.errors(of)["position"] for of in (forecasts.model, forecasts.reckoned)]
    runs = {}
    for index, (number, log) in enumerate(zip(scored, checked, strict=True)):
        result = replay_outside(blueboat_run(data, number), read_hull(file), folder / str(number))[0]
        tubes, track, rows = result._tube_scores[BOAT], result.track(BOAT), forecasts.log == index
        runs[str(number)] = {
            "model": errors[0][rows],
            "reckoned": errors[1][rows],
            "moves": _moves(log)[forecasts.start[rows]],
            "excess": tubes.excess,
            "width": tubes.half_width,
            "certified": track["verdict"] == "certified",
            "tube_moves": _moves(log),
        }
    pooled = {key: np.concatenate([run[key] for run in runs.values()]) for key in runs[str(scored[0])]}
    moving = {
        key: values[pooled["moves" if key in ("model", "reckoned", "moves") else "tube_moves"]]
        for key, values in pooled.items()
    }
    header = ["Run", "Error after 5 s (m, RMS)", "Dead reckoning's", "Tubes", "Held (%)"]
    header += ["Half-width, median (m)", "90th percentile", "Certified (%)"]
    rows = [_blueboat_row(name, run) for name, run in (runs | {"**Together**": pooled, "Under way": moving}).items()]
    return {"certificate.md": {"blueboat": markdown(header, rows)}}


def _moves(log):
    """Whether the boat goes anywhere in the 5 s from each tick."""
    speed = np.abs(rates(log.channels["north"].joined() + 1j * log.channels["east"].joined()))
    return np.convolve(speed, np.ones(AHEAD) / AHEAD)[AHEAD - 1 :] > UNDER_WAY


def _blueboat_row(name, run):
    issued = np.isfinite(run["excess"])
    figures = (rms(run["model"]), rms(run["reckoned"]))
    widths = np.percentile(run["width"][issued], (50, 90))
    return (
        name,
        *(f"{figure:.2f}" for figure in figures),
        f"{issued.sum():,}",
        f"{100 * np.mean(run['excess'][issued] <= 0):.1f}",
        *(f"{width:.2f}" for width in widths),
        f"{100 * run['certified'].mean():.1f}",
    )


def kingfisher(data, folder):
    """Each step from rest, with both sides alike, that is held for 15 s."""
    series = read_recording(data / "kingfisher" / "cmd_drive.csv", MAPPINGS / "kingfisher.toml").series
    left, right, north, east = (series[key] for key in ("left", "right", "north_speed", "east_speed"))
    time, held = DT * np.arange(151), {}
    # Its commands are logged only while they are given, so a step from rest is the first after a silence.
    for begin in left.time[np.diff(left.time, prepend=-np.inf) > 10]:
        during = (left.time >= begin) & (left.time <= begin + time[-1])
        thrust = np.concatenate([left.value[during], right.value[during]])
        if during.sum() > 140 and np.ptp(thrust) == 0 and thrust[0] > 0:
            speed = np.interp(begin + time, north.time, np.hypot(north.value, east.value))
            held.setdefault(round(thrust[0]), []).append(speed)
    rows = []
    for percent, speeds in sorted(held.items()):
        thrust = np.zeros((2, 1, LEAD_IN + len(time) - 1))
        thrust[..., LEAD_IN:] = percent
        ours = motion([Hull()], thrust, np.zeros((1, 1, len(OWN))))["speed"][0, 0]
        (real, real_rise), (own, own_rise) = _response(np.mean(speeds, axis=0)), _response(ours)
        rows.append((percent, len(speeds), f"{real:.2f}", f"{own:.2f}", f"{real_rise:.1f}", f"{own_rise:.1f}"))
    header = ("Thrust (%)", "Steps", "Speed: Kingfisher (m/s)", "Ours", "To 63 % of it: Kingfisher (s)", "Ours")
    return {"logs.md": {"kingfisher": markdown(header, rows)}}


def _response(speed):
    final = speed[-30:].mean()
    return final, DT * np.argmax(speed >= 0.632 * final)


def moos(data, folder):
    """Its legs run east from 60 m south of its origin. Both are scored against our plan, for as long as its log."""
    log = on_ticks(read_recording(data / "moos" / "legrun.alog"))
    theirs = {key: log.channels[key].joined() for key in ("north", "east", "speed")}
    theirs["north"] += 60
    calm = {"environment": {}, "vehicles.heron.safety": [], "vehicles.heron.start.speed": 0}
    tracks = {"MOOS-IvP's simulated boat": theirs}
    for controller in ("pid", "mrac"):
        result = record(load_mission("legrun", controller=controller, overrides=calm), folder / controller, True)
        track, plan = result.track("heron"), result._log.paths["heron"]
        columns = {"north": "nav_north_m", "east": "nav_east_m", "speed": "speed_mps"}
        tracks[f"Ours, `{controller}`"] = {key: track[column] for key, column in columns.items()}
    rows = []
    for name, track in tracks.items():
        north, east = track["north"], track["east"]
        # From 10 m along the first leg to 10 m along the fifth, which leaves out the start from rest.
        first, last = np.flatnonzero(np.diff(east > 10))[[0, 4]]
        off = np.abs(_off_path(plan, north[first:last], east[first:last]))
        reach, speed = east[first:last].max() - 100, track["speed"][first:last]
        figures = (rms(off), off.max(), reach, rms(speed - 1))
        rows.append((name, f"{DT * (last - first):.0f}", *(f"{figure:.2f}" for figure in figures)))
    header = ("LegRun", "Four legs and turns (s)", "Off our path (m, RMS)", "At most", "Past the leg's end (m)")
    return {"paper.md": {"moos": markdown((*header, "Speed error (m/s, RMS)"), rows)}}


def main():
    parts = {"blueboat": blueboat, "kingfisher": kingfisher, "moos": moos}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default, all")
    parser.add_argument("--data", type=Path, required=True, help="the data folder")
    parser.add_argument("--write", action="store_true", help="put the tables in the docs")
    options = parser.parse_args()
    for name in options.parts or parts:
        if name not in parts or not (options.data / name).is_dir():
            parser.error(f"{options.data / name}: no such part of the data. Name its folder with --data")
        with tempfile.TemporaryDirectory() as folder:
            for doc, tables in parts[name](options.data, Path(folder)).items():
                publish(doc, tables, options.write)


if __name__ == "__main__":
    main()
