"""The closed loop in continuous time, as the paper has it."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from sg_brockett.control.speed_gradient import Vector, velocity
from sg_brockett.control.status import REACHED, UNDER_WAY, Cause, Report
from sg_brockett.errors import DesignError
from sg_brockett.plants.law_model import LawModel, Solution
from sg_brockett.simulation.trace import Event, Trace

_OUTPUT_RATE = 100.0
_OUTPUT_SAMPLES = (200, 100_000)
# Evaluations of the right-hand side: a solver that needs more is caught on a switching surface.
_BUDGET = 1_500_000
_BUDGET_PER_MILLISECOND = 60_000


def simulate_continuous(plant: LawModel, duration: float) -> Trace:
    solution = solve(plant, duration)
    count = int(np.clip(round(duration * _OUTPUT_RATE), *_OUTPUT_SAMPLES))
    times = np.linspace(0, duration, count + 1)
    zero = (0.0,) * len(plant.control_names)
    states, controls = [], []
    for t in times.tolist():
        x, acting = solution.at(t)
        states.append(x)
        controls.append(plant.law(x, t) if acting else zero)
    events = [Event(t, *report) for t, report in solution.changes]
    return Trace(plant, times, np.array(states), times, np.array(controls), events)


def solve(plant: LawModel, duration: float) -> Solution:
    """The law acts on after arrival, until the goal is met to the plant's resolution."""
    return plant.special_solution(duration) or _Integration(plant, duration).run()


def _event(function: Callable[[float, Any], float], terminal: bool) -> Any:
    function.terminal = terminal  # type: ignore[attr-defined]
    return function


class _Integration:
    """Alternates between the law, and coasting on the goal while it stays met."""

    def __init__(self, plant: LawModel, duration: float) -> None:
        self._plant, self._duration = plant, duration
        self._tolerance = plant.settings['tolerance']
        self._starts: list[float] = []
        self._pieces: list[tuple[Callable[[float], Any], bool]] = []
        self._changes: list[tuple[float, Report]] = []
        self._evaluations = 0
        self._checkpoint = 0.0

    def run(self) -> Solution:
        plant = self._plant
        t, x = 0.0, plant.settings['initial_state']
        error = abs(plant.error(x, t))
        self._changes.append((t, REACHED) if error <= self._tolerance else (t, UNDER_WAY))
        acting = error > plant.resolution
        while t < self._duration:
            if acting and (reason := plant.design.stall_reason(x, t, 0.0)):
                self._stall(t, x, reason)
                break
            t, x = self._act(t, x) if acting else self._coast(t, x)
            acting = not acting or bool(plant.design.stall_reason(x, t, 0.0))
        return Solution(self._at, self._changes)

    def _at(self, t: float) -> tuple[Vector, bool]:
        path, acting = self._pieces[bisect(self._starts, t) - 1]
        return path(t).tolist(), acting

    def _stall(self, t: float, x: Vector, reason: str) -> None:
        self._starts.append(t)
        self._pieces.append((lambda _: np.array(x), False))
        if self._changes[-1][1] != REACHED:
            self._changes = [
                *(c for c in self._changes if c[0] < t),
                (t, Cause.LAW_STALLED.because(reason)),
            ]

    def _act(self, t: float, x: Vector) -> tuple[float, Vector]:
        plant = self._plant
        side = math.copysign(1.0, plant.error(x, t))
        result = self._integrate(
            t,
            x,
            True,
            [
                _event(lambda t, y: side * plant.error(y, t) - self._tolerance, False),
                _event(lambda t, y: side * plant.error(y, t) - plant.resolution, True),
                _event(
                    lambda t, y: -1.0 if plant.design.stall_reason(y.tolist(), t, 0.0) else 1.0,
                    True,
                ),
            ],
        )
        end = float(result.t[-1])
        if len(result.t_events[0]) and self._changes[-1][1] != REACHED:
            self._changes.append((float(result.t_events[0][0]), REACHED))
        if len(result.t_events[2]):
            end += 1e-9  # the root of a step function may fall on either side of it
        return end, result.sol(end).tolist()

    def _coast(self, t: float, x: Vector) -> tuple[float, Vector]:
        leaves = _event(lambda t, y: abs(self._plant.error(y, t)) - self._tolerance, True)
        result = self._integrate(t, x, False, [leaves])
        return float(result.t[-1]), result.y[:, -1].tolist()

    def _integrate(self, t: float, x: Vector, acting: bool, events: list[Any]) -> Any:
        plant = self._plant
        zero = (0.0,) * len(plant.control_names)

        def rates(time: float, y: Any) -> Vector:
            self._count(time)
            state = y.tolist()
            result = velocity(plant.design, state, plant.law(state, time) if acting else zero, time)
            if not math.isfinite(sum(result)):
                raise DesignError(f'the closed loop is not finite at {time:g} s')
            return result

        scale = min(1.0, math.hypot(*x) or 1.0)
        with np.errstate(all='ignore'):
            result = solve_ivp(
                rates,
                (t, self._duration),
                np.array(x),
                method='DOP853',
                rtol=1e-12,
                atol=1e-14 * scale,
                events=events,
                dense_output=True,
            )
        if not result.success:
            raise DesignError(f'the solver failed at {result.t[-1]:g} s: {result.message}')
        self._starts.append(t)
        self._pieces.append((result.sol, acting))
        return result

    def _count(self, t: float) -> None:
        self._evaluations += 1
        crawling = False
        if self._evaluations % _BUDGET_PER_MILLISECOND == 0:
            crawling, self._checkpoint = t - self._checkpoint < 1e-3, t
        if crawling or self._evaluations > _BUDGET:
            raise DesignError(
                f'too much work for continuous time at {t:.6g} s: the law chatters, or the run is '
                'too long; sample it with --rate, or shorten --duration'
            )
