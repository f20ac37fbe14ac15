"""A stranger's safety filter in whole runs: what the boat does, and what the run's folder says of it."""

import math

import numpy as np
import pytest

from heronfleet import api, load_mission, run
from heronfleet._cli.outcome import in_words
from heronfleet._replay.own import replay_own
from heronfleet._report.boats import _statuses
from heronfleet._runs import record
from support.filters import ESCAPE_S, ESCAPE_THRUST, Lookahead, Standoff, toward_a_quay
from support.missions import event_times, run_mission
from support.tables import columns


@pytest.fixture(scope="module")
def blocked(tmp_path_factory):
    return run(load_mission(toward_a_quay(Standoff, duration_s=50)), tmp_path_factory.mktemp("blocked"))


def test_without_the_filter_the_boat_grounds(tmp_path):
    summary = run_mission(tmp_path, toward_a_quay()).summary
    figures = summary["vehicles"]["a"]
    assert summary["outcome"] == "aground" and summary["warnings"] == []
    assert figures["least_clearance_m"] == figures["overridden_fraction"] == figures["held_s"] == figures["alarms"] == 0
    assert figures["escape_in_hand_fraction"] is None


def test_a_veto_replaces_the_thrust_and_is_logged_with_its_cause(blocked):
    track, table = blocked.track("a"), columns(blocked.folder / "track.csv")
    vetoed = track["mode"] == "escape"
    assert vetoed.any() and (track["left_pct"][vetoed] <= 0).all()
    assert list(table)[-3:] == ["format", "shield", "veto"] and set(table["shield"]) == {"certified"}
    assert list(table["veto"]) == ["the quay is ahead" if it else "" for it in vetoed]
    assert event_times(blocked, "veto")[0] == track["time_s"][vetoed][0]


def test_the_summary_says_what_blocked_the_boat_and_who_steered(blocked):
    summary, track = blocked.summary, blocked.track("a")
    figures, words = summary["vehicles"]["a"], "\n".join(in_words(summary))
    assert summary["outcome"] == "timeout" and summary["reason"].endswith("; a was blocked by quay")
    assert figures["overridden_fraction"] == pytest.approx(np.mean(track["mode"] == "escape"), abs=1e-6)
    assert figures["held_s"] == pytest.approx(np.isin(track["mode"], ("escape", "hold")).sum() / 10)
    assert figures["escape_in_hand_fraction"] == 1 and figures["tube_coverage"] is None
    assert 0.3 < figures["least_clearance_m"] < 12 - track["east_m"].max()
    for opening in ("a was blocked by quay at", "a was held off its mission for", "The backup controller steered a"):
        assert f"\nWarning: {opening}" in words
    assert "an escape in hand 100.0% of the time" in words and "certified" not in words


def test_thinning_for_a_page_hides_neither_verdicts_worst_tick(blocked):
    track = {key: values.copy() for key, values in blocked.track("a").items()}
    track["verdict"][101], track["shield"][103], track["shield_reason"][103] = "conflict", "conflict", "the quay"
    shown = _statuses(track, 4)
    assert (shown["verdict"][0], shown["shield"][0], shown["shield_reason"][0]) == ("conflict", "conflict", "the quay")
    assert set(shown["shield"][1:]) == {"certified"} and len(shown["time_s"]) == 4


def test_beside_another_plugin_both_verdicts_are_kept(tmp_path):
    result = run_mission(tmp_path, toward_a_quay(Standoff, Lookahead))
    track, words = result.track("a"), "\n".join(in_words(result.summary))
    assert set(track["verdict"][track["mode"] == "escape"]) == {"unknown"} and set(track["shield"]) == {"certified"}
    assert "certified" in words and "an escape in hand" in words
    assert result.summary["vehicles"]["a"]["alarms"] == len(event_times(result, "alarm")) > 0


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: api.FilterResult(api.Thrust(math.nan, 0.0)), "not a finite Thrust"),
    ],
    ids=["raises", "NaN"],
)
def test_after_a_filter_fails_the_boat_follows_its_last_escape_and_then_holds(tmp_path, fault, words):
    class Failing(Standoff):
        def filter_thrust(self, evidence):
            return fault() if evidence.time >= 2 else super().filter_thrust(evidence)

    result = record(load_mission(toward_a_quay(Failing)), tmp_path, in_process=True)
    track = result.track("a")
    assert result.summary["outcome"] == "error" and words in result.summary["reason"]
    on_escape = np.flatnonzero((track["left_pct"] == ESCAPE_THRUST) & (track["right_pct"] == ESCAPE_THRUST))
    assert list(on_escape) == list(range(20, 20 + round(10 * ESCAPE_S)))
    assert np.isfinite(track["left_pct"]).all() and set(track["shield"][20:]) == {"unknown"}
    assert track["speed_mps"][-1] < 0.2 and track["east_m"].max() < 5
    assert any(warning.startswith("a had no clear escape for") for warning in result.summary["warnings"])


def test_the_backup_allows_for_the_effectiveness_that_a_filter_gives_with_any_answer(tmp_path):
    class Weak(Standoff):
        def filter_thrust(self, evidence):
            if evidence.time < 1:
                return api.FilterResult(api.Thrust(0, 0))
            return api.FilterResult(effectiveness=np.array([0.5, 1.0]))

    track = record(load_mission(toward_a_quay(Weak, duration_s=2)), tmp_path, in_process=True).track("a")
    assert track["mode"][12] == "fallback" and track["left_pct"][12] > track["right_pct"][12] + 10


def test_each_filter_is_shown_the_thrust_that_the_one_before_left(tmp_path):
    class Capping(api.Safety):
        def filter_thrust(self, evidence):
            return api.FilterResult(api.Thrust(30.0, 20.0) if 1 <= evidence.time < 1.25 else None, "capped")

        def step(self, evidence):
            stepped.append((evidence.sent.left, evidence.sent.right))
            return api.Verdict("certified")

    class Halving(Capping):
        def filter_thrust(self, evidence):
            halved = api.Thrust(evidence.sent.left / 2, evidence.sent.right / 2)
            return api.FilterResult(halved if 1.05 < evidence.time < 1.15 else None, "halved")

    stepped = []
    track = run_mission(tmp_path, toward_a_quay(Capping, Halving, duration_s=2)).track("a")
    sent = list(zip(track["left_pct"], track["right_pct"], strict=True))
    assert sent[10:13] == [(30, 20), (15, 10), (30, 20)] and stepped[::2] == stepped[1::2] == sent
    assert list(track["veto"][9:14]) == ["", "capped", "halved", "capped", ""]


def test_a_replay_compares_the_vetoes_and_the_shields_status(tmp_path):
    class Changing(Standoff):
        cause, status = "ahead", "certified"

        def filter_thrust(self, evidence):
            return api.FilterResult(super().filter_thrust(evidence).thrust, self.cause)

        def step(self, evidence):
            return api.Verdict(self.status)

    first = run_mission(tmp_path, toward_a_quay(Changing, Lookahead, duration_s=10))
    log, vetoed = first.folder / "run.mcap", (first.track("a")["veto"] != "").sum()
    assert vetoed and replay_own(log, tmp_path / "same")[1:] == (101, 101)
    Changing.cause = "astern"
    assert replay_own(log, tmp_path / "cause")[1] == 101 - vetoed
    Changing.status = "unknown"
    assert replay_own(log, tmp_path / "status")[1] == 0
