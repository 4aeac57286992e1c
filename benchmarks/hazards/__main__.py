"""``make hazards``."""

import argparse
import importlib
import math
import statistics
import sys
from collections import Counter

from sg_brockett.simulation.parallel import ordered_map

GROUPS = ('unseen', 'motion', 'docking', 'places')
CREEP = 0.06  # m/s: the default docking_velocity, and what a base's gain may add to it
LONGEST_PUSH = 2.0  # seconds
# In these the robot is held by what no sensor shows, so only a false success fails.
UNFORESEEABLE = ('wheels that spin in the dock', 'wheels that spin at a low box')


def kinds(group):
    return importlib.import_module(f'benchmarks.hazards.{group}').KINDS


def run(case):
    group, kind, seed = case
    return kinds(group)[kind](seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=100, help='of each kind')
    parser.add_argument('--seed', default='fresh')
    parser.add_argument('--group', action='append', choices=GROUPS)
    parser.add_argument('--only', default='', help='the kinds with these words in their names')
    parser.add_argument('--jobs', type=int, default=-1)
    arguments = parser.parse_args()
    failed = 0
    for group in arguments.group or GROUPS:
        for kind in (each for each in kinds(group) if arguments.only in each):
            seeds = [f'{kind}/{arguments.seed}/{number}' for number in range(arguments.runs)]
            cases = [(group, kind, seed) for seed in seeds]
            runs = list(ordered_map(run, cases, arguments.jobs))
            for seed, each in zip(seeds, runs, strict=True):
                is_rough = each.hit > CREEP or each.push > LONGEST_PUSH
                if each.is_false or (is_rough and kind not in UNFORESEEABLE):
                    failed += 1
                    print(f'FAILED: {seed}: {each}')
            times = [each.time for each in runs if each.cause == 'reached'] or [math.nan]
            causes = Counter(each.cause for each in runs).most_common()
            print(
                f'{kind}: {", ".join(f"{cause} {count}" for cause, count in causes)}; '
                f'median {statistics.median(times):.1f} s; '
                f'fastest touch {max(each.hit for each in runs):.3f} m/s; '
                f'longest push {max(each.push for each in runs):.1f} s',
                flush=True,
            )
    return int(bool(failed))


if __name__ == '__main__':
    sys.exit(main())
