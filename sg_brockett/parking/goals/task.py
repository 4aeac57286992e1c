"""What is done about a goal. Each goal in force has one task, and the two end together."""

from __future__ import annotations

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


class Lane(NamedTuple):
    """A leg along its goal's heading, into a dock or out. Metres are from the goal, inward."""

    entry: float
    """The direction in which the robot drives into the dock."""
    speed: float
    """At most. Zero holds the robot where it is."""
    berth: float
    """Where it is docked."""
    end: float = 0.0
    """Where it stops."""
    any_depth: bool = False
    """Whether it is at the goal however far in it stands."""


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


class Task:
    """Drives to its goal in one leg. Poses are those of the middle of the axle."""

    under_way = PARKING
    """What it reports while it drives."""

    def __init__(self, is_action: bool = False) -> None:
        self.is_action = is_action
        """Whether someone waits for its outcome. Once it has one, it lets go of the robot."""
        self.outcome: Report | None = None
        """None while it is in force."""

    def leg(self, goal: Goal) -> Leg:
        return Leg(goal)

    def prepare(self) -> None:
        """Work that can wait until a pose has been answered. It is done before the next."""

    def update(self, estimate: Estimate) -> Report | None:
        """Before each command. Returns why the leg has failed, if it has."""
        return None

    def on_blocked(self) -> None:
        """Obstacles leave no path to the leg's goal."""

    def on_stop(self) -> None:
        """The robot has been told to stop at a leg that is not the final one."""

    def on_arrival(self, report: Report, robot: Pose) -> Report:
        """The robot has parked at the final leg. Returns what to report, which may be to wait."""
        return report

    def on_failure(self, report: Report, robot: Pose, target: Pose | None) -> Report | None:
        """A leg has failed. Returns what to end the task with, or None to try again."""
        return report

    def wants_marker(self, marker: Pose) -> bool:
        """Whether a marker that is seen at this pose is the one to follow."""
        return True
