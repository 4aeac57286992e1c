"""Rounds of docking with contact and undocking, and docking by sightings that mislead."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import Mapper, Row
from sg_brockett.bench.rendered_tag import Optics, RenderedTag, has_opencv
from sg_brockett.bench.taught import (
    Lesson,
    Visit,
    marker_lesson,
    scanner_lesson,
    taught_and_left,
)
from sg_brockett.errors import SgError
from sg_brockett.parking.docking.docks import ANY_MARKER, Dock
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, compose, relative
from sg_brockett.parking.goals.goal import ODOM
from sg_brockett.plants.world.detectors import MarkerDetector
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.simulation.score import percentile

TOLERANCES = PositionYaw(0.01, math.radians(1))
_USUAL = {'position_tolerance': TOLERANCES.position, 'yaw_tolerance': TOLERANCES.yaw}
_ENDINGS = ('pose', 'contact', 'charging')
_TAUGHT_GAP = 0.0005  # metres: as near as a hand puts a robot to its dock
_CELL, _GRID_PERIOD = 0.05, 0.5  # of the costmap, in metres and seconds
_AT_THE_DOCK = 0.03  # metres from the docked pose; a touch further off is one of something else
_NEXT_DOCK = 0.6  # metres
_FAULTS = ('slip', 'wrong stamps', 'blur', 'a second dock')
_TAG = 0.3  # metres from the docked axle to the marker


class Round(NamedTuple):
    cause: str
    time: float
    error: PositionYaw
    has_left: bool = True
    touch: float = 0.0
    """The speed of the fastest."""
    push: float = 0.0
    """Seconds of the longest."""
    has_hit: bool = False
    """Whether it has touched anything but the dock."""

    @property
    def is_good(self) -> bool:
        return self.cause == 'reached' and self.error.within(TOLERANCES) and self.has_left

    @property
    def is_false(self) -> bool:
        twice = PositionYaw(*(2 * each for each in TOLERANCES))
        return self.cause == 'reached' and not self.error.within(twice)


class Touches:
    """What a solid scene has done to the robot of a visit."""

    def __init__(self, visit: Visit) -> None:
        self.fastest = self.longest = 0.0
        self.has_hit = False
        self._visit, self._first, self._last = visit, 0.0, -math.inf
        visit.robot.on_touch = self._note

    def _note(self, speed: float) -> None:
        now, axle = self._visit.time, self._visit.robot.axle
        self._first, self._last = now if now > self._last + 1 else self._first, now
        self.fastest, self.longest = max(self.fastest, speed), max(self.longest, now - self._first)
        self.has_hit |= abs(axle.position) > _AT_THE_DOCK


class CostmapVisit(Visit):
    """Its costmap has the scene where the odometry does, as one that is made of scans would."""

    _due = 0.0

    def step(self) -> None:
        if self.time >= self._due and self.robot.scene:
            self._due, true = self.time + _GRID_PERIOD, Pose.of(self.robot.state)
            origin = compose(Pose.of(self.robot.measure()), relative(ORIGIN, true))
            turn = cmath.rect(1.0, origin.yaw)
            scene = Scene(origin.position + turn * each for each in self.robot.scene.polygons)
            self.regulator.take(scene.grid(_CELL))
        super().step()


def _solid(random: Random, ending: str) -> dict[str, object]:
    return _USUAL | {
        'solid': True,
        'wheel_spin': random.choice((0.0, 1.0)),
        'charger_pose': ORIGIN.state,
        'docked_when': ending,
    }


def _round(visit: Visit, dock: Dock | None) -> Round:
    touches = Touches(visit)
    visit.wait(0.5)
    visit.regulator.dock(dock)
    cause, seconds, error, _ = visit.finish()
    visit.regulator.undock()
    has_left = visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.4
    return Round(cause, seconds, error, has_left, touches.fastest, touches.longest, touches.has_hit)


def solid_lesson(random: Random) -> Lesson:
    """It is taught against its dock, which is a box at a wall, a bay or a corner."""
    kind = random.choice(('a box at a wall', 'a box at a wall', 'a bay', 'a corner'))
    lesson = scanner_lesson(random, kind, random.choice(NAMES[1:]), _TAUGHT_GAP)
    return lesson._replace(settings=lesson.settings | _solid(random, random.choice(_ENDINGS)))


def by_scanner(seed: str) -> Round:
    lesson = solid_lesson(Random(seed))
    try:
        dock = taught_and_left(lesson)
    except SgError:
        return Round('refused', math.inf, PositionYaw(math.inf, math.inf))
    return _round(Visit(lesson, lesson.start, lesson.after, 1), dock)


def by_costmap(seed: str) -> Round:
    """A marker is on a box at a wall. Unless it ends by pose, that pose is up to 2 cm off."""
    random = Random(seed)
    lesson, ending = marker_lesson(random), random.choice(_ENDINGS)
    length, width = random.uniform(0.25, 0.5), random.uniform(0.25, 0.4)
    off = 0.0 if ending == 'pose' else random.uniform(-0.02, 0.02)
    settings = (
        lesson.settings
        | _solid(random, ending)
        | scenes.rectangle(length, width)
        | {'obstacle_source': 'grid', 'docked_pose': (off - _TAG, 0.0, 0.0)}
    )
    face = length / 2 + _TAUGHT_GAP
    scene = Scene([box(face + 0.1, 0, 0.2, 0.4), box(face + 0.25, 0, 0.1, 4)])
    start = lesson.start._replace(position=lesson.start.position - 0.1)
    visit = CostmapVisit(Lesson(settings, start), start, scene, 1)
    visit.robot.sends_grid = False
    return _round(visit, None)


def misled(seed: str) -> Round:
    """By a level tag, with the fault that the seed begins with."""
    random, fault = Random(seed), seed.split('/')[0]
    lesson, faults = marker_lesson(random), (fault,) if fault in _FAULTS else _FAULTS
    settings = lesson.settings | _USUAL | {'docked_pose': (-_TAG, 0.0, 0.0)}
    if 'slip' in faults:
        settings |= {'charger_pose': ORIGIN.state, 'dock_slip': random.uniform(0.1, 0.3)}
    if 'wrong stamps' in faults:
        settings |= {'detection_stamp_error': random.uniform(-0.2, 0.2)}
    optics = Optics(exposure=0.02, shutter=0.03) if 'blur' in faults else Optics()
    visit, dock = Visit(Lesson(settings, lesson.start, optics=optics), lesson.start, None, 1), None
    if 'a second dock' in faults:
        aside = random.choice((1j, -1j)) * _NEXT_DOCK
        other = visit.settings | {'dock_pose': Pose(_TAG + aside, 0.0).state, 'seed': 1}
        camera = RenderedTag(other, optics) if has_opencv() else MarkerDetector(other)
        visit.robot.detectors.insert(random.randrange(2), camera)
        told = Pose(cmath.rect(random.uniform(0, 0.1), random.uniform(0, math.tau)), 0.0)
        neighbours = (told._replace(position=told.position + aside),)
        dock = ANY_MARKER._replace(pose=told, frame='', anchor=ODOM, neighbours=neighbours)
    visit.wait(0.5)
    visit.regulator.dock(dock, True)
    return Round(*visit.finish()[:3])


def _rows(
    mapper: Mapper, kinds: dict[str, Callable[[str], Round]], count: int, seed: int
) -> list[Row]:
    rows: list[Row] = []
    for name, function in kinds.items():
        runs = mapper(function, [f'{name}/{seed}/{n}' for n in range(count)], name)
        rows.append(
            {
                'case': name,
                'succeeded': sum(run.is_good for run in runs),
                'of': len(runs),
                'arrived_outside': sum(
                    run.cause == 'reached' and not run.error.within(TOLERANCES) for run in runs
                ),
                'twice_outside': sum(run.is_false for run in runs),
                'median_s': percentile((run.time for run in runs), 50),
                'median_mm': 1000 * percentile((run.error.position for run in runs), 50),
            }
        )
        if function is not misled:
            rows[-1] |= {
                'not_left': sum(not run.has_left for run in runs),
                'fastest_touch_cm_s': 100 * max(run.touch for run in runs),
                'longest_push_s': max(run.push for run in runs),
                'other_contacts': sum(run.has_hit for run in runs),
            }
    return rows


def contact(mapper: Mapper, count: int, seed: int) -> list[Row]:
    return _rows(mapper, {'by scanner': by_scanner, 'by costmap': by_costmap}, count, seed)


def sightings(mapper: Mapper, count: int, seed: int) -> list[Row]:
    return _rows(mapper, dict.fromkeys((*_FAULTS, 'all four'), misled), count, seed)
