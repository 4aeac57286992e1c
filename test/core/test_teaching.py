"""Teaching a dock, its file, and returning to it."""

import json
import math
from random import Random

import numpy as np
import pytest

from sg_brockett import ParameterError, PoseRegulator, SgError
from sg_brockett.bench import contact, scenes, taught
from sg_brockett.bench.taught import Lesson, Visit, come_back, taught_dock
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.docks import ANY_MARKER
from sg_brockett.parking.docking.taught import FORMAT_VERSION
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box

from support import DATA, needs

needs('shapely')

from benchmarks.hazards import docking as docking_hazards  # noqa: E402
from benchmarks.hazards import places  # noqa: E402

WALL = Scene([box(0.55, 0, 0.1, 30)])
ROOM = WALL + Scene([box(-3, 0, 0.1, 8), box(0, 2, 8, 0.1), box(0, -3.3, 8, 0.1)])
BOX = box(0.4, 0, 0.2, 0.4)
ROBOT = scenes.rectangle(0.4, 0.34) | {
    'obstacle_source': 'scan',
    'scanner': 'lds02',
    'scan_offset': (0.0, 0.0, 0.0),
    'position_tolerance': 0.005,
    'yaw_tolerance': math.radians(0.5),
    'seed': 0,
}
START = Pose(-1.0 + 0.3j, 0.2)


def lesson(before, after=None, start=START, **settings):
    return Lesson(ROBOT | settings, start, before, after or before)


def docking(case, dock=None):
    visit = Visit(case, case.start, case.after, 1)
    visit.regulator.dock(dock or taught_dock(case))
    return visit


@pytest.mark.parametrize(
    ('kind', 'scanner'), [*zip(taught.KINDS, ('ld19', 'lds02', 'lds01', 'neato'), strict=True)]
)
@pytest.mark.long(keep=2)
def test_returns_by_a_scanner_that_is_askew_in_a_room_that_has_changed(kind, scanner):
    run = come_back(taught.scanner_lesson(Random(kind), kind, scanner))
    assert run.is_docked and run.clearance > 0.01


@pytest.mark.parametrize('degrees', [2, -2])
@pytest.mark.long(keep=1)
def test_a_scanner_that_is_askew_does_not_lead_the_last_stretch_aside(degrees):
    """Over its 6 cm, two degrees would make 2 mm."""
    case = lesson(ROOM + Scene([BOX]), scanner='ideal', position_tolerance=0.002)
    visit = docking(case._replace(yaw_bias=math.radians(degrees)))
    assert visit.finish().cause == 'reached'
    assert abs(visit.robot.axle.position.imag) < 0.001


def test_returns_by_a_camera_that_is_askew_to_a_tag_of_the_wrong_size():
    needs('cv2')
    assert come_back(taught.marker_lesson(Random(0))._replace(yaw_bias=0.052)).is_docked


def test_a_flat_dock_whose_edges_fall_between_the_beams_is_placed_by_the_room():
    """By its edges alone, the robot arrives 5 mm to the side."""
    random = Random(100461)
    kind, scanner = random.choice(list(taught.KINDS)), random.choice(NAMES[1:])
    run = come_back(taught.scanner_lesson(random, kind, scanner))
    assert (kind, run.cause) == ('a box at a wall', 'reached') and run.error.position < 0.004


@pytest.mark.parametrize('seed', [12921, 9687, 12711])
@pytest.mark.long(keep=1)
def test_the_corners_of_a_bay_whose_end_is_too_near_to_see_are_no_nudged_dock(seed):
    run = come_back(contact.solid_lesson(Random(seed)))
    assert run.cause == 'reached' and run.error.within(contact.TOLERANCES)


def test_a_place_with_no_dock_is_refused_if_the_room_is_too_vague_for_the_tolerance():
    hall = Scene(each + 1.5 for each in ROOM.polygons)
    assert taught_dock(lesson(hall)).taught.view
    with pytest.raises(SgError, match='within position_tolerance'):
        taught_dock(lesson(hall, position_tolerance=0.001))


def test_follows_a_dock_that_was_nudged():
    nudge = Pose(-0.02 + 0.025j, 0.03)
    moved = nudge.position + BOX * np.exp(1j * nudge.yaw)
    run = come_back(lesson(ROOM + Scene([BOX]), ROOM + Scene([moved]))._replace(goal=nudge))
    assert run.cause == 'reached' and not run.is_false


