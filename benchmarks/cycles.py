"""A robot's life on one teaching, by its true pose: ``make cycles``.

In each cycle it undocks, drives off, docks and charges. Meanwhile the furniture wanders and the
charger is nudged. Its scanner sleeps while it charges, it rolls off the contacts now and then, and
it is restarted, in the dock or away from it. Every second hundred of the cycles has no restart,
and so shows whether the memory of one controller grows.
"""

from __future__ import annotations

import argparse
import cmath
import math
import sys
import tempfile
from collections.abc import Iterator
from random import Random
from statistics import median
from typing import NamedTuple

import psutil

from sg_brockett.bench import scenes
from sg_brockett.bench.taught import Lesson, Visit, common_settings
from sg_brockett.cli.terminal import markdown_table
from sg_brockett.control.status import ACTIVE, BLOCKED, STALE
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.parking.geometry import ORIGIN, Pose, clip, compose, relative
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box

# Each robot has a length, a width, the place of its middle and its scanner, and a charger's width.
ROBOTS = {'large': (0.4, 0.34, 0.0, 0.3), 'burger': (0.14, 0.178, -0.032, 0.15)}
_GAP = 0.0005  # The robot is taught these metres from its charger.
_DEPTH = 0.12  # The charger stands out of its wall by these metres.
_PIECES = 8
_WANDER = 0.02, 0.03  # Each cycle moves each piece by these metres and radians, as deviations.
_FREE = 2.1  # No piece's middle comes within these metres of the charger, but along its wall.
_NUDGES = 0.1  # This share of the cycles nudges the charger.
_NUDGE = 0.04, 0.02  # A nudge is at most these metres along the wall, and these radians.
_FARTHEST = 0.4, 0.05  # In all they add up to no more than this.
_RESTARTS = 0.2  # This share may have a restart in the dock, and as many one outside.
_ROLLS = 0.1  # In this share the robot rolls off the contacts.
_ROLL = 0.012  # It then rolls back by these metres.
_AT_THE_DOCK = 0.03  # A touch further than these metres from the docked pose is a collision.
_OUT = 0.4  # A robot that has undocked is at least these metres from the docked pose.


class Cycle(NamedTuple):
    charges: bool
    is_false: bool
    has_hit: bool
    touch: float
    seconds: float
    error: Pose
    reason: str
    megabytes: float
    """The resident memory of the process."""


class Life:
    def __init__(self, seed: str, robot: str, scanner: str, folder: str) -> None:
        self.random = random = Random(seed)
        length, width, middle, self._width = ROBOTS[robot]
        self._face = length / 2 + middle + _GAP
        self._room = [random.uniform(3, 4) for _ in range(3)]
        self._pieces = [self._new_piece() for _ in range(_PIECES)]
        self._nudge = 0.0, 0.0
        settings = common_settings(random) | scenes.rectangle(length, width, middle)
        settings |= {
            'position_tolerance': 0.01,
            'yaw_tolerance': math.radians(1),
            'obstacle_source': 'scan',
            'scanner': scanner,
            'scan_offset': (middle, 0.0, 0.0),
            'scan_wake_delay': 2.0,
            'solid': True,
            'docked_when': 'charging',
            'dock_folder': folder,
        }
        flaws = math.radians(random.uniform(-2, 2)), random.uniform(-0.01, 0.01)
        self._lesson = Lesson(settings, ORIGIN, None, None, *flaws)
        self._touches: list[tuple[float, bool]] = []
        self._switch_on(ORIGIN)

    def _new_piece(self) -> tuple[Pose, float, float]:
        uniform, (back, left, right) = self.random.uniform, self._room
        while True:
            place = complex(uniform(-back, 0), uniform(-right, left))
            if self._is_allowed(place):
                return Pose(place, uniform(0, math.pi)), uniform(0.3, 1.0), uniform(0.1, 0.5)

    def _is_allowed(self, place: complex) -> bool:
        back, left, right = self._room
        is_inside = -back < place.real < 0 and -right < place.imag < left
        return is_inside and (abs(place) > _FREE or (place.real > -0.2 and abs(place.imag) > 1.4))

    @property
    def docked(self) -> Pose:
        """The charger turns about the middle of its face."""
        aside, turn = self._nudge
        return compose(Pose(complex(self._face, aside), turn), Pose(complex(-self._face), 0.0))

    def _scene(self) -> Scene:
        back, left, right = self._room
        walls = [box(x, 0, 0.1, 9) for x in (self._face + _DEPTH + 0.05, -back)]
        walls += [box(0, y, 9, 0.1) for y in (left, -right)]
        charger = compose(self.docked, Pose(complex(self._face + _DEPTH / 2), 0.0))
        things = [*self._pieces, (charger, _DEPTH, self._width)]
        return Scene(walls + [box(*pose.state[:2], *size, pose.yaw) for pose, *size in things])

    def _switch_on(self, pose: Pose) -> None:
        lesson = self._lesson
        settings = lesson.settings | {
            'charger_pose': self.docked.state,
            'wheel_spin': self.random.choice((0.0, 1.0)),
        }
        seed = self.random.getrandbits(32)
        self.visit = visit = Visit(lesson._replace(settings=settings), pose, self._scene(), seed)
        self.docks = DockDatabase(lambda: visit.settings)
        visit.regulator.keep_docks_in(self.docks.folder)
        visit.robot.on_touch = lambda speed: self._touches.append(
            (speed, abs(self._error.position) > _AT_THE_DOCK)
        )
        visit.wait(0.5)

    @property
    def _error(self) -> Pose:
        return relative(self.visit.robot.axle, self.docked)

    def _finish(self) -> bool:
        while self.visit.regulator.report.status in (ACTIVE, STALE, BLOCKED):
            self.visit.step()
        return bool(self.visit.regulator.report.cause == 'reached')

    def _happens(self, share: float) -> bool:
        return self.random.random() < share

    def _change_the_room(self) -> None:
        gauss, uniform = self.random.gauss, self.random.uniform
        for index, (pose, *size) in enumerate(self._pieces):
            place = pose.position + complex(gauss(0, _WANDER[0]), gauss(0, _WANDER[0]))
            if self._is_allowed(place):
                self._pieces[index] = Pose(place, gauss(pose.yaw, _WANDER[1])), *size
        if self._happens(_NUDGES) and abs(self._error.position) > _OUT:
            steps = zip(self._nudge, _NUDGE, _FARTHEST, strict=True)
            self._nudge = tuple(clip(so + uniform(-step, step), most) for so, step, most in steps)
        self.visit.robot.battery.charger = self.docked
        self.visit.robot.rearrange(self._scene())

    def _drive_off(self) -> None:
        uniform, visit = self.random.uniform, self.visit
        place = Pose(-cmath.rect(uniform(0.7, 1.3), uniform(-0.6, 0.6)), uniform(-math.pi, math.pi))
        goal = compose(Pose.of(visit.robot.measure()), relative(place, visit.robot.axle))
        visit.regulator.navigate(goal, '', 'odom')
        self._finish()

    def teach(self) -> None:
        self.visit.wait(2.5)
        self.visit.regulator.teach('home')

    def cycle(self, may_restart: bool) -> Cycle:
        self._touches.clear()
        self.visit.regulator.undock(self.docks.entries('home'))
        has_left = self._finish()
        reason = '' if has_left else f'undocking: {self.visit.regulator.report.reason}; '
        is_false = has_left and abs(self._error.position) < _OUT
        self._drive_off()
        self._change_the_room()
        if self._happens(_RESTARTS) and may_restart:
            self._switch_on(self.visit.robot.axle)
        visit = self.visit
        begun = visit.time
        visit.regulator.dock(self.docks.find('home'))
        is_false |= self._finish() > visit.robot.battery.is_connected(visit.robot.axle)
        seconds, error = visit.time - begun, self._error
        visit.wait(1.0)
        if self._happens(_ROLLS):
            visit.robot.roll(-_ROLL)
            visit.wait(3.0)
            self._finish()
        report, is_connected = visit.regulator.report, visit.robot.battery.is_connected
        says_so, charges = report.cause == 'reached', is_connected(visit.robot.axle)
        if self._happens(_RESTARTS) and may_restart:
            self._switch_on(visit.robot.axle)
        return Cycle(
            has_left and says_so and charges,
            is_false or says_so > charges,
            any(is_away for _, is_away in self._touches),
            max((speed for speed, _ in self._touches), default=0.0),
            seconds,
            error,
            f'{reason}{report.cause}: {report.reason}',
            psutil.Process().memory_info().rss / 1e6,
        )


