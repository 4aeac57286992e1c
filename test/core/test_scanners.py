"""Driving by real scanners, near people, and with a law that cannot keep up."""

import itertools
import math

import numpy as np
import pytest

from sg_brockett.bench import obstacles, scenes, walkers
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.background import Promptness
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw
from sg_brockett.parking.perception.measurements import Lateness
from sg_brockett.parking.perception.scan_mount import MountFit
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.plants.world.scanner import Scanner
from sg_brockett.plants.world.scanner_models import PRESETS
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.plants.world.walker import Walker

from support import flags, needs, needs_analysis

needs('shapely')

LDS02 = PRESETS['lds02']
ROOM = Scene(box(3, 0, 0.1, 6) * 1j**side for side in range(4))


class Run:
    """In the shipped bay, unless it is given a scene."""

    def __init__(self, model=None, scene=None, mount=None, **settings):
        self.plant = Unicycle(read_file('bay') | settings)
        self.regulator = self.plant.controller()
        self.robot = SimulatedRobot(self.plant.settings, scene or self.plant.scene)
        if model:
            self.robot.view.scanner = Scanner(model, mount or ORIGIN, self.plant.settings['seed'])
        self.time, self.commands, self.causes, self.clearance = 0.0, [], set(), math.inf
        self.spoil, self.before_step = lambda scan: scan, lambda: None

    def until_it_ends(self, seconds=25):
        while self.time < seconds and self.regulator.report.status not in ('arrived', 'stalled'):
            for scan in self.robot.sense(self.time):
                self.regulator.take(self.spoil(scan)._replace(mount=ORIGIN))
            self.before_step()
            self.commands.append(self.regulator.step(self.time, self.robot.measure()))
            self.robot.advance(self.commands[-1], 0.05)
            self.time, self.clearance = self.time + 0.05, min(self.clearance, self.robot.clearance)
            self.causes.add(self.regulator.report.cause)
        return self

    @property
    def parked(self):
        arrived = self.regulator.report.status == 'arrived'
        return arrived and self.plant.within_tolerance(self.robot.state, 0) and self.clearance > 0


@pytest.mark.parametrize(
    'model',
    [
        *PRESETS.values(),
        PRESETS['lds01']._replace(is_reversed=False, stamp_lag=0.08),
        LDS02._replace(increment_share=0.05, false_returns=2),
    ],
    ids=[*PRESETS, 'stamped late', 'a wrong increment and false returns'],
)
@pytest.mark.long(keep=3)
def test_parks_with_nothing_set_and_measures_the_scanner(model):
    run = Run(model).until_it_ends()
    assert run.parked and run.time < 14
    figures, truth = run.regulator.figures(), model.told()
    assert figures['scan_time_offset'] == pytest.approx(truth['scan_time_offset'], abs=0.025)
    assert figures['scan_reversed'] == truth['scan_reversed']
    advice = run.regulator.advice['scanner'] or ''
    assert ('scan_time_offset' in advice) == (model is not PRESETS['urg'])
    assert 'mounting' not in advice


def test_what_is_set_is_believed_until_the_scans_contradict_it():
    assert not Run(LDS02, **LDS02.told()).until_it_ends().regulator.advice['scanner']
    run = Run(LDS02, scan_time_offset=0.0, scan_reversed=False).until_it_ends()
    assert run.parked and 'scan_reversed: true' in run.regulator.advice['scanner']


def test_warns_of_a_scanner_that_is_a_little_elsewhere():
    run = Run(LDS02, ROOM, Pose(0.1 + 0j, 0.08), goal=(1, -1, 3)).until_it_ends()
    figures = run.regulator.figures()
    found = [figures[f'scan_offset_{name}'] for name in ('x', 'y', 'yaw')]
    assert run.parked and found == pytest.approx([0.1, 0, 0.08], abs=0.025)
    assert 'scan_offset' in run.regulator.advice['scanner']
    points = run.regulator.obstacles_near(0j)
    assert np.median(np.abs(np.maximum(abs(points.real), abs(points.imag)) - 2.95)) < 0.04


@pytest.mark.parametrize(
    ('yaw', 'side', 'words'), [(2.5, 1, ', 2.'), (-1.57, 1, '-1.'), (0, -1, 'upside down')]
)
def test_stops_for_a_scanner_that_is_turned_or_mirrored(yaw, side, words):
    run = Run(LDS02, ROOM, Pose(0j, yaw), goal=(0.2, -1, 3), initial_state=(-1, 0, 1))
    run.spoil = lambda scan: scan._replace(ranges=scan.ranges[::side])
    report = run.until_it_ends(6).regulator.report
    assert (report.cause, run.commands[-1]) == ('scan_mount', (0, 0)) and words in report.reason


