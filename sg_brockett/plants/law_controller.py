"""A plant's Speed-Gradient law as a sampled controller."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sg_brockett.control.controller import Controller, Period
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import REACHED, STALLED, UNDER_WAY, Cause, Report
from sg_brockett.errors import SgError
from sg_brockett.plants.holding import HOLDING, Holder
from sg_brockett.plants.link.arrival import Arrival
from sg_brockett.plants.plant import Link, Plant, law_of, parameters_of

if TYPE_CHECKING:
    from sg_brockett.plants.link.predictor import Predictor

_STALL_SAMPLES = 5  # a state that only passes through a stall is none


class LawController(Controller):
    """Applies the law outside the tolerance. Within it the control is zero, or holds the goal."""

    _cancelled: Report | None
    _stalling: int
    _stall: tuple[str, float] | None

    def __init__(self, plant: Plant) -> None:
        super().__init__(parameters_of(type(plant)), plant.settings)
        self._plant = plant
        self._zero = (0.0,) * len(plant.control_names)
        self._period = Period(plant.settings['rate'])
        self._last: tuple[Vector, float] | None = None
        self._predictor: Predictor | None = None
        if delay := Link.of(plant).command_delay:
            from sg_brockett.plants.link.predictor import Predictor  # it loads NumPy

            self._predictor = Predictor(plant, delay)
        self._time = 0.0
        self._apply(self.settings, ())

    def step(self, t: float, state: Vector) -> Vector:
        self._period.update(t)
        self._time = t
        if self._cancelled:
            return self.reject(self._cancelled)
        names = self._plant.state_names
        if len(state) != len(names):
            reason = f'the state has length {len(state)}, not {len(names)} ({", ".join(names)})'
            return self.reject(Cause.BAD_STATE.because(reason))
        if not all(map(math.isfinite, state)):
            return self.reject(Cause.BAD_STATE.because('the state is not finite'))
        try:
            return self._answer(t, state)
        except (SgError, ArithmeticError, ValueError) as error:
            return self.reject(Cause.LAW_FAILED.because(f'the law cannot be evaluated: {error}'))

    def _answer(self, t: float, state: Vector) -> Vector:
        plant, tolerance, period = self._plant, self.settings['tolerance'], self._period.seconds
        self._last = state, t
        if self._predictor:
            present, foreseen = self._predictor.update(t, state)
            errors = plant.error(state, t), plant.error(present, t)
            state, t = foreseen, t + self._predictor.delay
            self._arrival.update(*errors, plant.error(state, t), tolerance)
        error = abs(plant.error(state, t))
        rests = self._arrival.rests if self._predictor else error <= tolerance
        control = self._holder.control(state, t, period, error, rests)
        if control is not None and all(map(math.isfinite, control)):
            return self._send(control, HOLDING)
        if rests:
            is_there = self._arrival.has_arrived or not self._predictor
            return self._send(self._zero, REACHED if is_there else UNDER_WAY)
        # A stall lasts until something else changes the error.
        if self._stall and abs(error - self._stall[1]) <= tolerance:
            return self.reject(Cause.LAW_STALLED.because(self._stall[0]))
        reason = plant.stall_reason(state, t, period)
        self._stall, self._stalling = None, self._stalling + 1 if reason else 0
        control = plant.sampled_control(state, t, period)
        if reason and (self._stalling >= _STALL_SAMPLES or not any(control)):
            self._stall = reason, error
            return self.reject(Cause.LAW_STALLED.because(reason))
        if not all(map(math.isfinite, control)) or not math.isfinite(error):
            return self.reject(
                Cause.LAW_FAILED.because('the state is too large: the control is not finite')
            )
        return self._send(control, UNDER_WAY)

    def _send(self, control: Vector, report: Report) -> Vector:
        self.report = report
        if self._predictor:
            self._predictor.note(self._time, control)
        return control

    def reject(self, report: Report) -> Vector:
        if self._predictor and report.status != STALLED:
            self._predictor.interrupt()
        return self._send(self._zero, report)

    def cancel(self, reason: str = 'cancelled') -> None:
        self._cancelled = Cause.CANCELLED.because(f'{reason}; set gamma or a target to go on')
        self.reject(self._cancelled)

    def silence(self, seconds: float, report: Report) -> None:
        self._period.interrupt()
        self.reject(report)

    def figures(self) -> dict[str, float]:
        try:
            figures = {'error': abs(self._plant.error(*self._last))} if self._last else {}
        except (ArithmeticError, ValueError):
            figures = {}
        return figures | ({'command_delay': self._predictor.delay} if self._predictor else {})

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        plant = type(self._plant)(settings)
        self._holder = Holder(plant, law_of(plant))  # refuses a design that cannot work
        self._plant, self._cancelled, self._stalling = plant, None, 0
        self._stall, self._arrival = None, Arrival()
        if self._predictor:
            self._predictor.plant = plant
