"""The Speed-Gradient algorithms that ``symbolic_plant`` knows by name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from sg_brockett.control.speed_gradient import Algorithm, Linear, Normalized, Relay, Saturated
from sg_brockett.errors import DesignError
from sg_brockett.parameters.declaration import Parameter, Settings, unknown_name

_FINITE = {'normalized': Normalized, 'linear': Linear, 'relay': Relay, 'saturated': Saturated}
_DIFFERENTIAL = {'differential': None, 'combined': 'linear'}  # Each has its finite part.


class Form(NamedTuple):
    finite: Any
    """A name, or a function that makes an algorithm from a gain; None if there is no such part."""
    is_differential: bool

    @classmethod
    def of(cls, algorithm: Any) -> Form:
        if isinstance(algorithm, tuple | list):
            if len(algorithm) != 2 or algorithm[0] != 'differential':
                raise DesignError("a pair of algorithms is written as ('differential', 'relay')")
            return cls(_known(algorithm[1], list(_FINITE)), True)
        if isinstance(algorithm, str) and algorithm in _DIFFERENTIAL:
            return cls(_DIFFERENTIAL[algorithm], True)
        return cls(_known(algorithm, [*_FINITE, *_DIFFERENTIAL]), False)

    @property
    def gain(self) -> str:
        """The name of the finite part's gain."""
        return 'finite_gamma' if self.is_differential else 'gamma'

    def parameters(self, controls: int) -> Iterator[Parameter]:
        live: dict[str, Any] = {'above': 0, 'node': 'controller', 'live': True}
        if self.is_differential:
            words = 'Where the integral part of the control starts.'
            yield Parameter('initial_control', (0.0,) * controls, words, node='controller')
        if self.is_differential and self.finite:
            yield Parameter(self.gain, 1.0, 'Gain of the finite part of the algorithm.', **live)
        if self.finite == 'saturated':
            yield Parameter('boundary_layer', 1.0, 'The |g| from which the law saturates.', **live)

    def algorithm(self, settings: Settings) -> Algorithm:
        """The finite part."""
        if self.finite is None:
            return lambda g, x, t: [0.0] * len(g)
        if self.finite == 'saturated':
            return Saturated(settings[self.gain], settings['boundary_layer'])
        make: Any = self.finite if callable(self.finite) else _FINITE[self.finite]
        made: Algorithm = make(settings[self.gain])
        return made


def _known(algorithm: Any, names: list[str]) -> Any:
    if callable(algorithm):
        return next((name for name, kind in _FINITE.items() if kind is algorithm), algorithm)
    if not isinstance(algorithm, str) or algorithm not in names:
        raise unknown_name('algorithm', str(algorithm), names)
    return algorithm
