"""What the commands, the nodes and the reports need to know of whatever they control.

None of this is public. A user's ``Plant`` is wrapped in a model, so that names added here cannot
clash with theirs.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random
from typing import Any, ClassVar, Protocol

from sg_brockett.control.controller import Controller
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.parameters.declaration import Parameter, Settings, resolve


class Simulator(Protocol):
    """A plant in motion, under sampled and held control."""

    @property
    def state(self) -> Vector:
        """The true state."""

    def measure(self) -> Vector:
        """The state as the controller gets it."""

    def advance(self, control: Vector, period: float) -> None:
        """Hold ``control`` for ``period`` seconds."""


class Model(ABC):
    """Anything that can be controlled, simulated and recorded, with its settings."""

    name: ClassVar[str]
    state_names: ClassVar[tuple[str, ...]]
    control_names: ClassVar[tuple[str, ...]]
    parameters: ClassVar[tuple[Parameter, ...]]
    """All of them, the common ones too."""
    node_parameters: ClassVar[tuple[Parameter, ...]]
    """Those among them that only the ROS nodes use."""
    default_duration: ClassVar[float]
    goal_budget: ClassVar[int]
    """How many values of Q an analysis can afford."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings: dict[str, Any] = resolve(self.parameters, settings or {})

    @abstractmethod
    def controller(self) -> Controller: ...

    @abstractmethod
    def simulator(self) -> Simulator: ...

    @abstractmethod
    def error(self, x: Vector, t: float) -> float:
        """How far from the goal; arrival is judged by its magnitude."""

    @abstractmethod
    def goal_value(self, x: Vector, t: float) -> float: ...

    @abstractmethod
    def within_tolerance(self, x: Vector, t: float) -> bool: ...

    @abstractmethod
    def minimum_time(self, x: Vector) -> float | None:
        """The time before which no control can arrive from x, where that is known."""

    @abstractmethod
    def random_state(self, random: Random) -> Vector:
        """A start for sweeps."""

    def inform(self, controller: Any, simulator: Any, t: float) -> None:  # noqa: B027
        """Give the controller what the simulator senses at this time, besides the state."""

    @property
    def has_goal(self) -> bool:
        return True

    def final_errors(self, x: Vector, t: float) -> dict[str, float]:
        return {'final_error': abs(self.error(x, t))}

    def advice(self) -> str:
        """Why a sampled run with these settings is unlikely to arrive, and what to try."""
        return ''

    def start_advice(self) -> str:
        """Why a run from this start shows nothing."""
        return ''
