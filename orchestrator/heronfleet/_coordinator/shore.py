"""The shore station: hears the boats over the radio, and tells each of its peers and its orders."""

import dataclasses
from typing import Any

from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.neighbours import Neighbours
from heronfleet._coordinator.replenishment import ReplenishmentRunner
from heronfleet._link.messages import Assignment, Bulletin, Event, Heard, Status
from heronfleet._link.radio import Channel
from heronfleet._mission import Mission
from heronfleet.api import Orders

_NO_ORDERS = Orders()


class Shore:
    """Everything here has crossed the link. It never sees the truth."""

    def __init__(self, mission: Mission, commands: CommandQueue) -> None:
        names, link, seed = list(mission.vehicles), mission.link, mission.seed
        self._mission, self._commands = mission, commands
        self._up = {name: Channel[Heard](link, seed, name, "up") for name in names}
        self._down = {name: Channel[Bulletin](link, seed, name, "down") for name in names}
        self._heard: dict[str, Heard] = {}
        self._orders: dict[str, Orders] = {}
        self._runners = [
            ReplenishmentRunner(name, plan, 1 / mission.rate_hz)
            for name, vehicle in mission.vehicles.items()
            for plan in vehicle.replenishments()
        ]
        pairs = [(runner.approach, runner.plan.guide) for runner in self._runners]
        self._runner_of = {name: runner for runner in self._runners for name in (runner.approach, runner.plan.guide)}
        self._partners = dict(pairs) | {guide: approach for approach, guide in pairs}
        self._neighbours = Neighbours(mission, self._partners)

    def assignments(self, **terms: Any) -> dict[str, Assignment]:
        """Each boat's part of the mission."""
        mission, table = self._mission, self._mission.table()
        return {
            name: Assignment(
                name=name,
                seed=mission.seed,
                rate_hz=mission.rate_hz,
                vehicle=table["vehicles"][name],
                environment=table["environment"],
                regions=table["regions"],
                peers=tuple(other for other in (*mission.vehicles, *mission.obstacles) if other != name),
                partner=self._partners.get(name),
                obstacles=tuple(mission.obstacles),
                origin=table.get("origin"),
                **terms,
            )
            for name in mission.vehicles
        }

    def hear(self, name: str, time: float, heard: Heard | None) -> None:
        """Put a status on the air, and take in whatever has arrived from that boat."""
        if heard:
            self._up[name].send(time, heard)
        for word in self._up[name].receive(time):
            if name not in self._heard or word.time > self._heard[name].time:
                self._heard[name] = word
                if word.status.receipts:
                    self._commands.take_receipts(name, word.status.receipts)

    def update(self, time: float) -> list[Event]:
        """Once a tick: report the obstacles, and run the joint manoeuvres."""
        for name, obstacle in self._mission.obstacles.items():
            self._heard[name] = Heard(time, Status(obstacle.state_at(time), obstacle.particulars()))
        self._commands.update(time)
        events: list[Event] = []
        for runner in self._runners:
            given, news = runner.update(time, self._heard)
            self._orders |= given
            events += news
        return events

    def tell(self, name: str, time: float) -> None:
        """Put a bulletin for one boat on the air."""
        heard = self._heard
        circle = self._neighbours.of(name, time, heard)
        peers = {other: heard[other] for other in circle.close}
        peers |= {other: _without_tube(heard[other]) for other in circle.near}
        away = max(circle.others_away_until - time, 0.0)
        orders = self._orders.get(name, _NO_ORDERS)
        attempt = runner.attempt if (runner := self._runner_of.get(name)) else 0
        self._down[name].send(time, Bulletin(time, peers, orders, away, self._commands.standing(name), attempt))

    def send_commands(self, time: float) -> None:
        """Between ticks, so that a driver's input need not wait for the next."""
        self._commands.send(time)

    def replenishments(self, time: float) -> list[dict[str, Any]]:
        return [runner.progress(time, self._heard) for runner in self._runners]

    def delivered_to(self, name: str, time: float) -> tuple[Bulletin, ...]:
        return self._down[name].receive(time)


def _without_tube(heard: Heard) -> Heard:
    return Heard(heard.time, dataclasses.replace(heard.status, tube=None)) if heard.status.tube else heard
