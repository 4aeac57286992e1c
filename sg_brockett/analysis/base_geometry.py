"""A base's wheel limit, and where on it the pose is measured, from how it followed the commands."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.geometry import ORIGIN, Pose, wrap
from sg_brockett.simulation.trace import Array

_WHEEL_SHARES = np.geomspace(
    0.4, 1.8, 76
)  # of the fastest command, among which the limit is sought
_HALF_TRACKS = np.geomspace(0.04, 0.6, 41)
_PARTS = 32  # in which those are tried, to save memory
_EARNED = 0.75  # share of the error that is left, at most, if a wheel limit is to count
_MIRRORED = 0.3  # the same for a mirrored yaw
_SIGMAS = 4.0
_SETTLING = 5  # windows after a change of the command, and one before it
_WHEEL_UNCERTAINTY, _TRACK_UNCERTAINTY = 0.1, 0.35  # shares within which each has to be known
_LEAST_LEVER, _LEAST_TURN = 0.02, 0.03  # metres and radians; a smaller offset does no harm
_MIN_FIT = 0.9
_LEAST_TRAVEL = 0.1  # metres


class Wheels(NamedTuple):
    """Each field may be a column, for many kinds of wheels at once."""

    limit: Any
    half_track: Any
    scales: Any
    """Whether both wheels are slowed, and not just the one that is asked too much."""

    def allow(self, v: Array, omega: Array) -> tuple[Array, Array]:
        spin, most = self.half_track * omega, self.limit
        left, right = (v - spin).clip(-most, most), (v + spin).clip(-most, most)
        share = np.minimum(1.0, most / (np.abs(v) + np.abs(spin) + 1e-12))
        return (
            np.where(self.scales, share * v, (left + right) / 2),
            np.where(self.scales, share * omega, (right - left) / (2 * self.half_track)),
        )


class Geometry(NamedTuple):
    offset: Pose | None = None
    """None where the data cannot tell."""
    is_mirrored: bool = False
    wheels: Wheels | None = None


def _regress(travel: Array, turn: Array, moved: Array) -> tuple[Array, Array, Array]:
    """moved = a travel + b turn, for each row of ``travel``: a, b and the squared error."""
    tt, tr, rr = (travel * travel).sum(axis=-1), travel @ turn, turn @ turn + 1e-9
    tm, rm = travel @ moved, turn @ moved
    determinant = tt * rr - tr * tr + 1e-18
    a, b = (tm * rr - rm * tr) / determinant, (rm * tt - tm * tr) / determinant
    return a, b, np.vdot(moved, moved).real - (a.conj() * tm + b.conj() * rm).real + 1e-12


def fit_geometry(
    positions: Array, yaws: Array, travel: Array, turn: Array, seconds: Array
) -> Geometry:
    """The poses bound some windows; the rest is what was commanded in each, and how long it is."""
    if np.abs(travel).sum() < _LEAST_TRAVEL:
        return Geometry()

    def seen(yaws: Array) -> tuple[Array, Array]:
        return 2 * np.sin(np.diff(yaws) / 2), np.diff(positions) * np.exp(
            -0.5j * (yaws[1:] + yaws[:-1])
        )

    plain, mirrored = (_regress(travel, *seen(side * yaws))[2] for side in (1, -1))
    is_mirrored = bool(mirrored < _MIRRORED * plain)
    turned, moved = seen(-yaws if is_mirrored else yaws)
    if wheels := _fit_wheels(*(each / seconds for each in (travel, turn, turned, moved))):
        travel = wheels.allow(travel / seconds, turn / seconds)[0] * seconds
    a, b, error = _regress(travel, turned, moved)
    if not error < (1 - _MIN_FIT) * np.vdot(moved, moved).real:
        return Geometry()
    # A sensor that faces backward cannot be told from a base that drives backward.
    yaw = math.remainder(-cmath.phase(a), math.pi)
    lever = -1j * complex(b) * cmath.rect(1.0, yaw)
    apart = turned @ turned - (travel @ turned) ** 2 / (travel @ travel)
    lever_uncertainty = _SIGMAS * math.sqrt(error / len(moved) / max(apart, 1e-18))
    if lever_uncertainty > max(_LEAST_LEVER, abs(lever) / 2):
        return Geometry(None, is_mirrored, wheels)
    offset = (
        Pose(lever, wrap(yaw)) if abs(lever) > _LEAST_LEVER or abs(yaw) > _LEAST_TURN else ORIGIN
    )
    return Geometry(offset, is_mirrored, wheels)


def _fit_wheels(v: Array, omega: Array, turned: Array, moved: Array) -> Wheels | None:
    """All are rates. Only the steadier windows count, as a ramp looks much like a limit."""
    changes = np.abs(np.diff(v, prepend=0)) + np.abs(np.diff(omega, prepend=0))
    lately = np.convolve(changes, np.ones(_SETTLING))[1 : len(v) + 1]
    steady = lately <= np.median(lately) + 1e-6
    v, omega, turned, moved = (each[steady] for each in (v, omega, turned, moved))
    if not (v.any() and omega.any()):
        return None

    def misfit(v: Array, omega: Array) -> Array:
        turning = turned @ turned - (omega @ turned) ** 2 / ((omega * omega).sum(axis=-1) + 1e-18)
        return np.asarray(np.sqrt(np.abs(_regress(v, turned, moved)[2] * turning) + 1e-24))

    grids = np.meshgrid(np.abs(v).max() * _WHEEL_SHARES, _HALF_TRACKS, (False, True))
    kinds = Wheels(*(grid.reshape(-1, 1) for grid in grids))
    parts = zip(*(np.array_split(column, _PARTS) for column in kinds), strict=True)
    misfits = np.concatenate([misfit(*Wheels(*part).allow(v, omega)) for part in parts])
    best = Wheels(*(column[misfits.argmin()].item() for column in kinds))
    plausible = misfits <= misfits.min() * (1 + _SIGMAS**2 / (2 * len(v)))
    is_sure = all(
        (np.abs(kinds[field][plausible] / best[field] - 1) <= uncertainty).all()
        for field, uncertainty in enumerate((_WHEEL_UNCERTAINTY, _TRACK_UNCERTAINTY))
    )
    return best if is_sure and misfits.min() < _EARNED * misfit(v, omega) else None
