"""ArduPilot's DataFlash and telemetry logs."""

import csv
import random
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from pymavlink import DFReader

from heronfleet._identify.study import study
from heronfleet._recordings import read_recording
from heronfleet._recordings.ardupilot import scanning
from heronfleet._recordings.samples import on_ticks
from heronfleet.api import InputError
from support.ardupilot_logs import HOME, WIRING, DataFlash, Moment, Tlog, circling, saved
from support.routes import imported, public_data, route
from support.sea_trials import OTHER_BOAT, sea_trial, worst_errors

both = pytest.mark.parametrize("kind", [DataFlash, Tlog])
PULSE = 0.14  # percent: half a microsecond


def read(log, folder, **options):
    return read_recording(saved(log, folder), **options)


def said(recording):
    return " ".join(recording.notes)


def assert_holds(recording, moments):
    _, north, east, heading, left, right = np.array(moments).T
    found = {key: series.value for key, series in recording.series.items()}
    assert found["north"] == pytest.approx(north, abs=0.02) and found["east"] == pytest.approx(east, abs=0.02)
    assert np.degrees(found["heading"]) == pytest.approx(heading, abs=0.01)
    assert found["left"] == pytest.approx(left, abs=PULSE) and found["right"] == pytest.approx(right, abs=PULSE)


@pytest.mark.parametrize("kind", [DataFlash, Tlog, lambda: Tlog(version=1), lambda: Tlog(signed=True)])
def test_sides_trim_and_reversal_come_from_parameters_wherever_they_are(tmp_path, kind):
    moments = list(circling(20))
    recording = read(kind().sail(moments[:50]).parameters(WIRING).sail(moments[50:]), tmp_path)
    assert_holds(recording, moments)
    assert recording.origin == HOME
    assert recording.notes == (
        "The left thruster is output 3, reversed: 1100, 1510, 1900 µs.",
        "The right thruster is output 1: 1100, 1510, 1900 µs.",
    )


@both
@pytest.mark.parametrize("name", ["00000012.BIN", "Outing.TLog", "outing.csv", "outing"])
def test_it_is_known_by_its_contents(tmp_path, kind, name):
    (tmp_path / name).write_bytes(kind().parameters(WIRING).sail(moments := list(circling(2))).data)
    assert_holds(read_recording(tmp_path / name), moments)


def test_pymavlink_reads_the_same_from_a_dataflash_log(tmp_path):
    path = saved(DataFlash().parameters(WIRING).sail(circling(20)), tmp_path)
    assert_agrees_with_pymavlink(path, lambda rcou: np.interp(rcou.C3, [1100, 1510, 1900], [100, 0, -100]))


def assert_agrees_with_pymavlink(path, left_of):
    with DFReader.DFReader_binary(str(path)) as reader:
        messages = list(iter(reader.recv_msg, None))
    pos, att, rcou = ([m for m in messages if m.get_type() == name] for name in ("POS", "ATT", "RCOU"))
    ours = read_recording(path)
    north, east = ours.origin.to_local(np.array([m.Lat for m in pos]), np.array([m.Lng for m in pos]))
    assert ours.series["north"].value == pytest.approx(north, abs=1e-6)
    assert ours.series["east"].value == pytest.approx(east, abs=1e-6)
    assert np.diff(ours.series["north"].time) == pytest.approx(np.diff([m.TimeUS / 1e6 for m in pos]), abs=2e-6)
    assert np.degrees(ours.series["heading"].value) == pytest.approx([m.Yaw for m in att])
    assert ours.series["left"].value == pytest.approx([left_of(m) for m in rcou])


@both
def test_parameters_that_change_apply_from_then_on(tmp_path, kind):
    moments = list(circling(20))
    change = {"SERVO1_FUNCTION": 73, "SERVO3_FUNCTION": 74, "SERVO3_REVERSED": 0, "SERVO1_TRIM": 1480}
    log = kind().parameters(WIRING).sail(moments[:80]).parameters(change).sail(moments[80:], WIRING | change)
    assert_holds(recording := read(log, tmp_path), moments)
    assert "SERVO1_TRIM, SERVO1_FUNCTION changed during the log" in said(recording)


