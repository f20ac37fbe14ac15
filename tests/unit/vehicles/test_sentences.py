"""The front seat's sentences: from bytes to readings, and from thrust to bytes."""

import contextlib
import dataclasses
import itertools
import math
import random
import re

import pytest
from geographiclib.geodesic import Geodesic

from heronfleet.api import Fix, Origin, Readings
from heronfleet_vehicles.heron.driver.compass import Compass, CompassCheck, ConventionFinder
from heronfleet_vehicles.heron.driver.intake import Intake
from heronfleet_vehicles.heron.driver.nmea import LONGEST, Splitter, parse, thrust_sentence
from heronfleet_vehicles.heron.emulator.sentences import SentenceWriter, command_in
from support.front_seat import ORIGIN, compass, navigation, rates, sentence
from support.routes import public_data

RMC = sentence("GNRMC,120000.00,A,4221.50616,N,07105.24688,W,1.944,90.00,010125,,,A")
EVERY_KIND = [
    navigation(),
    rates(0.5, -1.25, 3),
    compass(),
    RMC,
    sentence("GPGGA,120000.00,4221.50616,N,07105.24688,W,1,08,1.0,3.0,M,-33.0,M,,"),
    sentence("CPRBS,120000.000,1,13.7,1,0"),
    sentence("CPIMU,120000.000,0,0,0,0,0,-1"),
    sentence("PYDIR,45,55"),
]


def values(line):
    return {name: value for name, value in dataclasses.asdict(parse(line)).items() if value is not None}


def taken(*batches, convention="plain", offset_deg=0.0, origin=ORIGIN):
    """The readings from batches of (time, bytes)."""
    intake, splitter = Intake(origin, Compass(convention, offset_deg)), Splitter()
    for time, data in batches:
        intake.add(splitter.feed(data), time, time)
    return intake.take(time + 0.1)


def test_recorded_sentences_give_the_values_that_their_text_spells():
    def degrees(text, side):
        point = text.index(".")
        return (int(text[: point - 2]) + float(text[point - 2 :]) / 60) * (-1 if side in "SW" else 1)

    def place(fields):
        return {"lat": degrees(*fields[:2]), "lon": degrees(*fields[2:4])}

    def over_ground(knots, course):
        speed, angle = float(knots) * 0.51444444, math.radians(float(course))
        return {"north_speed": speed * math.cos(angle), "east_speed": speed * math.sin(angle)}

    spelt = {
        "CPIMU": lambda f: {},
        "GPRMC": lambda f: place(f[3:]) | over_ground(f[7], f[8]) | {"course_deg": float(f[8])},
        "GPGGA": lambda f: place(f[2:]) | {"accuracy": 3 * 2.0 * float(f[8])},  # uncorrected: 2 m for each unit of HDOP
        "CPNVG": lambda f: place(f[2:]) | {"course_deg": float(f[9])},
        "CPNVR": lambda f: {"east_speed": float(f[2]), "north_speed": float(f[3]), "yaw_rate_deg_s": float(f[7])},
        "CPRCM": lambda f: {"compass_deg": float(f[3])},
        "CPRBS": lambda f: {"battery_v": float(f[3])},
    }
    lines = public_data("nmea/front-seat.nmea").read_text().split()
    assert len(lines) == 9
    for line in lines:
        fields = line[1:-3].split(",")
        name, stamp, expected = fields[0], fields[1], {}
        if name != "GPVTG":
            expected = spelt[name](fields) | {"time": int(stamp[:2]) * 3600 + int(stamp[2:4]) * 60 + float(stamp[4:])}
        assert values(line) == pytest.approx({"name": name} | expected, abs=1e-8)
    # The boat gives its velocity twice, which shows that east comes before north in $CPNVR.
    by_name = {parsed.name: parsed for parsed in map(parse, lines)}
    for axis in ("north_speed", "east_speed"):
        assert getattr(by_name["CPNVR"], axis) == pytest.approx(getattr(by_name["GPRMC"], axis), abs=1e-3)


@pytest.mark.parametrize(
    ("place", "lat", "lon"),
    [
        ("4221.6,N,7105.4,W", 42.36, -71.09),
        ("5954.0,N,1045.0,E", 59.9, 10.75),
        ("3351.0,S,15112.6,E", -33.85, 151.21),
        ("2254.6,S,4310.2,W", -22.91, -43.17),
        ("5130.0,N,0.06,W", 51.5, -0.001),  # no degrees at all, since they are not padded
        ("0.03,S,00930.0,E", -0.0005, 9.5),
        ("1648.0,S,17959.97,W", -16.8, -179.9995),  # its origin is across the date line
    ],
)
def test_positions_are_right_in_every_hemisphere(place, lat, lon):
    assert (parse(navigation(place)).lat, parse(navigation(place)).lon) == pytest.approx((lat, lon), abs=1e-10)
    back = Geodesic.WGS84.Direct(lat, lon, 240, 500)
    origin, bearing = Origin(lat=back["lat2"], lon=back["lon2"]), math.radians(back["azi2"] + 180)
    north, east = 500 * math.cos(bearing), 500 * math.sin(bearing)
    (fix,) = taken((0, navigation(place)), origin=origin).gps
    assert (fix.north, fix.east) == pytest.approx((north, east), abs=1e-3)

    said = SentenceWriter(origin, Compass()).sentences(
        Readings(gps=(Fix(0, north, east, 1, 0, 0.6),)), 0.0, has_fix=True
    )
    places = [(s.lat, s.lon) for s in map(parse, said.split()) if s.name not in ("GPVTG", "GPGST")]
    assert places == [pytest.approx((lat, lon), abs=1e-7)] * 3


