"""Gives the regulator each goal in its proper frame, and puts that on record."""

from __future__ import annotations

from typing import Any

from sg_brockett.parking.frames.sighting import DOCK, MAP, ODOM
from sg_brockett.parking.geometry import ORIGIN, Pose, relative
from sg_brockett.parking.goals.keeper import Goal
from sg_brockett.parking.regulator import Regulator
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.goal_input import Request, resolve
from sg_brockett.ros.controller.sensor_input import Moment


class GoalDesk:
    def __init__(self, regulator: Regulator, frames: Frames) -> None:
        self.regulator, self._frames = regulator, frames
        self._unsure: tuple[Request, Goal] | None = None
        self.moment: Moment | None = None
        self.ordered = 0
        """The identity of the last goal that was an order."""
        self.followed = ''
        """The frame of the last goal that was not that of the poses or the dock."""
        self.events: list[dict[str, Any]] = []
        """What has been done, for the loop to report."""

    def give(self, request: Request) -> None:
        given, anchor = resolve(request, self._frames, self.moment)
        target, regulator = given.target.state, self.regulator
        if request.is_order:
            regulator.order_goal(target, given.frame, anchor, given.stretch)
        else:
            regulator.offer_goal(target, given.frame, anchor)
        goal = regulator.goal
        if request.is_order and goal:
            self.ordered = goal.identity
        self._unsure = (request, goal) if goal and anchor not in (ODOM, DOCK) else None
        offer = {
            'frame': given.frame,
            'anchor': anchor,
            'stretch': given.stretch,
            'order': given.is_order,
        }
        self.events.append(
            {'kind': 'set', 'changes': {'goal': target}, 'offer': offer, **self.in_force}
        )

    def cancel(self, reason: str) -> None:
        self.regulator.cancel(reason)
        self.events.append({'kind': 'cancel'})

    @property
    def in_force(self) -> dict[str, Any]:
        goal = self.regulator.goal
        return {
            'goal_id': goal and goal.identity,
            'goal': goal and goal.target.state,
            **self.placed,
        }

    @property
    def placed(self) -> dict[str, Any]:
        """Where a goal in another frame lies among the poses, if that is known."""
        goal, target = self.regulator.goal, self.regulator.target
        return {'target': target.state} if goal and target and goal.anchor != ODOM else {}

    @property
    def robot_frame(self) -> str:
        return self._frames.robot

    def place(self, request: Request) -> Pose | None:
        """Its target among the poses, if that is known."""
        given, anchor = resolve(request, self._frames, self.moment)
        return self.regulator.perception.locator.locate(anchor, given.target)

    def robot_pose(self, moment: Moment) -> tuple[Pose, str]:
        """In the frame of the goal if that is known, and else in that of the poses."""
        goal = self.regulator.goal
        if goal and goal.frame and (origin := self.place(Request(ORIGIN, goal.frame))):
            return relative(moment.pose, origin), goal.frame
        return moment.pose, self._frames.parent

    def review(self, moment: Moment) -> None:
        """A frame that was not known when its goal came may turn out to need no following."""
        self.moment, goal = moment, self.regulator.goal
        if self._unsure and self._unsure[1] == goal:
            request = self._unsure[0]
            if resolve(request, self._frames, moment)[1] == ODOM:
                self.give(request)
                goal = self.regulator.goal
        if goal and goal.anchor not in (ODOM, DOCK):
            self.followed = goal.frame or MAP
