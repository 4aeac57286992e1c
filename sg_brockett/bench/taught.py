"""Teaching a dock, and returning to it after a restart. The true pose judges."""

from __future__ import annotations

import cmath
import math
import tempfile
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import BASES, Case, Mapper, Row
from sg_brockett.bench.docking import marker_case
from sg_brockett.bench.rendered_tag import Optics, RenderedTag, has_opencv
from sg_brockett.control.status import ACTIVE, BLOCKED, STALE
from sg_brockett.errors import SgError
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.docks import ANY_MARKER, Dock
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, compose, separation
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot, is_wanted
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.simulation.score import percentile

TOLERANCES = PositionYaw(0.005, math.radians(0.5))
_LOOK, _TIME_LIMIT = 3.0, 125.0  # seconds
_GAPS = (0.05, 0.12)  # metres between the robot and its dock
_FURNITURE = 8  # boxes and posts in the room, of which a quarter are moved after the teaching
_DISTANCES, _SLANT = (1.0, 2.0), math.radians(40)  # of the starts, from the taught pose
# Length, width, and how far the middle and the scanner are ahead of the axle: a TurtleBot3 Burger,
# and a larger robot.
_ROBOTS = ((0.14, 0.178, -0.032, -0.032), (0.4, 0.34, 0.0, 0.05))
_HIGH_CAMERA = Optics(height=0.05)


def _v(front: float, side: float) -> list[Array]:
    return [box(front + 0.1, sign * 0.17, 0.02, 0.4, sign * 0.52) for sign in (1, -1)]


# The walls of each kind of dock, for a robot that may reach so far ahead and aside; and how far
# ahead of that the room's wall is.
KINDS: dict[str, tuple[Callable[[float, float], list[Array]], float]] = {
    'a box at a wall': (lambda front, side: [box(front + 0.1, 0, 0.2, 0.4)], 0.2),
    'a V': (_v, 0.22),
    'a bay': (
        lambda front, side: [box(front - 0.3, s * (side + 0.03), 0.6, 0.06) for s in (1, -1)],
        0.0,
    ),
    'a corner': (lambda front, side: [box(front - 3, side + 0.25, 6, 0.1)], 0.0),
}


class Lesson(NamedTuple):
    """The robot is taught at the origin."""

    settings: Case
    start: Pose
    before: Scene | None = None
    after: Scene | None = None
    yaw_bias: float = 0.0
    """Radians by which its sensor is turned from how it is told."""
    range_error: float = 0.0
    """Metres for a scanner, and a share for a camera."""
    goal: Pose = ORIGIN
    """Where it has to end, if the dock has been moved."""
    optics: Optics = _HIGH_CAMERA


class Return(NamedTuple):
    cause: str
    time: float
    error: PositionYaw
    clearance: float

    @property
    def is_docked(self) -> bool:
        return self.cause == 'reached' and self.error.within(TOLERANCES)

    @property
    def is_false(self) -> bool:
        return self.cause == 'reached' and not self.error.within(
            PositionYaw(*(2 * t for t in TOLERANCES))
        )


def common_settings(random: Random) -> Case:
    return BASES['burger_wheels'] | {
        'position_tolerance': TOLERANCES.position,
        'yaw_tolerance': TOLERANCES.yaw,
        'odom_distance_drift': random.choice((0.01, -0.01)),
        'odom_turn_drift': random.choice((0.02, -0.02)),
        'seed': random.getrandbits(32),
    }


