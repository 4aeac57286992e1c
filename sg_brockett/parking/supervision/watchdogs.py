"""All that may stop a robot under way. They live from rest to rest, whatever goals come between."""

from __future__ import annotations

from sg_brockett.control.status import BLOCKED, Cause, Report
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.parking.law import Decision
from sg_brockett.parking.motion.check import motion_problem
from sg_brockett.parking.motion.wiring import skid_gain, suspicion
from sg_brockett.parking.supervision.goal_checker import with_error
from sg_brockett.parking.supervision.progress_checker import (
    ProgressChecker,
    maximum_retreat,
    patience,
)
from sg_brockett.parking.supervision.tuning import SUPERVISION


class Watchdogs:
    def __init__(self) -> None:
        self.progress = ProgressChecker()
        self._blocked_for = self._free_for = 0.0

    def check(
        self, estimate: Estimate, setup: Setup, target: Pose, decision: Decision
    ) -> Report | None:
        """Why the robot is to give up, or else why it waits, if it does."""
        progress, detour = self.progress, None
        if decision.time_left is not None:
            distance = abs(estimate.measured.position - target.position)
            progress.excuse(decision.revision)
            # A robot that is held to a creep gets as much longer for its progress.
            pace = min(1.0, setup.creep / setup.limits.linear.top) if decision.is_creeping else 1.0
            progress.update(estimate.time, pace * estimate.dt, decision.time_left, distance)
            detour = decision.detour * progress.nearest
            detour += max(0.0, decision.excursion - progress.nearest)
        waiting = self._blockage(decision.waiting, estimate.dt, setup.blocked_timeout)
        problem = motion_problem(estimate.motion, decision, setup)
        if problem := problem or self._problem(estimate, setup, detour):
            return with_error(problem, setup.reported_error(relative(estimate.measured, target)))
        return waiting

    def _blockage(self, waiting: Report | None, dt: float, timeout: float) -> Report | None:
        """What to report, given why the law has no trajectory."""
        if waiting is None:
            self._free_for += dt
            self._blocked_for *= self._free_for < SUPERVISION.blockage_over
        elif waiting.status == BLOCKED:
            self._blocked_for += dt
            self._free_for = 0.0
            if self._blocked_for > timeout:
                return Cause.BLOCKED_TIMEOUT.because(f'for {timeout:g} s in all, {waiting.reason}')
        return waiting

    def _problem(self, estimate: Estimate, setup: Setup, detour: float | None) -> Report | None:
        """``detour`` is what the law may add to the retreat; None if it has no goal function."""
        if detour is None:
            return None
        limits, turn_gain = setup.limits, skid_gain(estimate.response)
        if (
            self.progress.retreat
            > maximum_retreat(limits, turn_gain) + setup.approach_distance + detour
        ):
            return suspicion(estimate.response, setup) or Cause.MOVING_AWAY.because(
                f'the robot has moved {self.progress.retreat:.2f} m away from its goal (check the '
                "base's signs, units and acceleration limits)"
            )
        allowed = patience(limits, estimate.reaction, turn_gain) + setup.stall_timeout
        if self.progress.has_run_out(allowed):
            return suspicion(estimate.response, setup) or Cause.NO_PROGRESS.because(
                'no progress (check min_linear_velocity, min_angular_velocity and allow_reverse)'
            )
        return None
