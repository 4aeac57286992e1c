"""``make campaign``."""

import argparse
import json
import os
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from sg_brockett.simulation.parallel import ordered_map

from benchmarks.campaign.run import Outcome, draw, run

LEAST_PARKED = 0.999  # It is a share of the healthy runs with usable poses and ample room.


def summarise(outcomes):
    alone = defaultdict(list)
    for outcome in outcomes:
        _, wiring, pose, _, world = outcome.mix
        if bool(wiring) + bool(pose) + bool(world) < 2:
            alone[wiring or pose or world or 'no fault'].append(outcome)
    print(f'{"fault alone":<42} runs  seconds to stop or park   retreat (m)  first ending')
    print(f'{"":<48}{"median":>8}{"p99":>8}{"most":>19}')
    for name, group in sorted(alone.items()):
        median, p99 = np.percentile([min(o.stopped_at, 1e3) for o in group], (50, 99))
        causes = Counter(outcome.cause for outcome in group).most_common()
        print(
            f'{name:<42}{len(group):>5} {median:>8.1f}{p99:>8.1f}'
            f'{max(o.retreat for o in group):>19.2f}     '
            + ', '.join(f'{cause} {count}' for cause, count in causes)
        )
    healthy = [outcome for outcome in outcomes if outcome.healthy]
    alarms = sum('false alarm' in outcome.violations for outcome in healthy)
    print(f'false alarms: {alarms} in {len(healthy)} runs with a healthy base')
    print(f'largest retreat: {max(o.share_of_bound for o in outcomes):.2f} of the bound')


def earlier_outcomes(log):
    lines = log.read_text().splitlines() if log and log.exists() else []
    read = (Outcome(*json.loads(line)) for line in lines)
    return [each._replace(mix=tuple(each.mix), violations=tuple(each.violations)) for each in read]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=10_000)
    parser.add_argument('--first-seed', type=int, default=8_000_000)
    parser.add_argument('--worlds', action='store_true', help='only runs with obstacles or frames')
    parser.add_argument('--jobs', type=int, default=-1)
    parser.add_argument('--log', type=Path, help='add each outcome to it, and skip those it has')
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    seeds = {seed for seed in seeds if draw(seed)[-1] or not arguments.worlds}
    outcomes = [outcome for outcome in earlier_outcomes(arguments.log) if outcome.seed in seeds]
    seeds -= {outcome.seed for outcome in outcomes}
    with open(arguments.log or os.devnull, 'a', buffering=1) as log:
        for outcome in ordered_map(run, sorted(seeds), arguments.jobs):
            outcomes.append(outcome)
            print(json.dumps(outcome), file=log)
            if outcome.violations:
                print(f'FAILED: seed {outcome.seed} {outcome.mix} {outcome.violations}', flush=True)
    summarise(outcomes)
    unparked = sum(outcome.violations == ('not parked',) for outcome in outcomes)
    unsafe = sum(bool(outcome.violations) for outcome in outcomes) - unparked
    due = sum(outcome.must_park for outcome in outcomes)
    print(f'{len(outcomes)} runs: {unsafe} broke a rule; {unparked} of {due} failed to park')
    return int(bool(unsafe) or unparked > (1 - LEAST_PARKED) * due)


if __name__ == '__main__':
    sys.exit(main())
