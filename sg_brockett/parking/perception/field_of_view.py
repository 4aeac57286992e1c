"""Where a scanner can see: its open sectors, its blind range, and what it sees of the robot."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array, runs_of
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.perception.beams import Beams, Sight
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.tuning import SCANS


class FieldOfView:
    def __init__(self, told_blind_range: float | None) -> None:
        self._told = told_blind_range
        self._answered = np.zeros(SCANS.sectors, bool)
        """The sectors that have ever had a return."""
        self._gaps = np.full(SCANS.sectors, math.nan)
        """How far outside the footprint the beams of each sector usually end."""
        self._least = [SCANS.most_blind_range] * SCANS.blind_evidence
        """The shortest ranges so far, each of another scan."""
        self._vanished = 0
        self._range_min = 0.0
        self.reach = 0.0
        """The longest range from which anything has surely answered."""

    @property
    def blind_range(self) -> float:
        """Unless it is told, the most that it can be."""
        return max(self._range_min, self._least[-1] if self._told is None else self._told)

    @property
    def likely_blind_range(self) -> float:
        if self._told is not None or self.measured_blind_range:
            return self.blind_range
        return max(self._range_min, min(self.blind_range, SCANS.usual_blind_range))

    @property
    def measured_blind_range(self) -> float | None:
        """None until a surface has been seen to vanish at that range."""
        is_known = (
            self._vanished >= SCANS.blind_evidence and self._least[-1] < SCANS.most_blind_range
        )
        return self._least[-1] if is_known else None

    def add(self, beams: Beams, footprint: Footprint) -> Array:
        """Returns which beams have ended on the robot itself."""
        returns = beams.returns
        hits = np.flatnonzero(np.isfinite(returns.ranges))
        own = np.zeros(len(returns.ranges), bool)
        own[hits] = self._own(returns, hits, footprint)
        outside = np.isfinite(returns.ranges) & ~own
        # A sector may be narrower than the gap between two beams, so their neighbours count too.
        for shift in range(math.ceil(abs(returns.step) * SCANS.sectors / math.tau)):
            self._answered[(returns.sectors[outside] + shift) % SCANS.sectors] = True
        self._range_min = returns.scan.range_min
        least = float(returns.ranges[returns.on_surface].min(initial=math.inf))
        if least < self._least[-1]:
            self._vanished *= least > self._least[-1] - returns.gate
            self._least = sorted([*self._least[:-1], least])
        return own

    def _own(self, returns: Returns, hits: Array, footprint: Footprint) -> Array:
        """Inside the footprint; or just outside, in a sector whose returns lie on it on average."""
        gate, sectors = returns.gate, returns.sectors[hits]
        ends = returns.ends_from_axle(hits)
        gaps = footprint.distance(ends)[0].clip(-gate, gate)
        before = np.where(np.isnan(self._gaps[sectors]), gaps, self._gaps[sectors])
        self._gaps[sectors] = before + (gaps - before) / SCANS.own_scans
        around = np.arange(-SCANS.own_sectors, SCANS.own_sectors + 1)
        usual = np.fmin.reduce(self._gaps[(sectors[:, None] + around) % SCANS.sectors], axis=1)
        return np.asarray((gaps < 0) | ((usual < SCANS.own_skin * gate) & (gaps < gate)))

    def pressed_against(self, beams: Beams, own: Array, footprint: Footprint) -> Array:
        """Which of the ``own`` beams have rather met a dock: a wide surface along the outline.

        It may go on beyond them, as before a round robot, and over the ends of the message.
        """
        returns, pressed = beams.returns, np.zeros(len(own), bool)
        hits = np.flatnonzero(np.isfinite(returns.ranges))
        ends = returns.ends_from_axle(hits)
        is_shallow = np.abs(footprint.distance(ends)[0]) < SCANS.pressed_depth
        hits, ends = hits[is_shallow], ends[is_shallow]
        runs = runs_of(np.abs(ends - np.roll(ends, 1)) > SCANS.pressed_width / 2)
        for run in np.unique(runs[own[hits]]):
            places = ends[runs == run]
            width = math.hypot(np.ptp(places.real), np.ptp(places.imag))
            pressed[hits[runs == run]] = width > SCANS.pressed_width
        return pressed

    def could_see(
        self, beams: Beams, sight: Sight, least: Array | float, is_open: Array | bool = False
    ) -> Array:
        """Whether a bright surface at each point would have given a return.

        ``least`` is the range from which the scanner is taken not to be blind. For a point that
        ``is_open``, its sector need not have answered yet.
        """
        is_too_near = beams.returns.is_too_near
        beyond = (sight.distances > least) & ~(is_too_near[sight.left] | is_too_near[sight.right])
        sectors = beams.returns.sectors[sight.nearest]
        return np.asarray(beyond & (self._answered[sectors] | is_open))

    def note_silence(self, distances: Array, gate: float) -> None:
        """Known surfaces at these distances have given no return."""
        inside = self._least[-1] - distances
        self._vanished += bool(((inside > 0) & (inside < gate)).sum() > SCANS.neighbours)
