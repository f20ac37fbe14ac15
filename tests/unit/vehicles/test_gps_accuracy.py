"""A fix's accuracy, from the receiver to the bound that a tube uses."""

import math

import numpy as np
import pytest

from heronfleet._mission.streams import PluginStreams, stream
from heronfleet.api import Disturbance, Evidence, Fix, Origin, Readings, Sent, Start, State
from heronfleet_plugins.safety.reachability.estimation.gps_error import GpsError
from heronfleet_vehicles.agent.disturbances import _disturbed_readings
from heronfleet_vehicles.agent.estimation.filter import Navigation
from heronfleet_vehicles.heron.driver.compass import Compass
from heronfleet_vehicles.heron.driver.intake import Intake
from heronfleet_vehicles.heron.driver.nmea import Splitter, frame, parse
from heronfleet_vehicles.heron.emulator.sentences import SentenceWriter
from heronfleet_vehicles.heron.sim.sensors import SensorParams, Sensors

ORIGIN = Origin(lat=42.0, lon=-71.0)
PLACE = "4200.0,N,07100.0,W"
POSITION = frame(f"CPNVG,120000,{PLACE},1,0,0,0,0,0,120000")


def gga(quality, hdop):
    return frame(f"GNGGA,120000,{PLACE},{quality},08,{hdop},0,M,0,M,,")


def gst(major, north, east):
    return frame(f"GNGST,120000,9,{major},,,{north},{east},9")


def sensors(seed=0, boat="a", **settings):
    return Sensors(SensorParams(**settings), PluginStreams(seed, boat).next_for("sim"), fleet=stream(seed, "wind"))


def first_fix(**settings):
    made = sensors(**settings)
    made.observe(0.0, State(0, 0, 0))
    return made.take().gps[0]


def with_accuracy(accuracy, time=0.0):
    return Readings(gps=(Fix(time, 0, 0, 0, 0, accuracy),))


@pytest.mark.parametrize(
    ("sentence", "accuracy"),
    [
        (gst(0.5, 0.3, 0.4), 1.5),
        (gst("", 0.3, 0.4), 1.2),
        (gst(0, "nan", -1), None),
        (gst("", "1e999", 1), 1000),
        (gga(1, 1.5), 9),
        (gga(4, 1), 0.09),
        (gga(1, ""), 12),
        (gga(1, -3), 12),
        (gga(6, 1), 1000),
    ],
)
def test_what_a_sentence_says_of_accuracy(sentence, accuracy):
    assert parse(sentence).accuracy == pytest.approx(accuracy)


def test_gst_is_preferred_until_it_is_stale_or_the_corrections_are_lost():
    intake = Intake(ORIGIN, Compass())

    def after(now, *sentences):
        intake.add([POSITION, *sentences], now, now)
        return intake.last_fix.accuracy

    assert after(0) is None
    assert after(1, gst(0.01, 0.01, 0.01), gga(4, 1)) == after(2, gga(4, 1)) == pytest.approx(0.03)
    assert after(2.2, gga(1, 1)) == 6
    assert (after(3, gst(1, 1, 1), gga(1, 1)), after(7, gga(1, 1)), after(11)) == (3, 6, None)


@pytest.mark.parametrize("accuracy", [None, 0.06, 0.66, 1.8, 4.5])
@pytest.mark.parametrize("dropped", [b"none", b"GST"])
def test_the_emulator_sends_what_the_driver_reads(accuracy, dropped):
    said = SentenceWriter(ORIGIN, Compass()).sentences(with_accuracy(accuracy), 0.0, has_fix=True)
    intake = Intake(ORIGIN, Compass())
    intake.add([piece for piece in Splitter().feed(said) if dropped not in piece], 0.0, 0.0)
    assert intake.take(0.5).gps[0].accuracy == (accuracy and pytest.approx(accuracy, rel=0.02))


@pytest.mark.parametrize(("given", "passed"), [(2.0, 2.0), (math.nan, None), (-1, None), (0, None), (math.inf, 1000)])
def test_navigation_passes_on_only_a_sound_accuracy(given, passed):
    _, believed = Navigation(Start(north=0, east=0), print).update(0.0, with_accuracy(given), Sent())
    assert believed.gps[0].accuracy == passed


def test_a_disturbance_that_rebuilds_a_fix_does_not_lose_its_accuracy():
    class Rebuilds(Disturbance):
        def readings(self, scene, readings):
            return Readings(gps=tuple(Fix(fix.time, 1, 1, 0, 0) for fix in readings.gps))

    assert _disturbed_readings([Rebuilds(None, None)], None, with_accuracy(4.0)).gps[0].accuracy == 4


def test_the_bound_rises_at_once_and_falls_only_on_good_news_that_lasts():
    error = GpsError(0.65)
    story = [(0, None), (1, 0.1), (2, 4.0), (3, 1.0), (20, math.nan), (30, None), (31, 1.0), (40, 0.1)]
    told = (Evidence(t, with_accuracy(a, t), State(0, 0, 0), None, Sent(), (), {}, "") for t, a in story)
    assert [error.update(evidence) for evidence in told] == [0.65, 0.65, 4, 4, 4, 4, 1, 0.65]


def test_the_simulator_reports_its_own_noise_imperfectly():
    reports = np.array([first_fix(seed=seed, gps_wander=2.0).accuracy for seed in range(100)])
    assert reports.mean() == pytest.approx(6, rel=0.05) and 0.2 < reports.std() < 1
    assert first_fix(receiver="rtk", gps_wander=2.0).accuracy > 4
    assert first_fix(gps_reports_accuracy=False).accuracy is None


@pytest.mark.parametrize(
    ("receiver", "sigma", "shared"), [(None, 0.22, 0), ("sbas", 0.6, 0.5), ("uncorrected", 1.5, 0.7)]
)
def test_boats_share_part_of_a_receivers_error(receiver, sigma, shared):
    a, b = ([first_fix(seed=seed, boat=boat, receiver=receiver).north for seed in range(300)] for boat in "ab")
    assert np.std(a) == pytest.approx(sigma, rel=0.15)
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(shared, abs=0.15)


@pytest.mark.parametrize("receiver", ["rtk", "sbas", "uncorrected"])
def test_a_filter_that_was_told_nothing_of_the_receiver_has_no_false_doubts(receiver):
    events, made = [], sensors(receiver=receiver)
    navigation = Navigation(Start(north=0, east=0), lambda name, message: events.append(message))
    for time in np.arange(6000) / 10:
        made.observe(time, State(time, 0, 0, 1.0))
        navigation.update(time, made.take(), Sent(39, 39))
    assert not events
