"""The regulator: takes each pose through estimating, supervising, deciding and limiting."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from sg_brockett.control.controller import Controller
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ACTIVE, BLOCKED, FAULT, STALE, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.estimator import Estimate, Estimator
from sg_brockett.parking.figures import of_base, of_goal
from sg_brockett.parking.frames.locator import Placement
from sg_brockett.parking.frames.second_look import SecondLook
from sg_brockett.parking.frames.sighting import ODOM
from sg_brockett.parking.geometry import STOP, Pose, Twist, compose, relative, separation, wrap
from sg_brockett.parking.goals.keeper import NO_GOAL, Goal, GoalKeeper
from sg_brockett.parking.motion.law import Decision, ParkingLaw, Situation, Stretch, View
from sg_brockett.parking.motion.laws import law_for
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.speed_limiter import SpeedLimiter
from sg_brockett.parking.news import Mount, News
from sg_brockett.parking.parameters import GOAL, PARAMETERS, check_avoidance, check_together
from sg_brockett.parking.perception import Perception
from sg_brockett.parking.settings import Setup
from sg_brockett.parking.supervision.pose_screen import (
    UNUSABLE,
    PoseScreen,
    Reading,
    Screening,
    read,
)
from sg_brockett.parking.supervision.response_checker import offset_advice
from sg_brockett.parking.supervision.supervisor import PARKING, Ruling, Supervisor

if TYPE_CHECKING:
    from sg_brockett.parking.obstacles.room import Room

LawFactory = Callable[[Limits], ParkingLaw]

_LAW_FAILED = Cause.LAW_FAILED.because('the law has no finite command; check the limits')
_GOAL_NAMES = ('goal', 'goal_frame')
_OUTAGE = Cause.OUTAGE.because('the goal was dropped in an outage; send a new one')


class Regulator(Controller):
    """``law`` takes the place of the one that ``goal_function`` names."""

    def __init__(self, parameters: Settings, law: LawFactory | None = None) -> None:
        super().__init__(PARAMETERS, parameters)
        self._own_law = law
        self._goals, self._screen = GoalKeeper(), PoseScreen(self.settings['rate'])
        self._setup = Setup.of(self.settings)
        self._estimator, self._supervisor = Estimator(self._setup), Supervisor(self._setup)
        self._limiter, self.perception = SpeedLimiter(), Perception()
        self._steered_for: Pose | None = None
        self._latest: Estimate | None = None
        self._silent, self._is_driving = 0.0, False
        self._room: Room | None = None
        self._second_look = SecondLook()
        self._placement: Placement | None = None
        self._time_left: float | None = None
        self._adopt(self.settings)
        self._apply(self.settings, ['goal'])

    def step(self, t: float, state: Vector) -> Twist:
        reading = read(t, state)
        if reading is None:
            return self.reject(UNUSABLE)
        screening = self._take(reading)
        if screening.problem:
            return self.reject(screening.problem)
        if not screening.accepted:
            return self._limiter.command
        self._latest = estimate = self._estimate(reading)
        if self.goal is None:
            return self.reject(self._goals.ending)
        wanted = self._decide(estimate, self.goal)
        if not math.isfinite(wanted.v + wanted.omega):
            return self.reject(_LAW_FAILED)
        return self._limiter.limit(self._guard(wanted, estimate), self._setup.limits, estimate.dt)

    @property
    def is_searching(self) -> bool:
        """Whether the robot stands while each step works on a route."""
        return self._is_driving and bool(self._room) and self._time_left is None

    def prepare(self) -> None:
        """Do now what the next ``step`` would do first. The command is the same either way."""
        self._estimator.learn()
        self._law.prepare()

    def _estimate(self, reading: Reading) -> Estimate:
        estimator, period = self._estimator, self._screen.period.seconds
        if self.goal is None or self._supervisor.is_parked:
            estimator.forget_response()
        estimate = estimator.update(reading.time, period, reading.pose, self._limiter.command)
        self.perception.update(reading.pose, estimate)
        if estimator.setup is not self._setup:  # it has measured another offset
            self._setup, self._steered_for = estimator.setup, None
            self._supervisor.configure(self._setup)
            self.perception.configure(self.settings, self._setup)
        return estimate

    def _decide(self, estimate: Estimate, goal: Goal) -> Twist:
        supervisor, wanted = self._supervisor, STOP
        placement = self.perception.place(goal, supervisor.is_parked, estimate.dt)
        if isinstance(placement, Report):
            return self._hold(placement)
        self._placement, aim = placement, self._look_again(placement)
        target = self._setup.axle(aim.target)
        supervisor.doubt, was_settling = aim.doubt, supervisor.is_settling
        ruling = supervisor.check_standing(estimate, target)
        if was_settling and not supervisor.is_settling:
            self._law.note_outcome(supervisor.is_parked)
        if ruling is None:
            if problem := self.perception.problem:
                return self._hold(problem)
            ruling, wanted = self._drive(estimate, target)
        self.report = ruling.report
        if self._is_driving and not ruling.drive:
            self._law.restart()
        self._is_driving = ruling.drive
        self._goals.note_arrival(supervisor.is_parked)
        if ruling.gives_up:
            self.drop(ruling.report)
        return wanted

    def _look_again(self, placement: Placement) -> Placement:
        """Where to steer: to the goal, unless the robot stands there and cannot be sure of it."""
        look, supervisor, stretch = self._second_look, self._supervisor, None
        if look.is_going_out and supervisor.is_settling:
            stretch = look.turn_back()
        elif supervisor.has_waited_in_doubt and self._setup.limits.allow_reverse:
            stretch = look.begin(placement)
        if stretch:
            supervisor.restart()
            self._law.start_goal(stretch)
            self._steered_for = None
        return look.aim(placement)

    def _hold(self, report: Report) -> Twist:
        """What is stale may yet come; anything else ends the goal."""
        if report.status != STALE:
            self.drop(report)
        return self.reject(report)

    def _drive(self, estimate: Estimate, target: Pose) -> tuple[Ruling, Twist]:
        supervisor, surroundings = self._supervisor, self.perception.surroundings
        if surroundings:
            self._room = surroundings.room(estimate, target, self._law.has_way)
        situation = self._situation(estimate, target)
        decision = self._consult(estimate, situation, target)
        self._time_left, speed = decision.time_left, self._limiter.speed
        ruling = supervisor.check_driving(estimate, target, situation.pose, speed, decision)
        if supervisor.is_held_back:
            self._estimator.recalibrate()
            self._law.forgive()
        return ruling, decision.speed if ruling.drive else STOP

    def _guard(self, wanted: Twist, estimate: Estimate) -> Twist:
        surroundings = self.perception.surroundings
        if not (surroundings and self._room):
            return wanted
        safe = surroundings.guard(wanted, self._limiter.speed, estimate, self._room)
        if safe is None:
            self._limiter.stop()
        if safe != wanted:
            self._law.note_slowed(safe or STOP)
        return safe or STOP

    def _situation(self, estimate: Estimate, target: Pose) -> Situation:
        dock, angle = self._placement and self._placement.dock, self.settings['camera_fov']
        return Situation(
            relative(estimate.forecast, target),
            estimate.speed,
            estimate.calibration.gains,
            self._supervisor.aim(estimate),
            estimate.period,
            estimate.reaction,
            target,
            self._room,
            View(relative(dock, target).position, angle) if dock and angle else None,
            estimate.calibration.hidden_gain,
        )

    def _consult(self, estimate: Estimate, situation: Situation, target: Pose) -> Decision:
        before, self._steered_for = self._steered_for, target
        if before in (None, target):
            return self._law.decide(situation)
        if self.goal and self.goal.anchor != ODOM:
            self._law.note_correction(separation(before, target))
        then = self._law.time_left(self._situation(estimate, before))
        decision = self._law.decide(situation)
        far, near = (separation(estimate.measured, each).position for each in (target, before))
        self._supervisor.book_move(
            decision.time_left - then if decision.time_left and then else 0.0, far - near
        )
        return decision

    def _take(self, reading: Reading) -> Screening:
        """Screen a pose, and act on what its time and place mean for the goal."""
        gap = self._screen.gap_before(reading.time)
        if gap and self._goals.resume(0.0 if self._silent else gap):
            # A caller may stop stepping between goals, and that is no outage.
            self._interrupt(0.0)
            self._screen.forget()
        screening = self._screen.screen(reading, self._estimator.noise.spread, bool(self.goal))
        if screening.gap:
            self._interrupt(screening.dt)
        if screening.accepted:
            self._goals.note_pose()
            self._elapse(0.0 if screening.gap else screening.dt)
            self._silent = 0.0
        if screening.problem:
            self._estimator.coast(reading.time, self._limiter.command)
            if screening.problem.cause == Cause.POSE_JUMP.word:
                self._estimator.restart()
                self.perception.forget()
                self.drop(screening.problem)
        return screening

    def _elapse(self, seconds: float) -> None:
        before = self.goal
        self._goals.elapse(seconds)
        self.perception.elapse(seconds)
        self._follow_goal(before)

    def silence(self, seconds: float, report: Report) -> None:
        if not self._silent:
            self._goals.note_silence()
        self._elapse(max(0.0, seconds - self._silent))
        self._silent = max(seconds, 1e-9)
        self._screen.interrupt()
        self._interrupt(seconds)
        self.reject(self._screen.rate.explains(seconds) or report)

    def _interrupt(self, seconds: float) -> None:
        outage = seconds > self.settings['resume_timeout'] and self._screen.poses.pose is not None
        if outage and self.goal is not None:
            self.drop(_OUTAGE)
        self._estimator.restart()
        self._supervisor.interrupt()
        self._law.restart()
        self._limiter.stop()

    def reject(self, report: Report) -> Twist:
        self._limiter.stop()
        self._law.restart()
        self.report, self._is_driving = report, False
        return STOP

    @property
    def goal(self) -> Goal | None:
        return self._goals.goal

    @property
    def target(self) -> Pose | None:
        """Of the goal in force, in the frame of the poses, if that is known."""
        return self._placement.target if self.goal and self._placement else None

    @property
    def time_left(self) -> float | None:
        return self._time_left if self._is_driving else None

    @property
    def base_has_moved(self) -> bool:
        """Whether the base has ever clearly answered a command."""
        return self._supervisor.base_has_moved

    @property
    def advice(self) -> str | None:
        """What the user should set, though the robot parks without it."""
        offset = self._setup.offset
        return None if offset == self._setup.told_offset else offset_advice(offset)

    def offer_goal(self, target: Vector, frame: str = '', anchor: str = ODOM) -> None:
        """It may be one of a stream, and only move the goal in force."""
        pose = Pose.of(GOAL.coerce(target))
        before = self._make_ready(not self._goals.is_stream)
        self._goals.offer(pose, frame, anchor)
        self._follow_goal(before)

    def order_goal(self, target: Vector, frame: str, anchor: str, stretch: Stretch | None) -> None:
        """Always a new goal."""
        pose = Pose.of(GOAL.coerce(target))
        before = self._make_ready(True)
        self._goals.order(pose, frame, anchor, stretch)
        self._follow_goal(before)

    def _make_ready(self, on_purpose: bool) -> Goal | None:
        if on_purpose and self._screen.poses.is_suspicious:
            # This goal is the user's answer to the fault, so the pose has jumped for good.
            self.drop(self.report)
            self._screen.poses.forget()
            self.perception.forget()
            self._estimator.restart()
        return self.goal

    def set_obstacles(self, points: Any) -> None:
        before = self.perception.surroundings
        self.perception.set_obstacles(points)
        if before is None:
            self._choose_law(self.settings)

    def take(self, news: News) -> None:
        if not isinstance(news, Mount):
            self.perception.take(news)
            return
        self.settings['pose_offset'] = news.offset.state
        self._estimator = Estimator(Setup.of(self.settings))
        self._adopt(self.settings)

    def _follow_goal(self, before: Goal | None) -> None:
        goal = self.goal
        if goal is None or goal == before:
            return
        if before is None or before.identity != goal.identity:
            self._law.start_goal(goal.stretch)
            self.perception.start_goal()
            self._second_look = SecondLook()
        self._placement = placement = self.perception.locator.place(goal)
        self._supervisor.move_target(placement and self._setup.axle(placement.target))
        waits = self.report.status == STALE or (before and self.report.status == FAULT)
        waits = waits or (before and self.report.status == BLOCKED)
        if not (waits or self._supervisor.is_parked):
            self.report = PARKING if placement else self.perception.locator.problem(goal)

    def cancel(self, reason: str = 'cancelled') -> None:
        self._end(self._goals.cancel, Cause.CANCELLED.because(reason))

    def drop(self, report: Report) -> None:
        """Give up the goal, because something went wrong."""
        self._end(self._goals.drop, report)

    def _end(self, how: Callable[[Report], None], report: Report) -> None:
        how(report)
        self._estimator.forget_response()
        self._supervisor.restart()
        self._law.forgive()
        self.reject(report)

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        check_together(settings)
        if self.perception.surroundings:
            check_avoidance(settings, 'set_obstacles')
        if any(
            settings[name] != self.settings[name] for name in changed if name not in _GOAL_NAMES
        ):
            self._adopt(settings)
        if 'goal' in changed and settings['goal'] is None:
            self._end(self._goals.cancel, NO_GOAL)
        elif 'goal' in changed:
            self.offer_goal(settings['goal'], anchor=settings['goal_frame'])

    def _adopt(self, settings: Settings) -> None:
        self._estimator.configure(Setup.of(settings))
        self._setup = setup = self._estimator.setup
        self._goals.configure(setup.tolerances, settings['resume_timeout'])
        self._screen.configure(settings, setup.limits)
        self._supervisor.configure(setup)
        self.perception.configure(settings, setup)
        self._choose_law(settings)

    def _choose_law(self, settings: Settings) -> None:
        among_obstacles = bool(self.perception.surroundings)
        self._make_law = self._own_law or partial(law_for, settings, among_obstacles)
        self._law, self._is_driving = self._make_law(self._setup.limits), False
        self._room = self._steered_for = None
        if self.goal:
            self._law.start_goal(self.goal.stretch)

    def figures(self) -> dict[str, float]:
        figures = of_base(self._estimator) | of_goal(
            self._goals, self.perception.locator, self._screen.poses.pose
        )
        if self._room and self._latest and self.goal:
            figures['obstacle_distance'] = self._room.nearest(self._latest.measured)[0]
        return figures

    def predicted_path(self) -> list[tuple[float, float, float]]:
        estimate, setup = self._latest, self._setup
        if self.target is None or estimate is None or self.report.status != ACTIVE:
            return []
        target = (
            self._steered_for
            if self._second_look.is_going_out and self._steered_for
            else setup.axle(self.target)
        )
        if self.perception.surroundings and not (self._room and self._is_driving):
            return []
        # Asking must not change what the regulator does next.
        law = (
            self._law
            if self._is_driving and (self._room or target == self._steered_for)
            else self._make_law(setup.limits)
        )
        path = [
            estimate.measured,
            *(compose(target, p) for p in law.path(self._situation(estimate, target))),
        ]
        poses = (compose(pose, setup.offset) for pose in path)
        return [Pose(position, wrap(yaw)).state for position, yaw in poses]
