"""The seam at which a parking law, ours or a peer's, plugs into the regulator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from sg_brockett.control.status import Report
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, Twist, drive, wrap
from sg_brockett.parking.goals.goal import FinalApproach

if TYPE_CHECKING:
    from sg_brockett.parking.collision.checker import CollisionChecker

# The robot stops within these shares of the tolerances, to leave room for noise and creep.
POSITION_SHARE, YAW_SHARE = 0.72, 0.5
_MOST_POSES = 150  # of a path; this bounds its cost, and the size of its message
_TURN_STEP = 0.15  # radians between two of them: an arc still looks round


class KeepInView(NamedTuple):
    dock: complex
    """In the frame of the goal."""
    angle: float
    """The camera's field of view."""


class Face(NamedTuple):
    """That of a dock which no obstacle data shows. No corner of the robot may pass it."""

    place: complex
    inward: complex
    """Both are in the frame of the goal."""


class Situation(NamedTuple):
    pose: Pose
    """Of the middle of the axle, in the frame of the goal, when the command will take effect."""
    speed: Twist
    """Then, as a command: the true speeds are these times the gains."""
    gains: Twist
    tolerances: PositionYaw
    period: float
    reaction: float
    """Seconds that the loop takes to react: a sample, and the likely error of the delay."""
    goal: Pose = ORIGIN
    checker: CollisionChecker | None = None
    """The goal and the obstacles are in the frame of the poses."""
    view: KeepInView | None = None
    hidden_gain: float = 0.0
    """Share by which the base may be faster than is known."""
    time: float = 0.0
    """At which the command is sent."""
    blind_side: int = 0
    """The sign of the speeds for which the scanner does not show the way, if it does for others."""
    corners: tuple[float, ...] = ()
    """Those of the robot, if no obstacles are known that would keep them clear of a dock."""
    face: Face | None = None

    def stops_at(self, pose: Pose) -> bool:
        """Whether the robot is told to stop at this pose, which is in the frame of the goal."""
        return (
            abs(pose.yaw) <= YAW_SHARE * self.tolerances.yaw
            and abs(pose.position) <= POSITION_SHARE * self.tolerances.position
        )


class Decision(NamedTuple):
    speed: Twist
    """Before the acceleration limits."""
    time_left: float | None
    """The goal function, scaled to about seconds; None for a law that has none."""
    revision: float = 0.0
    """By how much that has just risen because the law knows the base better."""
    detour: float = 0.0
    """How much further from the goal the law may lead, in multiples of the distance."""
    excursion: float = 0.0
    """The greatest distance from the goal on a path round obstacles, in metres."""
    waiting: Report | None = None
    """Why the law has no trajectory for now."""
    later: Callable[[float], Twist] | None = None
    """The speeds on its trajectory, some seconds on."""
    is_creeping: bool = False
    """Whether the robot feels its way into unseen space, and has to stop at any resistance."""


class ParkingLaw(ABC):
    def __init__(self, limits: Limits) -> None:
        self.limits = limits

    @abstractmethod
    def decide(self, situation: Situation) -> Decision: ...

    def time_left(self, situation: Situation) -> float | None:
        """The goal function in this situation, with no decision; None if the law cannot tell."""
        return self.decide(situation).time_left

    def prepare(self) -> None:  # noqa: B027
        """Work for the next decision that can be done before its pose has come."""

    def catch_up(self, situation: Situation, seconds: float) -> None:  # noqa: B027
        """This situation, the next to be decided, comes so much later than it was expected."""

    def note_slowed(self, speed: Twist) -> None:  # noqa: B027
        """The guard has put these speeds in place of the last decision."""

    def restart(self) -> None:  # noqa: B027
        """The next situation does not follow from the last."""

    def start_goal(self, approach: FinalApproach | None) -> None:  # noqa: B027
        """The next situation is about another goal, which may have a final approach of its own."""

    def note_arrival(self) -> None:  # noqa: B027
        """The robot has parked where the law led it."""

    def clear_back_off(self) -> None:  # noqa: B027
        """What has gone wrong of late says nothing of how the base drives."""

    def path(self, situation: Situation) -> list[Pose]:
        """Where the law leads; by default, on a base with no inertia."""
        step = _TURN_STEP / self.limits.angular.top
        path, ideal = [situation.pose], situation._replace(gains=Twist(1.0, 1.0), reaction=step)
        while len(path) < _MOST_POSES and not situation.stops_at(path[-1]):
            v, omega = self.decide(ideal._replace(pose=path[-1])).speed
            position, yaw = drive(path[-1], v * step, omega * step)
            path.append(Pose(position, wrap(yaw)))
        return path
