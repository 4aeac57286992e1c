"""How long an action may take. The regulator has no clock but its poses, so this is the node's."""

from __future__ import annotations

import math

from sg_brockett.control.clock import Deadline, NodeClock
from sg_brockett.control.status import ACTIVE, BLOCKED, Cause, Report
from sg_brockett.parameters.declaration import Settings


class Deadlines:
    """``longest`` is the action's own limit in seconds; zero for none."""

    def __init__(self, clock: NodeClock, settings: Settings, longest: float) -> None:
        self._settings = settings
        self._longest = longest or math.inf
        self._clock = clock
        self._checked_at = clock.now()
        self._waiting_since = math.inf
        self._is_overdue: Deadline = clock.discovery_deadline()
        self._pose_time: float | None = None
        self._blockage: Report | None = None
        self.seconds = 0.0
        """The action began this many seconds ago."""

    def check(self, report: Report, pose_time: float | None) -> Report | None:
        """Returns why the action has to end now, if it does."""
        steers = report.status in (ACTIVE, BLOCKED)
        self._advance(pose_time if steers else None)
        self._blockage = report if report.status == BLOCKED else self._blockage
        if self.seconds > self._longest:
            return Cause.UNDOCK_TIMEOUT.because('max_undocking_time has passed')
        if steers or report.cause is Cause.NO_DOCK:  # The regulator ends these by itself.
            self._waiting_since = math.inf
        elif self._waiting_since == math.inf:
            self._waiting_since = self.seconds
            self._is_overdue = self._clock.discovery_deadline()
        patience = self._settings['resume_timeout']
        if report.cause is Cause.NO_TRANSFORM:
            # The regulator has refused a goal by then.
            patience = self._settings['sighting_timeout'] + 1
        has_waited = self.seconds - self._waiting_since > patience
        return report if has_waited and self._is_overdue() else None

    def _advance(self, pose_time: float | None) -> None:
        """Time goes by the poses' clock while they steer, as in lockstep there may be no other."""
        checked_at, before = self._checked_at, self._pose_time
        self._checked_at = self._clock.now()
        self._pose_time = pose_time
        if pose_time is not None and before is not None:
            self.seconds += pose_time - before
        elif pose_time is None:
            self.seconds += self._checked_at - checked_at

    def explain(self, outcome: Report) -> Report:
        """What the robot was blocked by says more than that it was blocked for too long."""
        if self._blockage and outcome.cause is Cause.BLOCKED_TIMEOUT:
            return outcome._replace(cause=self._blockage.cause)
        return outcome
