"""The regulator: takes each pose through estimating, supervising, deciding and limiting."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from sg_brockett.control.controller import Controller
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ACTIVE, FAULT, STALE, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.estimator import Estimate, Estimator
from sg_brockett.parking.geometry import STOP, Pose, Twist, compose, relative, separation, wrap
from sg_brockett.parking.goals.keeper import NO_GOAL, Goal, GoalKeeper
from sg_brockett.parking.motion.law import Decision, ParkingLaw, Situation
from sg_brockett.parking.motion.laws import law_for
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.speed_limiter import SpeedLimiter
from sg_brockett.parking.parameters import GOAL, PARAMETERS, check_together
from sg_brockett.parking.settings import Setup
from sg_brockett.parking.supervision.pose_screen import (
    UNUSABLE,
    PoseScreen,
    Reading,
    Screening,
    read,
)
from sg_brockett.parking.supervision.response_checker import offset_advice
from sg_brockett.parking.supervision.supervisor import PARKING, Supervisor

LawFactory = Callable[[Limits], ParkingLaw]

_LAW_FAILED = Cause.LAW_FAILED.because('the law has no finite command; check the limits')
_OUTAGE = Cause.OUTAGE.because('the goal was dropped in an outage; send a new one')


class Regulator(Controller):
    """``law`` takes the place of the one that ``goal_function`` names."""

    def __init__(self, parameters: Settings, law: LawFactory | None = None) -> None:
        super().__init__(PARAMETERS, parameters)
        self._own_law = law
        self._goals, self._screen = GoalKeeper(), PoseScreen(self.settings['rate'])
        self._setup = Setup.of(self.settings)
        self._estimator, self._supervisor = Estimator(self._setup), Supervisor(self._setup)
        self._limiter = SpeedLimiter()
        self._steered_for: Pose | None = None
        self._latest: Estimate | None = None
        self._silent, self._is_driving = 0.0, False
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
        wanted = self._decide(estimate, self._setup.axle(self.goal.target))
        if not math.isfinite(wanted.v + wanted.omega):
            return self.reject(_LAW_FAILED)
        return self._limiter.limit(wanted, self._setup.limits, estimate.dt)

    def prepare(self) -> None:
        """Do now what the next ``step`` would do first. The command is the same either way."""
        self._estimator.learn()
        self._law.prepare()

    def _estimate(self, reading: Reading) -> Estimate:
        estimator, period = self._estimator, self._screen.period.seconds
        if self.goal is None or self._supervisor.is_parked:
            estimator.forget_response()
        estimate = estimator.update(reading.time, period, reading.pose, self._limiter.command)
        if estimator.setup is not self._setup:  # it has measured another offset
            self._setup, self._steered_for = estimator.setup, None
            self._supervisor.configure(self._setup)
        return estimate

    def _decide(self, estimate: Estimate, target: Pose) -> Twist:
        supervisor, wanted = self._supervisor, STOP
        was_settling = supervisor.is_settling
        ruling = supervisor.check_standing(estimate, target)
        if was_settling and not supervisor.is_settling:
            self._law.note_outcome(supervisor.is_parked)
        if ruling is None:
            situation = self._situation(estimate, target)
            decision = self._consult(estimate, situation, target)
            pose = situation.pose
            ruling = supervisor.check_driving(estimate, target, pose, self._limiter.speed, decision)
            wanted = decision.speed if ruling.drive else STOP
            if supervisor.is_held_back:
                self._estimator.recalibrate()
                self._law.forgive()
        self.report = ruling.report
        if self._is_driving and not ruling.drive:
            self._law.restart()
        self._is_driving = ruling.drive
        self._goals.note_arrival(supervisor.is_parked)
        if ruling.gives_up:
            self.drop(ruling.report)
        return wanted

    def _situation(self, estimate: Estimate, target: Pose) -> Situation:
        return Situation(
            relative(estimate.forecast, target),
            estimate.speed,
            estimate.calibration.gains,
            self._supervisor.aim(estimate),
            estimate.period,
            estimate.reaction,
        )

    def _consult(self, estimate: Estimate, situation: Situation, target: Pose) -> Decision:
        before, self._steered_for = self._steered_for, target
        if before in (None, target):
            return self._law.decide(situation)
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
                self.drop(screening.problem)
        return screening

    def _elapse(self, seconds: float) -> None:
        before = self.goal
        self._goals.elapse(seconds)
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
    def base_has_moved(self) -> bool:
        """Whether the base has ever clearly answered a command."""
        return self._supervisor.base_has_moved

    @property
    def advice(self) -> str | None:
        """What the user should set, though the robot parks without it."""
        offset = self._setup.offset
        return None if offset == self._setup.told_offset else offset_advice(offset)

    def offer_goal(self, target: Vector, frame: str = '') -> None:
        pose = Pose.of(GOAL.coerce(target))
        if self._screen.poses.is_suspicious and not self._goals.is_stream:
            # This goal is the user's answer to the fault, so the pose has jumped for good.
            self.drop(self.report)
            self._screen.poses.forget()
            self._estimator.restart()
        before = self.goal
        self._goals.offer(pose, frame)
        self._follow_goal(before)

    def _follow_goal(self, before: Goal | None) -> None:
        goal = self.goal
        if goal is None or goal == before:
            return
        if before is None or before.identity != goal.identity:
            self._law.start_goal()
        self._supervisor.move_target(self._setup.axle(goal.target))
        waits = self.report.status == STALE or (before and self.report.status == FAULT)
        if not (waits or self._supervisor.is_parked):
            self.report = PARKING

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
        if any(settings[name] != self.settings[name] for name in changed if name != 'goal'):
            self._adopt(settings)
        if 'goal' in changed and settings['goal'] is None:
            self._end(self._goals.cancel, NO_GOAL)
        elif 'goal' in changed:
            self.offer_goal(settings['goal'])

    def _adopt(self, settings: Settings) -> None:
        self._estimator.configure(Setup.of(settings))
        self._setup = setup = self._estimator.setup
        self._make_law = self._own_law or partial(law_for, settings)
        self._law, self._is_driving = self._make_law(setup.limits), False
        self._goals.configure(setup.tolerances, settings['resume_timeout'])
        self._screen.configure(settings, setup.limits)
        self._supervisor.configure(setup)

    def figures(self) -> dict[str, float]:
        calibration, noise = self._estimator.calibration, self._estimator.noise.spread
        figures = {
            'speed_gain': calibration.gains.v,
            'turn_gain': calibration.gains.omega,
            'command_delay': calibration.delay,
            'position_noise': noise.position,
            'yaw_noise': noise.yaw,
        }
        pose, goal = self._screen.poses.pose, self._goals.latest
        if goal:
            figures['goal_id'] = goal.identity
        if pose and goal:
            error = separation(pose, goal.target)
            figures |= {'position_error': error.position, 'yaw_error': error.yaw}
        if self.advice:
            names = ('pose_offset_x', 'pose_offset_y', 'pose_offset_yaw')
            figures |= dict(zip(names, self._setup.offset.state, strict=True))
        if jitter := self._goals.jitter:
            figures |= {'goal_jitter': jitter.position, 'goal_yaw_jitter': jitter.yaw}
        return figures

    def predicted_path(self) -> list[tuple[float, float, float]]:
        estimate, setup = self._latest, self._setup
        if self.goal is None or estimate is None or self.report.status != ACTIVE:
            return []
        target = setup.axle(self.goal.target)
        # Asking must not change what the regulator does next.
        law = (
            self._law
            if self._is_driving and target == self._steered_for
            else self._make_law(setup.limits)
        )
        path = [
            estimate.measured,
            *(compose(target, p) for p in law.path(self._situation(estimate, target))),
        ]
        poses = (compose(pose, setup.offset) for pose in path)
        return [Pose(position, wrap(yaw)).state for position, yaw in poses]
