"""What is made of scans, grids and scene files."""

import math

import numpy as np
import pytest

from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, drive
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.parking.perception.scan import Beams, Scan
from sg_brockett.parking.perception.scan_memory import ScanMemory
from sg_brockett.plants.world.scene import Body, Scene, box
from sg_brockett.plants.world.scene_file import read_scene
from sg_brockett.simulation.bench import obstacles, scenes

from support import flags, needs, needs_analysis

FOOTPRINT = footprint_of(scenes.rectangle(0.4, 0.3)['footprint'], None)
WALL, PERSON = Scene([box(1.05, 0.5, 0.1, 2)]), Scene(circles=[(0.6, 0.2, 0.1)])


class Scanner:
    def __init__(self, first=-math.pi, step=math.tau / 360, count=360, noise=0.0, **options):
        self.angles, self.noise, self.options = first + step * np.arange(count), noise, options
        self.memory, self.random = ScanMemory(), np.random.default_rng(0)
        self.spoil = lambda ranges: ranges

    def look(self, scene, pose_at=lambda t: ORIGIN, times=1):
        scan = Scan(
            0.0, None, self.angles[0], self.angles[1] - self.angles[0], 0.05, 8.0, **self.options
        )
        side, exact = -1 if scan.upside_down else 1, []
        for index, angle in enumerate(self.angles):
            position, yaw = compose(pose_at(index * scan.time_increment), scan.mount)
            exact += scene.ranges(position, np.exp([1j * (yaw + side * angle)]), 8.0).tolist()
        for _ in range(times):
            ranges = self.spoil(exact + self.random.normal(0, self.noise, len(exact)))
            points = self.memory.add(Beams(scan._replace(ranges=ranges), pose_at), FOOTPRINT)
        return points


def assert_on_the_wall(points, within=0.003):
    assert len(points) > 30 and np.abs(points.real - 1).max() < within
    assert -0.53 < points.imag.min() < -0.4 and 1.3 < points.imag.max() < 1.53


@pytest.mark.parametrize(
    'options',
    [
        {},
        {'first': 0.0},
        {'first': math.pi, 'step': -math.tau / 360},
        {'upside_down': True, 'mount': Pose(0.1 + 0.05j, 2.0)},
        {'first': -2.0, 'step': 0.001, 'count': 4000},
    ],
    ids=['plain', 'from zero', 'reversed', 'upside down', 'dense'],
)
def test_a_scan_is_placed(options):
    assert_on_the_wall(Scanner(**options).look(WALL, lambda t: Pose(0.2 - 0.1j, 0.4), 3))


def test_a_slow_sweep_from_a_turning_robot_is_straightened():
    scanner = Scanner(time_increment=0.2 / 360)
    assert_on_the_wall(scanner.look(WALL, lambda t: drive(ORIGIN, 0.5 * t, 1.5 * t), 3))


def test_noise_is_averaged_away():
    assert_on_the_wall(Scanner(noise=0.015).look(WALL, times=30), 0.012)


@pytest.mark.parametrize('nothing', [math.inf, math.nan, 0.0, 9.0])
def test_what_has_left_is_forgotten_whatever_means_no_return(nothing):
    scanner = Scanner()
    scanner.spoil = lambda ranges: np.where(np.isinf(ranges), nothing, ranges)
    points = scanner.look(PERSON, times=3)
    assert len(points) > 10 and np.abs(points - (0.6 + 0.2j)).max() < 0.11
    assert len(scanner.look(Scene(), times=1)) > 10
    assert len(scanner.look(Scene(), times=25)) == 0


@pytest.mark.parametrize('masked', [False, True])
def test_what_is_out_of_view_is_kept(masked):
    scanner = Scanner() if masked else Scanner(-math.pi / 2, count=180)
    scanner.spoil = lambda ranges: np.where(np.abs(scanner.angles) > 1.58, math.nan, ranges)
    scanner.look(WALL, times=3)
    assert_on_the_wall(scanner.look(WALL, lambda t: Pose(0j, math.pi), 50))


def test_hits_on_the_robot_itself_are_no_obstacles():
    scanner = Scanner(noise=0.01)
    body = Scene([box(-0.25, 0, 0.1, 0.2)], [(0.1, -0.1, 0.01)])  # its rear wall, and a post
    assert_on_the_wall(scanner.look(WALL + body, times=40), 0.02)


