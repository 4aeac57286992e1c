"""Gives the regulator each goal and action in its proper frame, and puts that on record."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.docks import Dock, DockDatabase
from sg_brockett.parking.geometry import ORIGIN, Pose, relative, unmount
from sg_brockett.parking.goals.goal import DOCK, MAP, ODOM, Goal, anchor_of
from sg_brockett.parking.goals.task import Task
from sg_brockett.parking.regulator import Regulator
from sg_brockett.parking.requests import DockAt, Navigate, Offer, Request, Undock, submit, to_record
from sg_brockett.ros.controller.deadlines import Deadlines
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.goal_input import StampedPose
from sg_brockett.ros.controller.moment import Moment

PRE_EMPTED = Cause.CANCELLED.because('pre-empted by another action')


class _Submitted(NamedTuple):
    """A request whose frame may yet turn out to be on the robot, or not to be."""

    make: Callable[[], Request]
    frame: str
    goal: Goal | None
    followed: str


class GoalManager:
    def __init__(self, regulator: Regulator, frames: Frames, docks: DockDatabase) -> None:
        self._regulator, self._frames, self.docks = regulator, frames, docks
        regulator.keep_docks_in(docks.folder)
        self._unresolved: _Submitted | None = None
        self.moment: Moment | None = None
        self.task = Task()
        """This is the task of the last action."""
        self.actions = 0
        """This many actions have been asked for."""
        self.followed = ''
        """This frame was the last to be asked for, other than that of the poses or the dock."""
        self.events: list[dict[str, Any]] = []
        """The loop takes these events and puts them on record."""

    def offer(self, goal: StampedPose) -> None:
        self._submit(lambda: Offer(*self.anchored(goal)), goal.frame)

    def navigate(self, goal: StampedPose) -> None:
        self._begin(lambda: Navigate(*self.anchored(goal)), goal.frame)

    def dock(self, dock: Dock | StampedPose, has_detector: bool) -> None:
        def request() -> DockAt:
            if isinstance(dock, StampedPose):
                pose, frame, anchor = self.anchored(dock)
                return DockAt(Dock('', self.docks.docked(pose), frame, anchor), has_detector)
            anchor = DOCK if dock.anchor == DOCK else anchor_of(dock.frame, self._frames.parent)
            return DockAt(dock._replace(anchor=anchor), has_detector)

        self._begin(request, dock.frame)

    def undock(self, name: str | None) -> None:
        """``name`` is that of the dock that the robot is likely to be in."""
        self._begin(lambda: Undock(self.docks.entries(name)))

    def teach(self, name: str) -> str:
        """Returns words for what has been stored."""
        taught = self._regulator.teach(name)
        self.events.append({'kind': 'teach', 'dock': name, 'entry': taught.entry})
        stored = f'taught {name!r} by {taught.senses}, in {self.docks.folder.path(name)}'
        words = stored * bool(taught.senses), self._regulator.advice['docks']
        return '; '.join(filter(None, words))

    def start_from(self, initial: StampedPose) -> bool:
        """The robot is said to stand there in the map. Returns false if no pose has come yet."""
        if self.moment:
            origin = unmount(Pose.of(initial.pose.planar), self.moment.pose)
            self._frames.assume(initial.frame or MAP, origin)
        return self.moment is not None

    def _begin(self, make: Callable[[], Request], frame: str = '') -> None:
        self._submit(make, frame)
        self.actions += 1

    def outcome(self, action: int, deadlines: Deadlines, report: Report) -> Report | None:
        """Returns how this action ends, if it is over or has to end. ``report`` is the node's."""
        if action != self.actions:
            return PRE_EMPTED
        if outcome := self.task.outcome:
            # The node's report of the same cause may know more, such as which topic is silent.
            return deadlines.explain(report if report.cause == outcome.cause else outcome)
        return deadlines.check(report, self.moment.time if self.moment else None)

    def end(self, action: int, outcome: Report) -> None:
        """However an action ends, its motion ends."""
        if action == self.actions and self.task.outcome is None:
            self.cancel(f'the action has ended: {outcome.reason}')

    def cancel(self, reason: str) -> None:
        self._regulator.cancel(reason)
        self.events.append({'kind': 'cancel'})

    def anchored(self, goal: StampedPose) -> tuple[Pose, str, str]:
        if goal.frame == DOCK:
            return Pose.of(goal.pose.planar), DOCK, DOCK
        return self._frames.anchor(*goal, self.moment)

    def _submit(self, make: Callable[[], Request], frame: str) -> None:
        """``frame`` is the one that the request was given in."""
        request = make()
        self.task = submit(request, self._regulator) or self.task
        followed = _frame_to_follow(request)
        is_settled = not followed and frame in ('', DOCK, self._frames.parent, self._frames.robot)
        goal = self._regulator.goal
        self._unresolved = None if is_settled else _Submitted(make, frame, goal, followed)
        self.followed = followed or self.followed
        self.events.append({'kind': 'set', **to_record(request), **self.in_force()})

    def review(self, moment: Moment) -> None:
        """What is known of the goal's frame may have changed, and so whether it is followed."""
        self.moment = moment
        goal = self._regulator.goal
        if goal and (submitted := self._unresolved) and submitted.goal == goal:
            if _frame_to_follow(submitted.make()) != submitted.followed:
                self._submit(submitted.make, submitted.frame)
        elif goal and goal.anchor == MAP:
            self.followed = MAP

    def in_force(self) -> dict[str, Any]:
        goal = self._regulator.goal
        return {
            'goal_id': goal and goal.identity,
            'goal': goal and goal.target.state,
            **self.placed(),
        }

    def placed(self) -> dict[str, Any]:
        """Returns where the robot is driving to among the poses, unless the goal says so itself."""
        goal, target = self._regulator.latest_goal, self._regulator.target
        return {'target': target.state} if goal and target and goal.anchor != ODOM else {}

    def robot_pose(self, moment: Moment) -> tuple[Pose, str]:
        """The pose is in the frame of the goal if that is known, and else in that of the poses."""
        goal = self._regulator.goal
        if goal and goal.frame and (origin := self._regulator.place(goal.anchor, ORIGIN)):
            return relative(moment.pose, origin), goal.frame
        return moment.pose, self._frames.parent


def _frame_to_follow(request: Request) -> str:
    place = request.dock if isinstance(request, DockAt) else request
    return '' if isinstance(place, Undock) or place.anchor in (ODOM, DOCK) else place.frame
