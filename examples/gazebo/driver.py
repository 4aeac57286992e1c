"""Does what a user does with sg_controller: it teaches, undocks, gives a goal and docks."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from examples.gazebo import graph
from examples.gazebo.bridge import Bridge
from examples.gazebo.installation import Installation
from examples.gazebo.world import Scene
from sg_brockett import wire
from sg_brockett.control.status import ACTIVE, ARRIVED, STALLED
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, PositionYaw
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros import qos
from sg_brockett.ros.graph import describe
from sg_brockett.ros.messages import set_pose

TOLERANCE = PositionYaw(0.01, math.radians(1))
"""A robot has docked if its true pose is within this of the taught one."""

# These are simulated seconds.
_BEFORE_TEACHING = 4.0
_AFTER_A_MOVE = 1.0
_TIME_LIMIT = 150.0


class Result(NamedTuple):
    success: bool
    """By the controller's own account."""
    message: str
    seconds: float
    truth: Pose
    """Where the robot stands in Gazebo, a second after it has finished."""


class Driver:
    """Gazebo stands still until a request has been taken, so that a run in lockstep repeats."""

    def __init__(self, bridge: Bridge) -> None:
        self.bridge = bridge
        node = bridge.node
        self._requests = 0
        self._event: dict[str, Any] = {}
        self._changed = 0.0
        """When the controller's status last did."""
        self._services = {
            name: node.create_client(Trigger, f'sg_controller/{name}')
            for name in ('teach', 'undock', 'dock')
        }
        self._goals = node.create_publisher(PoseStamped, 'goal_pose', 1)
        node.create_subscription(String, wire.EVENTS_TOPIC, self._on_event, qos.events())
        bridge.wait_for('the controller and the recorder', self._is_connected)

    def _is_connected(self) -> bool:
        readers = self.bridge.node.get_subscriptions_info_by_topic('/odom')
        return (
            {'sg_controller', 'sg_recorder'} <= {reader.node_name for reader in readers}
            and all(service.service_is_ready() for service in self._services.values())
            and self._goals.get_subscription_count() == 2
            and self.bridge.node.count_publishers('/cmd_vel') > 0
            and bool(self._event)
        )

    def _on_event(self, message: Any) -> None:
        event = json.loads(message.data)
        self._requests += event['kind'] == 'set'
        if event['status'] != self._event.get('status'):
            self._changed = event['stamp'] / 1e9
        self._event = event

    def stand(self, seconds: float) -> None:
        end = self.bridge.time + seconds
        while self.bridge.time < end:
            self.bridge.step()

    def teach(self) -> Result:
        self.stand(_BEFORE_TEACHING)
        call = self._services['teach'].call_async(Trigger.Request())
        self.bridge.wait_for('the teaching', call.done)
        answer = call.result()
        return Result(answer.success, answer.message, _BEFORE_TEACHING, self.bridge.reading.truth)

    def undock(self) -> Result:
        return self._call('undock')

    def dock(self) -> Result:
        return self._call('dock')

    def drive_to(self, pose: Pose) -> Result:
        """The pose is in the frame of the odometry."""
        goal = PoseStamped()
        goal.header.frame_id = 'odom'
        set_pose(goal.pose, pose.state)
        before = self._requests
        self._goals.publish(goal)
        self.bridge.wait_for('the goal to be taken', lambda: self._requests > before)
        seconds = self._follow(lambda: self._event['status'] in (ARRIVED, STALLED))
        return self._result(self._event['status'] == ARRIVED, self._last_report, seconds)

    def _call(self, name: str) -> Result:
        before = self._requests
        call = self._services[name].call_async(Trigger.Request())
        self.bridge.wait_for(f'{name} to begin', lambda: self._requests > before or call.done())
        seconds = self._follow(lambda: call.done() and self._event['status'] != ACTIVE)
        if not call.done():
            return self._result(False, f'out of time, at {self._last_report}', seconds)
        return self._result(call.result().success, call.result().message, seconds)

    def _follow(self, is_over: Callable[[], bool]) -> float:
        """Returns the seconds taken. The end is timed by the controller's stamp, which repeats."""
        begun = self.bridge.time
        while not (is_over() and self.bridge.time >= self._changed + _AFTER_A_MOVE):
            if self.bridge.time > begun + _TIME_LIMIT:
                return _TIME_LIMIT
            self.bridge.step()
        return max(0.0, self._changed - begun)

    @property
    def _last_report(self) -> str:
        return f'{self._event["cause"]}: {self._event["reason"]}'

    def _result(self, success: bool, message: str, seconds: float) -> Result:
        return Result(success, message, seconds, self.bridge.reading.truth)


@contextmanager
def driving(
    gazebo: Installation,
    scene: Scene,
    parameters: Settings,
    folder: Path,
    lockstep: bool = True,
    gui: bool = False,
) -> Iterator[Driver]:
    """Gazebo with sg_controller, and a recorder that writes ``bag`` in ``folder``."""
    plant = Unicycle({**parameters, 'lockstep': lockstep, 'use_sim_time': True})
    nodes = describe(plant, simulator=False, bag=str(folder / 'bag'))
    with graph.running(gazebo, scene, nodes, folder, lockstep, gui) as bridge:
        reads = {
            'scan': plant.settings['obstacle_source'] == 'scan',
            'battery_state': plant.settings['docked_when'] == 'charging',
        }
        bridge.awaited = tuple(name for name, is_read in reads.items() if is_read)
        yield Driver(bridge)