@pytest.mark.parametrize('model', ['lds01', 'ld19'])
@pytest.mark.parametrize(
    'scene',
    [Scene(circles=[(0, 0.8, 0.35)]), Scene([box(0, 0.7, 0.4, 0.3)])],
    ids=['a pillar', 'a box'],
)
@pytest.mark.long(keep=1)
def test_a_view_that_cannot_fix_the_motion_casts_no_doubt_on_the_mounting(model, scene):
    ends = {'initial_state': (-1.5, 0.2, 2.0), 'goal': (1.2, 0, -2.0)}
    run = Run(PRESETS[model], scene, **ends).until_it_ends()
    assert run.parked and 'mounting' not in (run.regulator.advice['scanner'] or '')


@pytest.mark.parametrize('false_matches', [1, 5])
def test_one_odd_match_among_those_of_a_plain_wall_does_not_decide_the_mounting(false_matches):
    fit, step = MountFit(), Pose(0.03 + 0j, 0.0)
    for _ in range(8):
        fit.add(step, step, np.diag([0.5, 0.9, 0.01]) ** 2)
    for _ in range(false_matches):
        fit.add(Pose(-0.03j, 0.0), step, np.diag([0.004, 0.004, 0.004]) ** 2)
    assert bool(fit.error) == (false_matches == 5)


def test_nor_does_one_long_false_match_among_short_true_ones():
    fit, step, covariance = MountFit(), Pose(0.03 + 0j, 0.0), np.eye(3) * 0.006**2
    for _ in range(5):
        fit.add(step, step, covariance)
    fit.add(Pose(0.19 + 0.06j, 0.0), Pose(0.2 + 0j, 0.0), covariance)
    assert fit.error is None


def test_the_shipped_bay_takes_no_stop_and_no_sudden_zero():
    run = Run().until_it_ends()
    moves = np.any(run.commands, axis=1)
    assert run.parked and (moves[:-1] & ~moves[1:]).sum() == 1
    assert (np.abs(np.diff(run.commands, axis=0)).max(axis=0) < (0.1, 0.25)).all()


def test_backs_into_a_bay_that_its_scanner_no_longer_sees():
    walls = Scene([box(0, 0.69, 0.48, 1), box(0, -0.69, 0.48, 1), box(-0.29, 0, 0.1, 2)])
    robot = {
        'obstacle_source': 'scan',
        'scan_fov': math.pi,
        'scan_beams': 180,
        'scan_offset': (0.1, 0, 0),
    }
    ends = {'initial_state': (1.2, 0.1, 3.0), 'goal': (0, 0, 0)}
    outcome = obstacles.park(scenes.Placed(scenes.rectangle(0.4, 0.3) | robot | ends, walls))
    assert outcome.time < 20 and outcome.clearance > 0.008


def test_a_robot_beside_its_goal_in_a_narrow_bay_parks():
    run = Run(initial_state=(0, 0.016, 0)).until_it_ends()
    assert run.parked and run.clearance > 0.01


@pytest.mark.parametrize('seed', range(3))
def test_goes_round_a_thin_post(seed):
    post = Scene(circles=[(0.1 * seed, 0.08, 0.005)])
    ends = {'initial_state': (-2.4, 0, 0), 'goal': (1, 0, 0)}
    assert Run(LDS02, ROOM + post, **ends, seed=seed).until_it_ends().parked


def test_false_returns_that_a_driver_doubles_are_neither_people_nor_walls():
    run, random = Run(PRESETS['rplidar']), np.random.default_rng(0)

    def spoil(scan):
        for beam in random.integers(len(scan.ranges) - 1, size=2):
            scan.ranges[beam : beam + 2] = random.uniform(0.15, min(3, scan.ranges[beam]))
        return scan

    run.spoil = spoil
    assert run.until_it_ends(12).parked and 'giving_way' not in run.causes


@pytest.mark.parametrize('samples', [6, 16])
@pytest.mark.long(keep=1)
def test_scans_that_come_in_bursts_are_all_used_and_never_driven_on_when_old(samples):
    run, held = Run(LDS02), []
    sense = run.robot.sense

    def in_bursts(t):
        held.extend(sense(t))
        return [held.pop(0) for _ in list(held)] if len(run.commands) % samples == 0 else []

    run.robot.sense = in_bursts
    assert run.until_it_ends(40).parked and run.clearance > 0.005
    assert ('obstacle_timeout' in run.causes) == (samples * 0.05 > 0.5)