def test_a_value_that_was_set_says_nothing_of_the_time_before(tmp_path):
    moments = list(circling(20))
    log = Tlog().sail(moments[:80], WIRING | {"SERVO3_REVERSED": 0}).speaker(255, 190, 6, 8)
    log.write("PARAM_SET", 1, 1, b"SERVO3_REVERSED", 1, 9)
    recording = read(log.speaker(1).parameters(WIRING).sail(moments[80:]), tmp_path)
    assert recording.series["left"].value == pytest.approx([moment.left for moment in moments[80:]], abs=PULSE)
    assert "that part has no thrust" in said(recording)


@both
def test_an_output_that_is_off_is_no_thrust(tmp_path, kind):
    off = WIRING | {f"SERVO{channel}_{key}": 0 for channel in (1, 3) for key in ("MIN", "TRIM", "MAX")}
    assert set(read(kind().parameters(WIRING).sail(circling(2), off), tmp_path).series["left"].value) == {0}


@both
@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "it holds no parameters"),
        ({key: value for key, value in WIRING.items() if key != "SERVO3_TRIM"}, "it lacks SERVO3_TRIM"),
        (WIRING | {"SERVO1_FUNCTION": 26, "SERVO3_FUNCTION": 70}, "a boat with a rudder"),
        (WIRING | {"SERVO1_FUNCTION": 0}, "no SERVOn_FUNCTION in it is 74"),
        (WIRING | {"MOT_PWM_TYPE": 3}, "a relay"),
        (WIRING | {"SERVO3_TRIM": 2000}, "no usable pulses of output 3"),
    ],
)
def test_thrust_is_never_guessed(tmp_path, kind, parameters, cause):
    recording = read(kind().parameters(parameters).sail(circling(5)), tmp_path)
    assert recording.series.keys() == {"north", "east", "heading"} and cause in said(recording)
    with pytest.raises(InputError, match=f"outing: a hull cannot be fitted .*{cause}"):
        study([on_ticks(recording)])


def test_scaled_channels_stand_in_for_parameters_but_not_with_a_rudder(tmp_path):
    log = Tlog(streams=("SERVO_OUTPUT_RAW", "RC_CHANNELS_SCALED")).sail(moments := list(circling(5)))
    assert_holds(recording := read(log, tmp_path), moments)
    assert "Thrust is from RC_CHANNELS_SCALED, because it holds no parameters" in said(recording)
    assert "left" not in read(log.parameters({"SERVO1_FUNCTION": 26}), tmp_path).series


def test_other_components_stations_and_aircraft_are_ignored(tmp_path):
    moments, log = list(circling(10)), Tlog().parameters(WIRING)
    for moment in moments:
        for speaker in ((1, 194, 18, 8), (255, 190, 6, 8), (7, 1, 2, 3)):
            log.speaker(*speaker).parameters({"SERVO3_REVERSED": 0}).sail([Moment(9, 500, 500, 10, 5, 5)])
        log.speaker(1).sail([moment])
    assert_holds(read(log, tmp_path), moments)


def test_one_boat_of_several_is_chosen_by_its_system_id(tmp_path):
    log = Tlog().parameters(WIRING).sail(circling(3, first=100))
    log.speaker(12).parameters(WIRING).sail(moments := list(circling(10)))
    with pytest.raises(InputError, match="Choose one with --vehicle: 1, 12"):
        read(log, tmp_path)
    with pytest.raises(InputError, match=r"no boat named '2'.*1, 12"):
        read(log, tmp_path, vehicle="2")
    assert_holds(read(log, tmp_path, vehicle="12"), moments)
    assert route(imported(tmp_path, saved(log, tmp_path), vehicle="12")[0])[-1] == pytest.approx(
        moments[-1][1:3], abs=0.02
    )


def test_a_tlog_with_no_autopilot_is_refused(tmp_path):
    with pytest.raises(InputError, match="nothing from an autopilot"):
        read(Tlog().speaker(1, 1, 6, 8).sail(circling(2)), tmp_path)


@both
def test_a_reboot_leaves_a_gap_and_keeps_the_order(tmp_path, kind):
    moments = [*circling(10, since_boot=300), *circling(10, since_boot=40, first=100)]
    recording = read(kind().parameters(WIRING).sail(moments), tmp_path)
    assert_holds(recording, moments)
    assert "rebooted once" in said(recording) and np.isnan(on_ticks(recording).thrust[0, 150])


