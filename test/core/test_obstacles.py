"""Parking among obstacles. Shapely judges contact, on the true pose."""

import json
import math
from functools import partial
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.bench import obstacles, scenes
from sg_brockett.bench.cases import BASES
from sg_brockett.bench.peers import PEERS
from sg_brockett.bench.scenes import Placed, rectangle
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.geometry import Pose
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.scene import Body, Scene, box
from sg_brockett.simulation.sampled import simulate_sampled

from support import needs, scene_file
from support.loop import ORIGIN, Loop

needs('shapely')

BOX = rectangle(0.4, 0.3)
FORK = {
    'footprint': '[[0.4,0.25],[-0.2,0.25],[-0.2,-0.25],[0.4,-0.25],'
    '[0.4,-0.15],[0.1,-0.15],[0.1,0.15],[0.4,0.15]]'
}
ROOM = [box(0, 2, 8, 0.1), box(0, -2, 8, 0.1), box(4, 0, 0.1, 4), box(-4, 0, 0.1, 4)]


def among(scene, start, goal=ORIGIN, **parameters):
    loop = Loop(start, goal, **parameters)
    loop.regulator.set_obstacles(scene.outline())
    return loop


def least(loop, scene, first=0):
    return obstacles.least_clearance(scene, Body(loop.plant.settings), loop.states[first:])


@settings(max_examples=200)
@given(st.floats(-0.7, 0.7), st.floats(-0.7, 0.7))
def test_distance_from_a_concave_footprint_agrees_with_shapely(x, y):
    from shapely.geometry import Point

    parameters = Loop(**FORK).plant.settings
    shape, point = Body(parameters).shape(Pose(0j, 0.0)), Point(x, y)
    exact = shape.exterior.distance(point) * (-1 if shape.contains(point) else 1)
    (found,), _ = footprint_of(parameters['footprint'], None).distance(np.array([complex(x, y)]))
    assert found == pytest.approx(exact, abs=0.001 if 0.01 < exact < 0.04 else 0.008)


@pytest.mark.parametrize('name', ['unicycle1_parallelpark', 'unicycle2_kink', 'unicycle1_bugtrap'])
@pytest.mark.long(keep=1)
def test_dynobench(name):
    outcome = obstacles.park(scenes.dynobench(name, 0))
    assert outcome.time < 1.2 * scenes.DYNOBENCH[name][-1]
    assert outcome.clearance > 0.025


def test_our_copy_of_dynobench_is_the_published_one():
    for name, problem in json.loads(scene_file('dynobench.json').read_text()).items():
        ours = json.loads(json.dumps(scenes.DYNOBENCH[name]))
        problem['acceleration'] = problem['acceleration'] or 10
        assert ours == [
            problem[key] for key in ('boxes', 'start', 'goal', 'acceleration', 'published_time')
        ]


@pytest.mark.parametrize('base', BASES)
@pytest.mark.long(keep=1)
def test_barn(base, monkeypatch):
    monkeypatch.setenv(scenes.SCENES_VARIABLE, str(scene_file('barn.json').parent))
    world = scenes.barn()[7 * list(BASES).index(base)]
    outcome = obstacles.park(Placed(world.settings | BASES[base], world.scene))
    assert outcome.time < 30 and outcome.clearance > 0.008


@pytest.mark.parametrize('source', ['none', 'scan'])
@pytest.mark.parametrize(('kind', 'base'), [(1, 'agv'), (-1, 'burger_wheels'), (0, 'quick')])
@pytest.mark.long(keep=2)
def test_bays_and_slots(kind, base, source):
    random = Random(f'{kind}/{source}')
    case = scenes.bay(random, kind) if kind else scenes.slot(random)
    outcome = obstacles.park(
        Placed(case.settings | BASES[base] | {'obstacle_source': source}, case.scene)
    )
    assert outcome.time < 30 and outcome.clearance > 0.005


def test_a_fork_takes_a_post_between_its_tines():
    scene = Scene(circles=[(0.25, 0, 0.1)])
    loop = among(scene, (1.0, 0.3, 2.0), **FORK, max_linear_velocity=0.5).run(15)
    assert loop.parked and least(loop, scene) > 0.012


