"""Bags as other people's recorders write them, serialized by rosbags, not by our code."""

import math
from random import Random

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from sg_brockett.plants.unicycle import Unicycle

EPOCH = 1_700_000_000 * 10**9
ODOMETRY, TWIST = 'nav_msgs/msg/Odometry', 'geometry_msgs/msg/Twist'


class Messages:
    def __init__(self, store=Stores.ROS2_JAZZY):
        self.store = get_typestore(store)
        self.sequence = (0,) if store is Stores.ROS1_NOETIC else ()

    def make(self, name, *fields):
        return self.store.types[name.replace('/', '/msg/')](*fields)

    def header(self, stamp, frame):
        time = self.make('builtin_interfaces/Time', *divmod(stamp, 10**9))
        return self.make('std_msgs/Header', *self.sequence, time, frame)

    def twist(self, v, omega):
        linear, angular = (
            self.make('geometry_msgs/Vector3', *xyz) for xyz in ((v, 0, 0), (0, 0, omega))
        )
        return self.make('geometry_msgs/Twist', linear, angular)

    def odometry(self, stamp, state, frame='odom', child='base_link'):
        x, y, yaw = state
        pose = self.make(
            'geometry_msgs/Pose',
            self.make('geometry_msgs/Point', x, y, 0.0),
            self.make('geometry_msgs/Quaternion', 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)),
        )
        return self.make(
            'nav_msgs/Odometry',
            self.header(stamp, frame),
            child,
            self.make('geometry_msgs/PoseWithCovariance', pose, np.zeros(36)),
            self.make('geometry_msgs/TwistWithCovariance', self.twist(0.0, 140.0), np.zeros(36)),
        )


def teleoperation(seconds=30, rate=20, **base):
    """(time, pose, command) for a simulated base that someone drives about."""
    simulator, random = Unicycle(base).simulator(), Random(1)
    for sample in range(seconds * rate):
        if sample % (2 * rate) == 0:
            command = random.choice((-0.1, 0.0, 0.1, 0.2)), random.choice((-0.8, -0.3, 0.0, 0.5))
        yield sample * 10**9 // rate, simulator.measure(), command
        simulator.advance(command, 1 / rate)


def write_bag(
    path,
    rows=None,
    *,
    storage='mcap',
    compression=None,
    odom=('/odom',),
    cmd=('/cmd_vel',),
    stamp=lambda t: EPOCH + t,
    frame='odom',
    extra=lambda writer, store: None,
):
    ros1 = storage == 'ros1'
    messages = Messages(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    store = messages.store
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    if ros1:
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(
            path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()]
        )
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        poses = [writer.add_connection(topic, ODOMETRY, typestore=store) for topic in odom]
        twists = [writer.add_connection(topic, TWIST, typestore=store) for topic in cmd]
        extra(writer, store)
        for t, state, command in teleoperation() if rows is None else rows:
            for connection in poses:
                data = serialize(messages.odometry(stamp(t), state, frame), ODOMETRY)
                writer.write(connection, EPOCH + t, data)
            for connection in () if command is None else twists:
                writer.write(
                    connection, EPOCH + t + 1000, serialize(messages.twist(*command), TWIST)
                )
    return path
