"""What is remembered of scans, by a regulator with no goal that is carried about."""

import math

import numpy as np
import pytest

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.bench import scenes
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, drive
from sg_brockett.plants.world.scene import Scene, box

WALL, PERSON = Scene([box(1.05, 0.5, 0.1, 2)]), Scene(circles=[(0.6, 0.2, 0.1)])
POST = Scene(circles=[(-1.5, -1.0, 0.1)])
ROOM = Scene(box(2, 0, 0.1, 4) * 1j**side for side in range(4))


class Scanner:
    """At 10 Hz, with honest stamps."""

    def __init__(
        self, first=-math.pi, step=math.tau / 360, count=360, noise=0.0, sweep=0.0, **told
    ):
        self.first, self.step, self.count, self.noise, self.sweep = first, step, count, noise, sweep
        told = {'scan_time_offset': 0.0, 'scan_reversed': False} | told
        shape = {} if 'robot_radius' in told else scenes.rectangle(0.4, 0.3)
        self.regulator = PoseRegulator(obstacle_source='scan', **shape, **told)
        self.mount = Pose.of(told.get('scan_offset', (0, 0, 0)))
        self.side = -1 if told.get('scan_upside_down') else 1
        self.random, self.time, self.range_min = np.random.default_rng(0), 0.0, 0.05
        self.spoil = lambda ranges: ranges

    def look(self, scene, pose_at=lambda t: ORIGIN, times=1):
        for _ in range(times):
            self.angles, pause = (
                self.first + self.step * np.arange(self.count),
                self.sweep / self.count,
            )
            poses = [compose(pose_at(self.time + n * pause), self.mount) for n in range(self.count)]
            origins, yaws = map(np.array, zip(*poses, strict=True))
            ranges = scene.ranges(origins, np.exp(1j * (yaws + self.side * self.angles)), 8.0)
            ranges = self.spoil(ranges + self.random.normal(0, self.noise, self.count))
            self.regulator.scan(
                self.time, ranges, self.first, self.step, pause, self.range_min, 8.0
            )
            for t in self.time + np.array([0.0, 0.05]):
                self.regulator.step(t, pose_at(t).state)
            self.time += 0.1
        return self.regulator._regulator.obstacles_near(0j)


def near(points, place, reach=0.15):
    return int((np.abs(points - place) < reach).sum())


def movers_of(scanner):
    return scanner.regulator._regulator._perception.scanner.hazards(scanner.time).movers


def assert_on_the_wall(points, within=0.003):
    assert len(points) > 30 and np.abs(points.real - 1).max() < within
    assert -0.53 < points.imag.min() < -0.4 and 1.3 < points.imag.max() < 1.53


@pytest.mark.parametrize(
    'options',
    [
        {},
        {'first': 0.0},
        {'first': math.pi, 'step': -math.tau / 360},
        {'scan_upside_down': True, 'scan_offset': (0.1, 0.05, 2.0)},
        {'first': -2.0, 'step': 0.001, 'count': 4000},
    ],
    ids=['plain', 'from zero', 'reversed', 'upside down', 'dense'],
)
def test_a_scan_is_placed(options):
    assert_on_the_wall(Scanner(**options).look(WALL, lambda t: Pose(0.2 - 0.1j, 0.4), 3))


def test_a_slow_sweep_from_a_turning_robot_is_straightened():
    points = Scanner(sweep=0.1).look(WALL, lambda t: drive(ORIGIN, 0.5 * t, 1.5 * t), 6)
    assert_on_the_wall(points, 0.015)
    assert np.percentile(np.abs(points.real - 1), 95) < 0.001


def test_averaging_does_not_round_off_a_corner():
    tip = Scene([box(0.5 + 0.2 * math.sqrt(2), 0.004, 0.4, 0.4, math.pi / 4)])
    points = Scanner(noise=0.004).look(tip, times=20)
    assert points.real.min() == pytest.approx(0.5, abs=0.006)


def test_noise_is_averaged_away():
    assert_on_the_wall(Scanner(noise=0.015).look(WALL, times=30), 0.02)


