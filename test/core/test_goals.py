"""Goals that come again and again, with noise, or while something else is wrong."""

import math
from random import Random

import pytest

from sg_brockett.bench.cases import BASES

from support.loop import Loop

GOAL = (0.6, 0.3, 1.0)


def never_quite_there():
    """It ignores slow commands, and by its pose never comes within 14 mm of the goal."""
    loop = Loop((0.5, 0, 0), base_linear_deadband=0.2, stall_timeout=30)
    loop.spoil = lambda pose: (max(pose[0], 0.014), *pose[1:])
    return loop


def sender(loop, jitter=0.0, goal=GOAL):
    random = Random(1)
    return lambda: loop.regulator.set_goal([random.gauss(value, jitter) for value in goal])


@pytest.mark.parametrize(('every', 'jitter'), [(1, 0), (2, 1e-4), (20, 1e-4), (2, 1e-3)])
@pytest.mark.parametrize('seed', range(3))
@pytest.mark.long(keep=3)
def test_a_jittering_goal_arrives_as_soon_as_one_and_stays(every, jitter, seed):
    once, loop = Loop(goal=GOAL, seed=seed).run(8), Loop(goal=GOAL, seed=seed)
    assert loop.run(30, every, sender(loop, jitter)).parked
    assert loop.time_of('arrived') <= once.time_of('arrived') + 0.3
    assert set(loop.statuses[loop.statuses.index('arrived') :]) == {'arrived'}
    assert loop.regulator.figures()['goal_id'] == 1


def test_noise_beyond_the_tolerance_is_averaged_and_reported():
    loop = Loop(goal=GOAL)
    assert loop.run(30, 1, sender(loop, 0.02)).parked
    assert loop.regulator.figures()['goal_yaw_jitter'] == pytest.approx(0.02, rel=0.5)


def test_the_last_goal_counts_once_a_noisy_stream_ends():
    loop = Loop(goal=GOAL)
    loop.run(8, 1, sender(loop, 0.02))
    loop.regulator.set_goal((0.63, 0.3, 1.0))
    assert math.dist(loop.run(8).states[-1][:2], (0.63, 0.3)) < 0.01


def test_small_steps_one_after_another_are_each_taken():
    loop = Loop().run(1)
    for x in (0.02, 0, 0.02, -0.01, 0.015, 0, 0.02, 0):
        loop.regulator.set_goal((x, 0, 0))
        assert loop.regulator.status == 'active' or abs(loop.states[-1][0] - x) < 0.01
        while loop.regulator.status == 'active':
            loop.run(0.05)
        assert abs(loop.states[-1][0] - x) < 0.01


def test_a_target_that_keeps_moving_is_followed():
    loop = Loop()
    loop.run(40, 2, lambda: loop.regulator.set_goal((0.5 + 0.1 * loop.time, 0, 0)))
    assert loop.regulator.status == 'active'
    assert loop.states[-1][0] == pytest.approx(4.5, abs=0.1)


@pytest.mark.parametrize('velocity', [0.15, 0.1 + 0.1j, 0.05j])
def test_a_goal_that_has_run_away_leaves_the_next_move_as_quick_as_ever(velocity):
    def send():
        position = 0.3 + velocity * loop.time
        loop.regulator.set_goal((position.real, position.imag, 0))

    loop, quick = Loop(**BASES['quick']), Loop(goal=GOAL, **BASES['quick']).run(4)
    x, y, _ = loop.run(10, 5, send).run(4).states[-1]
    assert set(loop.statuses) == {'active', 'arrived'}
    loop.regulator.set_goal((x + GOAL[0], y + GOAL[1], GOAL[2]))
    assert loop.run(4).statuses[-200:].index('arrived') < 1.1 * quick.statuses.index('arrived')


@pytest.mark.parametrize('jitter', [1e-4, 0, 1e-3])
@pytest.mark.long(keep=1)
def test_the_progress_check_fires_as_with_one_goal(jitter):
    once, loop = never_quite_there().run(60), never_quite_there()
    loop.run(60, 2, sender(loop, jitter, (0, 0, 0)))
    assert (once.regulator.cause, loop.regulator.cause) == ('no_progress',) * 2
    assert 30 < loop.time_of('stalled') < once.time_of('stalled') + 3


@pytest.mark.parametrize('jitter', [1e-4, 0.05, 1.0])
def test_no_stream_keeps_a_reversed_base_going(jitter):
    loop = Loop(goal=GOAL, base_speed_gain=-1)
    loop.run(40, 2, sender(loop, jitter))
    assert loop.kept_still(30)
    assert math.hypot(*loop.states[-1][:2]) < 1


def jump(loop, send):
    loop.offset[0] += 3


def block(loop, send):
    advance, loop.base.advance = loop.base.advance, lambda _, period: advance((0, 0), period)
    loop.run(3, 20, send)
    loop.base.advance = advance


def stop_poses(loop, send):
    for _ in range(60):
        send()
    loop.time += 60


def stop_poses_and_say_so(loop, send):
    for second in range(1, 61):
        loop.regulator.silence(second, 'no poses')
        send()
    loop.time += 60


def cut_the_link(loop, send):
    loop.regulator.silence(60, 'no poses')
    loop.time += 60


def dropped(fault):
    loop = Loop(goal=(2, 0, 0))
    send = sender(loop, goal=(2, 0, 0))
    loop.run(2.5, 20, send)
    fault(loop, send)
    assert loop.run(20, 20, send).kept_still(20)
    assert 'ignored until' in loop.regulator.reason
    return loop, send


FAULTS = [jump, block, stop_poses, stop_poses_and_say_so, cut_the_link]


@pytest.mark.parametrize('fault', FAULTS)
@pytest.mark.parametrize('release', ['pause', 'no steps', 'move', 'cancel'])
@pytest.mark.long(keep=6)
def test_a_repeated_goal_stays_dropped_until_it_is_released(fault, release):
    loop, send = dropped(fault)
    if release == 'pause':
        loop.run(5.1)
    elif release == 'no steps':
        loop.time += 60
    elif release == 'cancel':
        loop.regulator.cancel()
    else:
        send = sender(loop, goal=(2.2, 0, 0))
    send()
    assert any(loop.run(0.3).commands[-1])


def test_one_retry_works_at_once_and_the_next_after_a_pause():
    loop = Loop(goal=GOAL, base_speed_gain=0, base_turn_gain=0).run(2)
    for pause, drives in ((0, True), (0, False), (5.1, True)):
        assert loop.run(pause).regulator.cause == 'no_motion'
        loop.regulator.set_goal(GOAL)
        assert loop.run(2).kept_still(2) != drives


def test_a_caller_may_pause_after_arrival_and_then_repeat_the_goal():
    loop = Loop(goal=GOAL)
    loop.run(8, 1, sender(loop))
    loop.time += 600
    loop.offset[0] = 1
    assert loop.run(15, 1, sender(loop)).parked


def test_setting_the_same_parameters_again_is_no_progress():
    loop = never_quite_there()
    loop.run(60, 10, lambda: loop.regulator.configure(gamma=1, goal=(0, 0, 0)))
    assert loop.regulator.cause == 'no_progress'
