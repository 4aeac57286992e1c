"""The paper's closed loop in coordinates that suit it.

Near the origin the state turns at gamma / s, so a solver in (x1, x2, x3) must follow hundreds of
turns. But s and a obey two equations of their own, and the polar angle is a quadrature. With
r = sqrt(Q), s - a = r sin(tilt) and a = r cos(tilt), the solver works on

    log r,    tilt (1 + 1 / r^2),    r * polar angle.

The first tends to a straight line and the others to constants, so the tail costs almost nothing.
"""

from __future__ import annotations

import math
import warnings
from bisect import bisect
from functools import partial
from typing import Any

from sg_brockett.control.brockett import ClarkeGoal, clarke_slopes, sign
from sg_brockett.control.speed_gradient import SpeedGradient, Vector
from sg_brockett.errors import DesignError
from sg_brockett.plants.law_model import LawModel, Solution

_ORIGIN = 1e-13  # a smaller state is taken as zero: a double no longer holds its angle
_ACCURACY = 3e-8
_EVALUATIONS = 5000  # for one piece; the paper's case takes a fraction of that
_PIECES = 12


def _unpack(y: Any) -> tuple[float, float, float, float]:
    """r, s - a, a and the polar angle."""
    log_r, scaled_tilt, scaled_angle = y.tolist()
    r = math.exp(log_r if -300 < log_r < 300 else 0.0)  # a trial step may be wild
    tilt = scaled_tilt / (1 + 1 / (r * r))
    return r, r * math.sin(tilt), r * math.cos(tilt), scaled_angle / r


def _norm(y: Any) -> float:
    _, gap, a, _ = _unpack(y)
    return math.hypot(a, a + gap)


def solve_reduced(plant: LawModel, goal: ClarkeGoal, duration: float) -> Solution:
    start = plant.settings['initial_state']
    if not start[2] or math.hypot(*start) <= _ORIGIN:
        return _straight_line(plant)
    with warnings.catch_warnings():
        warnings.filterwarnings('ignore', 'lsoda')  # a failed step is met with a restart
        return _spiral(plant, goal, duration)


def _spiral(plant: LawModel, goal: ClarkeGoal, duration: float) -> Solution:
    from scipy.integrate import LSODA

    start = plant.settings['initial_state']
    assert isinstance(plant.law, SpeedGradient)
    algorithm, side = plant.law.algorithm, sign(start[2])

    def rates(t: float, y: Any) -> Vector:
        r, gap, a, angle = _unpack(y)
        s = (a + gap) or 1e-16 * r
        by_s, by_a = clarke_slopes(gap, a)
        radial, around = algorithm((by_s, s * by_a), (), t)
        a_rate = s * around
        gap_rate = radial - a_rate
        q = r * r
        growth = (gap * gap_rate + a * a_rate) / q
        tilt_rate = (a * gap_rate - gap * a_rate) / q
        return (
            growth,
            tilt_rate * (1 + 1 / q) - 2 * growth * math.atan2(gap, a) / q,
            r * (growth * angle + side * around / s),
        )

    outward, a = goal.outward(start), abs(start[2])
    gap = math.hypot(start[0], start[1]) - a
    r = math.hypot(gap, a)
    y: Any = [
        math.log(r),
        math.atan2(gap, a) * (1 + 1 / (r * r)),
        r * math.atan2(outward[1], outward[0]),
    ]
    # Near the origin the tilt is forced to its value, whatever error it had.
    slack = (_ACCURACY, max(_ACCURACY, 1e-4 / (1 + 1e4 * r**4)), _ACCURACY * min(r, 1))
    ends: list[float] = []
    steps: list[tuple[float, Any]] = []
    now = 0.0
    # A sharp bend can be shorter than t resolves, so the solver then starts again from t = 0.
    for _ in range(_PIECES):
        origin = now
        solver = LSODA(rates, 0.0, y, duration - origin, rtol=_ACCURACY, atol=slack)
        while solver.status == 'running' and solver.nfev < _EVALUATIONS:
            solver.step()
            if solver.status == 'failed':
                break
            y, now, path = solver.y, origin + solver.t, solver.dense_output()
            ends.append(now)
            steps.append((origin, path))
            norm = _norm(y)
            if norm <= _ORIGIN:
                break
        if solver.status == 'finished' or (ends and norm <= _ORIGIN):
            break
    else:
        raise DesignError(f'the solver cannot get past {now:g} s from this start; try --rate')

    def state(t: float) -> Vector:
        if t > now and norm <= _ORIGIN:
            return 0.0, 0.0, 0.0
        origin, path = steps[min(bisect(ends, t), len(ends) - 1)]
        _, gap, a, angle = _unpack(path(t - origin))
        x = ((a + gap) * math.cos(angle), (a + gap) * math.sin(angle), side * a)
        return x if t else start

    return Solution(state, partial(_control, plant))


def _control(plant: LawModel, x: Vector, t: float) -> Vector:
    return plant.law(x, t) if any(x) else (0.0, 0.0)


def _straight_line(plant: LawModel) -> Solution:
    """On the plane x3 = 0, which is invariant but repels, so that a solver would drift off it."""
    start, gamma = plant.settings['initial_state'], plant.settings['gamma']
    s = math.hypot(start[0], start[1])

    def state(t: float) -> Vector:
        share = 1 - gamma * t / s if gamma * t < s else 0.0
        return start[0] * share, start[1] * share, 0.0

    return Solution(state, partial(_control, plant))
