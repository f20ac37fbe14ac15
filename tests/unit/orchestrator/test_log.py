"""`run.mcap`, read as a stranger would, and the referee's figures recomputed from it."""

import collections
import itertools
import json
import math
import os
import shutil
import threading

import jsonschema
import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

from heronfleet import open_run
from heronfleet._log.sink import Sink
from heronfleet._log.writer import LogWriter
from heronfleet.api import InputError
from support.missions import NO_SAFETY, boat, certified_boat, run_mission
from support.paths import STORED
from support.processes import cli


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    # With too little allowance for GPS bias some tubes miss, so that coverage is not a figure that could not be wrong.
    overrides = {"duration_s": 30, "vehicles.heron.safety.0.gps_bias": 0.3}
    overrides["vehicles.heron.platform"] = {"plugin": "heron-sim", "sensors": {"gps_reports_accuracy": False}}
    return run_mission(tmp_path_factory.mktemp("log"), "canal", overrides)


def topics(result):
    found = collections.defaultdict(list)
    with (result.folder / "run.mcap").open("rb") as file:
        for schema, channel, message in make_reader(file).iter_messages():
            found[channel.topic].append(body := json.loads(message.data))
            if len(found[channel.topic]) % 50 == 1:
                jsonschema.validate(body, {**json.loads(schema.data), "additionalProperties": False})
    return found


def test_anyone_can_recompute_the_score_from_the_documented_form(result):
    log = topics(result)
    truth = {round(tick["time_s"] * 1000): tick for tick in log["/heron/tick"]}

    def held(tube):
        for k, (north, east, heading, half_length, half_width, _) in enumerate(tube["sections"]):
            if tick := truth.get(round((tube["time_s"] + k * tube["step_s"]) * 1000)):
                d_north, d_east, angle = tick["north_m"] - north, tick["east_m"] - east, math.radians(heading)
                along = d_north * math.cos(angle) + d_east * math.sin(angle)
                across = d_east * math.cos(angle) - d_north * math.sin(angle)
                if abs(along) > half_length or abs(across) > half_width:
                    return False
        return True

    figures, tubes = result.summary["vehicles"]["heron"], log["/heron/tube"]
    assert 0.02 < figures["tube_coverage"] < 0.98
    assert figures["tube_coverage"] == pytest.approx(np.mean([held(tube) for tube in tubes]), abs=1e-6)
    assert figures["tube_half_width_m"] == np.median([tube["sections"][-1][4] for tube in tubes])
    assert figures["certified_fraction"] == pytest.approx(
        np.mean([t["verdict"] == "certified" for t in truth.values()])
    )
    for figure, key in (("cross_track_rmse_m", "north_m"), ("nav_cross_track_rmse_m", "nav_north_m")):
        assert figures[figure] == pytest.approx(np.sqrt(np.mean([t[key] ** 2 for t in truth.values()])), abs=1e-3)
    assert log["/run"][0]["versions"]["mrac"].startswith("heronfleet ")


def test_a_log_that_was_cut_off_anywhere_keeps_what_came_before(result, tmp_path):
    whole = (result.folder / "run.mcap").read_bytes()
    for share in np.random.default_rng(0).uniform(0.1, 0.9, 12):
        (tmp_path / "run.mcap").write_bytes(whole[: int(share * len(whole))])
        summary = open_run(tmp_path).summary
        assert summary["outcome"] == "interrupted"
        assert summary["sim_time_s"] == pytest.approx(30 * share, abs=2.5)


def test_damage_to_a_chunks_header_gives_an_unbroken_start_of_the_log(tmp_path):
    stored = STORED / "run/run.mcap"
    whole, times = stored.read_bytes(), open_run(stored).track("guide")["time_s"].tolist()
    with stored.open("rb") as file:
        start = make_reader(file).get_summary().chunk_indexes[3].chunk_start_offset
    for place, bit in itertools.product(range(start, start + 64), (0x01, 0x80)):
        (tmp_path / "run.mcap").write_bytes(whole[:place] + bytes([whole[place] ^ bit]) + whole[place + 1 :])
        damaged = open_run(tmp_path)
        kept = damaged.track("guide")["time_s"].tolist()
        assert kept and kept == times[: len(kept)]
        assert kept == times or damaged.summary["outcome"] == "interrupted"


