"""Parking among obstacles, known or scanned. Shapely judges contact, on the true pose."""

from __future__ import annotations

import cmath
import copy
import math
import time
from collections.abc import Callable, Iterator
from random import Random
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import (
    BASES,
    ORIGIN,
    TIME_LIMIT,
    Mapper,
    Row,
    random_base,
    starts,
)
from sg_brockett.bench.scenes import Placed
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ACTIVE, BLOCKED, STALE
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, drive
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.plants.world.scanner_models import NAMES, model_of
from sg_brockett.plants.world.scene import Body, Scene
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.score import LINGER, judge_parking, percentile
from sg_brockett.simulation.trace import Trace

_DYNOBENCH_SEEDS = 5
_AFTERMATH = 1.0  # seconds beyond its braking for which a surprised robot is watched
_BEYOND = (0.03, 0.3)  # metres outside all that it would sweep in a stop


class Outcome(NamedTuple):
    time: float
    """Until it is parked; infinite if it is not."""
    clearance: float
    """The least; zero for contact."""
    first_command: float = 0.0
    """Seconds from the goal: simulated ones, or the processor's if those are more."""
    load: float = 0.0
    """The share of one core that the regulator needs from then on."""


class _Meter:
    """Stands between the loop and a regulator, and books the processor's time."""

    def __init__(self, regulator: Any) -> None:
        self._regulator, self._seconds, self._began = regulator, 0.0, 0.0
        self.first_command, self.load = math.inf, 0.0

    def take(self, measurement: Any) -> None:
        self._timed(self._regulator.take, measurement)

    def _timed(self, function: Callable[..., Any], *arguments: Any) -> Any:
        begun = time.process_time()
        result = function(*arguments)
        self._seconds += time.process_time() - begun
        return result

    def step(self, t: float, state: Vector) -> Vector:
        command: Vector = self._timed(self._regulator.step, t, state)
        if any(command) and self.first_command == math.inf:
            self.first_command, self._seconds, self._began = max(t, self._seconds), 0.0, t
        elif any(command):
            self.load = self._seconds / (t - self._began)
        return command

    def __getattr__(self, name: str) -> Any:
        return getattr(self._regulator, name)


def least_clearance(scene: Scene, body: Body, states: Any) -> float:
    """A pose is skipped if it is too near to the last one to be the least."""
    least, last, room = math.inf, complex(math.inf), (0.0, 0.0)
    for position, yaw in map(Pose.of, states):
        if abs(position - last) + body.radius * abs(yaw - room[1]) > room[0] - least:
            last, room = position, (scene.clearance(body, Pose(position, yaw)), yaw)
            least = min(least, room[0])
    return least


def run(case: Placed, told: Array | Grid | None = None) -> tuple[Trace, Outcome]:
    """Unless it scans, the regulator is ``told`` of the obstacles; by default, their outline."""
    plant = Unicycle(case.settings)
    regulator, scanned = plant.controller(), plant.settings['obstacle_source'] == 'scan'
    meter: Any = _Meter(regulator)
    if isinstance(told, Grid):
        meter.take(told)
    elif not scanned:
        regulator.set_obstacles(case.scene.outline() if told is None else told)
    robot = SimulatedRobot(plant.settings, case.scene if scanned else None)
    trace = simulate_sampled(plant, TIME_LIMIT, linger=LINGER, controller=meter, simulator=robot)
    seconds = judge_parking(trace).time
    clearance = least_clearance(case.scene, Body(plant.settings), trace.states.tolist())
    return trace, Outcome(
        math.inf if seconds is None else seconds, clearance, meter.first_command, meter.load
    )


def park(case: Placed) -> Outcome:
    return run(case)[1]


def surprise(seed: str) -> Outcome:
    """On an open floor a post appears on the robot's path, just where it could still stop."""
    random = Random(seed)
    base = random.choice([*BASES.values(), random_base(random), random_base(random)])
    shape = scenes.rectangle(*scenes.random_shape(random))
    plant = Unicycle(base | shape | starts('far', 1, seed)[0] | {'goal': ORIGIN})
    regulator, robot, body = plant.controller(), plant.simulator(), Body(plant.settings)
    regulator.set_obstacles([])
    period, t, least = 1 / plant.settings['rate'], 0.0, math.inf
    due, end, post = random.uniform(0.5, 2.5), TIME_LIMIT, None
    while t < end and (not t or regulator.report.status in (ACTIVE, BLOCKED, STALE)):
        if post is None and t >= due:
            stop = _stop(plant, robot)
            post = _post(random, body, stop, regulator.predicted_path())
            regulator.set_obstacles(post.outline())
            end = t + len(stop) * period + _AFTERMATH
        robot.advance(regulator.step(t, robot.measure()), period)
        t, least = t + period, min(least, post.clearance(body, robot.axle) if post else least)
    return Outcome(math.inf, least) if post else surprise(f'{seed}+')


def _stop(plant: Unicycle, robot: SimulatedRobot) -> list[Pose]:
    """What the true base would do if the next command were zero."""
    twin, poses = copy.deepcopy(robot), [robot.axle]
    while len(poses) < 2 or not twin.is_at_rest:
        twin.advance((0.0, 0.0), 1 / plant.settings['rate'])
        poses.append(twin.axle)
    return poses


