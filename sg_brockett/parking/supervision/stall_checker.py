"""Notices a pose that stands still under commands: blocked wheels, or frozen odometry."""

from __future__ import annotations

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import separation

_WINDOW = 1.0  # seconds; in less, an untold delay would look the same
_ASKED = 0.25  # share of the top speed; stiction may swallow smaller commands
_MOVED = 0.12  # share of the commanded motion; a base on a slippery floor still does more
_SKID = 0.5  # share of a commanded turn that counts as all of it, for skid-steer bases
_COASTING = 1.5  # times the commanded travel; more is not the commands' doing
_DEAD = 0.03  # the same for one axis alone, which may be far weaker than the other
_DEAD_WINDOWS = 2  # and it gets this many windows


class StallChecker:
    def __init__(self) -> None:
        self._start: Estimate | None = None
        self._standing = self._not_driving = self._not_turning = 0.0
        self._moved, self._asked = [0.0] * 3, [0.0] * 3
        self._coasts = False
        self.has_moved = False
        """Whether the base has clearly answered a command."""

    def interrupt(self) -> None:
        self._start = None

    @property
    def is_standing(self) -> bool:
        """Whether the base has ignored the commands for a whole window, and still does."""
        return self._standing > 0 and self._moved[0] < _MOVED * _ASKED * _WINDOW

    def problem(self, estimate: Estimate, limits: Limits, timeout: float) -> str | None:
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
        self._moved = farthest(self._moved, distance, turn / _SKID)
        self._asked = farthest(self._asked, now.travel - then.travel, now.turn - then.turn)
        seconds = estimate.time - start.time
        if seconds < _WINDOW:
            return None
        # A base that was handed over at speed passes through rest as it turns round.
        coasted, self._coasts = (
            self._coasts,
            self._moved[1] > _COASTING * max(self._asked[1], _MOVED),
        )
        self._standing, self._not_driving, self._not_turning = (
            (lost + seconds) * (asked > _ASKED * _WINDOW and moved < share * asked and not coasted)
            for lost, asked, moved, share in zip(
                (self._standing, self._not_driving, self._not_turning),
                self._asked,
                self._moved,
                (_MOVED, _DEAD, _DEAD),
                strict=True,
            )
        )
        self.has_moved |= min(self._moved[0], self._asked[0]) > _ASKED * _WINDOW
        self._begin(estimate)
        if self._standing >= timeout:
            return f'the pose did not follow the commands for {self._standing:.1f} s'
        for lost, verb in ((self._not_turning, 'turn'), (self._not_driving, 'drive')):
            if lost >= max(timeout, _DEAD_WINDOWS * _WINDOW) and not self._standing:
                return f'the base did not {verb} for {lost:.1f} s, though it was told to'
        return None

    def _begin(self, estimate: Estimate) -> None:
        self._start, self._moved, self._asked = estimate, [0.0] * 3, [0.0] * 3