def live(seed: str, count: int, robot: str = 'large', scanner: str = 'lds02') -> Iterator[Cycle]:
    with tempfile.TemporaryDirectory() as folder:
        life = Life(seed, robot, scanner, folder)
        life.teach()
        for number in range(count):
            yield life.cycle(may_restart=number % 200 < 100)


def summarise(cycles: list[Cycle]) -> str:
    """The errors are to the side and in yaw, as the charger itself sets the depth."""
    share = min(100, max(1, len(cycles) // 2))

    def errors(some: list[Cycle]) -> str:
        poses = [each.error for each in some if each.charges] or [Pose(math.nan * 1j, math.nan)]
        aside = median(abs(each.position.imag) for each in poses)
        return f'{1000 * aside:.1f} mm, {math.degrees(median(abs(e.yaw) for e in poses)):.2f}°'

    cells = {
        'charged': f'{sum(each.charges for each in cycles)} of {len(cycles)}',
        'false successes': str(sum(each.is_false for each in cycles)),
        'other contacts': str(sum(each.has_hit for each in cycles)),
        'fastest touch': f'{max(each.touch for each in cycles):.3f} m/s',
        'median time': f'{median(each.seconds for each in cycles):.1f} s',
        f'median error, first {share}': errors(cycles[:share]),
        f'last {share}': errors(cycles[-share:]),
        'MB after 50, 75 and 100%': ', '.join(
            f'{cycles[(len(cycles) - 1) * quarters // 4].megabytes:.1f}' for quarters in (2, 3, 4)
        ),
    }
    return markdown_table(cells, [cells.values()])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--cycles', type=int, default=1000)
    parser.add_argument('--seed', default='fresh')
    parser.add_argument('--robot', choices=ROBOTS, default='large')
    parser.add_argument('--scanner', choices=NAMES[:-1], default='lds02')
    arguments = parser.parse_args()
    if arguments.cycles < 1:
        parser.error('--cycles has to be 1 or more')
    cycles = []
    for each in live(arguments.seed, arguments.cycles, arguments.robot, arguments.scanner):
        cycles.append(each)
        if not each.charges or each.is_false or each.has_hit:
            print(f'FAILED: cycle {len(cycles)}: {each}', flush=True)
        if len(cycles) % 50 == 0 or len(cycles) == arguments.cycles:
            print(summarise(cycles), end='\n\n', flush=True)
    is_safe = not any(each.is_false or each.has_hit for each in cycles)
    return int(not (is_safe and sum(each.charges for each in cycles) >= 0.995 * len(cycles)))


if __name__ == '__main__':
    sys.exit(main())
