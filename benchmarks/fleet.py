"""What a tick costs, and how that grows with the fleet."""

import tempfile
import time
from typing import Any
from unittest import mock

import numpy as np

from heronfleet import load_mission
from heronfleet._coordinator.pace import Pace
from heronfleet._link import wire
from heronfleet._link.calls import Answer, Call
from heronfleet._runs import record
from heronfleet.api import Environment, Force, Start, Thrust
from support.missions import NO_SAFETY, boat
from support.plugins import make


def abreast(count: int, duration_s: float, vehicle: Any = boat) -> dict[str, Any]:
    """Boats on parallel tracks 30 m apart."""
    vehicles = {f"b{i}": vehicle([(30 * i, 0), (30 * i, 1000)]) for i in range(count)}
    return {"duration_s": duration_s, "environment": {"wind": {"speed": 3.5}}, "vehicles": vehicles}


def loop_time(source: Any, overrides: dict[str, Any] | None = None) -> tuple[float, float]:
    """Simulated seconds, and the real seconds that they took, in the best of two runs."""
    endings = []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as folder:
            endings.append(record(load_mission(source, overrides=overrides), folder, in_process=True)._log.ending)
    return endings[0]["time_s"], min(ending["loop_time_s"] for ending in endings)


def hull_alone(ticks: int = 20_000) -> float:
    """Times real time, for the simulated hull and its sensors with nothing else."""
    platform = make("heron-sim")
    platform.launch(Start(north=0, east=0), Environment(), np.random.default_rng(0))
    began = time.perf_counter()
    for _ in range(ticks):
        platform.write(Thrust(40.0, 35.0), Force())
        platform.read()
    return ticks * platform.context.dt / (time.perf_counter() - began)


def bytes_on_the_link() -> str:
    sizes: dict[type, list[int]] = {Call: [], Answer: []}
    pack = wire.pack

    def counting(message: Any, squeeze: bool = False) -> bytes:
        data = pack(message, squeeze)
        sizes.get(type(message), []).append(len(data))
        return data

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(wire, "pack", counting):
        record(load_mission("unrep", overrides={"duration_s": 15}), folder, True, pace=Pace())
    up, down = (np.median(sizes[kind][-150:]) for kind in (Call, Answer))
    return f"{up:.0f} up, and {down:.0f} down with one peer's tube"


def rows() -> list[tuple[str, str, str]]:
    simulated, real = loop_time("legrun", NO_SAFETY)
    legrun = f"{simulated / real:.0f} times real time; its hull and sensors alone, {hull_alone():.0f} times"
    few, many = (1e5 * loop_time(abreast(count, 1200 / count))[1] / 1200 for count in (4, 40))
    return [
        ("`legrun` with `safety = []`, logging on", legrun, "200 times"),
        (
            "Cost per boat and tick, 40 boats against 4, `safety = []`",
            f"{many / few:.2f} times ({many:.0f} µs against {few:.0f})",
            "1.5 times",
        ),
        ("Bytes on the link for each boat and tick, in `unrep`", bytes_on_the_link(), ""),
    ]


if __name__ == "__main__":
    print(*rows(), sep="\n")
