"""Dockings and undockings in which the evidence is missing or misleads. The true pose judges."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial
from random import Random
from tempfile import TemporaryDirectory

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import Case
from sg_brockett.bench.contact import TOLERANCES, Touches
from sg_brockett.bench.rendered_tag import Optics, RenderedTag
from sg_brockett.bench.taught import KINDS as DOCK_KINDS
from sg_brockett.bench.taught import (
    Lesson,
    Visit,
    marker_lesson,
    scanner_lesson,
    taught_and_left,
    taught_dock,
)
from sg_brockett.errors import SgError
from sg_brockett.parking.docking.docks import Dock, DockDatabase
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, compose
from sg_brockett.parking.goals.goal import DOCK, MAP
from sg_brockett.plants.world.detectors import Detector, Localizer
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box

from benchmarks.hazards.outcome import Outcome

_TAG = 0.3  # The marker is so many metres before the docked axle.
_DOCK = Scene([box(0.33, 0, 0.2, 0.45), box(0.48, 0, 0.1, 4)])  # It is 3 cm before the robot.
_FALSE = 1.5  # An arrival is false from so many tolerances off.


_REFUSED = Outcome('refused', False, 0.0, 0.0, math.inf)


def _finish(visit: Visit) -> Outcome:
    touches = Touches(visit)
    cause, seconds, error, _ = visit.finish()
    told = visit.settings
    most = PositionYaw(_FALSE * told['position_tolerance'], _FALSE * told['yaw_tolerance'])
    is_false = cause == 'reached' and not error.within(most)
    reason = visit.regulator.report.reason
    return Outcome(cause, is_false, touches.fastest, touches.longest, seconds, reason=reason)


def _tagged(random: Random, settings: Case) -> Lesson:
    """A robot of 0.4 by 0.34 m that starts with the tag in view, and has no obstacle source."""
    lesson = marker_lesson(random)
    usual = scenes.rectangle(0.4, 0.34) | {
        'position_tolerance': TOLERANCES.position,
        'yaw_tolerance': TOLERANCES.yaw,
        'docked_pose': (-_TAG, 0.0, 0.0),
        'solid': True,
        'wheel_spin': random.choice((0.0, 1.0)),
        'scan_beams': 2,
    }
    return Lesson(lesson.settings | usual | settings, lesson.start, optics=Optics())


def _ask(visit: Visit, random: Random) -> None:
    """For a docking, or in one case of four for a plain goal at the marker."""
    visit.wait(random.choice((0.05, 0.5)))
    if random.random() < 0.25:
        visit.regulator.configure(approach_distance=0.2)
        visit.regulator.offer_goal(visit.settings['docked_pose'], anchor=DOCK)
    else:
        visit.regulator.dock(None)


def lost_tag(seed: str, span: tuple[float, float] = (0.22, 0.35)) -> Outcome:
    """The tag is lost so many metres out, and the wheels lose 10 to 25% over the last 18 cm."""
    random = Random(seed)
    slip = {'charger_pose': ORIGIN.state, 'dock_slip': random.uniform(0.1, 0.25)}
    lesson = _tagged(random, slip)
    visit = Visit(lesson, lesson.start, _DOCK, 1)
    camera = visit.robot.detectors[0]
    look = camera.look
    nearest = random.uniform(*span)
    camera.look = lambda t, robot: look(t, robot) if abs(robot.position) > nearest else None  # type: ignore[method-assign]
    _ask(visit, random)
    return _finish(visit)


def backing_in(seed: str) -> Outcome:
    """The camera looks forward, so the robot has to turn away from the tag."""
    random = Random(seed)
    outline = random.choice(({}, {'footprint': None}))
    lesson = _tagged(random, outline | {'docked_pose': (-_TAG, 0.0, 3.1416)})
    lesson = lesson._replace(goal=Pose(0j, math.pi))
    visit = Visit(lesson, lesson.start, None if outline else _DOCK, 1)
    visit.regulator.dock(None)
    return _finish(visit)


def from_beside(seed: str) -> Outcome:
    """It starts almost level with its docked pose, and looks at the tag from the side."""
    random = Random(seed)
    place = complex(-random.uniform(0.06, 0.2), random.choice((1, -1)) * random.uniform(0.2, 0.5))
    start = Pose(place, cmath.phase(_TAG - place) + random.uniform(-0.2, 0.2))
    visit = Visit(_tagged(random, {}), start, _DOCK, 1)
    visit.wait(0.5)
    visit.regulator.dock(None)
    return _finish(visit)


def dead_camera(seed: str) -> Outcome:
    """The dock is one of the database, nothing tells of a camera, and the map is 3 to 10 cm off."""
    random = Random(seed)
    lesson = _tagged(random, {'dock_pose': None, 'camera_fov': None, 'localizer': True})
    visit = Visit(lesson, lesson.start, None, 1)
    error = cmath.rect(random.uniform(0.03, 0.1), random.uniform(0, math.tau))
    visit.regulator.dock(Dock('home', Pose(error, 0.0), MAP, MAP))
    return _finish(visit)


def _vary_stamps(camera: Detector, error: Callable[[], float]) -> None:
    look = camera.look

    def look_with_another_error(t: float, robot: Pose) -> Pose | None:
        camera.stamp_error = error()
        return look(t, robot)

    camera.look = look_with_another_error  # type: ignore[method-assign]


def _wrong_stamps(seed: str, sign: float) -> Outcome:
    """In one case of three, the camera begins to report once the robot cruises toward the dock.

    In one of three, each stamp has an error of its own.
    """
    random = Random(seed)
    error = sign * random.uniform(0.6, 1.0)
    lesson = _tagged(random, {'detection_stamp_error': error})
    if (kind := random.random()) > 1 / 3:
        visit = Visit(lesson, lesson.start, _DOCK, 1)
        if kind > 2 / 3:
            _vary_stamps(visit.robot.detectors[0], lambda: sign * random.uniform(0.6, 1.0))
        _ask(visit, random)
        return _finish(visit)
    visit = Visit(lesson, Pose(-1.8 + 0j, 0.0), _DOCK, 1)
    cameras = visit.robot.detectors
    visit.robot.detectors = []
    visit.regulator.dock(Dock('home', ORIGIN, '', 'odom'), True)
    visit.wait(random.uniform(2.5, 4))
    visit.robot.detectors = cameras
    return _finish(visit)


def twin_tags(seed: str) -> Outcome:
    """Two docks stand 0.8 m apart. One or both are taught by camera, with a map or with none."""
    random = Random(seed)
    has_map = random.random() < 0.5
    lesson = _tagged(random, {'localizer': has_map})._replace(optics=Optics(height=0.05))
    twin = Pose(random.choice((0.8j, -0.8j)), 0.0)
    twins_tag = {'dock_pose': compose(twin, Pose(_TAG + 0j, 0.0)).state}
    places = {'ours': (ORIGIN, lesson.settings)}
    start = Pose(twin.position / 2 - random.uniform(0.9, 1.2), random.uniform(-0.05, 0.05))
    if random.random() < 0.5:
        places['twin'] = (twin, lesson.settings | twins_tag)
        start = Pose(random.random() * twin.position - random.uniform(0.6, 1.0), 0.0)
    with TemporaryDirectory() as folder:
        visit = Visit(lesson, start, None, 1)
        docks = DockDatabase(lambda: visit.settings | {'dock_folder': folder})
        for name, (pose, settings) in places.items():
            teaching = Visit(lesson._replace(settings=settings), pose, None, 0)
            teaching.robot.detectors += [Localizer(teaching.settings)] * has_map
            teaching.wait(3.0)
            teaching.regulator.keep_docks_in(docks.folder)
            teaching.regulator.teach(name)
        visit.robot.detectors += [Localizer(visit.settings)] * has_map
        camera = RenderedTag(visit.settings | twins_tag, lesson.optics)
        visit.robot.detectors.insert(random.randrange(2), camera)
        visit.wait(0.5)
        visit.regulator.dock(docks.find('ours'))
    return _finish(visit)


def marker_inside(seed: str) -> Outcome:
    """The outline reaches 0.26 to 0.45 m ahead, and ``docked_pose`` is left at its default."""
    random = Random(seed)
    outline = scenes.rectangle(2 * random.uniform(0.26, 0.45), 0.34)
    lesson = _tagged(random, outline | {'docked_pose': (-0.2, 0.0, 0.0)})
    visit = Visit(lesson, lesson.start, Scene([box(_TAG + 0.1, 0, 0.2, 0.45)]), 1)
    _ask(visit, random)
    return _finish(visit)


def undocking_twice(seed: str) -> Outcome:
    """It has undocked, and driven 1.5 to 3 m to stand with its back to a wall. It may restart."""
    random = Random(seed)
    lesson = _tagged(random, {'wheel_spin': 0.0})
    place = Pose(-cmath.rect(random.uniform(1.5, 3), random.uniform(-1, 1)), random.uniform(-3, 3))
    visit = Visit(lesson, ORIGIN, None, 1)
    visit.wait(0.5)
    visit.regulator.note_docked(1.0)
    visit.regulator.undock()
    visit.finish()
    visit.regulator.offer_goal(place.state)
    visit.finish()
    place = visit.robot.axle
    wall = compose(place, Pose(-random.uniform(0.3, 0.6) + 0j, 0.0))
    scene = Scene([box(wall.position.real, wall.position.imag, 0.1, 1, wall.yaw)])
    if random.random() < 0.5:
        visit = Visit(lesson, place, scene, 2)
    else:
        visit.robot.look_at(visit.settings, scene)
    visit.regulator.undock()
    return _finish(visit)._replace(is_false=False)


def narrow_scanner(seed: str, fov: float | None = None, drives_off: bool = False) -> Outcome:
    """A scanner of 180 or 270 degrees at a taught dock. The robot starts at any heading.

    It has been carried there, or else has undocked and driven there before its restart.
    """
    random = Random(seed)
    lesson = scanner_lesson(random, random.choice(list(DOCK_KINDS)), random.choice(NAMES[1:]))
    view = {'scan_fov': fov or math.radians(random.choice((180, 270))), 'solid': True}
    lesson = lesson._replace(settings=lesson.settings | view)
    try:
        dock = taught_and_left(lesson, lesson.start) if drives_off else taught_dock(lesson)
    except SgError:
        return _REFUSED
    visit = Visit(lesson, lesson.start, lesson.after, 1)
    visit.wait(0.5)
    visit.regulator.dock(dock)
    return _finish(visit)


KINDS: dict[str, Callable[[str], Outcome]] = {
    'a tag that is lost, and slip': lost_tag,
    'a tag that is lost while the wheels slip': lambda seed: lost_tag(seed, (0.03, 0.13)),
    'backing in by a front camera': backing_in,
    'a start beside the dock': from_beside,
    'a dead camera': dead_camera,
    'late stamps': lambda seed: _wrong_stamps(seed, 1.0),
    'early stamps': lambda seed: _wrong_stamps(seed, -1.0),
    'twin tags': twin_tags,
    'a marker inside the robot': marker_inside,
    'undocking twice': undocking_twice,
    'a narrow scanner': narrow_scanner,
    'a narrow scanner that has driven off': partial(narrow_scanner, drives_off=True),
}
