"""The checkers of one goal, and the status that follows from them."""

from __future__ import annotations

from typing import NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import Pose, Spread, Twist, relative
from sg_brockett.parking.motion.law import close_enough
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.supervision.goal_checker import GoalChecker, Verdict, settling_period
from sg_brockett.parking.supervision.progress_checker import ProgressChecker
from sg_brockett.parking.supervision.stall_checker import StallChecker

PARKING = Cause.UNDER_WAY.because('parking')
PARKED = Cause.REACHED.because('parked')
_FINEST_AIM = 1.5  # deviations of the noise; aiming finer would never end


class Ruling(NamedTuple):
    report: Report
    drive: bool = False
    """If false, the robot is to stand."""

    @property
    def gives_up(self) -> bool:
        return self.report not in (PARKING, PARKED)


class Supervisor:
    _progress: ProgressChecker | None

    def __init__(self) -> None:
        self.restart()

    def configure(self, settings: Settings, limits: Limits, tolerances: Spread) -> None:
        self._limits, self._tolerances = limits, tolerances
        self._hold_position = settings['hold_position']
        self._progress = None

    def restart(self) -> None:
        self._progress = None
        self._stall: StallChecker | None = None
        self.start_goal()

    def start_goal(self) -> None:
        self._standing: GoalChecker | None = None
        self._parked = False

    def aim(self, estimate: Estimate) -> Spread:
        """The tolerances to steer for."""
        noise = estimate.noise.spread
        return Spread(
            max(self._tolerances.position, _FINEST_AIM * noise.position),
            max(self._tolerances.yaw, _FINEST_AIM * noise.yaw),
        )

    def check_standing(self, estimate: Estimate, target: Pose) -> Ruling | None:
        """For a robot that was told to stop; None if it has to drive."""
        if self._standing is None:
            return None
        verdict = self._standing.judge(estimate, target, self._tolerances)
        if verdict is Verdict.TOO_NOISY:
            noise = estimate.noise.spread
            return _stalled(
                Cause.POSE_NOISE,
                f'a tolerance is finer than the pose noise ({noise.position:.2g} m, '
                f'{noise.yaw:.2g} rad)',
                self._standing.error,
            )
        if verdict is Verdict.MISSED:
            if self._parked and not self._hold_position:
                return Ruling(Cause.PUSHED_AWAY.because('moved away after parking'))
            self.start_goal()
            return None
        if verdict is Verdict.PARKED:
            self._parked, self._progress, self._stall = True, None, None
        return Ruling(PARKED if self._parked else PARKING)

    def check_driving(
        self, estimate: Estimate, target: Pose, pose: Pose, speed: Twist, time_left: float | None
    ) -> Ruling:
        """``pose`` and ``time_left`` are the law's, and ``speed`` is the last one commanded."""
        limits = self._limits
        self._progress = self._progress or ProgressChecker(estimate, limits)
        self._stall = self._stall or StallChecker(estimate)
        if self._stall.stalled(estimate, limits):
            return _stalled(
                Cause.NO_MOTION,
                'the pose does not follow the commands (blocked wheels?)',
                relative(estimate.measured, target),
            )
        if time_left is not None and self._progress.stuck(estimate.time, time_left):
            return _stalled(
                Cause.NO_PROGRESS,
                'no progress (check min_linear_velocity, min_angular_velocity and allow_reverse)',
                relative(estimate.measured, target),
            )
        period = settling_period(estimate)
        if (
            close_enough(pose, self.aim(estimate))
            and abs(speed.v) <= limits.linear.acceleration * period
            and abs(speed.omega) <= limits.angular.acceleration * period
        ):
            self._standing = GoalChecker(estimate)
        return Ruling(PARKING, drive=self._standing is None)


def _stalled(cause: Cause, problem: str, error: Pose) -> Ruling:
    left = f'{abs(error.position):.4f} m and {abs(error.yaw):.4f} rad left'
    return Ruling(cause.because(f'{problem}; {left}'))
