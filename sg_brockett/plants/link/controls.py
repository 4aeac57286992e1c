"""The controls that have been sent, each held until the next."""

from __future__ import annotations

from bisect import bisect

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.plants.plant import Plant
from sg_brockett.plants.truth import TruePlant

_INSTANT = 1e-9  # seconds; times that differ by less are the same, but for rounding


class Controls:
    """Before the first one, the control was zero."""

    def __init__(self, count: int) -> None:
        self.times, self.values = [-float('inf')], [(0.0,) * count]

    def add(self, t: float, control: Vector, memory: float) -> None:
        if tuple(control) != self.values[-1]:
            self.times.append(max(t, self.times[-1]))
            self.values.append(tuple(control))
        if (old := bisect(self.times, t - memory) - 1) > 0:
            del self.times[:old], self.values[:old]

    def act(
        self, plant: Plant | TruePlant, x: Vector, t: float, seconds: float, delay: float
    ) -> Vector:
        """The state that many seconds after ``t``, if each control acts ``delay`` late."""
        index, done = max(1, bisect(self.times, t - delay + _INSTANT)), 0.0
        for sent, control in zip(
            [*self.times[index:], float('inf')], self.values[index - 1 :], strict=True
        ):
            until = sent + delay - t if sent + delay - t < seconds - _INSTANT else seconds
            if until > done:
                x, done = plant.hold(x, control, t + done, until - done), until
            if done == seconds:
                break
        return x
