"""Looking for states at which a design breaks the testable assumptions of Theorem 3.1.

A sample can refute an assumption, never prove it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

from sg_brockett.control.kinks import convex_kinks
from sg_brockett.control.speed_gradient import (
    Dynamics,
    GoalFunction,
    SpeedGradient,
    Vector,
    dot,
    is_acute,
    velocity,
)
from sg_brockett.control.unbounded import flat_direction
from sg_brockett.control.undefined import TotalDynamics, TotalGoal
from sg_brockett.control.vanishing import Vanishing, median
from sg_brockett.errors import DesignError, ParameterError

_Point = tuple[list[float], float]
_STEPS = (1e-5, 1e-7, 1e-9)
_INEQUALITY = 'supergradient inequality'
_SEGMENTS = 200  # between samples, along which kinks are looked for
_UNDEFINED = 0.01  # share of the samples without a zero, at which Q may have no value
_ONE_IN = 4  # One in so many samples is shared evenly among the pieces of time, however short.
_INSTANT = 1e-12  # A piece that is under this share of the duration is only its break time.

UNTESTED = 'that solutions exist for all time, and keep off the set C (assumption 2)'


@dataclass(frozen=True)
class Finding:
    """The verdict on one assumption; ``state`` is where it fails worst, or comes closest to."""

    assumption: str
    holds: bool
    detail: str
    state: tuple[float, ...] | None = None
    time: float = 0.0


def check_law(
    law: SpeedGradient,
    plant: Dynamics,
    region: Sequence[tuple[float, float]],
    samples: int,
    seed: int,
    duration: float,
    breaks: Sequence[float],
) -> list[Finding]:
    """``plant`` is the one that the law acts on, which may differ from the law's own model.

    ``breaks`` are the times at which a formula changes. Each piece between them gets samples.
    """
    if samples < 10 or not all(-1e50 <= low <= high <= 1e50 for low, high in region):
        raise ParameterError('the check needs 10 samples or more, and low <= high for each state')
    if len(names := getattr(law.plant, 'state_names', region)) != len(region):
        raise ParameterError(
            f'the region needs a (low, high) for each of {", ".join(map(str, names))}'
        )
    law = replace(law, plant=TotalDynamics(law.plant, len(region)), goal=TotalGoal(law.goal))
    plant = TotalDynamics(plant, len(region))
    random = Random(seed)

    def draw(low: float, high: float) -> float:
        # Kinks like to lie where coordinates vanish, and chance alone never lands there.
        return 0.0 if low <= 0 <= high and random.random() < 0.2 else random.uniform(low, high)

    pieces = [(a, b) for a, b in pairwise((0.0, *breaks, duration)) if b - a > _INSTANT * duration]
    count = samples // _ONE_IN if breaks and pieces else 0
    spans = [pieces[index * len(pieces) // count] for index in range(count)]
    spans = [(0.0, duration)] * (samples - count) + spans
    drawn = [([draw(*span) for span in region], random.uniform(*times)) for times in spans]
    values = [law.goal.value(*point) for point in drawn]
    # Remark 3: nothing is asked of the states on the goal.
    judged = [point for point, q in zip(drawn, values, strict=True) if not q <= 0]
    points: list[_Point] = []
    gaps: list[_Point] = []
    for point in judged:
        numbers = law.goal.value(*point), *law.gradient(*point), *plant.drift(*point)
        (points if math.isfinite(sum(numbers)) else gaps).append(point)
    if not points:
        raise ParameterError('Q is zero, negative or not a number all over this region')
    vanishing = Vanishing(law, plant, points, region, duration)
    inequality = _inequality(law, plant, points, vanishing.level, random)
    return [
        _with_gaps(inequality, gaps, samples),
        _tally('acute angle', points, lambda x, t: _obtuseness(law, x, t)),
        _gradient_floor(vanishing),
        _growth(law.goal, drawn, values, region, duration),
    ]


def _with_gaps(finding: Finding, gaps: list[_Point], samples: int) -> Finding:
    """A design that has no value at a lone state, or on a plane through zero, may still do."""
    if not gaps:
        return finding
    state = ', '.join(f'{each:.4g}' for each in gaps[0][0])
    words = (
        f'Q or the dynamics have no value at {len(gaps)} of {samples} samples, such as ({state})'
    )
    if len(anywhere := [point for point in gaps if all(point[0])]) > _UNDEFINED * samples:
        return Finding(_INEQUALITY, False, words, tuple(anywhere[0][0]), anywhere[0][1])
    hint = 'a run that comes exactly there fails, unless a Piecewise gives the limit'
    return replace(finding, detail=f'{finding.detail}. {words}; {hint}')


def _growth(
    goal: GoalFunction,
    points: list[_Point],
    values: list[float],
    region: Sequence[tuple[float, float]],
    duration: float,
) -> Finding:
    name = 'Q nonnegative and radially unbounded (assumption 3)'
    if negative := [(q, point) for point, q in zip(points, values, strict=True) if q < 0]:
        _, (x, t) = min(negative)
        return Finding(name, False, 'Q is negative, as it must never be', tuple(x), t)
    size = max(abs(end) for span in region for end in span) or 1.0
    usual = median([q for q in values if 0 < q < math.inf])
    if not (flat := flat_direction(goal, len(region), size, usual, (0.0, duration))):
        return Finding(name, True, 'Q grew in every direction that was searched')
    q, far, t = flat
    detail = (
        f'Q is only {q:.3g} at a distance of {math.hypot(*far):.0e}. So a state can grow without '
        'bound while Q falls, which does no harm if it is an angle, or is meant to be left alone'
    )
    return Finding(name, False, detail, tuple(far), t)


def _inequality(
    law: SpeedGradient, plant: Dynamics, points: list[_Point], level: float, random: Random
) -> Finding:
    def excess(x: Vector, t: float) -> float:
        size = 10 ** random.uniform(-2, 1)
        return _excess_rate(law, plant, x, t, [random.gauss(0, size) for _ in law.gradient(x, t)])

    finding = _tally(_INEQUALITY, points, excess)
    if kink := next(convex_kinks(law.goal, points[:_SEGMENTS], level), None):
        detail = (
            'Q has a convex kink off the goal, where it has no supergradient, so the theorem does '
            'not apply as it stands. The motion may slide along the kink, and Q may stop falling'
        )
        return Finding(_INEQUALITY, False, detail, tuple(kink[0]), kink[1])
    zero = [0.0 for _ in law.gradient(*points[0])]
    if finding.state and _excess_rate(law, plant, finding.state, finding.time, zero):
        why = (
            'Q rises there with no control, by the drift, a disturbance or time, '
            'which gamma has to outdo'
        )
        return replace(finding, detail=f'{finding.detail}. {why}')
    return finding


def _tally(name: str, points: list[_Point], excess: Callable[[Vector, float], float]) -> Finding:
    failures = [(size, point) for point in points if (size := excess(*point)) > 0]
    if not failures:
        return Finding(name, True, f'at all {len(points)} samples')
    size, (x, t) = max(failures)
    detail = f'at {len(failures)} of {len(points)} samples, by up to {size:.3g}'
    return Finding(name, False, detail, tuple(x), t)


def _excess_rate(law: SpeedGradient, plant: Dynamics, x: Vector, t: float, u: Vector) -> float:
    """By how much Q'(x, t; F, 1) exceeds g . u, beyond numerical error."""
    g, q = law.gradient(x, t), law.goal.value(x, t)
    rate = velocity(plant, x, u, t)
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
