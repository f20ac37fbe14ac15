"""What users stored with a release must open in every later one. Never change a sample: add one beside it."""

import json
import shutil

import pytest

from heronfleet import load_mission, open_run, run
from heronfleet._link.keys import read_keys
from heronfleet._link.messages import Assignment, Inputs
from support.paths import STORED
from support.processes import cli
from support.tables import columns


def holds(new, old):
    """Whether all that was in the old table is in the new one."""
    return all(holds(new[key], old[key]) for key in old) if isinstance(old, dict) else new == old


@pytest.mark.parametrize("name", ["run", "run-on-board", "operated"])
def test_a_stored_log_rebuilds_every_stored_field(tmp_path, name):
    shutil.copy(STORED / name / "run.mcap", tmp_path)
    assert cli("report", tmp_path).returncode == 0
    assert holds(columns(tmp_path / "track.csv"), columns(STORED / name / "track.csv"))
    for file in ("summary.json", "track.geojson"):
        assert holds(*(json.loads((folder / file).read_text()) for folder in (tmp_path, STORED / name)))


def test_a_stored_log_gives_its_tubes_its_events_and_the_inputs_for_a_replay():
    stored = open_run(STORED / "run")
    assert len(list(stored.tubes("guide"))) > 5 and "unrep-rendezvous" in {event["name"] for event in stored.events}
    assignment, *ticks = stored._log.inputs("approach")
    assert isinstance(assignment, Assignment) and len(ticks) == 29 and all(isinstance(tick, Inputs) for tick in ticks)


def test_a_stored_mission_runs_and_logs_every_field_that_it_did(tmp_path):
    again, stored = run(load_mission(STORED / "run/mission.toml"), tmp_path, in_process=True), open_run(STORED / "run")
    assert again.track("guide")["east_m"] == pytest.approx(stored.track("guide")["east_m"], abs=0.1)
    assert set(columns(tmp_path / "track.csv")) >= set(columns(STORED / "run/track.csv"))
    assert set(again.track("guide")) >= set(stored.track("guide"))


def test_a_stored_supervised_run_gives_its_commands_and_its_mission_still_loads():
    stored, mission = open_run(STORED / "operated"), load_mission(STORED / "operated/mission.toml")
    assert {"goto", "home"} <= set(stored.track("blue")["mode"])
    assert (mission.vehicles["blue"].on_finish, mission.vehicles["blue"].failsafes.link_lost.action) == ("home", "home")


def test_a_stored_hull_file_gives_its_skegs_and_its_battery():
    boat = load_mission("canal", overrides={"vehicles.heron.hull": str(STORED / "hull-with-skegs.toml")}).vehicles[
        "heron"
    ]
    assert (boat.navigation.hull.yaw_under_way, boat.failsafes.battery_low.below_v) == (16.97, 13.2)


def test_stored_keys_open(tmp_path):
    shutil.copytree(STORED / "keys", tmp_path, dirs_exist_ok=True)  # they guard nothing
    for secret in tmp_path.rglob("*.secret"):
        secret.chmod(0o600)  # which git does not keep
    shore, boat = read_keys(tmp_path, "shore"), read_keys(tmp_path, "heron")
    assert shore.trusted == {"heron": boat.public} and boat.trusted == {"shore": shore.public}


def test_a_sweep_of_a_stored_mission_has_every_column_that_it_had(tmp_path):
    brief = ("--set", "duration_s=3", "--set", "vehicles.heron.safety=[]", "--workers", 1)
    done = cli("sweep", STORED / "canal.toml", "--vary", "controller=pid,mrac", *brief, "--seeds", 2, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    for table in ("runs.csv", "combinations.csv"):
        assert set(columns(tmp_path / table)) >= set(columns(STORED / "sweep" / table))
