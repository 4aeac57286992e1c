"""The states of docking, and all that belongs to one attempt or to one leg."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from sg_brockett.control.status import Report
from sg_brockett.parking.docking.last_stretch import LastStretch
from sg_brockett.parking.geometry import ORIGIN, Pose


class State(Enum):
    STARTING = auto()
    """Standing, until it is clear whether the robot is in a dock already."""
    STAGING = auto()
    """Driving to the staging pose, ``undock_distance`` before where the dock is said to be."""
    PERCEIVING = auto()
    """Standing, until the dock is seen."""
    SEARCHING = auto()
    """Turning on the spot, as the scanner or the camera does not see all round."""
    EXPLORING = auto()
    """Driving a short way, to look for the dock from there."""
    VIEWING = auto()
    """Driving to where the camera sees the marker well, as it will not on the way in."""
    TURNING = auto()
    """Turning on the spot: right round, to measure the drift of a turn; or to back in."""
    APPROACHING = auto()
    """Driving to where the last stretch begins."""
    ENTERING = auto()
    """Creeping straight in."""
    PRESSING = auto()
    """Creeping in again, after the robot has slipped off the contacts."""
    RESTING = auto()
    """Standing in the dock, until it is known to be docked."""
    BACKING_OUT = auto()
    """Driving straight out, to try again."""
    REPOSITIONING = auto()
    """Driving to before the dock; or to one side, from where a flat marker's yaw shows better."""


class Step(NamedTuple):
    state: State
    pose: Pose = ORIGIN
    """Where a turn or a short move ends, or where backing out begins."""
    side: float = 0.0
    """A viewpoint lies on the dock's axis for zero, and to one side of it for 1 or -1.

    In a search it is 1 for the last turn, which is toward the dock.
    """
    stretch: LastStretch | None = None


class Attempt(NamedTuple):
    retries: int = 0
    failure: Report | None = None
    """This is how the attempt before has ended."""
    was_blind: bool = False
    """Whether the attempt before drove too far without sight of the dock."""
    creeps_early: bool = False
    """Whether all the way on which the dock is exempt is driven straight, at a creep.

    That is for a dock that leaves no room to steer, has stopped the robot, or is only told of.
    """
    visited: frozenset[State] = frozenset()
    viewpoints: tuple[complex, ...] = ()
    """The places that the robot has left to look for the dock elsewhere, or has failed to reach."""


class Phase(NamedTuple):
    """All the state of a docking. A transition replaces it whole."""

    attempt: Attempt
    step: Step
    then: tuple[Step, ...] = ()
    """The steps that are to follow."""
    number: int = 0
    """It tells the legs apart."""
    stopped_at: float = math.inf
    """When the robot was told to stop, at a viewpoint or to look for the dock."""

    def to(self, step: State | Step, *then: Step, attempt: Attempt | None = None) -> Phase:
        """The next phase, of the same attempt unless another is given."""
        step = Step(step) if isinstance(step, State) else step
        attempt = attempt or self.attempt._replace(visited=self.attempt.visited | {step.state})
        return Phase(attempt, step, then, self.number + 1)
