"""A robot with any settings that the declarations accept, and a round of all that it can do."""

import cmath
import math
from contextlib import suppress
from random import Random
from typing import NamedTuple

from sg_brockett import ParameterError, SgError
from sg_brockett.parameters.declaration import length_of
from sg_brockett.parking.docking.docks import ANY_MARKER, Dock
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, unmount
from sg_brockett.parking.outline import Outline
from sg_brockett.parking.parameters import PARAMETERS
from sg_brockett.plants import drive_base
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world import parameters as world
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.plants.world.scene import Scene, box

ROOM = Scene([box(0.45, 0, 0.2, 0.4), *(box(2, 0.3, 0.1, 5) * 1j**side for side in range(4))])
_DOCKS = ('marker', 'taught', 'listed', 'listed with a marker')
# Text names files, which have tests of their own. The start and the marker are the round's.
_DRAWN = [
    each
    for each in (*PARAMETERS, *drive_base.PARAMETERS, *world.PARAMETERS)
    if (each.choices or each.value_type is not str)
    and each.name not in ('initial_state', 'dock_pose')
]
_OWN = [each for each in _DRAWN if each in PARAMETERS]
_LIVE = [each for each in _DRAWN if each.live]


class Case(NamedTuple):
    settings: dict
    dock: str = 'marker'
    start: tuple = (-0.4, 0.05, 0.1)
    """From the docked pose."""
    changes: tuple = ()
    """Each is a sample, and what is configured before it."""


def _number(random, parameter, usual):
    low = parameter.low if parameter.above is None else math.nextafter(parameter.above, math.inf)
    near = (usual or 0.3) * 10 ** random.uniform(-1, 1)
    anywhere = parameter.high * 10 ** random.uniform(-6, 0)
    value = random.choice((low, parameter.high, 0.0, anywhere, near, near, near, near))
    return min(max(random.choice((value, -value)) if low < 0 else value, low), parameter.high)


def _value(random, parameter):
    kind, default = parameter.value_type, parameter.default
    if default is None and random.random() < 0.1:
        return None
    if parameter.choices or kind is bool:
        return random.choice(parameter.choices or (False, True))
    if isinstance(parameter, Outline):
        size, centre = (_number(random, parameter, usual) for usual in (0.2, 0.03))
        angles = sorted(random.uniform(0, math.tau) for _ in range(random.choice((3, 4, 8, 100))))
        return [Pose(centre + cmath.rect(size, angle), 0.0).state[:2] for angle in angles]
    if kind is tuple:
        usual = default or (0.0,) * length_of(parameter)
        return tuple(random.choice((each, _number(random, parameter, each))) for each in usual)
    return kind(_number(random, parameter, default))


def _some(random, parameters, count):
    return {each.name: _value(random, each) for each in random.sample(parameters, count)}


def draw(seed):
    """Most cases change a few settings, so that the robot gets far; some change very many."""
    random = Random(seed)
    outline = random.choice(
        ({}, {'robot_radius': 0.2}, {'footprint': (0.2, 0.15, -0.1, 0.15, -0.1, -0.15, 0.2, -0.15)})
    )
    usual = outline | {
        'obstacle_source': random.choice(('none', 'scan', 'grid')) if outline else 'none',
        'docked_pose': (-0.3, 0.0, random.choice((0.0, 0.0, 3.1416))),
        'docked_when': random.choice(('pose', 'pose', 'contact', 'charging')),
        'camera_fov': random.choice((None, 1.1)),
        'charger_pose': ORIGIN.state,
    }
    while True:
        settings = usual | _some(random, _OWN, random.choice((1, 3, 6, 12, 30)))
        settings |= _some(random, _DRAWN, random.choice((0, 0, 6)))
        with suppress(ParameterError):
            Unicycle(settings).simulator()
            break
    changes = tuple(
        (random.randrange(300), _some(random, _LIVE, random.choice((1, 2, 6))))
        for _ in range(random.choice((0, 2, 8)))
    )
    start = random.choice((ORIGIN.state, (-0.15, 0.0, 0.0), (-0.5, 0.1, random.uniform(-1, 1))))
    return Case(settings, random.choice(_DOCKS), start, changes)


class Round:
    """The dock is at the origin. Each action gets so many samples, and is then replaced."""

    def __init__(self, case, samples):
        self._case, self._samples = case, samples
        self._changes = dict(case.changes)
        docked = Pose.of(Unicycle(case.settings).settings['docked_pose'])
        self._docked = Pose(0j, docked.yaw)
        self._marker = None if case.dock == 'listed' else unmount(self._docked, docked).state

    def _switch_on(self, pose):
        place = {'initial_state': pose.state, 'dock_pose': self._marker}
        self._plant = plant = Unicycle(self._case.settings | place)
        self.regulator, self._sample = plant.controller(), 0
        has_room = plant.settings['obstacle_source'] != 'none'
        self.robot = SimulatedRobot(plant.settings, ROOM if has_room else None)

    def _step(self):
        regulator, period = self.regulator, 1 / self._plant.settings['rate']
        if changes := self._changes.pop(self._sample, None):
            with suppress(ParameterError):
                regulator.configure(**changes)
        self._plant.inform(regulator, self.robot, self._sample * period)
        v, omega = regulator.step(self._sample * period, self.robot.measure())
        self.robot.advance((v, omega), period)
        self._sample += 1
        told = regulator.settings
        assert abs(v) <= told['max_linear_velocity'] and abs(omega) <= told['max_angular_velocity']
        assert v >= 0 or told['allow_reverse']
        if wheel := told['max_wheel_velocity']:
            assert abs(v) + abs(omega) * told['wheel_separation'] / 2 <= wheel
        if self._sample % 40 == 5:
            regulator.figures(), regulator.predicted_path(), regulator.time_left(), regulator.advice

    def _finish(self):
        for _ in range(self._samples):
            self._step()
            if self.regulator.report.status not in ('active', 'stale', 'blocked'):
                break
        return str(self.regulator.report.cause)

    def _chosen_dock(self):
        if self._case.dock.startswith('listed'):
            return Dock('a', self._docked, 'odom', 'odom')
        if self._case.dock == 'taught':
            self._switch_on(self._docked)
            for _ in range(50):
                self._step()
            with suppress(SgError):
                return ANY_MARKER._replace(taught=self.regulator.look_around())
        return None

    def dock(self):
        """Returns the cause with which docking has ended."""
        changes, self._changes = self._changes, {}
        dock, self._changes = self._chosen_dock(), changes
        self._switch_on(Pose.of(self._case.start))
        self.regulator.dock(dock, self._marker is not None)
        return self._finish()

    def run(self):
        """Returns the causes with which docking, undocking and parking have ended."""
        docking = self.dock()
        self.regulator.undock()
        undocking = self._finish()
        self.regulator.offer_goal(compose(Pose.of(self.robot.state), Pose(0.1 + 0.05j, 0.3)).state)
        return docking, undocking, self._finish()
