"""Logs of each kind, written here from a known motion and read back."""

import functools
import math
import operator
import tomllib
from datetime import datetime

import numpy as np
import pytest

from heronfleet._recordings import read_recording
from heronfleet.api import InputError
from support.missions import boat, run_mission
from support.paths import ROOT
from support.routes import CASES, ENCODED, PLACES, TABULATED, blocks, offset, saved, toward

TIMES = [0.0, 0.2, 0.5, 0.6, 1.0, *np.arange(30.0, 42.0).tolist()]  # uneven, with a gap
BEARING, SPEED = 60.0, 1.5


def place(time):
    return toward(PLACES[0], BEARING, SPEED * time)


def csv_log():
    rows = (f"{1000 + t},{place(t)[0]:.9f},{place(t)[1]:.9f},{BEARING},{SPEED},40.5,-20.5\n" for t in TIMES)
    return "time_s,lat,lon,heading_deg,speed_mps,left_pct,right_pct\n" + "".join(rows)


def alog(source="iM200", grid_turn=0.0):
    def postings(time):
        angle, (lat, lon) = math.radians(BEARING - grid_turn), place(time)
        values = {"NAV_X": SPEED * time * math.sin(angle), "NAV_Y": SPEED * time * math.cos(angle)}
        values |= {"NAV_LAT": lat, "NAV_LONG": lon, "NAV_HEADING": BEARING, "NAV_SPEED": SPEED}
        values |= {"PYDIR_THRUST_L": 40.5, "PYDIR_THRUST_R": -20.5, "APPCAST": "a b=c"}
        return "".join(f"{time + 7:.3f}  {name}  {source}  {value} \n" for name, value in values.items())

    return "%% LOG FILE: ./a.alog\n" + "".join(map(postings, TIMES))


def nmea(compass=BEARING):
    def sentences(time):
        stamp = f"2359{50 + time:06.3f}" if time < 10 else f"0000{time - 10:06.3f}"  # past midnight
        lat, lon = (f"{int(abs(angle)) * 100 + abs(angle) % 1 * 60:.7f}" for angle in place(time))
        east, north = SPEED * math.sin(math.radians(BEARING)), SPEED * math.cos(math.radians(BEARING))
        yield f"CPNVG,{stamp},{lat},N,{lon},W,1,0,0,{BEARING},0,0,{stamp}"
        yield "PYDIR,40.5,-20.5"
        yield f"CPNVR,{stamp},{east:.6f},{north:.6f},0,0,0,0"
        yield f"CPRCM,{stamp},0,{compass},0,0,{stamp}"

    bodies = (body for time in TIMES for body in sentences(time))
    return "".join(f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\n" for body in bodies)


def read(folder, content, mapping=None, vehicle=None):
    return read_recording(saved(folder, content), mapping and saved(folder, mapping, "mapping.toml"), vehicle)


def assert_is_the_motion(log):
    run, angle = SPEED * np.array(TIMES), math.radians(BEARING)
    assert math.hypot(*offset(PLACES[0], (log.origin.lat, log.origin.lon))) < 0.005
    expected = {"north": run * math.cos(angle), "east": run * math.sin(angle), "heading": angle, "speed": SPEED}
    for key, values in (expected | {"left": 40.5, "right": -20.5}).items():
        assert log.series[key].time == pytest.approx(TIMES), key
        assert log.series[key].value == pytest.approx(values, abs=0.005), key


@pytest.mark.parametrize("write", [csv_log, alog, nmea])
@pytest.mark.parametrize("way", ["clean", *ENCODED])
def test_each_format_gives_the_motion_however_it_is_encoded(tmp_path, write, way):
    assert_is_the_motion(read(tmp_path, ENCODED.get(way, str.encode)(write())))


@pytest.mark.parametrize("way", TABULATED)
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, way):
    assert_is_the_motion(read(tmp_path, TABULATED[way](csv_log())))


@pytest.mark.parametrize("write", [csv_log, alog])
def test_rows_may_repeat_and_be_out_of_order(tmp_path, write):
    header, *rows = write().splitlines(keepends=True)
    assert_is_the_motion(read(tmp_path, "".join([header, *np.random.default_rng(0).permutation(rows * 2)])))


@pytest.mark.parametrize(
    ("write", "last"),
    [
        (csv_log, "1042.0,42.3587,-71.08"),
        (csv_log, "1042.0,42.3587,-71.0867,60.0,1.5,40.5,-2"),
        (alog, "49.000  NAV_HEADING  iM200  6"),
        (nmea, "$CPRCM,000032.000,0,6"),
    ],
)
def test_a_last_line_that_is_cut_off_is_dropped_and_named(tmp_path, write, last):
    log = read(tmp_path, write() + last + "\0" * 50)
    assert_is_the_motion(log)
    assert "cut off" in log.notes[0]


