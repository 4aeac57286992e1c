"""What a scanner has seen: points on surfaces, each with the evidence that it is there.

As in an occupancy map, a return adds to the evidence, and a beam that passes through takes from it.
Points take the place of cells so that a surface is known to a millimetre or two.
"""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import cell_keys
from sg_brockett.parking.perception.beams import Beams, Sight
from sg_brockett.parking.perception.field_of_view import FieldOfView
from sg_brockett.parking.perception.tuning import SCANS

_POINT = np.dtype([('place', complex), ('weight', float), ('evidence', float), ('seen_at', float)])


class ScanMemory:
    def __init__(self, view: FieldOfView) -> None:
        self._view, self._points = view, np.zeros(0, _POINT)
        self._travel = 0.0
        self._last: Beams | None = None

    @property
    def obstacles(self) -> Array:
        return np.asarray(self._points['place'][self._points['evidence'] >= SCANS.obstacle])

    @property
    def glimpses(self) -> Array:
        """Too doubtful to plan round, and yet not to be driven into."""
        return np.asarray(self._points['place'][self._points['evidence'] < SCANS.obstacle])

    def revise(self, beams: Beams, own: Array) -> Array:
        """Returns each beam's surprise: its metres beyond noise from the point that fits best.

        The ``own`` beams have met the robot itself. They have none, like those with no return.
        """
        last, self._last = self._last or beams, beams
        self._travel += abs(beams.robot.position - last.robot.position)
        seconds = min(max(0.0, beams.time - last.time), SCANS.longest_fade)
        surprises = self._weigh(beams, own, seconds)
        return np.where((beams.ranges < SCANS.memory_range) & ~own, surprises, 0.0)

    def add(self, beams: Beams, surprises: Array, moving: Array, footprint: Footprint) -> None:
        """A point for each surprise that blur does not explain. What is moving will hardly stay."""
        new, robot = np.flatnonzero(surprises > 0), beams.robot
        new = new[surprises[new] > SCANS.blur_sigmas * beams.blur(beams.ranges[new])]
        added, sharpness = np.zeros(len(new), _POINT), _sharpness(beams, beams.ranges[new])
        added['place'], added['weight'], added['seen_at'] = beams.ends(new), sharpness, self._travel
        first = np.where(
            beams.returns.on_surface[new] & ~moving[new], SCANS.surface_return, SCANS.lone_return
        )
        added['evidence'] = first * sharpness
        points = np.concatenate((self._points, added))
        kept = (points['evidence'] > 0) & (points['seen_at'] > self._travel - SCANS.memory_travel)
        kept &= np.abs(points['place'] - robot.position) < SCANS.memory_range
        kept &= footprint.distance_from(robot, points['place']) > -SCANS.inside_footprint
        self._points = _merged(points[kept])

    def _weigh(self, beams: Beams, own: Array, seconds: float) -> Array:
        """Weigh what the beams say of each point. Returns their surprises."""
        points, ranges, returns = self._points, beams.ranges, beams.returns
        sight = beams.sight(points['place'])
        seen, distances, nearest = sight.points, sight.distances, sight.nearest
        blur, gaps = SCANS.blur_sigmas * beams.blur(distances), abs(returns.step) * distances
        gates = returns.gate + SCANS.noise_share * distances + blur
        left, right = ranges[sight.left] - distances, ranges[sight.right] - distances
        flat = returns.is_flat[sight.left] & returns.is_flat[sight.right]
        with np.errstate(invalid='ignore'):
            between = left + sight.share * (right - left)
        closer = np.where(np.abs(left) < np.abs(right), left, right)
        errors = np.where(flat & np.isfinite(between), between, closer)
        hit = (np.abs(errors) < gates) & ~(own[sight.left] | own[sight.right])
        sharpness = hit * _sharpness(beams, distances)
        weights = points['weight'][seen] + sharpness
        # Two beams on the sides of a corner both end behind its tip, and must not wear that away.
        pull = np.where(hit & (flat | (errors < 0)), errors, 0.0) * sharpness / weights
        points['place'][seen] += pull * sight.offsets / distances
        points['weight'][seen] = np.minimum(weights, SCANS.averaged_scans)
        points['seen_at'][seen[hit]] = self._travel

        evidence = points['evidence']
        fading = (evidence < SCANS.established) * 1.0
        fading[seen] = ~hit * np.maximum(fading[seen], self._silence(beams, sight))
        # Something thin may stand between two beams, the more likely the further they are apart.
        through = (
            0.5 - np.abs(sight.share - 0.5)
        ) * gaps + blur / SCANS.blur_sigmas < SCANS.grazed * gaps
        through &= np.isfinite(ranges[nearest]) & (ranges[nearest] > distances + gates)
        missed = ~hit & (through | (np.isfinite(left + right) & beams.passes(sight, blur)))
        evidence -= SCANS.fading * seconds * fading
        evidence[seen] += SCANS.further_return * sharpness
        evidence[seen] -= SCANS.seen_through * missed * np.minimum(1.0, SCANS.thinnest / gaps)
        np.minimum(evidence, SCANS.most_evidence, out=evidence)

        surprises = np.full(len(ranges), np.inf)
        np.minimum.at(surprises, nearest, np.abs(ranges[nearest] - distances) - gates + blur)
        return surprises

    def _silence(self, beams: Beams, sight: Sight) -> Array:
        """For each point, from 0 to 1, how much it means that its beams have had no return.

        They may have met something black. That is the likely cause if the silence ends where the
        known surfaces do, and empty space is if it reaches far beyond them.
        """
        silent = np.isinf(beams.ranges)
        unanswered = silent[sight.left] & silent[sight.right]
        known = self._points['evidence'][sight.points] >= SCANS.obstacle
        runs = np.cumsum(~silent)
        runs %= max(1, runs[-1]) if beams.returns.is_round else runs[-1] + 1
        empty = silent.copy()
        empty[sight.left[known]] = empty[sight.right[known]] = False
        shares = np.bincount(runs, empty) / np.maximum(1, np.bincount(runs, silent))
        wide = unanswered & known & (np.bincount(runs, silent)[runs[sight.left]] > SCANS.neighbours)
        self._view.note_silence(sight.distances[wide], beams.returns.gate)
        heard = unanswered & self._view.could_see(beams, sight)
        return np.asarray(heard * shares[runs[sight.left]] ** 2)


def _sharpness(beams: Beams, distances: Array) -> Array:
    """What a return is worth, from 0 to 1."""
    return np.asarray(1 / (1 + (beams.blur(distances) / SCANS.sharp) ** 2))


def _merged(points: Array) -> Array:
    _, first, owner = np.unique(
        cell_keys(points['place'], SCANS.merge_cell), return_index=True, return_inverse=True
    )
    if len(first) == len(points):
        return points
    merged, weights = points[first], np.bincount(owner, points['weight'])
    sums = (
        np.bincount(owner, points['weight'] * part)
        for part in (points['place'].real, points['place'].imag)
    )
    merged['place'] = (next(sums) + 1j * next(sums)) / weights
    merged['weight'] = weights.clip(max=SCANS.averaged_scans)
    for name in ('evidence', 'seen_at'):
        np.maximum.at(merged[name], owner, points[name])
    return np.asarray(merged)
