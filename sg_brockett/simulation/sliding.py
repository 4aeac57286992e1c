"""What the closed loop does in steps that slide: the equivalent control, and the surface."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.ode.bdf import Polynomial
from sg_brockett.ode.filippov import Step
from sg_brockett.plants.law_model import LawModel, Slide

_JUMP = 1e-3  # of its size, by which a function differs across a surface on which it jumps
_SMALL = 1e-4  # of the greatest speed gradient of a run, under which it has vanished


def _values(function: Callable[[Vector, float], Any], step: Step) -> np.ndarray:
    return np.array([function(x, step.end) for _, x in step.sides], float)


def _jumps(values: np.ndarray, floor: float = 0.0) -> bool:
    return bool(np.ptp(values, axis=0).max() > max(_JUMP * np.abs(values).max(), floor))


def control(plant: LawModel, step: Step, x: Vector, t: float) -> Vector:
    """The law's; or where that switches, the mean control that keeps the state on the surface."""
    if not (step.sides and isinstance(step.path, Polynomial)):
        return plant.law(x, t)
    if not _jumps(controls := _values(plant.law, step)):
        return plant.law(x, t)
    mean, design = np.array([weight for weight, _ in step.sides]) @ controls, plant.design
    if not _drift_jumps(plant, step):
        matrix = np.array(design.input_matrix(x, t), float)
        missing = step.path.with_slope(t)[1] - design.drift(x, t) - matrix @ mean
        mean += np.linalg.lstsq(matrix, missing, rcond=1e-6)[0]
    return list(mean.tolist())


def _drift_jumps(plant: LawModel, step: Step) -> bool:
    width = np.ptp([x for _, x in step.sides], axis=0).max()
    return _jumps(_values(plant.design.drift, step), width / _SMALL)


def slides_of(plant: LawModel, steps: list[Step], shortest: float) -> tuple[Slide, ...]:
    """Those that last ``shortest`` seconds or more; shorter gaps are closed."""
    if not any(step.sides for step in steps):
        return ()
    some = steps[:: len(steps) // 200 + 1]
    size = max(max(map(abs, plant.law.goal.supergradient(s.state, s.end))) for s in some)
    slides: list[Slide] = []
    for step, surface in _surfaces(plant, steps, shortest, _SMALL * size):
        last, end = slides[-1] if slides else None, tuple(step.state)
        if last and step.start - last.end < shortest and surface in (last.surface, ''):
            slides[-1] = last._replace(end=step.end, exit=end)
        elif surface:
            start = last.end if last and step.start - last.end < shortest else step.start
            slides.append(Slide(start, step.end, tuple(step.path(start).tolist()), end, surface))
    return tuple(each for each in slides if each.end - each.start >= shortest)


def _surfaces(
    plant: LawModel, steps: list[Step], shortest: float, floor: float
) -> Iterator[tuple[Step, str]]:
    """A step that is too short to tell has no name for its surface."""
    for step in (step for step in steps if step.sides):
        if step.end - step.start < shortest / 100:
            yield step, ''
        elif _is_met(plant, step):
            yield step, 'along Q = 0'
        elif _drift_jumps(plant, step):
            yield step, 'on a jump of the dynamics'
        elif _jumps(_values(plant.law.goal.supergradient, step), floor):
            yield step, 'on a kink of Q'
        elif np.abs(_values(plant.law.gradient, step)).max() < floor:
            yield step, 'where g is zero'
        else:
            yield step, 'where the algorithm switches'


def _is_met(plant: LawModel, step: Step) -> bool:
    """Whether the goal is as near as the sides are to each other."""
    values = _values(plant.goal_value, step)
    slopes = np.abs(_values(plant.law.goal.supergradient, step)).max()
    return bool(values.min() <= slopes * step.accuracy * max(1.0, *map(abs, step.state)))
