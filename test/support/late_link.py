"""A link that passes each control on to ``late_control``, some seconds after its stamp.

It is a process of its own: inside a test's busy process, the delay would vary by a second.
"""

import sys
import time
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import JointState


def main(delay):
    rclpy.init()
    node = rclpy.create_node('late_link')
    late = node.create_publisher(JointState, 'late_control', 10)

    def pass_on(control):
        stamp = control.header.stamp
        time.sleep(max(0, stamp.sec + stamp.nanosec / 1e9 + delay - time.time()))
        late.publish(control)

    node.create_subscription(JointState, 'control', pass_on, 100)
    with suppress(ExternalShutdownException):
        rclpy.spin(node)


if __name__ == '__main__':
    main(float(sys.argv[1]))