CHARGER = box(0.246, 0, 0.09, 0.14)  # it touches the robot
HOME = Scene(each - 0.21 for each in ROOM.polygons)


@pytest.mark.parametrize('shape', [{}, {'footprint': None, 'robot_radius': 0.2}])
def test_a_small_charger_that_touches_the_robot_where_its_scans_begin_is_part_of_the_view(shape):
    case = lesson(HOME + Scene([CHARGER]), **shape)._replace(range_error=-0.003)
    assert np.count_nonzero(np.abs(np.array(taught_dock(case).taught.view) - 0.2) < 0.03) > 14


@pytest.mark.long
def test_the_room_does_not_turn_a_charger_that_has_slid():
    before, after = (HOME + Scene([CHARGER + slide]) for slide in (0, 0.03j))
    case = lesson(before, after, scanner='ld19', **scenes.rectangle(0.34, 0.34))
    run = come_back(case._replace(goal=Pose(0.03j, 0.0)))
    assert run.is_docked and run.error.yaw < math.radians(0.3)


@pytest.mark.parametrize('entry', [1, -1])
def test_a_charger_in_the_blind_range_shows_its_side_by_the_wall_that_it_hides(entry):
    scene = Scene(entry * (each - 0.13) for each in [*HOME.polygons, CHARGER])
    assert taught_dock(lesson(scene, **scenes.rectangle(0.14, 0.178))).taught.entry == entry


@pytest.mark.parametrize(('things', 'cause'), [([], 'dock_not_found'), ([BOX], 'reached')])
@pytest.mark.long(keep=1)
def test_a_stretch_of_wall_needs_more_of_the_room_to_fit_than_a_dock_does(things, cause):
    walls = Scene([*(ROOM if things else HOME).polygons, *things, box(-2.3, 1.2, 1.4, 1.4)])
    furniture = Scene([box(-1.6, -1.8, 3.1, 0.5, -0.7)])
    case = lesson(walls + furniture, walls, Pose(-0.5 + 0j, 0), sighting_timeout=1)
    assert come_back(case).cause == cause


def test_backs_into_a_dock_that_was_behind_it_and_leaves_forward():
    turned = Scene(-each for each in [*ROOM.polygons, BOX])
    visit = docking(lesson(turned, start=Pose(1 + 0.2j, 0.3)))
    assert visit.finish().is_docked
    visit.regulator.undock()
    assert visit.finish().cause == 'reached'
    assert visit.robot.axle.position == pytest.approx(0.5, abs=0.02)


def test_wheels_that_slip_at_the_end_do_not_make_it_stop_short():
    visit = docking(lesson(ROOM + Scene([BOX]), odom_distance_drift=1e-9))
    while visit.robot.axle.position.real < -0.18 and visit.time < 20:
        visit.step()
    visit.robot._drift = (0.4, 0.0)
    visit.wait(1.2)
    visit.robot._drift = (1e-9, 0.0)
    assert visit.finish().is_docked


@pytest.mark.parametrize(
    ('seed', 'cause'),
    [
        ('opposite docks/z/4', 'reached'),
        ('slid charger/a/0', 'reached'),
        ('displaced charger/jan2n/76', 'reached'),
        ('wide charger/b/12', 'reached'),
        ('shallow charger/a/13', 'dock_not_found'),
        ('shallow charger/campaign/1000632', 'dock_not_found'),
        ('displaced charger/campaign/1004547', 'dock_not_found'),
        ('wide charger/a/11', 'reached'),
        ('wide charger/jan2f/2', 'reached'),
        ('shallow charger/a/7', 'reached'),
        ('shallow charger/a/9', 'dock_not_found'),
        ('moved furniture/a/0', 'reached'),
        ('boxes by a blind charger/a/3', 'reached'),
        ('square room/a/3', 'dock_not_found'),
        ('square room/probe/4', 'dock_not_found'),
        ('square room/jan2h/8', 'dock_not_found'),
        ('boxes by a blind charger/jan2b/5', 'dock_not_found'),
        ('row of docks/a/0', 'dock_not_found'),
        ('row of docks/a/6', 'dock_not_found'),
        ('narrow view/a/2', 'reached'),
        ('narrow view/jan2q/39', 'dock_not_found'),
        ('hidden dock/a/5', 'reached'),
        ('displaced charger/c/1', 'dock_not_found'),
        ('displaced charger/a/6', 'dock_not_found'),
    ],
)
@pytest.mark.long(keep=4)
def test_a_dock_that_has_moved_or_has_a_double_is_reached_truly_or_not_at_all(seed, cause):
    outcome = places.KINDS[seed.split('/')[0]](seed)
    assert (outcome.cause, outcome.is_false, outcome.hit) == (cause, False, 0)
    assert cause == 'reached' or '% ' in outcome.reason


