"""Times to arrive for the paper's two plants."""

from __future__ import annotations

from typing import Any

from sg_brockett.plants.brockett import Brockett
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.string import String
from sg_brockett.simulation.bench.cases import Mapper, Row
from sg_brockett.simulation.continuous import solve
from sg_brockett.simulation.score import score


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
