"""The `ardupilot` platform's parts, against the stand-in autopilot, with no sockets and a clock of our own."""

import random
import subprocess
import sys
import types
from collections import Counter
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet import load_mission
from heronfleet._mission import write_mission
from heronfleet.api import InputError, Origin, Thrust
from heronfleet_vehicles.ardupilot.addresses import parse_address
from heronfleet_vehicles.ardupilot.emulator import stand_in
from heronfleet_vehicles.ardupilot.emulator.defaults import STOCK, parameters_from
from heronfleet_vehicles.ardupilot.emulator.outputs import mixed, pilot_input
from heronfleet_vehicles.ardupilot.mavlink import HOLD, MANUAL, NO_CHANGE, Parser, Sender, dialect
from heronfleet_vehicles.ardupilot.mixer import InverseMixer
from heronfleet_vehicles.ardupilot.session import Session
from heronfleet_vehicles.emulation.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.emulation.server import Endpoint
from support.autopilot import AUTO, SAFE
from support.missions import boat

ORIGIN = Origin(lat=42.36, lon=-71.09)
MISSION = {"origin": ORIGIN.model_dump(), "vehicles": {"a": boat()}}


class Bench:
    """Our session and the stand-in, joined by a line that a test can spoil."""

    def __init__(self, loss=0.0, **values):
        self.now, self.events, self.heard, self.up, self.down = 0.0, [], [], [], []
        self.loss, self.draw, self.parser, self.is_cut = loss, random.Random(0), Parser(), False
        server = types.SimpleNamespace(port=0, receive=self._received, send=self.down.append)
        with mock.patch.object(stand_in, "Server", lambda *_: server):
            endpoint = Endpoint("", 0, ORIGIN, None, 0.5, lambda news: None)
            self.autopilot = stand_in.StandIn(endpoint, parameters_from([SAFE]) | values)
        self.boat = EmulatedBoat(load_mission(MISSION), "a", lambda *_: None, fast_sensors=True)
        self.session = Session(1, ORIGIN, lambda *event: self.events.append(event))

    @property
    def firmware(self):
        return self.autopilot._firmware

    def _passed(self, frames):
        messages = Parser().feed(b"".join(frames))
        frames.clear()
        return [it for it in messages if not self.is_cut and self.draw.random() >= self.loss]

    def _received(self):
        return self._passed(self.up)

    def run(self, seconds, thrust=None, noise=lambda: ()):
        """Gives the thrust at each step."""
        given = []
        for _ in range(round(seconds / STEP_S)):
            self.now += STEP_S
            if thrust:
                self.session.command(Thrust(*thrust), self.now)
            self.up += self.session.due(self.now)
            given.append(self.autopilot.exchange(self.now, self.boat, None))
            self.boat.advance(given[-1], ())
            for message in self._passed(self.down):
                self.heard.append(bytes(message.get_msgbuf()))
                self.session.hear(message, self.now, self.now)
            for message in (it for data in noise() for it in self.parser.feed(data, whole=True)):
                self.session.hear(message, self.now, self.now)
        return given

    def driving(self):
        self.run(8)
        assert self.session.checks() == []
        self.session.take_control(self.now)
        assert self.run(3, (60, 40))[-1] == pytest.approx((60, 40), abs=1)
        return self

    def failed(self):
        return {check.name: check for check in self.session.checks()}


def through(values, thrust):
    return mixed(values, *pilot_input(values, InverseMixer.of(values).pulses(Thrust(*thrust))))


def test_the_stand_in_gives_what_was_measured_on_the_firmware_without_the_inverse():
    def naively(left, right):
        pulses = {1: round(1500 + 2 * (left - right)), 3: round(1500 + 2 * (left + right))}
        return mixed(STOCK, *pilot_input(STOCK, pulses))

    assert naively(10, 0) == (0, 0) and naively(-50, -50) == pytest.approx((-72, -72), abs=0.5)


sides = st.integers(-100, 100).filter(lambda side: not 0 < abs(side) < 8)
settings_of_a_mixer = st.fixed_dictionaries(
    {
        **{
            "PILOT_STEER_TYPE": st.integers(0, 3),
            "MOT_THST_ASYM": st.floats(0.5, 2),
            "MOT_THST_EXPO": st.floats(-0.3, 0.3),
        },
        **{
            f"RC{n}_{key}": st.integers(*span)
            for n in (1, 3)
            for key, span in {"TRIM": (1450, 1550), "DZ": (0, 50)}.items()
        },
        **{f"RC{n}_REVERSED": st.integers(0, 1) for n in (1, 3)},
    }
)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(settings_of_a_mixer, sides, sides)
def test_the_inverse_undoes_the_mixer(values, left, right):
    values = STOCK | values | {"MOT_THST_EXPO": round(values["MOT_THST_EXPO"], 2)}
    assert through(values, (left, right)) == pytest.approx((left, right), abs=2)
    assert through(values, (0, 0)) == through(values, (float("nan"), 50)) == (0, 0)


