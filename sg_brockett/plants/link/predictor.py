"""The state that the next control will find: filtered, and moved on by those still in flight."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.parking.arrays import Array
from sg_brockett.plants.link.controls import Controls
from sg_brockett.plants.link.delay_fit import DelayFit
from sg_brockett.plants.plant import Plant

_SHARES = np.arange(100, 321) / 200  # of the told delay, among which the true one is looked for
_MEMORY = 30.0  # seconds over which it is fitted
_SIGMAS = 4.0  # by which another delay must fit better than the one in use
_NOISE_SAMPLES, _MEDIAN_STEP = 41, 0.954  # the median size of a step of white noise, in deviations
# The filter averages over this many seconds, but follows faster as the mean of about this many
# innovations nears this many deviations: then the model is wrong, not the measurement.
_SMOOTHING, _LEAN_SAMPLES, _LEANING = 1.5, 5, 3.0


class Predictor:
    def __init__(self, plant: Plant, delay: float) -> None:
        self.plant, self.delay, self._fit = plant, delay, DelayFit(delay * _SHARES)
        self._sizes: deque[Array] = deque(maxlen=_NOISE_SAMPLES)
        self._controls = Controls(len(plant.control_names))
        self.interrupt()

    def interrupt(self) -> None:
        """The next state does not follow from the last."""
        self._last: tuple[float, Vector] | None = None

    def note(self, t: float, control: Vector) -> None:
        since = t - self._last[0] if self._last else 0.0
        self._controls.add(t, control, 2 * self._fit.delays[-1] + since + _SMOOTHING)

    def update(self, t: float, measured: Vector) -> tuple[Vector, Vector]:
        """The state now, and when a control that is sent now will act."""
        if self._last is None or t <= self._last[0]:
            self._state, self._count = np.array(measured, float), 1
            self._lean = np.zeros(len(measured))
        else:
            self._learn(*self._last, t, measured)
            self._filter(self._last[0], t, measured)
        self._last, state = (t, measured), self._state.tolist()
        return state, self._act(state, t, t + self.delay)

    def _act(self, x: Vector, start: float, end: float) -> Vector:
        return self._controls.act(self.plant, x, start, end - start, self.delay)

    def _learn(self, then: float, before: Vector, t: float, measured: Vector) -> None:
        error, fit = np.subtract(measured, self._act(before, then, t)), self._fit
        self._sizes.append(np.abs(error))
        fit.forget(math.exp((then - t) / _MEMORY))
        middle = (np.add(before, measured) / 2).tolist()
        fit.add(self.plant, self._controls, (then, t), self.delay, middle, error)
        if not fit.plausible(_SIGMAS)[np.abs(fit.delays - self.delay).argmin()]:
            self.delay = fit.best

    def _filter(self, then: float, t: float, measured: Vector) -> None:
        expected = np.array(self._act(self._state.tolist(), then, t))
        innovation, self._count = measured - expected, self._count + 1
        noise = np.median(self._sizes, axis=0) / _MEDIAN_STEP + 1e-15
        self._lean += (innovation / noise - self._lean) / _LEAN_SAMPLES
        surprise = min(1.0, float(np.abs(self._lean).max()) / _LEANING) ** 4
        gain = max(1 / self._count, (t - then) / (t - then + _SMOOTHING), surprise)
        self._state, self._lean = expected + gain * innovation, self._lean * (1 - gain)
