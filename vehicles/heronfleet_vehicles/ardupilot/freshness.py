"""Tells the autopilot's current messages from those that are late, repeated, or from before it rebooted."""

import math

_LATE_S, _EARLY_S = 0.5, 1.0
_DRIFT = 0.02  # s each second by which its clock may fall behind ours
_LOST_S = 1.5


class Freshness:
    """It follows the offset between the autopilot's clock and ours, by the messages that came quickest."""

    def __init__(self) -> None:
        self.heard_at = -math.inf
        """When the last current message came."""
        self.reboots = 0
        self.newest = -math.inf
        """The latest time since its boot, s."""
        self._offset = 0.0
        self._newest_of: dict[str, float] = {}

    def is_current(self, kind: str, since_boot: float, now: float) -> bool:
        offset = self._offset + _DRIFT * (now - self.heard_at)
        if now - self.heard_at > _LOST_S:  # nothing has fitted for a while, so its clock has slipped or begun again
            if since_boot < self.newest - _LATE_S:
                self.reboots, self._newest_of, self.newest = self.reboots + 1, {}, -math.inf
            offset = now - since_boot
        lateness = now - since_boot - offset
        if since_boot <= self._newest_of.get(kind, -math.inf) or not -_EARLY_S <= lateness <= _LATE_S:
            return False
        self._offset, self.heard_at = offset + min(lateness, 0.0), now
        self._newest_of[kind], self.newest = since_boot, max(self.newest, since_boot)
        return True
