"""Many runs over a grid or a random sample. Each case follows from its number alone."""

from __future__ import annotations

import hashlib
import math
import re
from dataclasses import dataclass
from random import Random
from typing import Any

from sg_brockett.errors import ParameterError, SgError
from sg_brockett.parameters.declaration import Parameter, length_of, unknown_name
from sg_brockett.plants import registry
from sg_brockett.plants.model import Model
from sg_brockett.simulation.score import Score, score, trial

MAX_RUNS = 1_000_000
REFUSED = 'refused'
"""The status of a run whose settings are impossible together."""


@dataclass(frozen=True)
class Dimension:
    """A parameter, or one element of a list parameter, and the values or range that it takes."""

    label: str
    name: str
    element: int | None
    values: tuple[Any, ...] = ()
    span: tuple[float, float] | None = None
    whole: bool = False

    def draw(self, random: Random) -> Any:
        if self.span is None:
            return random.choice(self.values)
        low, high = self.span
        return random.randint(int(low), int(high)) if self.whole else random.uniform(low, high)


def parse_dimension(text: str, plant: Model, grid: bool) -> Dimension:
    """``name=a,b,c``, or ``name=low:high:count`` for a grid and ``name=low:high`` for a sample."""
    match = re.fullmatch(r'\s*([\w.]+)(?:\[(\d)\])?\s*:?=(.+)', text)
    if not match:
        raise ParameterError(f'write name=a,b,c or name=low:high{":count" * grid}, not {text!r}')
    name, element, given = match[1], int(match[2]) if match[2] else None, match[3]
    declared = {parameter.name: parameter for parameter in plant.parameters}
    if name not in declared:
        raise unknown_name('parameter', name, declared)
    parameter, label = declared[name], name if element is None else f'{name}[{element}]'
    if element is not None:
        if parameter.value_type is not tuple or element >= length_of(parameter):
            raise ParameterError(f'{name} has no element {element}')
        parameter = Parameter(label, 0.0, '', low=parameter.low, high=parameter.high)
    if ':' not in given:
        items = re.findall(r'\[[^\]]*\]|[^,\s][^,]*', given) or [given]
        return Dimension(label, name, element, tuple(map(parameter.coerce, items)))
    parts = given.split(':')
    if parameter.value_type not in (int, float) or len(parts) != 2 + grid:
        raise ParameterError(f'a range is low:high{":count" * grid} of a number, not {text!r}')
    low, high = sorted(map(parameter.coerce, parts[:2]))
    if not grid:
        return Dimension(label, name, element, span=(low, high), whole=parameter.value_type is int)
    count = Parameter(f'the count of {label}', 2, '', low=2, high=10_000).coerce(parts[2])
    values = (float(f'{low + (high - low) * i / (count - 1):.12g}') for i in range(count))
    return Dimension(label, name, element, tuple(map(parameter.coerce, values)))


@dataclass(frozen=True)
class Sweep:
    """Every point of the grid meets the same ``samples`` random draws, so they compare fairly."""

    settings: dict[str, Any]
    grid: tuple[Dimension, ...]
    random: tuple[Dimension, ...]
    samples: int
    random_starts: bool
    seed: int
    duration: float
    has_rate: bool

    def __post_init__(self) -> None:
        labels = [dimension.label for dimension in self.dimensions]
        if len(set(labels)) < len(labels):
            raise ParameterError(f'a parameter is varied twice among {", ".join(labels)}')
        if self.size > MAX_RUNS:
            raise ParameterError(
                f'this sweep has {self.size:,} runs; at most {MAX_RUNS:,} are allowed'
            )

    @property
    def dimensions(self) -> tuple[Dimension, ...]:
        return self.grid + self.random

    @property
    def size(self) -> int:
        return math.prod(len(dimension.values) for dimension in self.grid) * self.samples

    @property
    def fingerprint(self) -> str:
        """Tells whether stored rows belong to this sweep."""
        return 's' + hashlib.sha256(repr(self).encode()).hexdigest()[:10]

    def case(self, run: int) -> tuple[list[Any], dict[str, Any]]:
        """The value of each dimension, and all the settings, for one run."""
        point, sample = divmod(run, self.samples)
        random = Random(f'{self.seed}/{sample}')
        values: list[Any] = []
        for dimension in reversed(self.grid):
            point, position = divmod(point, len(dimension.values))
            values.insert(0, dimension.values[position])
        values += [dimension.draw(random) for dimension in self.random]
        settings = dict(self.settings)
        if self.random_starts:
            settings['initial_state'] = tuple(registry.build(settings).random_state(random))
        if 'seed' in settings:
            settings['seed'] += sample
        for dimension, value in zip(self.dimensions, values, strict=True):
            if dimension.element is not None:
                vector = list(settings[dimension.name])
                vector[dimension.element] = value
                value = tuple(vector)
            settings[dimension.name] = value
        return values, settings

    def duration_of(self, settings: dict[str, Any]) -> float:
        is_varied = any(dimension.name == 'duration' for dimension in self.dimensions)
        return float(settings['duration']) if is_varied else self.duration

    def _job(self, run: int) -> tuple[Model, float, bool]:
        settings = self.case(run)[1]
        return registry.build(settings), self.duration_of(settings), self.has_rate

    def ending(self, run: int) -> str:
        """Its last cause and reason, for which it is run again."""
        try:
            trace = trial(*self._job(run))
        except SgError as error:
            return str(error)
        return f'{trace.cause}: {trace.reason}'

    def run(self, run: int) -> Score:
        try:
            return score(*self._job(run))
        except SgError as error:  # one impossible combination must not end the sweep
            return Score(f'{REFUSED}: {error}', None, None, math.nan)
