"""Finds what moves: surfaces that stand where earlier scans saw free space."""

from __future__ import annotations

from collections import deque

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import separation
from sg_brockett.parking.perception.beams import Beams, Timing
from sg_brockett.parking.perception.field_of_view import FieldOfView
from sg_brockett.parking.perception.track import Track
from sg_brockett.parking.perception.tuning import SCANS


class Movers:
    def __init__(self, view: FieldOfView) -> None:
        self._view = view
        self._earlier: deque[Beams] = deque()
        self._proven_at = -np.inf
        """When the earlier scans alone last showed something to move."""
        self._suspects: Array = np.zeros(0, complex)
        self._seen: deque[tuple[float, Array]] = deque()

    def add(self, beams: Beams, surprising: Array, track: Track, works: Array) -> Array:
        """Returns which of the beams that surprise the memory have met something that moves.

        ``works`` says of each sector whether silence in it is free space.
        """
        returns, earlier = beams.returns, self._earlier
        while len(earlier) > 1 and beams.time - earlier[1].time > max(SCANS.looks_back):
            earlier.popleft()
        since = beams.time - earlier[-1].time if earlier else 0.0
        hits = np.flatnonzero(surprising)
        is_expected, is_followed = np.zeros((2, len(surprising)), bool)
        if 0 <= beams.time - self._proven_at < SCANS.longest_follow:
            is_followed[hits] = self.could_be_at(beams.ends(hits), beams.time)
        is_expected[hits] = is_followed[hits] | _is_near(beams.ends(hits), self._suspects, since)
        hits = np.flatnonzero(is_expected | (surprising & returns.on_surface))
        witnesses = dict.fromkeys(
            min(earlier, key=lambda each: abs(beams.time - each.time - age))
            for age in (SCANS.looks_back if earlier else ())
        )
        # What was seen to move is its own first witness, as it hides its place from earlier scans.
        votes, needed = is_followed[hits].astype(int), SCANS.witnesses
        for asked, witness in enumerate(witnesses):
            if len(open_ := np.flatnonzero(votes + len(witnesses) - asked >= needed)):
                votes[open_] += self._was_free(
                    beams, hits[open_], _retimed(witness, beams.timing, track), works
                )
        earlier.append(beams)
        found = hits[votes >= needed]
        # One return proves nothing, so it takes two that are neighbours on one surface; or one
        # near where such a pair was in the scan before, as some scanners lose most returns.
        paired = np.diff(found) <= SCANS.neighbours
        paired &= np.abs(np.diff(beams.ends(found))) < SCANS.mover_size
        moving = np.zeros(len(beams.ranges), bool)
        moving[found[1:][paired]] = moving[found[:-1][paired]] = True
        while self._seen and beams.time - self._seen[0][0] > SCANS.mover_memory:
            self._seen.popleft()
        # A few returns may be chance, unless the scan before had some near them too.
        self._suspects = beams.ends(moving)
        moving[found[is_expected[found]]] = True
        ends = beams.ends(moving)
        crowd = (np.abs(ends[:, None] - ends) < _reach(since)).sum(axis=1)
        if (sure := (crowd >= SCANS.sure_returns) | is_expected[moving]).any():
            self._seen.append((beams.time, ends[sure]))
            if np.count_nonzero(votes - is_followed[hits] >= needed) >= SCANS.sure_returns:
                self._proven_at = beams.time
        return moving

    def _was_free(self, beams: Beams, hits: Array, witness: Beams, works: Array) -> Array:
        ends, free = beams.ends(hits), np.zeros(len(hits), bool)
        sight = witness.sight(ends)
        ranges, moved = beams.ranges[hits[sight.points]], separation(beams.robot, witness.robot)
        blur = beams.blur_against(witness, ends[sight.points])
        drift = SCANS.odometry_error * (moved.position + moved.yaw * ranges)
        margins = SCANS.least_move + SCANS.blur_sigmas * blur + drift
        returned = np.isfinite(witness.ranges[sight.left] + witness.ranges[sight.right])
        # Returns may be lost by chance, so a silence has to be a few of their gaps wide to count.
        wider = SCANS.neighbours * witness.returns.resolution * sight.distances
        passed = witness.passes(sight, np.where(returned, margins, np.maximum(margins, wider)))
        # A wall that comes out of the blind range is new too, so the witness has to be well clear
        # of that; or as far off as this return, which has shown that range to be visible.
        least = np.minimum(self._view.blind_range + beams.returns.gate, ranges - SCANS.same_range)
        was_due = self._view.could_see(witness, sight, least)
        was_due &= sight.distances + margins < self._view.reach
        was_due &= works[witness.returns.sectors[sight.nearest]]
        free[sight.points] = passed & (returned | was_due)
        return free

    def could_be_at(self, places: Array, now: float) -> Array:
        """Whether something that has lately moved may have got to each place."""
        return _is_near(places, *self.latest(now))

    def latest(self, now: float) -> tuple[Array, Array]:
        """Where something has lately moved, and how many seconds ago.

        What was seen before counts only if nothing has been seen near it since.
        """
        places, ages = np.zeros(0, complex), np.zeros(0)
        for time, ends in reversed(self._seen):
            apart = np.abs(ends[:, None] - places).min(axis=1, initial=np.inf)
            hidden = ends[apart > _reach(self._seen[-1][0] - time)]
            places = np.append(places, hidden)
            ages = np.append(ages, np.full(len(hidden), now - time))
        return places, ages


def _reach(seconds: Array | float) -> Array | float:
    """Metres within which two returns, so long apart, may be of one thing."""
    return SCANS.mover_size + COLLISION.walking_speed * seconds


def _is_near(places: Array, others: Array, ages: Array | float) -> Array:
    return np.asarray((np.abs(places[:, None] - others) < _reach(ages)).any(axis=1))


def _retimed(beams: Beams, timing: Timing, track: Track) -> Beams:
    """Placed anew, if more has been learnt of the scanner since."""
    change = max(abs(now - then) for now, then in zip(timing, beams.timing, strict=True))
    return Beams(beams.returns, track, timing) if change > SCANS.same_timing else beams
