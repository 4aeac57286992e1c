"""Stores what the robot learns of its docks. Nothing that it does depends on the files."""

from __future__ import annotations

from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.site import Site
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.docking.way_out import UnfinishedTeaching


class DockKeeper:
    def __init__(self) -> None:
        self.folder: DockFolder | None = None
        """With none, as in the replay of a bag, nothing is stored."""
        self.unfinished: UnfinishedTeaching | None = None
        self._problem: str | None = None

    def take_teaching(self, site: Site, name: str, dock: TaughtDock) -> None:
        """Raises ParameterError if it cannot be stored."""
        if self.folder and dock.senses:
            self.folder.write(name, dock)
        teaching = UnfinishedTeaching(site, name, dock)
        may_see_more = (
            teaching.lacks_a_dock if dock.view else site.perception.is_asleep or not dock.marker
        )
        self.unfinished = teaching if may_see_more else None
        self._problem = None

    def store(self, name: str, dock: TaughtDock, is_teaching: bool = False) -> None:
        self._problem = None
        try:
            if self.folder and name:
                (self.folder.write if is_teaching else self.folder.refresh)(name, dock)
        except ParameterError as error:
            self._problem = f'what has been seen of dock {name!r} is lost: {error}'

    @property
    def advice(self) -> str | None:
        if self.unfinished and not self.unfinished.dock.view:
            return (
                f'the scanner sleeps or is too near to dock {self.unfinished.name!r}, so no view '
                'has been stored yet; undock from here to finish the teaching'
            )
        return self._problem
