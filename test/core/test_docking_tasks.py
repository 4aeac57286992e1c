"""``dock`` and ``undock``, judged by the true pose."""

import math

import numpy as np
import pytest

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.parking.geometry import Pose, compose

from support.dock_room import MARKERS, DockRoom, docked_at
from support.loop import Loop

OUT = Pose(-0.5 + 0j, 0.0)


def docked(folder, **parameters):
    room = DockRoom(folder, **parameters).go(0.2)
    room.regulator.dock('a')
    assert room.finish() == 'reached' and room.is_at(docked_at('a'))
    return room


def undocked(folder, **parameters):
    room = docked(folder, **parameters)
    room.regulator.undock()
    assert room.finish() == 'reached' and room.is_at(compose(docked_at('a'), OUT), 2.5)
    return room


def test_arrived_comes_only_when_the_whole_of_it_has_succeeded(tmp_path):
    room = DockRoom(tmp_path).go(0.2)
    room.visible = set()
    room.regulator.dock('a')
    assert room.go(7).regulator.cause == 'no_dock'
    assert room.is_at(compose(docked_at('a'), OUT), 8) and 'arrived' not in room.statuses
    room.visible = {'a'}
    assert room.finish() == 'reached' and room.is_at(docked_at('a'))
    assert set(room.go(5).statuses[-100:]) == {'arrived'} and room.kept_still(5)


@pytest.mark.parametrize(('blind_within', 'cause'), [(0.4, 'reached'), (0.7, 'dock_not_found')])
def test_a_marker_that_is_lost_too_early_is_no_success_if_that_is_asked(
    tmp_path, blind_within, cause
):
    room = DockRoom(tmp_path, max_blind_distance=0.2).go(0.2)
    room.blind_within = blind_within
    room.regulator.dock('a')
    assert room.finish() == cause


def test_docks_at_the_marker_in_view_before_any_pose_and_with_no_database():
    loop = Loop(goal=None)
    loop.regulator.dock()

    def look():
        x, y, yaw = loop.base.state
        position = (0.8 + 0.1j - complex(x, y)) * np.exp(-1j * yaw)
        loop.regulator.detect(loop.time, (position.real, position.imag, -yaw))

    assert loop.run(6, 2, look).regulator.status == 'arrived'
    assert loop.base.state == pytest.approx((0.6, 0.1, 0), abs=0.01)


def test_without_use_marker_it_parks_where_the_database_says(tmp_path):
    room = DockRoom(tmp_path, use_marker=False)
    room.regulator.dock('b')
    assert room.finish() == 'reached'
    assert room.is_at(Pose(docked_at('b').position + 0.04 - 0.05j, 0.03))
    assert 'no marker' in room.regulator.reason


@pytest.mark.parametrize('visible', ['', 'a', 'ab'])
def test_the_dock_that_is_asked_for_or_a_failure(tmp_path, visible):
    room = undocked(tmp_path)
    room.visible = set()
    room.go(60).visible = set(visible)
    room.regulator.dock('b')
    cause = room.finish()
    assert (cause, room.is_at(docked_at('b'))) == (
        ('reached', True) if 'b' in visible else ('dock_not_found', False)
    )
    assert ("another dock's" in room.regulator.reason) == (visible == 'a')


def test_a_marker_that_is_nearer_to_a_neighbour_is_the_neighbours(tmp_path, monkeypatch):
    monkeypatch.setitem(MARKERS, 'b', Pose(1.4 + 0.4j, 0.0))
    room = DockRoom(tmp_path).go(0.2)
    room.regulator.dock('b')
    assert room.finish() == 'reached' and room.is_at(docked_at('b'))


@pytest.mark.parametrize('name', ['a', None])
@pytest.mark.parametrize('before', [docked, undocked])
def test_docking_needs_a_sighting_made_during_it(tmp_path, before, name):
    room = before(tmp_path)
    room.visible = set()
    room.regulator.dock(name)
    assert room.regulator.status == 'active'
    room.regulator.detect(room.time - 0.5, (0.3, 0, 0))  # it was still on its way
    assert room.finish() == 'dock_not_found'


@pytest.mark.parametrize('name', ['a', None])
def test_a_docked_robot_that_is_too_near_to_see_backs_out_to_look(tmp_path, name):
    room = docked(tmp_path)
    room.visible, room.blind_within, before = {'a'}, 0.45, len(room.states)
    room.regulator.dock(name)
    assert room.finish() == 'reached' and room.is_at(docked_at('a'))
    assert min(x for x, _, _ in room.states[before:]) < 0.96


def test_a_docked_robot_that_sees_its_marker_again_keeps_what_it_knew(tmp_path):
    room = docked(tmp_path, dock_retries=0)
    room.yaw_noise, before = 0.015, len(room.states)
    room.regulator.dock('a')
    assert room.finish() == 'reached' and room.is_at(docked_at('a'))
    assert min(x for x, _, _ in room.states[before:]) > 1.05


def test_a_camera_that_has_never_reported_is_no_licence_to_dock_blind(tmp_path):
    room = DockRoom(tmp_path)
    room.visible = set()
    room.regulator.dock('a')
    assert room.finish() == 'dock_not_found' and 'use_marker' in room.regulator.reason


@pytest.mark.parametrize('at', [1.0, 1.02, 1.04])
def test_sightings_that_disagree_at_the_end_are_settled_before_it_arrives(
    tmp_path, monkeypatch, at
):
    room = DockRoom(tmp_path).go(0.2)
    room.regulator.dock('a')
    while room.base.state[0] < at:
        room.go(0.05)
    monkeypatch.setitem(MARKERS, 'a', Pose(1.4 + 0.06j, 0.0))
    assert room.finish() == 'reached' and room.is_at(docked_at('a'))


