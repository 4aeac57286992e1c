"""A scanner that sends -inf for what is too near to measure, as in REP 117 and Gazebo."""

import math
from random import Random

import numpy as np
import pytest

from sg_brockett.bench import scenes, taught
from sg_brockett.bench.taught import Lesson, Visit
from sg_brockett.parking.docking.docks import ANY_MARKER
from sg_brockett.parking.geometry import ORIGIN, Pose
from sg_brockett.plants.world.scene import Scene, box

from support import needs

needs('shapely')

BURGER = (0.14, 0.178, -0.032, -0.032)
BLIND = 0.16
ROOM = Scene(box(2, 0.3, 0.1, 5) * 1j**side for side in range(4))
ROBOT = {'obstacle_source': 'scan', 'scanner': 'lds02', 'solid': True, 'seed': 0}
ROBOT['scan_offset'] = ORIGIN.state
SHAPES = {'round': {'robot_radius': 0.1}, 'square': scenes.rectangle(0.2, 0.2)}
each_range_min = pytest.mark.parametrize('range_min', [0.0, BLIND])


def switched_on(lesson, pose, scene, range_min, seed=1, tells=True):
    visit = Visit(lesson, pose, scene, seed)
    scanner = visit.robot.view.scanner
    scanner.model = scanner.model._replace(
        range_min=range_min, blind_range=BLIND, tells_too_near=tells
    )
    return visit


def driving(scene, goal, range_min, shape='round'):
    lesson = Lesson(ROBOT | SHAPES[shape], ORIGIN, goal=Pose.of(goal))
    visit = switched_on(lesson, ORIGIN, ROOM + scene, range_min)
    visit.regulator.offer_goal(goal)
    return visit


def taught_at(lesson, range_min, tells=True):
    visit = switched_on(lesson, ORIGIN, lesson.before, range_min, 0, tells)
    visit.wait(3)
    return visit.regulator.look_around()


@each_range_min
@pytest.mark.long(keep=1)
def test_taught_4_cm_from_its_dock_it_docks_as_with_no_return_there(range_min):
    lesson = taught.scanner_lesson(Random(1), 'a box at a wall', 'lds02', 0.04, (BURGER,))
    dock = taught_at(lesson, range_min)
    assert dock == taught_at(lesson, range_min, tells=False)
    visit = switched_on(lesson, lesson.start, lesson.after, range_min)
    visit.regulator.dock(ANY_MARKER._replace(taught=dock))
    assert visit.finish().is_docked
    visit.regulator.undock()
    run = visit.finish()
    assert run.cause == 'reached' and run.clearance > 0.03


@each_range_min
@pytest.mark.parametrize('shape', SHAPES)
@pytest.mark.long(keep=1)
def test_it_goes_round_a_box_that_was_too_near_from_the_start(range_min, shape):
    run = driving(Scene([box(0.165, 0, 0.1, 0.14)]), (0.9, 0, 0), range_min, shape).finish()
    assert run.cause == 'reached' and run.clearance > 0.005


@each_range_min
def test_it_only_creeps_toward_something_thin(range_min):
    visit = driving(Scene(circles=[(0.145, 0, 0.005)]), (0.9, 0, 0), range_min)
    fastest = 0.0
    for _ in range(40):
        visit.step()
        fastest = max(fastest, visit.robot.twist.v)
    assert 0.04 < fastest < 0.051


@each_range_min
@pytest.mark.long(keep=1)
def test_its_own_posts_slow_it_only_until_they_have_come_along(range_min):
    visit = driving(Scene(), (-1.3, 0, 0), range_min)
    take = visit.regulator.take

    def with_posts(scan):
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        is_post = np.abs(np.cos(2 * angles + 0.6)) > 0.995
        take(scan._replace(ranges=np.where(is_post, -math.inf, scan.ranges)))

    visit.regulator.take = with_posts
    run = visit.finish()
    creep = range_min or 0.2
    assert run.cause == 'reached' and run.time < creep / 0.05 + (1.3 - creep) / 0.22 + 2
