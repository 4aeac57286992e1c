"""The goal function of the robot, and how near its law comes to the true minimum time."""

import json
import math
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sg_brockett.bench import bases, cases
from sg_brockett.bench.collocation import true_minimum_time
from sg_brockett.bench.parking import both_bands
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Pose, PositionYaw, Twist, drive
from sg_brockett.parking.law import Situation
from sg_brockett.parking.mpc import trajectory
from sg_brockett.parking.mpc.law import MinTimeLaw
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.score import percentile

from support import needs, scene_file
from support.loop import Loop


@given(st.integers(0, 10**6))
def test_a_trajectory_ends_where_its_speeds_lead_and_has_the_right_slopes(seed):
    random = np.random.default_rng(seed)
    unknowns = np.append(random.uniform(-1, 1, 2 * trajectory.N), random.uniform(0.5, 4))
    start = trajectory.Start(Pose(1 - 2j, 0.7), Twist(*random.uniform(-1, 1, 2)), Twist(0.8, 1.2))
    at, pose = (np.arange(2000) + 0.5) / 2000, start.pose
    speeds = [
        np.interp(at, trajectory.KNOTS, np.append(first, unknowns[axis]))
        * top
        * unknowns[-1]
        / 2000
        for first, axis, top in zip(
            start.speed, (trajectory.V, trajectory.OMEGA), start.top, strict=True
        )
    ]
    for travel, turn in zip(*speeds, strict=True):
        pose = drive(pose, travel, turn)
    rollout = trajectory.Rollout(
        np.vstack((unknowns, unknowns + 1e-7 * np.eye(trajectory.SIZE))), start
    )
    ends, slopes = rollout.end()
    assert ends[0, :3] == pytest.approx(pose.state, abs=1e-3)
    assert pytest.approx(slopes[0], abs=1e-4) == (ends[1:] - ends[0]).T / 1e-7
    positions, headings = rollout.checkpoints()
    checkpoints = np.stack((positions.real, positions.imag, headings), axis=-1)
    differences = np.moveaxis(checkpoints[1:] - checkpoints[0], 0, -1) / 1e-7
    assert differences == pytest.approx(rollout.checkpoint_slopes()[0], abs=1e-4)


LIMITS = Limits.of(Unicycle(cases.BASES['agv']).settings)


def situation(pose, speed):
    return Situation(pose, speed, Twist(1, 1), PositionYaw(0.01, 0.0175), 0.02, 0.05)


def decision(pose, speed):
    return MinTimeLaw(LIMITS).decide(situation(pose, speed))


@pytest.mark.parametrize('moved', [Pose(0.05, 0), Pose(-0.05, 0), Pose(0.05j, 0), Pose(0, 0.1)])
def test_the_time_left_is_that_of_the_goal_that_is_asked_about(moved):
    law, pose, rest = MinTimeLaw(LIMITS), Pose(-1 - 0.6j, -0.4), Twist(0, 0)
    other = Pose(pose.position + moved.position, pose.yaw + moved.yaw)
    law.decide(situation(pose, rest))
    change = law.time_left(situation(other, rest)) - law.time_left(situation(pose, rest))
    exact = decision(other, rest).time_left - decision(pose, rest).time_left
    assert change == pytest.approx(exact, rel=0.3)


@pytest.mark.parametrize('start', cases.starts('far', 12, 'angle'))
def test_each_acceleration_opposes_the_slope_of_q_by_its_speed(start):
    random = Random(start['seed'])
    pose, speed = (
        Pose.of(start['initial_state']),
        np.array([random.uniform(-0.4, 0.4) for _ in 'vw']),
    )
    change = np.array(decision(pose, Twist(*speed)).speed) - speed
    slopes = [
        decision(pose, Twist(*speed + step)).time_left
        - decision(pose, Twist(*speed - step)).time_left
        for step in 0.02 * np.eye(2)
    ]
    assert np.dot(slopes, change) < 0


@pytest.mark.parametrize('name', cases.BASES)
@pytest.mark.long(keep=1)
def test_the_true_minimum_agrees_with_the_stored_one(name):
    needs('casadi')
    for *start, seconds in json.loads(scene_file('floors.json').read_text())[name][::5]:
        case = cases.BASES[name] | {'initial_state': start}
        assert true_minimum_time(case) == pytest.approx(seconds, rel=0.01)


@pytest.mark.parametrize('name', [*cases.BASES, 'random'])
@pytest.mark.long(keep=1)
def test_parks_in_nearly_the_true_minimum_time_on_seeds_of_its_own(name):
    needs('casadi')
    random = Random('test')
    own = [cases.BASES.get(name, None) for _ in range(20)]
    own = [
        start | (cases.random_base(random) if base is None else base)
        for start, base in zip(both_bands(10, 'test'), own, strict=True)
    ]
    ratios = [cases.park(cases.Job(case)).time / true_minimum_time(case) for case in own]
    median, p90 = (1.2, 1.4) if name == 'random' else (1.12, 1.3)
    assert 0.98 < min(ratios) <= max(ratios) < math.inf
    assert (percentile(ratios, 50) <= median, percentile(ratios, 90) <= p90) == (
        True,
        True,
    )


