"""Docks that are touched, and sightings that mislead. The true pose judges."""

import math
from random import Random

import numpy as np
import pytest

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.bench import contact, scenes, staged
from sg_brockett.bench.contact import Touches
from sg_brockett.bench.taught import Lesson, Visit, taught_dock
from sg_brockett.parking.docking.docks import ANY_MARKER
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import ORIGIN, Pose
from sg_brockett.parking.perception.measurements import Charging
from sg_brockett.plants.world.scene import Scene, box

from support import needs
from support.dock_room import DockRoom, docked_at
from support.loop import Loop

needs('shapely')
needs('cv2')
DOCK = Scene([box(0.3005, 0, 0.2, 0.45), box(0.45, 0, 0.1, 4)])
WALLS = Scene([box(-2.5, 0, 0.1, 4), box(0, 1.5, 6, 0.1)])
ROOM = DOCK + WALLS
ROBOT = scenes.rectangle(0.4, 0.34) | {
    'dock_pose': (0.3, 0, 0),
    'docked_pose': (-0.3, 0, 0),
    'camera_fov': 1.08,
    'solid': True,
    'charger_pose': (0, 0, 0),
    'odom_distance_drift': 0.01,
    'odom_turn_drift': 0.02,
    'seed': 0,
}
SCANNER = {'obstacle_source': 'scan', 'scanner': 'lds02'}
START = Pose(-0.6 + 0.12j, -0.1)


def docking(scene=ROOM, start=START, dock=None, flaws=None, **settings):
    visit = Visit(Lesson(ROBOT | settings, start, **flaws or {}), start, scene, 1)
    visit.touches = Touches(visit)
    visit.regulator.dock(dock)
    return visit


def is_at(run, metres=0.01):
    return run.cause == 'reached' and run.error.position < metres and run.error.yaw < 0.0175


@pytest.mark.parametrize('make', [contact.by_costmap, contact.by_scanner])
@pytest.mark.long(keep=1)
def test_a_round_of_the_benchmark(make):
    run = make('test')
    assert run.is_good and run.touch <= 0.06 and not run.has_hit


def test_a_noisy_scan_does_not_end_the_wait_for_a_charge():
    assert contact.by_scanner('by scanner/21/13').is_good


@pytest.mark.parametrize('fault', ['slip', 'wrong stamps', 'blur', 'a second dock'])
@pytest.mark.long(keep=2)
def test_sightings_that_mislead(fault):
    assert contact.misled(f'{fault}/test').is_good


@pytest.mark.parametrize(('gap', 'bias'), [(0.0, 0.0), (0.02, -0.02)])
def test_docks_at_what_the_scanner_sees_and_leaves_it(gap, bias):
    scene = Scene(each + gap for each in ROOM.polygons)
    visit = docking(scene, flaws={'range_error': 0}, **SCANNER)
    take = visit.regulator.take
    visit.regulator.take = lambda seen: take(
        seen._replace(ranges=seen.ranges + bias) if hasattr(seen, 'ranges') else seen
    )
    assert is_at(visit.finish())
    visit.regulator.undock()
    assert visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.47


def test_a_dock_with_guides_that_leave_a_centimetre():
    guides = Scene([box(0.1, side * 0.2, 0.22, 0.04) for side in (1, -1)])
    visit = docking(ROOM + guides, **SCANNER)
    assert is_at(visit.finish()) and not visit.touches.has_hit


def test_a_foot_before_the_dock_stops_the_robot():
    visit = docking(**SCANNER, blocked_timeout=2.0)
    while visit.robot.axle.position.real < -0.33:
        visit.step()
    visit.robot.scene = visit.robot.view.scene = ROOM + Scene(circles=[(0.15, 0.05, 0.045)])
    visit.robot._free = 0.0
    assert visit.finish().cause == 'blocked_timeout' and not visit.touches.fastest


