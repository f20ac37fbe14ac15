"""One plugin at a time, outside any mission."""

from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._registry import installed
from heronfleet.api import Particulars


def context(name, dt=0.1, events=None, **known):
    """The names of the plugin's events are appended to `events`. `known` are further fields of `PluginFactory`."""

    def announce(event, message):
        if events is not None:
            events.append(event)

    return PluginFactory("heron", dt, Particulars(), announce, **known).context(name)


def make(name, dt=0.1, regions=None, peers=(), events=None, **settings):
    """One plugin by name."""
    plugin = installed().find(name).load()
    return plugin(plugin.Params.model_validate(settings), context(name, dt, events, regions=regions or {}, peers=peers))
