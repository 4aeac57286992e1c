"""Adds up how far a robot has driven."""

from __future__ import annotations

from sg_brockett.parking.frames.tuning import FRAMES


class Odometer:
    """It counts in steps that the noise of the poses never makes."""

    def __init__(self, start: complex | None = None) -> None:
        self.metres = 0.0
        self._counted = 0.0
        self._mark = start

    def follow(self, position: complex) -> None:
        step = 0.0 if self._mark is None else abs(position - self._mark)
        self.metres = self._counted + step
        if self._mark is None or step > FRAMES.odometer_step:
            self._counted = self.metres
            self._mark = position
