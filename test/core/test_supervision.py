"""Bases that are miswired, and poses that are not what they should be."""

import json
import math
import re

import numpy as np
import pytest

from sg_brockett import PoseRegulator
from sg_brockett.bench import cases as bench
from sg_brockett.control.status import Cause
from sg_brockett.parking.supervision.progress_checker import ProgressChecker

from support import ROOT
from support.loop import Loop

STARTS = [case['initial_state'] for band in bench.BANDS for case in bench.starts(band, 6, 'test')]


@pytest.mark.parametrize('speed', [0.22, 1.0])
@pytest.mark.parametrize('start', [*STARTS, (-1, 0, 0)])
def test_reversed_drive_stops_within_2_s(start, speed):
    loop = Loop(start, base_speed_gain=-1, max_linear_velocity=speed).run(4)
    assert (loop.regulator.cause, loop.kept_still(2)) == ('reversed_drive', True)
    assert 'sign of linear.x' in loop.regulator.reason


@pytest.mark.parametrize('mirrored', [False, True])
@pytest.mark.parametrize('start', [*STARTS, (0, 0, 3.14)])
def test_wrong_turn_stops_within_3_s(start, mirrored):
    loop = Loop(start, base_turn_gain=0.9 if mirrored else -0.9)
    loop.spoil = lambda pose: pose * (1, 1, -1 if mirrored else 1)
    assert (loop.run(5).regulator.cause, loop.kept_still(2)) == ('reversed_turn', True)


def test_a_base_that_cannot_steer_is_stopped():
    loop = Loop((2, 1, 2), base_turn_gain=0, max_linear_velocity=1).run(4)
    assert (loop.regulator.cause, 'did not turn' in loop.regulator.reason) == ('no_motion', True)


@pytest.mark.parametrize('case', bench.starts('near', 3, 3))
@pytest.mark.long(keep=1)
def test_a_base_that_turns_weakly_is_given_room_and_time_for_it(case):
    start = case['initial_state']
    assert Loop(start, base_turn_gain=0.1, allow_reverse=False).run(90).parked


def waits(values):
    """With a value of Q for each second."""
    checker = ProgressChecker()
    return [checker.update(t, 1.0, q, 1.0) or checker.waited for t, q in enumerate(values)]


def test_a_steady_fall_after_a_setback_is_progress_and_a_cycle_is_not():
    assert max(waits([5, *range(40, 0, -1)])) < 6
    assert waits([*range(20, 5, -1)] * 10)[-1] > 100


@pytest.mark.parametrize(('rounds', 'has_run_out'), [(2, False), (8, True)])
@pytest.mark.parametrize(
    ('interval', 'dt'), [(1, 1), (1, 0.1), (100, 0.1)], ids=['steady', 'stop and go', 'long waits']
)
def test_excuses_allow_a_detour_but_no_circling_for_ever(rounds, has_run_out, interval, dt):
    checker = ProgressChecker()
    for step, value in enumerate([9, 8, 7, 6, 5] * rounds):
        checker.excuse(4.0 * (value == 9))
        checker.update(step * interval, dt, value, 1.0)
    assert checker.waited == 0 and checker.has_run_out(5.0) == has_run_out


def test_a_base_that_turns_bad_on_the_way_is_stopped_within_the_maximum_retreat():
    loop = Loop((-8, 0, 0)).run(20)
    nearest, advance = loop.states[-1][0], loop.base.advance
    loop.base.advance = lambda command, period: advance((-command[0], command[1]), period)
    assert loop.run(20).regulator.cause == 'moving_away'
    assert nearest - loop.states[-1][0] < 1.2 + 0.1  # the manual's figure, and braking


OFFSETS = [(0.1, 0, 0), (0.4, 0, 0), (-0.25, 0, 0), (0, 0.3, 0), (0.2, -0.1, 0.3)]


@pytest.mark.parametrize('offset', [*OFFSETS, (0.1, 0, math.pi), (0.3, 0.2, -1.57)])
@pytest.mark.long(keep=2)
def test_parks_a_sensor_that_is_off_the_axle(offset):
    for start in STARTS[::2]:
        loop = Loop(start, pose_offset=offset).run(25)
        assert loop.parked
        assert 'pose_offset_x' not in loop.regulator.figures()


@pytest.mark.parametrize('offset', OFFSETS)
@pytest.mark.long(keep=1)
def test_an_untold_offset_is_measured_and_parks(offset):
    """An offset to the side differs from clipped wheels only in turns to both sides."""
    for start in STARTS[::2]:
        loop = Loop(start, base_pose_offset=offset).run(40)
        assert loop.parked
        for yaw in (1.0, 0.0):
            loop.regulator.set_goal((0, 0, yaw))
            loop.run(10)
        assert loop.regulator.figures().get('pose_offset_x', 0) == pytest.approx(
            offset[0], abs=0.05
        )


def test_a_sensor_that_faces_sideways_is_named_with_a_value_that_parks():
    loop = Loop((1, 0.5, 2), base_pose_offset=(0.2, 0, 1.57)).run(8)
    assert loop.regulator.cause == 'pose_offset'
    named = json.loads(re.search(r'pose_offset: (\[.*\])', loop.regulator.reason)[1])
    assert named[2] == pytest.approx(1.57, abs=0.4)
    assert Loop((1, 0.5, 2), base_pose_offset=(0.2, 0, 1.57), pose_offset=named).run(40).parked


