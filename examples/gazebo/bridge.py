"""Gazebo's robot in ROS: its clock, odometry, scans and battery go out, and commands come in."""

from __future__ import annotations

import math
import time
from array import array
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import String

from examples.gazebo.simulator import Reading, Simulator
from examples.gazebo.world import PERIOD
from sg_brockett import wire
from sg_brockett.errors import SgError
from sg_brockett.parking.geometry import STOP, Twist
from sg_brockett.ros import qos
from sg_brockett.ros.messages import set_pose, set_stamp, set_time

_PATIENCE = 120.0  # A node has this many seconds of the wall clock for anything.


class Bridge:
    """In ``lockstep`` Gazebo waits for the answer to each pose, as sg_simulator does.

    Otherwise it waits for nobody. If ``paced``, it is no faster than the wall clock. ``spin`` lets
    the node take its messages, for at most so many seconds.
    """

    def __init__(
        self,
        node: Any,
        spin: Callable[[float], None],
        simulator: Simulator,
        lockstep: bool,
        paced: bool,
    ) -> None:
        self.node = node
        self._spin = spin
        self._simulator = simulator
        self._lockstep = lockstep
        self._paced = paced
        self._due = 0.0
        self._command = STOP
        self._answered = 0
        self._sent: Counter[str] = Counter()
        self._received: Counter[str] = Counter()
        self.reading = simulator.advance(STOP)
        self.collisions: set[str] = set()
        """All that the robot has run into."""

        profile = qos.loop(lockstep)
        self._clock = node.create_publisher(Clock, '/clock', 10)
        self._odometry = node.create_publisher(Odometry, 'odom', profile)
        self._sensors = {
            'scan': node.create_publisher(LaserScan, 'scan', profile),
            'battery_state': node.create_publisher(BatteryState, 'battery_state', profile),
        }
        node.create_subscription(TwistStamped, 'cmd_vel', self._on_command, qos.loop(lockstep, 1))
        for name in self._sensors:
            topic = f'{wire.SENSED_TOPIC}/{name}'
            node.create_subscription(String, topic, partial(self._on_receipt, name), qos.latched())
        self.awaited: tuple[str, ...] = ()
        """The sensors that the controller reads. In lockstep a pose follows its receipts."""
        self.wake_delay: float | None = None
        """If it is set, no scan goes out while the robot charges, and for so many seconds after."""
        self._charged_at = -math.inf

    @property
    def time(self) -> float:
        return self.reading.stamp / 1e9

    def _on_command(self, message: Any) -> None:
        self._command = Twist(message.twist.linear.x, message.twist.angular.z)
        self._answered = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec

    def _on_receipt(self, name: str, message: Any) -> None:
        self._received[name] = int(message.data)

    def wait_for(self, what: str, condition: Callable[[], object]) -> None:
        """Simulated time stands still meanwhile."""
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise SgError(f'waited {_PATIENCE:g} s for {what}')
            self._spin(0.05)

    def step(self) -> None:
        self.reading = reading = self._simulator.advance(self._command)
        self.collisions |= reading.collisions
        clock = Clock()
        set_time(clock.clock, reading.stamp)
        self._clock.publish(clock)
        if reading.is_charging:
            self._charged_at = self.time
        is_asleep = self.wake_delay is not None and self.time <= self._charged_at + self.wake_delay
        for scan in () if is_asleep else reading.scans:
            self._sense('scan', _laser_scan(**scan))
        self._sense('battery_state', _battery_state(reading))
        if self._lockstep:
            self.wait_for('the controller to take a scan', self._has_receipts)
        self._odometry.publish(_odometry(reading))
        if self._lockstep:
            self.wait_for('a command', lambda: self._answered == reading.stamp)
        if self._paced:
            self._keep_pace()

    def _sense(self, name: str, message: Any) -> None:
        self._sensors[name].publish(message)
        self._sent[name] += 1

    def _has_receipts(self) -> bool:
        return all(self._received[name] >= self._sent[name] for name in self.awaited)

    def _keep_pace(self) -> None:
        """A Gazebo that is behind does not catch up, and still takes the messages that wait."""
        self._due = max(self._due + PERIOD, time.monotonic() + PERIOD / 10)
        while (left := self._due - time.monotonic()) > 0:
            self._spin(left)


def _odometry(reading: Reading) -> Any:
    message = Odometry(child_frame_id='base_link')
    message.header.frame_id = 'odom'
    set_stamp(message.header, reading.stamp)
    set_pose(message.pose.pose, reading.odometry.state)
    message.twist.twist.linear.x, message.twist.twist.angular.z = reading.twist
    return message


def _laser_scan(stamp: int, ranges: list[float], **fields: float) -> Any:
    """The ranges are Gazebo's own, with -inf for what is too near, as from ros_gz_bridge."""
    message = LaserScan(ranges=array('f', ranges), **fields)
    message.angle_max = message.angle_min + message.angle_increment * (len(ranges) - 1)
    message.header.frame_id = 'laser'
    set_stamp(message.header, stamp)
    return message


def _battery_state(reading: Reading) -> Any:
    message = BatteryState(present=True)
    set_stamp(message.header, reading.stamp)
    if reading.is_charging:
        message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
        message.current = 1.5
    else:
        message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        message.current = -0.8
    return message
