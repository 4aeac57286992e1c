"""Other stabilisers of the Brockett integrator, for comparison. docs/theory.md credits each.

Throughout, s = hypot(x1, x2). The control a (x1, x2) + b (-x2, x1) gives s' = a s and x3' = b s^2.
"""

from __future__ import annotations

import math
from abc import abstractmethod

from sg_brockett.control.brockett import sign
from sg_brockett.control.feedback import Feedback, Memory
from sg_brockett.control.speed_gradient import Vector


class Rival(Feedback):
    """The published control times ``gain``, scaled down to the norm ``gamma`` where it is larger.

    The plant has no drift, so both change only the pace along the published path.
    """

    def __init__(self, gamma: float, gain: float, tolerance: float) -> None:
        self._gamma = gamma
        self._gain = gain
        self._tolerance = tolerance

    @abstractmethod
    def published(self, memory: Memory, x: Vector) -> Vector: ...

    def pace(self, u: Vector) -> float:
        norm = math.hypot(*u)
        return self._gain if self._gain * norm <= self._gamma else self._gamma / norm

    def control(self, memory: Memory, x: Vector, t: float) -> Vector:
        u = self.published(memory, x)
        pace = self.pace(u)
        return pace * u[0], pace * u[1]


def _polar(x: Vector, outward: float, around: float) -> Vector:
    return outward * x[0] - around * x[1], outward * x[1] + around * x[0]


def _chained(x: Vector) -> float:
    """The third state of the chained form, whose rate is x2 u1."""
    return (x[0] * x[1] - x[2]) / 2


class BlochDrakunov(Rival):
    """With both of its gains 1, it reaches x3 = 0 in a finite time if s^2 > 2 |x3|, and slides.

    Elsewhere a constant control first leads away from the axis, to twice that s^2. The published
    law does that only at the start, so an x3 that is too small to matter does not set it off.
    """

    modes = ('converge', 'escape')
    start = Memory('converge')

    def published(self, memory: Memory, x: Vector) -> Vector:
        if memory.mode == 'converge':
            return _polar(x, -1.0, -sign(x[2]))
        s = math.hypot(x[0], x[1])
        return (x[0] / s, x[1] / s) if s else (1.0, 0.0)

    def switch(self, memory: Memory, x: Vector, t: float) -> Memory | None:
        square, a = x[0] * x[0] + x[1] * x[1], abs(x[2])
        if memory.mode == 'converge':
            return Memory('escape') if max(square, self._tolerance) < 2 * a else None
        return Memory('converge') if square >= 4 * a else None


class Astolfi(Rival):
    """In the coordinates (x1, x2, y / x1) of the chained form, the closed loop is linear.

    Its poles are -1, -1 and -2. It has no value where x1 = 0, so a constant control leaves that.
    """

    modes = ('converge', 'escape')
    start = Memory('converge')

    def published(self, memory: Memory, x: Vector) -> Vector:
        if memory.mode == 'escape':
            return 1.0, 0.0
        return (-x[0], 6 * _chained(x) / x[0] - 4 * x[1]) if x[0] else (0.0, 0.0)

    def switch(self, memory: Memory, x: Vector, t: float) -> Memory | None:
        if memory.mode == 'converge':
            return Memory('escape') if not x[0] and any(x) else None
        return Memory('converge') if x[0] * x[0] > abs(_chained(x)) + x[1] * x[1] else None


class HespanhaMorse(Rival):
    """Four overlapping regions have a law each. A mode lasts until the state leaves its region.

    Away from the axis x3 decays as exp(-t), while s shrinks and grows by turns.
    """

    modes = ('rest', 'shrink', 'grow', 'escape')
    start = Memory('rest')

    def published(self, memory: Memory, x: Vector) -> Vector:
        if memory.mode == 'escape':
            return 1.0, 1.0
        if memory.mode == 'rest' or not (square := x[0] * x[0] + x[1] * x[1]):
            return 0.0, 0.0
        return _polar(x, 1.0 if memory.mode == 'grow' else -1.0, -x[2] / square)

    def switch(self, memory: Memory, x: Vector, t: float) -> Memory | None:
        square, unit = x[0] * x[0] + x[1] * x[1], -math.expm1(-abs(x[2]))
        is_inside = {
            'rest': not (square or unit),
            'shrink': square > 3 * unit,
            'grow': unit < square < 4 * unit,
            'escape': square < 2 * unit,
        }
        return None if is_inside[memory.mode] else Memory(max(is_inside, key=is_inside.__getitem__))


class MCloskeyMurray(Rival):
    """A continuous periodic law, homogeneous in the chained form, so that it decays exponentially.

    Its time is the state ``phase``, which keeps pace with the control.
    """

    state_names = ('phase',)
    start = Memory(states=(0.0,))

    def published(self, memory: Memory, x: Vector) -> Vector:
        y, (phase,) = _chained(x), memory.states
        rho = math.sqrt(math.hypot(x[0] * x[0], x[1] * x[1], y))
        share = y / rho / rho if rho else 0.0
        return (
            rho * share * math.cos(phase) - x[0],
            rho * share * share * math.sin(phase) - x[1],
        )

    def rates(self, memory: Memory, x: Vector, u: Vector, t: float) -> Vector:
        return (self.pace(self.published(memory, x)),)


RIVALS: dict[str, type[Rival]] = {
    'bloch_drakunov': BlochDrakunov,
    'astolfi': Astolfi,
    'hespanha_morse': HespanhaMorse,
    'mcloskey_murray': MCloskeyMurray,
}
