"""Follows one frame through flips, outliers and moves, and learns how noisy its sightings are.

A sighting that the estimate does not explain starts a rival estimate. The rival takes over once it
has explained the sightings since clearly better, and is dropped as soon as it has done worse.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.frames.kalman import Kalman, Residual
from sg_brockett.parking.frames.sighting import Landmark
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, compose, separation
from sg_brockett.parking.motion.way import Array

_STEP = Spread(0.015, 0.03)  # the robot's motion is followed in such steps, which noise never makes
_GATE = 4.0  # deviations, beyond which a sighting is an outlier
# The evidence of a flip and of an outlier against an estimate, as logarithms of odds; and how much
# of it lets the rival take over: four outliers, or seven flips more than good sightings.
_FLIP, _OUTLIER, _TAKEOVER = 1.0, 1.5, 6.5
_MOST_MISFIT = 0.5  # so much more is counted for a sighting that only just fits, or does not
_FIRST_DOUBT = 1.5  # times the usual deviation, for a sighting that nothing has checked
_MARKER_DOUBT = (1.0, 1.0, 3.0)  # times the table, at first: the yaw of a small marker is far worse
# A camera that stands still makes much the same error again, so each further picture from within
# this much of one viewpoint adds this share to the deviation of its yaw.
_SAME_VIEW, _REPEAT = Spread(0.006, 0.012), 0.25
_NOISE_MEMORY, _PRIOR = (
    20,
    3,
)  # sightings that the noise is learnt over, and that the table is worth
_QUIETEST, _LOUDEST = 0.05, 100.0  # what is learnt stays within these factors of the table
_MOST_ALIKE = 0.9  # correlation of two errors in a row
_STAMP_DOUBT = 0.004  # seconds
_WANDER_LIMIT = Spread(0.1, 0.1)  # a larger jump is a move, and no sign of an unsteady source


class _Verdict(NamedTuple):
    evidence: float
    residual: Residual
    table: Array
    """The variances that the sensor is thought to have before anything is learnt."""
    misfit: float = _MOST_MISFIT
    """Further evidence against the estimate, from how far off it is within the gate."""


class SensorNoise:
    """For each part of a sighting, its variance over the table's, and how alike its errors are."""

    def __init__(self, doubt: tuple[float, ...]) -> None:
        self.factors, self._alike, self._last = np.square(doubt), np.zeros(3), np.zeros(3)
        self._count = 0

    def learn(self, verdict: _Verdict, others: Array) -> None:
        """``others`` are the variances that the robot's own pose adds."""
        self._count += 1
        weight = 1 / min(self._count + _PRIOR, _NOISE_MEMORY)
        own = self.factors * verdict.table
        whole = own + others + verdict.residual.variances
        errors = (verdict.residual.values / np.sqrt(whole)).clip(-_GATE, _GATE)
        self.factors = (self.factors * (1 + weight * own / whole * (errors**2 - 1))).clip(
            _QUIETEST**2, _LOUDEST**2
        )
        errors = errors.clip(-2, 2)
        steps = np.minimum((errors - self._last) ** 2 / 2, 4)
        self._alike += weight * (errors**2 * (1 - self._alike) - steps) / 2
        self._alike, self._last = self._alike.clip(0, _MOST_ALIKE), errors

    @property
    def is_new(self) -> bool:
        return self._count <= _NOISE_MEMORY

    @property
    def discount(self) -> Array:
        """Errors that are alike tell as much as fewer that are not."""
        return np.asarray((1 + self._alike) / (1 - self._alike))


