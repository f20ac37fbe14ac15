"""When a disturbance begins and ends."""

import pytest

from support.missions import boat, event_times, run_mission


def test_each_trigger_fires_when_it_should(tmp_path):
    whens = [{"time_s": 5, "for_s": 2}, {"travelled_m": 12}, {"event": "turn-1", "delay_s": 3}, {"time_s": 500}]
    vehicle = boat([(0, 0), (0, 20)], law="legrun", disturbances=[{"plugin": "sail", "when": when} for when in whens])
    result = run_mission(tmp_path, {"duration_s": 30, "vehicles": {"heron": vehicle}})
    by_time, by_distance, by_event = event_times(result, "disturbance")
    assert (by_time, *event_times(result, "disturbance-end")) == (5, 7)
    assert result.track("heron")["east_m"][round(by_distance * 10)] == pytest.approx(12.05, abs=0.07)
    assert by_event - event_times(result, "turn-1")[0] == pytest.approx(3.1)  # it is seen at the next tick
