"""The regulator in a plain loop, as a user would write it, judged by the true pose."""

import math
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.bench import cases as bench
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.geometry import Pose
from sg_brockett.plants.reeds_shepp import reeds_shepp_time
from sg_brockett.plants.unicycle import Unicycle

from support.loop import ORIGIN, Loop

poses = st.builds(
    lambda random: Pose(
        complex(random.gauss(0, 1), random.gauss(0, 1)) * 10 ** random.uniform(-2, 1),
        random.uniform(-3.14, 3.14),
    ),
    st.integers(0, 10**6).map(Random),
)


@given(poses)
def test_reeds_shepp_time(pose):
    rsplan = pytest.importorskip('rsplan')
    path = rsplan.path(pose.state, ORIGIN, 1, 0, 1, length_tolerance=0)
    assert reeds_shepp_time(pose) == pytest.approx(path.total_length, abs=1e-9)


@pytest.mark.parametrize('band', bench.BANDS)
@pytest.mark.parametrize('reverse', [True, False])
@pytest.mark.long(keep=1)
def test_parks_random_bases_within_their_limits(band, reverse):
    random = Random(band)
    for start in bench.starts(band, 10, 'test'):
        base = bench.random_base(random) | {'gamma': 0.9, 'allow_reverse': reverse}
        assert bench.park(bench.Job(start | base)).time < math.inf
        v, omega = np.abs(Loop(start['initial_state'], **base).run(3).commands).T
        assert v.max() <= 0.9 * base['max_linear_velocity']
        assert omega.max() <= 0.9 * base['max_angular_velocity']
        outer = v + omega * base.get('wheel_separation', 0) / 2
        assert outer.max() <= 0.9 * base.get('max_wheel_velocity', math.inf)


@pytest.mark.parametrize('seed', range(10))
def test_noisy_and_close_it_arrives_and_stays_still(seed):
    loop = Loop(
        (0.02 * math.cos(seed), 0.02 * math.sin(seed), 0),
        position_noise=0.003,
        yaw_noise=0.003,
        seed=seed,
    )
    assert loop.run(40).parked
    arrival = loop.statuses.index('arrived')
    assert set(loop.statuses[arrival:]) == {'arrived'}
    assert not np.any(loop.commands[arrival:])


def test_parks_under_a_delay_that_grows_on_the_way():
    for seed in range(12):
        loop = Loop(goal=(0.7, 0.03 * seed - 0.3, 0.1 * seed - 1), seed=seed).run(0.7)
        loop.base._delay += 0.25
        assert loop.run(10).parked
        claimed = np.array(loop.states)[np.array(loop.statuses) == 'arrived']
        assert all(loop.plant.within_tolerance(state, 0) for state in claimed)


@pytest.mark.parametrize('delay', [0.0, 0.2, 0.4])
@pytest.mark.parametrize('speed', [0.22, 0.7])
@pytest.mark.long(keep=2)
def test_a_goal_straight_ahead_teaches_the_true_delay(speed, delay):
    for seed in range(5):
        goal = (0.3 + 0.15 * seed, 0, 0)
        loop = Loop(goal=goal, max_linear_velocity=speed, base_delay=delay, seed=seed)
        assert loop.run(9).parked
        assert loop.regulator.figures()['command_delay'] == pytest.approx(delay, abs=0.1)


def test_moves_again_only_if_pushed_clearly_out():
    loop = Loop((0.1, 0, 0)).run(8)
    loop.offset[1] = 0.012 - loop.states[-1][1]
    assert not np.any(loop.run(5).commands[-100:])
    loop.offset[1] += 0.05
    assert 'active' in loop.run(1).statuses[-20:]
    assert loop.run(8).parked


def test_without_hold_position_a_push_ends_the_goal():
    loop = Loop((0.1, 0, 0), hold_position=False).run(5)
    loop.offset[0] = 0.1
    assert not np.any(loop.run(3).commands[-60:])
    assert loop.regulator.status == 'idle'


@pytest.mark.parametrize(
    'case',
    [
        {'start': (0.3, 0.2, 1), 'position_tolerance': 0.01, 'yaw_tolerance': 0.01},
        {'start': (0, 0.05, 0)},
        {'start': (0.2, 0.1, 1), 'base_linear_deadband': 0.02, 'min_linear_velocity': 0.02},
        {'start': (0.2, 0.1, 1), 'base_angular_deadband': 0.4, 'min_angular_velocity': 0.4},
        {'start': (0.2, 0.1, 1), 'goal_function': 'clarke'},
        {'start': (0, 0.3, 0), 'goal_function': 'clarke'},
        {'start': (1, 0.5, 2), 'base_delay': 0.3, 'base_turn_gain': 0.7},
        *(
            {'start': (0.5, 0.5, 2), **read_file(name), 'obstacle_source': 'none'}
            for name in ('turtlebot3', 'create3', 'diff_drive_controller')
        ),
    ],
)
def test_parks(case):
    assert Loop(**case).run(30).parked


def test_tolerance_finer_than_the_noise_stalls():
    loop = Loop((0.2, 0.1, 0), position_tolerance=0.0005, position_noise=0.003).run(30)
    assert (loop.regulator.status, loop.base.twist) == ('stalled', (0, 0))
    assert 'noise' in loop.regulator.reason
    assert 'rad left' in loop.regulator.reason


def test_blocked_wheels_stall_even_under_a_flood_of_goals():
    loop = Loop(base_speed_gain=0, base_turn_gain=0)
    for step in range(50):
        loop.regulator.set_goal((0.5, step * 1e-4, 0))
        if loop.run(0.05).statuses[-1] == 'stalled':
            break
    assert (loop.statuses[-1], loop.commands[-1]) == ('stalled', (0, 0))
    assert '0.50' in loop.regulator.reason or '0.49' in loop.regulator.reason