@pytest.mark.long
def test_a_corner_that_several_scans_show_does_not_outvote_its_like_that_one_shows():
    assert not docking_hazards.narrow_scanner('a narrow scanner/campaign/3001332').is_false


def test_a_turn_of_a_narrow_charger_that_only_the_last_scans_show_is_followed():
    outcome = places.KINDS['turned charger']('t/26')
    assert outcome.cause == 'reached' and outcome.error.within(contact.TOLERANCES)


@pytest.mark.parametrize(
    ('side', 'told', 'entry'),
    [(1, {}, 1), (-1, {}, None), (-1, {'dock_direction': 'backward'}, -1)],
)
def test_a_narrow_scanner_needs_to_be_told_of_a_dock_behind_it(side, told, entry):
    scene = Scene(side * each for each in [*ROOM.polygons, BOX])
    case = lesson(scene, scan_fov=math.pi, position_tolerance=0.02, **told)
    if entry:
        assert taught_dock(case).taught.entry == entry
    else:
        with pytest.raises(SgError, match=r'dock_direction.*approach_direction'):
            taught_dock(case)


def test_a_dock_ahead_of_an_all_round_scanner_with_nothing_behind_it_is_taught_forward():
    scene = Scene([box(0.95, 0, 0.1, 3), box(0.8, 0, 0.2, 0.4)])
    case = lesson(scene, position_tolerance=0.02, undock_distance=0.3)
    assert taught_dock(case).taught.entry == 1


def test_one_stray_pose_does_not_keep_a_robot_from_being_taught(tmp_path):
    regulator = PoseRegulator(dock_folder=str(tmp_path))
    for n in range(30):
        regulator.detect(0.1 * n, (0.3, 0.01, 0.02))
        regulator.step(0.1 * n, (0.0, 0.004 * (n == 22), 0.0))
    regulator.teach('home')
    assert (tmp_path / 'home.json').exists()


@pytest.mark.parametrize('seed', ['by scanner/7/9', 'by scanner/21/38'])
@pytest.mark.long(keep=1)
def test_a_place_that_shows_half_as_much_and_no_dock_is_no_rival(seed):
    assert contact.by_scanner(seed).is_good


@pytest.mark.long
def test_a_bay_that_saw_one_wall_could_as_well_be_hidden_behind_the_boxes_beside_it():
    outcome = contact.by_scanner('by scanner/7/13')
    assert outcome.is_good or (outcome.cause, outcome.touch) == ('dock_not_found', 0)


@pytest.mark.parametrize('seed', ['d/17', 'f2/7'], ids=['a bay', 'a corner'])
@pytest.mark.long(keep=1)
def test_a_narrow_scanner_docks_though_other_places_have_a_part_of_its_view(seed):
    outcome = docking_hazards.narrow_scanner(f'a narrow scanner/{seed}')
    assert (outcome.cause, outcome.is_false) == ('reached', False)


@pytest.mark.parametrize('seed', ['jan2k/3', 'jan2k/60'], ids=['a corner', 'a bay'])
@pytest.mark.long(keep=1)
def test_a_narrow_scanner_knows_its_dock_by_the_room_that_it_saw_in_leaving(seed):
    outcome = docking_hazards.narrow_scanner(f'a narrow scanner/{seed}', drives_off=True)
    assert (outcome.cause, outcome.is_false, outcome.hit) == ('reached', False, 0)


def test_a_robot_that_was_carried_finds_its_dock_again_in_a_turn():
    """The first sightings contradict what it knew, and it stands until they are confirmed."""
    case = lesson(ROOM + Scene([BOX]), scan_fov=math.radians(270), position_tolerance=0.01)
    dock = taught_dock(case)
    visit = docking(case, dock)
    while not visit.regulator.target or visit.regulator.docking.state.name != 'APPROACHING':
        visit.step()
    visit.regulator.cancel()
    visit.wait(1.0)
    carried = Visit(case, Pose(-1.2 - 0.3j, 2.8), case.after, 2)
    carried.regulator, carried.time = visit.regulator, visit.time
    here = compose(Pose.of(visit.robot.measure()), relative(ORIGIN, carried.robot.axle))
    measure = carried.robot.measure
    carried.robot.measure = lambda: compose(here, Pose.of(measure())).state
    carried.wait(6.0)
    carried.regulator.dock(dock)
    run = carried.finish()
    assert run.cause == 'reached' and run.error.position < 0.015


