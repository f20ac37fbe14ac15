import pytest
from heronfleet_neural.controller import Neural

import heronfleet
from heronfleet import testing


def test_it_conforms():
    testing.check(Neural)


def test_it_gets_through_the_canal_with_a_certificate(tmp_path):
    summary = heronfleet.run(heronfleet.load_mission("canal", controller=Neural), tmp_path).summary
    assert summary["outcome"] == "completed" and summary["vehicles"]["heron"]["certified_fraction"] >= 0.9


@pytest.mark.parametrize("seed", range(3))
def test_untrained_it_grounds_unless_it_has_the_shield(tmp_path, seed):
    outcomes = []
    for safety in ([], [{"plugin": "shield"}]):
        untrained = {"controller": {"plugin": Neural, "untrained_seed": seed}, "safety": safety}
        changes = {f"vehicles.heron.{key}": value for key, value in untrained.items()}
        mission = heronfleet.load_mission("canal", seed=seed, overrides=changes)
        outcomes.append(heronfleet.run(mission, tmp_path / str(len(safety))).summary["outcome"])
    assert outcomes == ["aground", "completed"]
