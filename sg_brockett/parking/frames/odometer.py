"""Adds up how far a robot has driven, and by how much its wheels may have slipped unseen."""

from __future__ import annotations

from collections import deque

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


class BlindStretch:
    """What the axle has driven since the dock was last seen or touched."""

    def __init__(self) -> None:
        self.odometer = Odometer()
        self.slip_share = FRAMES.blind_slip
        """The share of it that the wheels may have lost. It is more if they were seen to slip."""
        self._sighted: deque[tuple[complex, complex]] = deque(maxlen=FRAMES.recent)

    @property
    def slip(self) -> float:
        """The metres that the wheels may have lost."""
        return self.slip_share * self.odometer.metres

    def note_sighting(self, axle: complex, dock: complex) -> None:
        """Both places are among the poses, where a dock recedes from wheels that slip."""
        self.odometer = Odometer(axle)
        sighted = self._sighted
        if sighted and abs(axle - sighted[-1][0]) < FRAMES.motion_step.position:
            return
        sighted.append((axle, dock))
        self.slip_share = FRAMES.blind_slip
        for axle_then, dock_then in reversed(sighted):
            if abs(travel := axle - axle_then) > FRAMES.slip_baseline:
                seen = ((dock - dock_then) / travel).real
                self.slip_share = max(self.slip_share, FRAMES.slip_growth * seen)
                return
