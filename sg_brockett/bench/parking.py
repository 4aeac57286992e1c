"""Time to park over the minimum time, for our laws and their peers on four bases."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from sg_brockett.bench.cases import (
    BANDS,
    BASES,
    ORIGIN,
    Case,
    Job,
    Mapper,
    Row,
    Run,
    park,
    starts,
)
from sg_brockett.bench.collocation import has_casadi, true_minimum_time
from sg_brockett.bench.ipopt import Ipopt
from sg_brockett.bench.peers import PEERS, Peer
from sg_brockett.bench.tuning import Gains, walk_grid
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.score import percentile

OURS: dict[str, Case] = {
    'min_time': {},
    'min_time, forward only': {'allow_reverse': False},
    'clarke': {'goal_function': 'clarke'},
}
_TUNING_STARTS = 8  # in each band
_GAIN_STEP = 1.6
_FAILURE = 300.0  # seconds that a run which does not park counts for in tuning
_IPOPT_SHARE = 5  # IPOPT runs one start in this many, as it is slow


def least_time(case: Case) -> float:
    """Without CasADi, the Reeds-Shepp time stands in."""
    if has_casadi():
        return true_minimum_time(case)
    return Unicycle({'goal': ORIGIN, **case}).minimum_time(case['initial_state']) or math.inf


def best_gains(mapper: Mapper, peer: type[Peer], base: Case, count: int) -> tuple[float, ...]:
    """Found on starts of their own."""
    trials = [base | start for band in BANDS for start in starts(band, count, 'tuning')]

    def costs(candidates: list[Gains]) -> list[float]:
        jobs = [Job(trial, partial(peer, gains)) for gains in candidates for trial in trials]
        times = [min(run.time, _FAILURE) for run in mapper(park, jobs, f'gains of {peer.title}')]
        return list(np.log(np.maximum(times, 0.1)).reshape(len(candidates), -1).mean(axis=1))

    return walk_grid(peer.first_gains, _GAIN_STEP, costs)


def row(runs: list[Run], least: list[float]) -> Row:
    """The runs are near and far in turn."""
    ratios = [run.time / time for run, time in zip(runs, least, strict=False)]
    result: Row = {'parked': sum(map(math.isfinite, ratios)), 'of': len(runs)}
    for prefix, part in (('', ratios), ('near_', ratios[::2]), ('far_', ratios[1::2])):
        result |= {f'{prefix}median': percentile(part, 50), f'{prefix}p90': percentile(part, 90)}
    return result | {
        'median_reversals': percentile((run.score.reversals for run in runs), 50),
        'most_reversals': max(run.score.reversals or 0 for run in runs),
        'widest_swing': max(run.score.swing or 0.0 for run in runs),
    }


def both_bands(count: int, seed: int | str) -> list[Case]:
    return [
        case for pair in zip(*(starts(b, count, seed) for b in BANDS), strict=True) for case in pair
    ]


def parking(mapper: Mapper, count: int, seed: int) -> tuple[list[Row], dict[str, dict[str, Any]]]:
    """The table, and the ratios behind it by base and law."""
    rows, ratios = [], {}
    for name, base in BASES.items():
        cases = [base | case for case in both_bands(count, f'{name}/{seed}')]
        least = mapper(least_time, cases, f'{name}, minimum time')
        jobs = {law: [Job(case | own) for case in cases] for law, own in OURS.items()}
        gains = {p.title: best_gains(mapper, p, base, min(count, _TUNING_STARTS)) for p in PEERS}
        jobs |= {p.title: [Job(case, partial(p, gains[p.title])) for case in cases] for p in PEERS}
        if has_casadi():
            some = cases[: 2 * math.ceil(count / _IPOPT_SHARE)]
            jobs[Ipopt.title] = [Job(case, Ipopt) for case in some]
        runs = {law: mapper(park, each, f'{name}, {law}') for law, each in jobs.items()}
        ratios[name] = {
            law: [run.time / time for run, time in zip(own, least, strict=False)]
            for law, own in runs.items()
        }
        for law, own in runs.items():
            pairs = list(zip(own, runs['min_time'], strict=False))
            rows.append(
                {'base': name, 'law': law, **row(own, least)}
                | {
                    'faster_than_min_time': sum(run.time < ours.time for run, ours in pairs),
                    'v_sign_changes': percentile((run.sign_changes[0] for run in own), 50),
                    'omega_sign_changes': percentile((run.sign_changes[1] for run in own), 50),
                    'step_cost': percentile(
                        (run.step_cost / ours.step_cost for run, ours in pairs), 50
                    ),
                    'gains': gains.get(law),
                }
            )
    return rows, ratios
