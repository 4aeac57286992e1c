"""Runs each fault in turn, every run in a process of its own."""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

from benchmarks.faults import goals, poses, processes, sensors  # noqa: F401  # each adds to FAULTS
from benchmarks.faults.rig import FAULTS, Rig
from support.harness import Harness


def one_run(seed):
    """Returns how many commands were checked."""
    name = list(FAULTS)[seed % len(FAULTS)]
    with tempfile.TemporaryDirectory() as folder, Harness() as ros:
        rig = Rig(ros, Random(seed), Path(folder), name)
        try:
            FAULTS[name](rig)
            rig.finish()
        except AssertionError as error:
            raise AssertionError(
                f'the controller said:\n{ros.log(rig.controller)[-900:]}'
            ) from error
        return len(rig.commands)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=8 * len(FAULTS))
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--jobs', type=int, default=2)
    parser.add_argument('--only', type=int, metavar='SEED', help='repeat one run')
    arguments = parser.parse_args()
    if arguments.only is not None:
        print(one_run(arguments.only))
        return 0

    def attempt(seed):
        try:
            run = subprocess.run(
                [sys.executable, '-m', __package__, '--only', str(seed)],
                capture_output=True,
                text=True,
                timeout=240,
            )
        except subprocess.TimeoutExpired:
            return seed, 0, 'it hung'
        return (
            (seed, 0, run.stderr[-3000:])
            if run.returncode
            else (seed, int(run.stdout.split()[-1]), '')
        )

    runs, failures, commands = Counter(), Counter(), 0
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for seed, checked, problem in pool.map(
            attempt, range(arguments.first_seed, arguments.first_seed + arguments.runs)
        ):
            name = list(FAULTS)[seed % len(FAULTS)]
            runs[name] += 1
            failures[name] += bool(problem)
            commands += checked
            if problem:
                print(f'FAILED: {name}, --only {seed}\n{problem}', flush=True)
    for name, count in runs.items():
        print(f'{name:<34}{count - failures[name]} of {count} passed')
    print(
        f'{runs.total() - failures.total()} of {runs.total()} passed; {commands} commands checked'
    )
    return int(failures.total() > 0)


if __name__ == '__main__':
    sys.exit(main())
