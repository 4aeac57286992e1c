"""The simulated base, with the sensors that its settings give it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import Pose, drive
from sg_brockett.parking.perception.measurements import Charging
from sg_brockett.plants.drive_base import DriveBase, Motion
from sg_brockett.plants.world.battery import Battery
from sg_brockett.plants.world.detectors import Detector, Localizer, MarkerDetector

if TYPE_CHECKING:
    from sg_brockett.parking.perception.grid import Grid
    from sg_brockett.parking.perception.scan import Scan
    from sg_brockett.plants.world.scene import Scene

_GRID_CELL = 0.01  # metres
_RAMP = 0.18  # metres from the charger, within which the wheels slip
AT_THE_CHARGER = 0.05  # metres, within which the robot is meant to touch
_SKIN, _TOUCHING = 1e-5, 2e-4  # metres: it is stopped this short, and touches within that
_HALVINGS = 6  # of a step, to find where the robot meets something


def is_wanted(measurement: Sighting | Scan | Grid | Charging, settings: Settings) -> bool:
    """A scene is scanned even for a controller that does not look."""
    if isinstance(measurement, Charging):
        return bool(settings['docked_when'] == 'charging')
    return (
        isinstance(measurement, Sighting)
        or settings['obstacle_source'] == type(measurement).__name__.lower()
    )


class SimulatedRobot(DriveBase):
    """Unless they are ``solid`` it drives through obstacles; ``clearance`` tells of that."""

    def __init__(self, settings: Settings, scene: Scene | None) -> None:
        super().__init__(settings)
        self.scene = scene
        self.sends_grid = settings['obstacle_source'] == 'grid'
        self.detectors: list[Detector] = [Localizer(settings)] if settings['localizer'] else []
        if settings['dock_pose']:
            self.detectors.append(MarkerDetector(settings))
        self._settings, self._free = settings, 0.0
        """The metres that any part of it can move before it may meet something."""
        self.battery = Battery(settings) if settings['charger_pose'] else None
        self.on_touch: Callable[[float], None] = lambda speed: None
        """Called with the speed of its fastest part, for each step in which it is stopped."""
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

    def rearrange(self, scene: Scene) -> None:
        self.scene = self.view.scene = scene
        self._free = 0.0

    def roll(self, metres: float) -> None:
        """At once and unbidden, as off sprung contacts. Its wheels count the way."""
        self._pose, self._odometry = (drive(p, metres, 0.0) for p in (self._pose, self._odometry))
        self._free = 0.0

    def _distance_from_charger(self) -> float:
        charger = self._settings['charger_pose']
        return math.dist(self.state[:2], charger[:2]) if charger else math.inf

    @property
    def is_at_the_charger(self) -> bool:
        return self._distance_from_charger() < AT_THE_CHARGER

    def _grip(self, travel: float, turn: float) -> tuple[Motion, Motion]:
        settings, share = self._settings, 1.0
        slip = settings['dock_slip'] and settings['dock_slip'] * (
            self._distance_from_charger() < _RAMP
        )
        true = travel * (1 - slip), turn
        if self.scene and settings['solid'] and (travel or turn):
            share = self._free_share(self.scene, *true)
        counted = share + (1 - share) * settings['wheel_spin']
        return (share * true[0], share * turn), (counted * travel, counted * turn)

    def _free_share(self, scene: Scene, travel: float, turn: float) -> float:
        """Of a step, up to where the robot meets the scene. One that overlaps it may move out."""
        self._free -= abs(travel) + self._body.radius * abs(turn)
        if self._free > 0:
            return 1.0

        def room(share: float) -> float:
            return scene.clearance(self._body, drive(self.axle, share * travel, share * turn))

        self._free = room(1.0)
        if self._free > 0 or room(0.0) == 0:
            return 1.0
        self.on_touch(abs(self.twist.v) + self._body.radius * abs(self.twist.omega))
        share = 0.0
        for halving in range(1, _HALVINGS + 1):
            share += 0.5**halving * (room(share + 0.5**halving) > _SKIN)
        return share

    def _note_pose(self, time: float) -> None:
        if self.scene:
            self._history.add(time, self.axle)

    def sense(self, t: float) -> Iterator[Sighting | Scan | Grid | Charging]:
        """What its sensors report by this time. Call it once for each sample."""
        if self.scene and self.sends_grid:
            self.sends_grid = False
            yield self.scene.grid(_GRID_CELL)
        charging = self.battery.report(t, Pose.of(self.state)) if self.battery else None
        for scan in self.view.scans(self._time) if self.scene else ():
            if not (self.battery and self.battery.keeps_scanner_asleep(t)):
                yield scan._replace(time=t + (scan.time - self._time))  # A reset restarts its time.
        for detector in self.detectors:
            if pose := detector.look(t, Pose.of(self.state)):
                stamp = t + detector.stamp_error
                sighting = Sighting(detector.frame, stamp, pose)
                self._on_the_way.append((max(stamp, t + detector.delay), sighting))
        if charging:
            yield charging
        for due, sighting in list(self._on_the_way):
            if due <= t + 1e-6:
                self._on_the_way.remove((due, sighting))
                yield sighting

    @property
    def clearance(self) -> float:
        """Between the true footprint and the scene; zero for contact."""
        clearance = self.scene.clearance(self._body, self.axle) if self.scene else math.inf
        return 0.0 if self._settings['solid'] and clearance < _TOUCHING else clearance