@pytest.mark.parametrize(
    ("name", "value", "fix"),
    [
        *[("FS_THR_ENABLE", 0, "1"), ("FS_ACTION", 4, "2"), ("FS_ACTION", 6, "2"), ("FS_ACTION", 0, "2")],
        *[("RC_OVERRIDE_TIME", -1, "0.5"), ("RC_OVERRIDE_TIME", 0, "0.5"), ("RC_OPTIONS", 39, "37")],
        *[
            ("MANUAL_STR_EXPO", 0.3, "0"),
            ("MOT_THR_MAX", 70, "100"),
            ("MOT_THR_MIN", 4, "0"),
            ("MOT_SLEWRATE", 100, "0"),
            ("MOT_REV_DELAY", 1, "0"),
        ],
        *[("RC3_TRIM", 1100, "midway"), ("RCMAP_THROTTLE", 12, "3"), ("FS_THR_VALUE", 1150, "910")],
        *[("BATT_FS_LOW_ACT", 1, "2"), ("BATT_FS_CRT_ACT", 6, "2"), ("FENCE_ACTION", 1, "2")],
    ],
)
def test_a_setting_that_cannot_be_trusted_is_refused_by_name_and_is_left_alone(name, value, fix):
    bench = Bench(**{name: value}, FENCE_ENABLE=name == "FENCE_ACTION")
    before = dict(bench.firmware.values)
    bench.run(4)
    ((check),) = bench.session.checks()
    assert (check.name, check.refuses) == (name, True) and f"Set it to {fix}" in check.problem
    assert bench.firmware.values == before and not bench.firmware.pulses


def test_it_drives_through_heavy_loss_and_leaves_the_autopilot_safe():
    bench = Bench(loss=0.25, SYSID_MYGCS=200).driving()
    assert bench.run(20, (60, 40)).count(Thrust(0, 0)) == 0 and not bench.events
    bench.session.control.leave()
    assert set(bench.run(2, (60, 40))[8:]) == {(0, 0)}
    assert (bench.firmware.mode, bench.firmware.is_armed) == (HOLD, False) and bench.session.control.is_settled


def test_it_can_join_an_autopilot_that_is_already_talking_at_any_message():
    messages = Parser().feed(b"".join(Bench().driving().heard))
    last_of_each = {message.get_type(): message for message in messages}
    assert len(last_of_each) >= 10
    for first in last_of_each.values():
        session = Session(1, ORIGIN, lambda *event: None)
        session.hear(first, 0.0, 0.0)
        assert not session.control.is_overriding and not session.sensors.take(0.0).gps


def test_readings_are_the_boats_and_stop_when_its_gps_does():
    bench = Bench().driving()
    bench.session.sensors.take(bench.now)
    bench.run(1, (50, 50))
    readings, truth = bench.session.sensors.take(bench.now), bench.boat.state
    fix = readings.gps[-1]
    assert len(readings.gps) == 5 and abs(complex(fix.north - truth.north, fix.east - truth.east)) < fix.accuracy < 1
    assert (fix.north_speed, fix.east_speed) == pytest.approx(truth.velocity, abs=0.15)
    assert readings.compass[-1].value == pytest.approx(truth.heading, abs=0.05) and readings.battery[-1].value == 14.4
    bench.autopilot._endpoint = Endpoint("", 0, ORIGIN, None, 1e9, print)  # no new fix, while the filter goes on
    bench.run(0.3, (50, 50))
    bench.session.sensors.take(bench.now)
    bench.run(1, (50, 50))
    assert not (stale := bench.session.sensors.take(bench.now)).gps and stale.compass


def test_thrust_that_is_not_renewed_gives_way_to_neutral():
    assert Bench().driving().run(0.7)[-1] == (0, 0)


