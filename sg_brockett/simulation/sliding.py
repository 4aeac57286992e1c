"""What the closed loop does in steps that slide: the equivalent control, and the surface."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import numpy as np

from sg_brockett.control.speed_gradient import SpeedGradient, Vector
from sg_brockett.ode.bdf import Polynomial
from sg_brockett.ode.dependence import directions
from sg_brockett.ode.filippov import Step
from sg_brockett.ode.pieces import Lock
from sg_brockett.plants.law_model import LawModel, Slide

_WIDER = 8.0  # over this many times the distance, a smooth function changes more, and a jump not
_ROUNDING = 1e-9
_NEAR = 1e-7  # of the greatest size of each state
_ON_THE_GOAL = 'along Q = 0'

Function = Callable[[Vector, float], Any]


def _values(function: Function, step: Step, spread: float = 1.0) -> np.ndarray:
    sides = np.array([x for _, x in step.sides])
    if spread != 1:
        sides += (spread - 1) * (sides - sides.mean(axis=0))
    return np.array([function(x, step.end) for x in sides.tolist()], float)


def _jumps(function: Function, step: Step) -> bool:
    values = _values(function, step)
    near, wide = np.ptp(values, axis=0), np.ptp(_values(function, step, _WIDER), axis=0)
    return bool((near > np.maximum(wide / 2, _ROUNDING * np.abs(values).max(axis=0))).any())


def control_in(plant: LawModel, step: Step) -> Callable[[Vector, float], Vector]:
    """The law; or where that switches, the mean control that keeps the state on the surface."""
    path, truth = step.path, plant.truth
    if lock := step.lock:
        return lambda x, t: lock.active.system.control(x, t, lock.signs_at(x, t))
    if not (step.sides and isinstance(path, Polynomial)):
        return plant.law
    if not _jumps(plant.law, step):
        return plant.law
    mean = np.array([weight for weight, _ in step.sides]) @ _values(plant.law, step)
    if _jumps(truth.drift, step):
        return lambda x, t: list(mean.tolist())

    def equivalent(x: Vector, t: float) -> Vector:
        matrix = np.array(truth.input_matrix(x, t), float)
        missing = path.with_slope(t)[1] - truth.drift(x, t) - matrix @ mean
        return list((mean + np.linalg.lstsq(matrix, missing, rcond=1e-6)[0]).tolist())

    return equivalent


def switching(
    plant: LawModel, steps: list[Step], index: int, t: float
) -> list[tuple[float, Vector]]:
    """The controls on each side, with their shares. A step knows those at its end."""

    def at_end(step: Step) -> list[tuple[float, Vector]]:
        if not (step.sides and _jumps(plant.law, step)):
            return []
        return [(weight, plant.law(list(x), step.end)) for weight, x in step.sides]

    step = steps[index]
    if step.lock:
        return _among_corners(step.lock, step.path(t).tolist(), t)
    after = at_end(step)
    if not (after and index and (before := at_end(steps[index - 1]))):
        return after
    share = (t - step.start) / (step.end - step.start)
    return [(w * (1 - share), u) for w, u in before] + [(w * share, u) for w, u in after]


def _among_corners(lock: Lock, x: Vector, t: float) -> list[tuple[float, Vector]]:
    """The surfaces change sides one after another, so there is one control more than surfaces.

    Every other one does so the other way, as on a ring they cannot all be on the same side. A last
    control, with no share, is one that another order would have.
    """
    signs, ways = lock.signs_at(x, t), dict(zip(lock.active.sliding.tolist(), cycle((1.0, -1.0))))
    corner = [ways.get(index, sign) for index, sign in enumerate(signs)]
    turns = sorted(((1 + way * signs[index]) / 2, index) for index, way in ways.items())
    late = {index for _, index in turns[len(turns) // 2 :]}
    other = [-sign if index in late else sign for index, sign in enumerate(corner)]
    mix, before = [], 0.0
    for share, index in turns:
        mix.append((share - before, lock.active.system.control(x, t, corner)))
        corner[index], before = -corner[index], share
    mix.append((1 - before, lock.active.system.control(x, t, corner)))
    if len(turns) > 1:
        mix.append((0.0, lock.active.system.control(x, t, other)))
    return mix if len({tuple(u) for _, u in mix}) > 1 else []


def slides_of(plant: LawModel, steps: list[Step], shortest: float) -> tuple[Slide, ...]:
    """Those that last ``shortest`` seconds or more; shorter gaps are closed."""
    slides: list[Slide] = []
    for step, surface in _surfaces(plant, steps, shortest):
        last, end = slides[-1] if slides else None, tuple(step.state)
        if last and step.start - last.end < shortest and surface in (last.surface, ''):
            slides[-1] = last._replace(end=step.end, exit=end)
        elif surface:
            start = last.end if last and step.start - last.end < shortest else step.start
            slides.append(Slide(start, step.end, tuple(step.path(start).tolist()), end, surface))
    return tuple(each for each in slides if each.end - each.start >= shortest)


def _surfaces(plant: LawModel, steps: list[Step], shortest: float) -> Iterator[tuple[Step, str]]:
    """A step that is too short to tell has no name for its surface."""
    sliding = [
        step for step in steps if step.sides or (step.lock and step.lock.active.sliding.size)
    ]
    sizes = np.abs([step.state for step in steps]).max(axis=0) if sliding else 0.0
    for step in sliding:
        if step.end - step.start < shortest / 100:
            yield step, ''
        elif step.lock:
            active = step.lock.active
            first = active.system.origins[active.sliding.min()]
            yield step, _ON_THE_GOAL if _is_on_the_goal(plant, step, sizes) else first
        elif _is_met(plant, step):
            yield step, _ON_THE_GOAL
        elif _jumps(plant.truth.drift, step):
            yield step, 'on a jump of the dynamics'
        elif not isinstance(plant.law, SpeedGradient):
            yield step, 'where the law switches' * _jumps(plant.law, step)
        elif _jumps(plant.law.goal.supergradient, step):
            yield step, 'on a kink of Q'
        elif (np.ptp(np.sign(_values(plant.law.gradient, step)), axis=0) > 0).any():
            yield step, 'where g is zero'
        else:
            yield step, 'where the algorithm switches' * _jumps(plant.law, step)


def _is_on_the_goal(plant: LawModel, step: Step, sizes: Any) -> bool:
    """Whether Q at least doubles a very little way off. The step's end may be a break time."""
    t = (step.start + step.end) / 2
    x = step.path(t)
    aside = _NEAR * sizes * directions(len(step.state))[0]
    points = ((x + side * aside).tolist() for side in (0, 1, -1))
    here, *beside = (plant.law.goal.value(each, t) for each in points)
    return bool(2 * here <= max(beside))


def _is_met(plant: LawModel, step: Step) -> bool:
    """Whether the goal is as near as the sides are to each other."""
    slopes = np.abs(_values(plant.law.goal.supergradient, step)).max(axis=0)
    widths = np.ptp([x for _, x in step.sides], axis=0)
    return bool(_values(plant.law.goal.value, step).min() <= 2 * slopes @ widths)
