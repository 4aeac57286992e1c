"""Judges a simulated plant by its true state, as ``simulate`` does."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.plants.law_model import LawModel


class Referee:
    def __init__(self, plant: LawModel) -> None:
        self._plant = plant
        self._stay = plant.stay(memory=1)

    def change(self, changes: dict[str, Any]) -> None:
        """The controller has been given another goal."""
        self._plant = type(self._plant)(self._plant.settings | changes)
        self._stay = self._plant.stay(memory=1)

    def note(self, t: float, state: Vector) -> None:
        self._stay.note(t, self._plant.error(state, t))

    @property
    def has_seen_enough(self) -> bool:
        return self._stay.has_seen_enough

    def progress(self) -> dict[str, Any]:
        stay = self._stay
        return {
            'arrival_time': stay.arrival_time,
            'shortfall': stay.shortfall,
            'lapse_count': stay.lapse_count,
            'largest_lapse': stay.largest_error,
        }
