"""Five sliding motions, beside other solvers at an error of 1e-6. And generated functions.

Siconos (Debian's python3-siconos) and NOSNOC (nosnoc on PyPI) run if this Python has them.
"""

import itertools
import math
import time
import timeit
import warnings
from functools import partial
from importlib.util import find_spec
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import sg_brockett as sg
from sg_brockett.plants.registry import model_of
from sg_brockett.plants.string import StringPlant
from sg_brockett.simulation.continuous import solve

from benchmarks.speed.switched_peers import by_nosnoc, by_siconos, relay_form
from support.sliding import CASES

WANTED = 1e-6
PATIENCE = 10  # times our own time, after which a run is given up
TURNS = 9


class Attempt(NamedTuple):
    solver: Any
    level: int
    seconds: float
    error: float


class TooLong(Exception):
    pass


# A solver yields None once it is set up, and then the state at each time after the first.
def by_scipy(method, case, times, level, check):
    def rates(t, x):
        nonlocal calls
        calls += 1
        if not calls % 500:
            check()
        return case.plain(t, x.tolist())

    calls, start, rtol = 0, case.settings['initial_state'], 10.0 ** -(level + 3)
    yield None
    yield from solve_ivp(rates, times[[0, -1]], start, method, times, rtol=rtol, atol=rtol).y.T[1:]


def by_us(model, times, level, check):
    yield None
    solution = solve(model, times[-1])
    yield from map(solution.state, times[1:].tolist())


def timed(solver, level, times, reference, limit=math.inf):
    """The time without the setting up, and the error; both are endless if it fails."""

    def check():
        if time.process_time() > begun + limit:
            raise TooLong

    rows, states = solver(times, level, check), []
    next(rows)
    begun = time.process_time()
    try:
        for row in rows:
            states.append(row)
            check()
    except (TooLong, RuntimeError, ValueError, OverflowError):
        return math.inf, math.inf
    seconds = time.process_time() - begun
    if len(states) < len(times) - 1:
        return seconds, math.inf
    return seconds, np.abs(np.array(states)[:, : reference.shape[1]] - reference[1:]).max()


def attempts(solver, levels, *given):
    """Ever finer, until one is exact enough or takes too long."""
    for level in levels:
        seconds, error = timed(solver, level, *given)
        if math.isinf(seconds):
            return
        yield Attempt(solver, level, seconds, error)
        if error <= WANTED:
            return


def peers(case):
    """For each family, its solvers, their levels, and the patience with each run."""
    methods = ('RK23', 'RK45', 'DOP853', 'LSODA', 'BDF', 'Radau')
    yield 'SciPy', [partial(by_scipy, each, case) for each in methods], range(10), PATIENCE
    if (form := relay_form(case)) and find_spec('siconos'):
        yield 'Siconos', [partial(by_siconos, form)], itertools.count(), PATIENCE
    if form and find_spec('nosnoc'):
        yield 'NOSNOC', [partial(by_nosnoc, form)], [1], math.inf


def compare(case):
    times = np.linspace(0, case.settings['duration'], 201)
    given = times, case.reference(times)[0]
    ours = partial(by_us, model_of(case.plant)())
    own, error = min(timed(ours, 0, *given) for _ in range(3))
    yield f'ours {own:.3f} s, to {error:.0e}'
    for name, solvers, levels, patience in peers(case):
        runs = [run for each in solvers for run in attempts(each, levels, *given, patience * own)]
        exact = [run for run in runs if run.error <= WANTED]
        if not runs:
            yield f'{name} did not finish'
            continue
        best = (
            min(exact, key=attrgetter('seconds')) if exact else min(runs, key=attrgetter('error'))
        )
        ratio = best.seconds / own
        if exact and ratio < PATIENCE:
            # They take turns, so that a busy machine slows both alike.
            pairs = ((best.solver, best.level), (ours, 0))
            turns = [[timed(*each, *given)[0] for each in pairs] for _ in range(TURNS)]
            ratio = np.median([first / second for first, second in turns])
        yield f'{name} {ratio:.1f} x, to {best.error:.0e}'


def generated():
    """One evaluation of the string's law."""
    q1, q2, p1, p2, u1, u2, omega, k, target = sp.symbols('q1 q2 p1 p2 u1 u2 omega k target')
    square = q1**2 + q2**2
    spring = omega**2 * (1 + k * square)
    energy = (p1**2 + p2**2 + omega**2 * square * (1 + k * square / 2)) / 2
    made = sg.symbolic_plant(
        'string',
        [q1, q2, p1, p2],
        [u1, u2],
        [p1, p2, u1 - spring * q1, u2 - spring * q2],
        abs(energy - target),
        parameters={omega: 1, k: 1, target: 1},
    )

    def seconds(plant, x=(0.1, 0.2, 0.3, 0.4)):
        goal = plant.goal_function()
        calls = (plant.drift, plant.input_matrix, goal.value, goal.supergradient)
        return [timeit.timeit(lambda call=call: call(x, 0.0), number=5000) for call in calls]

    ours, theirs = np.min([(seconds(made()), seconds(StringPlant())) for _ in range(20)], axis=0)
    print('generated over handwritten f, G, Q and w:', np.round(ours / theirs, 2))


def main():
    warnings.simplefilter('ignore')
    generated()
    for name in ('siconos', 'nosnoc'):
        if not find_spec(name):
            print(f'{name} is not installed')
    for make in CASES:
        print(make.__name__, *compare(make()), sep=' | ', flush=True)


if __name__ == '__main__':
    main()
