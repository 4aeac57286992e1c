"""Notices a robot that gets no nearer to its goal, or ever further from it.

Only the robot's own motion counts. What a moving target adds or takes away is booked apart, so no
stream of goals can pass for progress, or for the lack of it.
"""

from __future__ import annotations

import math

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.supervision.tuning import SUPERVISION


def maximum_retreat(limits: Limits, turn_gain: float = 1.0) -> float:
    """Metres by which a robot may fall back from the nearest that it has been to its goal."""
    top = limits.linear.top
    seconds = (
        2 / (turn_gain * limits.angular.top)
        + top / limits.linear.acceleration
        + SUPERVISION.retreat_seconds
    )
    return SUPERVISION.retreat_metres + top * seconds


def patience(limits: Limits, reaction: float, turn_gain: float) -> float:
    """Seconds for which Q may fail to fall."""
    ramps = sum(axis.top / axis.acceleration for axis in (limits.linear, limits.angular))
    whole_turn = math.tau / (turn_gain * limits.angular.top)
    return (
        SUPERVISION.patience
        + whole_turn
        + SUPERVISION.patience_ramps * ramps
        + SUPERVISION.patience_reactions * reaction
    )


def _is_under(time_left: float, mark: float) -> bool:
    return time_left < max(SUPERVISION.progress_share * mark, mark - SUPERVISION.progress_seconds)


class ProgressChecker:
    def __init__(self) -> None:
        self.waited = 0.0
        """Seconds since the last progress, less those without poses."""
        self._since_record = self._peak = 0.0
        """Seconds since Q last fell under its record, and the most that it has been since."""
        self._updated_at = math.inf
        self._record = math.inf
        """Like the best, but no excuse raises it."""
        self.retreat = 0.0
        """Metres beyond the nearest that the robot has been."""
        self.nearest = self._best = math.inf
        self._setback = 0.0
        """The most that Q has been over its best since that was reached."""
        self._pardoned = 0.0
        """By so much the best has been raised, and has not come down again."""
        self._neared = 0.0
        """Metres by which ``nearest`` has fallen since the last progress."""
        self._rescaled = False

    def retarget(self, more_time: float, more_distance: float) -> None:
        self._best += more_time
        self._record += more_time
        self.nearest += more_distance

    def excuse(self, more_time: float) -> None:
        """Q has risen through no fault of the base, as with a new path."""
        self._best += more_time

    def has_run_out(self, patience: float) -> bool:
        """Each excuse lets Q fall anew, so a robot that circles would seem to get on for ever."""
        most = SUPERVISION.rounds * (patience + self._peak)
        return self.waited > patience or self._since_record > most

    def rescale(self) -> None:
        """Q and the distance have another meaning from here on."""
        self._rescaled = True

    def update(self, t: float, dt: float, time_left: float, distance: float) -> None:
        self.waited += dt
        if self._rescaled:
            self._best, self.nearest, self._rescaled = time_left, distance - self.retreat, False
            self._setback = 0.0
            self._record = math.inf
        self._since_record += max(dt, min(t - self._updated_at, SUPERVISION.counted_pause))
        self._updated_at, self._peak = t, max(self._peak, time_left)
        if _is_under(time_left, self._record):
            self._record = time_left
            self._since_record = 0.0
            self._peak = time_left
        if _is_under(time_left, self._best):
            self._pardoned = max(0.0, self._pardoned - (self._best - time_left))
            self._note_progress(time_left)
        elif not self._pardoned and time_left < self._best + self._setback - SUPERVISION.recovery:
            self._pardoned = max(0.0, time_left - self._best) + SUPERVISION.recovery
            self._note_progress(time_left)
        self._setback = max(self._setback, time_left - self._best)
        if distance < self.nearest < math.inf:
            self._neared += self.nearest - distance
        if self._neared > SUPERVISION.progress_metres:
            self.waited = self._since_record = self._neared = 0.0
        self.nearest = min(self.nearest, distance)
        self.retreat = distance - self.nearest

    def _note_progress(self, time_left: float) -> None:
        self._best = time_left
        self.waited = self._setback = self._neared = 0.0
