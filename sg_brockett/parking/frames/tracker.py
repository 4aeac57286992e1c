"""Follows one frame through flips, outliers and moves.

A sighting that the estimate does not explain starts a rival estimate. The rival takes over once it
has explained the sightings since clearly better, and is dropped as soon as it has done worse.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.frames.detector import Guess
from sg_brockett.parking.frames.kalman import Kalman, Residual
from sg_brockett.parking.frames.sensor_noise import SensorNoise
from sg_brockett.parking.frames.sighting import Landmark
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, clip, separation


class _Verdict(NamedTuple):
    evidence: float
    residual: Residual
    table: Array
    """The deviations of a usual sensor, from this viewpoint."""
    misfit: float
    """Minus the logarithm of the sighting's likelihood, but for a constant."""


class Tracker:
    """The sensors of a taught dock may be askew, as that cancels where it was taught."""

    def __init__(self, has_yaw_bias: bool, offset: Guess) -> None:
        self._priors = FRAMES.yaw_bias * has_yaw_bias, offset
        self._leader: Kalman | None = None
        self._rival: Kalman | None = None
        self._lead = 0.0
        self._outliers = 0
        """So many sightings in a row have spoken against the estimate, be they alike or not."""
        self._noises = {is_marker: SensorNoise(is_marker) for is_marker in (False, True)}
        self._robot: Pose | None = None
        self._viewpoint = ORIGIN
        self._repeats = 0
        self.unseen_for = 0.0
        """Metres that the robot has driven since the last sighting."""
        self.wander = PositionYaw(0.0, 0.0)
        """The size of the small jumps that the frame has lately made."""

    @property
    def is_contested(self) -> bool:
        return self._rival is not None

    @property
    def lasting(self) -> tuple[Guess, Guess, Guess]:
        assert self._leader
        return self._leader.lasting

    def place(self, target: Pose, slip: float) -> tuple[Pose, PositionYaw]:
        """A pose in the frame among the robot's poses, and its deviations.

        While more than one sighting speaks against it, it is as uncertain as its rival differs.
        """
        assert self._leader
        pose = self._leader.place(target)
        deviations = self._leader.deviations(target, slip)
        if self._rival and (self._lead > FRAMES.outlier_evidence or self._outliers > 1):
            rival = self._rival.place(target)
            deviations = PositionYaw(*map(max, deviations, separation(pose, rival)))
        return pose, deviations

    def inflate(self, metres: float) -> None:
        """Along the robot's heading, as its wheels may have slipped or spun."""
        for estimate in filter(None, (self._leader, self._rival)):
            estimate.loosen(metres)

    def follow(self, robot: Pose) -> None:
        step = separation(robot, self._robot or robot)
        if self._robot is None or not step.within(FRAMES.motion_step):
            self._robot, self.unseen_for = robot, self.unseen_for + step.position
            for estimate in filter(None, (self._leader, self._rival)):
                estimate.follow(robot)

    def add(self, landmark: Landmark, noise: PositionYaw) -> bool:
        """Returns whether the estimate bears it out. ``noise`` is that of the robot's pose."""
        shift, turn = noise
        others = np.square([shift, math.hypot(shift, turn * landmark.distance), turn])
        others += np.square(self._smear(landmark))
        if landmark.distance and (self.unseen_for or any(landmark.rates)):
            self._allow_for_slip(landmark, others)
        self.unseen_for, self._repeats = 0.0, self._repeats + landmark.is_marker
        if landmark.is_marker and not separation(landmark.viewpoint, self._viewpoint).within(
            FRAMES.same_view
        ):
            self._viewpoint = landmark.viewpoint
            self._repeats = 0
        if self._leader is None:
            self._leader = self._start(landmark, others)
            return True
        verdict = self._contest(self._leader, landmark, others)
        self._leader.widen(
            self._noises[landmark.is_marker].learn(verdict.residual, verdict.table, others),
            landmark.bearing,
        )
        if self._rival and self._lead > FRAMES.takeover_evidence:
            position, yaw = self._rival.offset_from(self._leader)
            if PositionYaw(abs(position), abs(yaw)).within(FRAMES.largest_wander):
                self.wander = PositionYaw(*map(max, self.wander, (abs(position), abs(yaw))))
            self._leader = self._rival
            self._rival = None
            self._lead = 0.0
            self._outliers = 0
        return self._lead < FRAMES.outlier_evidence

    def _smear(self, landmark: Landmark) -> tuple[float, float, float]:
        yaw = self._leader.frame.yaw + landmark.known.yaw if self._leader else landmark.seen.yaw
        return landmark.smear(yaw, 0.0)

    def _allow_for_slip(self, landmark: Landmark, others: Array) -> None:
        """If a dock is not as near as the wheels say, it is they that are doubted."""
        table = np.array(landmark.deviations(landmark.seen.yaw, 0.0))
        noise = self._noises[landmark.is_marker].variances(table)[0]
        for estimate in filter(None, (self._leader, self._rival)):
            (miss, *_), _, (variance, *_) = estimate.residual(landmark)
            if FRAMES.slip_sigmas**2 * (noise + variance) < miss**2 < FRAMES.most_slip**2:
                estimate.loosen(abs(miss))

    def _contest(self, leader: Kalman, landmark: Landmark, others: Array) -> _Verdict:
        """Give a sighting to both estimates, and return the better verdict."""
        best = ours = self._update(leader, landmark, others)
        self._outliers = (self._outliers + 1) * (ours.evidence == FRAMES.outlier_evidence)
        if self._rival:
            theirs = self._update(self._rival, landmark, others)
            self._lead += ours.evidence - theirs.evidence
            self._lead -= FRAMES.outlier_evidence * (
                theirs.evidence == ours.evidence == FRAMES.outlier_evidence
            )
            if self._lead > FRAMES.outlier_evidence and not (ours.evidence or theirs.evidence):
                # Neither is ruled out, so the contest would never end without finer evidence.
                self._lead += clip(ours.misfit - theirs.misfit, FRAMES.flip_evidence)
            best = theirs if theirs.evidence < ours.evidence else ours
            if self._lead <= 0 or self._agree(self._rival, landmark):
                self._rival = None
                self._lead = 0.0
        if ours.evidence and self._rival is None:
            self._rival = self._start(landmark, others)
            self._lead = ours.evidence
        return best

    def _agree(self, rival: Kalman, landmark: Landmark) -> bool:
        assert self._leader
        ours, theirs = (estimate.residual(landmark) for estimate in (self._leader, rival))
        return bool(((ours.values - theirs.values) ** 2 < ours.variances + theirs.variances).all())

    def _start(self, landmark: Landmark, others: Array) -> Kalman:
        own = self._noises[landmark.is_marker].variances(
            np.array(landmark.deviations(landmark.seen.yaw, 0.0))
        )
        estimate = Kalman(landmark, own + others, self._leader, *self._priors)
        estimate.follow(self._robot or landmark.viewpoint)
        return estimate

    def _update(self, estimate: Kalman, landmark: Landmark, others: Array) -> _Verdict:
        residual = estimate.residual(landmark)
        yaw = landmark.seen.yaw - residual.values[2]
        yaw_deviation = math.sqrt(residual.variances[2])
        table = np.array(landmark.deviations(yaw, yaw_deviation))
        noise = self._noises[landmark.is_marker]
        own = noise.variances(table)
        gates = FRAMES.outlier_sigmas * np.sqrt(own + others + residual.variances)
        misfit = float(np.square(FRAMES.outlier_sigmas * residual.values / gates).sum()) / 2
        verdict = _Verdict(0.0, residual, table, misfit)
        if (
            landmark.is_marker
            and abs(residual.values[2]) > gates[2] * FRAMES.flip_sigmas / FRAMES.outlier_sigmas
        ):
            flipped = estimate.residual(landmark.flipped())
            gain = (residual.values[2] ** 2 - flipped.values[2] ** 2) * (
                FRAMES.outlier_sigmas / gates[2]
            ) ** 2
            if gain > FRAMES.flip_sigmas**2:
                verdict = _Verdict(FRAMES.flip_evidence, flipped, table, misfit)
        if (np.abs(verdict.residual.values) > gates).any():
            return verdict._replace(evidence=FRAMES.outlier_evidence)
        weights = noise.discount * (
            1.0,
            1.0,
            (1 + FRAMES.repeat_share * self._repeats * landmark.is_marker) ** 2,
        )
        estimate.correct(verdict.residual, own * weights + others)
        return verdict
