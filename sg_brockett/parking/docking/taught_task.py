"""Docking at a taught dock. Its states are those of any docking; what differs is how it is seen."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.docking.site import Site, straight
from sg_brockett.parking.docking.state_machine import DockingTask, State
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, unmount
from sg_brockett.parking.goals.goal import DOCK, Goal
from sg_brockett.parking.goals.task import Leg
from sg_brockett.parking.perception.model import Perception

if TYPE_CHECKING:
    from sg_brockett.parking.places.finder import PlaceFinder


class TaughtDockingTask(DockingTask):
    """It looks from where it stands first, as it needs no map."""

    def __init__(self, site: Site, perception: Perception, dock: Dock) -> None:
        super().__init__(site, State.PERCEIVING, dock)
        assert dock.taught
        self._perception, self._taught, self._by_marker = perception, dock.taught, True
        self._finder: PlaceFinder | None = None
        self._looked_at: object = None
        self._begun, self._robot = math.inf, ORIGIN

    @property
    def _entry(self) -> float:
        return self._taught.entry

    def leg(self, goal: Goal) -> Leg:
        leg, site = super().leg(goal), self._site
        if self.state is not State.APPROACHING:
            return leg
        distance = max(site.setup.approach_distance, DOCKING.straight_share * site.distance)
        return leg._replace(
            approach=straight(distance, self._entry), may_retry=False, looks_at_rest=True
        )

    def update(self, t: float, robot: Pose) -> Report | None:
        self._begun, self._robot = min(self._begun, t), robot
        if self._taught.view:
            self._look()
        if self._site.locator.place(DOCK, ORIGIN) or self._legs:
            return super().update(t, robot)
        if t > self._begun + DOCKING.first_look and self._told():
            self._enter(State.STAGING)
        return None

    def _look(self) -> None:
        """At the newest scan. The locator takes the sighting with the next pose."""
        perception, scanner = self._perception, self._perception.scanner
        if not (scanner and scanner.recent) or scanner.recent[-1] is self._looked_at:
            return
        beams, usable = self._looked_at = scanner.recent[-1]
        if beams.time < self._begun:
            return
        if self._finder is None:
            from sg_brockett.parking.places.finder import PlaceFinder  # it loads SciPy

            docked = unmount(self._docked, self._site.setup.told_offset)
            self._finder = PlaceFinder(self._taught.view, docked, self._entry, scanner.footprint)
        known, told = perception.locator.place(DOCK, ORIGIN), self._told()
        sighting = self._finder.look(
            beams,
            usable,
            perception.history.at(beams.time),
            known.target if known else None,
            unmount(told, self._docked) if told else None,
        )
        if sighting:
            perception.locator.add(sighting)

    def wants_marker(self, marker: Pose) -> bool:
        """A scanner tells docks apart, so with one a marker counts only where that expects it."""
        if not self._taught.marker:
            return False
        if self._taught.view:
            if not (frame := self._finder and self._finder.frame):
                return False
            left = abs(compose(frame, self._docked).position - self._robot.position)
            play = DOCKING.tag_play + DOCKING.tag_share * left
            return abs(frame.position - marker.position) < play
        return self._told() is None or super().wants_marker(marker)

    def on_failure(self, report: Report, robot: Pose, target: Pose | None) -> Report | None:
        if report.cause is Cause.DOCK_NOT_FOUND and self._finder:
            return report._replace(reason=f'{report.reason}; {self._finder.problem}')
        return super().on_failure(report, robot, target)

    def _told(self) -> Pose | None:
        return super()._told() if self.dock and self.dock.anchor != DOCK else None
