"""People who walk into a robot that is on its way, seen only through a real scanner."""

from __future__ import annotations

import cmath
import copy
import math
from random import Random
from typing import NamedTuple

import numpy as np

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import BASES, ORIGIN, Mapper, Row, random_base
from sg_brockett.parking.geometry import Twist
from sg_brockett.parking.regulator import Regulator
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Body, Scene, box
from sg_brockett.plants.world.walker import Walker
from sg_brockett.simulation.score import percentile

KINDS = ('head-on', 'crossing', 'turning in')
AT_REST = 0.05  # m/s, of any part of the robot
_SPEEDS = (0.4, 1.5)  # m/s, of the walkers
_WALK = (1.0, 3.5)  # seconds from setting off until the meeting
_IN_VIEW = 6  # beams that have to meet a person
_SCANS_TO_TELL = 2  # one to see a person, and one to see that they move
_HALL = 6.0  # metres from the goal to the walls, in the half of the runs that has any


class Meeting(NamedTuple):
    speed: float | None
    """Of the robot's fastest part when they touch; None if they never do."""
    was_foreseeable: bool
    unhindered: float
    """The speed that it would have had at the meeting, with nobody there."""


def _speed(twist: Twist, body: Body) -> float:
    return abs(twist.v) + body.radius * abs(twist.omega)


def _step(plant: Unicycle, regulator: Regulator, robot: SimulatedRobot, t: float) -> None:
    plant.inform(regulator, robot, t)
    robot.advance(regulator.step(t, robot.measure()), 1 / plant.settings['rate'])


def _rehearse(plant: Unicycle, seconds: float) -> SimulatedRobot:
    """Where the robot gets to with nobody about, and no scanner to slow it."""
    plain = Unicycle(plant.settings | {'obstacle_source': 'none'})
    regulator, robot = plain.controller(), plain.simulator()
    for sample in range(round(seconds * plant.settings['rate'])):
        _step(plain, regulator, robot, sample / plant.settings['rate'])
    return robot


def _walker(random: Random, kind: str, start: float, due: float, robot: SimulatedRobot) -> Walker:
    """It stands until ``start``, and then walks through the place that the robot has at ``due``."""
    (place, yaw), speed = robot.axle, random.uniform(*_SPEEDS)
    ahead, side = yaw + math.pi * (robot.twist.v < 0), random.choice((1, -1))
    aside = random.uniform(-0.4, 0.4) if kind == 'head-on' else side * random.uniform(0.8, 2.0)
    step = -cmath.rect(speed, ahead + aside)
    middle = max(start + 0.1, due - random.uniform(0.7, 1.5))
    corner = place - step * (due - middle)
    before = -cmath.rect(speed, ahead) if kind == 'turning in' else step
    places = (corner - before * (middle - start), corner, place + step * _WALK[1])
    return Walker((start, middle, due + _WALK[1]), places, random.random() < 0.7)


def _braking_time(robot: SimulatedRobot, period: float) -> float:
    """Of the true base, if the next command were zero."""
    twin, seconds = copy.deepcopy(robot, {id(robot.view): None, id(robot.scene): None}), 0.0
    while not twin.is_at_rest:
        twin.advance((0.0, 0.0), period)
        seconds += period
    return seconds


def meet(seed: str) -> Meeting:
    random, kind = Random(seed), seed.split('/')[0]
    base = random.choice([*BASES.values(), random_base(random)])
    start = random.uniform(0.5, 1.5)
    due = start + random.uniform(*_WALK)
    far = cmath.rect(
        min(_HALL - 1, 1 + base.get('max_linear_velocity', 0.22) * due), random.uniform(-3, 3)
    )
    plant = Unicycle(
        base
        | scenes.rectangle(*scenes.random_shape(random))
        | {'initial_state': (far.real, far.imag, random.uniform(-3, 3)), 'goal': ORIGIN}
        | {
            'obstacle_source': 'scan',
            'scanner': random.choice(NAMES),
            'seed': random.getrandbits(32),
        }
    )
    walls = [box(_HALL, 0, 0.1, 2 * _HALL) * 1j**side for side in range(4)]
    alone, body, period = _rehearse(plant, due), Body(plant.settings), 1 / plant.settings['rate']
    walker = _walker(random, kind, start, due, alone)
    post = far / 2 + 2j * far / abs(far)  # so that no scan is empty
    scene = Scene(walls if random.random() < 0.5 else [], [(post.real, post.imag, 0.2)])
    regulator, robot = plant.controller(), SimulatedRobot(plant.settings, scene)
    robot.view.walkers.append(walker)
    model, could_rest = robot.view.scanner.model, math.inf
    for t in np.arange(0.0, due + _WALK[1], period).tolist():
        (centres,), radius = walker.circles(np.array([t]))
        person = Scene(circles=[(c.real, c.imag, radius) for c in centres])
        if person.clearance(body, robot.axle) == 0:
            return Meeting(_speed(robot.twist, body), could_rest <= t, _speed(alone.twist, body))
        seen = [
            end
            for end, hits in robot.view.walker_hits
            if hits >= _IN_VIEW and end > start + model.period
        ]
        if (
            could_rest == math.inf
            and len(seen) >= _SCANS_TO_TELL
            and t >= seen[_SCANS_TO_TELL - 1] + model.stamp_lag
        ):
            could_rest = t + period + _braking_time(robot, period)
        _step(plant, regulator, robot, t)
    return Meeting(None, False, _speed(alone.twist, body))


def walkers(mapper: Mapper, count: int, seed: int) -> list[Row]:
    rows: list[Row] = []
    for kind in KINDS:
        seeds = [f'{kind}/{seed}/{n}' for n in range(math.ceil(count / len(KINDS)))]
        runs = mapper(meet, seeds, kind)
        foreseen, others = (
            [r.speed for r in runs if r.speed is not None and r.was_foreseeable == wanted]
            for wanted in (True, False)
        )
        rows.append(
            {
                'walkers': kind,
                'of': len(runs),
                'median_unhindered_speed': percentile((r.unhindered for r in runs), 50),
                'foreseeable_contacts': len(foreseen),
                'of_them_moving': sum(speed > AT_REST for speed in foreseen),
                'their_top_speed': max(foreseen, default=0.0),
                'other_contacts': len(others),
                'of_those_moving': sum(speed > AT_REST for speed in others),
            }
        )
    return rows
