"""What every controller offers to the node, the simulations and the replay of a bag."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable
from typing import Any

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Parameter, Settings, resolve


class Controller(ABC):
    """A sampled feedback with a status. Each ``step`` answers one state."""

    def __init__(self, declared: Iterable[Parameter], given: Settings) -> None:
        self._declared = {parameter.name: parameter for parameter in declared}
        self.settings = resolve(self._declared.values(), given)
        self.report = Cause.STARTING.because('no state yet')
        self.shortened_steps = 0
        """How many controls have been smaller than a law's, but for zeros on the goal."""

    @abstractmethod
    def step(self, t: float, state: Vector) -> Vector:
        """The control to hold from the time ``t``, in seconds; zero for an unusable state."""

    @abstractmethod
    def cancel(self, reason: str = 'cancelled') -> None:
        """Give up the goal, so that the control is zero until there is a new one."""

    @abstractmethod
    def reject(self, report: Report) -> Vector:
        """The control, zero, for a state that cannot be used."""

    @abstractmethod
    def silence(self, seconds: float, report: Report) -> None:
        """Take note that there has been no state to answer for this long."""

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """The errors that are left, for diagnostics."""

    @abstractmethod
    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        """Adopt checked settings; raising must leave the old ones in force."""

    @property
    def solved_q(self) -> float | None:
        """For a law whose Q is no formula of the state, the value that it has last found."""
        return None

    def configure(self, **changes: Any) -> None:
        """Change live parameters: all of them, or on ParameterError none."""
        settings = resolve(self._declared.values(), {**self.settings, **changes})
        for name in changes:
            if not self._declared[name].live and settings[name] != self.settings[name]:
                raise ParameterError(f'{name} cannot be changed while the controller runs')
        self._apply(settings, changes)
        self.settings = settings


class Period:
    """The sample period: the median of the last intervals, so one late state does not count."""

    def __init__(self, rate: float) -> None:
        self.seconds = 1 / rate
        self._last: float | None = None
        self._intervals: deque[float] = deque(maxlen=5)

    def update(self, t: float) -> None:
        if self._last is not None and t > self._last:
            self._intervals.append(t - self._last)
            self.seconds = sorted(self._intervals)[len(self._intervals) // 2]
        self._last = t

    def interrupt(self) -> None:
        self._last = None
