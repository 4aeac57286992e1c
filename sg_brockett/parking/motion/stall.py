"""Notices a pose that stands still under commands: blocked wheels, or frozen odometry."""

from __future__ import annotations

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import separation
from sg_brockett.parking.motion.tuning import MOTION

_LEAST_ASKED = MOTION.least_asked * MOTION.stall_window  # seconds at top speed


def _stall(words: str) -> Report:
    return Cause.NO_MOTION.because(
        f'{words} (blocked wheels or frozen odometry? if the base ignores slow commands, '
        'set min_linear_velocity and min_angular_velocity; if a multiplexer may hold '
        'commands back, raise stall_timeout)'
    )


class StallWindows:
    """It judges windows of time under commands.

    Each lasts until those add up to a clear motion, so that neither pauses, nor short nudges, nor
    a creep let a robot go on for ever.
    """

    def __init__(self) -> None:
        self._start: Estimate | None = None
        self._standing = self._not_driving = self._not_turning = 0.0
        self._moved = [0.0] * 3
        self._asked = [0.0] * 3
        self._seconds = 0.0
        self._coasts = False
        self.has_moved = False
        """Whether the base has clearly answered a command."""

    def interrupt(self) -> None:
        self._start = None

    @property
    def is_standing(self) -> bool:
        """Whether the base has ignored the commands for a whole window, and still does."""
        return self._standing > 0 and self._moved[0] < MOTION.least_moved * _LEAST_ASKED

    def problem(self, estimate: Estimate, limits: Limits, timeout: float) -> Report | None:
        start = self._start
        if start is None:
            self._begin(estimate)
            return None

        def farthest(so_far: list[float], distance: float, turn: float) -> list[float]:
            """In seconds at top speed: of both axes, of driving, and of turning."""
            driving, turning = abs(distance) / limits.linear.top, abs(turn) / limits.angular.top
            return list(map(max, so_far, (driving + turning, driving, turning)))

        now, then = estimate.expected, start.expected
        distance, turn = separation(estimate.measured, start.measured)
        self._moved = farthest(self._moved, distance, turn / MOTION.skid_share)
        self._asked = farthest(
            self._asked, now.driven_travel - then.driven_travel, now.driven_turn - then.driven_turn
        )
        self._seconds += estimate.dt * bool(now.v or now.omega)
        # A nudge may be over before it takes effect, but it lasts as long as at top speed.
        seconds = max(self._seconds, *self._asked[1:])
        if seconds < MOTION.stall_window or self._asked[0] <= _LEAST_ASKED:
            return None
        # A base that was handed over at speed passes through rest as it turns round.
        coasted = self._coasts
        self._coasts = self._moved[1] > MOTION.coasting_share * max(
            self._asked[1], MOTION.least_moved
        )
        self._standing, self._not_driving, self._not_turning = (
            (lost + seconds) * (asked > _LEAST_ASKED and moved < share * asked and not coasted)
            for lost, asked, moved, share in zip(
                (self._standing, self._not_driving, self._not_turning),
                self._asked,
                self._moved,
                (MOTION.least_moved, MOTION.dead_axis, MOTION.dead_axis),
                strict=True,
            )
        )
        self.has_moved |= self._moved[0] > _LEAST_ASKED
        self._begin(estimate)
        if self._standing >= timeout:
            return _stall(f'the pose did not follow the commands for {self._standing:.1f} s')
        for lost, verb in ((self._not_turning, 'turn'), (self._not_driving, 'drive')):
            if (
                lost >= max(timeout, MOTION.dead_windows * MOTION.stall_window)
                and not self._standing
            ):
                return _stall(f'the base did not {verb} for {lost:.1f} s, though it was told to')
        return None

    def _begin(self, estimate: Estimate) -> None:
        self._start = estimate
        self._moved = [0.0] * 3
        self._asked = [0.0] * 3
        self._seconds = 0.0
