"""The docking server's process, and stand-ins for the rest of Nav2."""

import math

import numpy as np
import yaml
from geometry_msgs.msg import Point32, PolygonStamped, PoseStamped, Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future
from scipy.spatial.transform import Rotation

from sg_brockett.parking.geometry import Pose, compose, relative
from sg_brockett.ros import processes, qos
from sg_brockett.ros.graph import NodeDescription
from sg_brockett.ros.messages import set_stamp

from support.actions import Call
from support.harness import Robot, pose_of
from support.world import Tf, planar_link, stamped

ODOM_IN_MAP = Pose(2 + 1j, -1.0)
CHARGER = {'plugin': 'opennav_docking::SimpleChargingDock', 'use_battery_status': False}
NO_COSTMAP = {'controller': {'use_collision_detection': False}, 'autostart_node': True}


def in_map(*pose):
    return list(compose(ODOM_IN_MAP, Pose.of(pose)).state)


class Stack:
    """A robot whose poses come by TF, and the server with this section of Nav2's file."""

    def __init__(self, ros, folder, section, **environment):
        self.ros, self.robot = ros, Robot(ros)
        tf, self.package = Tf(ros), 'opennav_docking_msgs' if environment else 'nav2_msgs'

        def send(odometry):
            pose, stamp = Pose.of(pose_of(odometry)), self.robot.stamp
            tf.send(planar_link('odom', 'base_link', pose, stamp))
            tf.send(planar_link('map', 'odom', ODOM_IN_MAP, stamp + 10**9))

        self.robot.spoil = send
        clock = {'use_sim_time': bool(ros.time)}
        file = folder / 'nav2_params.yaml'
        file.write_text(yaml.safe_dump({'docking_server': {'ros__parameters': section | clock}}))
        command = processes.command_of(NodeDescription('sg_docking_server', '', {}))
        self.process = ros.spawn([*command, '--params-file', file], **environment)

    def is_ready(self):
        self.ros.becomes(self.ros.statuses(), 'idle')
        self.robot.idle_for(0.3)

    def change(self, name):
        request = ChangeState.Request(
            transition=Transition(id=getattr(Transition, f'TRANSITION_{name}'))
        )
        return self.ros.call(ChangeState, 'docking_server/change_state', request).success

    def state(self):
        return self.ros.call(
            GetState, 'docking_server/get_state', GetState.Request()
        ).current_state.label

    def dock(self, name=None, **fields):
        return Call(
            self.ros,
            'DockRobot',
            '',
            self.package,
            use_dock_id=bool(name),
            dock_id=name or '',
            **fields,
        )

    def undock(self, **fields):
        return Call(self.ros, 'UndockRobot', '', self.package, **fields)


class Navigator:
    """It drives straight along x, or aborts while ``failures`` are left."""

    def __init__(self, stack):
        from nav2_msgs.action import NavigateToPose

        node, self._robot = stack.ros.node, stack.robot
        self.goals, self.failures, self.cancels, self._running = [], 0, 0, None
        self._result, self._commands = (
            NavigateToPose.Result,
            node.create_publisher(Twist, 'cmd_vel', 1),
        )
        self._executor = stack.ros.executor
        server = ActionServer(
            node,
            NavigateToPose,
            'navigate_to_pose',
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        stack.ros.callback(server.destroy)
        node.create_timer(0.05, self._drive)

    async def _execute(self, handle):
        self.goals.append(relative(Pose.of(pose_of(handle.request.pose)), ODOM_IN_MAP))
        self._running = handle, Future(executor=self._executor)
        await self._running[1]
        return self._result()

    def _drive(self):
        if not self._running:
            return
        (handle, ended), command = self._running, Twist()
        if handle.is_cancel_requested:
            self.cancels += 1
            handle.canceled()
        elif self.failures:
            self.failures -= 1
            handle.abort()
        elif self._robot.base.state[0] > self.goals[-1].position.real - 0.1:
            handle.succeed()
        else:
            command.linear.x = 0.21
        self._commands.publish(command)
        if not handle.is_active:
            self._running = None
            ended.set_result(None)


def tag_sender(ros):
    """With a tag's own axes, whose z leads into the dock."""
    publisher = ros.node.create_publisher(PoseStamped, 'detected_dock_pose', 10)

    def send(pose, stamp):
        message = stamped(pose.state, 'base_link', stamp)
        q = message.pose.orientation
        turn = Rotation.from_euler('ZYZ', (pose.yaw, math.pi / 2, -math.pi / 2))
        q.x, q.y, q.z, q.w = turn.as_quat().tolist()
        publisher.publish(message)

    return send


def publish_costmap(stack, wall):
    """Of 5 cm cells, with a wall from this x on; and the footprint, as Nav2 has both."""
    node, robot = stack.ros.node, stack.robot
    cells = np.where(np.arange(80) * 0.05 - 1 > wall - 0.025, 100, 0).astype(np.int8)
    grid = OccupancyGrid(data=np.tile(cells, 40).tolist())
    grid.header.frame_id, info = 'odom', grid.info
    info.resolution, info.width, info.height = 0.05, 80, 40
    info.origin.position.x = info.origin.position.y = -1.0
    stack.grids = node.create_publisher(OccupancyGrid, 'local_costmap/costmap', qos.latched())
    stack.grids.publish(grid)
    outlines = node.create_publisher(PolygonStamped, 'local_costmap/published_footprint', 1)

    def send():
        message, pose = PolygonStamped(), Pose.of(robot.base.state)
        message.header.frame_id = 'odom'
        set_stamp(message.header, robot.stamp)
        for corner in (0.15 + 0.1j, -0.1 + 0.1j, -0.1 - 0.1j, 0.15 - 0.1j):
            x, y, _ = compose(pose, Pose(corner, 0.0)).state
            message.polygon.points.append(Point32(x=x, y=y))
        outlines.publish(message)

    node.create_timer(0.2, send)