def test_predicted_path_is_that_of_the_sensor():
    path = Loop(goal=(1, 1, 2), pose_offset=(0.3, 0.1, 0.5)).run(0.05).regulator.predicted_path()
    assert (path[0], path[-1]) == (
        pytest.approx((0, 0, 0), abs=0.01),
        pytest.approx((1, 1, 2), abs=0.01),
    )


def test_slow_poses_name_the_rate_and_park_with_the_timeout_named():
    loop = Loop(goal=(0.5, 0.2, 1), rate=1).run(10)
    assert (loop.regulator.cause, loop.kept_still(7)) == ('pose_rate', True)
    assert re.search('1 Hz.*raise state_timeout to 2 s', loop.regulator.reason)
    loop.regulator.configure(state_timeout=2)
    assert loop.run(90).parked


@pytest.mark.long
def test_a_repeated_pose_parks_as_the_slow_one_does():
    times = []
    for start in STARTS:
        slow, loop, held = Loop(start, rate=5).run(40), Loop(start), []

        def repeat(pose, loop=loop, held=held):
            held[:] = [pose] if len(loop.commands) % 4 == 0 else held
            return held[0]

        loop.spoil = repeat
        assert loop.run(40).parked
        times.append((loop.time_of('arrived'), slow.time_of('arrived')))
    # At 5 Hz one more correction can double a short run, with either kind of pose.
    repeated, plain = np.transpose(times)
    assert np.median(repeated / plain) < 1.1
    assert repeated.sum() < 1.1 * plain.sum()


def test_odometry_without_noise_is_no_repeated_pose():
    noisy, exact = (Loop((0.5, 0.2, 1), position_noise=n, yaw_noise=n).run(10) for n in (1e-6, 0))
    assert exact.time_of('arrived') == pytest.approx(noisy.time_of('arrived'), abs=0.1)


@pytest.mark.parametrize('error', [(0, 0, 1.2), (0, 0, -3), (5, 0, 0)])
def test_one_outlier_gets_a_zero_and_a_jump_that_stays_is_a_fault(error):
    loop = Loop(goal=(1, 0, 0)).run(1)
    loop.offset += error
    assert (loop.run(0.05).commands[-1], loop.regulator.cause) == ((0, 0), 'pose_outlier')
    loop.offset -= error
    assert loop.run(0.1).regulator.status == 'active'
    assert loop.run(8).parked
    loop.offset += error
    assert (loop.run(2).regulator.cause, loop.kept_still(2)) == ('pose_jump', True)


def test_a_smaller_outlier_does_not_disturb_a_parked_robot():
    loop = Loop((0.1, 0, 0)).run(6)
    loop.offset[2] += 0.9
    loop.run(0.05).offset[2] -= 0.9
    assert set(loop.run(3).statuses[-70:]) == {'arrived'}


def test_a_goal_in_answer_to_the_first_fault_of_a_jump_is_taken():
    loop = Loop(goal=(1, 0, 0)).run(1)
    loop.offset[0] = 3
    assert loop.run(0.05).regulator.status == 'fault'
    loop.regulator.set_goal((1, 0, 0))
    assert loop.run(20).parked


@pytest.mark.parametrize(('timeout', 'cause'), [(1, 'no_motion'), (4, 'no_motion'), (6, 'reached')])
def test_a_multiplexer_may_hold_commands_back_for_stall_timeout(timeout, cause):
    loop = Loop(goal=(1, 0.5, 1), stall_timeout=timeout).run(1)
    advance, loop.base.advance = loop.base.advance, lambda _, period: advance((0, 0), period)
    loop.run(5.5).base.advance = advance
    assert loop.run(8).regulator.cause == cause


def test_two_sources_with_the_same_frames_are_never_taken_for_an_arrival():
    loop = Loop((0.3, 0, 0))
    loop.spoil = lambda pose: np.add(pose, (0.05 * (len(loop.commands) % 2), 0, 0))
    assert loop.run(40).regulator.status == 'stalled'
    assert 'arrived' not in loop.statuses


def test_causes_of_the_plain_statuses():
    regulator = PoseRegulator()
    seen = [regulator.cause]
    for act in (
        lambda: regulator.set_goal((1, 0, 0)),
        lambda: regulator.step(0, None),
        lambda: regulator.silence(1, 'no poses'),
        regulator.cancel,
    ):
        act()
        seen.append(regulator.cause)
    assert seen == ['no_goal', 'under_way', 'bad_state', 'state_timeout', 'cancelled']


def test_the_manual_explains_every_cause():
    page = (ROOT / 'docs' / 'status.md').read_text()
    tables = {part.split('`')[1]: part for part in page.split('\n### ')[1:]}
    assert [c.value for c in Cause if f'| `{c.value}` |' not in tables[c.status]] == []


def test_a_robot_that_nears_its_goal_makes_progress_whatever_its_learnt_gain_does_to_q():
    """It is at top speed before the first command, so the gain is far too high for a while."""
    regulator = PoseRegulator(goal=(1000, 0, 0))
    for sample in range(1500):
        regulator.step(sample / 100, (0.22 * sample / 100, 0, 0))
    assert regulator.cause == 'under_way'