def test_the_way_from_a_dock_adds_the_walls_behind_it_but_nobody_who_has_left(tmp_path):
    room = ROOM + Scene([BOX])
    case = lesson(room, scan_fov=math.pi, odom_turn_drift=0.03, approach_direction='forward')
    visit = Visit(case, ORIGIN, room + Scene(circles=[(-1.5, 1.0, 0.15)]), 0)
    visit.wait(3.0)
    visit.regulator.keep_docks_in(folder := DockFolder(tmp_path))
    first = visit.regulator.teach('home')
    visit.regulator.undock()
    visit.finish()
    for goal in ((-0.9, 0, 2.5), (-1.3, 0, -2.5)):
        visit.regulator.offer_goal(goal)
        visit.finish()
        visit.robot.rearrange(room)
    stored = folder.read('home')
    added = np.array(stored.refreshed.way_out)
    assert stored.view == first.view and len(added) > 150
    assert np.abs(added[:, None] - room.outline() @ (1, 1j)).min(axis=1).max() < 0.08


TWINS = WALL + Scene([BOX, BOX + 1.2j])


def test_does_not_guess_between_two_docks_that_look_alike():
    visit = docking(lesson(WALL + Scene([BOX]), TWINS, Pose(-1.2 + 0.6j, 0), sighting_timeout=2))
    assert (
        visit.finish().cause == 'dock_not_found'
        and 'does not guess' in visit.regulator.report.reason
    )
    assert visit.robot.axle == Pose(-1.2 + 0.6j, 0)


def test_does_not_take_the_next_of_a_row_for_a_dock_that_is_hidden():
    row = WALL + Scene([BOX, BOX + 0.8j, BOX - 0.8j])
    case = lesson(row, row + Scene(circles=[(0.05, 0, 0.22)]), Pose(-1 + 0.8j, 0))
    assert come_back(case._replace(settings=ROBOT | {'sighting_timeout': 2})).cause != 'reached'


def test_legs_beside_the_robot_are_no_part_of_the_dock():
    scene, legs = ROOM + Scene([BOX]), Scene(circles=[(0, 0.3, 0.055), (-0.17, 0.3, 0.055)])
    assert come_back(lesson(scene + legs, scene)).is_docked


def test_a_robot_that_has_just_been_carried_is_not_taught():
    scene = ROOM + Scene([BOX])
    visit = Visit(lesson(scene), ORIGIN, scene, 0)
    visit.wait(3)
    visit.robot.view.scene = Scene(each + 0.04 for each in scene.polygons)
    visit.wait(0.7)
    with pytest.raises(SgError, match='just been moved'):
        visit.regulator.look_around()


def test_a_map_tells_two_such_docks_apart():
    case = lesson(WALL + Scene([BOX]), TWINS, Pose(-1.2 + 0.6j, 0), localizer=True)
    dock = taught_dock(case)
    told = dock._replace(pose=compose(dock.taught.map_pose, Pose(0.1j, 0.05)), anchor='map')
    assert docking(case, told).finish().is_docked


def test_the_room_tells_two_such_docks_apart():
    assert come_back(lesson(ROOM + TWINS, start=Pose(-1.2 + 0.9j, 0))).is_docked


def test_a_dock_that_is_gone_is_not_found_and_one_that_goes_is_no_success():
    case = lesson(ROOM + Scene([BOX]), ROOM, sighting_timeout=2, dock_retries=0)
    assert come_back(case).cause == 'dock_not_found'
    visit = docking(case._replace(after=case.before))
    visit.wait(3)
    visit.robot.view.scene = ROOM
    assert visit.finish().cause == 'goal_uncertain'


def test_a_place_that_the_next_scans_contradict_is_given_up():
    visit = docking(lesson(ROOM + Scene([BOX]), start=Pose(-1.8 + 0j, 0), sighting_timeout=1))
    visit.wait(1)
    assert visit.robot.twist[0] > 0.1
    visit.robot.view.scene = Scene(box(4, 0, 0.1, 8) * 1j**side for side in range(4))
    assert visit.finish().cause == 'dock_not_found' and visit.robot.axle.position.real < -1.3


