"""The shore station: hears the boats over the radio, and tells each of its peers and its orders."""

from collections.abc import Mapping

from heronfleet._coordinator.replenishment import ReplenishmentRunner
from heronfleet._link.messages import Bulletin, Event, Heard, Status
from heronfleet._link.radio import Channel
from heronfleet._mission import Mission
from heronfleet.api import Orders


class Shore:
    """Everything here has crossed the link. It never sees the truth."""

    def __init__(self, mission: Mission) -> None:
        names, link, seed = list(mission.vehicles), mission.link, mission.seed
        self._up = {name: Channel[Heard](link, seed, name, "up") for name in names}
        self._down = {name: Channel[Bulletin](link, seed, name, "down") for name in names}
        self._heard: dict[str, Heard] = {}
        self._obstacles = mission.obstacles
        self.runners = [
            ReplenishmentRunner(name, plan, 1 / mission.rate_hz)
            for name, vehicle in mission.vehicles.items()
            for plan in vehicle.replenishments()
        ]

    def partner_of(self, name: str) -> str | None:
        pairs = ((runner.approach, runner.plan.guide) for runner in self.runners)
        return next((pair[pair[0] == name] for pair in pairs if name in pair), None)

    def delivered_to(self, name: str, time: float) -> tuple[Bulletin, ...]:
        return self._down[name].receive(time)

    def relay(self, time: float, statuses: Mapping[str, Status]) -> list[Event]:
        """Put this tick's statuses on the air, and answer whatever has arrived."""
        for name, status in statuses.items():
            self._up[name].send(time, Heard(time, status))
            for heard in self._up[name].receive(time):
                if name not in self._heard or heard.time > self._heard[name].time:
                    self._heard[name] = heard
        for name, obstacle in self._obstacles.items():
            self._heard[name] = Heard(time, Status(obstacle.state_at(time), obstacle.particulars()))
        orders: dict[str, Orders] = {}
        events: list[Event] = []
        for runner in self.runners:
            given, news = runner.update(time, self._heard)
            orders |= given
            events += news
        for name, channel in self._down.items():
            peers = {other: heard for other, heard in self._heard.items() if other != name}
            channel.send(time, Bulletin(time, peers, orders.get(name) or Orders()))
        return events
