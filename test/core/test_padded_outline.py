"""Docks that reach into the robot's outline, as they do into the padded one of a Nav2 costmap."""

import math

import pytest

from sg_brockett.bench import scenes
from sg_brockett.bench.contact import CostmapVisit, Touches
from sg_brockett.bench.taught import Lesson, Visit
from sg_brockett.parking.geometry import Pose
from sg_brockett.plants.world.scene import Scene, box

from support import needs

needs('shapely')

FACE = 0.075
ROUND = {'robot_radius': 0.22, 'footprint': None}
SQUARE = scenes.rectangle(0.44, 0.4) | {'robot_radius': None}
WALLS = Scene([box(-2.5, 0, 0.1, 4), box(0, 1.5, 6, 0.1)])
START = Pose(-1.0 + 0.15j, -0.1)


def docking(
    outline=ROUND, source='grid', face=FACE, width=0.3, wall=0.15, more=None, yaw=0.0, **settings
):
    """The true body ends just short of the face. ``wall`` is how far that is behind the face."""
    dock = Scene([box(face + wall / 2, 0, wall, width), box(face + wall + 0.05, 0, 0.1, 3)])
    settings = scenes.rectangle(2 * face - 0.002, 0.3) | {
        'obstacle_source': source,
        'scanner': 'lds02',
        'dock_collision_threshold': 0.5,
        'dock_pose': (0.3, 0, 0),
        'docked_pose': (-0.3, 0, yaw),
        'solid': True,
        'blocked_timeout': 2.0,
        'odom_distance_drift': 0.01,
        'odom_turn_drift': 0.02,
        'seed': 0,
        **settings,
    }
    lesson = Lesson(settings, START, goal=Pose(0j, yaw))
    scene = dock + WALLS + (more or Scene())
    visit = (CostmapVisit if source == 'grid' else Visit)(lesson, START, scene, 1)
    visit.robot.sends_grid = False
    visit.touches = Touches(visit)
    visit.regulator.configure(**outline)
    visit.regulator.dock(None)
    return visit


@pytest.mark.parametrize(
    'case',
    [
        {},
        {'source': 'scan'},
        {'outline': SQUARE},
        {'outline': SQUARE, 'source': 'scan', 'width': 0.6},
        {'wall': 0.02},
        {'wall': 0.6, 'width': 0.16},
        {'dock_collision_threshold': 0.45},
        {'dock_collision_threshold': 1.0},
        {'face': 0.15, 'dock_collision_threshold': 0.36},
        {'outline': {'robot_radius': 0.35, 'footprint': None}, 'dock_collision_threshold': 0.6},
        {'docked_when': 'contact'},
        {'yaw': math.pi, 'camera_fov': 1.08, 'docking_threshold': 0.1},
    ],
    ids=str,
)
@pytest.mark.long(keep=2)
def test_it_docks_at_a_creep_and_undocks(case):
    visit, fastest = docking(**case), 0.0
    while visit.regulator.report.status in ('active', 'stale', 'blocked') and visit.time < 90:
        visit.step()
        if visit.robot.axle.position.real > -0.02:
            fastest = max(fastest, abs(visit.robot.twist.v))
    run = visit.finish()
    assert run.cause == 'reached' and run.error.position < 0.01 and fastest < 0.055
    visit.regulator.undock()
    assert visit.finish().cause == 'reached' and visit.robot.axle.position.real < -0.47
    assert not visit.touches.has_hit


@pytest.mark.parametrize(
    'case',
    [
        {'more': Scene([box(-0.05, 0.03, 0.09, 0.09)])},
        {'more': Scene([box(-0.05, 0.03, 0.09, 0.09)]), 'source': 'scan'},
        {'more': Scene([box(-0.05, 0, 0.2, 0.3)]), 'dock_collision_threshold': 1.0},
        {'more': Scene([box(0.1, 0.03, 0.09, 0.09)]), 'face': 0.221},
        {'dock_collision_threshold': 0.3},
    ],
    ids=['a foot', 'a scanned foot', 'a box', 'before a flush dock', 'the default threshold'],
)
@pytest.mark.long(keep=1)
def test_what_is_not_the_dock_stops_it(case):
    visit = docking(**case)
    assert visit.finish().cause == 'blocked_timeout' and not visit.touches.fastest
