"""A safety filter that is late in a paced run."""

import threading

import numpy as np

from heronfleet import api, load_mission, open_run
from heronfleet._coordinator.pace import Pace
from heronfleet._replay.own import replay_own
from heronfleet._runs import record
from support.filters import ESCAPE_S, ESCAPE_THRUST, Standoff, toward_a_quay
from support.timed import TIMED_LIGHT


@TIMED_LIGHT
def test_a_late_filter_leaves_the_boat_on_its_escape_delays_no_tick_and_replays(tmp_path):
    released = threading.Event()

    class Stalling(Standoff):
        def filter_thrust(self, evidence):
            if evidence.time >= 1:
                assert released.wait(60)
            return super().filter_thrust(evidence)

    class Releasing(api.Disturbance):
        """The filter stays stuck until the boat has gone on to 3 s, which a tick that waited for it never would."""

        def thrust(self, scene, thrust):
            if scene.time >= 3:
                released.set()
            return thrust

    patient = {"plugin_fault": {"after_s": 30, "safety_after_s": 90}, "link_lost": {"action": "warn"}}
    mission = load_mission(toward_a_quay(Stalling, duration_s=5, failsafes=patient, disturbances=[Releasing]))
    first = record(mission, tmp_path / "run", True, pace=Pace(1))
    track = open_run(first.folder / "boats" / "a").track("a")
    stuck = (track["time_s"] >= 1) & (track["time_s"] < 3) & (track["mode"] != "unheard")
    assert stuck.sum() >= 15 and set(track["veto"][stuck]) == {"the safety filter is late, or has failed"}
    assert np.median(track["lateness_s"][stuck]) < 0.05
    # On a busy machine the filter may be late before it stalls, and so the escape may have begun sooner.
    on_escape = track["left_pct"][stuck] == ESCAPE_THRUST
    assert on_escape[0] and on_escape.sum() <= 10 * ESCAPE_S and not on_escape[-1]
    assert "mission" in track["mode"][track["time_s"] > 3]

    again, reproduced, compared = replay_own(first.folder / "run.mcap", tmp_path / "again")
    heard = track["mode"] != "unheard"
    assert reproduced == compared > 40
    assert list(again.track("a")["left_pct"][: len(heard)][heard]) == list(track["left_pct"][heard])