def test_a_base_that_brakes_far_worse_than_it_was_told_parks_by_backing_off():
    weak = {'base_max_linear_acceleration': 0.5, 'base_max_angular_acceleration': 0.8}
    for start in both_bands(2, 'weak'):
        assert cases.park(cases.Job(cases.limits(0.8, 1.5, 2.5, 3.2) | weak | start)).time < 30


def test_a_heavy_base_does_not_ring():
    loop = Loop((1.38, 1.16, -2.23), **cases.BASES['agv']).run(7.5)
    assert loop.parked
    assert loop.time_of('arrived') < 6.5


@pytest.mark.parametrize('saturation', ['clip', 'scale'])
def test_the_simulated_base_keeps_its_wheel_limit(saturation):
    settings = {'base_max_wheel_velocity': 0.2, 'base_wheel_separation': 0.2, 'base_turn_gain': 1}
    base = Unicycle(
        settings | {'base_wheel_saturation': saturation, 'base_command_step': 0}
    ).simulator()
    base.advance((0.2, 1.0), 2)
    assert base.twist == pytest.approx((0.15, 0.5) if saturation == 'clip' else (0.4 / 3, 2 / 3))


@pytest.mark.parametrize('name', cases.BASES)
@pytest.mark.parametrize('direction', ['forward', 'backward', 'any'])
@pytest.mark.long(keep=2)
def test_the_last_stretch_is_straight_and_the_goal_is_not_passed(name, direction):
    side = 1 if direction == 'backward' else -1
    for x, y, yaw in ((1.2, 0.6, 2), (0.1, 0.05, 0), (0.04, 0, 3), (0.2, 0, 0), (0.5, -0.3, -1)):
        case = cases.BASES[name] | {
            'initial_state': (side * x, y, yaw),
            'approach_direction': direction,
        }
        parked, passed, aside, turned = bases.dock(case)
        assert (parked, passed < 0.01, aside < 0.012, turned < 0.07) == (True,) * 4, (x, y, yaw)


def test_a_robot_beyond_the_goal_goes_round_to_approach_it_as_told():
    loop = Loop((0.5, 0.1, 0), approach_distance=0.3, approach_direction='forward').run(15)
    assert loop.parked
    assert min(state[0] for state in loop.states) < -0.3


@pytest.mark.long
def test_the_predicted_path_is_what_the_robot_does():
    random = Random('paths')
    errors = [
        bases.path_error(case | cases.random_base(random)) for case in both_bands(10, 'paths')
    ]
    assert np.median(errors) < 0.02


def test_asking_for_the_path_or_preparing_changes_no_command():
    plain, busy = (Loop(goal=(0.8, 0.5, 2)) for _ in range(2))
    plain.run(8)
    busy.run(8, 1, lambda: (busy.regulator.predicted_path(), busy.regulator._regulator.prepare()))
    assert busy.commands == plain.commands


def test_commands_are_calm_on_a_straight_stretch():
    v, omega = np.array(Loop((-3, 0, 0)).run(12).commands[20:]).T
    assert set(v) == {0.22}
    assert np.count_nonzero(np.diff(omega)) < 0.15 * len(omega)


@pytest.mark.parametrize('distance', [12, 5000])
def test_a_far_goal_is_driven_to_at_full_speed_at_once(distance):
    loop = Loop(goal=(0.6 * distance, 0.8 * distance, -2)).run(5)
    assert math.hypot(*loop.states[-1][:2]) > 0.22 * 4
    assert distance > 100 or loop.run(53).parked


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('seed', range(20))
def test_any_limits_and_tolerances_give_finite_commands(seed):
    random = Random(seed)
    settings = cases.limits(*(10 ** random.uniform(-3, 3) for _ in range(4))) | {
        'min_linear_velocity': 0,
        'min_angular_velocity': 0,
        'position_tolerance': 10 ** random.uniform(-6, 1),
        'yaw_tolerance': 10 ** random.uniform(-6, 0.5),
        'rate': 10 ** random.uniform(0.5, 3),
        'allow_reverse': random.random() < 0.7,
        'approach_distance': random.choice((0, 0, 1e-3, 50)),
    }
    start = [random.gauss(0, 1) * 10 ** random.uniform(-4, 6) for _ in 'xy']
    loop = Loop((*start, 2), **settings).run(30 / settings['rate'])
    assert np.isfinite(loop.commands).all()


def test_a_solver_that_fails_gives_a_zero_and_the_robot_then_goes_on(monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError

    loop = Loop(goal=(1, 0.5, 1)).run(1)
    with monkeypatch.context() as patch:
        patch.setattr(np.linalg, 'solve', fail)
        assert (loop.run(0.2).commands[-4:], loop.regulator.cause) == ([(0, 0)] * 4, 'law_failed')
    assert loop.run(8).parked


@pytest.mark.parametrize('name', ['burger', 'quick'])
@pytest.mark.parametrize('rate', [1, 2, 3])
@pytest.mark.long(keep=1)
def test_parks_on_slow_poses(name, rate):
    slow = cases.BASES[name] | {'rate': rate, 'state_timeout': 2}
    assert max(cases.park(cases.Job(case | slow)).time for case in both_bands(4, 'slow')) < math.inf