def test_what_is_seen_through_is_forgotten_at_once():
    scanner = Scanner()
    assert near(scanner.look(ROOM + PERSON, times=5), 0.6 + 0.2j) > 10
    assert near(scanner.look(ROOM, times=4), 0.6 + 0.2j) == 0


@pytest.mark.parametrize('nothing', [math.inf, math.nan, 0.0, 9.0])
def test_what_has_left_is_forgotten_with_nothing_behind_it_whatever_the_beam_count(nothing):
    scanner = Scanner()

    def spoil(ranges):
        scanner.count = 719 - scanner.count  # for the next scan
        return np.where(np.isinf(ranges), nothing, ranges)

    scanner.spoil = spoil
    assert near(scanner.look(POST + PERSON, times=5), 0.6 + 0.2j) > 10
    assert near(scanner.look(POST, times=20), 0.6 + 0.2j) > 10
    assert near(scanner.look(POST, times=50), 0.6 + 0.2j) == 0


def test_a_blinded_scanner_does_not_forget_at_once_what_it_saw_only_once():
    scanner = Scanner()
    scanner.look(PERSON)
    scanner.spoil = lambda ranges: ranges + math.inf
    assert near(scanner.look(PERSON, times=15), 0.6 + 0.2j) > 10
    assert near(scanner.look(PERSON, times=50), 0.6 + 0.2j) == 0


def test_someone_who_walks_off_across_an_empty_floor_is_forgotten():
    """Their legs stand for a moment at each step, and nothing lies behind them."""
    scanner, posts = Scanner(), POST + Scene(circles=[(2.5, y, 0.1) for y in (-1.0, 1.0)])
    scanner.look(posts, times=10)
    for y in np.arange(-2, 2, 0.3):
        points = scanner.look(posts + Scene(circles=[(0.4, y, 0.07)]), times=3)
    assert near(points, 0.4, 2)
    assert not near(scanner.look(posts, times=65), 0.4, 1.5)


def test_what_steps_up_close_has_moved_though_the_blind_range_is_not_known():
    scanner = Scanner()
    scanner.look(POST, times=10)
    scanner.look(POST + Scene(circles=[(0.35, 0, 0.05)]))
    assert near(movers_of(scanner), 0.35) > 5


def test_a_wall_that_slides_out_of_the_blind_range_has_not_moved():
    scanner = Scanner(robot_radius=0.1, scan_blind_range=0.15)
    scanner.spoil = lambda ranges: np.where(ranges < 0.16, math.inf, ranges)
    for _ in range(20):
        scanner.look(Scene([box(0, 0.19, 4, 0.1)]), lambda t: Pose(0.1 * t + 0j, 0.0))
        assert not len(movers_of(scanner))


def test_scans_from_a_gap_in_the_poses_are_not_placed():
    """The robot turns at once, and not evenly as the poses on either side would have it."""
    scanner, turned = Scanner(), Pose(0j, 0.4)
    scanner.look(WALL, times=3)
    scanner.regulator.step = lambda *pose: None
    scanner.look(WALL, lambda t: turned, 12)
    del scanner.regulator.step
    assert_on_the_wall(scanner.look(WALL, lambda t: turned, 1))


def test_what_turns_black_stays():
    scanner = Scanner()
    before = near(scanner.look(ROOM + PERSON, times=5), 0.6 + 0.2j)
    scanner.spoil = lambda ranges: np.where(ranges < 1, math.inf, ranges)
    assert near(scanner.look(ROOM + PERSON, times=150), 0.6 + 0.2j) == before > 10


@pytest.mark.parametrize('nothing', [math.inf, math.nan])
def test_a_wall_within_the_blind_range_stays_and_that_range_is_measured(nothing):
    scanner = Scanner(robot_radius=0.1)
    scanner.range_min, scanner.spoil = 0.0, lambda ranges: np.where(ranges < 0.15, nothing, ranges)
    points = scanner.look(WALL, lambda t: Pose(min(0.87, 0.2 * t) + 0j, 0.0), 150)
    assert near(points, 1 + 0j, 0.05) >= 5
    assert scanner.regulator.figures()['scan_blind_range'] == pytest.approx(0.15, abs=0.01)
    assert 'scan_blind_range: 0.15' in scanner.regulator.advice[0]


