"""The guard's verdict on one command, for a robot that drives along the x axis at 1 m/s."""

import numpy as np
import pytest

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.collision.guard import NO_HAZARDS, Guard
from sg_brockett.parking.collision.points import Points
from sg_brockett.parking.geometry import Twist

from support.loop import Loop

AHEAD, RADIUS = Twist(1.0, 0.0), 0.2


@pytest.fixture(scope='module')
def drives_on():
    loop = Loop((-9, 0, 0), max_linear_velocity=1.0, max_linear_acceleration=0.7).run(3)
    estimate, limits = loop.regulator._regulator._estimate, Limits.of(loop.plant.settings)
    robot, footprint = estimate.forecast, footprint_of(None, RADIUS)

    def verdict(place, is_tentative, resolution):
        point, far = np.array([robot.position + place]), np.array([50j])
        checker = CollisionChecker(
            footprint, Points(far if is_tentative else point), 0.02, robot, robot
        )
        hazards = NO_HAZARDS._replace(
            tentative=point if is_tentative else far, resolution=resolution
        )
        return Guard(estimate, limits, checker, hazards).allow(AHEAD, AHEAD) == AHEAD

    return verdict


@pytest.mark.parametrize('is_tentative', [False, True])
def test_a_sparse_scanner_needs_more_room_beside_what_is_far_off(drives_on, is_tentative):
    beside = 1j * (RADIUS + 0.03)
    assert not drives_on(0.7, is_tentative, 0.0)
    assert drives_on(0.7 + beside, is_tentative, 0.0)
    assert not drives_on(0.7 + beside, is_tentative, 0.04)
    assert drives_on(0.2 + beside, is_tentative, 0.04)
