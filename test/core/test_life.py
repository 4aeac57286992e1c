"""A robot's life on its dock. The true pose judges."""

import math
from itertools import groupby

import pytest

from sg_brockett.bench import scenes
from sg_brockett.bench.contact import Touches
from sg_brockett.bench.taught import Lesson, Visit
from sg_brockett.parking.geometry import ORIGIN, Pose, compose
from sg_brockett.plants.world.scene import Scene, box

from support import needs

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


def roll_back(visit, metres):
    """Its wheels count the way, which is done between two poses."""
    robot = visit.robot
    robot._pose, robot._odometry = (
        compose(each, Pose(complex(-metres), 0.0)) for each in (robot._pose, robot._odometry)
    )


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
    for _ in range(60):
        visit.robot._odometry = compose(visit.robot._odometry, Pose(0j, math.pi / 60))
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
    roll_back(visit, 0.015)
    assert causes(visit, 8)[-3:] == ['not_charging', 'under_way', 'reached']
    assert is_connected(visit) and visit.touches.fastest < 0.06 and visit.touches.longest < 2


def test_rolling_off_at_once_is_mended_without_backing_out():
    visit = switched_on(NEAR, **CAMERA)
    task = visit.regulator.dock(None)
    while task.state.name != 'RESTING':
        visit.step()
    visit.wait(0.4)
    roll_back(visit, 0.015)
    assert visit.finish().cause == 'reached' and is_connected(visit) and not task.retries


@pytest.mark.parametrize(
    ('metres', 'keeps', 'cause'),
    [(0.015, False, 'not_charging'), (0.1, True, 'not_charging'), (0.3, True, 'pushed_away')],
)
def test_stays_where_it_was_put(metres, keeps, cause):
    visit = charging(keep_charging=keeps)
    roll_back(visit, metres)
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
    slow = {'detection_rate': 0.6, 'detection_delay': 1.6, 'docked_when': 'pose'}
    visit = switched_on(Pose(-0.6 + 0.1j, 0.0), None, **CAMERA, **slow)
    visit.regulator.dock(None)
    run = visit.finish()
    assert run.cause == 'reached' and run.error.position < 0.01
