"""A robot's life on its dock. The true pose judges."""

import cmath
import json
import math
import shutil
from itertools import groupby

import pytest

from sg_brockett.bench import scenes
from sg_brockett.bench.contact import Touches
from sg_brockett.bench.taught import Lesson, Visit
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.parking.docking.keeper import DockKeeper
from sg_brockett.parking.docking.taught import REFRESHED_VERSION, Refreshed
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, compose, separation
from sg_brockett.plants.world.scene import Scene, box

from support import DATA, needs

needs('shapely')
WALLS = Scene([box(0.45, 0, 0.1, 6), box(-2.5, 0, 0.1, 6), box(0, 1.5, 6, 0.1), box(0, -2, 6, 0.1)])
ROOM = WALLS + Scene([box(0.3005, 0, 0.2, 0.3)])
ROBOT = scenes.rectangle(0.4, 0.34) | {
    'solid': True,
    'charger_pose': (0, 0, 0),
    'docked_when': 'charging',
    'odom_distance_drift': 0.01,
    'odom_turn_drift': 0.02,
    'seed': 0,
}
CAMERA = {'dock_pose': (0.3, 0, 0), 'docked_pose': (-0.3, 0, 0)}
SCANNER = {'obstacle_source': 'scan', 'scanner': 'lds02', 'scan_offset': (0.0, 0.0, 0.0)}
SLEEPER = SCANNER | {'scan_wake_delay': 2.0}
NEAR = Pose(-0.3 + 0j, 0.0)


def switched_on(pose=ORIGIN, scene=ROOM, **settings):
    visit = Visit(Lesson(ROBOT | settings, pose), pose, scene, 1)
    visit.touches = Touches(visit)
    return visit


def charging(**settings):
    visit = switched_on(NEAR, **CAMERA | settings)
    visit.regulator.dock(None)
    assert visit.finish().cause == 'reached'
    return visit


def causes(visit, seconds):
    """Those that follow each other."""
    seen, end = [], visit.time + seconds
    while visit.time < end:
        visit.step()
        seen.append(str(visit.regulator.report.cause))
    return [cause for cause, _ in groupby(seen)]


def is_connected(visit):
    return visit.robot.battery.is_connected(visit.robot.axle)


@pytest.mark.long(keep=1)
@pytest.mark.parametrize('ending', ['charging', 'pose'])
def test_creeps_out_at_boot_until_its_scanner_wakes(ending):
    visit = switched_on(**SLEEPER, docked_when=ending)
    visit.wait(1)
    visit.regulator.undock()
    while visit.robot.battery.keeps_scanner_asleep(visit.time) and visit.time < 20:
        visit.step()
        assert abs(visit.robot.twist.v) <= 0.05
    assert visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.45


def test_leaves_though_its_yaw_has_drifted_while_the_scanner_slept():
    visit = charging(**SLEEPER)
    for _ in range(120):  # That is 6 s, and so longer than resume_timeout.
        visit.robot._odometry = compose(visit.robot._odometry, Pose(0j, math.pi / 120))
        visit.step()
    assert visit.regulator.report.cause == 'reached'
    visit.regulator.undock()
    assert visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.45


@pytest.mark.long
def test_a_scanner_that_never_wakes_is_no_sign_of_having_left():
    visit = switched_on(**SLEEPER | {'scan_wake_delay': 100.0}, docked_when='pose')
    visit.regulator.undock()
    assert visit.finish().cause == 'no_motion' and 'no scan' in visit.regulator.report.reason


def test_creeps_only_up_to_a_box_that_its_sleeping_scanner_cannot_show():
    scene = ROOM + Scene([box(-0.35, 0, 0.2, 0.3)])
    visit = switched_on(scene=scene, **SLEEPER)
    visit.regulator.undock()
    assert visit.finish().cause == 'no_motion'
    assert visit.touches.fastest <= 0.05 and visit.touches.longest < 2


@pytest.mark.long(keep=1)
@pytest.mark.parametrize('settings', [{}, SLEEPER])
def test_says_that_it_has_rolled_off_and_presses_in_again(settings):
    visit = charging(**settings)
    visit.wait(3)
    visit.robot.roll(-0.015)
    assert causes(visit, 8)[-3:] == ['not_charging', 'under_way', 'reached']
    assert is_connected(visit) and visit.touches.fastest < 0.06 and visit.touches.longest < 2


