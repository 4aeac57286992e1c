"""The implicit discretisation of a law, after Acary and Brogliato.

The control that is held is the algorithm's value at the state which that control leads to. The
speed gradient there is that of the held control: how the next value of Q depends on it. Where the
law switches, its value is anything between those on the two sides, so the step lands on the
switching surface and does not chatter across it.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sg_brockett.control.feedback import Law
from sg_brockett.control.speed_gradient import Normalized, SpeedGradient, Vector

Hold = Callable[[Vector, Vector, float, float], Vector]
Cut = Callable[[np.ndarray], np.ndarray]

_ACCURACY = 1e-12  # of the size of the control
_CONTRACTION = 0.5  # of its last change, which each round of the plain iteration has to achieve
# Further rounds make up for a plant whose next state is not affine in the control. They end when
# the control changes by less than this share.
_ROUNDS, _SETTLED = 3, 1e-6


def implicit_control(law: Law, hold: Hold, x: Vector, t: float, period: float) -> Vector:
    """``hold`` gives the next state by the controller's model."""
    u = np.array(law(x, t), float)
    then = t + period
    reached = np.array(hold(x, u.tolist(), t, period), float)
    size = math.hypot(*u) or math.hypot(*law(reached.tolist(), then))
    if not size:
        return list(u.tolist())
    # The differences are taken toward zero, where the answer lies.
    nudges = np.diag(np.where(u > 0, -size, size))
    moved = np.array([hold(x, (u + nudge).tolist(), t, period) for nudge in nudges], float)
    response = (moved - reached).T / nudges.diagonal()
    for _ in range(_ROUNDS):
        found = _solve(law, reached - response @ u, response, then, period, u)
        if math.dist(found, u) <= _SETTLED * size:
            break
        u = found
        reached = np.array(hold(x, u.tolist(), t, period), float)
    return list(found.tolist())


def _solve(
    law: Law,
    free: np.ndarray,
    response: np.ndarray,
    t: float,
    period: float,
    u: np.ndarray,
) -> np.ndarray:
    """The control u that the law gives for the state ``free + response @ u``."""
    count = len(u)

    def gradient(u: np.ndarray) -> tuple[np.ndarray, Vector]:
        x = (free + response @ u).tolist()
        return np.array(law.goal.supergradient(x, t), float) @ response / period, x

    def image(u: np.ndarray) -> np.ndarray:
        if not isinstance(law, SpeedGradient):
            return np.array(law((free + response @ u).tolist(), t), float)
        g, x = gradient(u)
        return np.array(law.algorithm(g.tolist(), x, t), float)

    change = math.inf
    while True:
        following = image(u)
        before, change = change, math.dist(following, u)
        if change <= _ACCURACY * math.hypot(*following):
            return following
        if not change < _CONTRACTION * before:
            break
        u = following
    radius = max(math.hypot(*following), math.hypot(*image(np.zeros(count))))

    def cut(u: np.ndarray) -> np.ndarray:
        if not (isinstance(law, SpeedGradient) and isinstance(law.algorithm, Normalized)):
            return np.asarray(u - image(u))
        # The normalized law's step is the one that makes Q least among those of norm up to gamma.
        return u if math.hypot(*u) > radius else gradient(u)[0]

    return _ellipsoid_method(cut, count, radius)


def _ellipsoid_method(cut: Cut, count: int, radius: float) -> np.ndarray:
    """The point within ``radius`` from which ``cut`` always points away. In one dimension this is
    bisection."""
    centre, axes = np.zeros(count), radius * np.eye(count)
    along = count / (count + 1)
    across = count / math.sqrt(count**2 - 1) if count > 1 else along
    for _ in range(round(2 * count * (count + 1) * -math.log(_ACCURACY))):
        normal = cut(centre)
        way = normal @ axes
        if not (width := math.hypot(*way)) > _ACCURACY * radius * math.hypot(*normal):
            break
        way /= width
        reach = axes @ way
        centre = centre - reach / (count + 1)
        axes = across * axes + (along - across) * np.outer(reach, way)
    return centre
