"""The benchmark: every table that docs/benchmarks.md quotes from ``sg_brockett bench``."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from random import Random
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.regulator import LawFactory
from sg_brockett.plants.brockett import Brockett
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.string import String
from sg_brockett.plants.unicycle import FAR, NEAR, Unicycle, random_start
from sg_brockett.simulation.continuous import solve
from sg_brockett.simulation.peers import PEERS, Peer
from sg_brockett.simulation.score import Score, score

Mapper = Callable[[Callable[[Any], Any], list[Any], str], list[Any]]
"""Applies a function to a list, in order; the text says what for."""
Row = dict[str, Any]

BANDS = {'near': NEAR, 'far': FAR}
ORIGIN = (0.0, 0.0, 0.0)
TIME_LIMIT = 90.0
_TUNING_STARTS = 20


class Job(NamedTuple):
    settings: dict[str, Any]
    peer: LawFactory | None = None


def park(job: Job) -> Score:
    plant = Unicycle({'goal': ORIGIN, **job.settings})
    return score(plant, TIME_LIMIT, plant.controller(job.peer))


def starts(band: str, count: int, seed: int | str) -> list[dict[str, Any]]:
    random = Random(f'{band}/{seed}')
    return [
        {'initial_state': random_start(random, BANDS[band]), 'seed': random.getrandbits(32)}
        for _ in range(count)
    ]


def random_base(random: Random) -> dict[str, Any]:
    delay = random.uniform(0, 0.25)
    return {
        'max_linear_velocity': random.uniform(0.1, 1.0),
        'max_angular_velocity': random.uniform(0.5, 3.0),
        'max_linear_acceleration': random.uniform(0.3, 2.5),
        'max_angular_acceleration': random.uniform(0.8, 5.0),
        'rate': 10 ** random.uniform(1, 2),
        'base_lag': random.uniform(0, 0.1),
        'base_turn_gain': random.uniform(0.75, 1.1),
        'base_delay': delay,
        'command_delay': delay * random.choice((0.7, 1.3)),
    }


def ratios(scores: Iterable[Score]) -> list[float]:
    """A run that did not park counts as endless."""
    return [math.inf if s.ratio is None else s.ratio for s in scores]


def _percentile(values: Iterable[Any], percent: float) -> float:
    return float(np.percentile(list(values), percent, method='inverted_cdf'))


def _row(law: str, by_band: dict[str, list[Score]]) -> Row:
    every = [s for scores in by_band.values() for s in scores]
    row: Row = {'law': law, 'parked': sum(s.time is not None for s in every), 'of': len(every)}
    for band, scores in by_band.items():
        row |= {
            f'{band}_{name}': _percentile(ratios(scores), p)
            for name, p in (('median', 50), ('p90', 90))
        }
    return row | {
        'median_reversals': _percentile((s.reversals for s in every), 50),
        'most_reversals': max(s.reversals or 0 for s in every),
        'widest_swing': max(s.swing or 0.0 for s in every),
    }


def _best_gains(mapper: Mapper, peer: type[Peer], predict: bool, band: str, count: int) -> Any:
    """Searched on starts of their own, by the number parked and then the median."""
    trials = starts(band, count, 'tuning')
    jobs = [
        Job(start, partial(peer, gains, predict)) for gains in peer.candidates for start in trials
    ]
    table = np.reshape(ratios(mapper(park, jobs, f'gains of {peer.title}')), (-1, count))
    ranks = [(np.isinf(row).sum(), _percentile(row, 50)) for row in table]
    return peer.candidates[ranks.index(min(ranks))]


def parking(
    mapper: Mapper, count: int, seed: int
) -> tuple[list[Row], dict[str, dict[str, list[Score]]]]:
    """The table, and the scores behind it by law and band."""
    scores: dict[str, dict[str, list[Score]]] = {}
    gains: dict[str, dict[str, Any]] = {}
    ours: dict[str, dict[str, Any]] = {
        'min_time': {},
        'min_time, forward only': {'allow_reverse': False},
        'clarke': {'goal_function': 'clarke'},
    }
    for band in BANDS:
        cases = starts(band, count, seed)
        for law, settings in ours.items():
            jobs = [Job(case | settings) for case in cases]
            scores.setdefault(law, {})[band] = mapper(park, jobs, f'{law}, {band}')
        for peer in PEERS:
            for predict in (False, True):
                law = peer.title + ' + prediction' * predict
                best = _best_gains(mapper, peer, predict, band, min(count, _TUNING_STARTS))
                gains.setdefault(law, {})[band] = best
                jobs = [Job(case, partial(peer, best, predict)) for case in cases]
                scores.setdefault(law, {})[band] = mapper(park, jobs, f'{law}, {band}')
    rows = []
    for law, by_band in scores.items():
        wins = sum(
            int(np.count_nonzero(np.less(ratios(by_band[b]), ratios(scores['min_time'][b]))))
            for b in BANDS
        )
        rows.append(_row(law, by_band) | {'faster_than_min_time': wins, 'gains': gains.get(law)})
    return rows, scores


def _facing_the_goal(case: dict[str, Any]) -> Job:
    """Random starts hardly ever do, and with no turn the base shows least of itself."""
    return Job(case | {'initial_state': (-math.hypot(*case['initial_state'][:2]), 0.0, 0.0)})


def random_bases(mapper: Mapper, count: int, seed: int) -> list[Row]:
    random = Random(f'bases/{seed}')
    anywhere, ahead = {}, {}
    for band in BANDS:
        cases = [case | random_base(random) for case in starts(band, count, f'bases/{seed}')]
        anywhere[band] = mapper(park, list(map(Job, cases)), f'random bases, {band}')
        ahead[band] = mapper(park, list(map(_facing_the_goal, cases)), f'straight ahead, {band}')
    return [_row('min_time', anywhere), _row('min_time, straight ahead', ahead)]


def _arrival(job: tuple[type[LawModel], dict[str, Any], float | None]) -> float | None:
    kind, settings, rate = job
    if rate:
        return score(kind(settings | {'rate': rate}), kind.default_duration).time
    changes = solve(kind(settings), kind.default_duration).changes
    return next((time for time, report in changes if report.status == 'arrived'), None)


def brockett(mapper: Mapper) -> list[Row]:
    rates = {'at_20_hz': 20.0, 'at_100_hz': 100.0, 'continuous': None}
    cases: list[dict[str, Any]] = [
        {'initial_state': start, 'goal_function': goal}
        for start in ((0.2, 0.2, 0.2), (0.0, 0.0, 0.2), (0.7, -0.3, 0.0))
        for goal in ('clarke', 'min_time')
    ]
    jobs = [(Brockett, case, rate) for case in cases for rate in rates.values()]
    times = iter(mapper(_arrival, jobs, 'Brockett integrator'))
    return [
        case
        | {'minimum_time': Brockett(case).minimum_time(case['initial_state'])}
        | {name: next(times) for name in rates}
        for case in cases
    ]


def string(mapper: Mapper) -> list[Row]:
    laws = {
        'nonsmooth': {},
        'smooth': {'goal_function': 'smooth'},
        'normalized': {'algorithm': 'normalized'},
    }
    tolerances = {'within_1e-3': 1e-3, 'within_1e-6': 1e-6, 'within_1e-9': 1e-9}
    jobs = [
        (String, settings | {'tolerance': tolerance}, None)
        for settings in laws.values()
        for tolerance in tolerances.values()
    ]
    times = iter(mapper(_arrival, jobs, 'string'))
    return [{'law': law} | {name: next(times) for name in tolerances} for law in laws]
