"""The one declaration of a parameter, and the checking of values against it."""

from __future__ import annotations

import difflib
import math
import numbers
import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from sg_brockett.errors import ParameterError

Settings = Mapping[str, Any]

MISSPELT = 0.88  # likeness from which an unknown name is surely meant for one of ours

_DECIMAL = re.compile(r'[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?')
_UNSET = ('null', '~', 'None')  # as YAML has it, and as `ros2 param load` passes that on
_FLAGS = {'true': True, 'yes': True, 'on': True, 'false': False, 'no': False, 'off': False}


@dataclass(frozen=True)
class Parameter:
    """A named setting, for nodes, launch files, the command line, Python and the docs.

    The type is that of ``default`` (float, int, bool, str, or a tuple of floats) unless ``kind``
    gives it, and a default of None means "unset". ``above`` excludes its bound; ``low`` and
    ``high`` include theirs. ``node`` is who reads it: controller, simulator or both. A ``live``
    parameter can be changed while the controller runs.

    >>> Parameter('mass', 1.0, 'Mass of the bob.', unit='kg', above=0).coerce('2e-1')
    0.2
    """

    name: str
    default: Any
    description: str
    _: KW_ONLY
    unit: str = ''
    kind: type | None = None
    above: float | None = None
    low: float = -1e50
    high: float = 1e50
    choices: tuple[str, ...] = ()
    length: int | None = None
    node: str = 'both'
    live: bool = False

    @property
    def value_type(self) -> type:
        return self.kind or type(self.default)

    @property
    def allowed(self) -> str:
        """What may be given, in words."""
        if self.choices:
            return ' or '.join(self.choices)
        if self.value_type in (bool, str):
            return 'true or false' if self.value_type is bool else 'text'
        bounds = f'[{self.low:g}' if self.above is None else f'({self.above:g}'
        noun = {float: 'a number', int: 'a whole number'}.get(self.value_type)
        return f'{noun or f"a list of {length_of(self)} numbers"} in {bounds}, {self.high:g}]'

    def coerce(self, value: Any) -> Any:
        """Return ``value``, typed or given as text, in the declared type, or raise."""
        if self.default is None and (value is None or (isinstance(value, str) and value in _UNSET)):
            return None
        try:
            return self._convert(value)
        except (ValueError, TypeError, OverflowError):
            hint = ''
            if self.value_type is float and re.fullmatch(r'-?\d+,\d+', str(value).strip()):
                hint = ' (write decimals with a point, not a comma)'
            raise ParameterError(
                f'{self.name} must be {self.allowed}, not {reprlib.repr(value)}{hint}'
            ) from None

    def _convert(self, value: Any) -> Any:
        if self.value_type is bool:
            flag = _FLAGS.get(str(value).strip().lower())
            if flag is None:
                raise ValueError
            return flag
        if self.value_type is str:
            value = os.fspath(value) if isinstance(value, os.PathLike) else value
            # Users write a message type as ROS does: PoseStamped for pose_stamped.
            spelt = {_plain(choice): choice for choice in self.choices}
            if not isinstance(value, str) or (spelt and _plain(value) not in spelt):
                raise ValueError
            return spelt[_plain(value)] if spelt and value not in self.choices else value
        if self.value_type is tuple:
            items = value.strip().strip('[]()').split(',') if isinstance(value, str) else value
            if len(items) != length_of(self) or isinstance(items, Mapping):
                raise ValueError
            return tuple(self._number(item) for item in items)
        number = self._number(value)
        if self.value_type is int and not number.is_integer():
            raise ValueError
        return self.value_type(number)

    def _number(self, value: Any) -> float:
        if isinstance(value, str):
            value = value.strip().replace('\N{MINUS SIGN}', '-')
            if not _DECIMAL.fullmatch(value):
                raise ValueError
        elif isinstance(value, bool) or not (
            isinstance(value, numbers.Real) or getattr(value, 'is_number', False)  # SymPy's pi
        ):
            raise TypeError
        number = float(value)
        floor = -math.inf if self.above is None else self.above
        if not (self.low <= number <= self.high and number > floor):
            raise ValueError
        return number


def length_of(parameter: Parameter) -> int:
    """How many numbers a list parameter has."""
    return parameter.length or len(parameter.default)


def _plain(word: str) -> str:
    return word.strip().lower().replace('_', '')


def unknown_name(what: str, name: str, known: Iterable[str]) -> ParameterError:
    """The error for a misspelt name: it says what was probably meant, else what exists."""
    names = sorted(known)
    close = difflib.get_close_matches(name[:100].lower(), names, n=1)
    hint = f'did you mean {close[0]}?' if close else f'choose from {", ".join(names)}'
    return ParameterError(f'unknown {what} {reprlib.repr(name)}; {hint}')


def flattened(given: Settings, names: Iterable[str]) -> dict[str, Any]:
    """With the members of each group under their full names, as ROS has them.

    >>> flattened({'true': {'mass': 2}, 'gain': 1}, ['true.mass', 'gain'])
    {'true.mass': 2, 'gain': 1}
    """
    groups = {name.partition('.')[0] for name in names if '.' in name}
    flat = {}
    for name, value in given.items():
        if name not in groups:
            flat[name] = value
        elif isinstance(value, Mapping):
            flat |= {f'{name}.{key}': each for key, each in value.items()}
        elif value is not None:
            raise ParameterError(f'{name} is a group; write each value as {name}.NAME:=VALUE')
    return flat


def resolve(declared: Iterable[Parameter], given: Settings) -> dict[str, Any]:
    """Every declared parameter's value: the given one, checked, or else its default."""
    table = {parameter.name: parameter for parameter in declared}
    settings = {name: parameter.default for name, parameter in table.items()}
    for name, value in flattened(given, table).items():
        if name not in table:
            raise unknown_name('parameter', name, table)
        settings[name] = table[name].coerce(value)
    return settings
