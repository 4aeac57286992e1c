"""A plant's law as a sampled controller."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sg_brockett.control.arrival import LONG_STAY, Stay
from sg_brockett.control.controller import Controller, Period
from sg_brockett.control.feedback import SampledFeedback, StaticLaw
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import REACHED, STALLED, UNDER_WAY, Cause, Report
from sg_brockett.errors import SgError
from sg_brockett.parameters.common import IMPLICIT, SHORTENED
from sg_brockett.plants.link.dead_zone import DeadZone
from sg_brockett.plants.plant import Link, Plant, law_of, parameters_of
from sg_brockett.plants.truth import without_truth

if TYPE_CHECKING:
    from sg_brockett.plants.link.predictor import Predictor

_STALL_SAMPLES = 5  # a state that only passes through a stall is none
_SHORTER = 1 - 1e-9  # of the law's norm, under which a step counts as shortened
_DIVERGED = Cause.LAW_FAILED.because('the run has diverged: the state is too large for the law')


class LawController(Controller):
    """Evaluates the law at each state. It has the model, and knows nothing of the true plant."""

    _cancelled: Report | None
    _stalling: int
    _stall: tuple[str, float] | None

    def __init__(self, plant: Plant) -> None:
        super().__init__(parameters_of(type(plant)), without_truth(plant.settings))
        self._kind = type(plant)
        self._zero = (0.0,) * len(plant.control_names)
        self._period = Period(plant.settings['rate'])
        self._last: tuple[Vector, float] | None = None
        self._predictor: Predictor | None = None
        self._time = 0.0
        self.memory: SampledFeedback | None = None
        """That of a law with states or modes. It outlasts a change of parameters."""
        self._apply(self.settings, ())
        if delay := Link.of(plant).command_delay:
            from sg_brockett.plants.link.predictor import Predictor  # it loads NumPy

            self._predictor = Predictor(self._plant, delay)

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
        except OverflowError:
            return self.reject(_DIVERGED)
        except (SgError, ArithmeticError, ValueError) as error:
            return self.reject(Cause.LAW_FAILED.because(f'the law cannot be evaluated: {error}'))

    def _answer(self, t: float, state: Vector) -> Vector:
        plant, tolerance, period = self._plant, self.settings['tolerance'], self._period.seconds
        self._last = state, t
        error = present_error = plant.error(state, t)
        rests = self._has_dead_zone and abs(error) <= tolerance
        if self._predictor:
            measured_error = error
            present, state = self._predictor.update(t, state)
            present_error = plant.error(present, t)
            t += self._predictor.delay
            error = plant.error(state, t)
            if self._has_dead_zone:
                self._dead_zone.update(measured_error, present_error, error, tolerance)
                rests = self._dead_zone.rests
                present_error = 0.0 if self._dead_zone.is_inside else math.inf
        self._stay.note(self._time, present_error)
        if rests:
            self._pause()
            return self._send(self._zero, self._progress)
        # A stall lasts until something else changes the error.
        if self._stall and abs(error - self._stall[1]) <= tolerance:
            return self.reject(Cause.LAW_STALLED.because(self._stall[0]))
        reason = None if abs(error) <= tolerance else plant.stall_reason(state, t, period)
        self._stall = None
        self._stalling = self._stalling + 1 if reason else 0
        if self.memory:
            self.memory.update(state, t)
        control = self._control(state, t, period)
        if reason and (self._stalling >= _STALL_SAMPLES or not any(control)):
            self._stall = reason, error
            return self.reject(Cause.LAW_STALLED.because(reason))
        if not all(map(math.isfinite, control)):
            return self.reject(
                Cause.LAW_FAILED.because('the control is not finite, as in a run that has diverged')
            )
        if self.memory:
            self.memory.hold(state, control, t)
        return self._send(control, self._progress)

    def _control(self, x: Vector, t: float, period: float) -> Vector:
        plant = self._plant
        if self.settings['sampling'] == IMPLICIT:
            control = self._implicit(self._law, plant.hold, x, t, period)
        elif type(plant).sampled_control is not Plant.sampled_control:
            control = plant.sampled_control(x, t, period)
        else:
            return self._law(x, t)
        self.shortened_steps += math.hypot(*control) < _SHORTER * math.hypot(*self._law(x, t))
        return control

    @property
    def _progress(self) -> Report:
        """A controller may run for days, so the stay that it asks for has a limit."""
        has_stayed = self._stay.seconds >= min(self._stay.needed, LONG_STAY)
        return REACHED if has_stayed and not self._stay.is_leaving else UNDER_WAY

    def _send(self, control: Vector, report: Report) -> Vector:
        self.report = report
        if self._predictor:
            self._predictor.note(self._time, control)
        return control

    def _pause(self) -> None:
        if self.memory:
            self.memory.pause()

    def reject(self, report: Report) -> Vector:
        self._pause()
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
        figures |= {'lapses': self._stay.lapse_count, 'shortened_steps': self.shortened_steps}
        figures |= self.memory.figures() if self.memory else {}
        return figures | ({'command_delay': self._predictor.delay} if self._predictor else {})

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        plant = self._kind(settings)
        self._law = law_of(plant)  # It refuses a design that cannot work.
        self._plant = plant
        if (feedback := plant._feedback) and feedback.has_memory:
            self.memory = memory = self.memory or SampledFeedback(feedback)
            memory.feedback = feedback
            self._law = plant._law = StaticLaw(plant, self._law.goal, memory.control)
        if settings['sampling'] == IMPLICIT:
            from sg_brockett.control.implicit import implicit_control  # it loads NumPy

            self._implicit = implicit_control
        self._has_dead_zone = settings['sampling'] == SHORTENED
        self._dead_zone = DeadZone()
        self._stay = Stay(settings['tolerance'], is_kept=self._has_dead_zone, memory=1)
        self._cancelled = self._stall = None
        self._stalling = 0
        if self._predictor:
            self._predictor.plant = plant
