"""Times to arrive for the paper's two plants."""

from __future__ import annotations

from typing import Any

from sg_brockett.bench.cases import Mapper, Row
from sg_brockett.plants.brockett import Brockett
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.string import String
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.score import score


def _arrival(job: tuple[type[LawModel], dict[str, Any], float | None]) -> float | None:
    kind, settings, rate = job
    given = settings | ({'rate': rate} if rate else {})
    return score(kind(given), kind.default_duration, rate is not None).time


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


_LINKS: dict[str, dict[str, float]] = {
    'none': {},
    '0.05 s, not told': {'plant_delay': 0.05},
    '0.05 s, told': {'command_delay': 0.05},
    '0.2 s, not told': {'plant_delay': 0.2},
    '0.2 s, told': {'command_delay': 0.2},
    '0.2 s, told as 0.16, with noise': {
        'plant_delay': 0.2,
        'command_delay': 0.16,
        'state_noise': 1.0,
    },
    '0.2 s, told as 0.24, with noise': {
        'plant_delay': 0.2,
        'command_delay': 0.24,
        'state_noise': 1.0,
    },
}
_LINKED: dict[str, tuple[type[LawModel], dict[str, Any], float]] = {
    'brockett_min_time': (Brockett, {'goal_function': 'min_time', 'rate': 20.0}, 30.0),
    'brockett_clarke': (Brockett, {'rate': 200.0, 'tolerance': 0.02}, 90.0),
    'string': (String, {}, 30.0),
}
_NOISE, _STAYS = 1 / 20, 5.0  # share of the tolerance; and seconds for which a plant has to stay


def settling(plant: LawModel, duration: float) -> float | None:
    """Since when the true state has been within the tolerance, if the control has ended too."""
    trace = simulate_sampled(plant, duration, linger=_STAYS)
    since, end = trace.arrival_time, trace.times[-1]
    rests = not trace.controls[trace.times > end - _STAYS].any()
    return since if since is not None and rests and end >= since + _STAYS - 1e-6 else None


def _over_a_link(job: tuple[str, dict[str, float]]) -> float | None:
    (kind, own, duration), link = _LINKED[job[0]], job[1]
    noise = link.get('state_noise', 0.0) * _NOISE * kind(own).settings['tolerance']
    return settling(kind(own | link | {'state_noise': noise}), duration)


def links(mapper: Mapper) -> list[Row]:
    jobs = [(name, link) for link in _LINKS.values() for name in _LINKED]
    times = iter(mapper(_over_a_link, jobs, 'links'))
    return [{'delay': title} | {name: next(times) for name in _LINKED} for title in _LINKS]
