"""The paper's case in continuous time: ours beside general solvers on the plain equations."""

import time

import control
import numpy as np
from scipy.integrate import solve_ivp

from sg_brockett.plants.brockett import Brockett
from sg_brockett.simulation.continuous import solve

START, GAMMA = (0.2, 0.2, 0.2), 0.1
TIMES = np.linspace(0, 56.6294, 200)  # until |x| = 0.001


def plain(t, x, *_):
    """The paper's formulas, written out for speed, as a researcher would."""
    x1, x2, x3 = x.tolist()
    s, sign = (x1 * x1 + x2 * x2) ** 0.5, 1.0 if x3 > 0 else -1.0
    g1 = 2 * x1 - 4 * x2 * x3 - 2 * abs(x3) * x1 / s + 2 * sign * x2 * s
    g2 = 2 * x2 + 4 * x1 * x3 - 2 * abs(x3) * x2 / s - 2 * sign * x1 * s
    scale = -GAMMA / (g1 * g1 + g2 * g2) ** 0.5
    return scale * g1, scale * g2, scale * (x1 * g2 - x2 * g1)


def lsoda(rtol):
    return solve_ivp(plain, TIMES[[0, -1]], START, 'LSODA', TIMES, rtol=rtol, atol=rtol / 1000).y.T


def ours(tolerance=1e-3, times=TIMES):
    solution = solve(Brockett({'tolerance': tolerance}), times[-1])
    return np.array([solution.state(t) for t in times])


def python_control():
    system = control.nlsys(plain, states=3, inputs=0)
    return control.input_output_response(system, TIMES, 0, START).states.T


def timed(function, repeats=1):
    begun = time.process_time()
    for _ in range(repeats):
        function()
    return (time.process_time() - begun) / repeats


def main():
    reference = lsoda(1e-11)

    def error(states):
        return np.abs(states - reference).max()

    # The loosest setting that is accurate enough is the fair one.
    rtol = next(r for r in (1e-6, 3e-7, 1e-7, 3e-8, 1e-8) if error(lsoda(r)) < 1e-6)
    # In turns, so that a busy machine slows all alike.
    short, long, theirs = np.transpose(
        [
            (
                timed(ours, 15),
                timed(lambda: ours(1e-6, np.linspace(0, 125.71, 200)), 15),
                timed(lambda: lsoda(rtol)),
            )
            for _ in range(7)
        ]
    )
    print(f'sg_brockett: {np.median(short) * 1e3:.0f} ms, state error {error(ours()):.1e}')
    print(f'on to |x| = 1e-6: {np.median(long / short):.2f} x as long')
    ratio = np.median(theirs / short)
    print(f'LSODA at rtol {rtol:g}: {ratio:.0f} x as long, state error {error(lsoda(rtol)):.1e}')
    states = []
    ratio = timed(lambda: states.append(python_control())) / np.median(short)
    print(f"python-control's default: {ratio:.0f} x as long, state error {error(states[0]):.1e}")


if __name__ == '__main__':
    main()
