"""A goal, and the frames that it can be given in."""

from __future__ import annotations

from typing import NamedTuple

from sg_brockett.parking.geometry import Pose

ODOM, MAP, DOCK = 'odom', 'map', 'dock'
"""The frame of the poses, the map, and the marker on a dock. Other frames begin with a slash."""
ROBOT = 'robot'
"""The middle of the axle, where it is when the goal is first followed."""


def anchor_of(frame: str, odom_frame: str) -> str:
    """The locator's name for a user's frame. ``odom_frame`` is the name of that of the poses."""
    if frame in ('', odom_frame):
        return ODOM
    return MAP if frame == MAP else f'/{frame}'


class FinalApproach(NamedTuple):
    """The last part of the way to a goal, which is to be straight."""

    distance: float
    direction: str
    """any, forward or backward."""


NO_FINAL_APPROACH = FinalApproach(0.0, 'any')


class Goal(NamedTuple):
    identity: int
    """Counts from 1. It stays the same when the target moves."""
    frame: str
    """As the user has named it. Empty for the frame of the poses, whatever that is called."""
    target: Pose
    anchor: str
    """The frame as the locator knows it."""
