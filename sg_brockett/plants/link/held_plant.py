"""A simulated ``Plant`` under held controls, which act late, and whose state comes with noise."""

from __future__ import annotations

import math
from random import Random

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import DesignError
from sg_brockett.plants.link.controls import Controls
from sg_brockett.plants.plant import Link, load_solver
from sg_brockett.plants.truth import TruePlant


class HeldPlant:
    def __init__(self, truth: TruePlant) -> None:
        load_solver(plant := truth.plant)
        self._plant, self._time, self._link = truth, 0.0, Link.of(plant)
        self._controls, self._random = Controls(len(plant.control_names)), Random(self._link.seed)
        self.state: Vector = plant.settings['initial_state']

    def measure(self) -> Vector:
        noise = self._link.state_noise
        return [self._random.gauss(value, noise) for value in self.state] if noise else self.state

    def advance(self, control: Vector, period: float) -> None:
        if delay := self._link.plant_delay:
            self._controls.add(self._time, control, delay)
            state = self._controls.act(self._plant, self.state, self._time, period, delay)
        else:
            state = self._plant.hold(self.state, control, self._time, period)
        if not math.isfinite(math.hypot(*state)):
            raise DesignError(f'the state overflowed at {self._time:g} s; lower gamma or the start')
        self.state, self._time = state, self._time + period