@pytest.mark.parametrize(
    'more',
    [
        {'robot_radius': 0.2},
        BOX | {'allow_reverse': False},
        BOX | {'pose_offset': (0.15, 0.05, 0.3)},
    ],
)
def test_round_a_wall(more):
    scene = Scene([box(-0.8, 0, 0.1, 1.2)])
    loop = among(scene, (-1.6, 0.1, 0), max_linear_velocity=0.5, clearance=0.05, **more)
    axles = []
    loop.run(18, 1, lambda: axles.append(loop.base.axle.state))
    assert loop.parked
    assert obstacles.least_clearance(scene, Body(loop.plant.settings), axles) > 0.04


@pytest.mark.parametrize(
    'wall', [box(0.255, 0, 0.1, 2), box(0, 0.21, 3, 0.1)], ids=['ahead', 'beside']
)
def test_goal_and_start_nearer_than_the_clearance(wall):
    scene, away = Scene([wall]), (-1.0, -0.6, 0.4)
    loop = among(scene, away, **BOX).run(16)
    assert loop.parked
    loop.regulator.set_goal(away)
    assert loop.run(20).statuses[-1] == 'arrived' and least(loop, scene) > 0


def test_the_straight_approach_comes_from_the_open_side():
    scene = Scene([box(0.3, 0, 0.1, 1.2)])
    loop = among(scene, (1.0, 0.2, 0), **BOX, approach_distance=0.3, max_linear_velocity=0.5).run(
        20
    )
    states = np.array(loop.states)
    stretch = states[np.flatnonzero(states[:, 0] < -0.3)[-1] :]
    assert loop.parked and least(loop, scene) > 0.01
    assert (np.abs(stretch).max(axis=0)[1:] < (0.02, 0.1)).all() and stretch[:, 0].max() < 0.01


@pytest.mark.parametrize(
    'shape', [box(0.1, 0, 0.1, 0.1), box(0, 0, 1.5, 1.5)], ids=['overlaps', 'hollow']
)
def test_a_goal_in_an_obstacle_is_said_at_once(shape):
    loop = among(Scene([shape]), (-2, 0, 0), **BOX, blocked_timeout=2).run(0.15)
    assert (loop.regulator.status, loop.regulator.cause) == ('blocked', 'goal_blocked')
    loop.run(2.2)
    assert (loop.regulator.status, loop.regulator.cause) == ('stalled', 'blocked_timeout')
    loop.regulator.set_obstacles([])
    assert loop.run(1).kept_still(3.3)


def test_waits_while_a_door_is_shut_and_goes_on_when_it_opens():
    walls = Scene([*ROOM, box(-1, 1.2, 0.1, 1.6), box(-1, -1.2, 0.1, 1.6)])
    shut = walls + Scene([box(-1, 0, 0.1, 0.8)])
    loop = among(walls, (-3.3, 0.5, 0), **BOX, max_linear_velocity=0.5).run(1)
    for _ in range(2):  # together longer than blocked_timeout
        loop.regulator.set_obstacles(shut.outline())
        assert loop.run(7).statuses[-1] == 'blocked' and loop.kept_still(5)
        assert least(loop, shut) > 0.01
        loop.regulator.set_obstacles(walls.outline())
        assert loop.run(1.3).statuses[-1] == 'active'
    assert loop.run(8).parked and least(loop, walls) > 0.01


def test_goes_on_when_the_way_clears_during_a_long_search():
    walls = Scene([box(-2, side * 0.5, 6, 0.04) for side in (1, -1)])
    walls += Scene([box(x, 0, 0.04, 1) for x in (-5, 1)])
    posts = Scene(circles=[(-1.8, y, 0.005) for y in (-0.1, 0.1)])
    shut = walls + Scene([box(-1.8, 0, 0.1, 1)])
    loop = among(shut, (-2.6, 0, 0), **rectangle(0.5, 0.36)).run(1)
    loop.regulator.set_obstacles((walls + posts).outline())
    assert loop.run(2).statuses[-1] == 'blocked'
    loop.regulator.set_obstacles(walls.outline())
    assert loop.run(1.3).statuses[-1] == 'active'


def test_goes_round_what_steps_in_the_way():
    loop = among(Scene(), (-4, 0, 0), **BOX, **BASES['quick']).run(1.5)
    person = Scene(circles=[(loop.states[-1][0] + 1.4, 0.02, 0.2)])
    loop.regulator.set_obstacles(person.outline())
    assert loop.run(10).parked and least(loop, person) > 0.01


