"""``predicted_path``, for RViz."""

from __future__ import annotations

from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.ros.messages import set_pose, set_stamp
from sg_brockett.ros.plant_node import PlantNode

# A Path is sent after this many seconds, as it costs more than many steps of the law.
_PERIOD = 0.5


class PathOutput:
    def __init__(self, node: PlantNode) -> None:
        self._publisher = node.create_publisher(Path, node.topic_for('predicted_path'), 1)
        self._clock = node.clock
        self._due = 0.0
        self._shown = False

    @property
    def wanted(self) -> bool:
        return self._clock.wall() >= self._due and bool(self._publisher.get_subscription_count())

    def publish(self, states: Sequence[Vector], frame: str, stamp: int) -> None:
        """An empty path is sent once, to wipe the last one."""
        self._due = self._clock.wall() + _PERIOD
        if not states and not self._shown:
            return
        path = Path()
        self._shown = bool(states)
        path.header.frame_id = frame
        set_stamp(path.header, stamp)
        for state in states:
            pose = PoseStamped(header=path.header)
            set_pose(pose.pose, state)
            path.poses.append(pose)
        self._publisher.publish(path)
