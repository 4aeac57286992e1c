"""The search for a path alone, with no law and no robot. Shapely judges its clearance."""

import numpy as np
import pytest

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.collision.points import Points, checked
from sg_brockett.parking.geometry import ORIGIN, Pose, Twist, separation
from sg_brockett.parking.planning.search import find_path
from sg_brockett.parking.planning.speeds import NominalSpeeds
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.scene import Body, Scene, box

from support import needs

needs('shapely')

SETTINGS = Unicycle({'footprint': (0.2, 0.15, -0.2, 0.15, -0.2, -0.15, 0.2, -0.15)}).settings
WALL = Scene([box(-0.8, 0, 0.1, 1.0)])
BEHIND = Pose(-1.6 + 0j, 0.0)


def search(scene, goal, **changes):
    footprint, points = footprint_of(SETTINGS['footprint'], None), Points(checked(scene.outline()))
    speeds = NominalSpeeds.of(Limits.of(SETTINGS), Twist(1.0, 1.0))._replace(**changes)
    work = find_path(CollisionChecker(footprint, points, 0.02, ORIGIN, goal), speeds, ORIGIN, goal)
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def metres_backward(path):
    travels = (np.diff(path.positions) * np.exp(-1j * path.headings[:-1])).real
    return -travels[travels < 0].sum()


def test_a_path_joins_its_ends_keeps_clear_and_is_not_much_longer_than_the_taut_string():
    path = search(WALL, BEHIND)
    assert path.pose(0) == ORIGIN
    assert separation(path.pose(path.last), BEHIND).position < 1e-9
    poses = map(path.pose, range(path.last + 1))
    assert min(WALL.clearance(Body(SETTINGS), pose) for pose in poses) > 0.015
    taut = 2 * abs(0.8 + 0.67j)
    assert taut * 0.95 < np.abs(np.diff(path.positions)).sum() < taut * 1.4


def test_it_reverses_unless_that_is_dear_or_forbidden():
    assert metres_backward(search(WALL, BEHIND)) > 1
    assert metres_backward(search(WALL, BEHIND, blind_side=-1)) < 0.5
    assert metres_backward(search(WALL, BEHIND, reverses=False)) < 0.1


@pytest.mark.parametrize(
    ('gap', 'passes'), [(0.37, True), pytest.param(0.31, False, marks=pytest.mark.long)]
)
def test_a_gap_has_to_fit_the_outline_and_its_clearance(gap, passes):
    walls = [box(-0.8, side * (3 + gap / 2), 0.1, 6) for side in (1, -1)]
    found = search(Scene(walls), BEHIND)
    assert hasattr(found, 'positions') if passes else found.cause == 'no_way'


def test_a_goal_that_is_walled_in_is_told_from_one_with_no_way_to_it():
    pen = Scene(BEHIND.position + box(0.5, 0, 0.05, 1.05) * 1j**side for side in range(4))
    assert search(pen, BEHIND).cause == 'goal_blocked'