def test_neither_a_wrapped_clock_nor_a_late_packet_is_a_reboot(tmp_path):
    moments = list(circling(20, since_boot=2**32 / 1e6 - 10))
    late = moments[0]._replace(time=4000)
    recording = read(Tlog().parameters(WIRING).sail([*moments[:50], late, *moments[50:]]), tmp_path)
    assert_holds(recording, moments)
    assert "rebooted" not in said(recording) and "Skipped 3 of its messages" in said(recording)
    assert np.diff(recording.series["left"].time) == pytest.approx(0.1, abs=2e-3)


@both
@pytest.mark.parametrize("loss", [{"gps": 1}, {"ekf": 0}])
def test_positions_are_left_out_while_there_is_no_fix(tmp_path, kind, loss):
    moments = list(circling(9))
    recording = read(kind().sail(moments[:30]).fix(**loss).sail(moments[30:50]).fix().sail(moments[50:]), tmp_path)
    assert recording.series["north"].value == pytest.approx([m.north for m in moments[:30] + moments[50:]], abs=0.02)
    assert "Skipped 20 positions" in said(recording)


@both
def test_a_log_that_is_cut_off_anywhere_gives_what_it_holds(tmp_path, kind):
    log = kind().parameters(WIRING).sail(circling(3))
    ends, whole = {len(log.data)}, bytes(log.sail(circling(0.1, 53, 30)).data)
    silent = 0
    for size in range(min(ends) + 1, len(whole)):
        log.data = whole[:size]
        recording = read(log, tmp_path)
        assert len(recording.series["north"].time) >= 30 and "damaged" not in said(recording)
        silent += "cut off" not in said(recording)
    assert silent == 3  # the cuts between two messages


@both
@pytest.mark.parametrize("where", [0.0, 0.5, 1.0])
@pytest.mark.parametrize("filling", [bytes(900), b"\xff" * 900, random.Random(0).randbytes(900)], ids=range(3))
def test_a_damaged_stretch_costs_only_itself(tmp_path, kind, where, filling):
    log = kind().parameters(WIRING).sail(circling(20))
    at = int(where * len(log.data))
    log.data[at:at] = filling
    recording = read(log, tmp_path)
    assert "The log is damaged" in said(recording)
    assert min(len(series.time) for series in recording.series.values()) >= 199


def test_a_position_with_a_flipped_bit_is_dropped(tmp_path):
    moments = list(circling(10))
    recording = read(DataFlash().sail([*moments[:40], moments[40]._replace(north=90), *moments[41:]]), tmp_path)
    assert recording.series["north"].value.max() < 10 and "Skipped 1 positions" in said(recording)


@both
def test_the_size_of_a_block_changes_nothing(tmp_path, kind, monkeypatch):
    log = kind().parameters(WIRING).sail(circling(20))
    log.data[9000:9700] = bytes(700)
    whole = read(log, tmp_path)
    for size in (1, 331, 1000):
        monkeypatch.setattr(scanning, "_BLOCK", size)
        pieces = read(log, tmp_path)
        assert pieces.notes == whole.notes
        assert all(np.array_equal(pieces.series[key].value, whole.series[key].value) for key in whole.series)


