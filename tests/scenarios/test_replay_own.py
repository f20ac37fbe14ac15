"""Our own runs replay to the same verdicts."""

import pytest

from heronfleet._cli.fitting import replay
from heronfleet._replay.own import replay_own
from heronfleet.api import InputError
from support.missions import boat, certified_boat, run_mission


def test_the_verdicts_are_reproduced_through_faults_and_a_poor_link(tmp_path):
    faults = [
        {"plugin": "thruster-fault", "left_factor": 0.3, "when": {"time_s": 4}},
        {"plugin": "gps-jump", "when": {"time_s": 9}},
    ]
    vehicles = {"a": certified_boat(disturbances=faults), "b": certified_boat([(9, 0), (0, 20)])}
    first = run_mission(tmp_path, {"duration_s": 12, "link": {"delay_s": 0.1, "loss": 0.2}, "vehicles": vehicles})
    again, reproduced, compared = replay_own(first.folder / "run.mcap", tmp_path / "again")
    assert reproduced == compared == 242
    assert set(again.track("a")["verdict"]) == {"certified", "conflict", "unknown"}
    assert again.summary["source"] == "replay" and again.summary["vehicles"] == first.summary["vehicles"]


def test_a_run_with_safety_off_has_nothing_to_replay(tmp_path):
    folder = run_mission(tmp_path, {"duration_s": 2, "vehicles": {"a": boat()}}).folder
    for source in (folder, folder / "run.mcap"):
        with pytest.raises(InputError, match="no verdicts"):
            replay(source, tmp_path / "again")