@pytest.mark.parametrize('spin', [0.0, 1.0])
@pytest.mark.parametrize(('ending', 'cause'), [('pose', 'off_the_dock'), ('contact', 'reached')])
def test_a_goal_inside_the_dock_is_touched_gently_and_not_pushed(spin, ending, cause):
    inside = {'docked_pose': (-0.28, 0, 0), 'dock_retries': 0}
    visit = docking(**inside, wheel_spin=spin, docked_when=ending)
    assert visit.finish().cause == cause
    assert 0 < visit.touches.fastest <= 0.06 and visit.touches.longest < 2
    visit.regulator.undock()
    assert visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.47


@pytest.mark.parametrize('spin', [0.0, 1.0])
@pytest.mark.parametrize(('threshold', 'cause'), [(0.08, 'reached'), (0.02, 'off_the_dock')])
def test_a_dock_that_stops_the_robot_within_the_threshold(spin, threshold, cause):
    deep = {'docked_pose': (-0.3 + 0.75 * max(threshold, 0.04), 0, 0), 'dock_retries': 0}
    visit = docking(**deep, wheel_spin=spin, docking_threshold=threshold)
    assert visit.finish().cause == cause and 0 < visit.touches.fastest <= 0.06


def test_overtravel_finds_a_dock_that_is_further_than_it_is_said_to_be():
    short = {'docked_pose': (-0.37, 0, 0), 'docked_when': 'contact', 'dock_retries': 0}
    assert docking(**short).finish().cause == 'no_contact'
    assert is_at(docking(**short, dock_overtravel=0.25).finish())


def test_a_charge_that_begins_early_ends_the_docking():
    visit = docking(
        docked_pose=(-0.22, 0, 0), docked_when='charging', charge_delay=0, dock_retries=0
    )
    assert is_at(visit.finish(), 0.02) and visit.touches.longest < 2


def test_contact_is_not_claimed_where_there_is_no_dock_or_something_else_holds_the_robot():
    settings = {'docked_when': 'contact', 'dock_retries': 0}
    assert docking(None, **settings).finish().cause == 'no_contact'
    early = Scene([box(0.2, 0, 0.1, 0.2)])
    assert docking(early, **settings).finish().cause == 'no_motion'


def test_without_charge_it_tries_again_and_then_says_so():
    visit = docking(docked_when='charging', charge_delay=99, wait_charge_timeout=1, dock_retries=1)
    places = []
    while visit.regulator.report.status != 'stalled' and visit.time < 60:
        visit.step()
        places.append(visit.robot.axle.position.real)
    assert visit.regulator.report.cause == 'not_charging'
    assert np.count_nonzero(np.diff(1.0 * (np.array(places) > -0.01)) > 0) == 2


def test_a_battery_that_always_says_charging_is_not_believed():
    visit = docking(docked_when='charging', wait_charge_timeout=1, dock_retries=0)
    visit.robot.battery.report = lambda t, robot: Charging(True)
    assert visit.finish().cause == 'not_charging' and 'sign' in visit.regulator.report.reason


@pytest.mark.parametrize('marker', [(0.3, 0, 0), None])
def test_a_robot_that_is_charging_already_stays(marker):
    visit = docking(start=ORIGIN, docked_when='charging', charge_delay=0, dock_pose=marker)
    assert visit.finish().cause == 'reached' and abs(visit.robot.axle.position) < 0.001


def test_set_charging_ends_a_docking_in_python(tmp_path):
    room = DockRoom(tmp_path, docked_when='charging').go(0.2)
    room.regulator.dock('a')
    while room.base.state[0] < 1.09:
        room.go(0.05)
    room.regulator.set_charging(True)
    assert room.finish() == 'reached' and room.is_at(docked_at('a'), 1.5)
    with pytest.raises(ParameterError, match='True or False'):
        PoseRegulator().set_charging('no')


