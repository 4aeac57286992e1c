"""Notices a robot that has been kept from its goal by obstacles for too long."""

from __future__ import annotations

from sg_brockett.control.status import BLOCKED, Cause, Report
from sg_brockett.parking.supervision.tuning import SUPERVISION


class BlockageChecker:
    def __init__(self) -> None:
        self._blocked = self._free = 0.0

    def check(self, waiting: Report | None, dt: float, timeout: float) -> Report | None:
        """What to report, given why the law has no trajectory."""
        if waiting is None:
            self._free += dt
            self._blocked *= self._free < SUPERVISION.blockage_over
        elif waiting.status == BLOCKED:
            self._blocked, self._free = self._blocked + dt, 0.0
            if self._blocked > timeout:
                return Cause.BLOCKED_TIMEOUT.because(f'for {timeout:g} s in all, {waiting.reason}')
        return waiting
