"""What can be foreseen to go wrong in a mission that is valid."""

from heronfleet._mission import Mission
from heronfleet._preflight.crossings import crossings
from heronfleet._preflight.duration import too_little_time
from heronfleet._preflight.plans import plan_of
from heronfleet._preflight.replenishment import too_close, too_little_straight
from heronfleet._preflight.speeds import beyond_the_hull


def foresee(mission: Mission) -> list[str]:
    """Sentences that each begin with the key to change. The gravest kinds come first.

    Raises InputError if a `route` has no way by water, since that mission could not start.
    """
    plans = {name: plan_of(mission, name) for name in mission.vehicles}
    return [
        *(text for plan in plans.values() for text in plan.troubles),
        *(text for plan in plans.values() for text in crossings(mission, plan)),
        *too_close(mission),
        *(text for plan in plans.values() for text in beyond_the_hull(mission, plan)),
        *too_little_straight(mission, plans),
        *(text for plan in plans.values() for text in too_little_time(mission, plan)),
    ]
