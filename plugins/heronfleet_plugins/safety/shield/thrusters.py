"""Whether the thrusters' estimated effectiveness can be trusted to follow an escape."""

# Of a thruster's usual force. The estimate for a dead one wanders up to about 0.15, and for a weak one dips to 0.2.
_DEAD, _ALIVE = 0.15, 0.25
_SUDDEN = 0.3  # a fall of this much, beyond what `_FADING` explains, is a fault that is still being measured
_FADING = 0.1  # each second


class ThrusterHealth:
    """After a sudden fault the estimate lags the truth by seconds, and an escape bounded with it is too hopeful."""

    def __init__(self, dt: float) -> None:
        self._dt, self._recent_best = dt, (0.0, 0.0)
        self.effectiveness, self._dead = (1.0, 1.0), (False, False)

    def update(self, left: float, right: float) -> None:
        self.effectiveness = left, right
        left_limit, right_limit = (_ALIVE if dead else _DEAD for dead in self._dead)
        self._dead = left < left_limit, right < right_limit
        best_left, best_right = (best - _FADING * self._dt for best in self._recent_best)
        self._recent_best = max(left, best_left), max(right, best_right)

    @property
    def doubt(self) -> str | None:
        sides = zip(("left", "right"), self._dead, self.effectiveness, self._recent_best, strict=True)
        for side, is_dead, now, best in sides:
            if is_dead:
                return f"the {side} thruster gives almost no force, so the boat cannot hold its place"
            if best - now > _SUDDEN:
                return f"the {side} thruster has just weakened, and it is not yet known by how much"
        return None
