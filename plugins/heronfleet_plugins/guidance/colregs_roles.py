"""Which of two power-driven vessels must keep out of the way: COLREGS rules 13 to 17."""

import math
from enum import Enum

from heronfleet.api import State
from heronfleet_plugins.guidance.traffic import MAKING_WAY

_HEAD_ON = math.radians(12)  # either side of the bow
ABAFT = math.radians(180 - 67.5)  # from the bow to the sector of the stern light


class Role(Enum):
    """The boat's part in one encounter: the name of its event, and what the event says."""

    HEAD_ON = "head-on", "meeting {} head-on: turning to starboard"
    GIVE_WAY = "give-way", "{} is crossing from starboard: passing astern of it"
    OVERTAKING = "overtaking", "overtaking {}: keeping clear"
    KEEP_CLEAR = "keep-clear", "{} is not making way: keeping clear"
    STAND_ON = "stand-on", "{} must keep clear: holding course and speed"
    IN_EXTREMIS = "in-extremis", "{} is not keeping clear: taking avoiding action"

    def __init__(self, event: str, message: str) -> None:
        self.event, self.message = event, message


def bearing(own: State, other: State) -> float:
    """Of `other`, to starboard of the bow."""
    ahead, starboard = own.offset_of(other)
    return math.atan2(starboard, ahead)


def role_of(own: State, other: State) -> Role:
    """The boat's role, given that there is a risk of collision. The other, asked the same, gets the matching one."""
    from_own, from_other = bearing(own, other), bearing(other, own)
    if other.speed < MAKING_WAY:
        return Role.KEEP_CLEAR
    if own.speed < MAKING_WAY:
        return Role.STAND_ON
    if max(abs(from_own), abs(from_other)) > ABAFT:
        return Role.OVERTAKING if abs(from_other) > abs(from_own) else Role.STAND_ON
    if max(abs(from_own), abs(from_other)) <= _HEAD_ON:
        return Role.HEAD_ON
    # A fast boat sees a slow one almost dead ahead, on either bow. Comparing both views leaves one to give way.
    return Role.GIVE_WAY if from_own > from_other else Role.STAND_ON