def test_rolling_off_at_once_is_mended_without_backing_out():
    visit = switched_on(NEAR, **CAMERA)
    task = visit.regulator.dock(None)
    while task.state.name != 'RESTING':
        visit.step()
    visit.wait(0.4)
    visit.robot.roll(-0.015)
    assert visit.finish().cause == 'reached' and is_connected(visit) and not task.retries


@pytest.mark.parametrize(
    ('metres', 'keeps', 'cause'),
    [(0.015, False, 'not_charging'), (0.1, True, 'not_charging'), (0.3, True, 'pushed_away')],
)
def test_stays_where_it_was_put(metres, keeps, cause):
    visit = charging(keep_charging=keeps)
    visit.robot.roll(-metres)
    before = visit.robot.axle
    assert causes(visit, 5)[-1] == cause and visit.robot.axle == before


@pytest.mark.long
def test_presses_once_in_a_power_cut_and_has_arrived_again_after_it():
    visit = charging()
    battery = visit.robot.battery
    battery.charger = Pose(9 + 0j, 0.0)
    assert causes(visit, 30)[-3:] == ['not_charging', 'under_way', 'not_charging']
    battery.charger = ORIGIN
    assert causes(visit, 2)[-1] == 'reached'


@pytest.mark.long(keep=2)
@pytest.mark.parametrize('delay', [0.0, 0.6, 4.0])
@pytest.mark.parametrize('origin', [Pose(0.2 + 0j, 0.0), Pose(3 + 1j, 2.0)])
def test_odometry_that_is_set_to_zero_in_the_dock(origin, delay):
    visit = switched_on(NEAR, **CAMERA)
    visit.robot._odometry = compose(origin, NEAR)
    visit.regulator.dock(None)
    while not is_connected(visit):
        visit.step()
    visit.wait(delay)
    visit.robot._odometry = ORIGIN
    assert set(causes(visit, 6)) <= {'under_way', 'reached'}
    assert visit.regulator.report.cause == 'reached'
    visit.regulator.undock()
    assert visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.45


def test_a_base_that_ignores_a_creep_names_the_stall_and_the_setting():
    visit = switched_on(NEAR, **CAMERA, base_linear_deadband=0.08, dock_retries=0)
    visit.regulator.dock(None)
    assert visit.finish().cause == 'no_motion'
    assert 'docking_velocity' in visit.regulator.report.reason


@pytest.mark.long
def test_gives_up_by_docking_timeout():
    visit = switched_on(NEAR, **CAMERA, charger_pose=(9, 0, 0), docking_timeout=20)
    visit.regulator.dock(None)
    run = visit.finish()
    assert (run.cause, round(run.time)) == ('docking_timeout', 20) and visit.robot.is_at_rest
    assert 'not_charging' in visit.regulator.report.reason


def test_waits_for_pictures_that_are_rare_and_late():
    needs('cv2')  # The yaw of the modelled tag is too noisy for so few pictures to support 1°.
    slow = {'detection_rate': 0.6, 'detection_delay': 1.6, 'docked_when': 'pose'}
    visit = switched_on(Pose(-0.6 + 0.1j, 0.0), None, **CAMERA, **slow)
    visit.regulator.dock(None)
    run = visit.finish()
    assert run.cause == 'reached' and run.error.position < 0.01


def keeping(folder, pose=ORIGIN, scene=ROOM, **settings):
    visit = switched_on(pose, scene, **settings)
    visit.docks = DockDatabase(lambda: visit.settings | {'dock_folder': str(folder)})
    visit.regulator.keep_docks_in(visit.docks.folder)
    return visit


def teach(folder, scene=ROOM, **settings):
    visit = keeping(folder, ORIGIN, scene, **settings)
    visit.wait(2.5)
    visit.regulator.teach('home')
    return visit


def come_home(folder, scene=ROOM, start=NEAR, goal=ORIGIN, **settings):
    visit = keeping(folder, start, scene, **SCANNER | settings, charger_pose=goal.state)
    visit.regulator.dock(visit.docks.find('home'))
    cause = visit.finish().cause
    assert cause != 'reached' or separation(visit.robot.axle, goal).within(
        PositionYaw(0.01, 0.0175)
    )
    return cause, visit.regulator.report.reason


@pytest.mark.long(keep=1)
@pytest.mark.parametrize('scanner', [SLEEPER, SCANNER])
def test_the_way_out_shows_a_charger_in_the_blind_range_so_that_it_is_followed(tmp_path, scanner):
    walls = Scene([each - 0.25 for each in WALLS.polygons])
    charger, burger = box(0.0945, 0, 0.111, 0.15), scenes.rectangle(0.14, 0.178, -0.032)
    visit = teach(tmp_path, walls + Scene([charger]), **scanner, **burger)
    visit.regulator.undock()
    assert visit.finish().cause == 'reached' and not visit.regulator.advice['docks']
    after, start = walls + Scene([charger + 0.06j]), Pose(-0.6 + 0j, 0.0)
    assert come_home(tmp_path, after, start, Pose(0.06j, 0.0), **burger)[0] == 'reached'


