"""From surge and yaw effort to left and right thrust."""

from collections.abc import Callable

from heronfleet.api import Effort, Maths, Sent, Thrust

Allocator = Callable[[Maths, Effort], Sent]

FULL_RUDDER = 50.0
_CRUISE_THRUST = 38.8  # percent, for 1 m/s
THRUST_PER_RUDDER = _CRUISE_THRUST / FULL_RUDDER  # so that both allocators steer alike at cruise


def mixer(xp: Maths, effort: Effort) -> Sent:
    """The paper's. It multiplies, so steering fades with thrust, and it cannot reverse."""
    surge = xp.clip(effort.surge, 0.0, 100.0)
    rudder = xp.clip(effort.yaw, -FULL_RUDDER, FULL_RUDDER)
    split = surge * (rudder / FULL_RUDDER)
    left, right = xp.clip(surge + split, 0.0, 100.0), xp.clip(surge - split, 0.0, 100.0)
    return Sent(left, right, effort.surge - surge, effort.yaw - rudder)


def additive(xp: Maths, effort: Effort) -> Sent:
    """Steers at any speed and can reverse. When thrust runs short, surge gives way to yaw."""
    split = xp.clip(effort.yaw * THRUST_PER_RUDDER, -100.0, 100.0)
    # What either side is asked for beyond its limit comes off both.
    left, right = effort.surge + split, effort.surge - split
    over = xp.maximum(xp.maximum(left - 100.0, 0.0), xp.maximum(right - 100.0, 0.0))
    under = xp.minimum(xp.minimum(left + 100.0, 0.0), xp.minimum(right + 100.0, 0.0))
    excess = over + under
    return Sent(left - excess, right - excess, excess, effort.yaw - split / THRUST_PER_RUDDER)


ALLOCATORS: dict[str, Allocator] = {"mixer": mixer, "additive": additive}


def allocate(xp: Maths, allocator: Allocator, output: Effort | Thrust) -> Sent:
    """A controller's output as thrust. Thrust that it gives itself is only clipped."""
    if isinstance(output, Thrust):
        return Sent(xp.clip(output.left, -100.0, 100.0), xp.clip(output.right, -100.0, 100.0))
    return allocator(xp, output)
