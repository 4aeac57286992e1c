"""What a scanner has seen: points that are averaged while in view, and kept while out of it."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import cell_keys
from sg_brockett.parking.perception.scan import Beams

RANGE = 10.0  # metres; farther points are not kept
_TRAVEL = 15.0  # metres that the robot may drive before its odometry has drifted off a point
_CELL = 0.012  # metres; points in one cell are merged
_GATE, _GATE_SIGMAS = 0.015, 3.5  # a return within these metres and deviations is the same surface
_WEIGHT = 10.0  # scans that are averaged at most
# A point is forgotten once this many scans in a row have seen through it. A beam with no return
# may have met something black, so it takes this many of those.
_SEEN_THROUGH, _UNANSWERED = 3, 20
_GRAZING = 6.0  # two returns are on one surface if their ranges differ by this times their spacing
# A beam sees the robot itself if, averaged over about these scans, it ends within this share of the
# gate from the footprint; and so may its neighbours, this many in all.
_OWN_SCANS, _OWN_SKIN, _OWN_BEAMS = 8, 1 / 8, 5
_INSIDE = 0.01  # metres; what is so deep in the footprint is not there
_POINT = np.dtype([('place', complex), ('weight', float), ('doubt', float), ('seen_at', float)])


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
        new = hits & ~known & ~own & (ranges < RANGE)
        added = np.zeros(int(new.sum()), _POINT)
        added['place'] = beams.origins[new] + ranges[new] * beams.directions[new]
        added['weight'], added['seen_at'] = 1.0, self._travel
        points = np.concatenate((self._points, added))
        kept = (points['doubt'] < 0.999) & (points['seen_at'] > self._travel - _TRAVEL)
        kept &= np.abs(points['place'] - self._position) < RANGE
        kept &= footprint.distance_from(beams.robot, points['place']) > -_INSIDE
        self._points = _merged(points[kept])
        return np.ascontiguousarray(self._points['place'])

    def _gate(self, ranges: Array) -> float:
        """The noise is told by second differences, in which a wall's slope cancels."""
        bends = np.abs(np.diff(np.where(ranges < RANGE, ranges, np.nan), 2))
        if len(bends := bends[np.isfinite(bends)]):
            # A third of the way up, as edges spoil the rest; 1.05 is that quantile for noise of 1.
            noise = float(np.partition(bends, len(bends) // 3)[len(bends) // 3]) / 1.05
            before = noise if self._noise is None else self._noise
            self._noise = before + (noise - before) / _WEIGHT
        return _GATE + _GATE_SIGMAS * (self._noise or 0.0)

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
            one_surface = np.abs(both[0] - both[1]) < gate + _GRAZING * abs(beams.step) * distances
            between = both[0] + share * (both[1] - both[0])
        nearer = np.fmin(*both)
        measured = np.where(one_surface, between, nearer)
        agrees = np.abs(measured - distances) < gate
        weights = points['weight'][seen] + agrees
        pull = np.where(agrees, measured - distances, 0.0) / weights
        points['place'][seen] += pull * offsets / distances
        points['weight'][seen] = weights.clip(max=_WEIGHT)
        points['seen_at'][seen[agrees]] = self._travel
        unanswered = np.isnan(nearer) & self._answers[sides].any(axis=0)
        doubt = (nearer > distances + gate) / _SEEN_THROUGH + unanswered / _UNANSWERED
        on_body = own[sides].any(axis=0) * (points['doubt'][seen] + 1 / _SEEN_THROUGH)
        points['doubt'][seen] = np.where(agrees, on_body, points['doubt'][seen] + doubt)
        known, beam = np.zeros(count, bool), np.rint(places).astype(np.intp) % count
        known[beam[np.abs(ranges[beam] - distances) < gate]] = True
        return known

    def _own_beams(self, beams: Beams, ranges: Array, gate: float, footprint: Footprint) -> Array:
        directions, origin = beams.from_robot
        ends = origin + directions * np.where(ranges < RANGE, ranges, RANGE)
        distances = footprint.distance(ends)[0].clip(-gate, gate)
        before = self._reach if len(self._reach) == len(ranges) else distances
        self._reach = np.where(np.isnan(ranges), before, before + (distances - before) / _OWN_SCANS)
        usual = minimum_filter1d(self._reach, _OWN_BEAMS, mode='wrap')
        return np.asarray((distances < 0) | ((usual < _OWN_SKIN * gate) & (distances < gate)))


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
        cell_keys(points['place'], _CELL), return_index=True, return_inverse=True
    )
    merged, weights = points[first], np.bincount(owner, points['weight'])
    sums = (
        np.bincount(owner, points['weight'] * part)
        for part in (points['place'].real, points['place'].imag)
    )
    merged['place'] = (next(sums) + 1j * next(sums)) / weights
    merged['weight'] = weights.clip(max=_WEIGHT)
    return np.asarray(merged)
