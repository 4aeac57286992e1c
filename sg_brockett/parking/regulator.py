"""The regulator: takes each pose through estimating, supervising, deciding and limiting."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sg_brockett.control.controller import Controller, Period
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ACTIVE, STALE, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.estimator import Estimate, Estimator
from sg_brockett.parking.geometry import (
    STOP,
    Pose,
    Spread,
    Twist,
    compose,
    relative,
    separation,
    wrap,
)
from sg_brockett.parking.goal import NO_GOAL, Goal, GoalKeeper
from sg_brockett.parking.motion.clarke import ClarkeLaw
from sg_brockett.parking.motion.law import ParkingLaw, Situation
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.min_time import MinTimeLaw
from sg_brockett.parking.motion.rollout import roll_out
from sg_brockett.parking.motion.speed_limiter import SpeedLimiter
from sg_brockett.parking.settings import MAX_COORDINATE, PARAMETERS, check_together
from sg_brockett.parking.supervision.supervisor import PARKING, Supervisor

LawFactory = Callable[[Limits], ParkingLaw]

_LAWS: dict[str, LawFactory] = {'min_time': MinTimeLaw, 'clarke': ClarkeLaw}
_MAX_YAW_JUMP = 1.0  # radians beyond what the base could have turned
_MAX_REPEATS = 3  # poses with one and the same time that are still answered
_LONGEST_STEP = 2  # periods; a late pose is no licence for a larger change of speed


class Regulator(Controller):
    """``law`` takes the place of the one that ``goal_function`` names."""

    def __init__(self, parameters: Settings, law: LawFactory | None = None) -> None:
        super().__init__(PARAMETERS, parameters)
        self._own_law = law
        self._goals = GoalKeeper()
        self._estimator, self._supervisor, self._limiter = Estimator(), Supervisor(), SpeedLimiter()
        self._period = Period(self.settings['rate'])
        self._pose: Pose | None = None
        self._time: float | None = None
        self._repeats = 0
        self._goal_is_new = False
        self._frame = ''
        self.drop(NO_GOAL)
        self._apply(self.settings, ['goal'])

    @property
    def goal(self) -> Goal | None:
        return self._goals.goal

    def offer_goal(self, target: Vector, frame: str) -> None:
        self._frame = frame
        try:
            self.configure(goal=target)
        finally:
            self._frame = ''

    def step(self, t: float, state: Vector) -> Twist:
        try:
            x, y, yaw = state
            usable = abs(x) + abs(y) + abs(yaw) <= 2 * MAX_COORDINATE and abs(t) < 1e12
            pose, t = Pose.of((x, y, yaw)), float(t)
        except (TypeError, ValueError, OverflowError):
            usable = False
        if not usable:
            return self.reject(
                Cause.BAD_STATE.because('the pose or its time is not finite, or is out of range')
            )
        if self._goal_is_new and not 0 <= t - (self._time or 0) <= self.settings['state_timeout']:
            # A caller may stop stepping between goals, and that is no outage.
            self.silence(0.0, Cause.STATE_TIMEOUT.because(''))
            self._time = self._pose = None
        self._goal_is_new = False
        dt = self._period.seconds if self._time is None else t - self._time
        if dt < 1e-6:
            return self._without_time(t, dt)
        if self._time is not None and dt > self.settings['state_timeout']:
            self.silence(dt, Cause.STATE_TIMEOUT.because(f'no usable pose for {dt:.1f} s'))
        if self.goal is not None and self._jumped(pose, dt):
            self._estimator.restart()
        self._period.update(t)
        self._time, self._pose, self._repeats = t, pose, 0
        estimate = self._estimator.update(t, self._period.seconds, pose, self._limiter.command)
        if self.goal is None:
            return self.reject(self._goals.ending)
        wanted = self._decide(estimate, self.goal.target)
        return self._limiter.limit(wanted, self._limits, min(dt, _LONGEST_STEP * estimate.period))

    def _decide(self, estimate: Estimate, target: Pose) -> Twist:
        supervisor, wanted = self._supervisor, STOP
        ruling = supervisor.check_standing(estimate, target)
        if ruling is None:
            pose = estimate.forecast if self._law.uses_prediction else estimate.measured
            situation = Situation(
                relative(pose, target),
                supervisor.aim(estimate).position,
                estimate.response,
                estimate.calibration.turn_gain,
            )
            wanted, time_left = self._law.decide(situation)
            speed = self._limiter.speed
            ruling = supervisor.check_driving(estimate, target, situation.pose, speed, time_left)
        if ruling.gives_up:
            self.drop(ruling.report)
        self.report = ruling.report
        return wanted if ruling.drive else STOP

    def _jumped(self, pose: Pose, dt: float) -> bool:
        if self._pose is None:
            return False
        # An outage explains little travel, as the base was told to stop.
        moving = 1.5 * min(dt, self.settings['state_timeout'] + 1.0)
        distance, turn = separation(pose, self._pose)
        if (
            distance <= self.settings['max_pose_jump'] + self._limits.linear.top * moving
            and turn <= _MAX_YAW_JUMP + self._limits.angular.top * moving
        ):
            return False
        reason = f'the pose jumped {distance:.3g} m and {turn:.2f} rad; send a new goal'
        self.drop(Cause.POSE_JUMP.because(reason))
        return True

    def _without_time(self, t: float, dt: float) -> Twist:
        self._repeats += 1
        if dt >= 0 and self._repeats <= _MAX_REPEATS:
            return self._limiter.command
        self._time = t
        self.silence(
            0.0, Cause.CLOCK.because('time went backwards' if dt < 0 else 'time stands still')
        )
        return STOP

    def silence(self, seconds: float, report: Report) -> None:
        outage = seconds > self.settings['resume_timeout'] and self._pose is not None
        if outage and self.goal is not None:
            self.drop(Cause.OUTAGE.because('the goal was dropped in an outage; send a new one'))
        self._estimator.restart()
        self._period.interrupt()
        self._supervisor.restart()
        self.reject(report)

    def cancel(self, reason: str = 'cancelled') -> None:
        self.drop(Cause.CANCELLED.because(reason))

    def drop(self, report: Report) -> None:
        """Give up the goal, because something went wrong."""
        self._goals.drop(report)
        self._supervisor.restart()
        self.reject(report)

    def reject(self, report: Report) -> Twist:
        self._limiter.stop()
        self.report = report
        return STOP

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        check_together(settings)
        before = self.goal
        self._limits = Limits.of(settings)
        self._tolerances = Spread(settings['position_tolerance'], settings['yaw_tolerance'])
        self._make_law = self._own_law or _LAWS[settings['goal_function']]
        self._law = self._make_law(self._limits)
        self._estimator.configure(self._limits, self._tolerances, settings['command_delay'])
        if 'goal' in changed and settings['goal'] is None:
            self.drop(NO_GOAL)
        elif 'goal' in changed:
            self._goal_is_new = True
            self._goals.offer(Pose.of(settings['goal']), self._frame)
            if before and self.goal and before.identity == self.goal.identity:
                return  # a repeated goal must not keep the watchdogs from firing
            self._supervisor.start_goal()
            if self.report.status != STALE:
                self.report = PARKING
        self._supervisor.configure(settings, self._limits, self._tolerances)

    def figures(self) -> dict[str, float]:
        calibration, noise = self._estimator.calibration, self._estimator.noise.spread
        figures = {
            'turn_gain': calibration.turn_gain,
            'command_delay': calibration.delay,
            'position_noise': noise.position,
            'yaw_noise': noise.yaw,
        }
        if self._pose is not None and self.settings['goal'] is not None:
            error = separation(self._pose, Pose.of(self.settings['goal']))
            figures |= {'position_error': error.position, 'yaw_error': error.yaw}
        return figures

    def predicted_path(self) -> list[tuple[float, float, float]]:
        if self.goal is None or self._pose is None or self.report.status != ACTIVE:
            return []
        target = self.goal.target
        path = roll_out(
            self._make_law(self._limits), relative(self._pose, target), self._tolerances
        )
        poses = (compose(target, pose) for pose in path)
        return [Pose(position, wrap(yaw)).state for position, yaw in poses]
