"""States at which the closed loop has more than one solution: it may pass, or it may stay.

Where g touches zero, a law of norm gamma has no direction. The exact motion can pass such a state
at full speed, while every sampled run, however fast, comes to rest there.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from sg_brockett.control.speed_gradient import Linear, SpeedGradient, Vector, dot
from sg_brockett.errors import SgError
from sg_brockett.ode.dependence import directions
from sg_brockett.ode.filippov import Step
from sg_brockett.plants.law_model import LawModel

_LOW, _ZERO = 1e-2, 1e-6  # of the greatest norm that g has had
_SAMPLES = 400  # of the sampled run that is compared
_MOST_TRIALS = 5
_BEHIND = 0.3  # of the way from the state, under which the sampled run has stayed there


class BranchPoint(NamedTuple):
    time: float
    state: Vector
    zero: float
    """The norm under which g counts as zero."""


def first_branch_point(plant: LawModel, steps: Sequence[Step]) -> BranchPoint | None:
    """With one control the law keeps its direction beside such a state, and samples pass it too."""
    law = plant.law
    if not isinstance(law, SpeedGradient):
        return None
    if len(plant.control_names) < 2 or isinstance(law.algorithm, Linear):
        return None
    ends = [step.end for step in steps]

    def state(t: float) -> Vector:
        return list(steps[min(bisect_left(ends, t), len(ends) - 1)].path(t).tolist())

    def size(t: float) -> float:
        return math.hypot(*law.gradient(state(t), t))

    def zeros() -> Iterator[tuple[float, BranchPoint, float]]:
        for start, end, peak in _valleys(plant, law, steps):
            least = minimize_scalar(
                size,
                bounds=(start, end),
                method='bounded',
                options={'xatol': _ZERO * (end - start)},
            )
            if least.fun < _ZERO * peak:
                yield start, BranchPoint(float(least.x), state(least.x), _ZERO * peak), end

    for start, point, end in islice(zeros(), _MOST_TRIALS):
        x, period = state(start), (end - start) / _SAMPLES
        try:
            for t in (start + index * period for index in range(_SAMPLES)):
                x = plant.truth.hold(x, plant.law(x, t), t, period)
        except (SgError, ArithmeticError, ValueError):
            continue
        if math.dist(x, point.state) < _BEHIND * math.dist(state(end), point.state):
            return point
    return None


def selection_notes(steps: Sequence[Step], shortest: float) -> tuple[tuple[float, str], ...]:
    """On several surfaces at once, the mean velocity may depend on how they switch."""
    lasting = (
        list(same) for _, same in groupby(steps, lambda step: step.lock and step.lock.active)
    )
    firsts = (same[0] for same in lasting if same[-1].end - same[0].start >= shortest)
    if not (first := next(filter(_is_ambiguous, firsts), None)):
        return ()
    note = (
        f'At {first.start:.4g} s it slid on several surfaces at once, under a law that is '
        'not linear in their signs. Such a motion need not be unique. In this one they switch '
        'independently; in a sampled run they may not, however fast it is.'
    )
    return ((first.start, note),)


def _is_ambiguous(step: Step) -> bool:
    """Whether the signs change the rates in more directions than there are sliding surfaces."""
    if not ((lock := step.lock) and (count := lock.active.sliding.size) > 1):
        return False

    def rates(own: np.ndarray) -> np.ndarray:
        signs = lock.signs.copy()
        signs[lock.active.sliding] = own
        return np.array(lock.active.system.rates(step.state, step.end, signs.tolist()))

    way = directions(count)[0]
    behind, middle, ahead = (rates(side * way) for side in (-1, 0, 1))
    bend, least = ahead - 2 * middle + behind, _ZERO * abs(ahead - behind).max()
    if abs(bend).max() <= least:
        return False
    columns = np.transpose([rates(each) - middle for each in directions(count, count)])
    return bool(abs(columns @ np.linalg.lstsq(columns, bend, rcond=_ZERO)[0] - bend).max() > least)


def _valleys(
    plant: LawModel, law: SpeedGradient, steps: Sequence[Step]
) -> Iterator[tuple[float, float, float]]:
    """The spans off the goal in which g is low without turning round, and its greatest norm."""
    peak, tolerance = 0.0, plant.settings['tolerance']

    def looks() -> Iterator[tuple[bool, float, Vector]]:
        nonlocal peak
        for step in steps:
            if abs(plant.error(step.state, step.end)) > tolerance:
                g = law.gradient(step.state, step.end)
                peak = max(peak, size := math.hypot(*g))
                yield size < _LOW * peak, step.end, g

    before: tuple[bool, float, Vector] | None = None
    for is_low, group in groupby(looks(), lambda look: look[0]):
        if not is_low:
            high = list(group)
            if before and dot(before[2], high[0][2]) > 0:
                yield before[1], high[0][1], peak
            before = high[-1]
