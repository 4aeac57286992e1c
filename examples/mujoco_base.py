"""A driver for a differential-drive robot in MuJoCo, which rolls on wheels and a caster.

Like a real driver it knows nothing of sg_brockett: it takes Twist on ``cmd_vel`` and gives the
chassis pose as Odometry on ``odom``. Needs ``pip install mujoco``.
"""

import contextlib
import time

import mujoco
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

WHEEL_RADIUS, TRACK = 0.033, 0.16
PERIOD, COMMAND_TIMEOUT = 0.05, 0.5

MODEL = f"""
<mujoco>
  <option timestep="0.002" integrator="implicitfast" cone="elliptic"/>
  <default>
    <joint axis="0 1 0" armature="0.001" damping="0.0005" frictionloss="0.002"/>
    <velocity kv="0.1" forcerange="-0.2 0.2"/>
  </default>
  <worldbody>
    <geom type="plane" size="0 0 1"/>
    <body name="chassis" pos="0 0 {WHEEL_RADIUS}">
      <freejoint/>
      <geom type="box" size="0.06 0.06 0.02" pos="-0.025 0 0.02" mass="0.9"/>
      <geom type="sphere" size="0.008" pos="-0.08 0 {0.008 - WHEEL_RADIUS}" mass="0.01"
            priority="1" friction="0.03"/>
      <body pos="0 {TRACK / 2} 0">
        <joint name="left"/>
        <geom type="ellipsoid" size="{WHEEL_RADIUS} 0.009 {WHEEL_RADIUS}" mass="0.03"/>
      </body>
      <body pos="0 {-TRACK / 2} 0">
        <joint name="right"/>
        <geom type="ellipsoid" size="{WHEEL_RADIUS} 0.009 {WHEEL_RADIUS}" mass="0.03"/>
      </body>
    </body>
  </worldbody>
  <actuator><velocity joint="left"/><velocity joint="right"/></actuator>
</mujoco>
"""


class MujocoBase(Node):
    def __init__(self) -> None:
        super().__init__('mujoco_base')
        self.model = mujoco.MjModel.from_xml_string(MODEL)
        self.data = mujoco.MjData(self.model)
        self.begun = self.commanded = time.monotonic()
        self.odom = self.create_publisher(Odometry, 'odom', 10)
        self.create_subscription(Twist, 'cmd_vel', self.on_command, 1)
        self.create_timer(PERIOD, self.on_timer)

    def catch_up(self) -> None:
        now = time.monotonic()
        while self.data.time < now - self.begun:
            if self.begun + self.data.time - self.commanded > COMMAND_TIMEOUT:
                self.data.ctrl[:] = 0
            mujoco.mj_step(self.model, self.data)

    def on_command(self, command: Twist) -> None:
        self.catch_up()
        v, spin = command.linear.x, command.angular.z * TRACK / 2
        self.data.ctrl[:] = (v - spin) / WHEEL_RADIUS, (v + spin) / WHEEL_RADIUS
        self.commanded = time.monotonic()

    def on_timer(self) -> None:
        message = Odometry(child_frame_id='base_link')
        message.header.stamp, message.header.frame_id = self.get_clock().now().to_msg(), 'odom'
        self.catch_up()
        point, turn = message.pose.pose.position, message.pose.pose.orientation
        point.x, point.y, point.z, turn.w, turn.x, turn.y, turn.z = self.data.qpos[:7].tolist()
        self.odom.publish(message)


if __name__ == '__main__':
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(MujocoBase())
