"""A deadband that keeps noise from shaking the command while there is time to spare."""

from __future__ import annotations

import math

from sg_brockett.parking.mpc.tuning import MPC


class Deadband:
    """For one axis, in shares of its top speed."""

    def __init__(self) -> None:
        self.withheld = 0.0
        """What the law wanted, less what was sent."""
        self._sent = self._trend = 0.0

    def __call__(self, wanted: float, step: float, far: float) -> float:
        """``step`` is the change of speed that one period allows, and ``far`` is in seconds."""
        share = min(
            max((far - MPC.deadband_from) / (MPC.deadband_in_full - MPC.deadband_from), 0.0), 1.0
        )
        zone, change = share * min(MPC.deadband, 2 * step), wanted - self._sent
        if abs(change - self.withheld) > MPC.deliberate_change * step:
            zone = 0.0
        if 1 - abs(wanted) < min(MPC.top_speed_snap * step, MPC.deadband):
            wanted = sent = math.copysign(1.0, wanted)  # the barrier would keep just under it
        elif abs(change) < zone and (change * self._trend <= 0 or not self._sent):
            sent = self._sent  # a change is followed as long as it goes on, but not turned round
        elif abs(wanted) < zone / 2 and abs(wanted) < abs(self._sent):
            sent = 0.0
        else:
            sent = wanted
        self._trend = sent - self._sent or self._trend
        self._sent = sent
        self.withheld = wanted - sent
        return sent
