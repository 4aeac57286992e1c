"""Random bases, whose delay, lag and gains the regulator is not told."""

from __future__ import annotations

import math
from random import Random

import numpy as np

from sg_brockett.bench.cases import (
    ORIGIN,
    TIME_LIMIT,
    Case,
    Job,
    Mapper,
    Row,
    park,
    random_base,
)
from sg_brockett.bench.parking import both_bands, least_time, row
from sg_brockett.control.status import ACTIVE
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.score import LINGER, judge_parking, percentile

_STRETCH = 0.3  # metres
_ENTRY = 0.01  # metres; the robot may begin it within the tolerance of its start
_FIRST_GOAL = (1.0, 1.0, 2.0)  # from the start; on the way there the regulator learns the base


def _cases(count: int, seed: int) -> list[Case]:
    random = Random(f'bases/{seed}')
    return [case | random_base(random) for case in both_bands(count, f'bases/{seed}')]


def _facing_the_goal(case: Case) -> Case:
    """Random starts hardly ever do, and with no turn the base shows least of itself."""
    return case | {'initial_state': (-math.hypot(*case['initial_state'][:2]), 0.0, 0.0)}


def random_bases(mapper: Mapper, count: int, seed: int) -> list[Row]:
    cases = _cases(count, seed)
    kinds = {
        'min_time': cases,
        'min_time, straight ahead': list(map(_facing_the_goal, cases)),
        'min_time, forward only': [case | {'allow_reverse': False} for case in cases],
    }
    return [
        {'law': law}
        | row(mapper(park, list(map(Job, own)), law), mapper(least_time, own, 'minimum time'))
        for law, own in kinds.items()
    ]


def path_error(case: Case) -> float:
    """The farthest that the robot strays from the path foretold at the start of a second move."""
    x, y, yaw = start = case['initial_state']
    plant = Unicycle(
        case | {'initial_state': (x + _FIRST_GOAL[0], y + _FIRST_GOAL[1], yaw + _FIRST_GOAL[2])}
    )
    regulator, base, period = plant.controller(), plant.simulator(), 1 / plant.settings['rate']
    t = 0.0
    for goal in (start, ORIGIN):
        regulator.offer_goal(goal)
        path: list[tuple[float, float, float]] = []
        track: list[complex] = []
        end = t + TIME_LIMIT
        while t < end and (not track or regulator.report.status == ACTIVE):
            base.advance(regulator.step(t, base.measure()), period)
            path = path or regulator.predicted_path()
            track.append(complex(*base.state[:2]))
            t += period
    points = np.array([complex(*pose[:2]) for pose in path or [start, start]])
    offsets, sides = np.array(track)[:, None] - points[:-1], np.diff(points)
    along = np.clip((offsets * sides.conj()).real / np.maximum(np.abs(sides) ** 2, 1e-18), 0, 1)
    return float(np.abs(offsets - along * sides).min(axis=1).max())


def dock(case: Case) -> tuple[bool, float, float, float]:
    """Whether it parks; how far it passes the goal; and its largest y and yaw on the stretch."""
    plant = Unicycle({'goal': ORIGIN, 'approach_distance': _STRETCH, **case})
    trace = simulate_sampled(plant, TIME_LIMIT, linger=LINGER)
    along = trace.states[:, 0] * -np.sign(trace.states[0, 0])
    stretch = np.abs(trace.states[max(np.flatnonzero(along < _ENTRY - _STRETCH), default=0) :]).max(
        axis=0
    )
    return judge_parking(trace).time is not None, along.max(), stretch[1], stretch[2]


def paths(mapper: Mapper, count: int, seed: int) -> list[Row]:
    cases = _cases(count, seed)
    # A start that is level with the goal has no side to keep to.
    clear = [case for case in cases if abs(case['initial_state'][0]) > 0.02]
    parked, passed, aside, turned = zip(*mapper(dock, clear, 'approach'), strict=True)
    figures = {
        'off predicted_path (cm)': np.multiply(mapper(path_error, cases, 'predicted path'), 100),
        f'approach, {sum(parked)} of {len(parked)} parked: past the goal (cm)': np.multiply(
            passed, 100
        ),
        'off the line on the stretch (cm)': np.multiply(aside, 100),
        'off the heading on the stretch (degrees)': np.degrees(turned),
    }
    return [
        {
            'figure': name,
            'median': percentile(values, 50),
            'p90': percentile(values, 90),
            'most': float(max(values)),
        }
        for name, values in figures.items()
    ]
