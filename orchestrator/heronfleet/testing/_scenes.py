"""Scripted passages. The boat takes no notice of the plugin, so that two plugins can be shown the very same ticks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from heronfleet.api import Fix, Maths, Particulars, Peer, Readings, Sample, Setpoint, State
from heronfleet.testing._bench import DT, PEER

_TICKS = 40

_xp = Maths()


@dataclass(frozen=True)
class Tick:
    """What there is to know at one tick, for any kind of plugin."""

    time: float
    state: State
    setpoint: Setpoint
    readings: Readings
    peers: dict[str, Peer]
    doubt: str | None


@dataclass(frozen=True)
class Passage:
    """A few seconds of one boat's motion, and of what is asked of it."""

    described: str
    north: float = 0.0
    east: float = 0.0
    heading: float = 0.3
    speed: float = 1.0
    yaw_rate: float = 0.05
    wanted_speed: float = 1.2
    heading_error: float = 0.2
    """At the start. It shrinks as the boat turns."""
    noise: float = 0.01
    wrapped: bool = True
    """Whether headings are brought into 0 to 2 pi, as navigation does and a tube does not."""
    peer: tuple[float, float] | None = (8.0, -7.0)
    peer_heard_until: float = math.inf
    doubt: str | None = None
    has_law: bool = True
    filtered: bool = True
    """Whether `filter_thrust` is called before `step`."""

    def ticks(self) -> Iterator[Tick]:
        draws, own = np.random.default_rng(0), State(self.north, self.east, self.heading, self.speed)
        for index in range(_TICKS):
            time, (surge, sway, yaw) = index * DT, draws.normal(0.0, self.noise, 3).tolist()
            own = replace(own, surge=self.speed + surge, sway=sway, yaw_rate=self.yaw_rate + yaw)
            state = replace(own, heading=self._angle(own.heading))
            wanted = self.heading + self.heading_error
            error = _xp.wrap(wanted - own.heading)
            setpoint = Setpoint(self.wanted_speed, self._angle(wanted), error, 0.2 * error)
            yield Tick(time, state, setpoint, self._readings(time, state, index), self._peers(time), self.doubt)
            own = replace(own.after(DT), heading=own.heading + own.yaw_rate * DT)

    def _angle(self, angle: float) -> float:
        return angle % math.tau if self.wrapped else angle

    def _readings(self, time: float, state: State, index: int) -> Readings:
        if self.doubt and index % 4:
            return Readings()
        fixes = () if index % 2 else (Fix(time, state.north, state.east, *state.velocity),)
        return Readings(fixes, (Sample(time, state.heading),), (Sample(time, state.yaw_rate),))

    def _peers(self, time: float) -> dict[str, Peer]:
        if self.peer is None or time > self.peer_heard_until:
            return {}
        state = State(self.north + self.peer[0], self.east + self.peer[1], self._angle(-0.1), self.speed)
        return {PEER: Peer(state.after(time), DT, Particulars())}


CRUISE = Passage("under way")
ALONE = Passage("in open water", peer=(90.0, 0.0))
ASTRAY = Passage(
    "far off course", north=-40, east=22, heading=3.5, speed=1.8, yaw_rate=-0.4, wanted_speed=0.3, heading_error=-3.0
)
HARD_OVER = Passage("asked for a hard turn at full speed", speed=0.4, wanted_speed=2.0, heading_error=2.5)
AT_REST = Passage("at rest", heading=0, speed=0, yaw_rate=0, wanted_speed=0, heading_error=0, noise=0)
GETTING_UNDER_WAY = replace(AT_REST, described="at rest, and asked to go", wanted_speed=1.0, heading_error=0.5)
ASTERN = Passage("drifting astern", speed=-0.3)
THROUGH_NORTH = Passage("turning through north", heading=-0.25, yaw_rate=0.12, heading_error=0.6, peer=(9.0, -6.0))
NO_PEER = replace(ALONE, described=f"with '{PEER}' never heard", peer=None)
PEER_LOST = replace(ALONE, described=f"with '{PEER}' heard and then gone", peer_heard_until=2.5)
IN_DOUBT = replace(ALONE, described="with readings missing", doubt="GPS is silent")
AT_THE_BANK = replace(ALONE, described="heading for a bank", east=24, heading=1.5, speed=1.5, heading_error=0)
CLOSE_ASTERN = Passage(f"close astern of '{PEER}'", peer=(2.5, 0.8))
UNFILTERED = replace(AT_THE_BANK, described="with no call to filter_thrust", filtered=False)
NO_LAW = replace(ALONE, described="with no law to certify", has_law=False)
