"""A camera that really draws an AprilTag, and finds it again with OpenCV."""

from __future__ import annotations

import cmath
import importlib.util
import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, relative, wrap
from sg_brockett.plants.world.detectors import Camera

_CELL, _MARGIN = 24, 2  # pixels in a cell of the printed tag, and cells of white paper round it
_FINER = 3  # it is drawn this much finer than the camera sees, for smooth edges
_BLUR, _GRAIN = 0.7, 3.0  # deviations, in pixels and in levels of grey
_SMEARS = 5  # pictures that are averaged over an exposure
_BLACK, _WALL, _WHITE = 30, 140, 220


def has_opencv() -> bool:
    return importlib.util.find_spec('cv2') is not None


class Optics(NamedTuple):
    tag: float = 0.1
    """Its side, in metres."""
    pixels: int = 640
    height: float = 0.0
    """Of the camera above the tag."""
    exposure: float = 0.0
    shutter: float = 0.0
    """Seconds for which a row is exposed, and from the first row to the last."""


class RenderedTag(Camera):
    def __init__(self, settings: Settings, optics: Optics) -> None:
        import cv2

        super().__init__(settings)
        cv2.setNumThreads(1)
        self._optics, self._random = optics, np.random.default_rng([settings['seed'], 2])
        self._size = np.array([optics.pixels, optics.pixels * 3 // 4])
        focal, (x, y) = optics.pixels / 2 / math.tan(self.fov / 2), (self._size - 1) / 2
        self._camera = np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]])
        family = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
        printed = cv2.aruco.generateImageMarker(family, 0, 8 * _CELL)
        paper = np.pad(printed, _MARGIN * _CELL, constant_values=255)
        self._paper = np.where(paper, _WHITE, _BLACK).astype(np.uint8)
        options = cv2.aruco.DetectorParameters()
        options.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
        self._detector = cv2.aruco.ArucoDetector(family, options)
        self._corners = np.array([(-1, 1, 0), (1, 1, 0), (1, -1, 0), (-1, -1, 0)]) * optics.tag / 2
        self._before: tuple[float, Pose] | None = None
        self._speed, self._turn_rate = 0.0, 0.0

    def look(self, t: float, robot: Pose) -> Pose | None:
        (then, before), self._before = self._before or (t - 1, robot), (t, robot)
        position, yaw = relative(robot, before)
        self._speed, self._turn_rate = position.real / (t - then), yaw / (t - then)
        return super().look(t, robot)

    def _later(self, places: Array, seconds: Array | float) -> Array:
        return np.asarray(
            (places - self._speed * seconds) * np.exp(-1j * self._turn_rate * seconds)
        )

    def _pixels(self, places: Array, heights: Array) -> Array:
        rays = np.column_stack((-places.imag, heights, places.real))
        return np.asarray((rays / rays[:, 2:] @ self._camera.T)[:, :2])

    def measure(self, dock: Pose) -> Pose | None:
        import cv2

        if (drawn := self._draw(dock)) is None:
            return None
        if not len(found := self._detector.detectMarkers(drawn[0])[0]):
            return None
        corners = found[0][0].astype(float) + drawn[1]
        _, turn, shift = cv2.solvePnP(
            self._corners, corners, self._camera, None, flags=cv2.SOLVEPNP_IPPE_SQUARE
        )
        normal, (right, _, ahead) = cv2.Rodrigues(turn)[0][:, 2], shift.ravel()
        return Pose(complex(ahead, -right), wrap(math.atan2(normal[0], -normal[2])))

    def _draw(self, dock: Pose) -> tuple[Array, Array] | None:
        """The part of the picture round the tag, and where that begins."""
        import cv2

        sheet = self._corners * (8 + 2 * _MARGIN) / 8
        places = dock.position - 1j * sheet[:, 0] * cmath.rect(1.0, dock.yaw)
        if places.real.min() < 0.02 or math.cos(dock.yaw - cmath.phase(dock.position)) < 0.1:
            return None
        optics, heights = self._optics, self._optics.height - sheet[:, 1]
        rows = self._pixels(places, heights)[:, 1] / self._size[1] - 0.5
        moments = np.linspace(-0.4, 0.4, _SMEARS) * optics.exposure if optics.exposure else [0.0]
        quads = [
            self._pixels(self._later(places, rows * optics.shutter + t), heights) for t in moments
        ]
        pixels = np.concatenate(quads)
        low = np.maximum(pixels.min(axis=0) - 12, 0).astype(int)
        high = np.minimum(pixels.max(axis=0) + 12, self._size).astype(int)
        if (high - low).min() < 16:
            return None
        side, size = len(self._paper), (high - low).tolist()
        printed = np.array([(0, 0), (side, 0), (side, side), (0, side)]) - 0.5
        picture: Array = np.zeros(size[::-1], np.float32)
        for quad in quads:
            warp = cv2.getPerspectiveTransform(
                printed.astype(np.float32), ((quad - low + 0.5) * _FINER - 0.5).astype(np.float32)
            )
            fine = cv2.warpPerspective(
                self._paper, warp, [n * _FINER for n in size], borderValue=_WALL
            )
            picture += cv2.resize(fine, size, interpolation=cv2.INTER_AREA) / len(quads)
        picture = cv2.GaussianBlur(picture, (0, 0), _BLUR)
        picture = picture + _GRAIN * self._random.standard_normal(picture.shape, np.float32)
        return picture.clip(0, 255).astype(np.uint8), low
