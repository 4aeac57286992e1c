"""Arrival: when the robot is told to stop, and whether it then stands at its goal."""

from __future__ import annotations

from operator import sub

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import EXACT, Pose, PositionYaw, Twist, compose, relative
from sg_brockett.parking.goals.task import PARKING, Leg, Look
from sg_brockett.parking.goals.tuning import GOALS
from sg_brockett.parking.law import POSITION_SHARE, Situation
from sg_brockett.parking.supervision.standstill import Standstill, Verdict, settling_period
from sg_brockett.parking.supervision.tuning import SUPERVISION

PARKED = Cause.REACHED.because('parked')
PUSHED_AWAY = Cause.PUSHED_AWAY.because('moved away after parking')
_ELUSIVE = Cause.GOAL_UNCERTAIN.because('each time that the robot stops, the dock seems elsewhere')
_OFF = Cause.OFF_THE_DOCK.because('the robot has come in beside the docked pose')
_HELD = Cause.OFF_THE_DOCK.because(
    'the robot was stopped before it reached the docked pose, or its odometry has frozen; if it '
    'is meant to be stopped, set docked_when'
)


class GoalChecker:
    """All poses here are those of the middle of the axle."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.uncertainty = EXACT
        """The standard deviations of the target itself."""
        self.restart()

    def restart(self) -> None:
        self.standstill: Standstill | None = None
        """None while the robot is to drive."""
        self._unsure_for = 0.0
        self._misses = 0

    @property
    def is_parked(self) -> bool:
        return self.standstill is not None and self.standstill.is_parked

    @property
    def is_settling(self) -> bool:
        """Whether the robot was told to stop, and it is not yet known where it stands."""
        return self.standstill is not None and not self.standstill.is_parked

    @property
    def is_unsure(self) -> bool:
        """Whether the target is too uncertain for the robot to be called parked anywhere."""
        return not PositionYaw(*(FRAMES.sure_sigmas * d for d in self.uncertainty)).within(
            self.setup.tolerances
        )

    def move_target(self, target: Pose | None) -> None:
        if self.standstill and not (target and self.standstill.also_suits(target, self.setup)):
            self.standstill = None

    def tolerances(self, estimate: Estimate) -> PositionYaw:
        """Those to steer for."""
        noise, tolerances = estimate.noise.deviations, self._narrowed().axle_tolerances
        return PositionYaw(
            max(tolerances.position, SUPERVISION.finest_aim * noise.position),
            max(tolerances.yaw, SUPERVISION.finest_aim * noise.yaw),
        )

    def stop_if_there(self, situation: Situation, speed: Twist, estimate: Estimate) -> bool:
        """``speed`` is the last one commanded, from which the base must stop in one period.

        After a sudden zero the base is faster than its command, and has to have slowed too.
        """
        limits, period = self.setup.limits, settling_period(estimate)
        axes = zip(speed, estimate.speed, (limits.linear, limits.angular), strict=True)
        if situation.stops_at(situation.pose) and all(
            max(abs(told), abs(true) - axis.least - axis.acceleration * period)
            <= axis.acceleration * period
            for told, true, axis in axes
        ):
            self.standstill = Standstill(estimate, situation.goal)
        return self.standstill is not None

    def judge(self, estimate: Estimate, target: Pose, leg: Leg) -> Report | None:
        """None if the robot has to drive. Nothing else says that a robot is at its goal."""
        standstill = self.standstill
        if standstill is None:
            return None
        report = self._by_tolerances(standstill, estimate, target, leg)
        if report in (None, PARKING, PARKED) or not leg.threshold:
            return report
        standstill.gather(estimate)
        position, yaw = self.setup.reported_error(relative(estimate.measured, target))
        worst = abs(position) + GOALS.threshold_sigmas * self.uncertainty.position
        if worst >= leg.threshold or abs(yaw) >= GOALS.square:
            return report
        standstill.park(estimate.time, target)
        return PARKED._replace(reason=f'parked within docking_threshold, {abs(position):.3f} m off')

    def _by_tolerances(
        self, standstill: Standstill, estimate: Estimate, target: Pose, leg: Leg
    ) -> Report | None:
        setup, was_parked = self.setup, self.is_parked
        if self.is_unsure and not was_parked:
            self._unsure_for += estimate.dt
            if self._unsure_for < (
                SUPERVISION.wait_before_retry if leg.may_retry else SUPERVISION.wait_before_failure
            ):
                standstill.gather(estimate)
                return PARKING
            error = setup.reported_error(relative(estimate.measured, target))
            return with_error(self.too_uncertain(), error)
        if (
            leg.look is Look.NEEDED
            and not was_parked
            and self._is_worth_a_look(standstill, estimate)
        ):
            standstill.gather(estimate)
            return PARKING
        verdict = standstill.judge(estimate, target, setup, self._margins)
        if verdict is Verdict.TOO_NOISY:
            return with_error(_too_noisy(standstill.noise), standstill.error(target, setup))
        if verdict is Verdict.MISSED:
            if was_parked and not setup.hold_position:
                return PUSHED_AWAY
            error = standstill.error(target, setup)
            self._misses += leg.lane is not None and leg.lane.leads_in
            if leg.lane and (not leg.lane.speed or self._is_beside(error, leg)):
                return with_error(_OFF if leg.lane.speed or leg.lane.any_depth else _HELD, error)
            if self._misses > SUPERVISION.most_misses:
                return with_error(_ELUSIVE, error)
            self.standstill = None
            return None
        if standstill.is_parked:
            self._unsure_for = 0.0
        return PARKED if standstill.is_parked else PARKING

    def judge_later(self, estimate: Estimate) -> None:
        """The target is about to change, and meanwhile the poses can be gathered."""
        if self.standstill:
            self.standstill.gather(estimate)

    def _is_beside(self, error: Pose, leg: Leg) -> bool:
        """Whether driving on along the lane would not help."""
        assert leg.lane
        offset = compose(Pose(0j, self.setup.offset.yaw), error).position
        most = max(POSITION_SHARE * self._narrowed().tolerances.position, abs(offset.real))
        return leg.lane.leads_in and abs(offset.imag) > most

    def _is_worth_a_look(self, standstill: Standstill, estimate: Estimate) -> bool:
        """To stand a little longer is quicker than to move for an error that may not be there."""
        ample = PositionYaw(*(SUPERVISION.arrival_sigmas * each for each in self.uncertainty))
        is_early = estimate.time < standstill.still_from + SUPERVISION.arrival_window
        return is_early and not ample.within(self.setup.tolerances)

    @property
    def _margins(self) -> PositionYaw:
        """What the target's uncertainty takes of the tolerances."""
        pairs = zip(self.setup.tolerances, self.uncertainty, strict=True)
        return PositionYaw(
            *(min(SUPERVISION.most_goal_share * t, FRAMES.sure_sigmas * d) for t, d in pairs)
        )

    def _narrowed(self) -> Setup:
        """With the tolerances that the target's uncertainty leaves."""
        left = PositionYaw(*map(sub, self.setup.tolerances, self._margins))
        return self.setup._replace(tolerances=left)

    def too_uncertain(self) -> Report:
        position, yaw = self.uncertainty
        return Cause.GOAL_UNCERTAIN.because(
            f'the goal is known only to {position:.4f} m and {yaw:.4f} rad '
            '(one standard deviation), which cannot support the tolerances'
        )


def _too_noisy(noise: PositionYaw) -> Report:
    return Cause.POSE_NOISE.because(
        f'a tolerance is finer than the pose noise ({noise.position:.2g} m, {noise.yaw:.2g} rad)'
    )


def with_error(report: Report, error: Pose) -> Report:
    left = f'{abs(error.position):.4f} m and {abs(error.yaw):.4f} rad left'
    return report._replace(reason=f'{report.reason}; {left}')
