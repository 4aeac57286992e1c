"""The Speed-Gradient algorithm in differential form, alone or combined with a finite one."""

from __future__ import annotations

from collections.abc import Sequence

from sg_brockett.control.feedback import Feedback, Memory
from sg_brockett.control.speed_gradient import Bounds, SpeedGradient, Vector, clipped


class Differential(Feedback):
    """u = z + the control of the ``finite`` law, where z' = -gamma g.

    Neither u nor z leaves the bounds, so z does not wind up.
    """

    def __init__(
        self,
        finite: SpeedGradient,
        gamma: float,
        names: Sequence[str],
        start: Vector,
        bounds: Bounds,
    ) -> None:
        self._finite = finite
        self._gamma = gamma
        self._bounds = bounds
        self.state_names = tuple(f'{name}_integral' for name in names)
        self.start = Memory(states=tuple(start))

    def control(self, memory: Memory, x: Vector, t: float) -> Vector:
        parts = zip(memory.states, self._finite(x, t), strict=True)
        return clipped([z + finite for z, finite in parts], self._bounds)

    def rates(self, memory: Memory, x: Vector, u: Vector, t: float) -> Vector:
        parts = zip(memory.states, self._finite.gradient(x, t), self._bounds, strict=True)
        return [
            0.0 if (z <= low if g > 0 else z >= high) else -self._gamma * g
            for z, g, (low, high) in parts
        ]