def test_a_log_that_was_damaged_later_does_not_replace_whole_results(tmp_path):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    whole, track = (tmp_path / "run.mcap").read_bytes(), (tmp_path / "track.csv").read_bytes()
    (tmp_path / "run.mcap").write_bytes(whole[: len(whole) // 2])
    done = cli("report", tmp_path)
    assert done.returncode == 2 and "damaged at" in done.stderr and (tmp_path / "track.csv").read_bytes() == track


@pytest.mark.parametrize(("end", "ticks", "certified"), [(2.5, 21, 1.0), (9.9, 100, 0.21)])
def test_silence_at_the_end_of_a_paced_run_is_not_certified(result, tmp_path, end, ticks, certified):
    log = LogWriter(tmp_path / "run.mcap", result._log.header | {"speed": 1.0})
    for tick in topics(result)["/heron/tick"][:21]:
        log._write("/heron/tick", "Tick", tick["time_s"], tick | {"verdict": "certified"})
    log.ending(end, "timeout", "", end, end)
    log.close()
    cut = open_run(tmp_path)
    assert (len(cut.track("heron")["time_s"]), cut.summary["vehicles"]["heron"]["certified_fraction"]) == (
        ticks,
        certified,
    )


def test_a_boat_that_an_alarm_has_slowed_is_still_scored(tmp_path):
    rock = {"rock": {"keep": "outside", "circle": {"north": 0, "east": 12, "radius": 2}}}
    slowed = run_mission(tmp_path, {"regions": rock, "vehicles": {"a": certified_boat(on_alarm="slow")}})
    track = slowed.track("a")
    assert np.mean(track["mode"] == "slow") > 0.5
    rms = np.sqrt(np.mean(track["north_m"] ** 2))
    assert slowed.summary["vehicles"]["a"]["cross_track_rmse_m"] == pytest.approx(rms, abs=1e-5)


def test_a_ros_bag_is_refused(tmp_path):
    writer = Writer(str(tmp_path / "run.mcap"))
    writer.start("ros2")
    writer.add_message(writer.register_channel("/imu", "cdr", 0), 0, b"\0\1\0\0", 0)
    writer.finish()
    with pytest.raises(InputError, match="not a heronfleet log"):
        open_run(tmp_path)


def test_the_end_of_a_boats_log_is_synced_and_a_disk_that_hangs_then_is_reported(tmp_path, monkeypatch):
    synced, released = [], threading.Event()
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_size))
    sink = Sink(tmp_path / "sound", background=True)
    sink.write(b"ending")
    sink.close()
    assert synced[-1:] == [6] and sink.failure is None

    monkeypatch.setattr(os, "fsync", lambda file: released.wait(60))
    monkeypatch.setattr("heronfleet._log.sink._CLOSING_S", 0.05)
    sink = Sink(tmp_path / "hung", background=True)
    sink.close()
    released.set()
    assert "does not keep up" in sink.failure.strerror


@pytest.mark.parametrize("content", [b"", b"not a log at all"])
def test_a_file_that_is_no_log_is_refused(tmp_path, content):
    (tmp_path / "run.mcap").write_bytes(content)
    with pytest.raises(InputError, match="not a heronfleet log"):
        open_run(tmp_path)


def test_station_errors_are_the_truths_from_first_reaching_station_to_the_break_away(tmp_path):
    result = run_mission(tmp_path, "unrep", NO_SAFETY)
    guide, own = result.track("guide"), result.track("approach")
    north, east, heading = (
        own["north_m"] - guide["north_m"],
        own["east_m"] - guide["east_m"],
        np.radians(guide["heading_deg"]),
    )
    along, across = (
        north * np.cos(heading) + east * np.sin(heading),
        east * np.cos(heading) - north * np.sin(heading) - 5,
    )
    (ended,) = (round(event["time_s"] * 10) for event in result.events if event["name"] == "unrep-break-away")
    scored = slice(int(np.argmax(np.hypot(along, across) <= 1)), ended + 1)
    expected = [np.sqrt(np.mean(errors[scored] ** 2)) for errors in (along, across)]
    assert list(result.summary["unrep"].values())[:2] == pytest.approx(expected, abs=1e-5)
    assert result.summary["min_separation_m"] == pytest.approx(np.hypot(north, east).min(), abs=1e-5)


def test_adding_a_boat_or_a_plugin_changes_no_others_noise(tmp_path):
    windy = {"environment": {"wind": {"speed": 5}}, "duration_s": 20}
    alone = run_mission(tmp_path, {**windy, "vehicles": {"heron": boat()}})
    idle_fault = boat(disturbances=[{"plugin": "thruster-fault"}])
    joined = run_mission(tmp_path, {**windy, "vehicles": {"first": boat([(50, 0), (50, 40)]), "heron": idle_fault}})
    assert (alone.track("heron")["nav_north_m"] == joined.track("heron")["nav_north_m"]).all()
    errors = [joined.track(name)["nav_east_m"] - joined.track(name)["east_m"] for name in ("first", "heron")]
    assert np.abs(errors[0] - errors[1]).mean() > 0.02


@pytest.mark.parametrize(("offset", "outcome"), [(0.7, "collision"), (1.4, "completed")])
def test_the_referee_judges_two_boats_by_their_outlines(tmp_path, offset, outcome):
    exact = {"plugin": "heron-sim", "sensors": {"gps_wander": 0}}
    vehicles = {"a": boat(platform=exact), "b": boat([(offset, 40), (offset, 0)], heading_deg=270, platform=exact)}
    assert run_mission(tmp_path, {"vehicles": vehicles}).summary["outcome"] == outcome


@pytest.mark.parametrize(("solid", "outcome"), [(True, "aground"), (False, "completed")])
def test_only_a_solid_region_grounds_a_boat(tmp_path, solid, outcome):
    rock = {"keep": "outside", "solid": solid, "circle": {"north": 0, "east": 20, "radius": 2}}
    assert run_mission(tmp_path, {"regions": {"rock": rock}, "vehicles": {"a": boat()}}).summary["outcome"] == outcome
