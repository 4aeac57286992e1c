"""Many runs over a grid or a random sample. Each case follows from its number alone."""

from __future__ import annotations

import hashlib
import math
import re
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, islice
from pickle import PicklingError
from random import Random
from typing import Any

from sg_brockett.errors import ParameterError, SgError
from sg_brockett.parameters.declaration import Parameter, length_of, unknown_name
from sg_brockett.plants import registry
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant import Plant
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.progress import progress_bar
from sg_brockett.simulation.closed_loop import without_effect
from sg_brockett.simulation.parallel import ordered_map
from sg_brockett.simulation.score import Score, score, trial

MAX_RUNS = 1_000_000
DEFAULT_SAMPLES = 100
_LOOKS = 10  # values of each dimension with which a parameter has to be idle, to be called so
_ROUNDING = 1e-14
NOT_RUN = 'not run'
REFUSED = 'refused'
"""The status of a run whose settings are impossible together, or whose motion escapes."""


@dataclass(frozen=True)
class Dimension:
    """A parameter, or one element of a list parameter, and the values or range that it takes."""

    label: str
    name: str
    element: int | None
    values: tuple[Any, ...] = ()
    span: tuple[float, float] | None = None
    whole: bool = False

    @property
    def shown(self) -> tuple[Any, ...]:
        """The values, with a word for None, and with the zero that an even spacing has missed."""
        word = 'continuous' if self.name == 'rate' else 'unset'
        floats = [value for value in self.values if isinstance(value, float)]
        noise = _ROUNDING * min(max(floats, default=0.0), -min(floats, default=0.0))
        names = {None: word} | {value: 0.0 for value in floats if abs(value) < noise}
        return tuple(names.get(value, value) for value in self.values)

    def draw(self, random: Random) -> Any:
        if self.span is None:
            return random.choice(self.values)
        low, high = self.span
        return random.randint(int(low), int(high)) if self.whole else random.uniform(low, high)


def _varied(label: str, plant: Model) -> tuple[Dimension, Parameter]:
    """A dimension with no values yet, and what checks them. A state's name means its start."""
    declared = {parameter.name: parameter for parameter in plant.parameters}
    name, element = label, None
    if label not in declared and label in plant.state_names:
        name, element = 'initial_state', plant.state_names.index(label)
    elif match := re.fullmatch(r'(.+)\[(\d+)\]', label):
        name, element = match[1], int(match[2])
    if name not in declared:
        raise unknown_name('parameter', name, [*declared, *plant.state_names])
    parameter = declared[name]
    if element is not None:
        if parameter.value_type is not tuple or element >= length_of(parameter):
            raise ParameterError(f'{name} has no element {element}')
        if plant.settings[name] is None:
            raise ParameterError(f'set {name}, so that one of its elements can be varied')
        parameter = Parameter(label, 0.0, '', low=parameter.low, high=parameter.high)
    return Dimension(label, name, element), parameter


def _spanning(dimension: Dimension, parameter: Parameter, ends: Sequence[Any]) -> Dimension:
    low, high = sorted(map(parameter.coerce, ends))
    return replace(dimension, span=(low, high), whole=parameter.value_type is int)


def dimension_of(label: str, values: Any, plant: Model, grid: bool) -> Dimension:
    """From Python's values. A number is drawn from (low, high), and anything else from a list."""
    dimension, parameter = _varied(label, plant)
    try:
        items = [] if isinstance(values, str | Mapping) else list(islice(values, MAX_RUNS + 1))
    except TypeError:
        items = []
    if not items:
        raise ParameterError(f'{label} needs a list of values, not {reprlib.repr(values)}')
    if not grid and parameter.value_type in (int, float):
        if len(items) != 2:
            raise ParameterError(f'{label} is drawn from (low, high), not {reprlib.repr(values)}')
        return _spanning(dimension, parameter, items)
    checked = (None if v is None and label == 'rate' else parameter.coerce(v) for v in items)
    return replace(dimension, values=tuple(checked))


