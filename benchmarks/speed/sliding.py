"""Five sliding motions: ours beside general solvers at equal accuracy. And generated functions."""

import math
import time
import timeit
import warnings

import control
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import sg_brockett as sg
from sg_brockett.plants.registry import model_of
from sg_brockett.plants.string import StringPlant
from sg_brockett.simulation.continuous import solve

from support.sliding import CASES

PATIENCE = 25  # times our own time, after which a run is given up
ROUGH = 1e-3  # an error that will do for a picture


class TooLong(Exception):
    pass


def by_scipy(method):
    def run(rates, times, start, rtol):
        result = solve_ivp(rates, times[[0, -1]], start, method, times, rtol=rtol, atol=rtol)
        return result.y.T if result.success else None

    return run


def by_control(rates, times, start, rtol):
    system = control.nlsys(lambda t, x, *_: rates(t, x), states=len(start), inputs=0)
    options = {'rtol': rtol, 'atol': rtol}
    return control.input_output_response(system, times, 0, start, solve_ivp_kwargs=options).states.T


PEERS = {name: by_scipy(name) for name in ('RK23', 'RK45', 'DOP853', 'LSODA', 'BDF', 'Radau')}
PEERS['python-control'] = by_control


def attempts(peer, case, times, reference, limit):
    """Its time and error at ever tighter tolerances, until it takes too long."""
    for digits in range(3, 13):
        begun, calls = time.process_time(), 0

        def rates(t, x, begun=begun):
            nonlocal calls
            calls += 1
            if not calls % 500 and time.process_time() > begun + limit:
                raise TooLong
            return case.plain(t, x.tolist())

        try:
            states = peer(rates, times, case.settings['initial_state'], 10.0**-digits)
        except TooLong:
            return
        except (RuntimeError, ValueError, OverflowError):
            continue
        if states is not None:
            yield time.process_time() - begun, np.abs(states - reference).max()


def compare(case):
    times = np.linspace(0, case.settings['duration'], 201)
    reference, model, spent = case.reference(times)[0], model_of(case.plant)(), []
    for _ in range(3):
        begun = time.process_time()
        solution = solve(model, times[-1])
        states = np.array([solution.state(t) for t in times.tolist()])
        spent.append(time.process_time() - begun)
    ours, error = np.median(spent), np.abs(states - reference).max()
    runs = [
        (*each, name)
        for name, peer in PEERS.items()
        for each in attempts(peer, case, times, reference, PATIENCE * ours)
    ]

    def best(accuracy):
        seconds, _, name = min((run for run in runs if run[1] <= accuracy), default=(0, 0, ''))
        return f'{seconds / ours:.1f} x ({name})' if name else f'over {PATIENCE} x'

    least = min((run[1] for run in runs), default=math.inf)
    return f'{ours:.2f} s | {error:.0e} | {best(error)} | {least:.0e} | {best(ROUGH)}'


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
    print(
        'case | ours | its error | the best peer, as exact | their least error | the best, to 1e-3'
    )
    for make in CASES:
        print(make.__name__, '|', compare(make()), flush=True)


if __name__ == '__main__':
    main()