def test_it_does_not_arm_a_boat_that_is_in_auto_and_says_that_someone_else_drives():
    bench = Bench()
    bench.firmware.set_mode(AUTO)
    bench.run(4)
    with mock.patch.object(bench.firmware, "set_mode", lambda mode: False):
        bench.session.take_control(bench.now)
        bench.run(6, (50, 50))
    assert not bench.firmware.is_armed and "would not go into MANUAL" in bench.failed()["control"].problem
    other = Bench()
    other.firmware.set_mode(AUTO)
    other.firmware.arm(True)
    other.run(4)
    other.session.control.leave()
    other.run(1)
    assert "in AUTO" in other.failed()["control"].problem and other.firmware.is_armed


@pytest.mark.parametrize("act", ["reboot", "parameter", "outage"])
def test_after_an_upset_it_stays_down_until_it_is_told_to_take_control(act):
    bench, station = Bench().driving(), Sender(255, 190)
    if act == "reboot":
        bench.up.append(station.command(1, "PREFLIGHT_REBOOT_SHUTDOWN", 1))
    elif act == "parameter":
        bench.up.append(station.pack("param_set", 1, 1, b"RC1_REVERSED", 1, 9))
    bench.is_cut = act == "outage"
    bench.run(7, (60, 40))
    bench.is_cut = False
    assert set(bench.run(8, (60, 40))) == {(0, 0)} and list(bench.failed()) == ["control"]
    assert bench.session.sensors.take(bench.now).gps
    bench.session.take_control(bench.now)
    assert bench.run(2, (60, 40))[-1] == pytest.approx((60, 40), abs=1) and bench.firmware.mode == MANUAL


def test_the_stand_in_keeps_a_rate_that_is_no_whole_number_of_its_steps():
    bench = Bench().driving()
    bench.heard.clear()
    bench.run(10, (60, 40))
    kinds = Counter(message.get_type() for message in Parser().feed(b"".join(bench.heard)))
    assert (kinds["RC_CHANNELS"], kinds["ATTITUDE"]) == pytest.approx((130, 250), abs=1)


@pytest.mark.parametrize("station_hz", [None, 10])
@pytest.mark.parametrize("phase", range(4))
def test_a_joystick_is_seen_however_our_ticks_fall_among_the_reports(phase, station_hz):
    bench, station = Bench().driving(), Sender(255, 190)
    if station_hz:
        bench.up.append(
            station.command(1, "SET_MESSAGE_INTERVAL", dialect().MAVLINK_MSG_ID_RC_CHANNELS, 1e6 / station_hz)
        )
    for step in range(round((5 if station_hz else 1) / STEP_S)):
        if step >= 4:
            bench.up.append(station.pack("rc_channels_override", 1, 1, 1500, NO_CHANGE, 1300, *[NO_CHANGE] * 5))
        given = bench.run(STEP_S, (60, 40) if step % 4 == phase else None)
    assert "joystick" in bench.failed()["control"].problem and max(given[-1]) <= 0


def test_a_boat_that_a_person_has_is_left_in_their_mode():
    bench = Bench(FS_TIMEOUT=100).driving()
    bench.firmware.set_mode(AUTO)
    bench.run(1, (60, 40))
    bench.session.control.leave()
    bench.run(1)
    assert (bench.firmware.mode, bench.firmware.is_armed, bench.firmware.pulses) == (AUTO, True, {1: 1500, 3: 1500})


@pytest.mark.parametrize("is_told", [True, False])
def test_turning_off_its_failsafe_under_way_leaves_no_thrust_behind(is_told):
    bench = Bench().driving()
    if is_told:
        bench.up.append(Sender(255, 190).pack("param_set", 1, 1, b"FS_THR_ENABLE", 0, 9))
    else:  # the packet that tells of it is lost
        bench.firmware.values["FS_THR_ENABLE"] = 0
    assert bench.run(1 if is_told else 10, (60, 40))[-1] == (0, 0)
    bench.run(1)
    assert (bench.firmware.mode, bench.firmware.pulses) == (HOLD, {1: 1500, 3: 1500})


def test_an_agent_that_hears_nothing_leaves_the_boat_to_the_autopilots_failsafe():
    bench = Bench().driving()
    with mock.patch.object(bench.session, "hear"):
        bench.run(10, (60, 40))
    assert bench.firmware.mode == HOLD


@pytest.mark.parametrize(
    ("options", "channels", "pulses", "failed"),
    [
        (32, 8, {3: 1100, 5: 1800}, ["transmitter"]),
        (32, 8, {3: 1510, 5: 1800}, []),
        (33, 8, {3: 1100}, []),
        (33, 0, {7: 1800}, ["overrides"]),
    ],
)
def test_what_else_could_keep_the_thrust_on_fails_a_check(options, channels, pulses, failed):
    bench = Bench(RC_OPTIONS=options)
    bench.run(4)
    fields = [({1: 1500} | pulses).get(channel, 0) for channel in range(1, 19)]
    (report,) = Parser().feed(Sender(1, 1).pack("rc_channels", 4001, channels, *fields, 255))
    bench.session.hear(report, bench.now, bench.now)
    assert list(bench.failed()) == failed


