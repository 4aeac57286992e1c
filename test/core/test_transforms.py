"""The transform buffer, against SciPy's rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from sg_brockett.transforms import (
    PoseTrack,
    RobotFrames,
    Stamped,
    Transform,
    TransformBuffer,
    TransformError,
)

TREE = {'odom': 'map', 'base': 'odom', 'camera': 'base', 'laser': 'base', 'shelf': 'map'}


def matrix(translation, rotation):
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = rotation.as_matrix(), translation
    return result


@pytest.mark.parametrize('seed', range(10))
def test_lookups_interpolate_each_link(seed):
    random, buffer, poses = np.random.default_rng(seed), TransformBuffer(), {'map': np.eye(4)}
    stamps, at = [0, 1000, 3000], int(random.integers(3000))
    for child, parent in TREE.items():
        places, turns = random.normal(size=(3, 3)), Rotation.from_quat(random.normal(size=(3, 4)))
        for i in random.permutation(3):
            transform = Transform(tuple(places[i]), tuple(turns[i].as_quat()))
            buffer.add(Stamped(stamps[i], parent, child, transform))
        place = [np.interp(at, stamps, column) for column in places.T]
        poses[child] = poses[parent] @ matrix(place, Slerp(stamps, turns)(at))
    for target in poses:
        for source in poses:
            translation, rotation = buffer.lookup(target, source, at)
            expected = np.linalg.inv(poses[target]) @ poses[source]
            assert matrix(translation, Rotation.from_quat(rotation)) == pytest.approx(expected)


def shifted(stamp, parent, child, x):
    return Stamped(stamp, parent, child, Transform((x, 0.0, 0.0)))


def test_frames_that_are_not_connected_or_in_a_loop_are_named():
    buffer = TransformBuffer()
    buffer.add(shifted(0, 'odom', 'base', 1.0))
    buffer.add(Stamped(0, 'map', 'odom', Transform(rotation=(0, 0, 0, 0))))
    with pytest.raises(TransformError, match="'base' to 'map'"):
        buffer.lookup('map', 'base')
    buffer.add(shifted(0, 'base', 'odom', 1.0))
    with pytest.raises(TransformError, match='loop'):
        buffer.lookup('odom', 'base')


def test_a_track_gives_each_pose_of_the_odometry_once():
    buffer = TransformBuffer()
    track = PoseTrack(buffer, 'map', 'base_link')
    buffer.add(shifted(0, 'base_footprint', 'base_link', 0.1), static=True)
    buffer.add(shifted(50, 'odom', 'base_footprint', 1.0))
    assert track.stamped() is None
    buffer.add(shifted(10**9, 'map', 'odom', 10.0))
    assert track.stamped().transform.planar == pytest.approx((11.1, 0, 0))
    buffer.add(shifted(2 * 10**9, 'map', 'odom', 20.0))
    assert track.stamped() is None
    buffer.add(shifted(100, 'odom', 'base_footprint', 2.0))
    assert track.stamped().stamp == 100


def siblings(seconds, place, lag=0):
    """Whether a frame beside the robot's is on it, at each step of a quick arc."""
    buffer, verdicts = TransformBuffer(), []
    frames = RobotFrames(buffer)
    buffer.add(shifted(0, 'other', 'laser', 0.1), static=True)
    for step in range(round(seconds * 20)):
        yaw, stamp = 1.5 * step / 20, 10**9 + step * 50_000_000
        turn = tuple(Rotation.from_euler('z', yaw).as_quat())
        pose = Transform((0.4 * np.sin(yaw), 0.4 - 0.4 * np.cos(yaw), 0.0), turn)
        buffer.add(Stamped(stamp, 'odom', 'base', pose))
        if step:  # before the other link of this step has come
            verdicts.append(frames.place('base', 'odom', 'laser', None))
        buffer.add(Stamped(stamp + lag, 'odom', 'other', place(pose)))
    return verdicts


def test_a_sibling_that_moves_with_the_robot_is_on_it():
    offset = Transform((0.2, 0.0, -0.06))
    for verdict in siblings(5, lambda pose: pose.then(offset)):
        assert verdict.planar == pytest.approx((0.3, 0, 0), abs=1e-9)
    assert all(siblings(5, lambda pose: pose.then(offset), lag=30_000_000))


def test_a_sibling_that_is_left_behind_is_not_on_the_robot_even_when_that_comes_round_again():
    verdicts = siblings(5, lambda pose: Transform())
    assert verdicts[0] and not any(verdicts[3:])


def test_a_tracked_frame_that_has_fallen_silent_is_not_carried_along():
    buffer = TransformBuffer()
    buffer.add(shifted(10**9, 'odom', 'cart', 1.0))
    for second in (1, 2):
        buffer.add(shifted(second * 10**9, 'odom', 'base', 0.3 * second))
    assert RobotFrames(buffer).place('base', 'odom', 'cart', None) is None


def test_frames_above_the_poses_or_fixed_among_them_are_never_on_the_robot():
    buffer = TransformBuffer()
    buffer.add(shifted(1, 'map', 'odom', 0.0))
    buffer.add(shifted(1, 'odom', 'base', 0.0))
    for parent, child in (('odom', 'shelf'), ('map', 'door'), ('base', 'camera')):
        buffer.add(shifted(0, parent, child, 0.0), static=True)
    names = 'map', 'shelf', 'door', 'nowhere', 'camera'
    frames = RobotFrames(buffer)
    assert [name for name in names if frames.place('base', 'odom', name, None)] == ['camera']