def test_false_returns_and_mixed_pixels_are_no_obstacles_and_a_thin_post_is():
    scanner, scene = Scanner(noise=0.002), ROOM + PERSON + Scene(circles=[(0.0, -0.8, 0.004)])

    def spoil(ranges):
        edges = np.flatnonzero(np.abs(np.diff(ranges)) > 0.5)[-2:]  # the person's
        ranges[edges[0]] += scanner.random.random() * (ranges[edges[0] + 1] - ranges[edges[0]])
        ranges[scanner.random.integers(360, size=2)] *= scanner.random.random(2)
        return ranges

    scanner.spoil, outline, strays = spoil, scene.outline().view(complex).ravel(), 0
    for _ in range(100):
        points = scanner.look(scene)
        strays += (np.abs(points[:, None] - outline).min(axis=1) > 0.05).any()
    assert strays <= 5 and near(points, -0.8j, 0.02)


def test_one_return_that_can_never_be_checked_does_not_last():
    scanner = Scanner(robot_radius=0.1)
    scanner.range_min, wall = 0.12, Scene([box(0.21, 0, 0.1, 2)])
    scanner.spoil = lambda ranges: ranges - 0.03 * (np.arange(360) == 180)
    scanner.look(wall)
    scanner.spoil = lambda ranges: ranges
    points = scanner.look(wall, lambda t: Pose(0.025 + 0j, 0.0), 20)
    assert points.real.min() > 0.155


@pytest.mark.parametrize('masked', [False, True])
def test_what_is_out_of_view_is_kept(masked):
    scanner = Scanner() if masked else Scanner(-math.pi / 2, count=180)
    scanner.spoil = lambda ranges: np.where(np.abs(scanner.angles) > 1.58, math.nan, ranges)
    points = scanner.look(ROOM + PERSON, lambda t: Pose(0j, np.clip(t - 0.5, 0, 3)), 130)
    assert near(points, 0.6 + 0.2j) > 10


def test_hits_on_the_robot_itself_are_no_obstacles():
    scanner = Scanner(noise=0.01)
    body = Scene([box(-0.25, 0, 0.1, 0.2)], [(0.1, -0.1, 0.01)])  # its rear wall, and a post
    assert_on_the_wall(scanner.look(WALL + body, times=40), 0.025)


@pytest.mark.parametrize('range_min', [0.0, 0.15])
def test_what_is_too_near_to_measure_leaves_no_surface_and_clears_nothing(range_min):
    scanner = Scanner(robot_radius=0.1)
    scanner.range_min = range_min
    before = near(scanner.look(POST + PERSON, times=5), 0.6 + 0.2j)
    scanner.spoil = lambda ranges: np.where(np.abs(scanner.angles) < 1.2, -math.inf, ranges)
    points = scanner.look(POST, times=80)
    assert near(points, 0.6 + 0.2j) == before > 10 and near(points, 0.11, 0.005)
    scanner.spoil = lambda ranges: ranges
    assert not near(scanner.look(POST + PERSON), 0, 0.4) and not len(movers_of(scanner))


@pytest.mark.parametrize(
    ('arguments', 'words'),
    [
        ((0, 'far', 0, 0.1), 'row of ranges'),
        ((None, [1, 2], 0, 0.1), 'numbers'),
        ((0, [[1, 2]], 0, 0.1), 'one row'),
    ],
)
def test_what_is_no_scan_is_refused(arguments, words):
    with pytest.raises(ParameterError, match=words):
        PoseRegulator(obstacle_source='scan', robot_radius=0.1).scan(*arguments)


def test_a_scan_needs_its_source_and_a_flawed_one_is_named():
    with pytest.raises(ParameterError, match='obstacle_source'):
        PoseRegulator(robot_radius=0.1).scan(0, [1, 1], 0, 0.1)
    regulator = PoseRegulator(obstacle_source='scan', robot_radius=0.1, goal=(1, 0, 0))
    regulator.scan(math.nan, [1, 1], 0, 0.1)
    assert regulator.step(0, (0, 0, 0)) == (0, 0) and 'not finite' in regulator.reason
