"""A stranger's TF tree, scanner and detector round a ``Robot``, built from ROS's own messages."""

import importlib.util
import math
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan

from sg_brockett.parking.geometry import Pose, compose, relative
from sg_brockett.ros import qos
from sg_brockett.ros.messages import set_pose, set_stamp


def needs_interface(package):
    return pytest.mark.skipif(
        not importlib.util.find_spec(package),
        reason=f'{package} is missing; make test compiles it if cmake, ninja and g++ are there',
    )


def diagnosed(ros):
    """The values of each message on /diagnostics."""
    return ros.collect(
        DiagnosticArray,
        '/diagnostics',
        convert=lambda message: {pair.key: pair.value for pair in message.status[0].values},
    )


def has_cause(ros, values, cause):
    return ros.wait(lambda: values and values[-1]['cause'] == cause and values[-1])


def stamped(state, frame, stamp=0):
    message = PoseStamped()
    message.header.frame_id = frame
    set_stamp(message.header, stamp)
    set_pose(message.pose, state)
    return message


def link(parent, child, place=(0, 0, 0), rotation=None, stamp=0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    set_stamp(message.header, stamp)
    t, q = message.transform.translation, message.transform.rotation
    t.x, t.y, t.z = map(float, place)
    q.x, q.y, q.z, q.w = (rotation or Rotation.identity()).as_quat().tolist()
    return message


def planar_link(parent, child, pose, stamp):
    return link(parent, child, (*pose.state[:2], 0), Rotation.from_euler('z', pose.yaw), stamp)


class Tf:
    def __init__(self, ros, *static, namespace=''):
        from tf2_msgs.msg import TFMessage

        self._kind, self.publisher = (
            TFMessage,
            ros.node.create_publisher(TFMessage, f'{namespace}/tf', 100),
        )
        self._static = ros.node.create_publisher(TFMessage, f'{namespace}/tf_static', qos.latched())
        self._static.publish(TFMessage(transforms=list(static)))

    def send(self, *links):
        self.publisher.publish(self._kind(transforms=list(links)))


class Scanner:
    def __init__(self, ros, robot, scene, frame='base_link', mount=(0, 0, 0), upside_down=False):
        self.scene, self.publishing, angles = scene, True, np.linspace(-math.pi, math.pi, 361)[:-1]
        publisher = ros.node.create_publisher(LaserScan, 'scan', qos_profile_sensor_data)

        def scan():
            position, yaw = compose(Pose.of(robot.base.state), Pose.of(mount))
            directions = np.exp(1j * (yaw + (-angles if upside_down else angles)))
            message = LaserScan(
                angle_min=-math.pi, angle_increment=math.tau / 360, range_min=0.05, range_max=8.0
            )
            message.ranges = self.scene.ranges(position, directions, 8.0).tolist()
            message.header.frame_id = frame
            set_stamp(message.header, robot.stamp)
            if self.publishing:
                self.send(message)

        self.publisher, self.send = publisher, publisher.publish
        ros.node.create_timer(0.1, scan)


class Detector:
    """Exact, and about a period late."""

    def __init__(self, ros, robot, dock, send=None):
        self.dock, self.sees, waiting = Pose.of(dock), True, []
        if send is None:
            publisher = ros.node.create_publisher(PoseStamped, 'detected_dock_pose', 10)

            def send(pose, stamp):
                publisher.publish(stamped(pose.state, 'base_link', stamp))

        def look():
            if waiting and self.sees:
                send(*waiting[0])
            waiting[:] = [
                (relative(self.dock, Pose.of(robot.base.state)), robot.stamp or time.time_ns())
            ]

        ros.node.create_timer(0.1, look)
