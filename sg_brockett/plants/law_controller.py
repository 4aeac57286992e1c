"""A plant's Speed-Gradient law as a sampled controller."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sg_brockett.control.controller import (
    ACTIVE,
    ARRIVED,
    FAULT,
    IDLE,
    STALE,
    STALLED,
    Controller,
    Period,
)
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import SgError

if TYPE_CHECKING:
    from sg_brockett.plants.plant import Plant

REACHED = 'within the tolerance'
UNDER_WAY = 'under way'
_STALL_SAMPLES = 5


class LawController(Controller):
    """Applies the law while the error is outside the tolerance, and zero within it."""

    _cancelled: str
    _stalling: int
    _stall: tuple[str, float] | None

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant._declared(), plant.settings)
        self._plant = plant
        self._zero = (0.0,) * len(plant.control_names)
        self._period = Period(plant.settings['rate'])
        self._last: tuple[Vector, float] | None = None
        self._apply(self._settings, ())

    def step(self, t: float, state: Vector) -> Vector:
        self._period.update(t)
        if self._cancelled:
            return self._stop(IDLE, self._cancelled)
        names = self._plant.state_names
        if len(state) != len(names):
            return self._stop(
                FAULT, f'the state has length {len(state)}, not {len(names)} ({", ".join(names)})'
            )
        if not all(map(math.isfinite, state)):
            return self._stop(FAULT, 'the state is not finite')
        try:
            return self._answer(t, state)
        except (SgError, ArithmeticError, ValueError) as error:
            return self._stop(FAULT, f'the law cannot be evaluated: {error}')

    def _answer(self, t: float, state: Vector) -> Vector:
        plant, tolerance, period = self._plant, self._settings['tolerance'], self._period.seconds
        error = abs(plant.error(state, t))
        self._last = state, t
        if error <= tolerance:
            return self._stop(ARRIVED, REACHED)
        # A stall lasts until something else changes the error.
        if self._stall and abs(error - self._stall[1]) <= tolerance:
            return self._stop(STALLED, self._stall[0])
        reason = plant.stall_reason(state, t, period)
        self._stall, self._stalling = None, self._stalling + 1 if reason else 0
        control = plant.sampled_control(state, t, period)
        if reason and (self._stalling >= _STALL_SAMPLES or not any(control)):
            self._stall = reason, error
            return self._stop(STALLED, reason)
        if not all(map(math.isfinite, control)) or not math.isfinite(error):
            return self._stop(FAULT, 'the state is too large: the control is not finite')
        self.status, self.reason = ACTIVE, UNDER_WAY
        return control

    def _stop(self, status: str, reason: str) -> Vector:
        self.status, self.reason = status, reason
        return self._zero

    def cancel(self, reason: str = 'cancelled') -> None:
        self._cancelled = f'{reason}; set gamma or a target to go on'
        self._stop(IDLE, self._cancelled)

    def silence(self, seconds: float, reason: str) -> None:
        self._period.interrupt()
        self._stop(STALE, reason)

    def figures(self) -> dict[str, float]:
        try:
            return {'error': abs(self._plant.error(*self._last))} if self._last else {}
        except (ArithmeticError, ValueError):
            return {}

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        plant = type(self._plant)(settings)
        plant._law  # noqa: B018 - building it refuses a design that cannot work
        self._plant, self._cancelled, self._stalling = plant, '', 0
        self._stall = None