def test_a_charge_that_ends_as_the_robot_stops_does_not_count():
    visit = docking(docked_when='charging', wait_charge_timeout=1, dock_retries=0)
    is_pushing = visit.robot.battery.is_connected
    visit.robot.battery.report = lambda t, robot: (
        (round(t * 20) % 20 == 0 or (is_pushing(robot) and visit.robot.twist.v > 0))
        and Charging(is_pushing(robot) and visit.robot.twist.v > 0)
    )
    assert visit.finish().cause == 'not_charging'


def test_wheels_that_spin_in_the_dock_have_not_undocked():
    visit = docking(start=ORIGIN, **SCANNER, wait_charge_timeout=0.5)
    visit.robot._grip = lambda travel, turn: ((0.0, 0.0), (travel, turn))
    visit.regulator.undock()
    run = visit.finish()
    assert run.cause == 'no_motion' and run.time < 3


def test_a_robot_that_has_staged_and_failed_does_not_undock(tmp_path):
    room = DockRoom(tmp_path, camera_fov=1.0, dock_direction='backward', sighting_timeout=1)
    room.visible = set()
    room.regulator.dock('a')
    assert room.finish() == 'dock_not_found'
    room.regulator.undock()
    assert room.go(2).kept_still(2) and room.regulator.status == 'arrived'


@pytest.mark.parametrize('seed', range(8))
def test_a_noisy_marker_that_was_in_view_before_the_request_is_taken(seed):
    loop, random = Loop(goal=None), Random(seed)

    def look():
        loop.regulator.detect(loop.time, [random.gauss(each, 0.003) for each in (1.2, 0.1, 0)])

    loop.run(1.5, 2, look).regulator.dock()
    assert 'active' in loop.run(0.7, 2, look).statuses[-4:]


@pytest.mark.parametrize('gap', [0.01, 0.04])
def test_leaves_a_wall_that_it_stands_just_before(gap):
    wall = [(0.2 + gap, y / 100) for y in range(-50, 51)]
    straight = {'approach_distance': 0.5, 'approach_direction': 'backward'}
    loop = Loop(goal=(-0.5, 0, 0), robot_radius=0.2, **straight)
    loop.regulator.set_obstacles(wall)
    assert loop.run(8).parked


def test_after_a_restart_it_leaves_a_taught_dock_the_way_that_it_was_taught(tmp_path):
    settings = {'dock_folder': str(tmp_path), 'docked_pose': (-0.2, 0, 0)}
    loop = Loop(goal=None, **settings)
    loop.run(2.5, 2, lambda: loop.regulator.detect(loop.time, (-0.3, 0, math.pi)))
    loop.regulator.teach('behind')
    loop = Loop(goal=None, **settings)
    loop.regulator.undock()
    assert loop.run(12).base.state == pytest.approx((0.5, 0, 0), abs=0.012)


def test_a_front_camera_looks_turns_and_backs_in():
    visit = docking(None, Pose(-0.9 + 0.2j, -0.1), docked_pose=(-0.3, 0, math.pi))
    visit._lesson = visit._lesson._replace(goal=Pose(0j, math.pi))
    assert is_at(visit.finish())


def test_a_database_that_is_written_for_backing_in(tmp_path):
    room = DockRoom(tmp_path, dock_direction='backward', use_marker=False)
    room.visible = set()
    room.regulator.dock('a')
    assert room.finish() == 'reached' and room.is_at(Pose(1.14 - 0.05j, 0.03 + math.pi))
    assert max(x for x, _, _ in room.states) < 1.15


def test_with_no_detector_it_still_ends_straight(tmp_path):
    room = DockRoom(tmp_path, start=(1.2, 0.7, -1.5), use_marker=False)
    room.visible = set()
    room.regulator.dock('a')
    assert room.finish() == 'reached'
    near = np.array([s for s in room.states if abs(complex(*s[:2]) - (1.14 - 0.05j)) < 0.15])
    assert np.abs(near[:, 2] - 0.03).max() < 0.12 and near[:, 0].max() < 1.15


