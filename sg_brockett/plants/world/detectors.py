"""A simulated localiser, and a simulated detector of a flat marker."""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from random import Random

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, PositionYaw, relative, separation, wrap
from sg_brockett.parking.goals.goal import DOCK, MAP

USUAL_FOV = math.radians(62)
_TAG, _PIXELS = 0.1, 640
# Deviations in pixels: of the marker's middle, and of its width and its taper. The range reads
# long by the last.
_CENTRE, _WIDTH, _TAPER, _THIN = 0.1, 0.12, 0.1, 0.4
_SMALLEST, _STEEPEST = 20, math.radians(70)  # pixels, and the angle off its normal, to be found at


class Detector(ABC):
    frame: str
    delay: float
    stamp_error = 0.0

    @abstractmethod
    def look(self, t: float, robot: Pose) -> Pose | None:
        """The measurement that is taken at this sample, if any."""


class Localizer(Detector):
    """Like AMCL, it speaks at the start and then only after some motion."""

    frame = MAP

    def __init__(self, settings: Settings) -> None:
        self.delay, self._noise = settings['localizer_delay'], settings['localizer_noise']
        self._step = PositionYaw(settings['localizer_step'], settings['localizer_step'])
        self._random = Random(f'localizer/{settings["seed"]}')
        self._last: Pose | None = None

    def look(self, t: float, robot: Pose) -> Pose | None:
        if self._last and separation(robot, self._last).within(self._step) and any(self._step):
            return None
        self._last = robot
        return Pose.of([self._random.gauss(value, self._noise) for value in robot.state])


class Camera(Detector):
    """It sits where the pose is measured, and looks forward."""

    frame = DOCK

    def __init__(self, settings: Settings) -> None:
        self.delay, self._dock = settings['detection_delay'], Pose.of(settings['dock_pose'])
        self._period, self._due = 1 / settings['detection_rate'], 0.0
        self.stamp_error = settings['detection_stamp_error']
        self.fov = min(settings['camera_fov'] or USUAL_FOV, 3.0)

    def look(self, t: float, robot: Pose) -> Pose | None:
        if t < self._due - 1e-6:
            return None
        self._due = max(self._due + self._period, t)
        return self.measure(relative(self._dock, robot))

    @abstractmethod
    def measure(self, dock: Pose) -> Pose | None:
        """From where the dock truly is."""


class MarkerDetector(Camera):
    """The marker's width tells the size of its slant, and its taper the sign, which can flip."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._noise, self._random = settings['detection_noise'], Random(f'tag/{settings["seed"]}')

    def measure(self, dock: Pose) -> Pose | None:
        (distance, bearing), focal = (
            cmath.polar(dock.position),
            _PIXELS / 2 / math.tan(self.fov / 2),
        )
        slant = wrap(dock.yaw - bearing)
        if distance < _TAG or abs(slant) > _STEEPEST:
            return None
        size = focal * _TAG / distance
        if size < _SMALLEST or abs(bearing) + _TAG / 2 / distance > self.fov / 2:
            return None

        def error(pixels: float) -> float:
            return self._random.gauss(0.0, self._noise * pixels)

        taper = size * _TAG / distance
        by_taper = math.sin(slant) + error(_TAPER) / taper
        narrowing = 1 - math.cos(slant) + error(_WIDTH) / size
        seen = math.copysign(math.acos(min(max(1 - narrowing, 0.0), 1.0)), by_taper)
        bearing += error(_CENTRE) / focal
        distance *= size / (size - self._noise * _THIN + error(_WIDTH))
        return Pose(cmath.rect(distance, bearing), wrap(bearing + seen))
