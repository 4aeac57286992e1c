"""The regulator: screens each pose, estimates, perceives, and follows the task in force."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from sg_brockett.control.controller import Controller
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ACTIVE, ARRIVED, FAULT, STALE, Cause, Report
from sg_brockett.errors import SgError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.background import Worker
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.docking.context import DockedState
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.estimation.estimator import Estimate, Estimator
from sg_brockett.parking.executive import Executive
from sg_brockett.parking.figures import of_base, of_goal
from sg_brockett.parking.follower import Follower, LawFactory
from sg_brockett.parking.geometry import STOP, Pose, Twist, compose, wrap
from sg_brockett.parking.goals.arbiter import NO_GOAL, GoalArbiter
from sg_brockett.parking.goals.goal import ODOM, Goal
from sg_brockett.parking.goals.task import Task
from sg_brockett.parking.laws import law_for
from sg_brockett.parking.motion.check import (
    MotionCheck,
    gentler,
    odometry_problem,
    skid_advice,
)
from sg_brockett.parking.motion.wiring import offset_advice
from sg_brockett.parking.parameters import GOAL, PARAMETERS, check_avoidance, check_together
from sg_brockett.parking.perception.measurements import (
    PUNCTUAL,
    Charging,
    Lateness,
    Measurement,
    PoseOffset,
)
from sg_brockett.parking.perception.model import Perception
from sg_brockett.parking.reading import Reading, read
from sg_brockett.parking.snapshot import Snapshot, snapshot_of
from sg_brockett.parking.supervision.pose_screen import UNUSABLE, PoseScreen, Screening
from sg_brockett.parking.supervision.tuning import SUPERVISION

if TYPE_CHECKING:
    from sg_brockett.parking.arrays import Array

_GOAL_NAMES = ('goal', 'goal_frame', 'dock_name')
_OUTAGE = Cause.OUTAGE.because('the goal was dropped in an outage; send a new one')


class Regulator(Controller):
    """``law`` takes the place of the one that ``goal_function`` names.

    Among obstacles the law is run by ``worker``, and by default at once.
    """

    def __init__(
        self, parameters: Settings, law: LawFactory | None = None, worker: Worker | None = None
    ) -> None:
        super().__init__(PARAMETERS, parameters)
        self._own_law, self._setup = law, Setup.of(self.settings)
        self._worker = worker or Worker()
        self._lateness = PUNCTUAL
        self._screen = PoseScreen(self.settings['rate'])
        self._estimator = Estimator(self._setup)
        self._perception = Perception()
        self._goals, self._follower = GoalArbiter(), Follower(self._estimator, self._perception)
        self._executive = Executive(self._goals, self._follower, self._perception)
        self._motion = MotionCheck(self._perception)
        self._driven_for: int | None = None
        """The identity of the goal at the last pose."""
        self._estimate: Estimate | None = None
        self._silent = 0.0
        self._adopt(self.settings)
        self._apply(self.settings, ['goal'])

    # Poses

    def step(self, t: float, state: Vector) -> Twist:
        reading = read(t, state)
        lateness = self._lateness
        self._lateness = PUNCTUAL
        self._worker.turn = lateness.turn
        self._executive.prepare()
        if reading is None:
            return self.reject(UNUSABLE)
        screening = self._screen_pose(reading)
        if problem := screening.problem:
            is_of_the_place = problem.cause in (Cause.POSE_OUTLIER, Cause.POSE_JUMP)
            is_harmless = is_of_the_place and self._executive.goes_by_charge
            return self.reject(self.report if is_harmless else problem)
        if screening.accepted:
            self._estimate = estimate = self._estimate_from(reading, lateness)
            problem = odometry_problem(estimate.motion, self._setup, self._follower.is_stopping)
            awaits_a_charge = self._executive.goes_by_charge and self._follower.command == STOP
            if self.goal and problem and not awaits_a_charge:
                self.drop(problem)
            self.report = self._executive.step(estimate)
        return self._follower.command

    def prepare(self) -> None:
        """Do now what the next ``step`` would do first. The command is the same either way."""
        self._estimator.learn()
        self._perception.learn()
        self._motion.prepare()
        self._executive.prepare()
        self._follower.prepare()

    def _screen_pose(self, reading: Reading) -> Screening:
        """And act on what its time and place mean for the goal."""
        gap = self._screen.gap_before(reading.time)
        if gap and self._goals.resume(0.0 if self._silent else gap):
            # A caller may stop stepping between goals, and that is no outage.
            self._interrupt(0.0)
            self._screen.forget()
        has_a_place = bool(self.goal) or self._executive.goes_by_charge
        screening = self._screen.screen(reading, self._estimator.noise.deviations, has_a_place)
        if screening.gap:
            self._interrupt(screening.dt)
        if screening.accepted:
            self._goals.note_pose()
            self._elapse(0.0 if screening.gap else screening.dt)
            self._silent = 0.0
        if screening.problem:
            self._estimator.coast(reading.time, self._follower.command)
            if screening.problem.cause is Cause.POSE_JUMP:
                self._estimator.restart()
                self.relocate(screening.problem)
        return screening

    def _estimate_from(self, reading: Reading, lateness: Lateness) -> Estimate:
        estimator, period = self._estimator, self._screen.period.seconds
        if self.goal is None or self._follower.goal_checker.is_parked:
            estimator.forget_response()
            self._motion.note_rest()
        command = self._follower.command
        estimate = estimator.update(reading.time, period, reading.pose, command, lateness.seconds)
        self._perception.learn()
        self._motion.prepare()
        self._perception.update(reading.pose, estimate, lateness.passed_over)
        if estimator.setup is not self._setup:  # It has measured another offset.
            self._motion.note_new_offset()
            self._share_setup(self.settings)
        if self.goal and self.goal.identity != self._driven_for:
            self._driven_for = self.goal.identity
            if command == STOP:  # the robot may have been freed
                self._motion.forget()
        had_skidded = self._motion.has_skidded
        motion = self._motion.update(estimate, self._setup)
        if self._motion.has_skidded and not had_skidded:
            self._adopt(self.settings)
        return estimate._replace(motion=motion)

    def reject(self, report: Report) -> Twist:
        self._follower.stop()
        self.report = report
        return STOP

    def stop_if_overdue(self, seconds: float) -> bool:
        """No pose has come for so long. True if the command has to be zero now, and so is.

        Each command is safe only until the next is due. Ask at least every 0.05 s after that.
        """
        estimate, follower = self._estimate, self._follower
        if estimate is None or seconds <= estimate.hold:
            return False
        if follower.may_hold(estimate, seconds + SUPERVISION.watch_interval):
            return False
        self._estimator.coast(estimate.time + seconds, follower.command)
        follower.stop()
        return True

    def silence(self, seconds: float, report: Report) -> None:
        if not self._silent:
            self._goals.note_silence()
        self._elapse(max(0.0, seconds - self._silent))
        self._silent = max(seconds, 1e-9)
        self._screen.interrupt()
        self._interrupt(seconds)
        self.reject(self._screen.rate.explains(seconds) or report)

    def _elapse(self, seconds: float) -> None:
        self._goals.elapse(seconds)
        self._perception.elapse(seconds)
        self.report = self._executive.take_up_goal(self.report)

    def _interrupt(self, seconds: float) -> None:
        outage = seconds > self.settings['resume_timeout'] and self._screen.poses.pose is not None
        if outage and self.goal is not None:
            self.drop(_OUTAGE)
        self._estimator.interrupt(seconds, self._follower.command)
        self._perception.history.interrupt()
        self._motion.forget()
        self._follower.interrupt()

    # Other sensors

    def take(self, measurement: Measurement) -> None:
        self._executive.prepare()
        if isinstance(measurement, PoseOffset):
            self.settings['pose_offset'] = measurement.offset.state
            self._estimator.start_over(Setup.of(self.settings))
            self._motion.forget()
            self._adopt(self.settings)
        elif isinstance(measurement, Lateness):
            self._lateness = measurement
        elif isinstance(measurement, Charging):
            self._executive.note_charging(measurement.is_charging)
        else:
            self._perception.take(measurement)

    def set_obstacles(self, points: Any) -> None:
        before = self._perception.obstacles
        self._perception.set_obstacles(points)
        if before is None:
            self._choose_law(self.settings)

    # Goals and actions

    def offer_goal(self, target: Vector, frame: str = '', anchor: str = ODOM) -> None:
        """It may be one of a stream, and only move the goal in force."""
        pose = Pose.of(GOAL.coerce(target))
        if not self._goals.is_stream:
            self._accept_jump()
        self._goals.offer(pose, frame, anchor)
        self.report = self._executive.take_up_goal(self.report)

    def navigate(self, target: Pose, frame: str, anchor: str) -> Task:
        self._accept_jump()
        return self._started(self._executive.navigate(target, frame, anchor))

    def dock(self, dock: Dock | None, has_detector: bool = False) -> Task:
        """None is the marker in view. A detector that has never reported has to be told of."""
        self._accept_jump()
        return self._started(self._executive.dock(dock, has_detector))

    def undock(self, entries: tuple[float, ...] = ()) -> Task:
        """``entries`` are the directions into the taught docks that the robot may be in."""
        self._accept_jump()
        return self._started(self._executive.undock(entries))

    def keep_docks_in(self, folder: DockFolder) -> None:
        """Until then, nothing that is taught or seen of a dock is stored."""
        self._executive.keeper.folder = folder

    def teach(self, name: str) -> TaughtDock:
        """With no view in it, the teaching may be finished by the next undocking."""
        if folder := self._executive.keeper.folder:
            folder.path(name)  # A bad name is the first thing to be told.
        self._executive.take_teaching(name, taught := self.look_around())
        self.note_docked(taught.entry)
        return taught

    def look_around(self) -> TaughtDock:
        """What the robot has seen while it stood. Raises SgError if it could not return by that."""
        if self._estimate is None or self._silent or self.report.status == FAULT:
            raise SgError('cannot teach: no usable poses are coming')
        if self.goal and self.report.status != ARRIVED:
            raise SgError('cannot teach while the robot has a goal to drive to; cancel that first')
        return self._executive.teach(self._estimate)

    def note_docked(self, entry: float) -> None:
        """The robot stands in a dock, which it would drive into in this direction."""
        if self._estimate:
            self._executive.note_docked(self._estimate.measured, entry)

    def _started(self, task: Task) -> Task:
        self.report = self.report if self.report.status == STALE else task.under_way
        return task

    def _accept_jump(self) -> None:
        """A goal given on purpose is the user's answer to a fault: the pose has jumped for good."""
        self._executive.prepare()
        if self._screen.poses.is_suspicious:
            self.relocate(self.report)
            self._screen.poses.forget()
            self._estimator.restart()

    def cancel(self, reason: str = 'cancelled') -> None:
        self.report = self._executive.cancel(Cause.CANCELLED.because(reason))

    def drop(self, report: Report) -> None:
        """Give up the goal, because something went wrong."""
        self.report = self._executive.drop(report)

    def relocate(self, report: Report) -> None:
        """The poses are in another frame now. Give up the goal, and all that was placed before."""
        self._perception.forget()
        self._motion.forget()
        if self._executive.relocate(report):
            self.report = report

    # Settings

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        check_together(settings)
        if self._perception.obstacles:
            check_avoidance(settings, 'set_obstacles')
        others = (name for name in changed if name not in _GOAL_NAMES)
        if any(settings[name] != self.settings[name] for name in others):
            self._adopt(settings)
        if 'goal' in changed and settings['goal'] is None:
            self.report = self._executive.cancel(NO_GOAL)
        elif 'goal' in changed:
            self.offer_goal(settings['goal'], anchor=settings['goal_frame'])

    def _adopt(self, settings: Settings) -> None:
        limits = gentler(settings) if self._motion.has_skidded else {}
        self._estimator.configure(Setup.of({**settings, **limits}))
        self._share_setup(settings)
        self._goals.configure(self._setup.tolerances, settings['resume_timeout'])
        self._screen.configure(settings, self._setup.limits)
        self._choose_law(settings)

    def _share_setup(self, settings: Settings) -> None:
        self._setup = self._estimator.setup
        self._follower.configure(self._setup)
        self._perception.configure(settings, self._setup)
        self._executive.configure(settings, self._setup)

    def _choose_law(self, settings: Settings) -> None:
        among_obstacles = bool(self._perception.obstacles)
        self._follower.use(
            self._own_law or partial(law_for, settings, among_obstacles, self._worker)
        )

    # What it knows

    @property
    def goal(self) -> Goal | None:
        return self._goals.goal

    @property
    def latest_goal(self) -> Goal | None:
        """The one in force, or else the last."""
        return self._goals.latest

    @property
    def target(self) -> Pose | None:
        """Where among the poses the robot is driving to, or has parked, if that is known."""
        placement, has_one = self._follower.placement, self.goal or self.report.status == ARRIVED
        return placement.target if has_one and placement else None

    @property
    def base_has_moved(self) -> bool:
        return self._motion.has_moved

    @property
    def advice(self) -> dict[str, str | None]:
        """By subject, what the user should set or mend, though the robot parks without that."""
        offset, scanner = self._setup.offset, self._perception.scanner
        return {
            'offset': None if offset == self._setup.told_offset else offset_advice(offset),
            'grip': skid_advice(self.settings) if self._motion.has_skidded else None,
            'scanner': scanner.advice if scanner else None,
            'detector': self._perception.locator.detector.advice,
            'docks': self._executive.keeper.advice,
            'computer': self._follower.overload,
        }

    @property
    def solved_q(self) -> float | None:
        return self._follower.solved_q

    def time_left(self) -> float | None:
        """None until there is a pose, and the goal has been placed."""
        return self._follower.time_left(self._estimate) if self.goal and self._estimate else None

    def place(self, anchor: str, pose: Pose) -> Pose | None:
        """A pose in that frame among the robot's poses, if that is known."""
        placement = self._perception.locator.place(anchor, pose)
        return placement.target if placement else None

    def pose_at(self, t: float, newest: Reading) -> Pose:
        """At an earlier time, for a caller that is about to step with ``newest``."""
        history = self._perception.history
        is_past = history.now is not None and t < (history.now + newest.time) / 2
        return history.at(t) if is_past else newest.pose

    def obstacles_near(self, position: complex) -> Array | None:
        obstacles = self._perception.obstacles
        return obstacles.near(position) if obstacles else None

    def docked_state(self) -> DockedState:
        estimate = self._estimate
        return self._executive.docked_state(estimate.measured) if estimate else DockedState()

    @property
    def docking(self) -> DockingTask | None:
        """The one under way, or else the last."""
        return self._executive.docking

    def snapshot(self) -> Snapshot | None:
        """It is None until there has been a pose."""
        robot = self._estimate and self._estimate.measured
        return robot and snapshot_of(robot, self.settings, self._perception, self.docking)

    def figures(self) -> dict[str, float]:
        leg, checker = self._follower.leg, self._follower.checker
        placement = (
            self._perception.locator.place(leg.goal.anchor, leg.goal.target) if leg else None
        )
        figures = of_base(self._estimator) | of_goal(
            self._goals, placement, self._screen.poses.pose
        )
        figures |= self._perception.locator.detector.figures()
        if scanner := self._perception.scanner:
            figures |= scanner.findings.figures()
        if checker and self._estimate and self.goal:
            figures['obstacle_distance'] = checker.nearest(self._estimate.measured)[0]
        return figures

    def predicted_path(self) -> list[tuple[float, float, float]]:
        if not (self.goal and self._estimate and self.report.status == ACTIVE):
            return []
        poses = (compose(pose, self._setup.offset) for pose in self._follower.path(self._estimate))
        return [Pose(position, wrap(yaw)).state for position, yaw in poses]