def test_a_return_that_is_too_near_to_measure_is_an_obstacle():
    scanner = Scanner(mount=Pose(0.2 + 0j, 0.0))
    scanner.spoil = lambda ranges: np.where(np.abs(scanner.angles) < 0.3, -math.inf, ranges)
    assert np.abs(scanner.look(Scene()) - 0.25).max() < 0.02


def test_backs_into_a_bay_that_its_scanner_no_longer_sees():
    needs('shapely')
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


def test_a_grid_gives_the_edges_of_its_occupied_cells():
    cells = np.full((40, 60), -1, np.int8)
    cells[10:20, 20:50], cells[0, 0] = 100, 99
    points = Grid(cells, 0.05, Pose(1 + 2j, math.pi / 2)).edges(100, 0j, 12.0)
    x, y = points.real.round(6), points.imag.round(6)
    assert (x.min(), x.max(), y.min(), y.max()) == (0, 0.5, 3, 4.5)
    assert (np.isin(x, (0, 0.5)) | np.isin(y, (3, 4.5))).all() and len(points) >= 4 / 0.015


@pytest.fixture
def nav2_map(tmp_path):
    needs('PIL', 'shapely')
    from PIL import Image

    shades = np.full((40, 80), 254, np.uint8)
    shades[8:28, 38:42], shades[:3] = 0, 205
    Image.fromarray(shades).save(tmp_path / 'room.pgm')
    path = tmp_path / 'room.yaml'
    path.write_text(
        'image: room.pgm\nmode: trinary\nresolution: 0.05\norigin: [-3, -1, 0]\n'
        'negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n'
    )
    return path


def test_a_nav2_map_is_a_scene(nav2_map):
    points = read_scene(str(nav2_map)).outline()
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([-1.1, -0.4, -0.9, 0.6])


@pytest.mark.parametrize('source', ['none', 'grid', 'scan'])
def test_simulate_reports_contact_and_clearance(cli, nav2_map, source):
    needs_analysis()
    given = flags(
        scene=nav2_map,
        obstacle_source=source,
        robot_radius=0.15,
        goal=[0, 0, 0],
        initial_state=[-2, 0, 0],
        max_linear_velocity=0.5,
    )
    result = cli('simulate', 'unicycle', *given, '--duration', 12, '--json').json
    assert result['status'] == 'arrived'
    assert result['least_clearance'] == 0 if source == 'none' else result['least_clearance'] > 0.01


def test_the_report_plays_the_run_and_the_animation_moves(cli, tmp_path):
    needs_analysis()
    from PIL import Image

    arguments = '--config', 'bay', '--duration', 3, '--report', 'r.html', '--animation', 'a.gif'
    assert cli('simulate', 'unicycle', *arguments).code == 0
    page = (tmp_path / 'r.html').read_text()
    assert all(part in page for part in ('type="range"', 'alt="footprint"', "script-src 'sha256-"))
    assert 'http' not in page.replace('http-equiv', '').split('<img')[0]
    assert Image.open(tmp_path / 'a.gif').n_frames > 20


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('boxs: []', 'did you mean boxes'),
        ('boxes: [[0, 0, 1]]', 'a box is'),
        ('circles: [[0, 0, -1]]', 'above 0'),
        ('polygons: [[[0, 0], [1, .nan], [1, 1]]]', 'a polygon is'),
        ('boxes: []\nboxes: []', 'given twice'),
        ('- 1', 'expected boxes'),
        ('image: none.pgm\nresolution: 0.05\norigin: [0, 0, 0]', 'none.pgm'),
        ('image: scene.yaml\nresolution: 0.05\norigin: [0, 0, 0]', 'cannot'),
    ],
)
def test_a_bad_scene_is_refused(refusal, tmp_path, text, words):
    needs_analysis()
    (tmp_path / 'scene.yaml').write_text(text)
    assert words in refusal('simulate', 'unicycle', *flags(scene='scene.yaml'))


def test_contact_is_judged_on_the_whole_footprint():
    needs('shapely')
    body = Body(scenes.rectangle(0.4, 0.3) | {'robot_radius': None})
    assert PERSON.clearance(body, Pose(0.25 + 0.2j, 0.0)) == pytest.approx(0.05)
    assert PERSON.clearance(body, Pose(0.6 + 0.2j, 1.0)) == 0
