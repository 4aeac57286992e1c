"""When a scanner measures, whatever its messages say: a histogram filter over matches of scans.

Two sweeps show how the scanner has moved between them. The poses agree with that only if they are
taken at the right times, provided that the robot's speeds differed.
"""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.beams import Timing
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION
from sg_brockett.parking.perception.scan_matching import Match
from sg_brockett.parking.perception.track import Track

_STEP, _JITTERS = CALIBRATION.time_step, np.array(CALIBRATION.jitters)
_OFFSETS = np.arange(-CALIBRATION.largest_offset, CALIBRATION.largest_offset + _STEP / 2, _STEP)
_SWEEPS = np.arange(-CALIBRATION.longest_sweep, CALIBRATION.longest_sweep + _STEP / 2, _STEP)


class TimingFilter:
    """What the user has told is believed until the scans contradict it."""

    def __init__(self, told_offset: float | None, told_reversed: bool | None) -> None:
        self._told_offset = told_offset
        self._told_reversed = told_reversed
        self.middles = _OFFSETS + (told_offset or 0.0)
        """The seconds from a stamp to the middle of its sweep that it chooses among."""
        self._by_middle = np.zeros((len(_JITTERS), len(_OFFSETS)))
        self._by_sweep = np.zeros(len(_SWEEPS))
        """Logarithms of likelihoods."""
        self._declared = math.inf
        self.declare(0.0)

    def declare(self, duration: float) -> None:
        """Of a sweep, as the messages have it."""
        if abs(duration - self._declared) > CALIBRATION.same_sweep:
            self._declared = duration
            self._infer()

    def _infer(self) -> None:
        size = abs(self._declared)
        signs = (1, -1) if self._told_reversed is None else (-1 if self._told_reversed else 1,)
        width = _STEP / 2 + CALIBRATION.declared_error * size
        prior = np.mean([_bell(_SWEEPS - sign * size, width) for sign in signs], axis=0)
        wrong = CALIBRATION.wrongly_declared if len(signs) > 1 else CALIBRATION.wrongly_told
        sweeps = _posterior(prior + wrong / len(_SWEEPS), self._by_sweep)
        sweep, self.sweep_deviation = _moments(_SWEEPS, sweeps)
        self.duration = float(sweeps @ np.abs(_SWEEPS))

        prior = _bell(_OFFSETS, CALIBRATION.first_offset) + CALIBRATION.wrongly_told / len(_OFFSETS)
        jitters = np.array(CALIBRATION.jitter_odds)
        if self._told_offset is not None:
            prior = _bell(_OFFSETS - self.duration / 2, _STEP) + CALIBRATION.wrongly_told * prior
        joint = _posterior(jitters[:, None] * prior, self._by_middle)
        middle, self.offset_deviation = _moments(self.middles, joint.sum(axis=0))
        self.jitter = float(joint.sum(axis=1) @ _JITTERS)
        deviation = math.hypot(self.offset_deviation, self.jitter, self.sweep_deviation / 2)
        self.timing = Timing(middle, sweep, deviation, self.jitter)

    def add(
        self, match: Match, stamps: Array, track: Track, mount: Pose, covariance: Array
    ) -> None:
        """``covariance`` is that of the match's motion less the track's."""
        positions, headings = track.mounted(stamps[:, None] + self.middles, mount)
        shifts = match.motion.position - np.diff(positions, axis=0)[0] * np.exp(-1j * headings[0])
        turns = (match.motion.yaw - np.diff(headings, axis=0)[0] + math.pi) % math.tau - math.pi
        errors = np.array([shifts.real, shifts.imag, turns])
        times = stamps + self.timing.middle
        speeds, rates = track.velocities(times, mount, CALIBRATION.span)
        speeds = speeds * np.exp(-1j * track.mounted(times[:1], mount)[1])
        twists = np.array([speeds.real, speeds.imag, rates])
        covariances = covariance + _JITTERS[:, None, None] ** 2 * (twists @ twists.T)
        squares = (errors * np.linalg.solve(covariances, errors[None])).sum(axis=1)
        self._by_middle *= CALIBRATION.kept
        self._by_middle += _student(squares, 3) - np.log(np.linalg.det(covariances))[:, None] / 2
        self._by_sweep *= CALIBRATION.kept
        self._by_sweep += _student((_SWEEPS - match.sweep) ** 2 / match.sweep_variance, 1)
        self._infer()


def _bell(errors: Array, deviation: float) -> Array:
    bell = np.exp(-0.5 * (errors / deviation) ** 2)
    return np.asarray(bell / max(bell.sum(), 1e-300))


def _student(squares: Array, dimensions: int) -> Array:
    """A logarithm of a likelihood whose tails allow for a false match."""
    return -(CALIBRATION.freedom + dimensions) / 2 * np.log1p(squares / CALIBRATION.freedom)


def _posterior(prior: Array, evidence: Array) -> Array:
    posterior = prior * np.exp(evidence - evidence.max())
    return np.asarray(posterior / posterior.sum())


def _moments(values: Array, odds: Array) -> tuple[float, float]:
    mean = float(odds @ values)
    return mean, math.sqrt(odds @ (values - mean) ** 2)