def mangled(data, draws):
    data = bytearray(data)
    for _ in range(draws.choice([1, 5, 60])):
        at, size = draws.randrange(len(data) // draws.choice([1, 1, 12])), draws.choice([1, 1, 4, 200])
        copied = data[(start := draws.randrange(len(data))) : start + size]
        data[at : at + size] = draws.choice([draws.randbytes(size), b"", copied, b"\xa3\x95\x80", b"\xfd" * size])
    return data


@both
def test_fuzzed_logs_are_read_or_refused(tmp_path, kind):
    log, draws, outcomes = kind().parameters(WIRING).sail(circling(10)), random.Random(19), []
    whole, true = bytes(log.data), read(log, tmp_path).series
    for _ in range(400):
        log.data = mangled(whole, draws)
        try:
            series = read(log, tmp_path).series
        except InputError:
            continue
        outcomes.append(len(series))
        assert all(np.isfinite(found.value).all() and (np.diff(found.time) > 0).all() for found in series.values())
        for key in series.keys() & {"left", "right"}:
            assert np.abs(series[key].value).max() <= 100
            assert kind is DataFlash or np.isin(series[key].value, true[key].value).all()  # it has checksums
    assert outcomes.count(5) > 100  # many of the rest have lost a format or a parameter


@both
def test_memory_does_not_grow_with_other_messages(tmp_path, kind, monkeypatch):
    monkeypatch.setattr(scanning, "_BLOCK", 2**14)
    log, peaks = kind().parameters(WIRING).sail(circling(5)), []
    read(log, tmp_path)  # for its imports
    size = len(log.data)
    log.other()
    other = bytes(log.data[size:])
    for count in (2_000, 40_000):
        log.data += other * count
        path = saved(log, tmp_path)
        tracemalloc.start()
        read_recording(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 20_000


def test_they_are_read_without_pymavlink(tmp_path):
    paths = [str(saved(kind().parameters(WIRING).sail(circling(10)), tmp_path)) for kind in (DataFlash, Tlog)]
    script = "import sys; sys.modules['pymavlink'] = None; from heronfleet._cli import main; main()"
    command = [sys.executable, "-c", script, "import", *paths, "--out", tmp_path / "m.toml", "--hull", "blueboat"]
    assert "which --route 2 takes" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_log_that_was_turned_into_text_is_refused(tmp_path):
    (path := tmp_path / "12.log").write_text("FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n")
    with pytest.raises(InputError, match=r"Name the \.bin"):
        read_recording(path)


def test_a_hull_is_recovered_from_a_dataflash_log(tmp_path):
    rows = list(csv.reader(sea_trial(tmp_path / "trial.csv", OTHER_BOAT, 200).read_text().splitlines()))[1:]
    time, north, east, *rest = np.array([[float(cell or "nan") for cell in row] for row in rows]).T
    north, east = (np.interp(time, time[np.isfinite(part)], part[np.isfinite(part)]) for part in (north, east))
    log = DataFlash().parameters(WIRING).sail(map(Moment._make, np.array([time + 50, north, east, *rest]).T.tolist()))
    assert max(worst_errors(study([on_ticks(read(log, tmp_path))], mass=45).fit.hull, OTHER_BOAT)) < 0.05


def test_pymavlink_reads_the_same_from_a_log_of_the_real_firmware():
    assert_agrees_with_pymavlink(public_data("ardupilot/sitl-manoeuvre.bin"), lambda rcou: (rcou.C1 - 1500) / 5)


def test_the_real_firmwares_two_logs_give_the_same_track_and_thrust():
    onboard, ashore = (read_recording(public_data(f"ardupilot/sitl-manoeuvre.{end}")) for end in ("bin", "tlog"))
    later = ashore.series["north"].time[-1] - onboard.series["north"].time[-1]  # they end with the same position

    def beside(key):
        return np.interp(onboard.series[key].time + later, ashore.series[key].time, np.unwrap(ashore.series[key].value))

    def place(log):
        here = log.origin.to_lat_lon(log.series["north"].value, log.series["east"].value)
        return np.dot([1, 1j], onboard.origin.to_local(*here))

    track = np.interp(onboard.series["north"].time + later, ashore.series["north"].time, place(ashore))
    assert np.abs(track - place(onboard)).max() < 0.03 and np.abs(track).max() > 70
    assert np.abs(np.sin((beside("heading") - onboard.series["heading"].value) / 2)).max() < 0.002
    for side in ("left", "right"):
        ours, theirs = onboard.series[side], ashore.series[side]
        assert np.mean(np.abs(np.interp(ours.time + later, theirs.time, theirs.value) - ours.value) < 0.3) > 0.97


def test_the_real_firmwares_scaled_channels_agree_with_its_pulses(tmp_path):
    path = public_data("ardupilot/sitl-manoeuvre.tlog")
    (tmp_path / "bare.tlog").write_bytes(path.read_bytes().replace(b"SERVO", b"OTHER"))  # so they fail their checksums
    whole, bare = read_recording(path), read_recording(tmp_path / "bare.tlog")
    assert "Thrust is from RC_CHANNELS_SCALED" in said(bare)
    for side in ("left", "right"):
        pulses, scaled = whole.series[side], bare.series[side]
        assert np.mean(np.abs(np.interp(scaled.time, pulses.time, pulses.value) - scaled.value) < 0.3) > 0.97
