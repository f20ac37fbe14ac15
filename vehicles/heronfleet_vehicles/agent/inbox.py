"""What the boat has heard over the link."""

import math
from collections.abc import Callable, Iterable

from heronfleet._link.commands import COMMANDS
from heronfleet._link.messages import Bulletin, Command, Heard, Receipt
from heronfleet.api import Orders, Peer, Tube

_RECEIPT_S = 10.0  # for which a receipt is repeated
_STREAM_GAP_S = 1.5
_KEPT_RECEIPTS = 3  # the last ones are repeated for good, in case the link went just as they were obeyed


class Inbox:
    """Keeps the newest orders and the newest status of each peer, in whatever order they arrive."""

    def __init__(self, announce: Callable[[str, str], None], shielded: bool = False) -> None:
        self._announce, self._shielded = announce, shielded
        self._heard: dict[str, Heard] = {}
        self._newest = self._others_away_until = -math.inf
        self._commands: tuple[Command, ...] = ()
        self._last_command = 0
        self._receipts: list[tuple[float, Receipt]] = []
        self._streamed: tuple[float, str | None] = -math.inf, None
        self.orders, self.attempt = Orders(), 0
        self.heard_at = -math.inf
        """When the newest bulletin was written, or when it came if that was earlier."""

    def receive(self, time: float, bulletins: Iterable[Bulletin]) -> None:
        for bulletin in bulletins:
            if bulletin.time <= self._newest:
                continue
            orders = bulletin.orders
            if orders.phase and orders.phase != self.orders.phase:
                self._announce(orders.phase, f"UNREP phase: {orders.phase}")
            self._newest, self._heard, self.orders = bulletin.time, bulletin.peers, orders
            self.heard_at, self._commands = min(bulletin.time, time), bulletin.commands
            self._others_away_until, self.attempt = self.heard_at + bulletin.others_away_s, bulletin.attempt

    def peers(self, time: float) -> dict[str, Peer]:
        """Each peer, brought forward by the age of its message."""
        peers = {}
        for name, heard in self._heard.items():
            age, status = time - heard.time, heard.status
            # In real time a peer's tick can be a little ahead of this boat's. Its tube then starts too late to use.
            usable = status.tube and status.tube.time == heard.time and -1e-6 <= age <= Tube.LIFETIME
            # A shielded peer may leave its tube for an escape. Only a boat that heeds its promise is safe from that.
            tube = status.tube if usable and (self._shielded or not status.promise) else None
            peers[name] = Peer(
                status.state.after(age), abs(age), status.particulars, tube, status.intent, status.lost, status.promise
            )
        return peers

    def others_away_s(self, time: float) -> float:
        return max(self._others_away_until - time, 0.0)

    def hand_over(self, time: float, obey: Callable[[float, Command], str | None]) -> None:
        """Pass on each command that is new and has not expired. `obey` gives its reason if it refuses."""
        for command in self._commands:
            if command.id > self._last_command and not command.has_expired(max(time, self._newest)):
                self._last_command = command.id
                refusal = obey(time, command)
                if not (COMMANDS[command.name].streams and self._repeats_answer(time, refusal)):
                    self._receipts.append((time, Receipt(command.id, refusal)))
        self._commands = ()

    def _repeats_answer(self, time: float, refusal: str | None) -> bool:
        """A stream is answered when it begins, and when the answer changes."""
        (then, earlier), self._streamed = self._streamed, (time, refusal)
        return time - then < _STREAM_GAP_S and refusal == earlier

    def receipts(self, time: float) -> tuple[Receipt, ...]:
        while len(self._receipts) > _KEPT_RECEIPTS and time - self._receipts[0][0] >= _RECEIPT_S:
            del self._receipts[0]
        return tuple([receipt for _, receipt in self._receipts])
