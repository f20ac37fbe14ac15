"""The `heron` platform on a real socket, against a scripted front seat."""

import math
import subprocess
import sys
import threading
import time

import pytest

from heronfleet.api import Force, InputError, Origin, Thrust
from heronfleet_vehicles.heron.driver import connection
from support.front_seat import AT_REST, ZERO, Seat, compass, heron, launched, navigation, rates, sentence
from support.paths import ROOT
from support.processes import wait_for

AHEAD = b"$PYDIR,45,55*57"


def drive_until(boat, condition):
    def tick():
        boat.read()
        boat.write(Thrust(45, 55), Force())
        return condition()

    wait_for(tick)


@pytest.fixture
def no_dead_man(monkeypatch):
    """So that a zero can only have come from what is being tested."""
    monkeypatch.setattr(connection, "COMMAND_LIFE_S", 600.0)


def test_it_waits_for_a_fix_at_zero_thrust_and_takes_its_place_from_that():
    with Seat(compass() + rates() + navigation(quality=0)) as seat:

        def give_a_fix():
            wait_for(lambda: len(seat.commands) >= 3)
            seat.says = navigation("4221.56016,N,7105.24688,W") + rates() + compass()

        threading.Thread(target=give_a_fix, daemon=True).start()
        with launched(seat.port, clock=lambda: 12.5) as boat:
            assert len(seat.commands) >= 3 and set(seat.commands) == {ZERO}
            fix = wait_for(lambda: boat.read().gps)[-1]
    # A minute of latitude is 1851.3 m there.
    assert (fix.time, fix.north, fix.east) == pytest.approx((12.5, 0.054 * 1851.3, 0), abs=0.01)


@pytest.mark.parametrize(
    ("says", "cause"),
    [(compass(), "no GPS fix"), (b"$CPNVG,1*00\r\n", "none has a good checksum"), (b"", "Check host and port")],
)
def test_a_wait_that_ends_without_a_fix_says_why(says, cause):
    with Seat(says) as seat, pytest.raises(InputError, match=cause), launched(seat.port, fix_wait_s=1.5):
        pass


def test_an_origin_that_is_missing_or_has_the_wrong_sign_is_refused():
    with Seat() as seat:
        with pytest.raises(InputError, match="origin"):
            heron(seat.port, origin=None)
        mirrored = Origin(lat=42.358436, lon=71.087448)
        with pytest.raises(InputError, match="west are negative"), launched(seat.port, origin=mirrored):
            pass


def test_closing_ends_the_wait_for_a_fix():
    with Seat(compass()) as seat:
        boat = heron(seat.port)
        threading.Thread(target=lambda: (wait_for(lambda: seat.commands), boat.close()), daemon=True).start()
        assert boat.launch(None, None, None) == (0, 0)


def test_it_reads_on_through_noise_and_says_so_once():
    events, noise = [], b"\xff\0$$*" + sentence("CPXYZ,1") + compass(10).replace(b"10", b"11")
    with Seat(noise + AT_REST + noise) as seat, launched(seat.port, events) as boat:
        assert wait_for(lambda: boat.read().compass)[-1].value == math.pi / 2
        drive_until(boat, lambda: seat.last == AHEAD and "seat-corrupt" in events)
        heard = len(seat.commands)
        drive_until(boat, lambda: len(seat.commands) > heard + 20)
    assert events.count("seat-corrupt") == 1


def test_it_reconnects_to_a_front_seat_that_has_restarted():
    events = []
    with Seat() as first, launched(first.port, events) as boat:
        drive_until(boat, lambda: first.last == AHEAD)
        first.__exit__()
        drive_until(boat, lambda: "seat-disconnected" in events)
        with Seat(navigation() + compass(180), first.port) as second:
            drive_until(boat, lambda: second.last == AHEAD and "seat-connected" in events)
            assert second.commands[0] == ZERO  # nothing from before is replayed
            wait_for(lambda: math.pi in [sample.value for sample in boat.read().compass])


@pytest.mark.parametrize("says", [b"", b"$CPNVG,1*00\r\n"], ids=["silent", "corrupt"])
def test_a_front_seat_that_stops_making_sense_gets_zero_and_then_a_new_connection(says, no_dead_man):
    with Seat() as seat, launched(seat.port) as boat:
        drive_until(boat, lambda: seat.last == AHEAD)
        seat.says = says
        drive_until(boat, lambda: seat.last == ZERO)
        drive_until(boat, lambda: seat.connections > 1)
        seat.says = AT_REST
        drive_until(boat, lambda: seat.last == AHEAD)


def test_thrust_goes_to_zero_when_nobody_writes_it():
    with Seat() as seat, launched(seat.port) as boat:
        drive_until(boat, lambda: seat.last == AHEAD)
        wait_for(lambda: seat.last == ZERO)
        drive_until(boat, lambda: seat.last == AHEAD)


def test_the_last_command_is_zero_even_if_thrust_is_written_after_closing(no_dead_man):
    with Seat() as seat, launched(seat.port) as boat:
        drive_until(boat, lambda: seat.last == AHEAD)
        boat.close()
        boat.write(Thrust(45, 55), Force())
        wait_for(lambda: seat.last == ZERO)
        time.sleep(0.3)
        assert seat.last == ZERO


def test_closing_while_the_line_is_down_connects_once_more_to_send_zero(no_dead_man, monkeypatch):
    monkeypatch.setattr(connection, "_RETRY_S", 600.0)
    events = []
    with Seat() as seat, launched(seat.port, events) as boat:
        drive_until(boat, lambda: seat.last == AHEAD)
        seat.hang_up()
        drive_until(boat, lambda: "seat-disconnected" in events)
        boat.close()
        wait_for(lambda: (seat.connections, seat.last) == (2, ZERO))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_failure_in_the_line_s_own_thread_sends_zero(no_dead_man):
    times = [0.0]
    with Seat() as seat, launched(seat.port, clock=lambda: times[0]) as boat:
        drive_until(boat, lambda: seat.last == AHEAD)
        times.clear()
        drive_until(boat, lambda: seat.last == ZERO)


def test_a_program_that_raises_without_closing_sends_zero():
    script = (
        "import sys\n"
        "from support import front_seat\n"
        "from heronfleet_vehicles.heron.driver import connection\n"
        "connection.COMMAND_LIFE_S = connection.BLIND_S = 600\n"
        "boat = front_seat.heron(int(sys.argv[1]))\n"
        "boat.launch(None, None, None)\n"
        "boat.write(connection.Thrust(45, 55), None)\n"
        "raise RuntimeError(input())"
    )
    command, tests = [sys.executable, "-c", script], ROOT / "tests"
    with (
        Seat() as seat,
        subprocess.Popen([*command, str(seat.port)], stdin=subprocess.PIPE, cwd=tests) as program,
    ):
        wait_for(lambda: seat.last == AHEAD)
        program.communicate(b"a bug\n", timeout=60)
        wait_for(lambda: seat.last == ZERO)
