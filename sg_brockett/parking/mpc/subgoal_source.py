"""The seam between the law and whatever tells it where its trajectory is to end."""

from __future__ import annotations

from abc import ABC, abstractmethod

from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.law import Decision, Situation
from sg_brockett.parking.mpc.iteration import Mpc


class SubgoalSource(ABC):
    """Chooses subgoals, and the guesses from which ``mpc`` finds its trajectories to them."""

    def __init__(self, mpc: Mpc) -> None:
        self._mpc = mpc

    @abstractmethod
    def start_goal(self, approach: FinalApproach | None) -> None: ...

    @abstractmethod
    def restart(self) -> None:
        """The next situation does not follow from the last."""

    @abstractmethod
    def plan(self, situation: Situation) -> None:
        """The MPC has no solution. Find it one, or work on that."""

    @abstractmethod
    def advance(self, situation: Situation) -> None:
        """Move the solution on by a period, and the subgoal if that is due."""

    def catch_up(self, situation: Situation, seconds: float) -> None:  # noqa: B027
        """Move the solution on by some seconds that no decision was made in, and no more."""

    def review(self, situation: Situation) -> bool:
        """Whether the subgoal is still good."""
        return True

    def annotate(self, decision: Decision, situation: Situation) -> Decision:
        """With what the supervisor has to know of the subgoals."""
        return decision

    def beyond(self, situation: Situation) -> list[Pose]:
        """Poses between the subgoal and the goal."""
        return []
