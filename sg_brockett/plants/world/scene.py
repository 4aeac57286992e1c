"""Obstacles as exact shapes. Contact is judged by Shapely, which the controller does not use."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from sg_brockett.errors import SgError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.grid import Grid

_GRID_RIM = 3.0  # metres by which a grid reaches beyond the shapes and the origin
_ROUND = 16  # sides in a quarter circle, where one has to be a polygon


def shapely_geometry() -> Any:
    try:
        from shapely import geometry
    except ImportError:
        raise SgError('a scene needs Shapely: install python3-shapely') from None
    return geometry


def box(x: float, y: float, length: float, width: float, yaw: float = 0.0) -> Array:
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
    return np.asarray(
        complex(x, y) + (corners.real * length + 1j * corners.imag * width) * cmath.rect(1.0, yaw)
    )


def circle_ranges(centres: Array, radii: Array | float) -> Array:
    """A row of centres for each ray, in a frame in which that is the x axis."""
    chords = radii**2 - centres.imag**2
    hits = np.where(chords >= 0, centres.real - np.sqrt(np.abs(chords)), -1)
    return np.asarray(hits.min(axis=1, initial=math.inf, where=hits >= 0))


class Scene:
    """Polygons are arrays of complex corners, and circles are (x, y, radius)."""

    def __init__(self, polygons: Iterable[Array] = (), circles: Iterable[Any] = ()) -> None:
        self.polygons = list(polygons)
        self.circles = np.array(list(circles), float).reshape(-1, 3)
        self._centres, self._radii = (
            self.circles[:, 0] + 1j * self.circles[:, 1],
            self.circles[:, 2],
        )
        none = [np.zeros(0, complex)]
        self._corners = np.concatenate(none + self.polygons)
        self._sides = np.concatenate(none + [np.roll(p, -1) - p for p in self.polygons])

    def __add__(self, other: Scene) -> Scene:
        return Scene(self.polygons + other.polygons, [*self.circles, *other.circles])

    def as_json(self) -> dict[str, Any]:
        """As a scene file has it."""
        polygons = [np.column_stack((p.real, p.imag)).tolist() for p in self.polygons]
        return {'polygons': polygons, 'circles': self.circles.tolist()}

    def outline(self, spacing: float = 0.01) -> Array:
        """N x 2 points."""
        parts = [np.zeros(0, complex)]
        for corner, side in zip(self._corners, self._sides, strict=True):
            count = math.ceil(abs(side) / spacing)
            parts.append(corner + side * np.linspace(0, 1, count, endpoint=False))
        for centre, radius in zip(self._centres, self._radii, strict=True):
            angles = np.linspace(
                0, math.tau, math.ceil(math.tau * radius / spacing), endpoint=False
            )
            parts.append(centre + radius * np.exp(1j * angles))
        return np.concatenate(parts).view(float).reshape(-1, 2)

    def grid(self, resolution: float) -> Grid:
        """The cells that an outline passes through are occupied. All others near it are free."""
        points = self.outline(resolution / 4)
        rim = math.ceil(_GRID_RIM / resolution)
        low = np.floor(points.min(axis=0, initial=0) / resolution) - rim
        x, y = (np.floor(points / resolution) - low).astype(int).T
        cells = np.zeros((y.max(initial=rim) + rim, x.max(initial=rim) + rim), np.int8)
        cells[y, x] = 100
        return Grid(cells, float(np.float32(resolution)), Pose(complex(*low) * resolution, 0.0))

    def ranges(self, origins: Array | complex, directions: Array, reach: float) -> Array:
        """How far each ray goes; infinite if it meets nothing within ``reach``."""
        turns, origins = directions.conj()[:, None], np.reshape(origins, (-1, 1))
        around = reach + float(np.abs(origins - origins[0]).max())
        near = np.abs(self._corners - origins[0]) < around + np.abs(self._sides)
        starts, sides = (self._corners[near] - origins) * turns, self._sides[near] * turns
        with np.errstate(invalid='ignore', divide='ignore'):
            shares = -starts.imag / sides.imag
            walls = np.where((shares >= 0) & (shares <= 1), starts.real + shares * sides.real, -1)
        near = np.abs(self._centres - origins[0]) < around + self._radii
        rounds = circle_ranges((self._centres[near] - origins) * turns, self._radii[near])
        ranges = np.minimum(walls.min(axis=1, initial=math.inf, where=walls >= 0), rounds)
        return np.where(ranges <= reach, ranges, math.inf)

    @cached_property
    def _shapes(self) -> tuple[list[Any], Array, Array]:
        """With the centre and the radius of a circle round each."""
        geometry = shapely_geometry()
        shapes = [geometry.Polygon(np.column_stack((p.real, p.imag))) for p in self.polygons]
        shapes += [geometry.Point(x, y) for x, y, _ in self.circles]
        radii = [np.abs(p - p.mean()).max() for p in self.polygons]
        return (
            shapes,
            np.append([p.mean() for p in self.polygons], self._centres),
            np.append(radii, self._radii),
        )

    def clearance(self, body: Body, pose: Pose) -> float:
        """Zero for contact."""
        (shapes, centres, radii), shape, least = self._shapes, body.shape(pose), math.inf
        bounds = np.abs(centres - pose.position) - radii - body.radius
        for index in np.argsort(bounds).tolist():
            if bounds[index] >= least:
                break
            rounding = body.rounding + (radii[index] if index >= len(self.polygons) else 0.0)
            least = min(least, shape.distance(shapes[index]) - rounding)
        return max(0.0, float(least))


class Body:
    """The robot's true outline: a point, unless the settings give a footprint or a radius."""

    def __init__(self, settings: Settings) -> None:
        self._corners = np.array(settings['footprint'] or (0.0, 0.0)).view(complex)
        self.rounding = float(settings['robot_radius'] or 0.0)
        self.radius = float(np.abs(self._corners).max()) + self.rounding

    def shape(self, pose: Pose) -> Any:
        """For Shapely, without the rounding."""
        geometry, corners = shapely_geometry(), self._corners * cmath.rect(1.0, pose.yaw)
        rows = (pose.position + corners).view(float).reshape(-1, 2)
        return geometry.Polygon(rows) if len(rows) > 1 else geometry.Point(rows[0])

    @property
    def corners(self) -> Array:
        """For drawing."""
        if len(self._corners) > 1:
            return self._corners
        return np.asarray(
            self.rounding * np.exp(1j * np.linspace(0, math.tau, 4 * _ROUND, endpoint=False))
        )
