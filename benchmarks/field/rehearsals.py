"""The shipped missions in real time, with the shore, each agent and each emulated boat a program of its own."""

import contextlib
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.study import markdown
from heronfleet import open_run
from heronfleet.api import Particulars
from support.emulator import least_gap
from support.field import Field, Program
from support.missions import event_times
from support.network import Network, why_not
from support.processes import wait_for

_LONGEST_S = 600
# The emulator cannot see the phases, so its drogue goes by the clock.
_DROGUE = ("--set", "vehicles.approach.disturbances.2.when={time_s=65}")
_LATE_PEERS = {"vehicles.*.safety.0.shared_beyond_s": 0.8}


@contextlib.contextmanager
def _under_way(mission: str, poor: bool) -> Iterator[tuple[Field, Program, dict[str, Program], Any]]:
    with contextlib.ExitStack() as stack:
        folder, network = Path(stack.enter_context(tempfile.TemporaryDirectory())), None
        if poor:
            network = stack.enter_context(Network(["guide", "approach"]))
            network.build(delay_ms=200).lose(20)
        changes, emulating = _LATE_PEERS if poor else None, _DROGUE if mission == "unrep" else ()
        field = stack.enter_context(Field(folder, mission, changes, network, emulating)).launch()
        agents = {name: field.agent(name) for name in field.boats}
        yield field, field.shore("--arm"), agents, network


def rehearse(mission: str, poor: bool = False, partition: bool = False) -> list[str]:
    with _under_way(mission, poor) as (field, shore, agents, network):
        if partition:
            wait_for(lambda: (run := shore.run()) and event_times(run, "unrep-alongside"), _LONGEST_S, 3.0)
            time.sleep(10)
            network.lose(100)
            time.sleep(10)
            network.lose(20)
        shore.process.wait(_LONGEST_S)
        summary, boats = shore.run().summary, list(field.boats.values())
        if mission == "unrep":
            clearance = least_gap(*boats)
        else:
            clearance = 4 - Particulars().radius - np.abs(boats[0].truth()["north_m"]).max()
        tracks = [agent.run().track(name) for name, agent in agents.items()]
        verdicts, lateness = (np.concatenate([track[key] for track in tracks]) for key in ("verdict", "lateness_s"))
    link = "200 ms, 20 % loss" if poor else "loopback"
    return [
        f"`{mission}`, {link}{', cut for 10 s alongside' * partition}",
        f"{summary['outcome']} at {summary['sim_time_s']:.0f} s",
        f"{clearance:.1f} m",
        f"{np.mean(verdicts == 'certified'):.0%}".replace("%", " %"),
        f"{np.nanmean(lateness <= 0.02):.1%}".replace("%", " %"),
    ]


def lost_to_a_kill() -> str:
    """The emulator's own clock says how long the boat had been driven when everything was killed."""
    with _under_way("canal", poor=False) as (field, shore, agents, _):
        emulated, programs = field.boats["heron"], (shore, agents["heron"])
        wait_for(lambda: emulated.thrust() != (0, 0), _LONGEST_S, 0.5)
        time.sleep(15)
        killed_at = time.time()
        for program in programs:
            program.process.kill()
        truth = emulated.truth()
        driven_s = killed_at - truth["unix_time_s"][np.flatnonzero(truth["left_pct"])[0]]
        tracks = [open_run(program.run().folder).track("heron") for program in programs]
    lost = [driven_s - track["time_s"][-1] + track["time_s"][np.flatnonzero(track["left_pct"])[0]] for track in tracks]
    return "After `kill -9` of the shore and the agent, their logs lacked the last {:.1f} s and {:.1f} s.".format(*lost)


def tables() -> dict[str, str]:
    if reason := why_not():
        raise SystemExit(f"the rehearsal over a poor network {reason}")
    trials = [("canal",), ("unrep",), ("unrep", True), ("unrep", True, True)]
    with ThreadPoolExecutor(2) as pool:
        rows = [pool.submit(rehearse, *trial) for trial in trials]
        lost = pool.submit(lost_to_a_kill)
    header = ["Rehearsal", "Outcome", "Least clearance", "Certified", "Ticks within 20 ms"]
    return {"rehearsals": f"{markdown(header, [row.result() for row in rows])}\n\n{lost.result()}"}
