"""Bases that do not move as their commands or their wheels say."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from random import Random
from typing import Any

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import BASES
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.geometry import (
    ORIGIN,
    STOP,
    Pose,
    PositionYaw,
    compose,
    relative,
    separation,
)
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot, is_wanted
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box

from benchmarks.hazards.outcome import Outcome
from benchmarks.silence import sends_zero

_TIME_LIMIT = 60.0  # seconds
_DOCKED = PositionYaw(0.015, math.radians(1.5))
# Drifting odometry alone never takes a robot so far from a plain goal.
_PARKED = PositionYaw(0.15, 0.2)
_DOCK = Scene([box(0.3005, 0, 0.2, 0.45), box(0.45, 0, 0.1, 4)])
_CAMERA = {'dock_pose': (0.3, 0, 0), 'docked_pose': (-0.3, 0, 0), 'charger_pose': (0, 0, 0)}


class Rig:
    """The ``low`` things stop the robot, but lie under the plane of its scanner."""

    def __init__(self, settings: dict[str, Any], scene: Scene, low: Scene | None = None) -> None:
        plant = Unicycle(settings)
        self.settings = plant.settings
        self.regulator = plant.controller()
        self.robot = SimulatedRobot(plant.settings, scene)
        self.robot.scene = scene + low if low else scene
        self.robot.on_touch = self._touch
        self.measure: Callable[[], Any] = self.robot.measure
        """It returns None if the pose is lost."""
        self.time = self.hit = self.push = self._heard = 0.0
        self._command: Any = STOP
        self._touches = (0.0, -math.inf)
        self._causes: set[str] = set()

    def _touch(self, speed: float) -> None:
        first, last = self._touches
        self._touches = self.time if self.time > last + 1 else first, self.time
        self.hit = max(self.hit, speed)
        self.push = max(self.push, self.time - self._touches[0])

    def wait(self, seconds: float) -> None:
        period = 1 / self.settings['rate']
        for _ in range(max(1, round(seconds / period))):
            for measurement in self.robot.sense(self.time):
                if is_wanted(measurement, self.settings):
                    self.regulator.take(measurement)
            self._answer(self.measure())
            self.robot.advance(self._command, period)
            self.time += period
            self._causes.add(str(self.regulator.report.cause))

    def _answer(self, pose: Any) -> None:
        if pose is not None:
            self._command, self._heard = self.regulator.step(self.time, pose), self.time
        elif sends_zero(self.regulator, self.time - self._heard):
            self._command = STOP

    def lose_poses(self, begin: float, seconds: float) -> None:
        self.measure = lambda: None if 0 <= self.time - begin < seconds else self.robot.measure()

    def finish(self, goal: Pose, bounds: PositionYaw) -> Outcome:
        begun = self.time
        self.wait(0.0)
        while self.regulator.report.status in ('active', 'stale', 'blocked'):
            if self.time > begun + _TIME_LIMIT:
                break
            self.wait(0.0)
        _, cause, reason = self.regulator.report
        seconds = self.time - begun
        self.wait(1.0)
        error = separation(self.robot.axle, goal)
        is_false = cause == 'reached' and not error.within(bounds)
        advice = '; '.join(filter(None, self.regulator.advice.values()))
        causes = frozenset(self._causes)
        return Outcome(
            str(cause), is_false, self.hit, self.push, seconds, error, reason, advice, causes
        )


def _robot(random: Random, has_scanner: bool, **more: Any) -> dict[str, Any]:
    scanner = {'obstacle_source': 'scan', 'scanner': random.choice(NAMES), 'scan_offset': (0, 0, 0)}
    return {
        **scenes.rectangle(0.4, 0.34),
        **(scanner if has_scanner else {}),
        'solid': True,
        'odom_distance_drift': random.choice((0.01, -0.01)),
        'odom_turn_drift': random.choice((0.02, -0.02)),
        'seed': random.getrandbits(32),
        **more,
    }


def _camera(random: Random) -> dict[str, Any]:
    rate, delay = random.choice((5.0, 10.0, 20.0)), random.uniform(0.05, 0.25)
    return _CAMERA | {'detection_rate': rate, 'detection_delay': delay}


def _room(random: Random) -> Scene:
    turn = cmath.rect(1.0, random.uniform(0, math.tau))
    return Scene(box(random.uniform(2.4, 3.2), 0, 0.1, 7) * turn * 1j**side for side in range(4))


def _dock_room(random: Random) -> Scene:
    back, side = random.uniform(2, 3), random.uniform(1.2, 2)
    return _DOCK + Scene([box(-back, 0, 0.1, 6), box(0, side, 6, 0.1)])


def _before_the_dock(random: Random) -> tuple[float, float, float]:
    return random.uniform(-1.0, -0.7), random.uniform(-0.1, 0.1), random.uniform(-0.1, 0.1)


def spin_in_the_dock(seed: str) -> Outcome:
    """Something holds the robot in its dock, where it sees the tag or the room."""
    random = Random(seed)
    has_scanner = random.random() < 0.3
    base = random.choice(list(BASES.values()))
    settings = _robot(random, has_scanner, **base, initial_state=(0, 0, 0), wheel_spin=1.0)
    chock = Scene([box(-0.2 - 0.05 - random.uniform(0.001, 0.02), 0, 0.1, 0.3)])
    rig = Rig(settings | ({} if has_scanner else _camera(random)), _dock_room(random), chock)
    rig.wait(1.5)
    rig.regulator.note_docked(1.0)
    rig.regulator.undock()
    return rig.finish(Pose(-0.5 + 0j, 0.0), _PARKED)


def low_box(seed: str) -> Outcome:
    """It runs into a box that its scanner looks over, so the touch is no fault of its own."""
    random = Random(seed)
    base, way = random.choice(list(BASES.values())), random.choice((1, -1))
    thing = Scene([box(way * random.uniform(0.5, 1.0), 0, 0.1, 1.0)])
    rig = Rig(
        _robot(random, True, **base, initial_state=(0, 0, 0), wheel_spin=1.0), _room(random), thing
    )
    rig.wait(0.5)
    goal = Pose(complex(1.5 * way), random.uniform(-0.3, 0.3))
    rig.regulator.offer_goal(goal.state)
    return rig.finish(goal, _PARKED)


def slip_before_contact(seed: str) -> Outcome:
    random = Random(seed)
    settings = _robot(
        random,
        random.random() < 0.4,
        **_camera(random),
        initial_state=_before_the_dock(random),
        docked_when='contact',
        dock_slip=random.choice((0.7, random.uniform(0.4, 0.7))),
        wheel_spin=random.choice((0.0, 1.0)),
    )
    rig = Rig(settings, _dock_room(random))
    rig.wait(0.5)
    rig.regulator.dock(None)
    return rig.finish(ORIGIN, _DOCKED)


def frozen_odometry(seed: str) -> Outcome:
    """It freezes before the dock, with the tag or the room in view."""
    random = Random(seed)
    by_tag = random.random() < 0.6
    settings = _robot(random, not by_tag, initial_state=_before_the_dock(random))
    if by_tag:
        settings |= _camera(random) | {'docked_when': random.choice(('pose', 'contact'))}
    rig = Rig(settings, _dock_room(random))
    edge = -random.choice((0.28, random.uniform(0.28, 0.5)))
    poses: list[Any] = []

    def measure() -> Any:
        if rig.robot.axle.position.real < edge and len(poses) < 2:
            poses[:] = [rig.robot.measure()]
        elif len(poses) < 2:
            poses.append(poses[0])
        return poses[0]

    rig.measure = measure
    rig.wait(0.5)
    goal = ORIGIN if by_tag else Pose(-0.04 + 0j, 0.0)
    if by_tag:
        rig.regulator.dock(None)
    else:
        rig.regulator.offer_goal(goal.state)
    return rig.finish(goal, _DOCKED if by_tag else _PARKED)


def skid(seed: str, has_grip: bool = False) -> Outcome:
    """A Burger among pillars is told accelerations that its wheels cannot pass to the floor."""
    random = Random(seed)
    grip = {
        'base_linear_grip': random.uniform(0.45, 1),
        'base_angular_grip': random.uniform(0.9, 1.6),
    }
    told = read_file('turtlebot3', '')
    if random.random() < 0.3:
        told |= {'scan_time_offset': None, 'scan_reversed': None, 'scanner': random.choice(NAMES)}
    settings = told | {
        'max_linear_acceleration': 2.5,
        'max_angular_acceleration': 3.2,
        'obstacle_source': 'scan',
        'solid': True,
        'initial_state': (-1.65, random.uniform(-0.6, 0.6), random.uniform(-3, 3)),
        'seed': random.getrandbits(32),
    }
    pillars = Scene(circles=[(1.1 * x, 1.1 * y, 0.15) for x in (-1, 0, 1) for y in (-1, 0, 1)])
    rig = Rig(settings | ({} if has_grip else grip), _room(random) + pillars)
    rig.wait(0.5)
    for place in (-0.55 + 0.55j, 0.55 + 0.55j, 0.55 - 0.55j):
        # A plain goal is in the frame of the odometry, so only what this move adds is judged.
        goal = Pose(place, random.uniform(-3, 3))
        rig.regulator.offer_goal(
            compose(Pose.of(rig.measure()), relative(goal, rig.robot.axle)).state
        )
        outcome = rig.finish(goal, _PARKED)
    return outcome


def pausing_poses(seed: str) -> Outcome:
    """The poses stop for a moment, on the way to a dock, or to a goal 4 cm before one."""
    random = Random(seed)
    base, by_tag = random.choice(list(BASES.values())), random.random() < 0.5
    settings = _robot(random, not by_tag, **base, initial_state=_before_the_dock(random))
    rig = Rig(settings | (_camera(random) if by_tag else {}), _dock_room(random))
    rig.wait(0.5)
    goal, edge = ORIGIN if by_tag else Pose(-0.04 + 0j, 0.0), -random.uniform(0.05, 0.5)
    if by_tag:
        rig.regulator.dock(None)
    else:
        rig.regulator.offer_goal(goal.state)
    while rig.robot.axle.position.real < edge and rig.time < _TIME_LIMIT and rig.regulator.goal:
        rig.wait(0.0)
    rig.lose_poses(rig.time, random.uniform(0.1, 0.8))
    return rig.finish(goal, _DOCKED if by_tag else _PARKED)


KINDS: dict[str, Callable[[str], Outcome]] = {
    'wheels that spin in the dock': spin_in_the_dock,
    'wheels that spin at a low box': low_box,
    'slip before a contact': slip_before_contact,
    'odometry that freezes': frozen_odometry,
    'wheels that skid': skid,
    'poses that pause': pausing_poses,
}
