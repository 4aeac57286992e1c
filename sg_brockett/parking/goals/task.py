"""What is done about a goal. Each goal in force has one task, and the two end together."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.goal import FinalApproach, Goal

if TYPE_CHECKING:
    from sg_brockett.parking.estimation.estimator import Estimate


PARKING = Cause.UNDER_WAY.because('parking')


class Look(Enum):
    """Whether the dock is looked at again once the robot stands."""

    NO = auto()
    IF_IN_VIEW = auto()
    NEEDED = auto()


class Event(Enum):
    """What can happen to a task, besides the failure of a leg, which comes as its report."""

    POSE = auto()
    """A pose has come, and is about to be answered."""
    STOPPED = auto()
    """The robot has been told to stop at a leg that is not the final one."""
    BLOCKED = auto()
    """Obstacles leave no path to the leg's goal."""
    JUMPED = auto()
    """The poses have jumped, while the task goes by the charge."""
    ARRIVED = auto()
    """The task has succeeded."""


class Lane(NamedTuple):
    """A leg along its goal's heading, into a dock or out. Metres are from the goal, inward."""

    entry: float
    """The direction in which the robot drives into the dock."""
    speed: float
    """At most. Zero holds the robot where it is."""
    docked_at: float
    """Where it is docked."""
    end: float = 0.0
    """Where it stops."""
    any_depth: bool = False
    """Whether it is at the goal however far in it stands."""
    slow_from: float = math.inf
    """A robot that comes in faster than ``speed`` has slowed to that so far before the goal."""

    @property
    def leads_in(self) -> bool:
        return not self.docked_at and self.speed < math.inf


class Leg(NamedTuple):
    """The one pose that the robot is driving to now."""

    goal: Goal
    approach: FinalApproach | None = None
    """In place of the one that the parameters give."""
    number: int = 0
    """Tells the legs of one task apart."""
    is_final: bool = True
    """If not, it is over as soon as the robot has been told to stop there."""
    may_retry: bool = False
    """Whether a target that is too uncertain gets another look."""
    look: Look = Look.NO
    lane: Lane | None = None
    slack: float = 1.0
    """Its tolerances, over those of the parameters."""
    creeps: bool = False
    """Whether no part of the robot may move faster than a creep, as it may touch something."""
    threshold: float = 0.0
    """A robot that cannot keep the tolerances has still arrived within these metres."""
    dock: tuple[Goal, float] | None = None
    """The docked pose and the direction into it, for a leg that has to stay before the dock."""


class Task:
    """Drives to its goal in one leg. Poses are those of the middle of the axle."""

    waiting = PARKING
    """What it reports while the robot stands at its goal, and other evidence is missing."""

    def __init__(self, is_action: bool = False) -> None:
        self.is_action = is_action
        """Whether someone waits for its outcome. Once it has one, it lets go of the robot."""
        self.outcome: Report | None = None
        """None while it is in force."""

    @property
    def under_way(self) -> Report:
        """What it reports while it drives."""
        return PARKING

    def leg(self, goal: Goal) -> Leg:
        return Leg(goal)

    def prepare(self) -> None:
        """Work that can wait until a pose has been answered. It is done before the next."""

    def update(self, estimate: Estimate) -> Report | None:
        """Before each command. Returns why the leg has failed, if it has."""
        return None

    def handle(self, event: Event | Report) -> Report | None:
        """Returns the failure to end the task with. It is None if the task goes on."""
        return event if isinstance(event, Report) else None

    def evidence(self, parked: str) -> str | None:
        """The reason to give for an arrival, or None while more than the pose is missing.

        ``parked`` says how the robot stands at the final leg.
        """
        return parked

    @property
    def goes_by_charge(self) -> bool:
        """Whether only the battery can now tell its outcome, so that the poses may jump."""
        return False

    def wants_marker(self, marker: Pose, marker_id: str) -> bool:
        """Whether a marker that is seen at this pose is the one to follow."""
        return True
