"""Tries a user's functions once, so that a mistake in them gets one line and no traceback."""

from __future__ import annotations

import math
import numbers
import traceback
from collections.abc import Callable
from random import Random
from typing import Any

from sg_brockett.control.feedback import Law
from sg_brockett.control.speed_gradient import SpeedGradient, Vector, dot
from sg_brockett.errors import DesignError, SgError

NO_GRADIENT = (
    'the speed gradient g is zero everywhere, so the law would never act: no control has a part in '
    'the rate of Q. Let Q depend on the states that the controls drive, such as a speed'
)
_PROBES = 400
_CANCELLED = 1e-7  # of its terms, under which a sum is taken for zero


def check_shapes(law: Law, x: Vector, controls: int) -> None:
    if not all(hasattr(law.goal, name) for name in ('value', 'supergradient')):
        raise DesignError('goal_function() must return a GoalFunction, which has value(x, t)')
    functions: dict[str, tuple[Callable[[Vector, float], Any], tuple[int, ...]]] = {
        'drift': (law.plant.drift, (len(x),)),
        'input_matrix': (law.plant.input_matrix, (len(x), controls)),
        'the value of the goal function': (law.goal.value, ()),
        'the supergradient': (law.goal.supergradient, (len(x),)),
    }
    if disturbance := getattr(law.plant, 'plant_disturbance', None):
        functions['plant_disturbance'] = disturbance, (len(x),)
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


def check_acts(law: SpeedGradient, start: Vector) -> None:
    """Refuses a design whose controls and Q are both there, but never meet.

    It looks at states and times of many sizes, and stops at the first at which the law acts.
    """
    random, has_both = Random(0), False
    for _ in range(_PROBES):
        size, t = 10 ** random.uniform(-3, 3), 10 ** random.uniform(-2, 3)
        x = [each + random.gauss(0, size) for each in start]
        try:
            w = law.goal.supergradient(x, t)
            columns = list(zip(*law.plant.input_matrix(x, t), strict=True))
            terms = [dot(list(map(abs, column)), list(map(abs, w))) for column in columns]
            pairs = zip(columns, terms, strict=True)
            if any(abs(dot(column, w)) > _CANCELLED * term for column, term in pairs):
                return
            if any(law.algorithm([0.0] * len(columns), x, t)):
                return
        except (ArithmeticError, ValueError, SgError):
            continue
        has_both |= any(w) and any(map(any, columns)) and math.isfinite(sum(terms))
    if has_both:
        raise DesignError(NO_GRADIENT)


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