def parse_dimension(text: str, plant: Model, grid: bool) -> Dimension:
    """``name=a,b,c``, or ``name=low:high:count`` for a grid and ``name=low:high`` for a sample."""
    match = re.fullmatch(r'\s*([\w.]+(?:\[\d+\])?)\s*:?=(.+)', text)
    if not match:
        raise ParameterError(f'write name=a,b,c or name=low:high{":count" * grid}, not {text!r}')
    label, given = match.groups()
    dimension, parameter = _varied(label, plant)
    if ':' not in given:
        items = re.findall(r'\[[^\]]*\]|[^,\s][^,]*', given) or [given]
        return replace(dimension, values=tuple(map(parameter.coerce, items)))
    parts = given.split(':')
    if parameter.value_type not in (int, float) or len(parts) != 2 + grid:
        raise ParameterError(f'a range is low:high{":count" * grid} of a number, not {text!r}')
    if not grid:
        return _spanning(dimension, parameter, parts)
    low, high = sorted(map(parameter.coerce, parts[:2]))
    count = Parameter(f'the count of {label}', 2, '', low=2, high=10_000).coerce(parts[2])
    values = (float(f'{low + (high - low) * i / (count - 1):.12g}') for i in range(count))
    return replace(dimension, values=tuple(map(parameter.coerce, values)))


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
    plant: str | type[Plant] = field(repr=False)
    """Its name or file; or the class itself, which is sent to the workers whole."""

    def __post_init__(self) -> None:
        for one, other in combinations(self.dimensions, 2):
            elements = {one.element, other.element}
            if one.name == other.name and (None in elements or len(elements) == 1):
                raise ParameterError(f'a parameter is varied twice: {one.label}, {other.label}')
        if self.size > MAX_RUNS:
            raise ParameterError(
                f'this sweep has {self.size:,} runs; at most {MAX_RUNS:,} are allowed'
            )

    @property
    def dimensions(self) -> tuple[Dimension, ...]:
        return self.grid + self.random

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the grid."""
        return tuple(len(dimension.values) for dimension in self.grid)

    @property
    def size(self) -> int:
        return math.prod(self.shape) * self.samples

    @property
    def kind(self) -> type[Model]:
        return registry.kind_of(self.plant)

    def notes(self) -> list[str]:
        """On what has no effect, or would make the sweep show nothing."""
        plant = self.kind(self.settings)
        varied = {dimension.name for dimension in self.dimensions}
        is_start_fixed = not (self.random_starts or 'initial_state' in varied)
        advice = plant.start_advice() if is_start_fixed or isinstance(plant, Unicycle) else ''
        idle = without_effect(plant, self.has_rate, varied)
        for run in self._along_each_axis() if idle else ():
            with suppress(SgError):
                other, _, has_rate = self.job(run)
                idle = [each for each in idle if each in without_effect(other, has_rate, varied)]
        return list(filter(None, (advice, *idle)))

    def _along_each_axis(self) -> Iterator[int]:
        """The first few runs along each, as what is idle in one may act in another."""
        for axis, length in enumerate(self.shape):
            stride = math.prod(self.shape[axis + 1 :]) * self.samples
            yield from range(0, stride * min(length, _LOOKS), stride)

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
            settings['initial_state'] = tuple(self.kind(settings).random_state(random))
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
        return float(settings['duration'] or self.duration) if is_varied else self.duration

    def job(self, run: int) -> tuple[Model, float, bool]:
        """The plant, the duration, and whether it has a rate; one of None is continuous time."""
        settings = self.case(run)[1]
        if is_continuous := settings['rate'] is None:
            del settings['rate']
        return self.kind(settings), self.duration_of(settings), self.has_rate and not is_continuous

    def ending(self, run: int) -> str:
        """Its last cause and reason, for which it is run again."""
        try:
            trace = trial(*self.job(run))
        except SgError as error:
            return str(error)
        return f'{trace.cause}: {trace.reason}'

    def run(self, run: int) -> Score:
        try:
            return score(*self.job(run))
        except SgError as error:  # one impossible combination must not end the sweep
            return Score(f'{REFUSED}: {error}', None, None, math.nan)

    def run_from(
        self, first: int, keep: Callable[[Score], None], jobs: int, scheduler: Any
    ) -> None:
        """Gives ``keep`` the score of each run in turn, until the last or until Ctrl-C."""
        scores = ordered_map(self.run, range(first, self.size), jobs, scheduler)
        try:
            with suppress(KeyboardInterrupt), closing(scores):
                for each in progress_bar(scores, total=self.size, initial=first, unit='run'):
                    keep(each)
        except PicklingError:
            raise ParameterError(
                'the plant holds something that cannot be sent to another process, such as an '
                'open file; sweep it with jobs=1'
            ) from None


def with_a_goal(plant: Model) -> Model:
    """A robot that has none parks at the origin."""
    return plant if plant.has_goal else type(plant)(plant.settings | {'goal': (0.0, 0.0, 0.0)})
