"""Replays of logs whose controller is unknown. The logs here are simulated."""

import dataclasses
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from heronfleet import open_run
from heronfleet._cli import app
from heronfleet._log.gaps import LOG_ENDS
from heronfleet._mission.hulls import read_hull
from heronfleet._recordings import Series, read_recording
from heronfleet._replay.outside import replay_outside
from heronfleet.api import InputError
from support.paths import ROOT
from support.sea_trials import OTHER_BOAT, sea_trial

STORED = ROOT / "tests/stored" / "hull.toml"


def replay(*arguments):
    return CliRunner().invoke(app, ["replay", *map(str, arguments)], catch_exceptions=False)


def tubes_of(recording, folder, **series):
    kept = {key: it for key, it in {**recording.series, **series}.items() if it}
    result = replay_outside(dataclasses.replace(recording, series=kept), read_hull(STORED), folder)[0]
    return {round(tube.time, 1): tube.sections for tube in result.tubes("boat")}, result


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return sea_trial(tmp_path_factory.mktemp("trial") / "trial.csv", OTHER_BOAT, 20, seed=7, levels=(20, 60, 100))


@pytest.fixture(scope="module")
def replayed(trial):
    done = replay(trial, "--hull", STORED, "--out", trial.with_name("replay"))
    return open_run(trial.with_name("replay")), done.stdout


def test_tubes_hold_a_boat_that_the_hull_was_not_fitted_on_and_the_report_says_what_they_mean(replayed):
    result, printed = replayed
    summary = json.loads((result.folder / "summary.json").read_text())
    assert summary["source"] == "replay"
    assert summary["vehicles"]["boat"]["tube_coverage"] > 0.95
    assert summary["vehicles"]["boat"]["tube_half_width_m"] < 2.5
    assert "controller is unknown" in printed
    track = result.track("boat")
    assert summary["vehicles"]["boat"]["first_alarm_s"] != track["time_s"][track["reason"] == LOG_ENDS][0]
    assert summary["vehicles"]["boat"]["certified_fraction"] == pytest.approx(
        np.mean(track["verdict"][:-50] == "certified"), abs=0.01
    )
    with pytest.raises(InputError, match="a replay already"):
        replay(result.folder)
    assert "controller is unknown" in (result.folder / "report.html").read_text()


def test_no_measurement_from_after_a_tubes_start_shapes_it(trial, replayed, tmp_path):
    recording, cut = read_recording(trial), 8.0
    clean = {round(tube.time, 1): tube.sections for tube in replayed[0].tubes("boat")}
    spoilt = {}
    for key in ("north", "east", "heading"):  # from the cut on, they are wrong, and then they stop for a while
        time, value = recording.series[key].time, recording.series[key].value
        kept = (time < cut + 1) | (time > cut + 4)
        spoilt[key] = Series(time[kept], (value + 2.0 * (time > cut))[kept])
    tubes, result = tubes_of(recording, tmp_path / "a", **spoilt)
    before = [time for time in clean if time <= cut]
    assert len(before) > 50
    assert all(np.array_equal(tubes[time], clean[time]) for time in before)
    assert not np.array_equal(tubes.get(cut + 0.2), clean[cut + 0.2])
    assert result.summary["vehicles"]["boat"]["tube_coverage"] < 0.9  # and the score does see them


def test_a_gap_in_thrust_gets_no_tube_and_the_course_stands_in_for_heading(trial, tmp_path):
    recording = read_recording(trial)
    kept = (recording.series["left"].time < 10) | (recording.series["left"].time > 18)
    thrust = {
        side: Series(*(part[kept] for part in vars(recording.series[side]).values())) for side in ("left", "right")
    }
    tubes, result = tubes_of(recording, tmp_path / "a", heading=None, **thrust)
    assert 5 < max(tubes) < 7.6
    assert "gap in thrust" in result.track("boat")["reason"][100]


def test_a_log_without_positions_is_refused_and_leaves_no_folder(tmp_path):
    (tmp_path / "log.csv").write_text("time_s,speed_mps\n0,1\n1,1\n2,1\n")
    with pytest.raises(InputError, match="no positions"):
        replay(tmp_path / "log.csv", "--out", tmp_path / "a")
    assert not (tmp_path / "a").exists()


def test_a_demand_that_crosses_north_goes_the_short_way(tmp_path):
    rows = "".join(f"{time},{time},0,0,{358 if time % 2 else 2}\n" for time in range(6))
    (tmp_path / "log.csv").write_text(f"time_s,north_m,east_m,heading_deg,desired_heading_deg\n{rows}")
    replay(tmp_path / "log.csv", "--out", tmp_path / "a")
    assert open_run(tmp_path / "a").summary["vehicles"]["boat"]["heading_rmse_deg"] <= 2
