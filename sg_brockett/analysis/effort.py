"""What a run asks of its actuators: the peak, the energy and the switches of the control."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.plants.law_model import Solution
from sg_brockett.simulation.trace import Array, Trace

_LEAST_JUMP = 0.01  # of the peak, for a jump to count as a switch
_UNFORESEEN = 0.75  # of a step between samples, by which it differs from those around it in a jump
_ACCURACY = 1e-8  # of the energy, by which the trapezoid may miss the parabola in an interval
_INSTANT = 1e-9  # of the run's length, within which a jump is located
_RESOLUTION = 1e-12  # of the run's length, down to which its energy is resolved
_AT_ONCE = 100.0  # instants; jumps as near as this are one, as a solver crosses a surface in steps
_STEEPER = 10.0  # times the change just before and just after it, for a change to be a jump
_LEAST_INTERVALS = 500
_MIXES = 25  # times of sliding, at which the controls that it switches among are compared


class Effort(NamedTuple):
    peak: float
    switches: float
    """Endless if the control switches while the motion slides."""
    times: Array
    energy: Array
    """The integral of the square of the control's norm, up to each of those times."""
    equivalent_energy: float
    """That of the whole, with the equivalent control in the place of one that slides."""
    is_open: bool = False
    """Whether the energy depends on how the switchings on several surfaces are interleaved."""


def effort_of(trace: Trace, end: float) -> Effort:
    """From the start of the run until ``end``."""
    with np.errstate(all='ignore'):  # A run may have diverged.
        if trace.solution and end > 0:
            return _continuous(trace, trace.solution, end)
        return _held(trace.control_times, trace.controls, end)


def _norms(rows: Array) -> Array:
    return np.asarray(np.hypot.reduce(np.abs(rows), axis=-1))


def _held(times: Array, controls: Array, end: float) -> Effort:
    """The control that answers the last state never acts."""
    acts = (times < end) & np.isfinite(controls).all(axis=1)
    times, controls = np.append(times[acts], end), controls[acts]
    norms = _norms(controls)
    peak = float(norms.max(initial=0.0))
    energy = np.append(0.0, np.cumsum(norms**2 * np.diff(times)))
    switches = _sudden_steps(np.diff(controls, axis=0), _LEAST_JUMP * peak)
    return Effort(peak, switches, times, energy, float(energy[-1]))


