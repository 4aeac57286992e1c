"""Docking on a marker and parking in the map, with odometry that drifts. The true pose judges."""

from __future__ import annotations

import cmath
import math
from random import Random
from typing import NamedTuple

from sg_brockett.bench.cases import BASES, ORIGIN, Case, Mapper, Row, starts
from sg_brockett.bench.nav2_docking import Nav2Docking, Nav2Settings
from sg_brockett.bench.rendered_tag import Optics, RenderedTag, has_opencv
from sg_brockett.bench.tuning import Gains, walk_grid
from sg_brockett.control.status import ACTIVE, ARRIVED
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import Pose, PositionYaw, compose
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.detectors import USUAL_FOV
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.score import LINGER, judge_parking, percentile

_GOAL, _TIME_LIMIT = (-0.3, 0.0, 0.0), 40.0
_DISTANCES, _SLANT, _ASIDE = (0.7, 1.5), math.radians(40), 0.6  # the last, of half the view
_TOLERANCES = PositionYaw(0.01, math.radians(1))
_NAV2_FIRST = Nav2Settings(0.03, 3.0, 1.5, 0.05, 0.24, 0.35, 0.065)  # the walk starts from these
# Nav2's own. It is not tuned: a nearer one would leave the docking to the stand-in that stages.
_STAGING_POSE = compose(Pose.of(_GOAL), Pose(-0.7 + 0j, 0.0))
_NAV2_STEP, _TUNING_STARTS = 1.3, 16
_MISS = 3.0  # in tuning, a run costs its time, and this power of its error in tolerances on top


class Job(NamedTuple):
    settings: Case
    optics: Optics | None = None
    """None for the simulator's own detector."""
    nav2: Nav2Settings | None = None


class Docked(NamedTuple):
    status: str
    time: float | None
    """None unless it is truly parked."""
    error: Pose
    duration: float
    """Until it has ended, in whatever way."""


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
    if job.nav2:
        return _with_nav2(plant, robot, job.nav2)
    trace = simulate_sampled(plant, _TIME_LIMIT, linger=LINGER, simulator=robot)
    return Docked(
        trace.status, judge_parking(trace).time, plant.offset(robot.state), trace.events[-1].time
    )


def _stage(plant: Unicycle, robot: SimulatedRobot, pose: Pose) -> float:
    """Our law on the true pose stands in for Nav2's navigator. Returns the time it takes."""
    regulator, t, period = plant.controller(), 0.0, 1 / plant.settings['rate']
    regulator.offer_goal(pose.state)
    while t < _TIME_LIMIT and regulator.report.status != ARRIVED:
        robot.advance(regulator.step(t, robot.state), period)
        t += period
    return t


def _with_nav2(plant: Unicycle, robot: SimulatedRobot, settings: Nav2Settings) -> Docked:
    t, period = _stage(plant, robot, _STAGING_POSE), 1 / plant.settings['rate']
    peer, ended = Nav2Docking(Pose.of(_GOAL), settings, period), t + _TIME_LIMIT
    while t < ended or not (robot.is_at_rest or peer.status == ACTIVE):
        robot.advance(peer.step(t, Pose.of(robot.measure())), period)
        t += period
        for measurement in robot.sense(t):
            assert isinstance(measurement, Sighting)
            peer.take(measurement)
        ended = ended if peer.status == ACTIVE else min(ended, t)
    parked = peer.status == ARRIVED and plant.within_tolerance(robot.state, t)
    return Docked(peer.status, t if parked else None, plant.offset(robot.state), t)


def best_nav2_settings(mapper: Mapper, optics: Optics | None, count: int) -> Nav2Settings:
    """Those that park the most, and then the soonest, on starts of their own."""
    random = Random('docking/tuning')
    trials = [BASES['burger_wheels'] | marker_case(random) for _ in range(count)]

    def cost(run: Docked) -> float:
        error = max(abs(part) / most for part, most in zip(run.error, _TOLERANCES, strict=True))
        return math.log(run.duration) + (run.time is None) + _MISS * math.log(max(error, 1.0))

    def costs(candidates: list[Gains]) -> list[float]:
        jobs = [Job(trial, optics, Nav2Settings(*c)) for c in candidates for trial in trials]
        each = list(map(cost, mapper(dock, jobs, "settings of Nav2's docking")))
        return [sum(each[i : i + count]) / count for i in range(0, len(each), count)]

    return Nav2Settings(*walk_grid(_NAV2_FIRST, _NAV2_STEP, costs))


def _row(name: str, runs: list[Docked]) -> Row:
    return {
        'case': name,
        'parked': sum(run.time is not None for run in runs),
        'of': len(runs),
        'falsely_arrived': sum(run.status == ARRIVED and run.time is None for run in runs),
        'median_s': percentile((math.inf if run.time is None else run.time for run in runs), 50),
        'median_s_to_the_end': percentile((run.duration for run in runs), 50),
        'median_cm': 100 * percentile((abs(run.error.position) for run in runs), 50),
        'median_degrees': math.degrees(percentile((abs(run.error.yaw) for run in runs), 50)),
    }


def jobs(count: int, seed: int, best: Nav2Settings = _NAV2_FIRST) -> dict[str, list[Job]]:
    random, base = Random(f'docking/{seed}'), BASES['burger_wheels']
    tags = [base | marker_case(random) for _ in range(count)]
    wide = [base | marker_case(random, math.radians(90)) for _ in range(count // 2 + 1)]
    in_map = {'goal': ORIGIN, 'goal_frame': 'map', 'localizer': True}
    optics, tag = (Optics(), 'rendered tag') if has_opencv() else (None, 'modelled tag')
    table = {tag: [Job(case, optics) for case in tags]}
    table['the same, Nav2 staged, as its bringup sets it'] = [
        Job(case, optics, Nav2Settings()) for case in tags
    ]
    table['the same, Nav2 staged, at its best settings'] = [
        Job(case, optics, best) for case in tags
    ]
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
    best = best_nav2_settings(
        mapper, Optics() if has_opencv() else None, min(count, _TUNING_STARTS)
    )
    return [
        _row(name, mapper(dock, each, name)) | {'gains': each[0].nav2 and each[0].nav2._asdict()}
        for name, each in jobs(count, seed, best).items()
    ]
