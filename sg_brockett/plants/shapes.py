"""Tries a user's functions once, so that a mistake in them gets one line and no traceback."""

from __future__ import annotations

import numbers
import traceback
from collections.abc import Callable
from typing import Any

from sg_brockett.control.speed_gradient import SpeedGradient, Vector
from sg_brockett.errors import DesignError, SgError


def check_shapes(law: SpeedGradient, x: Vector, controls: int) -> None:
    if not all(hasattr(law.goal, name) for name in ('value', 'supergradient')):
        raise DesignError('goal_function() must return a GoalFunction, which has value(x, t)')
    functions: dict[str, tuple[Callable[[Vector, float], Any], tuple[int, ...]]] = {
        'drift': (law.plant.drift, (len(x),)),
        'input_matrix': (law.plant.input_matrix, (len(x), controls)),
        'the value of the goal function': (law.goal.value, ()),
        'the supergradient': (law.goal.supergradient, (len(x),)),
    }
    for name, (function, wanted) in functions.items():
        try:
            found = _shape(function(x, 0.0))
        except (ArithmeticError, ValueError, SgError):
            continue  # it may well work at the states that it will meet
        except Exception as error:
            line = traceback.extract_tb(error.__traceback__)[-1]
            where = f'{line.filename}, line {line.lineno}'
            raise DesignError(f'{name} fails at {where}: {error!r}') from error
        if found != wanted:
            example = ', as in [[0], [1]]' * (len(wanted) == 2)
            raise DesignError(f'{name} must be {_words(wanted)}{example}; it is {_words(found)}')


def _shape(value: Any) -> tuple[int, ...] | None:
    if isinstance(value, numbers.Real) or getattr(value, 'shape', None) == ():
        return ()
    try:
        inner = [_shape(each) for each in value] if not isinstance(value, str) else []
    except TypeError:
        return () if hasattr(value, '__float__') else None
    return (len(inner), *inner[0]) if len(set(inner)) == 1 and inner[0] is not None else None


def _words(shape: tuple[int, ...] | None) -> str:
    if shape is None or len(shape) > 2:
        return 'something else'
    if len(shape) == 2:
        return f'{shape[0]} rows of {shape[1]}'
    return f'a flat list of {shape[0]}' if shape else 'a number'