class Tracker:
    def __init__(self, is_marker: bool) -> None:
        self._leader: Kalman | None = None
        self._rival: Kalman | None = None
        self._lead = 0.0
        self._noise = SensorNoise(_MARKER_DOUBT if is_marker else (1.0, 1.0, 1.0))
        self._robot: Pose | None = None
        self._viewpoint, self._repeats = ORIGIN, 0
        self.unseen_for = 0.0
        """Metres that the robot has driven since the last sighting."""
        self.wander = Spread(0.0, 0.0)
        """The size of the small jumps that the frame has lately made."""

    def place(self, target: Pose) -> tuple[Pose, Spread]:
        """A pose in the frame among the robot's poses, and its deviations."""
        assert self._leader
        return compose(self._leader.frame, target), self._leader.deviations(target)

    def follow(self, robot: Pose) -> None:
        step = separation(robot, self._robot or robot)
        if self._robot is None or not step.within(_STEP):
            self._robot, self.unseen_for = robot, self.unseen_for + step.position
            for estimate in filter(None, (self._leader, self._rival)):
                estimate.follow(robot)

    def add(self, landmark: Landmark, noise: Spread, speed: Spread) -> None:
        """``noise`` is that of the robot's pose, and ``speed`` its speeds at the time."""
        shift, turn = (math.hypot(a, _STAMP_DOUBT * b) for a, b in zip(noise, speed, strict=True))
        others = np.square([shift, math.hypot(shift, turn * landmark.distance), turn])
        self.unseen_for, self._repeats = 0.0, self._repeats + 1
        if not (
            landmark.distance and separation(landmark.viewpoint, self._viewpoint).within(_SAME_VIEW)
        ):
            self._viewpoint, self._repeats = landmark.viewpoint, 0
        if self._leader is None:
            self._leader = self._start(landmark, others)
            return
        best = verdict = self._update(self._leader, landmark, others)
        if self._rival:
            other = self._update(self._rival, landmark, others)
            self._lead += verdict.evidence - other.evidence + verdict.misfit - other.misfit
            best = other if other.evidence < verdict.evidence else verdict
        if self._lead <= 0 or (self._rival and self._agree(self._rival, landmark)):
            self._rival, self._lead = None, 0.0
        if verdict.evidence and self._rival is None:
            self._rival, self._lead = self._start(landmark, others), verdict.evidence
        before = self._noise.factors
        self._noise.learn(best, others)
        if self._noise.is_new:  # what has been taken so far was as noisy as this
            self._leader.widen(np.maximum(1.0, self._noise.factors / before), landmark.bearing)
        if self._rival and self._lead > _TAKEOVER:
            position, yaw = self._rival.offset_from(self._leader)
            if Spread(abs(position), abs(yaw)).within(_WANDER_LIMIT):
                self.wander = Spread(*map(max, self.wander, (abs(position), abs(yaw))))
            self._leader, self._rival, self._lead = self._rival, None, 0.0
        if verdict.evidence == _OUTLIER and self._rival and self._lead <= _OUTLIER:
            self._rival = self._start(landmark, others)

    def _agree(self, rival: Kalman, landmark: Landmark) -> bool:
        assert self._leader
        ours, theirs = (estimate.residual(landmark) for estimate in (self._leader, rival))
        return bool(((ours.values - theirs.values) ** 2 < ours.variances + theirs.variances).all())

    def _start(self, landmark: Landmark, others: Array) -> Kalman:
        table = np.square(landmark.deviations(landmark.seen.yaw, 0.0))
        estimate = Kalman(
            landmark, _FIRST_DOUBT**2 * self._noise.factors * table + others, self._leader
        )
        estimate.follow(self._robot or landmark.viewpoint)
        return estimate

    def _update(self, estimate: Kalman, landmark: Landmark, others: Array) -> _Verdict:
        residual = estimate.residual(landmark)
        yaw, doubt = landmark.seen.yaw - residual.values[2], math.sqrt(residual.variances[2])
        table = np.square(landmark.deviations(yaw, doubt))
        own = self._noise.factors * table
        gates = _GATE * np.sqrt(own + others + residual.variances)
        verdict = _Verdict(0.0, residual, table)
        if landmark.distance and abs(residual.values[2]) > gates[2]:
            flipped = estimate.residual(landmark.flipped())
            if abs(flipped.values[2]) <= gates[2]:
                verdict = _Verdict(_FLIP, flipped, table)
        if (np.abs(verdict.residual.values) > gates).any():
            return verdict._replace(evidence=_OUTLIER)
        misfit = float(np.square(verdict.residual.values / gates).max()) * _MOST_MISFIT
        weights = self._noise.discount * (1.0, 1.0, (1 + _REPEAT * self._repeats) ** 2)
        estimate.correct(verdict.residual, own * weights + others)
        return verdict._replace(misfit=misfit)