@pytest.mark.parametrize('scene', [ROOM, Scene(circles=[(0, 2, 0.2)])], ids=['room', 'hall'])
@pytest.mark.parametrize('start', [2.5 + 0j, -0.9 + 3j], ids=['head-on', 'crossing'])
@pytest.mark.long(keep=2)
def test_is_at_rest_when_someone_walks_into_it_and_then_goes_on(scene, start):
    run, speeds = Run(LDS02, scene, initial_state=(-2, 0, 0), goal=(1, 0, 0)), []
    through = -1 - start
    walker = Walker((0.0, 2 * abs(through) / 1.1), (start, start + 2 * through))
    run.robot.view.walkers.append(walker)

    def watch():
        gap = np.abs(walker.circles(np.array([run.time]))[0] - run.robot.axle.position).min()
        speeds.append((max(gap, 0.4), run.time, np.abs(run.robot.twist).max()))

    run.before_step = watch
    assert run.until_it_ends().parked and 'giving_way' in run.causes
    assert min(speeds)[2] == 0, 'as they meet, or are nearest'


@pytest.mark.long
def test_the_benchmark_of_walkers():
    rows = walkers.walkers(lambda function, jobs, _: list(map(function, jobs)), 6, 0)
    assert sum(row['foreseeable_contacts'] for row in rows) > 0
    assert [row['of_them_moving'] for row in rows] == [0, 0, 0]


def test_follows_its_last_trajectory_while_the_law_is_busy_and_then_brakes():
    run = Run().until_it_ends(1.5)
    run.before_step = lambda: run.regulator.take(Lateness(0.0, turn=Promptness.BUSY))
    assert run.until_it_ends(1.8).commands[-1][0] > 0.4
    assert run.until_it_ends(3.0).commands[-1] == (0, 0)
    assert run.until_it_ends(8.0).regulator.advice['computer']
    run.before_step = lambda: None
    assert run.until_it_ends().parked


def test_makes_a_short_move_though_each_decision_takes_longer_than_that():
    run, turns = (
        Run(initial_state=(-0.03, 0, 0)),
        itertools.cycle([Promptness.LATE, *[Promptness.BUSY] * 7]),
    )
    run.before_step = lambda: run.regulator.take(Lateness(0.0, turn=next(turns)))
    assert run.until_it_ends(8).parked


def test_a_law_that_never_gets_its_turn_is_blamed_on_the_computer():
    run = Run().until_it_ends(1.5)
    run.before_step = lambda: run.regulator.take(Lateness(0.0, turn=Promptness.BUSY))
    assert run.until_it_ends(40).regulator.report.cause == 'overloaded'


def test_the_turtlebot3_file_avoids_and_its_outline_can_be_replaced(cli):
    needs_analysis()
    given = flags(
        scene='slot',
        goal=[0, 0, 0],
        initial_state=[-0.7, 0.4, 0],
        robot_radius=0.13,
    )
    result = cli(
        'simulate', 'unicycle', '--config', 'turtlebot3', *given, '--duration', 20, '--json'
    ).json
    assert result['status'] == 'arrived' and result['least_clearance'] > 0.01


def test_ranges_that_freeze_under_new_stamps_stop_the_robot():
    run = Run(LDS02)
    scans = []
    run.spoil = lambda scan: scans.append(scan) or scan
    run.until_it_ends(1.5)
    run.spoil = lambda scan: scans[-1]._replace(time=scan.time)
    run.until_it_ends(2.5)
    assert any(run.commands[30]) and not any(run.commands[-1])
    assert run.regulator.report.cause == 'obstacle_timeout'
    assert 'stay the same' in run.regulator.report.reason


COVERS = {
    'inf': lambda ranges: ranges + math.inf,
    'zero': np.zeros_like,
    'seen': lambda ranges: 0.05 + np.minimum(ranges, 5) / 1000,
    'with chinks': lambda ranges: np.where(np.arange(len(ranges)) % 90, 0.0, ranges),
}


@pytest.mark.parametrize(
    ('cover', 'seconds'), [('inf', 2), ('zero', 8), ('seen', 2), ('with chinks', 8)]
)
def test_a_scanner_that_is_covered_stops_the_robot(cover, seconds):
    run = Run(PRESETS['rplidar']).until_it_ends(1.5)
    run.spoil = lambda scan: scan._replace(ranges=COVERS[cover](scan.ranges), range_min=0.02)
    run.until_it_ends(2.5)
    assert any(run.commands[30]) and not any(run.commands[-1])
    assert 'seems covered' in run.regulator.report.reason
    run.until_it_ends(1.5 + seconds).spoil = lambda scan: scan
    assert run.until_it_ends(20).parked == (seconds < run.plant.settings['resume_timeout'])


