"""Looking for a dock that is out of view, and saying why it was not found."""

import math
from random import Random

import pytest

from sg_brockett.bench import contact, scenes
from sg_brockett.bench.contact import Touches
from sg_brockett.bench.taught import Lesson, Visit, taught_dock
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.docks import ANY_MARKER
from sg_brockett.parking.geometry import ORIGIN, Pose
from sg_brockett.plants.world.scene import Scene, box

from support import DATA, needs

needs('shapely')
needs('psutil')

from benchmarks import cycles  # noqa: E402
from benchmarks.hazards import places  # noqa: E402

WALL, CHARGER = box(0.5, 0, 0.1, 6), box(0.35, 0, 0.2, 0.3)
ROOM = [WALL, box(-2.5, 0, 0.1, 6), box(0, 1.5, 6, 0.1), box(0, -2, 6, 0.1), box(-2.2, 1, 0.5, 1)]
ROBOT = scenes.rectangle(0.4, 0.34) | {'solid': True, 'seed': 0}
SCANNER = {'obstacle_source': 'scan', 'scanner': 'lds02', 'scan_offset': (0.0, 0.0, 0.0)}
CAMERA = {'dock_pose': (0.3, 0, 0), 'docked_pose': (-0.3, 0, 0), 'camera_fov': 1.08}


@pytest.mark.parametrize(
    ('after', 'words'),
    [
        (
            [*ROOM, CHARGER, box(-0.4, 0, 0.05, 0.4)],
            '% of the room matches, but the dock is hidden',
        ),
        ([*ROOM, CHARGER + 0.5j], 'the dock has been moved'),
        (ROOM, '% of the room matches, but the dock has been taken away'),
        (
            [WALL, CHARGER, box(-1.8, 0, 0.1, 6), *ROOM[2:3], box(0, -1.0, 6, 0.1)],
            'room has changed',
        ),
    ],
)
def test_a_failure_tells_what_has_become_of_the_dock(after, words):
    settings, start = ROBOT | SCANNER | {'docking_timeout': 1.0}, Pose(-1.2 + 0j, 0.0)
    lesson = Lesson(settings, start, Scene([*ROOM, CHARGER]))
    visit = Visit(lesson, start, Scene(after), 1)
    visit.regulator.dock(taught_dock(lesson))
    assert visit.finish().cause == 'dock_not_found' and words in visit.regulator.report.reason


@pytest.mark.parametrize('sensor', [SCANNER, {}])
def test_turns_to_find_a_marker_that_is_behind_the_camera(sensor):
    start = Pose(-0.6 + 0j, 2.0)
    visit = Visit(Lesson(ROBOT | CAMERA | sensor, start), start, Scene([*ROOM, CHARGER]), 1)
    visit.regulator.dock(None)
    run = visit.finish()
    assert run.cause == 'reached' and run.error.position < 0.01 and run.clearance > 0


def test_a_robot_that_may_stand_in_a_dock_that_nothing_shows_turns_at_a_creep():
    visit = Visit(Lesson(ROBOT | {'camera_fov': 1.08}, ORIGIN), ORIGIN, Scene([CHARGER - 0.045]), 1)
    touches = Touches(visit)
    visit.regulator.dock(None)
    assert visit.finish().cause == 'dock_not_found'
    assert 0 < touches.fastest < 0.06 and touches.longest < 2


@pytest.mark.long(keep=1)
@pytest.mark.parametrize(
    'seed',
    [
        'under a cart/a/3',
        'under a cart/a/1',
        'hidden dock/a/0',
        'narrow view/a/21',
    ],
)
def test_docks_under_a_cart_and_at_a_dock_that_it_has_to_look_for(seed):
    outcome = places.KINDS[seed.split('/')[0]](seed)
    assert outcome.cause == 'reached' and not (outcome.is_false or outcome.hit)


@pytest.mark.long
@pytest.mark.parametrize('number', [14, 18])
def test_a_likeness_that_is_met_in_looking_further_is_not_driven_to(number):
    lesson = places.narrow_view(Random(f'narrow view/a/{number}'))
    visit = Visit(lesson, lesson.start, lesson.after, 1)
    visit.wait(0.5)
    visit.regulator.dock(taught_dock(lesson))
    run = visit.finish()
    assert run.cause == 'dock_not_found' or (
        run.cause == 'reached' and run.error.yaw < math.pi / 90
    )


@pytest.mark.long
@pytest.mark.parametrize('number', [8, 18])
def test_a_charger_that_touches_the_robot_in_the_blind_range(number):
    assert contact.by_scanner(f'by scanner/11/{number}').is_good


@pytest.mark.long
def test_scans_that_waver_in_the_dock_do_not_end_the_wait_for_a_charge():
    assert contact.by_scanner('by scanner/21/13').is_good


@pytest.mark.long
def test_later_dockings_correct_a_nudge_that_the_first_only_seemed_to_see():
    assert abs(list(cycles.live('dev2', 4))[-1].error.yaw) < math.radians(0.35)


@pytest.mark.long
def test_two_cycles_of_the_benchmark():
    assert all(c.charges and not (c.is_false or c.has_hit) for c in cycles.live('test', 2))


@pytest.mark.parametrize('is_gone', [True, False])
@pytest.mark.long(keep=1)
def test_an_old_view_does_not_lead_to_a_cupboard_when_the_new_one_knows_the_room(is_gone):
    """The furniture has wandered for 400 days, and the room looks much the same turned round."""
    walls = [box(x, 0, 0.1, 9) for x in (0.3705, -3.003)]
    walls += [box(0, y, 9, 0.1) for y in (3.309, -3.6)]
    furniture = [
        box(-1.371, -1.943, 0.58, 0.214, 1.794),
        box(-2.38, 2.436, 0.928, 0.486, 2.35),
        box(-2.671, -1.956, 0.441, 0.117, 0.827),
        box(-0.251, -3.479, 0.828, 0.295, 0.252),
        box(-1.789, -3.233, 0.863, 0.197, 0.894),
        box(-2.289, -1.95, 0.545, 0.466, 2.293),
        box(-1.51, 2.406, 0.518, 0.479, 2.399),
        box(-2.851, -0.612, 0.839, 0.227, 1.729),
    ]
    scene = Scene(walls + furniture + [box(0.2604, 0.0881, 0.12, 0.3, 0.046)] * (not is_gone))
    start, docked = Pose(-0.885 + 0.177j, 1.041), Pose(0.076j, 0.046)
    lesson = Lesson(ROBOT | SCANNER, start, None, None, -0.0237, -0.0086, docked)
    visit = Visit(lesson, start, scene, 1)
    visit.wait(0.5)
    visit.regulator.configure(sighting_timeout=3)
    visit.regulator.dock(ANY_MARKER._replace(taught=DockFolder(DATA / 'wandered').read('home')))
    run = visit.finish()
    assert run.cause == ('dock_not_found' if is_gone else 'reached')
    assert run.error.position < (1.5 if is_gone else 0.015)
