"""Goals at a dock and in the map, from late and noisy sightings, on odometry that drifts."""

import cmath
import math
from random import Random

import numpy as np
import pytest

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.bench import docking, obstacles
from sg_brockett.bench.cases import BASES
from sg_brockett.bench.scenes import Placed, rectangle
from sg_brockett.parking.geometry import Pose, compose, relative
from sg_brockett.plants.world.scene import Scene, box

from support import needs
from support.loop import ORIGIN, Loop

GOAL, DRIFT = (-0.3, 0.0, 0.0), {'odom_distance_drift': 0.01, 'odom_turn_drift': -0.02}


class Docking(Loop):
    """With a detector of its own: noise that does not depend on the distance."""

    def __init__(self, start=(-1.1, 0.4, -0.3), noise=(0.002, 0.01), seed=0, **parameters):
        super().__init__(start, None, seed=seed, **DRIFT, **parameters)
        self.regulator.set_goal(GOAL, frame='dock')
        self.dock, self.noise, self.random = Pose(0j, 0.0), noise, Random(seed)
        self.spoil_sighting = lambda pose: pose

    def sense(self):
        if len(self.states) > 3:
            position, yaw = relative(self.dock, Pose.of(self.states[-4]))
            shift = complex(*(self.random.gauss(0, self.noise[0]) for _ in 'xy'))
            seen = self.spoil_sighting(
                Pose(position + shift, self.random.gauss(yaw, self.noise[1]))
            )
            if seen:
                self.regulator.detect(self.time - 0.15, seen.state)

    def go(self, seconds):
        return self.run(seconds, 2, self.sense)

    @property
    def docked(self):
        position, yaw = relative(Pose.of(self.base.state), compose(self.dock, Pose.of(GOAL)))
        return (
            self.statuses[-1] == 'arrived' and abs(position) < 0.01 and abs(yaw) < math.radians(1)
        )


@pytest.mark.long
def test_docks_on_a_rendered_tag():
    needs('cv2')
    runs = list(map(docking.dock, docking.jobs(8, 0)['rendered tag']))
    assert sum(run.time is not None for run in runs) >= 7
    assert all(run.time or run.status != 'arrived' for run in runs)


def test_nav2s_law_is_staged_and_docks_by_its_own_measure():
    for job in docking.jobs(4, 0)['the same, Nav2 staged, as its bringup sets it']:
        run, driving = docking.dock(job._replace(optics=None)), 0.65 / job.nav2.v_linear_max
        assert run.status == 'arrived' and abs(run.error.position) < job.nav2.docking_threshold
        assert run.duration > driving + 0.5 and abs(run.error.yaw) < math.radians(5)


def test_parks_in_the_map_on_sparse_late_fixes():
    assert all(docking.dock(job).time for job in docking.jobs(8, 0)['map fixes'])


def test_a_heavy_base_docks_on_a_marker_in_a_bay_with_a_scanner():
    needs('shapely')
    bay = Scene([box(-0.28, 0.74, 0.64, 1), box(-0.28, -0.74, 0.64, 1), box(0.09, 0, 0.1, 2.5)])
    robot = (
        BASES['agv'] | rectangle(0.6, 0.4) | DRIFT | {'obstacle_source': 'scan', 'camera_fov': 1.08}
    )
    task = {
        'initial_state': (-1.4, 0.45, -0.2),
        'goal': GOAL,
        'goal_frame': 'dock',
        'dock_pose': ORIGIN,
    }
    outcome = obstacles.park(Placed(robot | task | {'approach_distance': 0.2}, bay))
    assert outcome.time < 20 and outcome.clearance > 0.008


@pytest.mark.parametrize('seed', range(3))
def test_flips_and_outliers_are_passed_over(seed):
    loop = Docking(seed=seed)

    def spoil(pose):
        chance = loop.random.random()
        if chance < 0.2 or len(loop.states) < 8:  # the first ones too
            return Pose(pose.position, 2 * cmath.phase(pose.position) - pose.yaw)
        return Pose(pose.position + 0.5j * loop.random.random(), 1.0) if chance < 0.3 else pose

    loop.spoil_sighting = spoil
    assert loop.go(10).docked


def test_losing_sight_for_a_while_and_for_the_last_stretch():
    loop = Docking((-1.4, 0.4, -0.3))
    loop.spoil_sighting = lambda pose: (
        abs(pose.position) > 0.45 and not 1.5 < loop.time < 3 and pose
    )
    assert loop.go(10).docked


