"""Fitting a hull to logs, which here are simulated."""

import dataclasses
import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

from heronfleet._cli import app
from heronfleet._identify.fit import Fit
from heronfleet._identify.forecast import PAST, forecast
from heronfleet._identify.saving import hull_table
from heronfleet._identify.study import study
from heronfleet._identify.unknowns import Unknowns
from heronfleet._mission.hulls import read_hull
from heronfleet._recordings import Series, read_recording
from heronfleet._recordings.samples import on_ticks
from heronfleet._recordings.signs import suspicions
from heronfleet.api import Hull, InputError
from support.missions import NO_SAFETY, run_mission
from support.paths import DOCS
from support.sea_trials import OTHER_BOAT, sea_trial, worst_errors

NAME = "<img src=x onerror=alert(1)>"


def identify(*arguments):
    return CliRunner().invoke(app, ["identify", *map(str, arguments)], catch_exceptions=False)


def changed(recording, **series):
    """Each keyword is a new series, a function of the old values, or None to drop it."""
    old = recording.series
    new = {key: Series(old[key].time, it(old[key].value)) if callable(it) else it for key, it in series.items()}
    return dataclasses.replace(recording, series={key: it for key, it in {**old, **new}.items() if it})


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return sea_trial(tmp_path_factory.mktemp("trial") / f"{NAME}.csv", OTHER_BOAT, 240)


@pytest.fixture(scope="module")
def recording(trial):
    return read_recording(trial)


@pytest.fixture(scope="module")
def fitted(trial):
    out = trial.with_name("boat.toml")
    return out, identify(trial, "--out", out, "--mass", 45)


def test_steady_speed_turn_rate_and_delay_are_recovered_from_a_noisy_log(fitted):
    hull = read_hull(fitted[0]).hull
    assert max(worst_errors(hull, OTHER_BOAT)) < 0.05
    assert min(worst_errors(Hull(), OTHER_BOAT)) > 0.1  # so the first guess would not have passed
    assert hull.command_delay_s + hull.thruster_lag_s == pytest.approx(0.5, abs=0.06)
    assert not fitted[1].stderr


def test_what_logs_cannot_show_is_named_and_given_no_number(fitted):
    table = tomllib.loads(fitted[0].read_text())
    assert {"thruster_arm", "added_inertia"} <= table["undetermined"].keys() - table["hull"].keys()
    assert "from -100 to -40 %, " in table["undetermined"]["thrust_curve"]
    assert table["hull"]["mass"] == 45
    assert "thruster_arm" in fitted[1].stdout


def test_a_log_of_speed_alone_leaves_turning_open(tmp_path):
    hull = read_recording(sea_trial(tmp_path / "a.csv", Hull(), 90, levels=(20, 40, 80), turning=False))
    north, east = (hull.series[key] for key in ("north", "east"))
    speed = Series(north.time[3:-3], np.hypot(*(part.value[6:] - part.value[:-6] for part in (north, east))) / 1.2)
    table = hull_table(study([on_ticks(changed(hull, north=None, east=None, heading=None, speed=speed))]))
    assert {"inertia", "yaw_linear", "sway_linear", "mass"} <= table["undetermined"].keys() - table["hull"].keys()
    assert "surge_quadratic" in table["hull"]


def test_a_forecast_uses_no_reading_from_after_its_start(recording):
    unknowns = Unknowns(28.0, 1)
    fit, start = Fit(unknowns, np.zeros(unknowns.size), np.zeros(0), np.zeros(0), {}), 201

    def foretold(spoilt_after):
        spoilt = {
            key: Series(it.time, it.value + 0.5 * (it.time > spoilt_after))
            for key, it in recording.series.items()
            if key in ("north", "east", "heading")
        }
        return forecast(fit, [on_ticks(changed(recording, **spoilt))], [np.array([start - PAST])]).model["east"]

    assert np.array_equal(foretold(20.101), foretold(np.inf))
    assert not np.allclose(foretold(19.9), foretold(np.inf))


def speeds(recording):
    north, east = (recording.series[key] for key in ("north", "east"))
    return Series(north.time[5:-5], np.hypot(*(it.value[10:] - it.value[:-10] for it in (north, east))) / 2)


MISTAKES = {
    "sides may be swapped": lambda log: {"left": log.series["right"], "right": log.series["left"]},
    "One side may run backwards": lambda log: {"left": np.negative},
    "Both sides may run backwards": lambda log: {"left": np.negative, "right": np.negative},
    '"fraction"': lambda log: dict.fromkeys(("left", "right"), lambda thrust: thrust / 100),
    '"pwm"': lambda log: dict.fromkeys(("left", "right"), lambda thrust: 1500 + 4 * thrust),
    "degrees from the course": lambda log: {"heading": np.radians},
    "clockwise from north": lambda log: {"heading": lambda heading: np.pi / 2 - heading},
    "units of time and position": lambda log: dict.fromkeys(("north", "east"), lambda place: 100 * place),
    "may be in knots": lambda log: {"speed": Series(speeds(log).time, 1.944 * speeds(log).value)},
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_likely_mistake_is_named(recording, words):
    assert words in " ".join(suspicions(on_ticks(changed(recording, **MISTAKES[words](recording)))))


def test_a_boat_that_fights_a_fault_is_not_taken_for_a_swapped_one(tmp_path):
    result = run_mission(tmp_path, "canal", NO_SAFETY | {"duration_s": 100})
    assert suspicions(on_ticks(read_recording(result.folder))) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"left": None, "right": None}, "no left and right thrust"),
        ({"north": None, "east": None}, "no position and no speed"),
        ({"left": np.zeros_like, "right": np.zeros_like}, "thrust hardly changes"),
        (dict.fromkeys(("north", "east"), Series(np.arange(9.0), np.arange(9.0))), "too short"),
    ],
)
def test_a_log_that_cannot_be_fitted_is_refused_with_its_cause(recording, change, words):
    with pytest.raises(InputError, match=words):
        study([on_ticks(changed(recording, **change))])


def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, trial):
    (tmp_path / "taken.html").write_text("mine")
    new = ("--out", tmp_path / "new.toml")
    for arguments, words in {
        ("--out", tmp_path / "taken.toml"): "nothing is ever overwritten",
        ("--out", tmp_path): "name a hull file",
        (*new, "--mass", "nan"): "mass in kg",
        (*new, "--check", trial): "also fitted",
    }.items():
        with pytest.raises(InputError, match=words):
            identify(trial, *arguments)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_manuals_commands_and_mission_run(tmp_path, monkeypatch):
    text = (DOCS / "logs.md").read_text()
    commands, mission = (text.split(f"```{language}\n")[1].split("```")[0] for language in ("sh", "toml"))
    monkeypatch.chdir(tmp_path)
    sea_trial(tmp_path / "trial.csv", OTHER_BOAT, 60)
    sea_trial(tmp_path / "outing.csv", OTHER_BOAT, 4)  # too short for a tube, which would take long to compile
    for command in commands.splitlines():
        assert CliRunner().invoke(app, command.split()[1:], catch_exceptions=False).exit_code == 0
    assert run_mission(tmp_path, tomllib.loads(mission), NO_SAFETY).summary["outcome"] == "completed"
