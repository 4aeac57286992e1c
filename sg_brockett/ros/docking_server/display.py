"""The poses that Nav2's docking server publishes for RViz."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseStamped

from sg_brockett.parking.geometry import Pose
from sg_brockett.ros.messages import set_pose, set_stamp
from sg_brockett.ros.plant_node import PlantNode

STAGING, DOCK, MARKER = 'staging_pose', 'dock_pose', 'filtered_dock_pose'


class Display:
    def __init__(self, node: PlantNode) -> None:
        self._node = node
        self._publishers = {
            name: node.create_publisher(PoseStamped, name, 1) for name in (STAGING, DOCK, MARKER)
        }

    def show(self, name: str, pose: Pose, frame: str) -> Any:
        """Returns the message."""
        message = PoseStamped()
        message.header.frame_id = frame
        set_stamp(message.header, self._node.get_clock().now().nanoseconds)
        set_pose(message.pose, pose.state)
        self._publishers[name].publish(message)
        return message
