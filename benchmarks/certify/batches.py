"""The runs of `make certify`."""

from collections.abc import Iterator

from heronfleet import load_mission
from heronfleet._mission import shipped_missions
from heronfleet._sweep import Job
from support import hazards

CAMPAIGN_RUNS = 500
TUNING_SEEDS_FROM = 100_000  # margins are chosen on these, and the record is reported from seed 0
MARGINS = ((1.0, None), (2.0, None), (3.0, None), (4.0, None), (3.0, 0.0))  # gamma, and GPS bias if not the default
_MARGIN_RUNS = 20
_SHIPPED_SEEDS = {"canal": 10, "unrep": 10, "straight-thruster": 3, "straight-drogue": 3}
_LONG_MISSION_SEEDS = {"mrac": 2, "pid": 1}


def campaign(first_seed: int, runs: int) -> Iterator[Job]:
    for seed in range(first_seed, first_seed + runs):
        yield Job(str(seed), {"kind": hazards.kind_of(seed)}, load_mission(hazards.mission(seed)))


def margins(first_seed: int) -> Iterator[Job]:
    """The campaign's first runs with no hazard, again with other margins."""
    for gamma, gps_bias in MARGINS:
        safety = {"plugin": "reachability", "gamma": gamma} | ({} if gps_bias is None else {"gps_bias": gps_bias})
        for seed in range(first_seed, first_seed + _MARGIN_RUNS * len(hazards.KINDS), len(hazards.KINDS)):
            mission = load_mission(hazards.mission(seed), overrides={"vehicles.heron.safety": [safety]})
            bias = mission.vehicles["heron"].safety[0].settings["gps_bias"]
            yield Job(f"{gamma}/{bias}/{seed}", {"gamma": gamma, "gps_bias": bias}, mission)


def shipped(first_seed: int) -> Iterator[Job]:
    for controller, long_seeds in _LONG_MISSION_SEEDS.items():
        for name in (name for name in shipped_missions() if name != "harbour"):  # that one has the shield alone
            for seed in range(first_seed, first_seed + _SHIPPED_SEEDS.get(name, long_seeds)):
                mission = load_mission(name, seed=seed, controller=controller)
                yield Job(f"{name}/{controller}/{seed}", {"mission": name, "controller": controller}, mission)
