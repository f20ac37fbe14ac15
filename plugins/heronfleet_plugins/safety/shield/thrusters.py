"""Whether the thrusters' estimated effectiveness can be trusted to follow an escape."""

_DEAD = 0.1  # of a thruster's usual force
_SUDDEN = 0.3  # a fall of this much, beyond what `_FADING` explains, is a fault that is still being measured
_FADING = 0.1  # each second


class ThrusterHealth:
    """After a sudden fault the estimate lags the truth by seconds, and an escape bounded with it is too hopeful."""

    def __init__(self, dt: float) -> None:
        self._dt, self._recent_best = dt, (0.0, 0.0)
        self.effectiveness = (1.0, 1.0)

    def update(self, left: float, right: float) -> None:
        self.effectiveness = left, right
        best_left, best_right = (best - _FADING * self._dt for best in self._recent_best)
        self._recent_best = max(left, best_left), max(right, best_right)

    @property
    def doubt(self) -> str | None:
        for side, now, best in zip(("left", "right"), self.effectiveness, self._recent_best, strict=True):
            if now < _DEAD:
                return f"the {side} thruster gives almost no force, so the boat cannot hold its place"
            if best - now > _SUDDEN:
                return f"the {side} thruster has just weakened, and it is not yet known by how much"
        return None
