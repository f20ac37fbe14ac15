"""Builds a boat's plugins and the agent's parts from its part of the mission, and connects them."""

from collections.abc import Callable, Mapping

from heronfleet._link.messages import Assignment
from heronfleet._mission.navigation import assumptions
from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.schema import Vehicle
from heronfleet._mission.streams import PluginStreams
from heronfleet._mission.waypoints import transit_speed
from heronfleet.api import Fences, Hull, Origin, Platform, Region
from heronfleet_vehicles.agent.control.allocation import allocator_for
from heronfleet_vehicles.agent.control.backup import Backup
from heronfleet_vehicles.agent.control.backup_loop import BackupLoop
from heronfleet_vehicles.agent.control.fallback import FallbackLoop, Tuning
from heronfleet_vehicles.agent.control.helm import Helm
from heronfleet_vehicles.agent.control.inner_loop import InnerLoop, RateFilter
from heronfleet_vehicles.agent.control.manoeuvres import Manoeuvres
from heronfleet_vehicles.agent.control.mission_control import MissionControl
from heronfleet_vehicles.agent.control.output import OutputStage
from heronfleet_vehicles.agent.control.reserve import ThrustReserve
from heronfleet_vehicles.agent.control.selector import Selector
from heronfleet_vehicles.agent.control.thrust_filter import ThrustFilter
from heronfleet_vehicles.agent.control.transit import Transit
from heronfleet_vehicles.agent.disturbances import Disturbances, DisturbanceSchedule, ScheduledDisturbance
from heronfleet_vehicles.agent.estimation.filter import Navigation
from heronfleet_vehicles.agent.inbox import Inbox
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls, PluginRunner
from heronfleet_vehicles.agent.supervision.attempts import Attempts
from heronfleet_vehicles.agent.supervision.commands import OperatorCommands
from heronfleet_vehicles.agent.supervision.directions import Directions
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.homing import Homing
from heronfleet_vehicles.agent.supervision.platform_checks import PlatformChecks
from heronfleet_vehicles.agent.supervision.prearm import PreArm
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine
from heronfleet_vehicles.agent.supervision.supervisor import Supervisor
from heronfleet_vehicles.agent.telemetry import Events, Telemetry


