"""Runs the task of the goal in force, and hands its legs to the follower.

A task succeeds or fails only here, and ends together with its goal and its motion.
"""

from __future__ import annotations

from sg_brockett.control.status import ARRIVED, BLOCKED, FAULT, STALE, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.docking.charger import Stay
from sg_brockett.parking.docking.context import DockedState, DockingContext
from sg_brockett.parking.docking.docks import ANY_MARKER, Dock
from sg_brockett.parking.docking.keeper import DockKeeper
from sg_brockett.parking.docking.observers import MarkerObserver, observer_of
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.docking.teaching import teach
from sg_brockett.parking.docking.undocking import UndockingTask
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.follower import Follower, gives_up
from sg_brockett.parking.frames.locator import unplaced
from sg_brockett.parking.geometry import ORIGIN, STOP, Pose
from sg_brockett.parking.goals.arbiter import GoalArbiter
from sg_brockett.parking.goals.goal import DOCK, ROBOT, Goal
from sg_brockett.parking.goals.task import PARKING, Event, Task
from sg_brockett.parking.perception.model import Perception
from sg_brockett.parking.supervision.goal_checker import PUSHED_AWAY
from sg_brockett.parking.supervision.standstill import Standstill

_REPLACED = Cause.CANCELLED.because('another goal has taken its place')


