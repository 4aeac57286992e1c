"""The bases and the starts of the parking benchmarks, and one run on them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.follower import LawFactory
from sg_brockett.plants.unicycle import FAR, NEAR, Unicycle, random_start
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.score import LINGER, Score, judge_parking
from sg_brockett.simulation.trace import count_reversals

Mapper = Callable[[Callable[[Any], Any], list[Any], str], list[Any]]
"""Applies a function to a list, in order; the text says what for."""
Row = dict[str, Any]
Case = dict[str, Any]

BANDS = {'near': NEAR, 'far': FAR}
ORIGIN = (0.0, 0.0, 0.0)
TIME_LIMIT = 90.0


def limits(v: float, omega: float, along: float, around: float) -> Case:
    return {
        'max_linear_velocity': v,
        'max_angular_velocity': omega,
        'max_linear_acceleration': along,
        'max_angular_acceleration': around,
    }


_EXACT = {'rate': 50.0, 'base_turn_gain': 1.0, 'base_command_step': 0.0}
BASES: dict[str, Case] = {
    'burger': {},
    'burger_wheels': {
        'max_linear_velocity': 0.21,
        'max_wheel_velocity': 0.21,
        'wheel_separation': 0.16,
    },
    'agv': limits(1.2, 1.0, 0.4, 0.6) | _EXACT | {'base_lag': 0.05},
    'quick': limits(1.0, 2.0, 0.7, 2.0) | _EXACT | {'command_delay': 0.06},
}


def starts(band: str, count: int, seed: int | str) -> list[Case]:
    random = Random(f'{band}/{seed}')
    return [
        {'initial_state': random_start(random, BANDS[band]), 'seed': random.getrandbits(32)}
        for _ in range(count)
    ]


def random_base(random: Random) -> Case:
    delay, speed = random.uniform(0, 0.25), random.uniform(0.1, 1.5)
    base = {
        'max_linear_velocity': speed,
        'max_angular_velocity': random.uniform(0.5, 3.0),
        'max_linear_acceleration': 0.3 * (2.5 / 0.3) ** random.random(),
        'max_angular_acceleration': 0.4 * (5.0 / 0.4) ** random.random(),
        'rate': 10 ** random.uniform(1, 2),
        'base_lag': random.uniform(0, 0.1),
        'base_speed_gain': random.uniform(0.7, 1.3),
        'base_turn_gain': random.uniform(0.75, 1.1),
        'base_delay': delay,
        'command_delay': delay * random.choice((0.7, 1.3)),
    }
    wheels = {
        'max_wheel_velocity': speed * random.uniform(0.9, 1.2),
        'wheel_separation': random.uniform(0.15, 0.6),
    }
    return base | wheels if random.random() < 0.5 else base


class Job(NamedTuple):
    settings: Case
    peer: LawFactory | None = None


class Run(NamedTuple):
    score: Score
    sign_changes: tuple[int, int]
    """Of the commanded linear and angular acceleration."""
    step_cost: float
    """Seconds of processor time for each sample until arrival, the simulator's included."""

    @property
    def time(self) -> float:
        """A run that did not park counts as endless."""
        return math.inf if self.score.time is None else self.score.time


def park(job: Job) -> Run:
    plant = Unicycle({'goal': ORIGIN, **job.settings})
    controller, begun = plant.controller(job.peer), time.process_time()
    trace = simulate_sampled(plant, TIME_LIMIT, linger=LINGER, controller=controller)
    cost = (time.process_time() - begun) / max(1, int(trace.controls.any(axis=1).sum()))
    along, around = map(count_reversals, np.diff(trace.controls, axis=0).T)
    return Run(judge_parking(trace), (along, around), cost)