def test_100_000_malformed_foreign_or_replayed_packets_move_no_thruster():
    earlier = Bench(RC1_REVERSED=1, MOT_THST_ASYM=1).driving()  # another day's traffic, with other parameters
    draw, bench, count = random.Random(1), Bench(), [0]
    strangers = [Sender(2, 1), Sender(1, 191), Sender(1, 100), Sender(255, 190)]

    def packet(replayed):
        kind, real = draw.randrange(5), draw.choice(replayed)
        if kind == 0:
            return draw.choice([b"", b"\xfd", b"\xfe"]) + draw.randbytes(draw.randrange(60))
        if kind == 1:
            at = draw.randrange(len(real))
            return real[:at] + draw.randbytes(draw.randrange(3)) + real[at + draw.randrange(1, 3) :]
        if kind == 2:
            fields = [("heartbeat", 11, 3, 0, HOLD, 4), ("param_value", b"RC3_REVERSED", 1, 9, 1, 0)]
            return draw.choice(strangers).pack(*draw.choice([*fields, ("attitude", 2**31, 0, 0, 3, 0, 0, 9)]))
        return real

    def flood(replayed):
        def noise():
            count[0] += 125
            return [packet(replayed) for _ in range(125)]

        return noise

    assert set(bench.run(5, (50, 50), flood(earlier.heard))) == {(0, 0)} and not bench.firmware.pulses
    bench = Bench().driving()
    asked, timed = bench.firmware.thrust, [frame for frame in bench.heard if frame[7] not in (0, 22)]
    assert set(bench.run(5, (60, 40), flood(timed))) == {asked}
    fix, truth = bench.session.sensors.last_fix, bench.boat.state
    assert abs(complex(fix.north - truth.north, fix.east - truth.east)) < 1.5
    # A heartbeat or a parameter carries no time. One that is replayed can stop the boat, and no more.
    assert set(bench.run(10, (60, 40), flood(earlier.heard + bench.heard))) <= {asked, (0, 0)} and count[0] == 100_000


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.binary(max_size=30), min_size=1, max_size=6), st.integers(1, 50))
def test_no_message_is_lost_to_the_rubbish_between_them_however_the_stream_is_cut(rubbish, size):
    sender, parser = Sender(1, 1), Parser()
    stream = b"".join(b"\xfd" + bad + sender.pack("attitude", i, *[1.0] * 6) for i, bad in enumerate(rubbish)) + bytes(
        300
    )
    messages = [it for at in range(0, len(stream), size) for it in parser.feed(stream[at : at + size])]
    assert [it.time_boot_ms for it in messages] == list(range(len(rubbish)))


@pytest.mark.parametrize(
    "address", ["", "127.0.0.1:5760", "tcp:5760", "tcp:a:0", "udpin:a:99999", "boat.elf", "/dev/../x"]
)
def test_what_is_not_an_address_is_refused(address):
    with pytest.raises(ValueError, match="tcp:HOST:PORT"):
        parse_address(address)


def test_parameter_files_are_read_as_ground_stations_save_them(tmp_path):
    (path := tmp_path / "a").write_text("# Onboard\r\n1\t1\tFS_ACTION\t2\t2\r\nrc1_dz,12.0 # x\r\n", encoding="utf-16")
    assert parameters_from([path]) == STOCK | {"FS_ACTION": 2, "RC1_DZ": 12}
    path.write_text("FS_ACTION hold")
    with pytest.raises(InputError, match="line 1"):
        parameters_from([path])


def test_without_the_extra_other_missions_work_and_one_that_needs_it_says_what_to_install(tmp_path):
    real = {"vehicles.a.platform": {"plugin": "ardupilot", "address": "tcp:127.0.0.1:5760"}}
    write_mission(load_mission(MISSION, overrides=real), tmp_path / "real.toml")
    script = (
        "import sys; sys.modules['pymavlink'] = sys.modules['serial'] = None; from heronfleet._cli import main; main()"
    )

    def without(*arguments):
        return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, cwd=tmp_path)

    assert without("plugins").returncode == without("check", "canal").returncode == 0
    refused = without("check", "real.toml")
    assert refused.returncode == 2 and ".[ardupilot]" in refused.stderr and "vehicles.a.platform" in refused.stderr
