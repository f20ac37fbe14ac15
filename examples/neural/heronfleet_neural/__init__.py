"""Registers the controller `neural`. Every heronfleet command imports this file, so it imports nothing heavy."""

from heronfleet import api

api.require_interface(2)


@api.hookimpl
def heronfleet_plugins():
    return [api.Registration("controller", "neural", f"{__name__}.controller:Neural")]