@pytest.mark.parametrize(
    "line",
    [
        navigation(quality=0),
        navigation(",,,"),
        navigation("nan,N,nan,E"),
        navigation("0,N,0,E"),
        sentence("GPRMC,120000.00,V,4221.5,N,07105.2,W,0,0,010125,,,N"),
        sentence("GPGGA,120000.00,4221.5,N,07105.2,W,6,00,,,,,,,"),
    ],
)
def test_a_sentence_without_a_fix_gives_no_position(line):
    assert parse(line).lat is None and taken((0, line)).gps == ()


@pytest.mark.parametrize(
    "line",
    [
        b"",
        navigation().replace(b"4221", b"4321"),
        navigation()[:-5],
        sentence("CPNVG,120000,4221.5,N"),
        *map(navigation, ["4261.5,N,7105,W", "9121.5,N,7105,W", "-4221,N,7105,W", "4221,E,7105,N", "4_221,N,7105,W"]),
        rates("1e999"),
        compass("north"),
        sentence("CPXYZ," + "1" * LONGEST),
    ],
)
def test_a_bad_sentence_is_refused(line):
    with pytest.raises(ValueError):
        parse(line)


def test_no_single_damaged_byte_changes_a_value():
    for line in EVERY_KIND[:3]:
        truth = parse(line)
        for index, byte in itertools.product(range(len(line) - 2), range(256)):
            with contextlib.suppress(ValueError):
                damaged = parse(line[:index] + bytes([byte]) + line[index + 1 :])
                assert damaged == truth or dataclasses.astuple(damaged)[1:] == (None,) * 11


def mangled(draw):
    """Mostly with a right checksum, so that the damage gets as far as the fields."""
    line = draw.choice(EVERY_KIND)
    if draw.random() < 0.25:
        cut = draw.randrange(len(line))
        return line[:cut] + draw.randbytes(draw.randrange(8)) + line[cut + draw.randrange(8) :]
    fields = line[1:-5].decode().split(",")
    odd = ["", "nan", "-inf", "1e999", "1e-999", "-0", ".", "-", "9" * 320, "0x1", " 1", "S", "E", "V", "٣", "\0"]
    for _ in range(draw.randint(1, 3)):
        number = f"{draw.uniform(-1, 1) * 10 ** draw.randint(-3, 7):g}"
        fields[draw.randrange(len(fields))] = draw.choice(odd) if draw.random() < 0.5 else number
    return sentence(",".join(fields[: draw.choice([99, 99, 99, draw.randint(1, 12)])]))


def test_mangled_sentences_give_sound_values_or_a_value_error():
    draw, intake, splitter, accepted = random.Random(0), Intake(ORIGIN, Compass()), Splitter(), 0
    for count in range(30_000):
        line = mangled(draw)
        if count % 10 == 0:
            intake.add(splitter.feed(line), count, count)
            readings = intake.take(count + 0.1)
            assert all(math.isfinite(fix.north + fix.east) for fix in readings.gps)
            assert all(math.isfinite(s.value) for s in readings.compass + readings.gyro + readings.battery)
        try:
            parsed = parse(line)
        except ValueError:
            continue
        accepted += 1
        assert all(math.isfinite(getattr(parsed, name) or 0) for name in parsed.__slots__[1:])
        assert parsed.lat is parsed.lon is None or (abs(parsed.lat) <= 90 and abs(parsed.lon) <= 180)
    assert 3000 < accepted < 27_000


@pytest.mark.parametrize("between", [b"", b"\r\n", b"\n", b"\xff\0noise*", b"$CPNVG,1200", b"$" + b"x" * 2000])
def test_sentences_come_out_whole_however_the_stream_is_cut(between):
    stream, draw = between.join(line.strip() for line in EVERY_KIND * 2), random.Random(0)
    for longest in (1, 7, 100, 10_000):
        splitter, found, at = Splitter(), [], 0
        while at < len(stream):
            size = draw.randint(1, longest)
            for piece in splitter.feed(stream[at : at + size]):
                with contextlib.suppress(ValueError):
                    found.append(parse(piece))
            at += size
            assert len(splitter._rest) <= LONGEST
        assert found == [parse(line) for line in EVERY_KIND * 2]