def scanner_lesson(
    random: Random,
    kind: str,
    scanner: str,
    gap: float | None = None,
    robots: tuple[tuple[float, ...], ...] = _ROBOTS,
) -> Lesson:
    """``gap`` is that between the robot and its dock. Beside it there are 5 to 12 cm."""
    (length, width, ahead, mount), (walls_of, depth) = random.choice(robots), KINDS[kind]
    spare = random.uniform(*_GAPS)
    front, side = length / 2 + ahead + (spare if gap is None else gap), width / 2 + spare
    back, left, right = (random.uniform(2.6, 5) for _ in range(3))
    left = side + 0.2 if kind == 'a corner' else left
    walls = [box(x, 0, 0.1, 12) for x in (front + depth + 0.05, -back)]
    walls += [box(0, y, 12, 0.1) for y in (left + 0.05, -right)] + walls_of(front, side)
    # From the side a bay hides its inside, and a corner has only one side.
    slant = random.uniform(-1, 1) * _SLANT * (0.5 if kind == 'a bay' else 1)
    slant = abs(slant) if kind == 'a corner' else slant
    start = Pose(-cmath.rect(random.uniform(*_DISTANCES), slant), random.uniform(-math.pi, math.pi))

    def furniture() -> Array:
        while True:
            place = complex(random.uniform(-back, front), random.uniform(-right, left))
            if np.abs(place - np.linspace(0, start.position, 9)).min() > 0.9:
                size = random.uniform(0.05, 0.6), random.uniform(0.05, 0.6)
                return box(place.real, place.imag, *size, random.uniform(0, math.pi))

    things = [furniture() for _ in range(_FURNITURE * 5 // 4)]
    robot = scenes.rectangle(length, width, ahead) | {'scan_offset': (mount, 0.0, 0.0)}
    return Lesson(
        common_settings(random) | robot | {'obstacle_source': 'scan', 'scanner': scanner},
        start,
        Scene(walls + things[:_FURNITURE]),
        Scene(walls + things[-_FURNITURE:]),
        math.radians(random.uniform(-2, 2)),
        random.uniform(-0.015, 0.015),
    )


def _burger_lesson(random: Random) -> Lesson:
    """With its shipped parameters. It starts 1.5 m out, and faces the dock to within 45 degrees."""
    shipped = read_file('turtlebot3', '')
    lesson = scanner_lesson(random, 'a box at a wall', 'lds02', robots=_ROBOTS[:1])
    way = -lesson.start.position / abs(lesson.start.position)
    start = Pose(-1.5 * way, cmath.phase(way) + random.uniform(-1, 1) * math.pi / 4)
    return lesson._replace(settings=lesson.settings | shipped, start=start)


def marker_lesson(random: Random) -> Lesson:
    case, marker = marker_case(random), Pose(0.3 + 0j, 0.0)
    camera = {name: case[name] for name in ('camera_fov', 'detection_rate', 'detection_delay')}
    return Lesson(
        common_settings(random) | camera | {'dock_pose': marker.state},
        compose(marker, Pose.of(case['initial_state'])),
        yaw_bias=math.radians(random.uniform(-3, 3)),
        range_error=random.choice((0.03, -0.03)),
    )


class Visit:
    """A robot that has just been switched on."""

    def __init__(self, lesson: Lesson, pose: Pose, scene: Scene | None, seed: int) -> None:
        settings = lesson.settings | {'initial_state': pose.state}
        plant = Unicycle(settings | {'seed': lesson.settings['seed'] ^ seed})
        self.regulator, self.robot = plant.controller(), SimulatedRobot(plant.settings, None)
        self._lesson, self._period = lesson, 1 / plant.settings['rate']
        self._mount = Pose.of(plant.settings['scan_offset'] or ORIGIN.state)
        self.settings = plant.settings
        if scene:
            # The scanner is the same one at each visit, though its noise is not.
            self.robot.look_at(Unicycle(settings).settings, scene)
            scanner = self.robot.view.scanner
            self.robot.view.scanner = type(scanner)(
                scanner.model, self._mount._replace(yaw=lesson.yaw_bias), plant.settings['seed']
            )
        if plant.settings['dock_pose'] and has_opencv():
            self.robot.detectors = [RenderedTag(plant.settings, lesson.optics)]
        self.time, self.clearance = 0.0, math.inf

    def step(self) -> None:
        lesson, robot = self._lesson, self.robot
        for seen in robot.sense(self.time):
            if not is_wanted(seen, self.settings):
                continue
            if isinstance(seen, Scan):
                ranges = np.where(seen.ranges > 0, seen.ranges + lesson.range_error, seen.ranges)
                self.regulator.take(seen._replace(ranges=ranges, mount=self._mount))
            elif isinstance(seen, Sighting) and seen.frame == DOCK:
                position, yaw = compose(Pose(0j, -lesson.yaw_bias), seen.pose)
                self.regulator.take(
                    seen._replace(pose=Pose(position * (1 + lesson.range_error), yaw))
                )
            else:
                self.regulator.take(seen)
        robot.advance(self.regulator.step(self.time, robot.measure()), self._period)
        self.time += self._period
        self.clearance = min(self.clearance, robot.clearance)

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds / self._period)):
            self.step()

    def finish(self) -> Return:
        begun = self.time
        while self.time < begun + _TIME_LIMIT and self.regulator.report.status in (
            ACTIVE,
            STALE,
            BLOCKED,
        ):
            self.step()
        cause, seconds = str(self.regulator.report.cause), self.time - begun
        self.wait(0.5)
        return Return(
            cause, seconds, separation(self.robot.axle, self._lesson.goal), self.clearance
        )