def _post(random: Random, body: Body, stop: list[Pose], path: list[Any]) -> Scene:
    """At the first place along the path, or else straight on, that the stop leaves free."""
    radius, beyond = (
        random.uniform(0.02, 0.2),
        _BEYOND[0] * (_BEYOND[1] / _BEYOND[0]) ** random.random(),
    )
    aside = cmath.rect(random.uniform(0, body.radius), random.uniform(0, math.tau))
    places = [complex(x, y) for x, y, _ in path]
    places += [drive(stop[-1], 0.05 * n, 0.0).position for n in range(100)]
    states = [pose.state for pose in stop]
    posts = (Scene(circles=[(p.real, p.imag, radius)]) for p in np.add(places, aside))
    return next(post for post in posts if least_clearance(post, body, states) > beyond)


def dynobench(mapper: Mapper, seed: int) -> list[Row]:
    rows: list[Row] = []
    for name, (*_, published) in scenes.DYNOBENCH.items():
        cases = [
            scenes.dynobench(name, seed * _DYNOBENCH_SEEDS + n) for n in range(_DYNOBENCH_SEEDS)
        ]
        runs = mapper(park, cases, name)
        rows.append(
            {
                'problem': name,
                'published_s': published,
                'median_ratio': percentile((r.time for r in runs), 50) / published,
                'worst_ratio': max(r.time for r in runs) / published,
                'least_clearance_cm': 100 * min(r.clearance for r in runs),
            }
        )
    return rows


def _cases(count: int, seed: int) -> dict[str, list[Placed]]:
    random = Random(f'obstacles/{seed}')
    kinds: dict[str, Callable[[], Placed]] = {
        'bays, head first': lambda: scenes.bay(random, 1),
        'bays, backward': lambda: scenes.bay(random, -1),
        'parallel slots': lambda: scenes.slot(random),
    }
    worlds = scenes.barn()[:count]
    cases = {'BARN': [w._replace(settings=w.settings | b) for w in worlds for b in BASES.values()]}
    for name, make in kinds.items():
        bases = [[*BASES.values(), random_base(random)][n % 5] for n in range(count)]
        cases[name] = [Placed(p.settings | b, p.scene) for b in bases for p in [make()]]
    return {name: each for name, each in cases.items() if each}


def _row(name: str, seen: str, runs: list[Outcome]) -> Row:
    return {
        'scenes': name,
        'seen_by': seen,
        'parked': sum(math.isfinite(run.time) for run in runs),
        'of': len(runs),
        'contacts': sum(run.clearance == 0 for run in runs),
        'median_clearance_cm': 100 * percentile((run.clearance for run in runs), 50),
        'least_clearance_cm': 100 * min(run.clearance for run in runs),
        'median_s': percentile((run.time for run in runs), 50),
        'latest_first_command_s': max(run.first_command for run in runs),
        'median_load': percentile((run.load for run in runs), 50),
        'p90_load': percentile((run.load for run in runs), 90),
    }


def _scanned(case: Placed, scanner: str, is_told: bool) -> Placed:
    settings = case.settings | {'obstacle_source': 'scan', 'scanner': scanner}
    told = model_of(Unicycle(settings).settings).told() | {'scan_offset': ORIGIN}
    return Placed(settings | told if is_told else settings, case.scene)


def obstacles(mapper: Mapper, count: int, seed: int) -> list[Row]:
    """Each scene has one of the scanners, in turn. Times are over those with the outline told."""
    kinds = _cases(count, seed)
    cases = [case for each in kinds.values() for case in each]
    groups = [name for name, each in kinds.items() for _ in each]
    # The step keeps a scanner from always meeting the same base.
    scanners = [NAMES[(n + n // len(NAMES)) % len(NAMES)] for n in range(len(cases))]
    known = mapper(park, cases, 'set_obstacles')

    def rows(seen: str, runs: list[Outcome], labels: list[str]) -> Iterator[Row]:
        for label in dict.fromkeys(labels):
            pairs = [(a, b) for a, b, own in zip(runs, known, labels, strict=True) if own == label]
            ratios = [a.time / b.time for a, b in pairs if math.isfinite(b.time)] or [math.inf]
            row = _row(label, seen, [run for run, _ in pairs])
            yield row | {'median_time_ratio': percentile(ratios, 50)}

    table = list(rows('set_obstacles', known, groups))
    for seen, is_told in (('scanner', False), ('scanner, set', True)):
        own = [_scanned(*pair, is_told) for pair in zip(cases, scanners, strict=True)]
        runs = mapper(park, own, seen)
        for labels in (groups, [f'all, by {name}' for name in scanners], ['all'] * len(runs)):
            table += rows(seen, runs, labels)
    return table


def surprises(mapper: Mapper, count: int, seed: int) -> list[Row]:
    runs = mapper(surprise, [f'surprise/{seed}/{n}' for n in range(count)], 'surprises')
    kept = ('of', 'contacts', 'median_clearance_cm', 'least_clearance_cm')
    return [{key: value for key, value in _row('', '', runs).items() if key in kept}]
