"""The summary warns of what its outcome does not tell, and of nothing else."""

import dataclasses

import numpy as np
import pytest

from heronfleet import api
from heronfleet._referee.warnings import warnings_of
from support.missions import boat, run_mission


class Wary(api.Safety):
    """From `from_s` to `until_s` it gives a conflict."""

    class Params(api.SafetyParams):
        from_s: float = api.param(5.0, "When the conflict begins", "s", 0, 1e3)
        until_s: float = api.param(1e3, "When it ends", "s", 0, 1e3)
        gps_bias: float = api.param(0.65, "As reachability's", "m", 0, 50)

    def step(self, evidence):
        if self.params.from_s <= evidence.time < self.params.until_s:
            return api.Verdict("conflict", "the bank\x1b[2J in 4.0 s\nand more")
        return api.Verdict("certified")


def summary_of(folder, obstacles=None, **settings):
    vehicle = boat(((0, 0), (0, 28)), safety=[{"plugin": Wary, **settings}])
    summary = run_mission(folder, {"duration_s": 40, "obstacles": obstacles or {}, "vehicles": {"a": vehicle}}).summary
    return summary | {"warnings": [warning for warning in summary["warnings"] if "gps_bias" not in warning]}


def test_a_boat_that_holds_for_good_is_not_passed_off_as_merely_slow(tmp_path):
    summary = summary_of(tmp_path, on_alarm="hold")
    assert summary["reason"].endswith("; a was holding (alarm: the bank?[2J in 4.0 s)")
    assert (
        summary["vehicles"]["a"]["held_s"] == pytest.approx(34.6, abs=0.2) and summary["vehicles"]["a"]["alarms"] == 1
    )
    conflict, held = summary["warnings"]
    assert conflict == "a was still in conflict when the run ended (the bank?[2J in 4.0 s)."
    assert held.startswith("a was held off its mission for 34.")


def test_a_short_hold_and_a_conflict_that_has_passed_bring_no_warning(tmp_path):
    summary = summary_of(tmp_path, on_alarm="hold", until_s=6)
    assert summary["outcome"] == "completed" and 0 < summary["vehicles"]["a"]["held_s"] < 10 and not summary["warnings"]


@pytest.mark.parametrize(("north", "heading_deg", "warned"), [(0, 270, True), (4, 270, False), (0, 90, False)])
def test_an_abort_does_not_hide_a_craft_that_was_about_to_arrive(tmp_path, north, heading_deg, warned):
    craft = {"start": {"north": north, "east": 30, "heading_deg": heading_deg, "speed": 1.0}}
    summary = summary_of(tmp_path, {"ferry": craft}, on_alarm="abort", until_s=6)
    assert summary["outcome"] == "aborted" and len(summary["warnings"]) == warned
    assert all("ferry would have reached the place where a lay" in warning for warning in summary["warnings"])


def test_a_certificate_rests_on_gps_bias_only_if_the_receiver_gave_no_accuracy(tmp_path):
    vehicle = boat(safety=[{"plugin": Wary, "gps_bias": 1.5}])
    log = run_mission(tmp_path, {"duration_s": 2, "vehicles": {"a": vehicle}})._log

    def warnings(**columns):
        track = log.tracks["a"] | {
            key: np.full(21, value, log.tracks["a"][key].dtype) for key, value in columns.items()
        }
        return warnings_of(dataclasses.replace(log, tracks={"a": track}))

    (warning,) = warnings(gps_accuracy_m=np.nan)
    assert warning.startswith("The certificate of a rests on gps_bias = 1.5 m alone")
    assert warnings(gps_accuracy_m=0.3) == warnings(gps_accuracy_m=np.nan, verdict="unknown") == []


def test_a_real_boat_that_did_not_answer_the_end_is_not_said_to_have_no_thrust(tmp_path):
    log = run_mission(tmp_path, {"duration_s": 2, "vehicles": {"a": boat()}})._log
    log = dataclasses.replace(log, header=log.header | {"real": ["a"], "source": "water"})
    assert "so its thrust is zero" in warnings_of(log)[0]

    unheard = {"time_s": 2.0, "vehicle": "a", "name": "end-unheard", "message": ""}
    (warning,) = warnings_of(dataclasses.replace(log, events=[*log.events, unheard]))
    assert warning.startswith("a did not answer the run's end, and may be under power")
