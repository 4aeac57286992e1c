"""The simulated base, with the sensors that its settings give it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.sighting import Sighting
from sg_brockett.plants.drive_base import DriveBase
from sg_brockett.plants.world.detectors import Detector, Localizer, MarkerDetector

if TYPE_CHECKING:
    from sg_brockett.parking.perception.grid import Grid
    from sg_brockett.parking.perception.scan import Scan
    from sg_brockett.plants.world.scene import Scene

_GRID_CELL = 0.01  # metres


def is_wanted(measurement: Sighting | Scan | Grid, settings: Settings) -> bool:
    """A scene is scanned even for a controller that does not look."""
    return (
        isinstance(measurement, Sighting)
        or settings['obstacle_source'] == type(measurement).__name__.lower()
    )


class SimulatedRobot(DriveBase):
    """It drives through obstacles; ``clearance`` tells of that."""

    def __init__(self, settings: Settings, scene: Scene | None) -> None:
        super().__init__(settings)
        self.scene = scene
        self._grid_due = settings['obstacle_source'] == 'grid'
        self.detectors: list[Detector] = [Localizer(settings)] if settings['localizer'] else []
        if settings['dock_pose']:
            self.detectors.append(MarkerDetector(settings))
        self._on_the_way: deque[tuple[float, Sighting]] = deque()
        if scene:
            self.look_at(settings, scene)

    def look_at(self, settings: Settings, scene: Scene) -> None:
        from sg_brockett.plants.world.scanned_scene import ScannedScene  # it loads NumPy
        from sg_brockett.plants.world.scene import Body

        self._history = History()
        self._history.add(self._time, self.axle)
        self.scene, self._body = scene, Body(settings)
        self.view = ScannedScene(settings, scene, self._history)

    def _note_pose(self, time: float) -> None:
        if self.scene:
            self._history.add(time, self.axle)

    def sense(self, t: float) -> Iterator[Sighting | Scan | Grid]:
        """What its sensors report by this time. Call it once for each sample."""
        if self.scene and self._grid_due:
            self._grid_due = False
            yield self.scene.grid(_GRID_CELL)
        for scan in self.view.scans(self._time) if self.scene else ():
            yield scan._replace(time=t + (scan.time - self._time))  # a reset restarts its own time
        for detector in self.detectors:
            if pose := detector.look(t, Pose.of(self.state)):
                self._on_the_way.append((t + detector.delay, Sighting(detector.frame, t, pose)))
        for due, sighting in list(self._on_the_way):
            if due <= t + 1e-6:
                self._on_the_way.remove((due, sighting))
                yield sighting

    @property
    def clearance(self) -> float:
        """Between the true footprint and the scene; zero for contact."""
        return self.scene.clearance(self._body, self.axle) if self.scene else math.inf
