"""The paper's experiments, on the shipped missions."""

import numpy as np
import pytest

from support.missions import NO_SAFETY, event_times, run_mission


def test_mrac_gets_through_the_canal_certified(tmp_path):
    result = run_mission(tmp_path, "canal")
    figures = result.summary["vehicles"]["heron"]
    assert result.summary["outcome"] == "completed"
    assert np.abs(result.track("heron")["north_m"]).max() < 1.5
    assert figures["certified_fraction"] >= 0.95 and figures["tube_coverage"] >= 0.95
    assert figures["tube_half_width_m"] <= 1.5
    # The fault is felt, the certificate withdrawn, and the boat's tubes then hold again.
    assert 0 < event_times(result, "tube-left")[0] - event_times(result, "disturbance")[0] < 1.5
    assert np.nanmax(widening := result.track("heron")["tube_widening"]) > 1.25 > widening[-1]


def test_pid_grounds_in_the_canal_on_most_seeds(tmp_path):
    outcomes = [
        run_mission(tmp_path, "canal", NO_SAFETY, controller="pid", seed=seed).summary["outcome"] for seed in range(6)
    ]
    assert outcomes.count("aground") >= 4


def test_pid_loses_its_certificate_well_before_it_grounds(tmp_path):
    result = run_mission(tmp_path, "canal", controller="pid")
    track = result.track("heron")
    assert result.summary["outcome"] == "aground"
    assert track["time_s"][track["verdict"] == "certified"][-1] < result.summary["sim_time_s"] - 4
    assert "bank of canal in" in track["reason"][-30]


def test_mrac_holds_station_certified_through_all_three_disturbances(tmp_path):
    result = run_mission(tmp_path, "unrep")
    summary, track = result.summary, result.track("approach")
    assert summary["outcome"] == "completed" and summary["min_separation_m"] >= 3
    assert summary["unrep"]["along_track_rmse_m"] <= 1.0 and summary["unrep"]["cross_track_rmse_m"] <= 0.5
    (began,), (ended,) = event_times(result, "unrep-alongside"), event_times(result, "unrep-break-away")
    drogue, fault = event_times(result, "disturbance", "approach")
    assert began < drogue < fault < event_times(result, "speed-agreement")[0] and ended - fault > 59.5
    alongside = (track["time_s"] >= began) & (track["time_s"] <= ended)
    for name, figures in summary["vehicles"].items():
        assert np.mean(result.track(name)["verdict"][alongside] == "certified") >= 0.9
        assert figures["tube_half_width_m"] <= 1.5 and figures["tube_coverage"] >= 0.95
    assert result.track("guide")["demand_speed_mps"][alongside].min() >= 0.4


@pytest.mark.parametrize("allocator", ["mixer", "additive"])
def test_pid_aborts_unrep_and_both_boats_get_clear(tmp_path, allocator):
    result = run_mission(tmp_path, "unrep", {**NO_SAFETY, "vehicles.*.allocator": allocator}, controller="pid")
    assert result.summary["outcome"] == "aborted" and "within 1 m" in result.summary["reason"]
    assert len(event_times(result, "mode-break-away")) == 2
    assert result.track("guide")["north_m"][-1] - result.track("approach")["north_m"][-1] > 10


def test_without_the_agreement_the_approach_boat_falls_behind(tmp_path):
    result = run_mission(tmp_path, "unrep", {**NO_SAFETY, "vehicles.approach.guidance.0.agree_speed": False})
    assert result.summary["unrep"]["along_track_rmse_m"] > 2
    assert event_times(result, "short-of-thrust", "approach") and not event_times(result, "speed-agreement")


def test_mrac_cuts_the_legrun_error_of_a_thruster_fault(tmp_path):
    runs = {name: run_mission(tmp_path, "legrun-thruster", NO_SAFETY, controller=name) for name in ("pid", "mrac")}
    pid, mrac = (run.summary["vehicles"]["heron"]["nav_cross_track_rmse_m"] for run in runs.values())
    assert mrac <= 0.8 and mrac <= 0.4 * pid
    assert event_times(runs["mrac"], "disturbance")[0] == pytest.approx(event_times(runs["mrac"], "leg-2")[0] + 0.1)


def test_l1_flies_legrun_with_a_sail_to_15_cm(tmp_path):
    result = run_mission(tmp_path, "legrun-sail", {**NO_SAFETY, "vehicles.heron.guidance.0.law": "l1"})
    assert result.summary["outcome"] == "completed"
    assert result.summary["vehicles"]["heron"]["nav_cross_track_rmse_m"] <= 0.15


@pytest.mark.parametrize(
    ("mission", "lost_newtons", "metres"), [("straight-thruster", 45, 1.0), ("straight-drogue", 15, 0.1)]
)
def test_the_estimated_bias_follows_a_fault_and_the_tube_shortens(tmp_path, mission, lost_newtons, metres):
    result = run_mission(tmp_path, mission, {"duration_s": 90})
    track, (onset,) = result.track("heron"), event_times(result, "disturbance")
    reach = {tube.time: tube.sections[-1, 1] - tube.sections[0, 1] for tube in result.tubes("heron")}
    before, after = (track["time_s"] > 30) & (track["time_s"] < onset), track["time_s"] > onset + 10
    assert np.mean(track["bias_surge_n"][before]) - np.mean(track["bias_surge_n"][after]) > lost_newtons
    assert (
        np.mean([length for time, length in reach.items() if 30 < time < onset])
        - min(length for time, length in reach.items() if onset < time < onset + 15)
        > metres
    )
