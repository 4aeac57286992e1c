"""Docking at a taught dock. Its states are those of any docking; what differs is how it is seen."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.docking.site import Site
from sg_brockett.parking.docking.state_machine import DockingTask, State
from sg_brockett.parking.docking.taught import DockOutline
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, unmount
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.goals.task import Look

if TYPE_CHECKING:
    from sg_brockett.parking.places.finder import PlaceFinder


class TaughtDockingTask(DockingTask):
    """It looks from where it stands first, as it needs no map."""

    _look = Look.NEEDED

    def __init__(self, site: Site, dock: Dock) -> None:
        super().__init__(site, State.PERCEIVING, dock)
        assert dock.taught
        self._taught = dock.taught
        self._finder: PlaceFinder | None = None
        self._looked_at: object = None

    @property
    def _entry(self) -> float:
        return self._taught.entry

    def update(self, estimate: Estimate) -> Report | None:
        failure = super().update(estimate)
        is_late = estimate.time > self._begun + DOCKING.first_look
        if not self._legs and is_late and self._told():
            self._enter(State.STAGING)
        return failure

    def prepare(self) -> None:
        """Look at the newest scan. The locator takes the sighting with the next pose."""
        perception = self._site.perception
        scanner = perception.scanner if self._taught.view else None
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
        elif self._finder.is_refuted:
            perception.locator.require_new_sighting()

    def outline(self) -> DockOutline | None:
        outline, scanner = super().outline(), self._site.perception.scanner
        if outline and scanner and scanner.recent:
            eye = compose(outline.docked, scanner.recent[-1][0].returns.scan.mount)
            view = tuple(compose(eye, Pose(each, 0.0)).position for each in self._taught.view)
            return DockOutline(
                outline.docked, outline.marker if self._taught.marker else None, view
            )
        return outline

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
