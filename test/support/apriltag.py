"""Detections as apriltag_ros publishes them."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from support.world import Tf, link


def apriltag_sender(ros, base='base_link'):
    optical, eye = (
        Rotation.from_euler('xyz', (-math.pi / 2, 0, -math.pi / 2)),
        np.array([0.07, 0.01, 0.1]),
    )
    tf = Tf(ros, link(base, 'camera_optical', eye, optical))

    def send(pose, stamp, frame='tag36h11:0'):
        """x right, y up, and z out of the tag, which hangs on its side."""
        tag = (
            Rotation.from_euler('z', pose.yaw)
            * optical
            * Rotation.from_euler('xz', (math.pi, 1.57))
        )
        place = optical.inv().apply(np.array([*pose.state[:2], 0.15]) - eye)
        tf.send(link('camera_optical', frame, place, optical.inv() * tag, stamp))

    return send