def test_a_teaching_that_waits_for_scans_says_so_and_ends_if_the_robot_is_moved(tmp_path):
    visit = teach(tmp_path, **SLEEPER, undock_distance=0.1)
    assert 'undock' in visit.regulator.advice['docks']
    visit.robot.roll(-0.05)
    visit.wait(1)
    visit.regulator.undock()
    assert visit.finish().cause == 'dock_not_found' and 'moved' in visit.regulator.report.reason
    assert not list(tmp_path.iterdir())


def test_is_taught_though_its_yaw_drifts_at_rest(tmp_path):
    visit = keeping(tmp_path, **SCANNER)
    while visit.time < 3:
        visit.robot._odometry = Pose(0j, math.radians(0.12) * visit.time)
        visit.step()
    assert visit.regulator.teach('home').view


def furnished(day):
    """Cupboards stand all round, and each is pushed further into the room each day."""
    places = [cmath.rect(1.7 - 0.15 * day, 1.5 + 0.66 * n) for n in range(6)]
    walls = [box(0.45, 0, 0.1, 1.6), box(0.3005, 0, 0.2, 0.3)]
    return Scene(walls + [box(p.real, p.imag, 0.2, 0.7, cmath.phase(p)) for p in places])


@pytest.mark.long
def test_keeps_up_with_furniture_that_wanders_and_leaves_the_teaching_alone(tmp_path):
    before, after = furnished(0).polygons, furnished(3).polygons
    teach(tmp_path, Scene(before), **SCANNER)
    taught = (tmp_path / 'home.json').read_bytes()
    assert come_home(tmp_path, Scene(after), docking_timeout=5)[0] == 'dock_not_found'
    for moved in range(3, len(before) + 1):
        scene = Scene(after[:moved] + before[moved:])
        assert come_home(tmp_path, scene, docked_when='pose')[0] == 'reached'
    assert come_home(tmp_path, Scene(before))[0] == 'reached'
    assert (tmp_path / 'home.json').read_bytes() == taught


@pytest.mark.parametrize('version', range(1, REFRESHED_VERSION + 1))
def test_a_refreshed_view_opens_whole_and_leads_to_a_dock_that_has_wandered(tmp_path, version):
    shutil.copytree(DATA / f'refreshed_{version}', tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / 'home.json.refreshed').read_text())
    assert json.loads(json.dumps(DockFolder(tmp_path).read('home').refreshed_json())) == stored
    scene, goal = WALLS + Scene([box(0.3005, 0.3, 0.2, 0.3)]), Pose(0.3j, 0.0)
    assert come_home(tmp_path, scene, compose(goal, NEAR), goal)[0] == 'reached'


@pytest.mark.parametrize(
    'spoil',
    [
        lambda text: text[: len(text) // 2],
        lambda text: '[]',
        lambda text: json.dumps(json.loads(text) | {'teaching': 'another'}),
        lambda text: json.dumps(json.loads(text) | {'format_version': 99}),
        lambda text: json.dumps(json.loads(text) | {'room': [math.nan, 0, 0]}),
        lambda text: json.dumps(json.loads(text) | {'latest': 3}),
    ],
)
def test_a_refreshed_view_that_is_of_no_use_leaves_the_teaching(tmp_path, spoil):
    shutil.copytree(DATA / 'refreshed_1', tmp_path, dirs_exist_ok=True)
    path = tmp_path / 'home.json.refreshed'
    path.write_text(spoil(path.read_text()))
    dock = DockFolder(tmp_path).read('home')
    assert dock.view and dock.refreshed == Refreshed()


def test_a_write_that_is_cut_short_loses_nothing(tmp_path, monkeypatch):
    shutil.copytree(DATA / 'refreshed_1', tmp_path, dirs_exist_ok=True)
    keeper = DockKeeper()
    keeper.folder = DockFolder(tmp_path)
    dock = keeper.folder.read('home')

    def fail(descriptor):
        raise OSError(5, 'Input/output error')

    monkeypatch.setattr('os.fsync', fail)
    keeper.store('home', dock._replace(refreshed=Refreshed()))
    assert keeper.folder.read('home') == dock and 'Input/output' in keeper.advice
