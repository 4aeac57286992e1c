"""What a scanner has seen: points on surfaces, each with the evidence that it is there.

As in an occupancy map, a return adds to the evidence, and a beam that passes through takes from it.
Points take the place of cells so that a surface is known to a millimetre or two.
"""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array, runs_of
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import cell_keys
from sg_brockett.parking.perception.beams import Beams, Sight, covered
from sg_brockett.parking.perception.field_of_view import FieldOfView
from sg_brockett.parking.perception.movers import Movers
from sg_brockett.parking.perception.tuning import SCANS

_POINT = np.dtype(
    [
        ('place', complex),
        ('weight', float),
        ('evidence', float),
        ('peak_evidence', float),
        ('seen_at', float),
        ('is_thin', bool),
        ('was_moving', bool),
        ('first_range', float),
    ]
)


class ScanMemory:
    def __init__(self, view: FieldOfView) -> None:
        self._view = view
        self._points = np.zeros(0, _POINT)
        self._travel, self._clutter = 0.0, SCANS.first_clutter
        """The metres driven, and the usual count of new lone returns in a scan."""
        self._last: Beams | None = None
        self.obstacles: Array = np.zeros(0, complex)
        self.tentative = self.obstacles
        """These are too uncertain to plan round, and yet not to be driven into."""
        self.missed: Array = np.zeros(0, np.intp)
        """The beams of the last scan that had no return, though a known surface is in their way."""

    @property
    def _is_obstacle(self) -> Array:
        needed = np.where(self._points['is_thin'], SCANS.thin_obstacle, SCANS.obstacle)
        return np.asarray(self._points['evidence'] >= needed)

    def _classify(self) -> None:
        points, is_obstacle = self._points, self._is_obstacle
        is_noise = points['is_thin'] & (points['evidence'] < SCANS.thin_tentative)
        self.obstacles = points['place'][is_obstacle]
        self.tentative = points['place'][~(is_obstacle | is_noise)]

    def shows_blindness(self, beams: Beams, own: Array) -> bool:
        """Whether next to no beam has a return, where there is more than could have left."""
        answers = np.count_nonzero(np.isfinite(beams.ranges) & ~own)
        if answers > SCANS.stray_returns * len(own):
            return False
        points = self._points[self._is_obstacle & ~self._points['was_moving']]
        sight = beams.sight(points['place'])
        reach = np.maximum(SCANS.sure_range, points['first_range'][sight.points])
        is_due = self._view.could_see(beams, sight, self._view.blind_range)
        is_due &= sight.distances < reach + beams.returns.gate
        return bool(
            answers <= SCANS.stray_returns * len(np.unique(sight.nearest[is_due]))
            and _depth(sight.offsets[is_due]) > SCANS.deepest
        )

    def revise(self, beams: Beams, own: Array, gave_way: Array) -> Array:
        """Returns each beam's surprise: its metres beyond noise from the point that fits best.

        The ``own`` beams have met the robot itself. They have none, like those with no return.
        ``gave_way`` marks the sectors that have never answered, but whose silence seems open space.
        """
        last = self._last or beams
        self._last = beams
        self._travel += abs(beams.robot.position - last.robot.position)
        seconds = min(max(0.0, beams.time - last.time), SCANS.longest_fade)
        surprises = self._weigh(beams, own, gave_way, seconds)
        self._classify()
        return np.where((beams.ranges < SCANS.memory_range) & ~own, surprises, 0.0)

    def add(
        self, beams: Beams, surprises: Array, moving: Array, movers: Movers, footprint: Footprint
    ) -> None:
        """A point for each surprise that blur does not explain. What is moving will hardly stay.

        ``moving`` tells that of each beam.
        """
        new, robot = np.flatnonzero(surprises > 0), beams.robot
        new = new[surprises[new] > SCANS.blur_sigmas * beams.blur(beams.ranges[new])]
        added, sharpness = np.zeros(len(new), _POINT), _sharpness(beams, beams.ranges[new])
        added['place'], added['weight'], added['seen_at'] = beams.ends(new), sharpness, self._travel
        is_thin = ~beams.returns.on_surface[new]
        added['first_range'] = beams.ranges[new]
        added['was_moving'] = moving[new] | movers.could_be_at(added['place'], beams.time)
        # A lone return means the more, the fewer of them this scanner sends.
        lone = SCANS.lone_return / (1 + self._clutter) ** 2
        clutter = np.count_nonzero(is_thin & (beams.ranges[new] < SCANS.clutter_range))
        self._clutter += (clutter - self._clutter) / SCANS.averaged_scans
        surface = np.where(moving[new], SCANS.moving_return, SCANS.surface_return)
        added['evidence'], added['is_thin'] = np.where(is_thin, lone, surface) * sharpness, is_thin
        points = np.concatenate((self._points, added))
        kept = (points['evidence'] > 0) & (points['seen_at'] > self._travel - SCANS.memory_travel)
        kept &= np.abs(points['place'] - robot.position) < SCANS.memory_range
        kept &= footprint.distance_from(robot, points['place']) > -SCANS.inside_footprint
        self._points = _merged(points[kept])
        self._classify()

    def _weigh(self, beams: Beams, own: Array, gave_way: Array, seconds: float) -> Array:
        """Weigh what the beams say of each point. Returns their surprises."""
        points = self._points
        ranges = beams.ranges
        returns = beams.returns
        sight = beams.sight(points['place'])
        seen = sight.points
        distances = sight.distances
        nearest = sight.nearest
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
        # What was placed in a blur is off to the side as well, so a sharp return takes its place.
        blurred = points['weight'][seen] < SCANS.blurred * sharpness
        hits = np.where(closer == left, sight.left, sight.right)
        points['place'][seen[blurred]] = beams.ends(hits[blurred])
        points['weight'][seen] = np.minimum(weights, SCANS.averaged_scans)
        points['seen_at'][seen[hit]] = self._travel

        evidence = points['evidence']
        fading = ((evidence < SCANS.established) | ~self._is_obstacle) * 1.0
        fading[seen] = ~hit * np.maximum(fading[seen], self._silence(beams, sight, gave_way))
        points['peak_evidence'] = np.maximum(points['peak_evidence'], evidence)
        if (np.isinf(ranges) | own).all():
            # The scanner may be blinded, so a surface that it hardly saw lasts as long as any.
            stands = ~points['is_thin'] & ~points['was_moving']
            fading[stands] *= points['peak_evidence'][stands] / SCANS.most_evidence
        # Something thin may stand between two beams, the more likely the further they are apart.
        aside = (0.5 - np.abs(sight.share - 0.5)) * gaps + blur / SCANS.blur_sigmas
        through = aside < SCANS.grazed * gaps
        through &= np.isfinite(ranges[nearest]) & (ranges[nearest] > distances + gates)
        missed = ~hit & (through | (np.isfinite(left + right) & beams.passes(sight, blur)))
        on_surface = returns.on_surface[hits]
        points['is_thin'][seen] &= ~(hit & on_surface)
        is_thin = points['is_thin'][seen]
        gains = np.where(on_surface, SCANS.further_return, SCANS.further_lone_return)
        losses = np.where(is_thin, SCANS.passed_thin, SCANS.seen_through)
        fading[seen[missed & is_thin]] = 0.0
        evidence -= SCANS.fading * seconds * fading
        evidence[seen] += gains * sharpness - losses * missed * np.minimum(
            1.0, SCANS.thinnest / gaps
        )
        np.minimum(evidence, SCANS.most_evidence, out=evidence)

        surprises = np.full(len(ranges), np.inf)
        np.minimum.at(surprises, nearest, np.abs(ranges[nearest] - distances) - gates + blur)
        return surprises

    def _silence(self, beams: Beams, sight: Sight, gave_way: Array) -> Array:
        """For each point, from 0 to 1, how much it means that its beams have had no return.

        They may have met something black. That is the likely cause if the silence ends where the
        known surfaces do, and empty space is if it reaches far beyond them. It is no likely cause
        for what has answered a few times from further off. What was moving has simply gone.
        """
        silent = np.isinf(beams.ranges)
        unanswered = silent[sight.left] & silent[sight.right]
        points = self._points[sight.points]
        known = self._is_obstacle[sight.points] & ~points['was_moving']
        runs = runs_of(~silent, beams.returns.is_round)
        empty = silent & ~beams.returns.is_too_near
        empty &= ~covered(len(silent), sight.left[known], beams.widths(sight)[known])
        shares = np.bincount(runs, empty) / np.maximum(1, np.bincount(runs, silent))
        wide = unanswered & known & (np.bincount(runs, silent)[runs[sight.left]] > SCANS.neighbours)
        self._view.note_silence(sight.distances[wide], beams.returns.gate)
        is_due = wide & (sight.distances < self._view.reach + beams.returns.gate)
        self.missed = np.append(sight.left[is_due], sight.right[is_due])
        nearer = np.minimum(beams.ranges[sight.left], beams.ranges[sight.right])
        has_gone = points['was_moving'] & (nearer > sight.distances + beams.returns.gate)
        doubt = 1 - points['peak_evidence'] / SCANS.most_evidence
        doubt *= 1 - sight.distances / points['first_range']
        meaning = np.maximum(
            unanswered * np.maximum(shares[runs[sight.left]] ** 2, doubt), has_gone
        )
        least = np.minimum(self._view.blind_range, points['first_range']) - beams.returns.gate
        is_open = has_gone & gave_way[beams.returns.sectors[sight.nearest]]
        return np.asarray(meaning * self._view.could_see(beams, sight, least, is_open))


def _depth(places: Array) -> float:
    """Their extent across the straight line that fits them best."""
    if not len(places):
        return 0.0
    offsets = places - places.mean()
    return float(np.ptp((offsets * np.exp(-0.5j * np.angle(np.sum(offsets**2)))).imag))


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
    for name in ('evidence', 'peak_evidence', 'seen_at'):
        np.maximum.at(merged[name], owner, points[name])
    return np.asarray(merged)