def test_a_scanner_and_a_marker_work_together():
    case = lesson(ROOM + Scene([BOX]), dock_pose=(0.3, 0, 0), camera_fov=1.1)
    dock = taught_dock(case)
    assert dock.taught.view and (dock.taught.marker or not taught.has_opencv())
    assert docking(case, dock).finish().is_docked


@pytest.mark.parametrize(
    'scene',
    [WALL, WALL + Scene([box(-0.6, 0, 0.1, 30)]), Scene(circles=[(0.7, 0, 0.4)])],
    ids=['a wall', 'a corridor', 'a pillar'],
)
def test_a_view_that_cannot_fix_the_pose_is_refused(scene):
    with pytest.raises(SgError, match=r'cannot fix the pose.*corners'):
        taught_dock(lesson(scene))


def standing(folder, seconds=2.5, speed=0.0, yaw_noise=0.001):
    regulator, random = PoseRegulator(dock_folder=str(folder)), Random(0)
    for t in np.arange(0, seconds, 0.1).tolist():
        regulator.detect(t, (0.3, 0.01, random.gauss(0.02, yaw_noise)))
        regulator.step(t, (speed * t, 0, 0))
    return regulator


@pytest.mark.parametrize(
    ('how', 'words'),
    [
        ({'seconds': 0}, 'no usable poses'),
        ({'seconds': 1}, 'stand still'),
        ({'speed': 0.02}, 'stand still'),
        ({'yaw_noise': 0.05}, 'above or below the camera'),
    ],
)
def test_teaching_says_why_it_cannot(tmp_path, how, words):
    with pytest.raises(SgError, match=words):
        standing(tmp_path, **how).teach('home')
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    'name', ['../up', 'a/b', '', '.', '.hidden', 'a\0', 'a\n', 'x' * 300, None, 3]
)
def test_a_name_is_never_a_path(tmp_path, name):
    with pytest.raises(ParameterError, match='name'):
        standing(tmp_path / 'docks').teach(name)
    assert not list(tmp_path.iterdir())


def test_teaching_again_keeps_the_files_before(tmp_path):
    stored = []
    for seconds in (2.5, 3, 3.5):
        standing(tmp_path, seconds).teach('Küche 1')
        stored.append((tmp_path / 'Küche 1.json').read_text())
    kept = [path.read_text() for path in sorted(tmp_path.iterdir())]
    assert kept == [stored[2], stored[0], stored[1]] and len(set(kept)) == 3


@pytest.mark.parametrize(
    'spoil',
    [
        lambda text: text[: len(text) // 2],
        lambda text: '',
        lambda text: '[' * 50_000,
        lambda text: json.dumps(json.loads(text) | {'format_version': 99}),
        lambda text: json.dumps(json.loads(text) | {'marker': [math.nan, 0, 0]}),
        lambda text: json.dumps(json.loads(text) | {'marker': None}),
        lambda text: json.dumps(json.loads(text) | {'view': [[1, 'a']] * 50}),
        lambda text: json.dumps(json.loads(text) | {'direction': []}),
        lambda text: json.dumps(json.loads(text) | {'marker_id': [3]}),
    ],
)
def test_a_damaged_file_is_named_and_harms_no_other(tmp_path, spoil):
    regulator = standing(tmp_path)
    regulator.teach('good')
    (tmp_path / 'bad.json').write_text(spoil((tmp_path / 'good.json').read_text()))
    regulator = standing(tmp_path)
    regulator.dock('good')
    with pytest.raises(ParameterError, match=r'bad\.json'):
        regulator.dock('bad')
    assert regulator.status in ('active', 'stale')


@pytest.mark.parametrize('version', range(1, FORMAT_VERSION + 1))
def test_a_stored_dock_opens_whole_and_leads_home(version):
    folder = DATA / f'taught_{version}'
    stored = DockFolder(str(folder)).read('box')
    content = json.loads((folder / 'box.json').read_text()) | {'format_version': FORMAT_VERSION}
    assert json.loads(json.dumps(stored.to_json())).items() >= content.items()
    case = lesson(ROOM + Scene([BOX]), start=ORIGIN._replace(position=-0.6 + 0j))
    assert docking(case, ANY_MARKER._replace(taught=stored)).finish().is_docked
