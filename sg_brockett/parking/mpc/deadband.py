"""A deadband that keeps noise from shaking the command while there is time to spare."""

from __future__ import annotations

import math

_DEAD_ZONE = 0.025  # share of the top speed; pose noise moves the command by less
_CALM_FROM, _CALM_IN_FULL = 0.5, 1.5  # seconds from the goal; nearer, every correction counts
_IN_EARNEST = 0.3  # share of the acceleration limit from which a change is no answer to noise
_FULL_SPEED = 0.3  # share of one period's change of speed within which a command is the top one


class Deadband:
    """For one axis, in shares of its top speed."""

    def __init__(self) -> None:
        self.withheld = 0.0
        """What the law wanted, less what was sent."""
        self._sent = self._trend = 0.0

    def __call__(self, wanted: float, step: float, far: float) -> float:
        """``step`` is the change of speed that one period allows, and ``far`` is in seconds."""
        share = min(max((far - _CALM_FROM) / (_CALM_IN_FULL - _CALM_FROM), 0.0), 1.0)
        zone, change = share * min(_DEAD_ZONE, 2 * step), wanted - self._sent
        if abs(change - self.withheld) > _IN_EARNEST * step:
            zone = 0.0
        if 1 - abs(wanted) < min(_FULL_SPEED * step, _DEAD_ZONE):
            wanted = sent = math.copysign(1.0, wanted)  # the barrier would keep just under it
        elif abs(change) < zone and (change * self._trend <= 0 or not self._sent):
            sent = self._sent  # a change is followed as long as it goes on, but not turned round
        elif abs(wanted) < zone / 2 and abs(wanted) < abs(self._sent):
            sent = 0.0
        else:
            sent = wanted
        self._trend = sent - self._sent or self._trend
        self._sent, self.withheld = sent, wanted - sent
        return sent
