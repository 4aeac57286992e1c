"""Looking for states at which a design breaks the testable assumptions of Theorem 3.1.

A sample can refute an assumption, never prove it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from sg_brockett.control.kinks import convex_kinks
from sg_brockett.control.speed_gradient import SpeedGradient, Vector, dot, is_acute, velocity
from sg_brockett.control.vanishing import Vanishing
from sg_brockett.errors import DesignError, ParameterError

_Point = tuple[list[float], float]
_STEPS = (1e-5, 1e-7, 1e-9)
_INEQUALITY = 'supergradient inequality'
_SEGMENTS = 200  # between samples, along which kinks are looked for


@dataclass(frozen=True)
class Finding:
    """The verdict on one assumption; ``state`` is where it fails worst, or comes closest to."""

    assumption: str
    holds: bool
    detail: str
    state: tuple[float, ...] | None = None
    time: float = 0.0


def check_design(
    law: SpeedGradient | Any,
    region: Sequence[tuple[float, float]],
    *,
    samples: int = 2000,
    seed: int = 0,
    duration: float = 10.0,
) -> list[Finding]:
    """Sample ``region``, a (low, high) for each state, at times up to ``duration``.

    In the place of a law, it takes a ``Plant`` or a subclass of that.

    >>> from sg_brockett import BrockettIntegrator, ClarkeGoal, Normalized
    >>> law = SpeedGradient(BrockettIntegrator(), ClarkeGoal(), Normalized(0.1))
    >>> [finding.holds for finding in check_design(law, [(-1, 1)] * 3, samples=200)]
    [True, True, True]
    """
    if samples < 10 or not all(-1e50 <= low <= high <= 1e50 for low, high in region):
        raise ParameterError('the check needs 10 samples or more, and low <= high for each state')
    given: Any = law() if isinstance(law, type) else law
    if hasattr(given, 'goal_function'):
        law = SpeedGradient(given, given.goal_function(), given.algorithm())
    if len(names := getattr(law.plant, 'state_names', region)) != len(region):
        raise ParameterError(
            f'the region needs a (low, high) for each of {", ".join(map(str, names))}'
        )
    random = Random(seed)

    def draw(low: float, high: float) -> float:
        # Kinks like to lie where coordinates vanish, and chance alone never lands there.
        return 0.0 if low <= 0 <= high and random.random() < 0.2 else random.uniform(low, high)

    points = [
        ([draw(*span) for span in region], random.uniform(0, duration)) for _ in range(samples)
    ]
    negative = [point for point in points if law.goal.value(*point) < 0]
    # Remark 3: nothing is asked of the states on the goal.
    points = [point for point in points if law.goal.value(*point) > 0]
    if not points:
        raise ParameterError('Q is zero, or not a number, all over this region')
    vanishing = Vanishing(law, points, region, duration)
    return [
        _negative(*negative[0]) if negative else _inequality(law, points, vanishing.level, random),
        _tally('acute angle', points, lambda x, t: _obtuseness(law, x, t)),
        _gradient_floor(vanishing),
    ]


def _negative(x: Vector, t: float) -> Finding:
    return Finding(_INEQUALITY, False, 'Q is negative, as it must never be', tuple(x), t)


def _inequality(law: SpeedGradient, points: list[_Point], level: float, random: Random) -> Finding:
    def excess(x: Vector, t: float) -> float:
        size = 10 ** random.uniform(-2, 1)
        return _excess_rate(law, x, t, [random.gauss(0, size) for _ in law.gradient(x, t)])

    finding = _tally(_INEQUALITY, points, excess)
    if kink := next(convex_kinks(law.goal, points[:_SEGMENTS], level), None):
        detail = (
            'Q has a convex kink off the goal, where it has no supergradient, so the theorem does '
            'not apply as it stands. The motion may slide along the kink, and Q may stop falling'
        )
        return Finding(_INEQUALITY, False, detail, tuple(kink[0]), kink[1])
    zero = [0.0 for _ in law.gradient(*points[0])]
    if finding.state and _excess_rate(law, finding.state, finding.time, zero):
        why = 'Q rises there with no control, by the drift or with time, which gamma has to outdo'
        return replace(finding, detail=f'{finding.detail}. {why}')
    return finding


def _tally(name: str, points: list[_Point], excess: Callable[[Vector, float], float]) -> Finding:
    failures = [(size, point) for point in points if (size := excess(*point)) > 0]
    if not failures:
        return Finding(name, True, f'at all {len(points)} samples')
    size, (x, t) = max(failures)
    detail = f'at {len(failures)} of {len(points)} samples, by up to {size:.3g}'
    return Finding(name, False, detail, tuple(x), t)


def _excess_rate(law: SpeedGradient, x: Vector, t: float, u: Vector) -> float:
    """By how much Q'(x, t; F, 1) exceeds g . u, beyond numerical error."""
    g, q = law.gradient(x, t), law.goal.value(x, t)
    rate = velocity(law.plant, x, u, t)
    scale = (math.hypot(*x) or 1.0) / (math.hypot(*rate) + 1)
    slack = 1e-3 * math.hypot(*g) * math.hypot(*u) + 1e-5 * q / scale

    def excess(h: float) -> float:
        moved = [a + h * b for a, b in zip(x, rate, strict=True)]
        return (law.goal.value(moved, t + h) - q) / h - dot(g, u)

    # A true excess stays as the step shrinks; curvature and a nearby kink do not.
    found = [excess(step * scale) for step in _STEPS]
    return min(found) if min(found) > slack and min(found) > 0.5 * max(found) else 0.0


def _obtuseness(law: SpeedGradient, x: Vector, t: float) -> float:
    try:
        g, u = law.gradient(x, t), law(x, t)
    except DesignError:
        return math.inf
    return 0.0 if is_acute(g, u) else abs(dot(g, u))


def _gradient_floor(found: Vanishing) -> Finding:
    detail = f'the least |g| found where Q >= {found.level:.3g} is {found.least:.3g}'
    if found.is_found:
        detail += f'. {found.account()}'
    x, t = found.worst
    return Finding('g away from zero (assumption 4)', not found.is_found, detail, tuple(x), t)
