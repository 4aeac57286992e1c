"""Docking and undocking, as one state machine.

    STAGING -> PERCEIVING -> APPROACHING -> arrived          UNDOCKING -> arrived
                              ^   |
                              |   v  it has failed near the dock, and has a retry left
              REPOSITIONING <-+- BACKING_OUT

The first sighting of the dock's marker leads straight to APPROACHING. A robot with no detector
begins there, and so does a plain goal in the frame ``dock``.
"""

from __future__ import annotations

from enum import Enum, auto

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.docking.site import FORWARD, Berth, Site, straight
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative, unmount
from sg_brockett.parking.goals.goal import DOCK, NO_FINAL_APPROACH, ODOM, Goal
from sg_brockett.parking.goals.task import Leg, Task

_STUCK = (Cause.NO_PROGRESS, Cause.NO_MOTION, Cause.POSE_NOISE)
_TOO_FAR = Cause.DOCK_TOO_FAR.because(
    f'the dock is over {DOCKING.farthest:g} m away; bring the robot nearer with Nav2'
)
_CANNOT_REVERSE = Cause.CANNOT_REVERSE.because('backing out needs allow_reverse')


class State(Enum):
    STAGING = auto()
    """Driving to the staging pose, ``undock_distance`` before where the dock is said to be."""
    PERCEIVING = auto()
    """Standing, until the marker is seen."""
    APPROACHING = auto()
    """Driving to the docked pose."""
    BACKING_OUT = auto()
    """Driving straight out, to try again."""
    REPOSITIONING = auto()
    """Driving to one side, from where a flat marker's yaw can be told better."""
    UNDOCKING = auto()


class DockingTask(Task):
    """The goal that it is given is the docked pose, from the marker."""

    def __init__(
        self, site: Site, state: State, dock: Dock | None = None, is_action: bool = True
    ) -> None:
        super().__init__(is_action)
        self.state, self.dock, self.retries = state, dock, 0
        self._site, self._legs = site, 0
        self._by_marker = dock is None or state is State.STAGING
        self._docked = site.docked_pose
        self._exit: tuple[Pose, float, float] | None = None
        """Of a straight way out: where it ends, its length, and the direction of entry."""
        self._failure: Report | None = None
        """The one that the retry under way is for."""
        self._stranger: float | None = None
        """Metres from where it should be to the last marker that was not this dock's."""

    def _enter(self, state: State) -> None:
        self.state, self._legs = state, self._legs + 1

    @property
    def _entry(self) -> float:
        return self._site.entry(self._docked if self._by_marker else None)

    @property
    def _may_retry(self) -> bool:
        allowed = self._site.retries if self.is_action else 1
        return self.retries < allowed and self._site.setup.limits.allow_reverse

    def leg(self, goal: Goal) -> Leg:
        site, dock, state, self._docked = self._site, self.dock, self.state, goal.target
        if self._exit and state in (State.BACKING_OUT, State.UNDOCKING):
            target, distance, entry = self._exit
            out = Goal(goal.identity, '', target, ODOM)
            return Leg(out, straight(distance, -entry), self._legs, state is State.UNDOCKING)
        if dock and (state is State.STAGING or not self._by_marker):
            goal = Goal(goal.identity, dock.frame, dock.pose, dock.anchor)
        if state in (State.STAGING, State.REPOSITIONING):
            target = site.outside(site.setup.axle(goal.target), self._entry, site.distance)
            if state is State.REPOSITIONING:
                target = compose(Pose(0j, DOCKING.vantage * (-1) ** self.retries), target)
            return Leg(goal._replace(target=target), NO_FINAL_APPROACH, self._legs, False)
        distance, approach = site.setup.approach_distance, None
        if self.retries:  # a turn that is made out of sight adds the most uncertainty
            distance = max(distance, DOCKING.straight_share * site.distance)
        if self.retries or (self.is_action and self._by_marker):
            approach = straight(distance, self._entry)
        return Leg(goal, approach, self._legs, True, self._by_marker and self._may_retry)

    def update(self, t: float, robot: Pose) -> Report | None:
        if self.state is State.UNDOCKING:
            return None if self._exit else self._begin_undocking(robot)
        is_blind = self.state is State.APPROACHING and not self._by_marker
        if not (is_blind or self.state in (State.STAGING, State.PERCEIVING)):
            return None
        if self._site.locator.place(DOCK, ORIGIN):
            self._by_marker = True
            self._enter(State.APPROACHING)
        elif self.dock is None and (here := self._site.dock_here(robot)):
            self.dock = here  # it may be too near to see the marker
            self._enter(State.STAGING)
        elif (told := self._told()) and abs(told.position - robot.position) > DOCKING.farthest:
            return _TOO_FAR
        return None

    def _begin_undocking(self, robot: Pose) -> Report | None:
        berth, distance = self._site.begin_leaving(robot)
        if distance and berth.entry == FORWARD and not self._site.setup.limits.allow_reverse:
            return _CANNOT_REVERSE
        self._drive_out(State.UNDOCKING, robot, berth.entry, distance)
        return None

    def _drive_out(self, state: State, robot: Pose, entry: float, distance: float) -> None:
        self._exit = self._site.outside(robot, entry, distance), distance, entry
        self._enter(state)

    def on_stop(self) -> None:
        is_uncertain = self._failure and self._failure.cause is Cause.GOAL_UNCERTAIN
        if self.state is State.STAGING:
            self._enter(State.PERCEIVING)
        elif self.state is State.BACKING_OUT and is_uncertain and self.retries > 1:
            self._enter(State.REPOSITIONING)
        else:
            self._enter(State.APPROACHING)

    def on_arrival(self, report: Report, robot: Pose) -> Report:
        site = self._site
        if self.state is not State.UNDOCKING:
            site.berth = Berth(robot, self._entry)
        elif site.berth:
            site.berth = site.berth._replace(is_left=True)
        return report if self._by_marker else _adding(report, "by the dock's pose, with no marker")

    def on_failure(self, report: Report, robot: Pose, target: Pose | None) -> Report | None:
        if self._failure and self.state in (State.BACKING_OUT, State.REPOSITIONING):
            return _adding(self._failure, f'it could not try again: {report.reason}')
        if report.cause is Cause.DOCK_NOT_FOUND and self._stranger is not None:
            return _adding(
                report,
                f'a marker was seen {self._stranger:.2f} m from where that of this dock should be, '
                "and was taken for another dock's",
            )
        is_near = target and abs(target.position - robot.position) < DOCKING.at_the_dock
        if self.state is State.APPROACHING and is_near and self._is_worth_a_retry(report):
            self.retries, self._failure = self.retries + 1, report
            self._drive_out(State.BACKING_OUT, robot, self._entry, self._site.distance)
            return None
        return report

    def _is_worth_a_retry(self, report: Report) -> bool:
        if report.cause is Cause.GOAL_UNCERTAIN:
            return self._may_retry and self._by_marker
        return self._may_retry and self.is_action and report.cause in _STUCK

    def wants_marker(self, marker: Pose) -> bool:
        if self.dock is None:
            return True
        if (told := self._told()) is None:
            return False
        offset = relative(marker, unmount(told, self._docked)).position
        is_own = self.dock.owns(offset, self._docked)
        self._stranger = self._stranger if is_own else abs(offset)
        return is_own

    def _told(self) -> Pose | None:
        """Where the dock is said to be, among the poses."""
        placement = (
            self._site.locator.place(self.dock.anchor, self.dock.pose) if self.dock else None
        )
        return placement.target if placement else None


def _adding(report: Report, words: str) -> Report:
    return report._replace(reason=f'{report.reason}; {words}')