def taught_dock(lesson: Lesson) -> Dock:
    visit = Visit(lesson, ORIGIN, lesson.before, 0)
    visit.wait(_LOOK)
    if not (taught := visit.regulator.look_around()).senses:
        raise SgError('cannot teach without undocking')
    return ANY_MARKER._replace(taught=taught)


def taught_and_left(lesson: Lesson, place: Pose | None = None) -> Dock:
    """The robot undocks after the teaching, which that may finish. It may drive on to a place."""
    visit = Visit(lesson, ORIGIN, lesson.before, 0)
    visit.wait(_LOOK)
    with tempfile.TemporaryDirectory() as name:
        visit.regulator.keep_docks_in(folder := DockFolder(name))
        visit.regulator.teach('dock')
        visit.regulator.undock()
        if visit.finish().cause != 'reached':
            raise SgError(visit.regulator.report.reason)
        if place:
            visit.regulator.offer_goal(place.state)
            visit.finish()
        return ANY_MARKER._replace(taught=folder.read('dock'))


def come_back(lesson: Lesson) -> Return:
    try:
        dock = taught_dock(lesson)
    except SgError:
        return Return('refused', math.inf, PositionYaw(math.inf, math.inf), math.inf)
    visit = Visit(lesson, lesson.start, lesson.after, 1)
    visit.wait(0.5)
    visit.regulator.dock(dock)
    return visit.finish()


def lessons(count: int, seed: int) -> dict[str, list[Lesson]]:
    random = Random(f'taught/{seed}')
    table = {
        kind: [scanner_lesson(random, kind, NAMES[1:][n % len(NAMES[1:])]) for n in range(count)]
        for kind in KINDS
    }
    tag = 'a rendered tag' if has_opencv() else 'a modelled tag'
    table[tag] = [marker_lesson(random) for _ in range(count)]
    table['a box, from 1.5 m on the TurtleBot3'] = [_burger_lesson(random) for _ in range(count)]
    return table


def taught(mapper: Mapper, count: int, seed: int) -> list[Row]:
    rows: list[Row] = []
    for name, each in lessons(count, seed).items():
        runs = mapper(come_back, each, name)
        rows.append(
            {
                'taught_by': name,
                'docked': sum(run.is_docked for run in runs),
                'of': len(runs),
                'arrived_outside': sum(r.cause == 'reached' and not r.is_docked for r in runs),
                'twice_outside': sum(run.is_false for run in runs),
                'contacts': sum(run.clearance == 0 for run in runs),
                'median_s': percentile((run.time for run in runs), 50),
                'median_mm': 1000 * percentile((run.error.position for run in runs), 50),
                'p90_mm': 1000 * percentile((run.error.position for run in runs), 90),
                'median_degrees': math.degrees(percentile((run.error.yaw for run in runs), 50)),
            }
        )
    return rows
