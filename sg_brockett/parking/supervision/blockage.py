"""Notices a robot that has been kept from its goal by obstacles for too long."""

from __future__ import annotations

from sg_brockett.control.status import BLOCKED, Cause, Report
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import ORIGIN, separation
from sg_brockett.parking.supervision.tuning import SUPERVISION


class BlockageChecker:
    def __init__(self) -> None:
        self._blocked = self._free = 0.0
        self._blocked_at = ORIGIN

    def check(self, waiting: Report | None, estimate: Estimate, setup: Setup) -> Report | None:
        """What to report, given why the law has no trajectory."""
        if waiting is None:
            self._free += estimate.dt
            # With a frozen pose the room seems to move at each new start, and blocks it again.
            is_there = separation(estimate.measured, self._blocked_at).within(setup.tolerances)
            self._blocked *= is_there or self._free < SUPERVISION.blockage_over
        elif waiting.status == BLOCKED:
            self._blocked, self._free = self._blocked + estimate.dt, 0.0
            self._blocked_at, timeout = estimate.measured, setup.blocked_timeout
            if self._blocked > timeout:
                return Cause.BLOCKED_TIMEOUT.because(f'for {timeout:g} s in all, {waiting.reason}')
        return waiting
