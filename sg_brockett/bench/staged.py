"""The time of a docking from Nav2's staging pose, by its states. The true pose judges."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from random import Random
from typing import NamedTuple

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import BASES, Case, Mapper, Row
from sg_brockett.bench.contact import TOLERANCES, Touches
from sg_brockett.bench.docking import marker_case
from sg_brockett.bench.nav2_docking import Nav2Docking, Nav2Settings
from sg_brockett.bench.taught import Lesson, Visit
from sg_brockett.control.status import ACTIVE
from sg_brockett.parameters.nav2_docking import read_section
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.docking.states import State
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, separation
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.simulation.score import percentile

_SPEED, _STAGING, _TAG = 0.15, 0.7, 0.3  # m/s, and metres from the docked axle
_SCATTER = PositionYaw(0.2, math.radians(14))  # of the starts, about the staging pose
_LENGTH, _WIDTH = 0.4, 0.34
_TIME_LIMIT = 40.0  # seconds
_BRINGUP = {  # These are the values in Nav2's bringup file that are not its server's defaults.
    'dock_plugins': ['dock'],
    'dock.plugin': 'opennav_docking::SimpleChargingDock',
    'dock.use_external_detection_pose': True,
    'dock.use_battery_status': False,
    'dock.external_detection_translation_x': -_TAG,
    'controller.v_linear_min': _SPEED,
    'controller.v_linear_max': _SPEED,
}


class Docking(NamedTuple):
    has_arrived: bool
    time: float
    distance: float
    """From the start to the docked pose."""
    error: PositionYaw
    touch: float
    """The speed of the fastest."""
    by_state: Counter[State]
    """The seconds in each."""


def _lesson(seed: str, settings: Case) -> Lesson:
    """The robot is docked at the origin. Every kind of controller gets the same starts."""
    random = Random(seed)
    case = marker_case(random)
    off = cmath.rect(_SCATTER.position * math.sqrt(random.random()), random.uniform(0, math.tau))
    start = Pose(off - _STAGING, random.uniform(-1, 1) * _SCATTER.yaw)
    del case['goal'], case['goal_frame']
    dock = {'dock_pose': (_TAG, 0.0, 0.0), 'docked_pose': (-_TAG, 0.0, 0.0)}
    robot = BASES['burger_wheels'] | scenes.rectangle(_LENGTH, _WIDTH)
    return Lesson(robot | case | dock | settings | {'initial_state': start.state}, start)


def _ours(lesson: Lesson, scene: Scene | None = None) -> Docking:
    visit = Visit(lesson, lesson.start, scene, 1)
    if lesson.settings.get('obstacle_source') == 'grid':
        visit.robot.look_at(visit.settings, Scene([box(3.0, 0, 0.1, 0.1)]))
    touches = Touches(visit)
    visit.wait(0.5)
    task = visit.regulator.dock(None, True)
    assert isinstance(task, DockingTask)
    begun = visit.time
    by_state: Counter[State] = Counter()
    while not task.outcome and visit.time < begun + _TIME_LIMIT:
        visit.step()
        by_state[task.state] += 1 / visit.settings['rate']
    seconds = visit.time - begun
    cause, _, error, _ = visit.finish()
    distance = abs(lesson.start.position)
    return Docking(cause == 'reached', seconds, distance, error, touches.fastest, by_state)


def with_nav2s_settings(seed: str) -> Docking:
    """Its costmap shows nothing near."""
    section = read_section(_BRINGUP)
    settings = section.settings | section.types['dock'].settings
    for of_the_node in ('pose_type', 'odom_frame', 'base_frame'):
        del settings[of_the_node]
    return _ours(_lesson(seed, settings))


def with_defaults(seed: str) -> Docking:
    """The dock is solid, and 0.5 to 5 mm beyond the docked robot."""
    face = _LENGTH / 2 + Random(seed).uniform(0.0005, 0.005)
    settings = {'max_linear_velocity': _SPEED, 'solid': True}
    return _ours(_lesson(seed, settings), Scene([box(face + 0.1, 0, 0.2, 0.4)]))


def by_nav2(seed: str) -> Docking:
    """Like its server, it has ended when it is within its threshold, and not yet at rest."""
    lesson = _lesson(seed, {})
    visit = Visit(lesson, lesson.start, None, 1)
    robot, period = visit.robot, 1 / visit.settings['rate']
    peer = Nav2Docking(Pose(-_TAG + 0j, 0.0), Nav2Settings(), period)
    now = ended = 0.0
    while now < _TIME_LIMIT and (peer.status == ACTIVE or not robot.is_at_rest):
        for seen in robot.sense(now):
            assert isinstance(seen, Sighting)
            peer.take(seen)
        robot.advance(peer.step(now, Pose.of(robot.measure())), period)
        now += period
        ended = now if peer.status == ACTIVE else ended
    error, distance = separation(robot.axle, ORIGIN), abs(lesson.start.position)
    return Docking(peer.status == 'arrived', ended, distance, error, 0.0, Counter())


def staged(mapper: Mapper, count: int, seed: int) -> list[Row]:
    seeds = [f'staged/{seed}/{n}' for n in range(count)]
    kinds = {
        "Nav2's law, with its bringup's settings": by_nav2,
        "ours, with Nav2's settings": with_nav2s_settings,
        'ours, with its defaults at 0.15 m/s': with_defaults,
    }
    table = {name: mapper(function, seeds, name) for name, function in kinds.items()}
    peers = next(iter(table.values()))
    return [
        {
            'controller': name,
            'docked': sum(run.has_arrived and run.error.within(TOLERANCES) for run in runs),
            'of': len(runs),
            'median_s': percentile((run.time for run in runs), 50),
            'over_nav2': percentile(
                (a.time / b.time for a, b in zip(runs, peers, strict=True)), 50
            ),
            'over_full_speed': percentile((_SPEED * run.time / run.distance for run in runs), 50),
            'median_mm': 1000 * percentile((run.error.position for run in runs), 50),
            'fastest_touch_cm_s': 100 * max(run.touch for run in runs),
        }
        | {
            f'mean_s_{state.name.lower()}': sum(run.by_state[state] for run in runs) / len(runs)
            for state in (State.STARTING, State.APPROACHING, State.ENTERING)
        }
        for name, runs in table.items()
    ]
