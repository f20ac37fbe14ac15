"""A stranger's safety filter, and a small mission in which it has cause to veto."""

import numpy as np

from heronfleet import api
from support.missions import boat, points

ESCAPE_S, ESCAPE_THRUST = 1.0, 7.0


def creep(xp, memory, inputs, state):
    """A thrust that nothing else gives, so that a test can tell when the boat is on this escape."""
    return api.Thrust(ESCAPE_THRUST, ESCAPE_THRUST), (memory[0] + inputs[0],)


class Standoff(api.Safety):
    """Brakes when the boat is about to come within 2 m of a region's edge."""

    class Params(api.SafetyParams):
        cause: str = api.param("the quay is ahead", "Its reason for a veto")

    def filter_thrust(self, evidence):
        escape = api.Law(creep, (0.0,), (self.context.dt,), limits=((-1.0, ESCAPE_S - 1e-6),))
        state = evidence.state
        ahead = state.after(2.0)
        for name, region in self.context.regions.items():
            if region.clearance(ahead.north, ahead.east) < 2 and evidence.sent.left + evidence.sent.right > 0:
                thrust = -min(max(150 * state.surge, 0.0), 100.0)
                return api.FilterResult(api.Thrust(thrust, thrust), self.params.cause, name, escape)
        return api.FilterResult(escape=escape)

    def step(self, evidence):
        if evidence.doubt or set(self.context.peers) - set(evidence.peers):
            return api.Verdict("unknown", evidence.doubt or "a craft is not heard")
        state = evidence.state
        places = (state.after(1 - np.exp(-time)) for time in np.linspace(0, 4, 11))
        sections = [(at.north, at.east, state.heading, *[0.7 + step / 25] * 2, 0.1) for step, at in enumerate(places)]
        return api.Verdict("certified", tube=api.Tube(evidence.time, 0.4, np.array(sections)))


class Lookahead(api.Safety):
    """Gives a mission's tube, straight ahead, and filters nothing."""

    def step(self, evidence):
        if isinstance(evidence.loop, str):
            return api.Verdict("unknown", evidence.loop)
        places = map(evidence.state.after, np.linspace(0, 5, 11))
        sections = [(at.north, at.east, evidence.state.heading, 0.7, 0.7, 0.1) for at in places]
        return api.Verdict("certified", tube=api.Tube(evidence.time, 0.5, np.array(sections)))


def toward_a_quay(*safety, duration_s=20, **keys):
    """The boat "a" has a route that runs into a quay, 12 m to the east."""
    quay = {"keep": "outside", "polygon": points((-30, 12), (30, 12), (30, 50), (-30, 50))}
    vehicle = boat(allocator="additive", safety=list(safety), **keys)
    return {"name": "quay", "duration_s": duration_s, "regions": {"quay": quay}, "vehicles": {"a": vehicle}}