def _sudden_steps(steps: Array, least: float) -> int:
    """A held control changes at each sample. A switch is a step unlike the four around it."""
    if len(steps) < 2:
        return int(np.count_nonzero(_norms(steps) > least))
    padded = np.pad(steps, ((2, 2), (0, 0)), 'reflect')
    usual = np.median([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    sizes = _norms(steps)
    is_sudden = (_norms(steps - usual) > _UNFORESEEN * sizes) & (sizes > _norms(usual))
    return int(np.count_nonzero(is_sudden & (sizes > least)))


def _continuous(trace: Trace, solution: Solution, end: float) -> Effort:
    """On the solver's own steps, as the rows of a run miss what is brief."""
    slides = [(slide.start, slide.end) for slide in trace.slides]

    def control(t: float) -> Array:
        return np.array(solution.control(solution.state(t), t), float)

    def values(times: Array) -> Array:
        """The power, that of the equivalent control, the norm, the jump, and the control."""
        rows = []
        for t in times.tolist():
            u = control(t)
            row = [square := u @ u, square, math.sqrt(square), 0.0]
            if any(start <= t <= stop for start, stop in slides) and (mix := solution.switching(t)):
                shares, sides = (np.array(each, float) for each in zip(*mix, strict=True))
                norms, jump = _norms(sides), _norms(sides - sides[0]).max()
                row = [shares @ norms**2, square, norms[shares > 0].max(), jump]
            rows.append([*row, *u])
        return np.array(rows)

    knots = [t for t, _ in solution.knots if t < end]
    edges = np.union1d(knots, np.linspace(0, end, _LEAST_INTERVALS + 1))
    times, found, energies = _integrate(values, edges, _RESOLUTION * end)
    peak = float(found[:, 2].max())
    switches: float = math.inf
    if found[:, 3].max() <= _LEAST_JUMP * peak:
        switches = _jumps(control, times, found[:, 4:], _LEAST_JUMP * peak, _INSTANT * end)
    looks = times[found[:, 3] > _LEAST_JUMP * peak].tolist()
    is_open = any(_is_open(solution.switching(t)) for t in looks[:: len(looks) // _MIXES + 1])
    return Effort(peak, switches, times[::2], energies[:, 0], float(energies[-1, 1]), is_open)


def _is_open(mix: Sequence[tuple[float, Vector]]) -> bool:
    """The mean of these controls fixes that of their squares only if they lie on a sphere."""
    sides = np.array([u for _, u in mix])
    sides = (sides - sides.mean(axis=0)) / _norms(sides).max()
    rows, squares = np.column_stack([sides, np.ones(len(sides))]), _norms(sides) ** 2
    fit = rows @ np.linalg.lstsq(rows, squares, rcond=_LEAST_JUMP)[0]
    return bool(abs(fit - squares).max() > _LEAST_JUMP)


def _integrate(
    values: Callable[[Array], Array], edges: Array, instant: float
) -> tuple[Array, Array, Array]:
    """Simpson's rule for the first two columns, on intervals that are halved where it pays.

    Returns the ends and middles of the intervals in turn, the values there, and the integrals up
    to each end.
    """
    times = np.insert(edges, range(1, len(edges)), (edges[:-1] + edges[1:]) / 2)
    found = values(times)
    while True:
        widths, powers = np.diff(times[::2])[:, None], found[:, :2]
        first, middle, last = powers[:-2:2], powers[1::2], powers[2::2]
        areas = widths * (first + 4 * middle + last) / 6
        errors = (widths * np.abs(first - 2 * middle + last)).max(axis=1) / 3
        is_coarse = (errors > _ACCURACY * areas.sum(axis=0).max()) & (widths[:, 0] > instant)
        if not is_coarse.any():
            return times, found, np.vstack(([0.0, 0.0], np.cumsum(areas, axis=0)))
        halves = np.flatnonzero(is_coarse.repeat(2))
        new = (times[halves] + times[halves + 1]) / 2
        times = np.insert(times, halves + 1, new)
        found = np.insert(found, halves + 1, values(new), axis=0)


def _jumps(
    control: Callable[[float], Array], times: Array, controls: Array, least: float, instant: float
) -> int:
    """A smooth control is straight over a short enough time, and one that jumps is not."""

    def bend(points: list[tuple[float, Array]]) -> float:
        (_, first), (_, middle), (_, last) = points
        return math.hypot(*(first - 2 * middle + last))

    def halved(start: tuple[float, Array], end: tuple[float, Array]) -> list[tuple[float, Array]]:
        middle = (start[0] + end[0]) / 2
        return [start, (middle, control(middle)), end]

    def is_jump(t: float) -> bool:
        """It is no jump if the control turns as fast on each side."""
        around = np.clip(t + _AT_ONCE * instant * np.array([-3, -1, 1, 3]), times[0], times[-1])
        before, across, after = _norms(np.diff([control(each) for each in around.tolist()], axis=0))
        return bool(across > max(least, _STEEPER * max(before, after)))

    found = [float(times[0])]  # The control with which a run begins or ends is no switch.
    bends = _norms(controls[:-2:2] - 2 * controls[1::2] + controls[2::2])
    for start in 2 * np.flatnonzero(bends > least):
        points = list(zip(times[start : start + 3].tolist(), controls[start:], strict=False))
        while bend(points) > least and points[2][0] - points[0][0] > instant:
            points = max(halved(*points[:2]), halved(*points[1:]), key=bend)
        t = points[1][0]
        is_apart = min(t - found[-1], times[-1] - t) > 3 * _AT_ONCE * instant
        if bend(points) > least and is_apart and is_jump(t):
            found.append(t)
    return len(found) - 1