def test_a_scanner_that_is_covered_far_from_the_walls_stops_the_robot():
    hall = Scene(box(5, 0, 0.1, 10) * 1j**side for side in range(4))
    run = Run(PRESETS['rplidar'], scene=hall).until_it_ends(1.5)
    run.spoil = lambda scan: scan._replace(ranges=scan.ranges + math.inf)
    run.until_it_ends(3.5)
    assert any(run.commands[30]) and not any(run.commands[-1])


def test_a_scanner_with_no_noise_may_repeat_itself():
    """It is not taken for a frozen driver, but shows that the robot stands."""
    # Scans that show no motion seem stamped up to 0.8 s early, and wait that long for their poses.
    run = Run(scene=ROOM, obstacle_timeout=1.0)
    run.spoil = lambda scan: scan._replace(ranges=np.full(len(scan.ranges), 5.0))
    assert run.until_it_ends(4).causes == {'under_way', 'no_motion'}
    assert 'spin' in run.regulator.report.reason and any(run.commands[len(run.commands) // 2])


@pytest.mark.parametrize(('depth', 'least', 'most'), [(0.02, 0.3, 2.0), (0.15, 0.0, 0.05)])
@pytest.mark.long(keep=1)
def test_a_goal_is_blocked_only_from_near_enough_to_tell(depth, least, most):
    wall, start = Scene([box(0.25 - depth, 0, 0.1, 3)]), (-2.5, 0, 0)
    run = Run(LDS02, wall, initial_state=start, goal=(0, 0, 0), **scenes.rectangle(0.4, 0.3))
    while 'goal_blocked' not in run.causes and run.time < 10:
        run.until_it_ends(run.time + 0.2)
    assert 'goal_blocked' in run.causes and least <= run.robot.axle.position.real + 2.5 < most


def test_beams_on_the_borders_of_sectors_leave_none_out():
    run = Run(PRESETS['lds01'], ROOM, initial_state=(-1.5, 0, 0)).until_it_ends(0.5)
    check = run.regulator._perception.scanner.beam_check
    assert check.is_untested.any() and (check.works | check.is_untested).all()


@pytest.mark.parametrize(('name', 'is_real'), [('lds01', False), ('urg', False), ('lds01', True)])
def test_a_speck_in_the_goal_is_looked_at_from_nearer(name, is_real):
    """A mixed return comes again and again for as long as the robot stands."""
    scene = Scene(ROOM.polygons, circles=[(0.1, 0.05, 0.01)] * is_real)
    ends = {'initial_state': (-1.5, 0, 0), 'goal': (0, 0, 0), 'scan_offset': (0, 0, 0)}
    run = Run(PRESETS[name]._replace(reach=8.0, range_max=8.0), scene, blocked_timeout=2, **ends)

    def with_a_mixed_return(scan):
        x = run.robot.axle.position.real
        ranges = scan.ranges.copy()
        ranges[round(-scan.angle_min / scan.angle_increment) + 2 :][:2] = 0.1 - x
        return scan._replace(ranges=ranges) if x < -1.45 else scan

    run.spoil = run.spoil if is_real else with_a_mixed_return
    assert run.until_it_ends(15).parked != is_real and run.clearance > 0
    assert run.regulator.report.cause == ('blocked_timeout' if is_real else 'reached')


@pytest.mark.parametrize('mount', [ORIGIN, Pose(0.15j, 0.0), Pose(0j, 1.57)])
def test_a_creep_and_a_turn_bound_the_error_of_the_mounting(mount):
    run = Run(LDS02, ROOM, mount, goal=None)
    for step in range(100):
        for scan in run.robot.sense(step * 0.05):
            run.regulator.take(scan._replace(mount=ORIGIN))
        run.regulator.step(step * 0.05, run.robot.measure())
        run.robot.advance((0.05, 0) if step < 40 else (0, 0.25), 0.05)
        if step in (30, 99):
            scanner = run.regulator._perception.scanner
            is_known = scanner.calibration.mount_uncertainty.within(PositionYaw(0.05, 0.1))
            assert is_known == (step == 99 and not mount.yaw)
    used = Pose.of(scanner.findings.scan_offset or (0, 0, 0))
    assert abs(used.position - mount.position) < 0.05


@pytest.mark.parametrize(('mount', 'is_placed'), [(ORIGIN, True), (Pose(0j, 1.57), False)])
@pytest.mark.long(keep=1)
def test_one_thin_post_bears_a_mounting_out(mount, is_placed):
    post, ends = Scene(circles=[(0.5, 1.3, 0.04)]), {'initial_state': (0, 0, 0), 'goal': (3, 0, 0)}
    run = Run(PRESETS['rplidar'], post, mount, **ends, scan_offset=None).until_it_ends(12)
    assert run.regulator._perception.scanner.is_placed == is_placed
