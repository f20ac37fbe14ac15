"""The built-in plugins. Private: they use only `heronfleet.api`, as anyone else's would."""

from heronfleet.api import Registration, hookimpl

__all__: list[str] = []


@hookimpl
def heronfleet_plugins() -> list[Registration]:
    guidance, controllers, disturbances = (f"{__name__}.{part}" for part in ("guidance", "controllers", "disturbances"))
    return [
        Registration("guidance", "trackline", f"{guidance}.following:Trackline"),
        Registration("guidance", "l1", f"{guidance}.following:L1"),
        Registration("guidance", "route", f"{guidance}.route.plugin:Route"),
        Registration("guidance", "unrep", f"{guidance}.unrep:Unrep"),
        Registration("guidance", "legrun", f"{guidance}.legrun:LegRun"),
        Registration("guidance", "station-keep", f"{guidance}.station_keep:StationKeep"),
        Registration("guidance", "op-region", f"{guidance}.op_region:OpRegion"),
        Registration("guidance", "avoid-collision", f"{guidance}.avoid_collision:AvoidCollision"),
        Registration("guidance", "colregs", f"{guidance}.colregs:Colregs"),
        Registration("controller", "pid", f"{controllers}.pid:Pid"),
        Registration("controller", "lqr-pi", f"{controllers}.lqr_pi:LqrPi"),
        Registration("controller", "mrac", f"{controllers}.mrac:Mrac"),
        Registration("disturbance", "thruster-fault", f"{disturbances}.thrust:ThrusterFault"),
        Registration("disturbance", "hull-wash", f"{disturbances}.thrust:HullWash"),
        Registration("disturbance", "bank-effect", f"{disturbances}.thrust:BankEffect"),
        Registration("disturbance", "drogue", f"{disturbances}.loads:Drogue"),
        Registration("disturbance", "sail", f"{disturbances}.loads:Sail"),
        Registration("disturbance", "gps-jump", f"{disturbances}.sensors:GpsJump"),
        Registration("disturbance", "compass-bias", f"{disturbances}.sensors:CompassBias"),
        Registration("disturbance", "sensor-dropout", f"{disturbances}.sensors:SensorDropout"),
        Registration("disturbance", "sensor-freeze", f"{disturbances}.sensors:SensorFreeze"),
        Registration("safety", "reachability", f"{__name__}.safety.reachability.plugin:Reachability"),
        Registration("safety", "shield", f"{__name__}.safety.shield.plugin:Shield"),
    ]
