"""``arrived`` needs evidence. The true pose judges."""

import math

import pytest

from sg_brockett import PoseRegulator
from sg_brockett.bench import scenes, taught
from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.geometry import ORIGIN, Pose, relative
from sg_brockett.parking.requests import DockAt, from_record, to_record
from sg_brockett.plants.world.scene import Scene, box

from support import needs
from support.dock_room import DockRoom, docked_at
from support.loop import Loop

needs('shapely')
needs('cv2')
from benchmarks.hazards.docking import KINDS  # noqa: E402


@pytest.mark.parametrize(
    ('kind', 'seed', 'cause', 'words'),
    [
        ('a tag that is lost, and slip', 'a/2', 'goal_uncertain', 'keep the dock in view'),
        (
            'a tag that is lost, and slip',
            'a tag that is lost, and slip/jan2j/1',
            'goal_uncertain',
            'keep the dock in view',
        ),
        ('a tag that is lost while the wheels slip', 'a/4', 'goal_uncertain', 'may slip by'),
        ('a tag that is lost while the wheels slip', 'fresh/5', 'goal_uncertain', 'may slip by'),
        ('a tag that is lost while the wheels slip', 'jan1/7', 'goal_uncertain', 'may slip by'),
        ('a narrow scanner', 'a/3', 'reached', ''),
        # A box at a wall makes a second corner, which matches as wholly as the taught one.
        pytest.param(
            'a narrow scanner', 'fresh/3', 'dock_not_found', 'not guess', marks=pytest.mark.long
        ),
        ('a dead camera', 'a/2', 'dock_not_found', 'use_marker'),
        ('late stamps', 'a/2', 'reached', ''),
        ('twin tags', 'a/3', 'dock_not_found', 'more than one marker'),
        ('twin tags', 'a/0', 'reached', ''),
        ('a marker inside the robot', 'a/0', 'invalid_goal', 'inside the robot'),
        ('undocking twice', 'a/1', 'reached', 'in no dock'),
    ],
)
def test_a_hazard_ends_with_its_true_cause(kind, seed, cause, words):
    outcome = KINDS[kind](seed)
    assert outcome.cause == cause and words in outcome.reason
    assert not (outcome.is_false or outcome.hit)


@pytest.mark.parametrize(
    ('kind', 'seed'),
    [
        ('a start beside the dock', 'a start beside the dock/z/2'),
        ('early stamps', 'b/2'),
        ('early stamps', 'b/5'),
        ('early stamps', 'early stamps/jan2k/22'),
        ('late stamps', 'b/0'),
        ('backing in by a front camera', 'a/0'),
        ('backing in by a front camera', 'a/2'),
    ],
)
@pytest.mark.long(keep=1)
def test_it_docks_in_spite_of(kind, seed):
    outcome = KINDS[kind](seed)
    assert outcome.cause == 'reached' and outcome.time < 30
    assert not (outcome.is_false or outcome.hit)


def test_a_robot_that_cannot_know_the_way_out_creeps_however_often_it_is_asked():
    loop = Loop(goal=None)
    for _ in range(2):
        loop.regulator.undock()
        loop.run(2).regulator.cancel()
    assert -0.05 <= min(v for v, _ in loop.commands) < -0.04


@pytest.mark.parametrize(
    ('settings', 'cause'),
    [
        ({}, 'goal_uncertain'),
        ({'position_tolerance': 0.03}, 'reached'),
        ({'docking_threshold': 0.05}, 'reached'),
    ],
)
def test_a_blind_stretch_has_to_fit_the_tolerance(tmp_path, settings, cause):
    room = DockRoom(tmp_path, dock_retries=0, **settings).go(0.2)
    room.blind_within = 0.58
    room.regulator.dock('a')
    assert room.finish() == cause and room.is_at(docked_at('a'), 3)


def test_contact_makes_up_for_a_blind_stretch(tmp_path):
    room = DockRoom(tmp_path, dock_retries=0, docked_when='contact').go(0.2)
    advance = room.base.advance
    room.base.advance = lambda speed, dt: advance(speed if room.base.state[0] < 1.1 else (0, 0), dt)
    room.blind_within = 0.58
    room.regulator.dock('a')
    assert room.finish() == 'reached' and room.regulator.reason == 'docked, and in contact'


