"""Talks to Gazebo's topics, and advances its server one period for each command.

It answers a command, [v, omega], with all that the robot has sensed, and its true pose.

Gazebo's topics are asynchronous, but each direction keeps its order. So once the world has echoed a
word, it has had all that was sent before, and all that it had published has come. That makes a run
the same however busy the computer is.
"""

from __future__ import annotations

import importlib
import math
import queue
import sys
import time
from importlib.util import find_spec
from typing import Any

from link import Link

_TRANSPORT, _MESSAGES = (
    ('gz.transport13', 'gz.msgs10')
    if find_spec('gz.transport13')
    else ('gz.transport14', 'gz.msgs11')
)
transport = importlib.import_module(_TRANSPORT)
Contacts = importlib.import_module(f'{_MESSAGES}.contacts_pb2').Contacts
LaserScan = importlib.import_module(f'{_MESSAGES}.laserscan_pb2').LaserScan
Odometry = importlib.import_module(f'{_MESSAGES}.odometry_pb2').Odometry
StringMsg = importlib.import_module(f'{_MESSAGES}.stringmsg_pb2').StringMsg
Twist = importlib.import_module(f'{_MESSAGES}.twist_pb2').Twist

_PATIENCE = 60.0  # Gazebo has this many seconds for any message.
_SETTLING = 20  # For this many periods the robot settles on its wheels, and the lidar starts.
_FLOOR = 0.004  # A contact within this many metres of the height zero is with the floor.


def _nanoseconds(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nsec)


class Relay:
    def __init__(self, server: Link, steps: int, scan_rate: float) -> None:
        self._server = server
        self._steps = steps
        self._scan_period = round(1e9 / scan_rate)
        self._scans: queue.Queue[Any] = queue.Queue()
        self._echoes: queue.Queue[Any] = queue.Queue()
        self._odometry: Any = None
        self._scanned = 0
        self._touched: set[str] = set()
        self._node = transport.Node()
        self._commands = self._node.advertise('/cmd_vel', Twist)
        self._pings = self._node.advertise('/ping', StringMsg)
        self._node.subscribe(StringMsg, '/pong', self._echoes.put)
        self._node.subscribe(LaserScan, '/scan', self._scans.put)
        self._node.subscribe(Odometry, '/odom', self._on_odometry)
        self._node.subscribe(Contacts, '/contacts', self._on_contacts)

    def _on_odometry(self, message: Any) -> None:
        self._odometry = message

    def _on_contacts(self, message: Any) -> None:
        for contact in message.contact:
            if any(point.z > _FLOOR for point in contact.position):
                names = contact.collision1.name, contact.collision2.name
                self._touched.update(name for name in names if not name.startswith('robot::'))

    def _run(self, steps: int, seed: int | None = None) -> Any:
        self._server.send({'steps': steps, 'seed': seed})
        return self._server.receive()

    def _flush(self) -> None:
        self._pings.publish(StringMsg(data='flush'))
        while self._echoes.get(timeout=_PATIENCE).data != 'flush':
            pass

    def settle(self, seed: int) -> None:
        """The topics and the renderer take their own time to start, which must not show later."""
        left = _SETTLING * self._steps
        pause = _PATIENCE / left
        while self._scans.empty() or self._echoes.empty():
            if left == 2:
                sys.exit("the lidar is silent; without a graphics card it needs Mesa's EGL driver")
            self._run(1)
            left -= 1
            self._pings.publish(StringMsg(data='hello'))
            time.sleep(pause)
        self._run(left - 1)
        self._flush()
        self._take_scans()
        self._run(1, seed)
        self._flush()
        self._take_scans()
        self._touched.clear()

    def _take_scans(self) -> list[dict[str, Any]]:
        """They are rendered in a thread of their own, so it waits for those that are due."""
        now = _nanoseconds(self._odometry)
        scans = []
        while self._scanned < now - now % self._scan_period:
            scan = self._scans.get(timeout=_PATIENCE)
            self._scanned = _nanoseconds(scan)
            scans.append(
                {
                    'stamp': self._scanned,
                    'ranges': list(scan.ranges),
                    'angle_min': scan.angle_min,
                    'angle_increment': scan.angle_step,
                    'range_min': scan.range_min,
                    'range_max': scan.range_max,
                }
            )
        return scans

    def advance(self, v: float, omega: float) -> dict[str, Any]:
        self._commands.publish(Twist(linear={'x': v}, angular={'z': omega}))
        self._flush()
        truth = self._run(self._steps)
        self._flush()
        pose, twist = self._odometry.pose, self._odometry.twist
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        touched = sorted(self._touched)
        self._touched.clear()
        return {
            'stamp': _nanoseconds(self._odometry),
            'odometry': (pose.position.x, pose.position.y, yaw),
            'twist': (twist.linear.x, twist.angular.z),
            'scans': self._take_scans(),
            'touched': touched,
            'truth': truth,
        }


def main(bridge_descriptor: str, server_descriptor: str, steps: str, rate: str, seed: str) -> None:
    bridge = Link(int(bridge_descriptor))
    relay = Relay(Link(int(server_descriptor)), int(steps), float(rate))
    relay.settle(int(seed))
    while True:
        bridge.send(relay.advance(*bridge.receive()))


if __name__ == '__main__':
    main(*sys.argv[1:])
