"""The transform buffer, against SciPy's rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from sg_brockett.transforms import PoseTrack, Stamped, Transform, TransformBuffer, TransformError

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