def test_the_marker_tells_the_way_in_and_out_whatever_approach_direction_says(tmp_path):
    room = undocked(tmp_path, approach_direction='backward', approach_distance=0.2)
    assert max(x for x, _, _ in room.states) < 1.11


def test_an_unknown_dock_is_refused_and_the_goal_in_force_stays(tmp_path):
    room = DockRoom(tmp_path)
    room.regulator.set_goal((0.3, 0, 0))
    for name, words in (('c', 'unknown dock'), (1, 'is text')):
        with pytest.raises(ParameterError, match=words):
            room.regulator.dock(name)
    assert room.finish() == 'reached'
    with pytest.raises(ParameterError, match='dock_database is unset'):
        PoseRegulator().dock('a')
    with pytest.raises(ParameterError, match='cannot read dock_database'):
        PoseRegulator(dock_database=str(tmp_path / 'none.yaml'))


def test_a_far_dock_is_left_to_nav2(tmp_path):
    room = DockRoom(tmp_path, start=(-9, 0, 3))
    room.regulator.dock('a')
    assert room.finish() == 'dock_too_far' and not np.any(room.commands)


def with_a_sill(room, passable_after_backing):
    advance, stuck = room.base.advance, [True]

    def against_it(command, seconds):
        at_it = room.base.state[0] > 0.98
        stuck[0] &= not (passable_after_backing and at_it and command[0] < -0.1)
        advance((0, 0) if stuck[0] and at_it and command[0] >= 0 else command, seconds)

    room.base.advance = against_it
    room.go(0.2).regulator.dock('a')
    return room


def test_a_robot_that_sticks_backs_out_and_tries_again(tmp_path):
    room = with_a_sill(DockRoom(tmp_path), True)
    assert room.finish() == 'reached' and room.is_at(docked_at('a'))
    assert set(room.statuses[4 : room.statuses.index('arrived')]) <= {'active'}


@pytest.mark.parametrize(
    ('parameters', 'tries'), [({'dock_retries': 2}, 3), ({'allow_reverse': False}, 1)]
)
def test_retries_end_with_the_cause_of_the_failure(tmp_path, parameters, tries):
    room = with_a_sill(DockRoom(tmp_path, **parameters), False)
    assert room.finish() == 'no_motion'
    assert np.count_nonzero(np.diff(1.0 * (np.array(room.states)[:, 0] > 0.9)) > 0) == tries


def test_wheels_that_cannot_back_out_either_give_the_first_cause(tmp_path):
    room = with_a_sill(DockRoom(tmp_path), False)
    advance = room.base.advance
    room.base.advance = lambda command, dt: advance(command if command[0] > 0 else (0, 0), dt)
    assert room.finish() == 'no_motion' and 'could not try again' in room.regulator.reason


@pytest.mark.parametrize('yaw', [0, math.pi / 2, math.pi])
@pytest.mark.parametrize('turned_too', [False, True])
def test_undocks_straight_out_by_the_axle(yaw, turned_too):
    docked_pose = (-0.2, 0.0, yaw * turned_too)
    loop = Loop((0, 0, yaw), None, pose_offset=(0.1, 0.05, yaw), docked_pose=docked_pose)
    axle = loop.base.axle
    loop.regulator.undock()
    assert loop.run(12).regulator.status == 'arrived'
    assert abs(loop.base.axle.position - compose(axle, OUT).position) < 0.012
    assert (np.abs(loop.commands).max(axis=0) <= (0.05, 0.4)).all()  # It cannot know the way.


@pytest.mark.parametrize(
    'told', [{'docked_pose': (-0.2, 0, math.pi)}, {'approach_direction': 'backward'}]
)
def test_a_robot_that_docks_backward_undocks_forward(told):
    loop = Loop(goal=None, **told)
    loop.regulator.undock()
    assert loop.run(12).base.state == pytest.approx((0.5, 0, 0), abs=0.012)


def test_a_second_undock_does_not_move_and_an_interrupted_one_is_finished(tmp_path):
    room = undocked(tmp_path)
    room.go(1).regulator.undock()
    assert room.go(2).regulator.status == 'arrived' and room.kept_still(3)
    room.regulator.dock('a')
    assert room.finish() == 'reached'
    room.regulator.undock()
    room.go(1.2).regulator.cancel()
    room.go(1).regulator.undock()
    assert room.finish() == 'reached' and room.is_at(compose(docked_at('a'), OUT), 2.5)


def test_a_robot_that_is_brought_back_into_the_dock_undocks_again(tmp_path):
    room = undocked(tmp_path)
    room.regulator.set_goal(docked_at('a').state)
    assert room.finish() == 'reached'
    room.regulator.undock()
    assert room.finish() == 'reached' and room.is_at(compose(docked_at('a'), OUT), 2.5)
    room.base._pose = docked_at('a')  # carried, which its odometry does not notice
    room.offset[0] -= 0.5
    room.go(2).regulator.undock()
    assert room.finish() == 'reached' and room.is_at(compose(docked_at('a'), OUT), 2.5)


def test_an_undock_that_needs_reverse_stops_the_robot():
    loop = Loop(goal=(5, 0, 0), allow_reverse=False).run(2)
    loop.regulator.undock()
    assert loop.run(3).kept_still(3) and loop.regulator.cause == 'cannot_reverse'


def test_a_finished_action_lets_go(tmp_path):
    room = docked(tmp_path)
    room.regulator.silence(1.0, 'a gap')
    room.time += 1
    assert room.go(1).regulator.status == 'arrived'
    room.offset[0] -= 0.3
    assert room.go(5).kept_still(6) and room.regulator.cause == 'pushed_away'
