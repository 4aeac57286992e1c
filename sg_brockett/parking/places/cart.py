"""A cart as a dock. Its legs are placed by their middles, as they are seen from all sides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array, runs_of
from sg_brockett.parking.places.tuning import PLACES


class Legs(NamedTuple):
    middles: Array
    radius: float


def thin_things(points: Array) -> list[Array]:
    """The thin things that stand alone, among points in the order of their bearings."""
    things = runs_of(np.abs(points - np.roll(points, 1)) > PLACES.widest_leg)
    found = (points[things == each] for each in np.unique(things))
    return [each for each in found if np.abs(each - each[0]).max() < PLACES.widest_leg]


def middles_of(things: list[Array], eye: complex, radius: float) -> Array:
    """The side of a round leg that is seen lies a mean of π/4 radii before its middle."""
    rays = np.array([each.mean() for each in things], complex) - eye
    return np.asarray(eye + rays * (1 + np.pi / 4 * radius / np.abs(rays)))


def cart_in(points: Array, on_the_robot: Array) -> Legs | None:
    """A cart has a leg on each quarter of the robot. The second array is in its frame."""
    places = dict(zip(points.tolist(), on_the_robot.tolist(), strict=True))
    quarters: dict[tuple[bool, bool], Array] = {}
    for thing in sorted(thin_things(points), key=lambda each: -abs(each[0])):
        place = places[complex(thing[0])]
        if abs(place) < PLACES.farthest_leg:
            quarters[place.real > 0, place.imag > 0] = thing
    if len(legs := list(quarters.values())) < 4:
        return None
    widths = [len(each) * np.abs(each).mean() * 2 * np.pi / PLACES.bearings for each in legs]
    radius = float(np.median(widths)) / 2
    return Legs(middles_of(legs, 0j, radius), radius)


def paired(legs: Array, seen: Array) -> tuple[Array, Array]:
    """The indexes of the legs and of what is seen, for the rigid motion that pairs the most.

    The motion is within ``displacement``. Of those that pair as many, the least is taken.
    """
    a, b = np.nonzero(np.abs(seen - legs[:, None]) < 2 * PLACES.displacement.position)
    first, second = np.nonzero((a[:, None] < a) & (b[:, None] != b))
    before, after = legs[a[second]] - legs[a[first]], seen[b[second]] - seen[b[first]]
    turns = np.angle(after / before)
    is_rigid = np.abs(np.abs(after) - np.abs(before)) < PLACES.vote_gate
    kept = np.flatnonzero(is_rigid & (np.abs(turns) < PLACES.displacement.yaw))
    if not len(kept):
        return a[:0], b[:0]
    pivots = first[kept, None]
    placed = seen[b[pivots]] + (legs - legs[a[pivots]]) * np.exp(1j * turns[kept, None])
    gaps = np.abs(placed[:, :, None] - seen)
    is_paired = gaps.min(axis=2) < PLACES.vote_gate
    best = (is_paired.sum(axis=1) - np.abs(placed - legs).mean(axis=1)).argmax()
    return np.flatnonzero(is_paired[best]), gaps[best].argmin(axis=1)[is_paired[best]]