class Executive:
    def __init__(self, goals: GoalArbiter, follower: Follower, perception: Perception) -> None:
        self._goals = goals
        self._follower = follower
        self._perception = perception
        self._locator = perception.locator
        self._context = DockingContext(perception)
        self.keeper = DockKeeper()
        self._task = Task()
        self._goal: Goal | None = None
        """As it was when it was last taken up."""
        self.docking: DockingTask | None = None
        """The last such task."""
        self._let_go: Standstill | None = None
        """Of a robot whose action has succeeded, until it is moved."""
        self._stay: Stay | None = None
        """Of one that has docked by its charge. It outlasts the tasks that press in again."""

    def configure(self, settings: Settings, setup: Setup) -> None:
        self._setup = setup
        self._context.configure(settings, setup)
        if self.docking is None:  # The usual marker is followed before any goal, too.
            self._follow(ANY_MARKER)

    def prepare(self) -> None:
        self._task.prepare()
        self.keeper.prepare(self._follower.command != STOP)

    def step(self, estimate: Estimate) -> Report:
        task, follower = self._task, self._follower
        self._context.follow(estimate)
        if self._goal is None:
            return self._stand_by(estimate)
        if failure := task.update(estimate):
            return self._fail(failure)
        follower.follow(leg := task.leg(self._goal))
        report = follower.step(estimate)
        standstill = follower.goal_checker.standstill
        if gives_up(report):
            return self._fail(report)
        self._goals.note_arrival(leg.is_final and follower.goal_checker.is_parked)
        if standstill and not leg.is_final:
            task.handle(Event.STOPPED)
            report = PARKING
        elif report.cause in (Cause.GOAL_BLOCKED, Cause.NO_WAY):
            task.handle(Event.BLOCKED)
        elif standstill and report.status == ARRIVED:
            return self._arrive(report, standstill)
        return task.under_way if report == PARKING else report

    def _arrive(self, parked: Report, standstill: Standstill) -> Report:
        """The only way to success: the pose is within bounds, and the task has its evidence."""
        task = self._task
        reason = task.evidence(parked.reason)
        if reason is None:
            return task.waiting
        report = parked._replace(reason=reason)
        task.handle(Event.ARRIVED)
        if isinstance(task, DockingTask) and (dock := task.refreshed()):
            self.keeper.store(task.dock.name, dock)
        if task.is_action:
            stay = self._stay
            self.cancel(report)
            if isinstance(task, DockingTask) and task.goes_by_charge:
                self._stay = stay or Stay(self._context, task.observer.entry, report)
            else:
                self._let_go = standstill.as_it_stands()
        return report

    def _stand_by(self, estimate: Estimate) -> Report:
        self._follower.stop()
        if self._stay:
            report = self._stay.update(estimate) or self.cancel(PUSHED_AWAY)
            slip = self._stay.press(estimate) if self._stay else None
            return report if slip is None else self._press(slip).under_way
        if self._let_go and not self._let_go.still_holds(estimate, self._setup):
            self.cancel(PUSHED_AWAY)
        return self._goals.ending

    def _fail(self, report: Report) -> Report:
        if ending := self._task.handle(report):
            stay = self._stay
            self.drop(ending)
            if stay and ending.cause is Cause.NOT_CHARGING:  # The mains may come back.
                stay.loss = ending
                self._stay = stay
            return ending
        self._follower.reset()
        return self._task.under_way

    def _press(self, slip: float) -> Task:
        assert self.docking
        stay, observer = self._stay, self.docking.observer
        self._start(DockingTask(self._context, observer, slip=slip), observer.docked, DOCK, DOCK)
        self._stay = stay
        return self._task

    @property
    def goes_by_charge(self) -> bool:
        return self._stay is not None or self._task.goes_by_charge

    def relocate(self, report: Report) -> bool:
        """The poses are in another frame now. Returns whether that has ended the task."""
        self._context.last_docked = self.keeper.departure = None
        self._context.charger.forget_place()
        if not self.goes_by_charge:
            self.drop(report)
            return True
        self._task.handle(Event.JUMPED)
        self._follower.reset()
        return False

    def take_up_goal(self, report: Report) -> Report:
        """After the arbiter may have changed the goal. Returns the report that holds now."""
        before, goal = self._goal, self._goals.goal
        if goal is None or goal == before:
            return report
        if before is None or before.identity != goal.identity:
            task = Task()
            if goal.anchor == DOCK:
                self._follow(ANY_MARKER)
                task = DockingTask(self._context, MarkerObserver(self._context, goal.target), False)
            self._begin(task)
        self._goal = goal
        self._follower.follow(leg := self._task.leg(goal))
        waits = report.status == STALE or (before and report.status in (FAULT, BLOCKED))
        if waits or self._follower.goal_checker.is_parked:
            return report
        return self._task.under_way if self._follower.placement else unplaced(leg.goal)

    def navigate(self, target: Pose, frame: str, anchor: str) -> Task:
        if anchor == DOCK:
            self._follow(ANY_MARKER)
        return self._start(Task(is_action=True), target, frame, anchor)

    def dock(self, dock: Dock | None, has_detector: bool) -> Task:
        is_its_own = dock and dock.name and self.docking and self.docking.dock.is_same(dock)
        if self._stay and is_its_own and self._context.is_charging:
            return self._press(0.0)
        self.keeper.departure = None
        observer = observer_of(self._context, dock, has_detector)
        self._follow(dock or ANY_MARKER)
        self._locator.require_new_sighting()
        return self._start(DockingTask(self._context, observer), observer.docked, DOCK, DOCK)

    def undock(self, entries: tuple[float, ...]) -> Task:
        return self._start(UndockingTask(self._context, entries, self.keeper), ORIGIN, '', ROBOT)

    def _follow(self, dock: Dock) -> None:
        self._locator.follow(
            dock.taught, dock.marker_id or self._context.settings['dock_frame'] or ''
        )

    def _start(self, task: Task, target: Pose, frame: str, anchor: str) -> Task:
        self._goal = self._goals.impose(target, frame, anchor)
        self._begin(task)
        self._follower.goal_checker.restart()  # where the robot has parked before says nothing
        self._follower.follow(task.leg(self._goal))
        return task

    def _begin(self, task: Task) -> None:
        self._task.outcome = self._task.outcome or _REPLACED
        self.docking = task if isinstance(task, DockingTask) else self.docking
        self._task = task
        self._let_go = None
        self._stay = None
        self._locator.marker_filter = task.wants_marker

    def cancel(self, report: Report) -> Report:
        """End the task by the user's wish, or with success."""
        self._goals.cancel(report)
        return self._end(report)

    def drop(self, report: Report) -> Report:
        """End the task because something went wrong."""
        self._goals.drop(report)
        return self._end(report)

    def _end(self, report: Report) -> Report:
        self._task.outcome = self._task.outcome or report
        self._goal = None
        self._begin(Task())
        self._follower.reset()
        return report

    def teach(self, estimate: Estimate) -> TaughtDock:
        return teach(self._context, estimate.noise.deviations)

    def take_teaching(self, name: str, dock: TaughtDock) -> None:
        self.keeper.take_teaching(self._context, name, dock)

    def docked_state(self, axle: Pose) -> DockedState:
        docked, charger = self._context.docked_at(axle), self._context.charger
        return DockedState(bool(docked and not docked.is_left), charger.is_charging)

    def note_charging(self, is_charging: bool) -> None:
        self._context.charger.report(is_charging)

    def note_docked(self, axle: Pose, entry: float) -> None:
        self._context.note_docked(axle, entry)