def test_measures_the_offset_of_the_stamps_and_warns_of_a_camera_that_is_askew():
    start, flaws = Pose(-1.1 + 0.5j, -0.2), {'yaw_bias': math.radians(3)}
    visit = docking(None, start, flaws=flaws, detection_stamp_error=0.12)
    visit.finish()
    regulator = visit.regulator
    assert regulator.figures()['detection_time_offset'] == pytest.approx(-0.12, abs=0.025)
    assert 'set detection_time_offset: -0.1' in regulator.advice['detector']
    assert 'to the left' in regulator.advice['detector']
    sound = docking(None, start)
    assert is_at(sound.finish()) and sound.regulator.advice['detector'] is None


def test_a_map_with_two_centimetres_of_noise_ends_promptly():
    told = ANY_MARKER._replace(frame='map', anchor='map')
    noisy = {'localizer': True, 'localizer_noise': 0.02, 'dock_pose': None, 'camera_fov': None}
    noisy |= {'use_marker': False, 'dock_collision_threshold': 0.06}  # It creeps for so far.
    run = docking(None, Pose(-1.0 + 0.3j, 0), told, **noisy).finish()
    assert run.time < 12 and (run.cause == 'goal_uncertain' or is_at(run, 0.02))


@pytest.mark.parametrize('too_deep', [0.1, 0.25])
@pytest.mark.parametrize('scanner', [{}, SCANNER | {'scan_offset': (0, 0, 0)}], ids=['', 'scanner'])
def test_a_dock_that_no_sensor_shows_is_met_at_a_creep(too_deep, scanner):
    told = ANY_MARKER._replace(pose=Pose(too_deep + 0j, 0.0), frame='map', anchor='map')
    blind = {'localizer': True, 'dock_pose': None, 'camera_fov': None, 'use_marker': False}
    visit = docking(ROOM, Pose(-1.2 + 0.3j, 0), told, **blind, **scanner, dock_retries=0)
    visit.robot.look_at(visit.settings, WALLS)
    visit.robot.scene = ROOM  # The dock lies under the beams.
    assert visit.finish().cause == 'no_motion' and 0 < visit.touches.fastest < 0.06


def test_wheels_that_spin_do_not_arrive_while_the_localiser_says_otherwise():
    told = ANY_MARKER._replace(pose=Pose(0.2 + 0j, 0.0), frame='map', anchor='map')
    blind = {'localizer': True, 'dock_pose': None, 'camera_fov': None, 'use_marker': False}
    visit = docking(ROOM, START, told, **blind, wheel_spin=1.0, dock_retries=0)
    visit.robot.detectors = []
    while visit.regulator.report.status in ('active', 'stale') and visit.time < 60:
        visit.regulator.take(Sighting('map', visit.time, visit.robot.axle))
        visit.wait(0.2)
    assert visit.regulator.report.status == 'stalled'


def test_a_dock_that_is_taught_in_contact():
    lesson = Lesson(ROBOT | SCANNER | {'dock_pose': None, 'seed': Random(0).getrandbits(32)}, START)
    dock = taught_dock(lesson._replace(before=ROOM))
    visit = docking(dock=dock, **SCANNER, dock_pose=None, docked_when='contact', wheel_spin=1.0)
    assert is_at(visit.finish(), 0.005) and visit.touches.longest < 2


def test_it_keeps_its_speed_until_it_may_touch_and_does_not_stop_between_the_legs(monkeypatch):
    track = []
    step = Visit.step

    def record(visit):
        step(visit)
        track.append((-visit.robot.axle.position.real, visit.robot.twist.v))

    monkeypatch.setattr(Visit, 'step', record)
    run = staged.with_defaults('staged/0/1')
    assert run.has_arrived and run.error.within(contact.TOLERANCES)
    assert min(speed for left, speed in track if 0.07 < left < 0.2) > 0.12
    assert min(speed for left, speed in track if 0.015 < left < 0.07) > 0.04
    assert max(speed for left, speed in track if left < 0.04) < 0.055
