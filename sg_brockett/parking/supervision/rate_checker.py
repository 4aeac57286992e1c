"""How often the pose is really measured, which may be less often than it is sent."""

from __future__ import annotations

import math
from collections import deque

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.supervision.tuning import SUPERVISION


class RepeatDetector:
    """Finds a source that sends each measurement several times, with new stamps.

    The odometry of a robot at rest repeats too, and is true. So a repeat is passed over only
    while the last few measurements were each repeated, and only for about as long as they were.
    """

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._changed = self._used = -math.inf
        self._repeated = False
        self._intervals: deque[float] = deque(maxlen=SUPERVISION.rate_evidence)

    def is_repeat(self, t: float, pose: Pose, state_timeout: float) -> bool:
        if pose != self._pose:
            if not self._repeated:
                self._intervals.clear()
            elif 0 < t - self._changed <= state_timeout:
                self._intervals.append(t - self._changed)
            self._pose = pose
            self._changed = t
            self._used = t
            self._repeated = False
            return False
        self._repeated = True
        if len(self._intervals) == SUPERVISION.rate_evidence:
            usual = max(self._intervals)
            # Once a measurement is overdue the robot stands, and repeats count at the usual rate.
            wait = SUPERVISION.rate_slack * usual if self._used == self._changed else usual
            if (
                0
                < t - self._used
                < min(wait, state_timeout / SUPERVISION.rate_slack + usual / 4) - 1e-6
            ):
                return True
        self._used = t
        return False


class RateChecker:
    """Finds poses that each come too late for the watchdog."""

    def __init__(self) -> None:
        self.report: Report | None = None
        self._gaps = 0
        self._interval = 0.0

    def note(self, dt: float, late: bool, state_timeout: float) -> None:
        self._gaps = self._gaps + 1 if late else 0
        if self._gaps < SUPERVISION.rate_evidence:
            self.report = None
        elif (
            self.report is None
            or not 1 / SUPERVISION.rate_slack < dt / self._interval < SUPERVISION.rate_slack
        ):
            self._interval = dt
            self.report = Cause.POSE_RATE.because(
                f'poses come at {1 / dt:.2g} Hz, too slowly for a state_timeout of '
                f'{state_timeout:g} s; send them faster, or raise state_timeout to {2 * dt:.2g} s'
            )

    def explains(self, silent: float) -> Report | None:
        return self.report if silent < SUPERVISION.rate_slack * self._interval else None
