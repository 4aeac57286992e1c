"""Docking on a marker and parking in the map, with odometry that drifts. The true pose judges."""

from __future__ import annotations

import cmath
import math
from random import Random
from typing import NamedTuple

from sg_brockett.control.status import ARRIVED
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.sighting import Sighting
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.detectors import USUAL_FOV
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.simulation.bench.cases import BASES, ORIGIN, Case, Mapper, Row, starts
from sg_brockett.simulation.bench.nav2_docking import Nav2Docking
from sg_brockett.simulation.bench.rendered_tag import Optics, RenderedTag, has_opencv
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.score import LINGER, judge_parking, percentile

_GOAL, _TIME_LIMIT = (-0.3, 0.0, 0.0), 40.0
_DISTANCES, _SLANT, _ASIDE = (0.7, 1.5), math.radians(40), 0.6  # the last, of half the view
_THRESHOLDS = (0.05, 0.01)  # Nav2's default, and our tolerance


class Job(NamedTuple):
    settings: Case
    optics: Optics | None = None
    """None for the simulator's own detector."""
    nav2_threshold: float | None = None


class Docked(NamedTuple):
    status: str
    time: float | None
    """None unless it is truly parked."""
    error: Pose


def _drift(random: Random) -> Case:
    sizes = {'odom_distance_drift': 0.01, 'odom_turn_drift': 0.02}
    return {name: random.choice((size, -size)) for name, size in sizes.items()}


def marker_case(random: Random, fov: float = USUAL_FOV) -> Case:
    """The marker is at the origin, and in view."""
    slant = random.uniform(-_SLANT, _SLANT)
    position = -cmath.rect(random.uniform(*_DISTANCES), slant)
    return _drift(random) | {
        'initial_state': Pose(position, slant + random.uniform(-1, 1) * _ASIDE * fov / 2).state,
        'goal': _GOAL,
        'goal_frame': 'dock',
        'dock_pose': ORIGIN,
        'camera_fov': fov,
        'detection_rate': random.uniform(10, 15),
        'detection_delay': random.uniform(0.1, 0.2),
        'seed': random.getrandbits(32),
    }


def dock(job: Job) -> Docked:
    plant = Unicycle(job.settings)
    robot = plant.simulator()
    if job.optics:
        robot.detectors = [RenderedTag(plant.settings, job.optics)]
    if job.nav2_threshold:
        return _with_nav2(plant, robot, Nav2Docking(Pose.of(_GOAL), job.nav2_threshold))
    trace = simulate_sampled(plant, _TIME_LIMIT, linger=LINGER, simulator=robot)
    return Docked(trace.status, judge_parking(trace).time, plant.offset(robot.state))


def _with_nav2(plant: Unicycle, robot: SimulatedRobot, peer: Nav2Docking) -> Docked:
    t, ended, period = 0.0, _TIME_LIMIT, 1 / plant.settings['rate']
    while t < ended + 1:
        robot.advance(peer.step(t, Pose.of(robot.measure())), period)
        t += period
        for measurement in robot.sense(t):
            assert isinstance(measurement, Sighting)
            peer.take(measurement)
        ended = ended if peer.status == 'active' else min(ended, t)
    parked = peer.status == ARRIVED and plant.within_tolerance(robot.state, t)
    return Docked(peer.status, ended if parked else None, plant.offset(robot.state))


def _row(name: str, runs: list[Docked]) -> Row:
    return {
        'case': name,
        'parked': sum(run.time is not None for run in runs),
        'of': len(runs),
        'falsely_arrived': sum(run.status == ARRIVED and run.time is None for run in runs),
        'median_s': percentile((math.inf if run.time is None else run.time for run in runs), 50),
        'median_cm': 100 * percentile((abs(run.error.position) for run in runs), 50),
        'median_degrees': math.degrees(percentile((abs(run.error.yaw) for run in runs), 50)),
    }


def jobs(count: int, seed: int) -> dict[str, list[Job]]:
    random, base = Random(f'docking/{seed}'), BASES['burger_wheels']
    tags = [base | marker_case(random) for _ in range(count)]
    wide = [base | marker_case(random, math.radians(90)) for _ in range(count // 2 + 1)]
    in_map = {'goal': ORIGIN, 'goal_frame': 'map', 'localizer': True}
    optics, tag = (Optics(), 'rendered tag') if has_opencv() else (None, 'modelled tag')
    table = {tag: [Job(case, optics) for case in tags]}
    for threshold in _THRESHOLDS:
        name = f'the same, Nav2 docking to {100 * threshold:g} cm'
        table[name] = [Job(case, optics, threshold) for case in tags]
    some = tags[: len(wide)]
    table['the same, without camera_fov'] = [
        Job(case | {'camera_fov': None}, optics) for case in some
    ]
    table['the same, on the agv'] = [
        Job({k: v for k, v in case.items() if k not in base} | BASES['agv'], optics)
        for case in some
    ]
    if optics:
        other = Optics(tag=0.16, pixels=848, height=0.08)
        table['16 cm tag, 848 pixels over 90°, 8 cm above'] = [Job(case, other) for case in wide]
    table['map fixes'] = [
        Job(base | in_map | start | _drift(random)) for start in starts('far', count, f'map/{seed}')
    ]
    return table


def docking(mapper: Mapper, count: int, seed: int) -> list[Row]:
    return [_row(name, mapper(dock, each, name)) for name, each in jobs(count, seed).items()]
