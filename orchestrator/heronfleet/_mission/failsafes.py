"""A boat's failsafe settings."""

from typing import Literal

from heronfleet.api import Params, param

Action = Literal["warn", "home", "hold", "abort", "drift", "stop"]

_ACTION = "What the boat does"
_LONGEST = 1e6  # s


class LinkLost(Params):
    """Nothing is heard from the shore."""

    after_s: float = param(3.0, "For this long", "s", 0.5, _LONGEST)
    action: Action = param("hold", _ACTION)


class PeerLost(Params):
    """Nothing is heard of its UNREP partner, or of a boat that was near."""

    after_s: float = param(5.0, "For this long", "s", 0.5, _LONGEST)
    action: Action = param("abort", _ACTION)
    within_m: float = param(15.0, "A boat that was last heard within this distance is near", "m", 0, 1000)


class GpsLost(Params):
    """No GPS fix has been believed."""

    after_s: float = param(3.0, "For this long", "s", 0.5, _LONGEST)
    action: Action = param("hold", _ACTION)


class HeadingLost(Params):
    """The compass has failed, and neither the gyro nor the course over ground can stand in for it."""

    after_s: float = param(1.0, "For this long", "s", 0, _LONGEST)
    action: Literal["drift", "stop"] = param("drift", "What the boat does. It cannot hold without a heading")
    steer_by_course: bool = param(True, "With no gyro either, go on by the course over ground while under way ahead")


class FrontSeatSilent(Params):
    """The platform gives no reading of any kind."""

    after_s: float = param(1.0, "For this long", "s", 0.3, _LONGEST)
    action: Action = param("drift", _ACTION)


class BatteryLow(Params):
    """The battery is low. This one stands until the operator resumes."""

    after_s: float = param(10.0, "For this long", "s", 0, _LONGEST)
    action: Action = param("hold", _ACTION)
    below_v: float = param(13.0, "Low is under this", "V", 0, 1000)


class OutsideRegion(Params):
    """The boat has left a region's right side. This one stands until the operator resumes."""

    after_s: float = param(2.0, "For this long", "s", 0, _LONGEST)
    action: Action = param("hold", _ACTION)
    margin_m: float = param(1.0, "By more than this", "m", 0, 1000)


class PluginFault(Params):
    """A plugin has raised, given a value that is not finite, or hung. It is not called again."""

    after_s: float = param(1.0, "In real time, steering that is late for this long has hung", "s", 0.2, _LONGEST)
    action: Literal["home", "hold", "abort", "stop"] = param("abort", _ACTION)
    safety_after_s: float = param(15.0, "So has a safety plugin whose step takes this long", "s", 0.2, _LONGEST)


class Failsafes(Params):
    """What a boat does by itself when something fails."""

    link_lost: LinkLost = param(LinkLost(), "Nothing is heard from the shore")
    peer_lost: PeerLost = param(PeerLost(), "Nothing is heard of a boat that matters")
    gps_lost: GpsLost = param(GpsLost(), "No GPS fix has been believed")
    heading_lost: HeadingLost = param(HeadingLost(), "The boat cannot tell which way it points")
    front_seat_silent: FrontSeatSilent = param(FrontSeatSilent(), "The platform gives no readings")
    battery_low: BatteryLow = param(BatteryLow(), "The battery is low")
    outside_region: OutsideRegion = param(OutsideRegion(), "The boat has left a region")
    plugin_fault: PluginFault = param(PluginFault(), "A plugin has failed")
