"""What is made of grids and scene files."""

import math

import numpy as np
import pytest

from sg_brockett import PoseRegulator
from sg_brockett.bench import scenes
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.plants.world.scene import Body, Scene
from sg_brockett.plants.world.scene_file import read_scene

from support import flags, needs, needs_analysis

PERSON = Scene(circles=[(0.6, 0.2, 0.1)])


def test_a_grid_gives_the_edges_of_its_occupied_cells():
    cells = np.full((40, 60), -1, np.int8)
    cells[10:20, 20:50], cells[0, 0] = 100, 99
    points = Grid(cells, 0.05, Pose(1 + 2j, math.pi / 2)).edges(100, 0j, 12.0)
    x, y = points.real.round(6), points.imag.round(6)
    assert (x.min(), x.max(), y.min(), y.max()) == (0, 0.5, 3, 4.5)
    assert (np.isin(x, (0, 0.5)) | np.isin(y, (3, 4.5))).all() and len(points) >= 4 / 0.015


@pytest.mark.parametrize(
    ('sent_at', 'cause'),
    [((0, 1), 'under_way'), ((0, 1, 2, 7), 'under_way'), ((0, 1, 2, 3), 'outage')],
    ids=['a map loaded again', 'and again', 'a costmap that stops'],
)
def test_only_a_grid_that_came_at_a_rate_times_out(sent_at, cause):
    regulator = PoseRegulator(obstacle_source='grid', robot_radius=0.1)
    for sample in range(300):
        if sample / 10 in sent_at:
            regulator._regulator.take(PERSON.grid(0.05))
        regulator.step(sample / 10, (0, 0, 0))
    regulator.set_goal((-1, 0, 0))
    regulator.step(30, (0, 0, 0))
    assert regulator.cause == cause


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
    result = cli('simulate', 'unicycle', *given, '--duration', 18, '--json').json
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
        ('boxes: []\nboxes: [[0, 0, 1, 1]]', 'given twice'),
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
