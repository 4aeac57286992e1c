"""Rings of oscillators that slide on all of their surfaces: beside Euler's method, and by size."""

import time

import numpy as np
from sympy.core.cache import clear_cache

import sg_brockett as sg

from support.rings import Ring

DURATION, STEP = 10, 1e-4
SIZES = 20, 200


def ring(count, algorithm, is_closed):
    """The normalized law shares its gain among the controls, so that grows with the ring."""
    gamma = 8 * count / 20 if algorithm == 'normalized' else 8
    edges = [(index, (index + 1) % count) for index in range(count - 1 + is_closed)]
    return Ring(count, algorithm, gamma, edges)


def ours(case):
    """From the formulas to the result. SymPy's cache would spare a second run much of that."""
    clear_cache()
    begun = time.process_time()
    run = sg.simulate(case.plant(), duration=DURATION)
    return time.process_time() - begun, run


def error(case, times, states):
    """Over the whole run where there is a reference; else over its last tenth, when all are one."""
    if case.algorithm == 'linear' and len(case.edges) < len(case.start):
        return np.abs(states - case.by_clusters(times)).max()
    return np.abs(states - case.together(times))[times > 0.9 * DURATION].max()


def main():
    ours(ring(3, 'linear', False))  # It loads the libraries.
    print("law, Q | 20: ours over Euler's time | our error | Euler's | 200: over 20 | our error")
    for algorithm, is_closed in (('linear', False), ('normalized', False), ('normalized', True)):
        small, large = (ring(count, algorithm, is_closed) for count in SIZES)
        before, run = ours(small)
        begun = time.process_time()
        euler = small.by_euler(run.t, STEP)
        theirs = time.process_time() - begun
        seconds, long_run = ours(large)
        own = (before + ours(small)[0]) / 2
        print(
            f'{algorithm}, {"closed" if is_closed else "open"}',
            f'{own / theirs:.2f} of {theirs:.1f} s',
            *(f'{error(small, run.t, states):.0e}' for states in (run.x, euler)),
            f'{seconds / own:.0f}',
            f'{error(large, long_run.t, long_run.x):.0e}',
            sep=' | ',
            flush=True,
        )


if __name__ == '__main__':
    main()
