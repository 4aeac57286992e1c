"""The plant as it really is. The simulator and the verdict have it, and a controller never does."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.speed_gradient import Matrix, Vector
from sg_brockett.parameters.common import TRUE
from sg_brockett.parameters.declaration import Settings
from sg_brockett.plants.plant import Plant, held


def true_values(settings: Settings) -> dict[str, Any]:
    """The parameters in which the plant differs from the controller's model."""
    given = {name.removeprefix(TRUE): settings[name] for name in settings if name.startswith(TRUE)}
    return {name: value for name, value in given.items() if value not in (None, settings[name])}


def without_truth(settings: Settings) -> dict[str, Any]:
    """The settings that a controller gets, in which each true value is the model's own."""
    return {**settings, **{TRUE + name: settings[name] for name in true_values(settings)}}


class TruePlant:
    """A model with its ``true_parameters``, and with its disturbance added to the drift."""

    def __init__(self, model: Plant) -> None:
        differences = true_values(model.settings)
        self.plant = type(model)(model.settings | differences) if differences else model
        """With the true values, but with no disturbance."""
        self._is_disturbed = type(model).plant_disturbance is not Plant.plant_disturbance
        self.is_as_modelled = not (differences or self._is_disturbed)
        self.state_names, self.control_names = model.state_names, model.control_names

    def drift(self, x: Vector, t: float) -> Vector:
        drift = self.plant.drift(x, t)
        if not self._is_disturbed:
            return drift
        return [a + b for a, b in zip(drift, self.plant.plant_disturbance(x, t), strict=True)]

    def input_matrix(self, x: Vector, t: float) -> Matrix:
        return self.plant.input_matrix(x, t)

    def hold(self, x: Vector, u: Vector, t: float, period: float) -> Vector:
        if not self._is_disturbed:
            return self.plant.hold(x, u, t, period)
        return held(self, self.plant._switches(self), x, u, t, period)