@pytest.mark.parametrize('seed', range(8))
def test_never_touches_what_appears_beyond_the_braking_distance(seed):
    assert obstacles.surprise(f'test/{seed}').clearance > 0


def test_the_guard_alone_stops_a_law_that_is_blind():
    plant = Unicycle(BOX | BASES['agv'] | {'initial_state': (-4, 0, 0), 'goal': ORIGIN})
    wall, regulator = (
        Scene([box(-1.5, 0, 0.1, 2)]),
        plant.controller(partial(PEERS[0], PEERS[0].first_gains)),
    )
    regulator.set_obstacles(wall.outline())
    trace = simulate_sampled(plant, 10, controller=regulator)
    assert trace.controls[:, 0].max() > 0.6
    assert (
        0.005 < obstacles.least_clearance(wall, Body(plant.settings), trace.states.tolist()) < 0.03
    )


def test_obstacle_data_that_never_came_or_stops():
    loop = Loop((-3, 0, 0), **BOX, obstacle_source='scan').run(8)
    assert (loop.regulator.status, loop.regulator.cause) == ('stale', 'no_obstacle_data')
    assert loop.kept_still(8)

    def feed():
        loop.regulator.set_obstacles([(0, 2)])

    assert loop.run(1, 2, feed).statuses[-1] == 'active'
    assert loop.run(0.7).regulator.cause == 'obstacle_timeout' and loop.kept_still(0.2)
    assert loop.run(1, 2, feed).statuses[-1] == 'active'
    assert loop.run(6).run(1, 2, feed).regulator.cause == 'outage' and loop.kept_still(6)


def test_runs_are_repeatable_whenever_the_planning_is_done():
    case = scenes.slot(Random(3))

    def commands(prepares):
        plant = Unicycle(case.settings)
        regulator, base, sent = plant.controller(), plant.simulator(), []
        regulator.set_obstacles(case.scene.outline())
        for sample in range(120):
            sent.append(regulator.step(sample / 20, base.measure()))
            base.advance(sent[-1], 0.05)
            if prepares:
                regulator.prepare()
                regulator.predicted_path()
        return sent

    assert commands(True) == commands(False)


def test_a_filled_area_of_many_points_is_an_obstacle_like_its_outline():
    x, y = np.meshgrid(np.arange(-1.5, -0.5, 0.004), np.arange(-0.5, 0.5, 0.004))
    loop = Loop((-2.2, 0.1, 0), **BOX, max_linear_velocity=0.5)
    loop.regulator.set_obstacles(np.column_stack((x.ravel(), y.ravel())))
    assert loop.run(14).parked and least(loop, Scene([box(-1.002, -0.002, 0.996, 0.996)])) > 0.01


@pytest.mark.parametrize(
    ('parameters', 'words'),
    [
        ({'obstacle_source': 'scan'}, 'needs a footprint'),
        (BOX | {'robot_radius': 0.2}, 'not both'),
        (BOX | {'obstacle_source': 'grid', 'goal_function': 'clarke'}, 'cannot avoid'),
        ({'footprint': [0, 0, 1, 1]}, 'pairs of numbers'),
        ({'footprint': '[[0, 0, 1], [1, 1], [1]]'}, 'pairs of numbers'),
        ({'footprint': [0, 0, 1, 1, 1, 0, 0, 1]}, 'crosses itself'),
        ({'footprint': [0, 0, 1, 0, 2, 0]}, 'no area'),
    ],
)
def test_bad_parameters(parameters, words):
    with pytest.raises(ParameterError, match=words):
        PoseRegulator(**parameters)


@pytest.mark.parametrize(
    'points', [[1, 2, 3], [(0, math.nan)], 'wall', [(1, 2, 3)], [(0, 0), (1,)]]
)
def test_bad_points_leave_the_old_ones(points):
    loop = among(Scene([box(0, 0, 0.1, 0.1)]), (-1, 0, 0), **BOX)
    with pytest.raises(ParameterError, match='obstacle'):
        loop.regulator.set_obstacles(points)
    assert loop.run(0.2).regulator.cause == 'goal_blocked'


def test_points_need_a_footprint():
    with pytest.raises(ParameterError, match='footprint'):
        PoseRegulator().set_obstacles([(1, 1)])
