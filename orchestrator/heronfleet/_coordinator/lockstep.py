"""The simulated clock: every agent takes a tick, and only then does time move on."""

import math
import time as clock
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from heronfleet._coordinator.agent_pool import AgentPool, LocalPool, ProcessPool
from heronfleet._coordinator.children import Children
from heronfleet._coordinator.clocks import Progress, RunTimes, run_to_end, share_done
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.neighbours import TrueNeighbours
from heronfleet._coordinator.shore import Shore
from heronfleet._link.messages import Heard, Inputs, Ready, Record, Step
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission
from heronfleet._referee.contact import ContactJudge
from heronfleet._referee.outcome import Ending, judge_ending


@dataclass
class Lockstep:
    """One run of a mission."""

    mission: Mission
    log: LogWriter
    commands: CommandQueue
    interrupted: Callable[[], bool]
    progress: Progress | None = None
    times: RunTimes = field(default_factory=RunTimes)

    def run(self, children: Children, in_process: bool) -> Ending:
        """Run to the end, log how it ended, and leave no agent behind."""
        names = list(self.mission.vehicles)
        pool: AgentPool = LocalPool(names) if in_process else ProcessPool(names, children, self.interrupted)
        return run_to_end(lambda: self._start_and_loop(pool), self.times, self.log, lambda ending: pool.close())

    def _start_and_loop(self, pool: AgentPool) -> Ending:
        shore = Shore(self.mission, self.commands)
        assignments = shore.assignments()
        ready = pool.exchange(assignments)
        self.log.plans(ready)
        for name, assignment in assignments.items():
            if self.mission.vehicles[name].safety:
                self.log.inputs(0.0, name, assignment)
        self.times.zero = clock.monotonic()
        return self._loop(pool, shore, ready)

    def _loop(self, pool: AgentPool, shore: Shore, ready: Mapping[str, Ready]) -> Ending:
        mission = self.mission
        judge = ContactJudge(mission.regions, mission.crafts())
        has_end = any(boat.has_end for boat in ready.values())
        truths = {name: boat.truth for name, boat in ready.items() if boat.truth}
        near = TrueNeighbours(mission.link.range_m)
        last_tick = math.ceil(mission.duration_s * mission.rate_hz - 1e-9)
        tick = 0
        while True:
            if self.interrupted():
                raise KeyboardInterrupt
            time = tick / mission.rate_hz
            steps = {name: Step(tick, near.of(name, time, truths), shore.delivered_to(name, time)) for name in truths}
            records: dict[str, Record] = pool.exchange(steps)
            self.times.time = time
            self._relay(shore, steps, records)
            obstacles = {name: obstacle.state_at(time) for name, obstacle in mission.obstacles.items()}
            if ending := judge.check(truths, obstacles) or judge_ending(
                records, has_end, out_of_time=tick >= last_tick
            ):
                return ending
            if self.progress:
                self.progress(time, share_done(tick / last_tick, records.values()))
            truths = {name: record.next_truth for name, record in records.items()}
            tick += 1

    def _relay(self, shore: Shore, steps: Mapping[str, Step], records: Mapping[str, Record]) -> None:
        time, log = self.times.time, self.log
        for name, record in records.items():
            log.record(time, name, record)
            if record.verdict and record.sensed:
                log.inputs(time, name, Inputs(steps[name].tick, steps[name].delivered, record.sensed))
            shore.hear(name, time, Heard(time, record.status))
        for event in shore.update(time):
            log.event(time, event)
        for name in records:
            shore.tell(name, time)
        self.commands.log_changes(time, log)
        log.flush()
