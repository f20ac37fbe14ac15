"""What runs on a boat: the agent, and the platforms. Private; it is reached through its entry point."""

from typing import TYPE_CHECKING

from heronfleet.api import Registration, hookimpl

if TYPE_CHECKING:  # so that mypy checks each part against the protocol by which the shore calls it
    from heronfleet._link import parts
    from heronfleet_vehicles.agent.agent import in_lockstep
    from heronfleet_vehicles.agent.replay import replay
    from heronfleet_vehicles.emulation.emulate import emulate
    from heronfleet_vehicles.heron.driver.nmea import parse
    from heronfleet_vehicles.service.service import Service

    _service: parts.ServiceFactory = Service
    _agent: parts.LockstepAgentFactory = in_lockstep
    _replay: parts.Replay = replay
    _emulator: parts.Emulator = emulate
    _nmea: parts.NmeaParser = parse

__all__: list[str] = []


@hookimpl
def heronfleet_plugins() -> list[Registration]:
    return [
        Registration("platform", "ardupilot", f"{__name__}.ardupilot.platform:ArduPilot"),
        Registration("platform", "heron", f"{__name__}.heron.driver.platform:Heron"),
        Registration("platform", "heron-sim", f"{__name__}.heron.sim.simulator:HeronSim"),
        Registration("platform", "heron-linear", f"{__name__}.heron.sim.linear:HeronLinear"),
    ]


@hookimpl
def heronfleet_parts() -> dict[str, str]:
    return {
        "service": f"{__name__}.service.service:Service",
        "agent": f"{__name__}.agent.agent:in_lockstep",
        "replay": f"{__name__}.agent.replay:replay",
        "emulator": f"{__name__}.emulation.emulate:emulate",
        "nmea": f"{__name__}.heron.driver.nmea:parse",
    }
