"""The boat behind an emulator: a mission's simulated hull, with its weather and its loads."""

import dataclasses
from collections.abc import Callable, Collection

from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.schema import Mission, Use
from heronfleet._mission.streams import PluginStreams, stream
from heronfleet.api import Disturbance, Force, Hull, Platform, Readings, Scene, State, Thrust, Truth
from heronfleet_vehicles.agent.disturbances import DisturbanceSchedule, ScheduledDisturbance
from heronfleet_vehicles.heron.driver.connection import STOPPED
from heronfleet_vehicles.heron.sim.simulator import LONGEST_SUBSTEP, SimulatedParams

STEP_S = LONGEST_SUBSTEP
_SEAT_RATE_HZ = 5.0
_CHARGE_V = 1.4  # above low, as a full Heron is


class EmulatedBoat:
    """It lies still at its start until the first thrust. Then it sets off from rest, and its mission time runs."""

    def __init__(
        self,
        mission: Mission,
        name: str,
        announce: Callable[[str, str], None],
        fast_sensors: bool = False,
        faults: bool = False,
    ) -> None:
        """With `faults` it suffers the mission's disturbances of thrust, which are otherwise left to its agent."""
        self._faults = faults
        self._announce, vehicle = announce, mission.vehicles[name]
        factory = PluginFactory(
            vehicle=name,
            dt=STEP_S,
            particulars=vehicle.particulars(),
            announce=announce,
            regions=mission.regions,
            origin=mission.origin,
            clock=lambda: self.time,
            streams=PluginStreams(mission.seed, name),
        )
        use = vehicle.platform
        if use.load("platform")[0].truth is Platform.truth:
            hull, volts = vehicle.navigation.hull or Hull(), min(vehicle.failsafes.battery_low.below_v + _CHARGE_V, 100)
            use = Use.model_validate(
                {
                    "plugin": "heron-sim",
                    "hull": hull.model_dump(),
                    "battery_v": volts,
                    **dataclasses.asdict(vehicle.particulars()),
                }
            )
        self._hull: Platform = factory.make("platform", use)
        at_rest = vehicle.start.model_copy(update={"speed": 0.0})  # a leap to speed would break the first tubes
        self._hull.launch(at_rest, mission.environment, stream(mission.seed, "wind"))
        # These sensors, unlike the hull's own, run while it is held, so that GPS wander does not jump at the release.
        self._sensors = _at_rates(self._hull.params, 1 / STEP_S if fast_sensors else _SEAT_RATE_HZ).make_sensors(
            self._hull.context.random, stream(mission.seed, "wind")
        )
        self.loads = [
            ScheduledDisturbance.of(use, factory)
            for use in vehicle.disturbances
            if use.load("disturbance")[0].force is not Disturbance.force
            or (faults and use.load("disturbance")[0].thrust is not Disturbance.thrust)
        ]
        self._schedule = DisturbanceSchedule(self.loads, announce)
        self._steps = self._steps_free = 0

    @property
    def time(self) -> float:
        """Seconds since it was released."""
        return self._steps_free * STEP_S

    @property
    def state(self) -> State:
        state = self._truth().state
        return state if self._steps_free else State(state.north, state.east, state.heading)

    def sense(self) -> Readings:
        self._sensors.observe(self._steps * STEP_S, self.state)
        return self._sensors.take()

    def advance(self, thrust: Thrust, events: Collection[str]) -> None:
        self._steps += 1
        if not self._steps_free:
            if thrust == STOPPED:
                return
            self._announce("released", "first thrust: the boat is under way")
        scene = Scene(self.time, self._truth(), {})
        acting = self._schedule.acting(self.time, scene.truth.state, events)
        forces = [load.force(scene) for load in acting]
        for fault in acting if self._faults else ():
            thrust = fault.thrust(scene, thrust)
        self._hull.write(thrust, Force(*map(sum, zip(*forces, strict=True))))
        self._hull.read()
        self._steps_free += 1

    def _truth(self) -> Truth:
        truth = self._hull.truth()
        assert truth is not None
        return truth


def _at_rates(params: object, most_hz: float) -> SimulatedParams:
    simulated = params if isinstance(params, SimulatedParams) else SimulatedParams()
    rates = ("gps_rate_hz", "compass_rate_hz", "gyro_rate_hz")
    slowed = {rate: min(getattr(simulated.sensors, rate), most_hz) for rate in rates}
    return simulated.model_copy(update={"sensors": simulated.sensors.model_copy(update=slowed)})
