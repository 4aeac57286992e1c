"""Leaving a dock, straight out."""

from __future__ import annotations

import math
from typing import Any

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.site import FORWARD, Site
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.goal import ODOM, Goal
from sg_brockett.parking.goals.task import Lane, Leg, Task

_CANNOT_REVERSE = Cause.CANNOT_REVERSE.because('backing out needs allow_reverse')
_WAITING = Cause.UNDER_WAY.because('waiting for a sign that it has left the dock')


def way_out(site: Site, goal: Goal, axle: Pose, entry: float, distance: float) -> Leg:
    out = Goal(goal.identity, '', site.outside(axle, entry, distance), ODOM)
    return Leg(out, lane=Lane(entry, math.inf, distance))


class UndockingTask(Task):
    """``entries`` are the directions into the taught docks that the robot may be in."""

    under_way = Cause.UNDER_WAY.because('undocking')

    def __init__(self, site: Site, entries: tuple[float, ...]) -> None:
        super().__init__(is_action=True)
        self._site, self._entries = site, entries
        self._known, self._is_settled = site.berth, False
        self._panorama: Any = None
        self._time, self._arrived_at = 0.0, math.inf
        self._way: tuple[Pose, float, float] | None = None

    def leg(self, goal: Goal) -> Leg:
        if self._way is None:
            return Leg(goal)
        return way_out(self._site, goal, *self._way)._replace(number=1)

    def update(self, estimate: Estimate) -> Report | None:
        site, robot = self._site, estimate.measured
        # Until it knows the obstacles it cannot drive, and they may tell which way is out.
        if not self._is_settled:
            site.berth, self._is_settled = self._known, site.perception.problem is None
            berth, distance = site.begin_leaving(robot, self._entries)
            self._way = robot, berth.entry, distance
            self._panorama = site.perception.scanner and site.perception.scanner.panorama()
        backs_out = self._way and self._way[2] and self._way[1] == FORWARD
        if backs_out and not site.setup.limits.allow_reverse:
            return _CANNOT_REVERSE
        self._time, patience = estimate.time, site.settings['wait_charge_timeout']
        if self._time > self._arrived_at + patience + site.charger.period and (
            why := self._doubt()
        ):
            site.berth = site.berth and site.berth._replace(axle=robot)
            return Cause.NO_MOTION.because(f'the wheels have turned, but {why}')
        return None

    def _doubt(self) -> str:
        """Why the robot seems to be in its dock still, though its wheels have turned."""
        site, before = self._site, self._panorama
        if not (self._way and self._way[2] > site.distance / 2):
            return ''
        if site.perception.scanner and before is not None:
            changes = site.perception.scanner.changes_since(before)
            if (changes > DOCKING.least_change * self._way[2]).mean() < DOCKING.changed_view:
                return 'the scanner sees what it saw in the dock'
        return 'the battery is still charging' if site.is_charging else ''

    def on_arrival(self, report: Report, robot: Pose) -> Report:
        self._arrived_at = min(self._arrived_at, self._time)
        if self._doubt():
            return _WAITING
        if self._site.berth:
            self._site.berth = self._site.berth._replace(is_left=True)
        return report._replace(reason='undocked')