def test_a_real_boats_utm_grid_is_turned_to_true_north_and_a_simulators_is_not(tmp_path):
    assert_is_the_motion(read(tmp_path, alog(grid_turn=-1.41)))  # the grid's convergence at Boston
    series = read(tmp_path, alog("uSimMarineV22", -1.41)).series
    assert math.degrees(math.atan2(series["east"].value[-1], series["north"].value[-1])) == pytest.approx(61.41)


def test_a_mirrored_compass_is_told_from_the_course(tmp_path):
    log = read(tmp_path, nmea(compass=180 - BEARING))
    assert_is_the_motion(log)
    assert "180 degrees less" in log.notes[-1]


def test_a_shoreside_log_needs_a_boats_name(tmp_path):
    boats = {"abe": 3, "ben": -8}
    text = "".join(f"{t}.0 NODE_REPORT pShare NAME={n},X={x},Y={t}\n" for t in range(3) for n, x in boats.items())
    with pytest.raises(InputError, match="--vehicle: abe, ben"):
        read(tmp_path, text)
    series = read(tmp_path, text, vehicle="ben").series
    assert (series["north"].value.tolist(), series["east"].value.tolist()) == ([0, 1, 2], [-8] * 3)


def test_our_own_run_gives_the_estimate_and_not_the_truth(tmp_path):
    result = run_mission(tmp_path, {"duration_s": 3, "vehicles": {"a": boat(), "b": boat(((20, 0), (20, 40)))}})
    series, track = read_recording(result.folder, vehicle="b").series, result.track("b")
    assert series["north"].value.tolist() == track["nav_north_m"].tolist() != track["north_m"].tolist()
    assert series["heading"].value == pytest.approx(math.pi / 2, abs=0.2)
    assert series["left"].value.tolist() == track["left_pct"].tolist()


@pytest.mark.parametrize("swapped", [False, True])
def test_the_manuals_mapping_reads_its_log(tmp_path, swapped):
    mapping = "swap_sides = true\n" * swapped + blocks("log-files.md", "toml")[0]
    series = read(tmp_path, blocks("log-files.md", "csv")[0], mapping).series
    last = {key: one.value[-1] for key, one in series.items()}
    thrust = dict(zip(("right", "left") if swapped else ("left", "right"), (50, 100), strict=True))
    east = offset(PLACES[0], (42.3584, -71.08739))[1]
    assert last == pytest.approx({"north": 0, "east": east, "heading": math.pi / 2 - 0.05, **thrust}, abs=1e-4)
    assert series["left"].time.tolist() == [0, 0.5]


def test_a_stored_mapping_with_every_key_opens():
    stored = ROOT / "tests/stored/mapping"
    log = read_recording(stored / "thrust.csv", stored / "mapping.toml")
    last = {key: one.value[-1] for key, one in log.series.items()}
    assert last == pytest.approx({"left": 100, "right": 50, "heading": math.radians(60)})
    assert (log.origin.lat, log.series["heading"].time.tolist()) == (42.3584, [0, 0.5])


def test_a_mapping_that_cannot_apply_is_not_passed_over_in_silence(tmp_path):
    mapping = "swap_sides = true\n" + blocks("log-files.md", "toml")[0]
    assert any("mapping was not used" in note for note in read(tmp_path, nmea(), mapping).notes)
    assert not any("mapping" in note for note in read(tmp_path, nmea()).notes)


def test_a_mapping_joins_files_at_different_rates(tmp_path):
    saved(tmp_path, "unix_time,twist_linear_x,twist_linear_y\n100,1,0\n101,2,0\n102,3,0\n", "odom_velocity.csv")
    log = saved(tmp_path, "unix_time,left,right\n100.5,0.25,0\n102.5,0.5,0\n", "cmd_drive.csv")
    series = read_recording(log, ROOT / "examples/mappings/kingfisher.toml").series
    assert (series["left"].time.tolist(), series["left"].value.tolist()) == ([0.5, 2.5], [25, 50])
    assert (series["east_speed"].time.tolist(), series["east_speed"].value.tolist()) == ([0, 1, 2], [1, 2, 3])


def test_the_mapping_that_a_refusal_offers_reads_the_log(tmp_path):
    text = "boot_time,left,right\n5000,1500,1700\n5100,1900,1100\n"
    with pytest.raises(InputError, match="--mapping") as refusal:
        read(tmp_path, text)
    offered = str(refusal.value).partition("\n\n")[2]
    assert tomllib.loads(offered)["format"] == 1
    right = read(tmp_path, text, offered).series["right"]
    assert (right.time.tolist(), right.value.tolist()) == ([0, 0.1], [50, -100])


