"""One plugin at a time, outside any mission."""

import numpy as np

from heronfleet._registry import installed
from heronfleet.api import Context, Particulars


def make(name, dt=0.1, regions=None, peers=(), events=None, **settings):
    """One plugin by name, outside any mission. Its events are appended to `events`."""
    plugin = installed().find(name).load()
    context = Context(
        vehicle="heron",
        dt=dt,
        regions=regions or {},
        peers=peers,
        particulars=Particulars(),
        random=lambda label: np.random.default_rng(list(label.encode())),
        announce=lambda name, message: None if events is None else events.append(name),
    )
    return plugin(plugin.Params.model_validate(settings), context)