def test_a_base_that_will_not_reverse_stalls_unless_told():
    assert Loop((0.5, 0, 0), base_can_reverse=False).run(30).statuses[-1] == 'stalled'
    for start in bench.starts('near', 10, 'test'):
        loop = Loop(start['initial_state'], base_can_reverse=False, allow_reverse=False).run(25)
        assert loop.parked
        assert min(v for v, _ in loop.commands) >= 0


def test_opposite_heading_turns_in_place():
    loop = Loop((0, 0, math.pi)).run(8)
    assert loop.parked
    assert np.abs(loop.states)[:, :2].max() < 0.005


def test_turns_the_short_way_across_pi():
    loop = Loop((0, 0, 3.13), (0, 0, -3.13)).run(3)
    assert loop.parked
    assert sum(abs(omega) for _, omega in loop.commands) * 0.05 < 0.04


def test_far_coordinates_park_as_at_the_origin():
    here, there = (Loop((x + 0.3, x + 0.2, 1), (x, x, 0)).run(8) for x in (0, 1e6))
    assert there.parked
    assert there.statuses == here.statuses


def test_new_goal_takes_over_within_the_acceleration_limits():
    loop = Loop(goal=(2, 1, 0)).run(2)
    loop.plant = Unicycle({'goal': (-0.5, -0.2, 2)})
    loop.regulator.set_goal((-0.5, -0.2, 2))
    assert loop.run(12).parked
    steps = np.abs(np.diff(loop.commands, axis=0)).max(axis=0)
    assert (steps <= (2.5 * 0.05 + 0.01, 3.2 * 0.05 + 0.01)).all()


@pytest.mark.parametrize(
    'pose', [(math.nan, 0, 0), (0, 0, math.inf), (1e300, 0, 0), (1, 2), None, 'abc']
)
def test_bad_pose_gives_zero_then_goes_on(pose):
    loop = Loop(goal=(1, 0, 0)).run(1)
    assert (loop.regulator.step(loop.time, pose), loop.regulator.status) == ((0, 0), 'fault')
    assert loop.run(8).parked


@pytest.mark.parametrize('jump', [(3, 0, 0), (0, 0, 2.5)])
def test_pose_jump_waits_for_a_new_goal(jump):
    loop = Loop(goal=(1, 0, 0)).run(1)
    loop.offset += jump
    assert not np.any(loop.run(2).commands[-40:])
    assert set(loop.statuses[-40:]) == {'fault'}
    loop.regulator.set_goal((1, 0, 0))
    assert any(loop.run(0.1).commands[-1])


@pytest.mark.parametrize(('gap', 'status'), [(2, 'active'), (-100, 'active'), (60, 'idle')])
def test_only_a_long_outage_drops_the_goal(gap, status):
    loop = Loop(goal=(1, 0, 0)).run(1)
    loop.time += gap
    assert loop.run(0.5).statuses[-1] == status


@pytest.mark.parametrize('pause', [600, -8])
def test_a_caller_may_pause_between_goals(pause):
    loop = Loop(goal=(0.2, 0, 0)).run(8)
    loop.time += pause
    loop.offset[0] = 2
    loop.regulator.set_goal((2.5, 0, 0))
    assert set(loop.run(5).statuses[-100:]) == {'active', 'arrived'}


def test_time_that_stands_still_stops_the_robot():
    loop = Loop(goal=(1, 0, 0)).run(1)
    commands = [loop.regulator.step(loop.time, loop.base.state) for _ in range(10)]
    assert (commands[-1], loop.regulator.status) == ((0, 0), 'stale')


@given(
    st.lists(
        st.tuples(st.floats(), st.tuples(*[st.one_of(st.floats(), st.floats(-0.2, 0.2))] * 3)),
        max_size=30,
    ),
    st.booleans(),
)
def test_any_input_gives_a_finite_command_within_the_limits(samples, sane_time):
    regulator = PoseRegulator(goal=(0.1, 0.1, 1))
    for index, (t, pose) in enumerate(samples):
        v, omega = regulator.step(index / 20 if sane_time else t, pose)
        assert abs(v) <= 0.22
        assert abs(omega) <= 1


def test_predicted_path_ends_on_the_goal():
    path = Loop(goal=(2, 1, 2)).run(0.1).regulator.predicted_path()
    assert path[-1] == pytest.approx((2, 1, 2), abs=0.01)


@pytest.mark.parametrize(
    'parameters',
    [
        {'max_velocity': 1},
        {'gamma': 1.5},
        {'goal': (1, 2)},
        {'min_linear_velocity': 1},
        {'goal_function': 'clarke', 'allow_reverse': False},
        {'goal_function': 'clarke', 'approach_distance': 0.2},
        {'approach_direction': 'backward', 'allow_reverse': False},
        {'max_wheel_velocity': 0.2},
        {'max_wheel_velocity': 0.005, 'wheel_separation': 0.2},
    ],
)
def test_bad_parameters_are_refused(parameters):
    with pytest.raises(ParameterError):
        PoseRegulator(**parameters)


@pytest.mark.parametrize('short', [0.015, 0.03, 0.055])
@pytest.mark.parametrize(('top', 'acceleration'), [(0.22, 2.5), (0.8, 0.5)])
def test_a_pose_that_freezes_near_the_goal_does_not_let_the_robot_creep_on(
    short, top, acceleration
):
    loop = Loop((-short, 0, 0), max_linear_velocity=top, max_linear_acceleration=acceleration)
    loop.spoil = lambda pose: (-short, 0, 0)
    assert loop.run(14).regulator.cause == 'no_motion'
    assert loop.base.state[0] < 0.35
