"""Taught docks that have been moved, or that other places look like. The true pose judges."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from random import Random

from sg_brockett.bench import scenes, taught
from sg_brockett.bench.contact import TOLERANCES, Touches
from sg_brockett.bench.taught import Lesson, Visit, taught_dock
from sg_brockett.errors import SgError
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, compose, unmount
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box

from benchmarks.hazards.outcome import Outcome

_NOSE = 0.2  # metres from the axle of the usual robot to its front, and to its back
_ROBOT = scenes.rectangle(2 * _NOSE, 0.34) | {'scan_offset': (0.0, 0.0, 0.0)}
_BURGER = scenes.rectangle(0.14, 0.178, -0.032) | {'scan_offset': (-0.032, 0.0, 0.0)}
_FALSE = PositionYaw(*(1.5 * each for each in TOLERANCES))
_NOWHERE = Pose(100 + 0j, 0.0)


def _lesson(random: Random, before: Scene, after: Scene, **settings: object) -> Lesson:
    """It starts 0.9 to 1.6 m before the dock, and faces any way."""
    usual = {
        'obstacle_source': 'scan',
        'scanner': random.choice(NAMES[1:]),
        'solid': True,
        'position_tolerance': TOLERANCES.position,
        'yaw_tolerance': TOLERANCES.yaw,
    }
    position = -cmath.rect(random.uniform(0.9, 1.6), random.uniform(-0.5, 0.5))
    return Lesson(
        taught.common_settings(random) | _ROBOT | usual | settings,
        Pose(position, random.uniform(-math.pi, math.pi)),
        before,
        after,
        math.radians(random.uniform(-1, 1)),
        random.uniform(-0.01, 0.01),
    )


def _walls(front: float, back: float, left: float, right: float) -> list[Array]:
    ends = [box(x, 0, 0.1, 14) for x in (front + 0.05, -back - 0.05)]
    return ends + [box(0, y, 14, 0.1) for y in (left + 0.05, -right - 0.05)]


def _room(random: Random, front: float, least: float = 1.5) -> list[Array]:
    """With a cupboard in one of its far corners."""
    back = random.uniform(least + 1.1, 4)
    left, right = (random.uniform(least, 3) for _ in range(2))
    cupboard = box(0.25 - back, random.choice((left - 0.4, 0.4 - right)), 0.5, 0.8)
    return [*_walls(front, back, left, right), cupboard]


def _charger(
    random: Random, width: float, depths: tuple[float, float] = (0.1, 0.2)
) -> tuple[Array, float]:
    """And the metres to the wall at which it stands."""
    face, depth = _NOSE + random.uniform(0.02, 0.1), random.uniform(*depths)
    return box(face + depth / 2, 0, depth, width), face + depth


def _facing(random: Random, lesson: Lesson) -> Lesson:
    yaw = cmath.phase(-lesson.start.position) + random.uniform(-0.6, 0.6)
    return lesson._replace(start=lesson.start._replace(yaw=yaw))


def slid_charger(random: Random) -> Lesson:
    charger, wall = _charger(random, 0.3)
    room, slide = _room(random, wall), random.choice((1j, -1j)) * random.uniform(0.07, 0.15)
    lesson = _lesson(random, Scene([*room, charger]), Scene([*room, charger + slide]))
    return lesson._replace(goal=Pose(slide, 0.0))


def displaced_charger(random: Random) -> Lesson:
    charger, wall = _charger(random, random.uniform(0.2, 0.45))
    return _displaced(random, charger, wall, ('a little', 'far', 'turned', 'gone'))


def wide_charger(random: Random) -> Lesson:
    charger, wall = _charger(random, random.uniform(0.5, 0.9))
    return _displaced(random, charger, wall, ('not at all', 'a little', 'far', 'gone'))


def shallow_charger(random: Random) -> Lesson:
    charger, wall = _charger(random, random.uniform(0.2, 0.45), (0.025, 0.07))
    return _displaced(random, charger, wall, ('not at all', 'a little', 'far', 'gone'))


def turned_charger(random: Random) -> Lesson:
    """It is narrow, and turned by so little that no one scan shows it."""
    charger, wall = _charger(random, random.uniform(0.12, 0.28))
    room, face = _room(random, wall), Pose(complex(charger.real.min()), 0.0)
    turn = random.choice((1, -1)) * random.uniform(0.028, 0.07)
    return _moved(random, room, charger, unmount(compose(face, Pose(0j, turn)), face))


def _displaced(random: Random, charger: Array, wall: float, ways: tuple[str, ...]) -> Lesson:
    """It may have been slid by a little or by much, or turned, or taken away."""
    room, how = _room(random, wall), random.choice(ways)
    slide = random.uniform(*((0.15, 0.6) if how == 'far' else (0.015, 0.07)))
    slide *= how != 'not at all'
    turn = random.uniform(0.03, 0.3) * (how == 'turned')
    side, face = random.choice((1, -1)), Pose(complex(charger.real.min()), 0.0)
    move = unmount(compose(face, Pose(1j * side * slide * (not turn), side * turn)), face)
    return _moved(random, room, charger, _NOWHERE if how == 'gone' else move)


def _moved(random: Random, room: list[Array], charger: Array, move: Pose) -> Lesson:
    moved = move.position + charger * cmath.rect(1.0, move.yaw)
    return _lesson(random, Scene([*room, charger]), Scene([*room, moved]))._replace(goal=move)


def boxes_by_a_blind_charger(random: Random) -> Lesson:
    face, depth = 0.038 + random.uniform(0.005, 0.02), random.uniform(0.08, 0.15)
    room = [*_room(random, face + depth), box(face + depth / 2, 0, depth, 0.15)]
    boxes = []
    for side in (1, -1):
        length, width = random.uniform(0.12, 0.3), random.uniform(0.12, 0.3)
        aside = random.uniform(0.18, 0.28) + width / 2
        boxes.append(box(face + depth - length / 2, side * aside, length, width))
    shift = random.choice((0.03, 0.06)) * random.choice((1j, -1j, -1, cmath.rect(1, 2.4)))
    after = Scene(room + [each + shift for each in boxes])
    return _lesson(random, Scene(room + boxes), after, **_BURGER, scanner='lds02')


def moved_furniture(random: Random) -> Lesson:
    charger, wall = _charger(random, random.uniform(0.3, 0.45))
    room = [*_room(random, wall, 2.3), charger]

    def furnished() -> Scene:
        places = [
            complex(random.uniform(-2.2, -0.5), s * random.uniform(1.5, 1.9)) for s in (1, -1)
        ]
        sizes = [(random.uniform(1.2, 2), random.uniform(0.5, 0.9)) for _ in places]
        pairs = zip(places, sizes, strict=True)
        return Scene(room + [p + box(0, 0, *size, random.uniform(-0.3, 0.3)) for p, size in pairs])

    return _lesson(random, furnished(), furnished())


def square_room(random: Random) -> Lesson:
    """It is taught at a bare wall, and starts facing away from that."""
    size, front = random.uniform(3, 4.5), _NOSE + random.uniform(0.05, 0.3)
    left = size / 2 + random.choice((0.0, random.uniform(-0.7, 0.7)))
    things = [box(front - 0.2, left - 0.25, 0.4, 0.5)] * random.randrange(2)
    room = Scene(_walls(front, size - front, left, size - left) + things)
    lesson = _lesson(random, room, room, scan_fov=math.radians(random.choice((180, 270, 270))))
    position = complex(-random.uniform(0.9, size - 1.2), random.uniform(-0.3, 0.3))
    return lesson._replace(start=Pose(position, math.pi + random.uniform(-0.5, 0.5)))


def row_of_docks(random: Random) -> Lesson:
    """Three stand at a bare wall. Another robot is in ours, or ours has been taken away."""
    charger, wall = _charger(random, random.uniform(0.25, 0.4))
    pitch, first = 1j * random.uniform(0.6, 1.2), random.randrange(-2, 1)
    others = [charger + n * pitch for n in range(first, first + 3) if n]
    rest = Scene([box(wall + 0.05, 0, 0.1, 30), *others])
    row = rest + Scene([charger])
    after = random.choice((rest, *[row + Scene(circles=[(0.0, 0.0, _NOSE)])] * 2))
    lesson = _lesson(random, row, after)
    position = lesson.start.position + random.uniform(first, first + 2) * pitch
    return lesson._replace(start=lesson.start._replace(position=position), goal=_NOWHERE)


def opposite_docks(random: Random) -> Lesson:
    """A like charger stands across the room, and the robot starts by facing that.

    One cupboard tells the two apart, but may be out of a narrow view.
    """
    charger, wall = _charger(random, random.uniform(0.25, 0.4))
    back, side = random.uniform(2.6, 3.4), random.uniform(1.5, 2.5)
    cupboard = box(wall - random.uniform(0.3, 1.2), random.choice((1, -1)) * side, 0.6, 0.8)
    room = Scene([*_walls(wall, back, side, side), charger, wall - back - charger, cupboard])
    lesson = _lesson(random, room, room, scan_fov=math.radians(random.choice((180, 270, 360))))
    return lesson._replace(start=lesson.start._replace(yaw=math.pi + random.uniform(-0.4, 0.4)))


def narrow_view(random: Random) -> Lesson:
    """A lesson of the benchmark, with a scanner of 180 or 270 degrees that faces the dock."""
    kind, scanner = random.choice(list(taught.KINDS)), random.choice(NAMES[1:])
    lesson = _facing(random, taught.scanner_lesson(random, kind, scanner))
    changes = {
        'scan_fov': math.radians(random.choice((180, 270))),
        'solid': True,
        'position_tolerance': TOLERANCES.position,
        'yaw_tolerance': TOLERANCES.yaw,
    }
    return lesson._replace(settings=lesson.settings | changes)


def under_a_cart(random: Random) -> Lesson:
    """It has four legs of 3 cm, round or square, and has been put down a little aside."""
    room, uniform = _room(random, random.uniform(1.0, 2.0)), random.uniform
    half = complex(uniform(0.25, 0.4), uniform(0.25, 0.32))
    corners = half, half.conjugate(), -half, -half.conjugate()
    is_round = random.random() < 0.5
    move = Pose(complex(uniform(-0.08, 0.08), uniform(-0.08, 0.08)), uniform(-0.08, 0.08))

    def scene(cart: Pose) -> Scene:
        legs = [compose(cart, Pose(each, 0.0)).state for each in corners]
        if is_round:
            return Scene(room, [(x, y, 0.015) for x, y, _ in legs])
        return Scene(room + [box(x, y, 0.03, 0.03, yaw) for x, y, yaw in legs])

    return _lesson(random, scene(ORIGIN), scene(move))._replace(goal=move)


def hidden_dock(random: Random) -> Lesson:
    """A screen stands between the start and the dock. The scanner may be narrow, too."""
    charger, wall = _charger(random, 0.3)
    room = Scene([*_room(random, wall, 2.0), charger])
    start = -cmath.rect(random.uniform(1.6, 1.9), random.uniform(-0.5, 0.5))
    place = start * random.uniform(0.6, 0.7)
    screen = box(place.real, place.imag, 0.05, random.uniform(0.5, 1.2), cmath.phase(start))
    view = math.radians(random.choice((180, 270, 360, 360)))
    lesson = _lesson(random, room, room + Scene([screen]), scan_fov=view)
    return lesson._replace(start=lesson.start._replace(position=start))


def unseen_dock_behind(random: Random) -> Lesson:
    """It is behind a narrow scanner; or in the blind range of a round one, with no wall there."""
    if random.random() < 0.3:
        scene = Scene([*_room(random, 2.5), box(-0.16, 0, 0.1, 0.15)])
        return _lesson(random, scene, scene, **_BURGER, scanner='lds02')
    scene = Scene(-each for each in [*_room(random, 0.41), box(0.31, 0, 0.2, 0.3)])
    return _lesson(random, scene, scene, scan_fov=math.radians(random.choice((180, 240, 270))))


def _outcome(lesson: Lesson, is_undocking: bool) -> Outcome:
    try:
        dock = taught_dock(lesson)
    except SgError as error:
        return Outcome('refused', False, 0.0, 0.0, 0.0, reason=str(error))
    visit = Visit(lesson, ORIGIN if is_undocking else lesson.start, lesson.after, 1)
    touches = Touches(visit)
    visit.wait(0.5)
    if is_undocking:
        assert dock.taught
        visit.regulator.undock((dock.taught.entry,))
    else:
        visit.regulator.dock(dock)
    cause, seconds, error, _ = visit.finish()
    is_off = error.position < 0.1 if is_undocking else not error.within(_FALSE)
    is_false, reason = cause == 'reached' and is_off, visit.regulator.report.reason
    return Outcome(cause, is_false, touches.fastest, touches.longest, seconds, error, reason)


def _kind(lesson_of: Callable[[Random], Lesson]) -> Callable[[str], Outcome]:
    return lambda seed: _outcome(lesson_of(Random(seed)), lesson_of is unseen_dock_behind)


KINDS: dict[str, Callable[[str], Outcome]] = {
    each.__name__.replace('_', ' '): _kind(each)
    for each in (
        slid_charger,
        displaced_charger,
        wide_charger,
        shallow_charger,
        turned_charger,
        boxes_by_a_blind_charger,
        moved_furniture,
        square_room,
        row_of_docks,
        opposite_docks,
        narrow_view,
        under_a_cart,
        hidden_dock,
        unseen_dock_behind,
    )
}