def test_a_robot_that_would_back_in_too_far_says_so_at_the_outset(tmp_path):
    wide = scenes.rectangle(0.3, 0.7)
    room = DockRoom(tmp_path, docked_pose=(-0.3, 0, math.pi), camera_fov=1.8, **wide).go(0.2)
    room.regulator.dock()
    assert room.finish() == 'goal_uncertain' and room.time < 1
    assert 'would back in' in room.regulator.reason


@pytest.mark.parametrize(
    'settings',
    [{'docked_pose': (0, 0, 0)}, {'docked_pose': (-0.3, 0, 0)}, {'dock_collision_threshold': 0.45}],
)
def test_a_marker_that_may_lie_within_the_outline(settings):
    regulator = PoseRegulator(robot_radius=0.32, **settings)
    regulator.dock()
    regulator.step(0.0, ORIGIN.state)
    assert regulator.cause == 'no_dock'


def test_wheels_that_spin_at_the_start_are_not_taken_for_late_stamps():
    regulator = PoseRegulator()
    for sample in range(160):
        regulator.detect(sample / 20 - 0.1, (1.0, 0.0, 0.0))
        regulator.step(sample / 20, (0.01 * min(max(sample - 20, 0), 50), 0.0, 0.0))
    assert abs(regulator._regulator._perception.locator.detector.offset.value) < 0.2


def test_stamps_that_are_a_second_late_are_measured_and_named():
    loop = Loop(goal=None)
    loop.regulator.set_goal((-0.3, 0, 0), frame='dock')

    def look():
        then = Pose.of(loop.states[-21] if len(loop.states) > 20 else ORIGIN.state)
        loop.regulator.detect(loop.time, relative(Pose(1.3 + 0.2j, 0.0), then).state)

    assert loop.run(10, 2, look).regulator.status == 'arrived'
    assert loop.base.state == pytest.approx((1.0, 0.2, 0.0), abs=0.01)
    assert loop.regulator.figures()['detection_time_offset'] == pytest.approx(-1.0, abs=0.07)


@pytest.mark.long
def test_noise_is_not_learnt_from_a_first_picture_that_was_flipped():
    assert taught.come_back(taught.lessons(12, 5)['a rendered tag'][6]).is_docked


def test_two_docks_that_were_taught_by_camera_with_no_map_are_not_guessed_between(tmp_path):
    loop = Loop(goal=None, dock_folder=str(tmp_path))
    loop.run(2.5, 2, lambda: loop.regulator.detect(loop.time, (0.3, 0, 0)))
    for name in ('ours', 'twin'):
        loop.regulator.teach(name)
    loop.regulator.dock('ours')
    assert loop.run(1).regulator.cause == 'dock_not_found'
    assert "'twin' has a marker too" in loop.regulator.reason


def test_a_recorded_request_keeps_its_twins():
    request = DockAt(Dock('a', ORIGIN, 'dock', 'dock', twins=('b',)), True)
    assert from_record(to_record(request)) == request


def test_a_robot_that_may_not_reverse_does_not_set_off_to_back_in():
    regulator = PoseRegulator(docked_pose=(-0.3, 0, 3.1416), allow_reverse=False)
    regulator.dock()
    regulator.step(0.0, (0, 0, 0))
    assert regulator.cause == 'cannot_reverse'


def test_the_room_tells_where_to_look_for_a_dock_behind_a_pillar():
    walls = [box(0.55, 0, 0.1, 9), box(-3, 0, 0.1, 8), box(0, 2, 8, 0.1), box(0, -3.3, 8, 0.1)]
    room = Scene([*walls, box(0.4, 0, 0.2, 0.3)], [(-1.1, 0.45, 0.2)])
    settings = {'robot_radius': 0.15, 'obstacle_source': 'scan', 'scanner': 'ld19', 'seed': 0}
    lesson = taught.Lesson(
        settings | {'scan_offset': (0, 0, 0)}, Pose(-1.6 + 0.6j, 0.0), room, room
    )
    run = taught.come_back(lesson)
    assert run.cause == 'reached' and run.error.position < 0.01 and run.clearance > 0
