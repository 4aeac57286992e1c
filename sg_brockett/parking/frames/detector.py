"""What is known of a detector of markers: how late its stamps are, and whether it is askew."""

from __future__ import annotations

import math
from typing import NamedTuple

from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import clip


class Guess(NamedTuple):
    value: float
    deviation: float

    def is_beyond(self, other: float, least: float) -> bool:
        """Whether it surely differs from ``other``, and by more than ``least``."""
        return abs(self.value - other) > max(least, FRAMES.warning_sigmas * self.deviation)


class Detector:
    def __init__(self) -> None:
        self.offset = Guess(0.0, FRAMES.first_stamp_offset)
        """Seconds to add to a stamp."""
        self.yaw_bias = Guess(0.0, FRAMES.yaw_bias)
        """Radians by which it is turned from how it is told."""
        self._told: float | None = None
        self.rough_offset: float | None = None
        """The offset as it was told or first found. It is None until then."""

    def configure(self, told_offset: float | None) -> None:
        if told_offset is not None and told_offset != self._told:
            self._told = self.rough_offset = told_offset
            self.offset = Guess(told_offset, FRAMES.told_stamp_offset)

    def note_offset(self, offset: Guess) -> None:
        rough = self.rough_offset or 0.0
        value = rough + clip(offset.value - rough, FRAMES.largest_stamp_offset)
        self.offset = offset._replace(value=value)

    @property
    def jitter(self) -> float:
        """Stamps that are late by a detector's work vary with it, so a picture at rest is best."""
        excess = abs(self.rough_offset or 0.0) - FRAMES.first_stamp_offset
        return FRAMES.jitter_share * max(0.0, excess) if self._told is None else 0.0

    @property
    def _is_measured(self) -> bool:
        return self.offset.deviation < FRAMES.measured_stamp_offset or self.jitter > 0

    def figures(self) -> dict[str, float]:
        return {'detection_time_offset': self.offset.value} if self._is_measured else {}

    @property
    def advice(self) -> str | None:
        sentences = []
        if self._is_measured and self.offset.is_beyond(self._told or 0.0, FRAMES.notable_stamp):
            step = FRAMES.notable_stamp / 2  # so that the words do not change all the time
            sentences.append(
                'the stamps of the detections are not the times of their pictures; set '
                f'detection_time_offset: {round(self.offset.value / step) * step:.2f}'
            )
        if self.yaw_bias.is_beyond(0.0, FRAMES.notable_yaw_bias):
            degrees = math.degrees(self.yaw_bias.value)
            sentences.append(
                f'the camera seems to be turned about {abs(degrees):.0f} degrees to the '
                f'{"left" if degrees > 0 else "right"} of how it is told; unless the docked pose '
                'was read from this camera, correct its TF, or teach the dock'
            )
        return '; '.join(sentences) or None
