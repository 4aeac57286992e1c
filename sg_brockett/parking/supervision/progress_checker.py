"""Notices a robot that gets no nearer to its goal, or ever further from it.

Only the robot's own motion counts. What a moving target adds or takes away is booked apart, so no
stream of goals can pass for progress, or for the lack of it.
"""

from __future__ import annotations

import math

from sg_brockett.parking.base.limits import Limits

# Q has made progress once it is under this share of its best value, or this many seconds under it.
_SHARE, _SECONDS = 0.95, 0.2
# Chasing a target that jumps about can set a robot far back. So it is also progress if Q falls by
# these seconds from its peak; but only once, until Q is as far under its old best.
_RECOVERY = 3.0
# Far from the goal, a small change of a learnt gain outweighs many seconds of driving in Q. So it
# is progress as well to get these metres nearer than ever before.
_METRES = 0.3
# The patience is a whole turn on the spot, plus these: a base that overshoots needs them all.
_GRACE, _RAMPS, _REACTIONS = 3, 3, 20
# The retreat is a turning circle and twice the braking distance, plus these metres for corrections
# of the pose, and these seconds at top speed for a base that brakes far worse than it was told.
_SLACK_METRES, _SLACK_SECONDS = 0.3, 2.0


def maximum_retreat(limits: Limits, turn_gain: float = 1.0) -> float:
    """Metres by which a robot may fall back from the nearest that it has been to its goal."""
    top = limits.linear.top
    seconds = (
        2 / (turn_gain * limits.angular.top) + top / limits.linear.acceleration + _SLACK_SECONDS
    )
    return _SLACK_METRES + top * seconds


def patience(limits: Limits, reaction: float, turn_gain: float) -> float:
    """Seconds for which Q may fail to fall."""
    ramps = sum(axis.top / axis.acceleration for axis in (limits.linear, limits.angular))
    whole_turn = math.tau / (turn_gain * limits.angular.top)
    return _GRACE + whole_turn + _RAMPS * ramps + _REACTIONS * reaction


class ProgressChecker:
    def __init__(self) -> None:
        self.waited = 0.0
        """Seconds since the last progress, less those without poses."""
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
        self.nearest += more_distance

    def rescale(self) -> None:
        """Q and the distance have another meaning from here on."""
        self._rescaled = True

    def update(self, dt: float, time_left: float, distance: float) -> None:
        self.waited += dt
        if self._rescaled:
            self._best, self.nearest, self._rescaled = time_left, distance - self.retreat, False
            self._setback = 0.0
        if time_left < max(_SHARE * self._best, self._best - _SECONDS):
            self._pardoned = max(0.0, self._pardoned - (self._best - time_left))
            self._note_progress(time_left)
        elif not self._pardoned and time_left < self._best + self._setback - _RECOVERY:
            self._pardoned = max(0.0, time_left - self._best) + _RECOVERY
            self._note_progress(time_left)
        self._setback = max(self._setback, time_left - self._best)
        if distance < self.nearest < math.inf:
            self._neared += self.nearest - distance
        if self._neared > _METRES:
            self.waited = self._neared = 0.0
        self.nearest = min(self.nearest, distance)
        self.retreat = distance - self.nearest

    def _note_progress(self, time_left: float) -> None:
        self._best = time_left
        self.waited = self._setback = self._neared = 0.0
