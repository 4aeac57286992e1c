"""Whether the robot is to drive, to stand or to give up, and the status that says so."""

from __future__ import annotations

from typing import NamedTuple

from sg_brockett.control.status import BLOCKED, Cause, Report
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import Pose, Spread, Twist, relative
from sg_brockett.parking.motion.law import Decision, close_enough
from sg_brockett.parking.settings import Setup
from sg_brockett.parking.supervision.goal_checker import GoalChecker, Verdict, settling_period
from sg_brockett.parking.supervision.watchdogs import Watchdogs

PARKING = Cause.UNDER_WAY.because('parking')
PARKED = Cause.REACHED.because('parked')
_FINEST_AIM = 1.5  # deviations of the noise; aiming finer would never end

# A robot is parked if it would be so with the target this many deviations off. That may take this
# share of the tolerances.
_SIGMAS, _MOST_DOUBT = 1.5, 0.65
_SURE = 1.8  # deviations that must fit into the tolerances, or one arrival in ten would be false
# Seconds for which it waits at the target for more sightings: before a second look, and in all.
_MOMENT, _PATIENCE = 0.6, 3.0


class Ruling(NamedTuple):
    report: Report
    drive: bool = False
    """If false, the robot is to stand."""

    @property
    def gives_up(self) -> bool:
        return self.report not in (PARKING, PARKED) and self.report.status != BLOCKED


class Supervisor:
    """All poses here are those of the middle of the axle."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.base_has_moved = False
        self.doubt = Spread(0.0, 0.0)
        """The standard deviations of the target itself."""
        self.restart()

    def configure(self, setup: Setup) -> None:
        if setup.offset != self._setup.offset:
            self.interrupt()
        self._setup = setup
        self._watchdogs.progress.rescale()

    def restart(self) -> None:
        self._watchdogs = Watchdogs()
        self._standing: GoalChecker | None = None
        self._unsure_for = 0.0

    def interrupt(self) -> None:
        """The poses have stopped for a while."""
        self._standing = None
        self._watchdogs.stall.interrupt()

    @property
    def is_parked(self) -> bool:
        return self._standing is not None and self._standing.is_parked

    @property
    def is_settling(self) -> bool:
        """Whether the robot was told to stop, and it is not yet known where it stands."""
        return self._standing is not None and not self._standing.is_parked

    @property
    def is_held_back(self) -> bool:
        return self._watchdogs.stall.is_standing

    def move_target(self, target: Pose | None) -> None:
        if self._standing and not (target and self._standing.also_suits(target, self._setup)):
            self._standing = None

    def book_move(self, more_time: float, more_distance: float) -> None:
        """The target has moved, which is neither progress nor retreat."""
        self._watchdogs.progress.retarget(more_time, more_distance)

    def aim(self, estimate: Estimate) -> Spread:
        """The tolerances to steer for."""
        noise, tolerances = estimate.noise.spread, self._allowing(_MOST_DOUBT).axle_tolerances
        return Spread(
            max(tolerances.position, _FINEST_AIM * noise.position),
            max(tolerances.yaw, _FINEST_AIM * noise.yaw),
        )

    def _allowing(self, most: float) -> Setup:
        """With the tolerances that the target's doubt leaves, if it takes at most this share."""
        setup = self._setup
        if not any(self.doubt):
            return setup
        pairs = zip(setup.tolerances, self.doubt, strict=True)
        return setup._replace(
            tolerances=Spread(*(t - min(most * t, _SIGMAS * d) for t, d in pairs))
        )

    @property
    def _is_unsure(self) -> bool:
        """Whether the target is too uncertain for the robot to be called parked anywhere."""
        return not Spread(*(_SURE * d for d in self.doubt)).within(self._setup.tolerances)

    @property
    def has_waited_in_doubt(self) -> bool:
        return self.is_settling and self._unsure_for > _MOMENT

    def _wait_for_certainty(self, estimate: Estimate, target: Pose) -> Ruling | None:
        self._unsure_for += estimate.dt
        if self._unsure_for < _PATIENCE:
            return Ruling(PARKING)
        report = Cause.GOAL_UNCERTAIN.because(
            f'the goal is known only to {self.doubt.position:.4f} m and {self.doubt.yaw:.4f} rad '
            '(one standard deviation), which cannot support the tolerances'
        )
        return _give_up(report, self._setup.reported_error(relative(estimate.measured, target)))

    def check_standing(self, estimate: Estimate, target: Pose) -> Ruling | None:
        """For a robot that was told to stop; None if it has to drive."""
        standing = self._standing
        if standing is None:
            return None
        was_parked = standing.is_parked
        if self._is_unsure and not was_parked:
            return self._wait_for_certainty(estimate, target)
        verdict = standing.judge(
            estimate, target, self._allowing(0.0 if was_parked else _MOST_DOUBT)
        )
        if not was_parked:
            self._watchdogs.progress.waited += estimate.dt
        if verdict is Verdict.TOO_NOISY:
            noise = standing.noise
            report = Cause.POSE_NOISE.because(
                f'a tolerance is finer than the pose noise ({noise.position:.2g} m, '
                f'{noise.yaw:.2g} rad)'
            )
            return _give_up(report, standing.error(target, self._setup))
        if verdict is Verdict.MISSED:
            if was_parked and not self._setup.hold_position:
                return Ruling(Cause.PUSHED_AWAY.because('moved away after parking'))
            self._standing = None
            return None
        if verdict is Verdict.PARKED and not was_parked:
            self._watchdogs, self._unsure_for = Watchdogs(), 0.0
        return Ruling(PARKED if standing.is_parked else PARKING)

    def check_driving(
        self, estimate: Estimate, target: Pose, pose: Pose, speed: Twist, decision: Decision
    ) -> Ruling:
        """``pose`` is the one that the law was given, and ``speed`` the last one commanded."""
        watchdogs, setup = self._watchdogs, self._setup
        detour = None
        if decision.time_left is not None:
            distance = abs(estimate.measured.position - target.position)
            watchdogs.progress.retarget(decision.revision, 0.0)
            watchdogs.progress.update(estimate.dt, decision.time_left, distance)
            nearest = watchdogs.progress.nearest
            detour = decision.detour * nearest + max(0.0, decision.excursion - nearest)
        waiting = watchdogs.blockage.check(decision.waiting, estimate.dt, setup.blocked_timeout)
        problem = watchdogs.problem(estimate, setup, detour)
        self.base_has_moved |= watchdogs.stall.has_moved
        if problem:
            return _give_up(problem, setup.reported_error(relative(estimate.measured, target)))
        period = settling_period(estimate)
        if (
            close_enough(pose, self.aim(estimate))
            and abs(speed.v) <= setup.limits.linear.acceleration * period
            and abs(speed.omega) <= setup.limits.angular.acceleration * period
        ):
            self._standing = GoalChecker(estimate, target)
            watchdogs.stall.interrupt()
        report = PARKING if self._standing else waiting or PARKING
        return Ruling(report, drive=self._standing is None)


def _give_up(report: Report, error: Pose) -> Ruling:
    left = f'{abs(error.position):.4f} m and {abs(error.yaw):.4f} rad left'
    return Ruling(report._replace(reason=f'{report.reason}; {left}'))
