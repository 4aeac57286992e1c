"""The robot's outline, and the signed distance of points from it."""

from __future__ import annotations

import cmath
import math
from functools import cached_property, lru_cache

import numpy as np

from sg_brockett.parking.arrays import Array, seen_from
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import ORIGIN, Pose


class Footprint:
    """A polygon, or with ``rounding`` and one corner a disc. Points are complex numbers."""

    def __init__(self, corners: tuple[complex, ...], rounding: float) -> None:
        self.corners = np.array(corners)
        self._rounding = rounding
        self.radius = float(np.abs(self.corners).max()) + rounding
        """Of the circle that the robot sweeps when it turns on the spot."""
        self._cell = self.radius / COLLISION.table_cells
        self._half = COLLISION.table_reach * COLLISION.table_cells
        steps = np.arange(-self._half, self._half + 1) * self._cell
        centres = (steps[:, None] + 1j * steps).ravel()
        distances, self._normals = self._exact(centres)
        self._intercepts = distances - (centres * self._normals.conj()).real
        deepest = np.flatnonzero(distances < distances.min() + self._cell / 2)
        core = deepest[np.abs(centres[deepest] - centres[deepest].mean()).argmin()]
        self.core, self.inner_radius = complex(centres[core]), -float(distances[core])
        """The largest disc that fits inside."""

    def _exact(self, points: Array) -> tuple[Array, Array]:
        nearest, inside = np.full(len(points), complex(math.inf)), np.zeros(len(points), bool)
        for a, b in zip(self.corners, np.roll(self.corners, -1), strict=True):
            along = ((points - a) / (b - a)).real.clip(0, 1) if a != b else 0.0
            away = points - a - along * (b - a)
            nearest = np.where(np.abs(away) < np.abs(nearest), away, nearest)
            if a.imag != b.imag:
                share = (points.imag - a.imag) / (b.imag - a.imag)
                spans = (points.imag > a.imag) != (points.imag > b.imag)
                inside ^= spans & (points.real < a.real + share * (b.real - a.real))
        distances = np.where(inside, -1.0, 1.0) * np.abs(nearest)
        # A point on the outline has no direction from it, so one just beside it stands in.
        normals = np.divide(nearest, distances, where=distances != 0, out=np.ones_like(nearest))
        if (on := np.abs(distances) < self._cell * 1e-6).any():
            normals[on] = self._exact(points[on] + cmath.rect(self._cell * 1e-3, 1.0))[1]
        return distances - self._rounding, normals

    def distance(self, points: Array) -> tuple[Array, Array]:
        """Negative inside; and the directions in which it grows."""
        cells = (np.ascontiguousarray(points).view(float) / self._cell + (self._half + 0.5)).clip(
            0, 2 * self._half
        )
        cells = cells.astype(np.intp)
        index = cells[..., ::2] * (2 * self._half + 1) + cells[..., 1::2]
        normals = self._normals.take(index)
        heights = points.real * normals.real + points.imag * normals.imag
        return self._intercepts.take(index) + heights, normals

    def distance_from(self, pose: Pose, points: Array) -> Array:
        """For points in the frame in which the robot has ``pose``."""
        return self.distance(seen_from(points, pose))[0]

    def end(self, side: float) -> float:
        """Metres from the axle to the front, for 1, or to the back, for -1."""
        return float((side * self.corners.real).max()) + self._rounding

    def is_in_lane(self, points: Array) -> Array:
        """Whether driving straight would meet each of these points in the frame of the robot."""
        return np.asarray(self.distance(self.core.real + 1j * points.imag)[0] < 0)

    def lanes(self, points: Array) -> dict[float, float]:
        """The metres that are free ahead and behind, of points in the frame of the robot."""
        inside = points[self.is_in_lane(points)].real
        return {
            side: float((side * inside)[side * inside > 0].min(initial=math.inf)) - self.end(side)
            for side in (1.0, -1.0)
        }

    def probes(self) -> Array:
        """Places on the robot of which the nearest obstacle is nearest to one, all but always."""
        return self.corners if len(self.corners) == 1 else self._along_sides(COLLISION.probes)

    @cached_property
    def outline(self) -> Array:
        count = COLLISION.outline_points
        if len(self.corners) > 1:
            return self._along_sides(count)
        return np.asarray(self.corners + self._rounding * 1j ** (np.arange(count) * 4 / count))

    def swept(self, start: Pose, positions: Array, headings: Array, margin: float = 0.0) -> Array:
        """The points of the outline at these poses, but for those that it covers at ``start``.

        With a margin, each is moved out by that, and counts however little new ground it covers.
        """
        turns = np.exp(1j * headings)[:, None]
        points = positions[:, None] + turns * self.outline
        is_new = self.distance_from(start, points) > (self._cell / 4 if margin else COLLISION.skin)
        return np.asarray((points + margin * turns * self._outward)[is_new])

    @cached_property
    def _outward(self) -> Array:
        return self.distance(self.outline)[1]

    def _along_sides(self, count: int) -> Array:
        sides = np.roll(self.corners, -1) - self.corners
        counts = np.ceil(np.abs(sides) * count / np.abs(sides).sum()).astype(int)
        parts = zip(self.corners, sides, counts, strict=True)
        return np.concatenate([a + side * np.arange(n) / n for a, side, n in parts if n])


@lru_cache(maxsize=8)
def footprint_of(
    numbers: tuple[float, ...] | None, radius: float | None, mount: Pose = ORIGIN
) -> Footprint:
    """From the parameters. ``mount`` is their frame, seen from the one that is steered."""
    corners = map(complex, numbers[::2], numbers[1::2]) if numbers else [0j]
    turn = cmath.rect(1.0, mount.yaw)
    return Footprint(tuple(mount.position + corner * turn for corner in corners), radius or 0.0)