class Components:
    """Everything that a tick uses. A replay gives its own `platform` in place of the mission's."""

    def __init__(
        self,
        assignment: Assignment,
        runners: Mapping[Group, PluginRunner],
        clock: Callable[[], float],
        platform: Platform | None,
    ) -> None:
        self.vehicle = vehicle = Vehicle.model_validate(assignment.vehicle)
        self.events = Events(assignment.name)
        announce = self.events.announce
        factory = _plugin_factory(assignment, vehicle, announce, clock)
        self.calls = PluginCalls(runners, announce)

        self.platform: Platform = platform or factory.make("platform", vehicle.platform)
        self.output = OutputStage(self.platform, armed=assignment.armed or not vehicle.is_real())
        assumed = assumptions(vehicle)
        self.navigation = Navigation(vehicle.start, announce, assumed)
        self.machine = StateMachine(assignment.partner, factory.regions.values(), announce)
        safety = [factory.make("safety", use) for use in vehicle.safety]
        self.monitor = SafetyMonitor(safety, factory.dt, self.calls, announce)
        self.inbox = Inbox(announce, shielded=bool(self.monitor.filters))
        self.transit = Transit(vehicle, factory, self.calls)
        self.mission, backup, self.selector = self._controllers(factory, assumed.hull)
        scheduled = [ScheduledDisturbance.of(use, factory) for use in vehicle.disturbances]
        schedule = DisturbanceSchedule(scheduled, announce)
        self.disturbances = Disturbances(schedule, self.calls)

        self.failsafes = Failsafes(
            vehicle.failsafes, factory.context("failsafes"), assignment.partner, assignment.obstacles
        )
        self.prearm = PreArm(assignment, vehicle, factory.regions)
        self.checks = PlatformChecks(self.platform, self.output, assignment.waived)
        self.supervisor = self._supervisor(assignment, schedule, backup)
        self.homing, self.attempts = self.supervisor.homing, self.supervisor.attempts
        self.telemetry = Telemetry(
            factory.particulars,
            self.events,
            self.calls,
            self.inbox,
            self.navigation,
            self.failsafes,
            self.machine,
            self.mission,
            self.homing,
            self.attempts,
            self.checks,
            self.output,
            self.monitor,
            self.selector,
            ThrustReserve(factory.dt, announce),
        )

    def _supervisor(self, assignment: Assignment, schedule: DisturbanceSchedule, backup: Backup) -> Supervisor:
        vehicle, mission, machine, failsafes = self.vehicle, self.mission, self.machine, self.failsafes
        announce, limit_s = self.events.announce, assignment.supervised_s
        directions = Directions(transit_speed(vehicle))
        homing = Homing(vehicle, limit_s is not None, mission, self.transit, failsafes, directions, machine, announce)
        attempts = Attempts(assignment.partner, limit_s, self.inbox, mission, homing, machine, announce)
        commands = OperatorCommands(
            *(vehicle, directions, attempts, homing, mission, self.transit),
            *(failsafes, self.monitor, schedule, self.checks.take_control),
        )
        supervisor = Supervisor(
            machine,
            commands,
            directions,
            attempts,
            failsafes,
            self.monitor,
            self.output,
            vehicle.pauses,
            backup,
            homing,
        )
        if assignment.restarted:
            supervisor.refuse_to_arm(f"the agent of {assignment.name} restarted, and is disarmed")
        return supervisor

    def _controllers(self, factory: PluginFactory, hull: Hull) -> tuple[MissionControl, Backup, Selector]:
        vehicle = self.vehicle

        def make_helm() -> Helm:
            return Helm(vehicle.helm, [(use.plugin, factory.make("guidance", use)) for use in vehicle.guidance])

        rate_filter = RateFilter.of(vehicle.helm.heading_gain, vehicle.helm.yaw_rate_lag_s, factory.dt)
        controller, allocator = factory.make("controller", vehicle.controller), allocator_for(vehicle.allocator, hull)
        inner_loop = InnerLoop(vehicle.controller.plugin, controller, allocator, rate_filter)
        mission = MissionControl(make_helm, inner_loop, self.calls, certified=bool(vehicle.safety))
        tuning = Tuning.of(hull, factory.dt)
        manoeuvres = Manoeuvres(factory.regions, tuning)
        backup = Backup(
            BackupLoop(tuning, hull, factory.context("backup"), rate_filter), factory.regions, factory.announce
        )
        fallback, last_resort = (FallbackLoop(tuning, factory.context("fallback"), rate_filter) for _ in range(2))
        thrust_filter = ThrustFilter(self.monitor.filter_thrust, manoeuvres, last_resort, factory.announce)
        selector = Selector(self.machine, mission, manoeuvres, fallback, backup, thrust_filter, self.transit)
        return mission, backup, selector


def _plugin_factory(
    assignment: Assignment, vehicle: Vehicle, announce: Callable[[str, str], None], clock: Callable[[], float]
) -> PluginFactory:
    regions = {name: Region.model_validate(table) for name, table in assignment.regions.items()}
    for region in regions.values():
        region.clearance(0.0, 0.0)  # builds its shape and its index now, rather than in the first tick
    return PluginFactory(
        vehicle=assignment.name,
        dt=1 / assignment.rate_hz,
        particulars=vehicle.particulars(),
        announce=announce,
        regions=regions,
        peers=assignment.peers,
        origin=Origin(**assignment.origin) if assignment.origin else None,
        clock=clock,
        streams=PluginStreams(assignment.seed, assignment.name),
        fences=Fences(regions),
        start=vehicle.start,
        hull=assumptions(vehicle).hull,
        allocator=vehicle.allocator,
    )