def test_clock_times_run_past_midnight_and_a_row_of_totals_is_skipped(tmp_path):
    log = read(tmp_path, "time,heading\n23:59:59.5,200\n00:00:00.5,210\nTotal,410\n")
    assert log.series["heading"].time.tolist() == [0, 1]
    assert log.series["heading"].value == pytest.approx(np.radians([200, 210]))
    assert "line 4" in log.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "gps-export.csv").read_text(),
        "TimeUS,Lat,Lng,Spd,Yaw,U\n1000000,10,-30,2,0.00,0\n1500000,10.000009,-30,2,0.00,1.0\n",
        "time,lat,lon,spd,u\n0,10,-30,2,True\n0.5,10.000009,-30,2,False\n",
    ],
    ids=["gps-export", "as ArduPilot names them", "words"],
)
def test_a_flag_is_not_taken_for_a_measurement(tmp_path, text):
    log = read(tmp_path, text)
    assert not log.series.keys() & {"surge", "heading"} and "'U'" in log.notes[0].upper()
    assert (log.series["speed"].time[1], log.series["speed"].value[1]) == pytest.approx((0.5, 2))


def test_u_is_surge_even_after_a_long_rest(tmp_path):
    text = "time,u\n" + "".join(f"{i},0\n" for i in range(200)) + "200,0.4\n"
    assert read(tmp_path, text).series["surge"].value[-1] == 0.4


def test_a_cell_may_carry_its_unit(tmp_path):
    assert read_recording(CASES / "percent-cells.csv").series["left"].value.tolist() == [40, 40, 40]
    log = read(tmp_path, "time;heading;speed;left;right\n0 ms;2°;2 kn;0,5 %;0\n500 ms;3°;2kn;-1%;1%\n")
    firsts = [log.series[key].value[0] for key in ("heading", "speed", "left")]
    assert firsts == pytest.approx([math.radians(2), 2 * 1852 / 3600, 0.5]) and log.series["left"].time[1] == 0.5


@pytest.mark.parametrize(
    "form",
    [
        "%d %b %Y %H:%M:%S",
        "%d-%b-%y %H:%M:%S.%f",
        '"%B %d, %Y %I:%M:%S %p"',
        '"%a, %d %b %Y %H:%M:%S GMT"',
        "%a %b %d %H:%M:%S %Y",
        "%d %B %Y %H:%M:%S +0100",
        "%d %b %Y %H:%M",
    ],
)
def test_a_date_may_name_its_month(tmp_path, form):
    moments = datetime(2026, 3, 31, 23, 59), datetime(2026, 4, 1, 0, 1)
    log = read(tmp_path, "time,speed\n" + "".join(f"{moment:{form}},1.5\n" for moment in moments))
    assert log.series["speed"].time.tolist() == [0, 120]


@pytest.mark.parametrize(
    ("text", "mapping", "cause"),
    [
        ("time,speed_mps\n0,3 kn\n1,3 kn\n", None, "under 'speed_mps' are in kn, and speed is to be in m/s"),
        ("time,speed\n46095.5,1\n46095.50001157,1\n", None, "seems to count days"),
        ("time,speed\n0,40%\n1,40%\n", None, "under 'speed' are in percent"),
        ("time,x,y\n0,1,2\n1,2,3\n", None, "x and y could be .* --mapping"),
        ("time,heading\n0,1.5\n1,1.6\n", None, "could be any of deg, rad"),
        ("time,left,right\n0,1500,1500\n1,1600,1600\n", None, "unit of 'left'"),
        ("lat,lon\n42,-71\n42.1,-71\n", None, "heronfleet import"),
        ("time,lat,lon\n0,423584000,-710874000\n", None, "not in degrees"),
        ("time,speed\n", None, "no rows"),
        ("%% LOG FILE: a\n1.0 DB_TIME MOOSDB 5 \n", None, "holds no position"),
        ("#ROSBAG V2.0\n", None, "a ROS bag"),
        ("%% LOG FILE: a\n" + "x" * 2**20, None, "1,048,576 characters"),
        ("t,v\n0,1\n", "format = 2", "reads format 1"),
        ("t,v\n0,1\n", 'columns = { time = "t", sped = "v" }', "sped is not a quantity.*speed"),
        ("t,v\n0,1\n", 'columns = { time = "t", speed = "w" }', "no column is named 'w'"),
        ("t,v\n0,1\n", 'columns = { time = "t", speed = { column = 2, unit = "deg" } }', "not a unit of speed"),
        ("t,v\n0,1\n", 'columns = { time = "t", left = "v" }', "both left and right"),
        ("t,left_pwm,right_pwm\n0,1,1\n", "columns = { time = 1, left = 2, right = 3 }", r"\[pwm\] table"),
    ],
    ids=range(18),
)
def test_a_refusal_names_the_cause(tmp_path, text, mapping, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, mapping)