@pytest.mark.parametrize('move', [Pose(0.1j, 0.2), Pose(0.02j, 0.0), Pose(0j, 0.06)])
def test_a_dock_that_is_moved_is_followed(move):
    loop = Docking((-1.4, 0.3, -0.2)).go(2.5)
    loop.dock = move
    assert loop.go(9).docked


def test_small_corrections_after_arrival_leave_the_robot_standing():
    loop = Docking().go(8)
    assert loop.docked
    for _ in range(12):
        loop.dock = Pose(cmath.rect(0.02, loop.random.uniform(-3, 3)), 0.0)
        assert set(loop.go(2).statuses[-40:]) == {'arrived'}
    assert loop.kept_still(24)


def test_a_large_move_after_arrival_is_followed():
    loops = [Docking(seed=seed).go(6) for seed in range(4)]
    for loop in loops:
        loop.dock = Pose(0.15 + 0.05j, 0.0)
    assert all(loop.go(8).docked for loop in loops)


def test_a_sensor_that_cannot_support_the_tolerance_is_named():
    loop = Docking(noise=(0.03, 0.15)).go(40)
    assert 'arrived' not in loop.statuses and loop.regulator.cause == 'goal_uncertain'
    assert loop.regulator.figures()['yaw_uncertainty'] > 0.007
    wide = Docking(noise=(0.03, 0.15), position_tolerance=0.06, yaw_tolerance=0.15)
    assert wide.go(15).statuses[-1] == 'arrived'


def test_errors_that_last_count_for_more_than_those_that_do_not():
    def uncertainty(memory):
        regulator, random, error = PoseRegulator(), np.random.default_rng(1), np.zeros(3)
        for sample in range(100):
            error = memory * error + math.sqrt(1 - memory**2) * random.normal(0, 0.005, 3)
            regulator.localize(sample / 10, error)
            regulator.step(sample / 10, ORIGIN)
        regulator.set_goal(ORIGIN, frame='map')
        return regulator.figures()['position_uncertainty']

    assert uncertainty(0.9) > 1.5 * uncertainty(0.0)


@pytest.mark.parametrize(
    ('frame', 'waiting', 'ending'),
    [('dock', 'no_dock', 'dock_not_found'), ('map', 'no_transform', 'goal_frame')],
)
def test_a_frame_that_is_never_seen_gives_no_motion(frame, waiting, ending):
    loop = Loop(goal=None)
    loop.regulator.set_goal((1, 0, 0), frame=frame)
    assert (loop.run(9).regulator.status, loop.regulator.cause) == ('stale', waiting)
    assert loop.run(2).regulator.cause == ending and loop.kept_still(11)
    loop.regulator.set_goal((0.2, 0, 0))
    assert loop.run(3).statuses[-1] == 'arrived'


def test_camera_fov_keeps_the_dock_in_view_for_longer():
    def blind(**parameters):
        states = np.array(Docking((-0.75, 0.55, -0.6), **parameters).go(9).states)
        bearings = np.angle(-(states[:, 0] + 1j * states[:, 1]) * np.exp(-1j * states[:, 2]))
        return np.count_nonzero(np.abs(bearings) > 0.6)

    assert blind(camera_fov=1.2) < 0.8 * blind()


def test_a_map_far_from_the_odometry_and_a_fix_from_before_the_first_pose():
    origin, loop = Pose(250 - 400j, 2.0), Loop(goal=None)
    loop.regulator.set_goal(compose(origin, Pose(0.6 + 0.2j, 0.5)).state, frame='map')
    loop.regulator.localize(-60.0, origin.state)
    assert loop.run(0.5).statuses[-1] == 'active'
    loop.run(
        6,
        10,
        lambda: loop.regulator.localize(loop.time, compose(origin, Pose.of(loop.base.state)).state),
    )
    assert loop.statuses[-1] == 'arrived'
    assert loop.base.state == pytest.approx((0.6, 0.2, 0.5), abs=0.01)


def test_bad_sightings():
    regulator = PoseRegulator(goal=GOAL, goal_frame='dock')
    regulator.detect(0.0, (math.nan, 0, 0))
    assert regulator.step(0.0, ORIGIN) == (0, 0) and regulator.cause == 'no_dock'
    with pytest.raises(ParameterError, match='a sighting is'):
        regulator.detect(0.0, (1, 2))
    with pytest.raises(ParameterError, match='odom or map or dock'):
        regulator.set_goal(GOAL, frame='world')
