"""A Kalman filter for one coordinate and its rate."""

UNKNOWN = 1e12
"""The variance of a value of which nothing is known."""


class Axis:
    """`acceleration` is the variance that the rate gains each second, and `wander` that which the value gains."""

    __slots__ = ("_cross", "_rate_variance", "acceleration", "rate", "value", "variance", "wander")

    def __init__(self, value: float, acceleration: float, wander: float = 0.0) -> None:
        self.value, self.rate = value, 0.0
        self.variance, self._cross, self._rate_variance = UNKNOWN, 0.0, 100.0
        self.acceleration, self.wander = acceleration, wander

    def predict(self, dt: float) -> None:
        q = self.acceleration * dt
        self.value += self.rate * dt
        self.variance += dt * (2 * self._cross + dt * (self._rate_variance + q / 3) + self.wander)
        self._cross += dt * (self._rate_variance + q / 2)
        self._rate_variance += q

    def correct_value(self, error: float, noise: float) -> None:
        total = self.variance + noise
        self.value += self.variance / total * error
        self.rate += self._cross / total * error
        self._rate_variance -= self._cross**2 / total
        self._cross *= noise / total
        self.variance *= noise / total

    def correct_rate(self, measured: float, noise: float) -> None:
        total, error = self._rate_variance + noise, measured - self.rate
        self.value += self._cross / total * error
        self.rate += self._rate_variance / total * error
        self.variance -= self._cross**2 / total
        self._cross *= noise / total
        self._rate_variance *= noise / total
