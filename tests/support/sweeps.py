"""Short sweeps of the canal."""

import csv

from heronfleet import load_mission
from heronfleet._sweep import Job
from support.missions import NO_SAFETY

SHORT = ["canal", "--set", "vehicles.*.safety=[]", "--set", "duration_s=2"]


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def jobs(count, duration_s=0.5):
    mission = load_mission("canal", overrides=NO_SAFETY | {"duration_s": duration_s})
    return [Job(str(seed), {}, mission.model_copy(update={"seed": seed})) for seed in range(count)]