def test_readings_are_in_si_units_among_corrupt_and_unknown_sentences():
    others = sentence("CPXYZ,1,2") + compass(10).replace(b"10", b"11")
    readings = taken((5, navigation() + others), (5.03, rates(0.5, -1.25, 3)), (5.06, compass(270) + EVERY_KIND[5]))
    assert [dataclasses.astuple(fix) for fix in readings.gps] == [pytest.approx((5, 0, 0, -1.25, 0.5, None), abs=1e-3)]
    assert (readings.compass, readings.battery) == (((5.06, 1.5 * math.pi),), ((5.06, 13.7),))
    assert readings.gyro == ((5.03, math.radians(3)),)


def test_a_velocity_that_is_nan_or_old_is_unknown_and_the_fix_stands():
    for batches in ([(0, navigation() + rates("nan", "-nan"))], [(0, rates(1, 1)), (0.7, navigation())]):
        (fix,) = taken(*batches).gps
        assert math.isnan(fix.north_speed) and abs(fix.north) < 0.01


def test_of_a_backlog_only_the_newest_counts_and_what_is_not_taken_expires():
    assert taken((0, compass(10) + compass(20) + compass(180))).compass == ((0, math.pi),)
    assert taken((0, compass(10)), (2, compass(180))).compass == ((2, math.pi),)


def test_rmc_stands_in_only_while_there_is_no_cpnvg():
    assert [fix.time for fix in taken((0, navigation()), (0.2, RMC)).gps] == [0]
    (fix,) = taken((0, navigation()), (1.5, RMC)).gps
    assert (fix.time, fix.north_speed, fix.east_speed) == pytest.approx((1.5, 0, 1), abs=1e-3)


@pytest.mark.parametrize(
    ("convention", "offset_deg", "heading"), [("plain", 0, 30), ("mirrored", 0, 150), ("plain", -44, 346)]
)
def test_the_compass_settings(convention, offset_deg, heading):
    (sample,) = taken((0, compass(30)), convention=convention, offset_deg=offset_deg).compass
    assert math.degrees(sample.value) == pytest.approx(heading)


@pytest.mark.parametrize(
    ("sent", "speed", "advice"), [(5, 1, None), (180, 0.3, None), (180, 1, '"mirrored"'), (90, 1, "calibrate")]
)
def test_a_compass_that_disagrees_with_the_course_under_way_is_reported_once(sent, speed, advice):
    said = []
    check = CompassCheck(Compass(), lambda name, message: said.append(message))
    for _ in range(50):
        check.add(sent, speed, 0.0, None, speed)
    assert [advice in message for message in said] == ([True] if advice else [])


@pytest.mark.parametrize(
    ("sent", "through_water", "is_wrong"), [(40, 1, False), (90, 1, True), (180, 1, True), (180, 0.15, False)]
)
def test_a_compass_is_wrong_under_way_only_beyond_what_a_current_explains(sent, through_water, is_wrong):
    check = CompassCheck(Compass(), lambda name, message: None)
    for _ in range(50):
        check.add(sent, 1.0, 0.0, "plain", through_water)
    assert bool(check.failed("plain")) == is_wrong


@pytest.mark.parametrize("convention", ["plain", "mirrored"])
@pytest.mark.parametrize("heading", [*range(0, 360, 15), 84, 276])
def test_the_convention_is_found_at_rest_or_is_said_to_be_unknown_but_is_never_mistaken(convention, heading):
    finder, noise = ConventionFinder(), random.Random(heading)
    for _ in range(50):
        finder.add(Compass(convention).sent(heading + noise.gauss(0, 0.6)), heading + noise.gauss(0, 0.6))
    assert finder.found == (None if 65 < heading % 180 < 115 else convention)


def test_thrust_is_clipped_and_uses_only_what_a_boat_accepts():
    assert thrust_sentence(45, 55) == b"$PYDIR,45,55*57\r\n"
    for nothing in [(0, 0), (-0.0, -0.04), (1e-30, 0), (math.nan, 50), (50, math.inf)]:
        assert thrust_sentence(*nothing) == b"$PYDIR,0,0*56\r\n"
    draw = random.Random(0)
    for _ in range(2000):
        sides = [draw.uniform(-1, 1) * 10 ** draw.randint(-8, 8) for _ in range(2)]
        line = thrust_sentence(*sides)
        found = re.fullmatch(r"\$(PYDIR,(-?\d+(?:\.\d)?),(-?\d+(?:\.\d)?))\*..\r\n", line.decode())
        assert line == sentence(found[1])
        assert [float(found[2]), float(found[3])] == pytest.approx([max(-100, min(100, s)) for s in sides], abs=0.0501)


def test_the_emulator_takes_only_what_a_boat_would():
    assert command_in(sentence("PYDIR,-12.5,150").strip()) == (-12.5, 150)
    for body in ("PYDIR,+1,1", "PYDIR, 1,1", "PYDIR,1", "PYDIR,nan,1", "PYDIR,1.2.3,1", "PYDIX,1,1"):
        assert command_in(sentence(body).strip()) is None
    assert command_in(b"$PYDIR,45,55*58") is None
