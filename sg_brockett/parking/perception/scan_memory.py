"""What a scanner has seen: points that are averaged while in view, and kept while out of it."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import cell_keys
from sg_brockett.parking.perception.scan import Beams
from sg_brockett.parking.perception.tuning import PERCEPTION

_POINT = np.dtype([('place', complex), ('weight', float), ('misses', float), ('seen_at', float)])


class ScanMemory:
    def __init__(self) -> None:
        self._points = np.zeros(0, _POINT)
        self._answers: Array = np.zeros(0, bool)
        self._reach: Array = np.zeros(0)
        self._noise: float | None = None
        self._travel, self._position = 0.0, 0j

    def add(self, beams: Beams, footprint: Footprint) -> Array:
        """Returns all the points."""
        ranges, hits = beams.ranges, np.isfinite(beams.ranges)
        if len(self._answers) != len(ranges):
            self._answers = np.zeros(len(ranges), bool)
        self._answers |= ~np.isnan(ranges)
        self._travel += abs(beams.robot.position - self._position)
        self._position = beams.robot.position
        gate = self._gate(ranges)
        ranges = _smoothed(ranges, gate)
        own = self._own_beams(beams, ranges, gate, footprint)
        known = self._revise(beams, ranges, gate, own)
        new = hits & ~known & ~own & (ranges < PERCEPTION.memory_range)
        added = np.zeros(int(new.sum()), _POINT)
        added['place'] = beams.origins[new] + ranges[new] * beams.directions[new]
        added['weight'], added['seen_at'] = 1.0, self._travel
        points = np.concatenate((self._points, added))
        kept = (points['misses'] < 0.999) & (
            points['seen_at'] > self._travel - PERCEPTION.memory_travel
        )
        kept &= np.abs(points['place'] - self._position) < PERCEPTION.memory_range
        kept &= footprint.distance_from(beams.robot, points['place']) > -PERCEPTION.inside_footprint
        self._points = _merged(points[kept])
        return np.ascontiguousarray(self._points['place'])

    def _gate(self, ranges: Array) -> float:
        """The noise is told by second differences, in which a wall's slope cancels."""
        bends = np.abs(np.diff(np.where(ranges < PERCEPTION.memory_range, ranges, np.nan), 2))
        if len(bends := bends[np.isfinite(bends)]):
            # A third of the way up, as edges spoil the rest; 1.05 is that quantile for noise of 1.
            noise = float(np.partition(bends, len(bends) // 3)[len(bends) // 3]) / 1.05
            before = noise if self._noise is None else self._noise
            self._noise = before + (noise - before) / PERCEPTION.averaged_scans
        return PERCEPTION.surface_gate + PERCEPTION.surface_sigmas * (self._noise or 0.0)

    def _revise(self, beams: Beams, ranges: Array, gate: float, own: Array) -> Array:
        """Move each point toward what its two beams say. Returns the beams that this explains."""
        points, count = self._points, len(ranges)
        places, offsets = beams.locate(points['place'])
        distances = np.abs(offsets)
        in_view = (places < count - 1) | beams.is_round
        seen = np.flatnonzero(
            in_view & (distances > beams.limits[0]) & (distances < beams.limits[1])
        )
        places, offsets, distances = places[seen], offsets[seen], distances[seen]
        left = places.astype(np.intp)
        share, sides = places - left, np.stack((left, left + 1)) % count
        both = ranges[sides]
        with np.errstate(invalid='ignore'):
            one_surface = (
                np.abs(both[0] - both[1]) < gate + PERCEPTION.grazing * abs(beams.step) * distances
            )
            between = both[0] + share * (both[1] - both[0])
        nearer = np.fmin(*both)
        measured = np.where(one_surface, between, nearer)
        agrees = np.abs(measured - distances) < gate
        weights = points['weight'][seen] + agrees
        pull = np.where(agrees, measured - distances, 0.0) / weights
        points['place'][seen] += pull * offsets / distances
        points['weight'][seen] = weights.clip(max=PERCEPTION.averaged_scans)
        points['seen_at'][seen[agrees]] = self._travel
        unanswered = np.isnan(nearer) & self._answers[sides].any(axis=0)
        misses = (
            nearer > distances + gate
        ) / PERCEPTION.seen_through + unanswered / PERCEPTION.unanswered
        on_body = own[sides].any(axis=0) * (points['misses'][seen] + 1 / PERCEPTION.seen_through)
        points['misses'][seen] = np.where(agrees, on_body, points['misses'][seen] + misses)
        known, beam = np.zeros(count, bool), np.rint(places).astype(np.intp) % count
        known[beam[np.abs(ranges[beam] - distances) < gate]] = True
        return known

    def _own_beams(self, beams: Beams, ranges: Array, gate: float, footprint: Footprint) -> Array:
        directions, origin = beams.from_robot
        ends = origin + directions * np.where(
            ranges < PERCEPTION.memory_range, ranges, PERCEPTION.memory_range
        )
        distances = footprint.distance(ends)[0].clip(-gate, gate)
        before = self._reach if len(self._reach) == len(ranges) else distances
        self._reach = np.where(
            np.isnan(ranges), before, before + (distances - before) / PERCEPTION.own_scans
        )
        usual = minimum_filter1d(self._reach, PERCEPTION.own_beams, mode='wrap')
        return np.asarray(
            (distances < 0) | ((usual < PERCEPTION.own_skin * gate) & (distances < gate))
        )


def _smoothed(ranges: Array, gate: float) -> Array:
    """The mean of each three returns that differ by no more than noise."""
    padded = np.pad(ranges, 1, constant_values=math.nan)
    with np.errstate(invalid='ignore'):
        before, after = padded[:-2] - ranges, padded[2:] - ranges
        return np.where(
            np.maximum(abs(before), abs(after)) < gate, ranges + (before + after) / 3, ranges
        )


def _merged(points: Array) -> Array:
    _, first, owner = np.unique(
        cell_keys(points['place'], PERCEPTION.merge_cell), return_index=True, return_inverse=True
    )
    merged, weights = points[first], np.bincount(owner, points['weight'])
    sums = (
        np.bincount(owner, points['weight'] * part)
        for part in (points['place'].real, points['place'].imag)
    )
    merged['place'] = (next(sums) + 1j * next(sums)) / weights
    merged['weight'] = weights.clip(max=PERCEPTION.averaged_scans)
    return np.asarray(merged)
