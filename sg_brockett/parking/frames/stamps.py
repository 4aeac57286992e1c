"""Finds roughly by how much a detector's stamps are wrong. The Kalman filter does the rest.

A marker stands still, so the right offset is the one that puts all its pictures in one place. Only
a change of speed tells offsets apart. Until then a picture is held back, unless every offset that
is still plausible gives the same place for it, as for one that was taken at rest.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import PositionYaw


class StampVerdict(NamedTuple):
    pictures: list[Sighting]
    """Those that can be used now."""
    offset: float | None = None
    """The seconds to add to a stamp, once they are known. It is zero if that is plausible."""
    largest: float = 0.0
    """Until then, the largest offset that is plausible."""


class StampSearch:
    def __init__(self, history: History) -> None:
        self._history = history
        self._pictures: deque[Sighting] = deque(maxlen=FRAMES.recent)
        self._held_back: deque[Sighting] = deque(maxlen=FRAMES.replayed)
        self._least_age = math.inf
        """No picture is taken after it has come, so the offset is no more than this."""

    def add(self, picture: Sighting, now: float, noise: PositionYaw) -> StampVerdict:
        """``noise`` is that of the robot's pose."""
        pictures = self._pictures
        pictures.append(picture)
        while abs(picture.time - pictures[0].time) > FRAMES.stamp_window:
            pictures.popleft()
        self._least_age = min(self._least_age, max(0.0, now - picture.time))
        step = FRAMES.stamp_step
        zero = round(FRAMES.widest_stamp_offset / step)
        offsets = step * np.arange(-zero, min(zero, round(self._least_age / step) + 1) + 1)
        places = self._places(offsets)
        middle = _lower_median(places.real) + 1j * _lower_median(places.imag)
        misses = np.abs(places - middle[:, None])
        # The lower quartile is that of one marker, even if several are in view.
        scatter = np.sort(misses)[:, len(pictures) // 4].min()
        scatter += noise.position + noise.yaw * abs(picture.pose.position)
        scale = max(FRAMES.least_scatter, FRAMES.warning_sigmas * scatter)
        costs = np.log1p(np.minimum(misses / scale, 2 * FRAMES.outlier_sigmas) ** 2).sum(axis=1)
        costs -= costs.min()
        is_plausible = costs < FRAMES.takeover_evidence
        plausible = offsets[is_plausible]
        is_small = np.abs(plausible).max() < FRAMES.largest_stamp_offset
        if is_small and is_plausible[zero]:
            return StampVerdict([*self._held_back, picture], 0.0)
        # Wheels that spin look like stamps that are ever later, and so favour the first offset.
        is_sharp = np.ptp(plausible) < FRAMES.largest_stamp_offset and not is_plausible[0]
        is_evident = is_sharp and costs[zero] > FRAMES.warning_sigmas * FRAMES.takeover_evidence
        if is_small or is_evident:
            return StampVerdict(list(pictures)[-FRAMES.replayed :], float(offsets[costs.argmin()]))
        if (
            np.abs(places[is_plausible, -1] - places[zero, -1]).max()
            < FRAMES.least_scatter + scatter
        ):
            return StampVerdict([picture], largest=float(plausible[-1]))
        self._held_back.append(picture)
        return StampVerdict([], largest=float(plausible[-1]))

    def _places(self, offsets: Array) -> Array:
        """Where each picture has the marker among the poses, in a row for each offset."""
        taken = np.array([each.time for each in self._pictures]) + offsets[:, None]
        times, poses = self._history.since(float(taken.min()))
        positions = np.interp(taken, times, [pose.position for pose in poses])
        yaws = np.interp(taken, times, np.unwrap([pose.yaw for pose in poses]))
        seen = np.array([each.pose.position for each in self._pictures])
        return np.asarray(positions + seen * np.exp(1j * yaws))


def _lower_median(rows: Array) -> Array:
    """Unlike the usual median, it never lies between two markers."""
    return np.asarray(np.sort(rows)[:, (rows.shape[1] - 1) // 2])
