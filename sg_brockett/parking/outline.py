"""A parameter that holds a polygon."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Parameter

_MOST_CORNERS = 100
_LEAST_AREA = 1e-4  # square metres


class Outline(Parameter):
    """Flat, as pairs, or as Nav2's text. Nav2 writes "[]" for none.

    >>> Outline('footprint', None, '', kind=tuple).coerce('[[1, 0], [0, 1], [-1, 0]]')
    (1.0, 0.0, 0.0, 1.0, -1.0, 0.0)
    """

    @property
    def allowed(self) -> str:
        return f'3 to {_MOST_CORNERS} pairs of numbers in [{self.low:g}, {self.high:g}]'

    def coerce(self, value: Any) -> Any:
        numbers = super().coerce(value)
        if numbers and (flaw := _flaw(list(map(complex, numbers[::2], numbers[1::2])))):
            raise ParameterError(f'{self.name} {flaw}; list its corners in order round the robot')
        return numbers

    def _convert(self, value: Any) -> Any:
        if isinstance(value, str):
            if not value.strip('[]() '):
                return None
            pairs = re.findall(r'[\[(]([^][()]*)[])]', value)
            value = (
                [pair.split(',') for pair in pairs]
                if len(pairs) > 1
                else value.strip().strip('[]()').split(',')
            )
        if isinstance(value, Mapping):
            raise ValueError
        items = list(value)
        if items and all(not isinstance(item, str) and hasattr(item, '__len__') for item in items):
            items = [number for x, y in items for number in (x, y)]
        numbers = tuple(map(self._number, items))
        if not numbers:
            return None
        if len(numbers) % 2 or not 3 <= len(numbers) // 2 <= _MOST_CORNERS:
            raise ValueError
        return numbers


def _flaw(corners: list[complex]) -> str:
    sides = list(zip(corners, [*corners[1:], corners[0]], strict=True))
    if any(_straddles(a, b) and _straddles(b, a) for a, b in combinations(sides, 2)):
        return 'crosses itself'
    return 'has no area' if abs(sum(_cross(a, b) for a, b in sides)) / 2 < _LEAST_AREA else ''


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


def _straddles(side: tuple[complex, complex], line: tuple[complex, complex]) -> bool:
    first, second = (_cross(line[1] - line[0], end - line[0]) for end in side)
    return first * second < 0
