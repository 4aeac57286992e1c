"""No setting that is accepted may crash later: any robot can dock, undock and park."""

import pytest

from sg_brockett.parking.geometry import Pose, wrap

from support import needs

needs('shapely')
from support.any_settings import Case, Round, draw  # noqa: E402

BACKING_IN = {'docked_pose': (-0.3, 0.0, 3.1416)}


@pytest.mark.parametrize('camera_fov', [None, 1.1])
def test_the_manuals_backing_in_docks_with_no_footprint(camera_fov):
    case = Case(BACKING_IN | {'camera_fov': camera_fov}, start=(-0.8, 0.1, 0.1))
    round_ = Round(case, samples=2400)
    assert round_.dock() == 'reached'
    position, yaw = Pose.of(round_.robot.state)
    assert abs(position) < 0.005 and abs(wrap(yaw - 3.1416)) < 0.02


@pytest.mark.parametrize('seed', range(50))
@pytest.mark.long(keep=10)
def test_any_settings_run_a_round_within_their_speed_limits(seed):
    Round(draw(seed), samples=150).run()
