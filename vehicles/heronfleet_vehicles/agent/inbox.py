"""What the boat has heard over the link."""

from collections.abc import Callable, Iterable

from heronfleet._link.messages import Bulletin, Heard
from heronfleet.api import Orders, Peer, Tube


class Inbox:
    """Keeps the newest orders and the newest word of each peer, in whatever order they arrive."""

    def __init__(self, announce: Callable[[str, str], None]) -> None:
        self._announce = announce
        self._heard: dict[str, Heard] = {}
        self._newest = -1.0
        self.orders = Orders()

    def receive(self, bulletins: Iterable[Bulletin]) -> None:
        for bulletin in bulletins:
            if bulletin.time <= self._newest:
                continue
            orders = bulletin.orders
            if orders.phase and orders.phase != self.orders.phase:
                self._announce(orders.phase, f"UNREP phase: {orders.phase}")
            self._newest, self._heard, self.orders = bulletin.time, bulletin.peers, orders

    def peers(self, time: float) -> dict[str, Peer]:
        """Each peer, brought forward by the age of its message."""
        peers = {}
        for name, heard in self._heard.items():
            age, status = time - heard.time, heard.status
            tube = status.tube if status.tube and status.tube.time == heard.time and age <= Tube.LIFETIME else None
            peers[name] = Peer(status.state.after(age), age, status.particulars, tube, status.intent, status.lost)
        return peers
