"""The paper's example as formulas, for 60 s: here, and in each checkout that is given."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

TURNS = 3
PROGRAM = """
import time, numpy, sympy, sg_brockett as sg

def run(duration):
    x1, x2, x3, u1, u2 = sympy.symbols('x1 x2 x3 u1 u2')
    goal = (sympy.sqrt(x1**2 + x2**2) - abs(x3)) ** 2 + x3**2
    plant = sg.symbolic_plant('paper', [x1, x2, x3], [u1, u2], [u1, u2, x1 * u2 - x2 * u1], goal)
    return sg.simulate(plant, initial_state=(0.2, 0.2, 0.2), gamma=0.1, duration=duration)

run(0.1)  # It loads the libraries.
begun = time.process_time()
states = run(60).x
seconds = time.process_time() - begun
print(seconds, numpy.abs(states - sg.simulate('brockett', duration=60, tolerance=1e-9).x).max())
"""


def measured(checkout):
    """The seconds, and the distance from the built-in plant's solution."""
    environment = os.environ | {'PYTHONPATH': str(checkout)}
    command = [sys.executable, '-c', PROGRAM]
    return tuple(
        map(float, subprocess.check_output(command, cwd=checkout, env=environment).split())
    )


def main():
    checkouts = [Path(__file__).parents[2], *(Path(each).resolve() for each in sys.argv[1:])]
    turns = [list(map(measured, checkouts)) for _ in range(TURNS)]
    for index, checkout in enumerate(checkouts):
        seconds = statistics.median(turn[index][0] for turn in turns)
        ratio = statistics.median(turn[index][0] / turn[0][0] for turn in turns)
        print(f'{checkout}: {seconds:.1f} s, {ratio:.1f} x ours, error {turns[0][index][1]:.0e}')


if __name__ == '__main__':
    main()
