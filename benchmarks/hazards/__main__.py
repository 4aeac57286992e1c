"""``make hazards``."""

import argparse
import math
import statistics
import sys
from collections import Counter

from sg_brockett.simulation.parallel import ordered_map

from benchmarks.hazards.kinds import GROUPS, KINDS, violations


def run(case):
    kind, seed = case
    return KINDS[kind](seed)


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
        for kind in (each for each in GROUPS[group] if arguments.only in each):
            seeds = [f'{kind}/{arguments.seed}/{number}' for number in range(arguments.runs)]
            cases = [(kind, seed) for seed in seeds]
            runs = list(ordered_map(run, cases, arguments.jobs))
            for seed, each in zip(seeds, runs, strict=True):
                if violations(kind, each):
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
