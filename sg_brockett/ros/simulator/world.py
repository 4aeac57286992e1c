"""What the simulated robot senses besides its pose, and whether it has touched anything."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import Bool, String

from sg_brockett import wire
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.goals.goal import DOCK, MAP
from sg_brockett.parking.perception.measurements import Charging
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.wiring import BASE_LINK
from sg_brockett.plants.world.robot import is_wanted
from sg_brockett.ros import qos
from sg_brockett.ros.messages import json_message, set_pose, set_stamp
from sg_brockett.ros.plant_node import PlantNode

_BATTERY = {  # These are its status and its amperes, by whether it is charging.
    True: (BatteryState.POWER_SUPPLY_STATUS_CHARGING, 1.5),
    False: (BatteryState.POWER_SUPPLY_STATUS_DISCHARGING, -0.8),
}


class WorldOutput:
    """``then`` publishes the pose; in lockstep, once the controller has all that came before."""

    def __init__(self, node: PlantNode, then: Callable[[], None]) -> None:
        assert isinstance(node.plant, Unicycle)
        self._node = node
        self._then = then
        settings = node.settings
        scene = node.plant.scene
        self._base = settings['base_frame'] or BASE_LINK
        topics = {
            'scan': (LaserScan, scene, settings['obstacle_source'] == 'scan'),
            'costmap': (OccupancyGrid, scene and settings['obstacle_source'] == 'grid', True),
            'detected_dock_pose': (PoseStamped, settings['dock_pose'], True),
            'localization': (PoseWithCovarianceStamped, settings['localizer'], True),
            'battery_state': (
                BatteryState,
                settings['charger_pose'],
                settings['docked_when'] == 'charging',
            ),
        }
        self._publishers: dict[str, Any] = {}
        self._needed = [name for name, (_, present, needed) in topics.items() if present and needed]
        self._sent: Counter[str] = Counter()
        self._received: Counter[str] = Counter()
        for name, (kind, present, _) in topics.items():
            latched = name in ('costmap', 'localization') and not settings['lockstep']
            if present:
                profile = qos.latched() if latched else qos.loop(settings['lockstep'])
                self._publishers[name] = node.create_publisher(kind, name, profile)
        for name in self._needed if settings['lockstep'] else ():
            topic = f'{wire.SENSED_TOPIC}/{name}'
            node.create_subscription(String, topic, partial(self._on_receipt, name), qos.latched())
        self._waits = False
        self.least_clearance: float | None = None
        self._touches: bool | None = None
        if scene:
            self._contact = node.create_publisher(Bool, 'contact', qos.latched())
            self._scene = node.create_publisher(String, wire.SCENE_TOPIC, qos.latched())
            self._scene.publish(json_message(scene.as_json()))

    @property
    def is_heard(self) -> bool:
        return all(self._publishers[name].get_subscription_count() for name in self._needed)

    def reset(self) -> None:
        self.least_clearance = None

    def publish(self, robot: Any, t: float, stamp: int) -> None:
        for measurement in robot.sense(t):
            name, message = self._message(measurement)
            set_stamp(
                message.header, max(0, stamp - round((t - getattr(measurement, 'time', t)) * 1e9))
            )
            self._publishers[name].publish(message)
            self._sent[name] += is_wanted(measurement, self._node.settings)
        if robot.scene:
            self._check_contact(robot.clearance, robot.is_at_the_charger)
        self._waits = True
        self._go_on()

    def _on_receipt(self, name: str, message: String) -> None:
        self._received[name] = int(message.data)
        self._go_on()

    def _go_on(self) -> None:
        if self._waits and not (self._node.settings['lockstep'] and self._sent - self._received):
            self._waits = False
            self._then()

    def _check_contact(self, clearance: float, is_meant: bool) -> None:
        least = math.inf if self.least_clearance is None else self.least_clearance
        self.least_clearance = self.least_clearance if is_meant else min(least, clearance)
        if (clearance == 0) != self._touches:
            self._touches = clearance == 0
            self._contact.publish(Bool(data=self._touches))
            if self._touches and not is_meant:
                self._node.get_logger().warning('contact: the robot touches an obstacle')

    def _message(self, measurement: Any) -> tuple[str, Any]:
        if isinstance(measurement, Sighting):
            message: Any = (
                PoseStamped() if measurement.frame == DOCK else PoseWithCovarianceStamped()
            )
            message.header.frame_id = self._base if measurement.frame == DOCK else MAP
            set_pose(getattr(message.pose, 'pose', message.pose), measurement.pose.state)
            return 'detected_dock_pose' if measurement.frame == DOCK else 'localization', message
        if isinstance(measurement, Charging):
            status, current = _BATTERY[measurement.is_charging]
            return 'battery_state', BatteryState(power_supply_status=status, current=current)
        if hasattr(measurement, 'cells'):
            message = OccupancyGrid(data=array('b', measurement.cells.tobytes()))
            message.header.frame_id, info = self._node.settings['odom_frame'], message.info
            info.resolution, (info.height, info.width) = (
                measurement.resolution,
                measurement.cells.shape,
            )
            set_pose(info.origin, measurement.origin.state)
            return 'costmap', message
        message = LaserScan(
            ranges=array('f', measurement.ranges.tobytes()),
            angle_min=measurement.angle_min,
            angle_max=measurement.angle_min
            + measurement.angle_increment * (len(measurement.ranges) - 1),
            angle_increment=measurement.angle_increment,
            time_increment=measurement.time_increment,
            range_min=measurement.range_min,
            range_max=measurement.range_max,
        )
        message.header.frame_id = 'laser' if self._node.settings['scan_offset'] else self._base
        return 'scan', message
