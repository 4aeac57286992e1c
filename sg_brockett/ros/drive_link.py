"""The controller's topics toward a drive base: poses and goals in, velocity commands out."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from sg_brockett import wire
from sg_brockett.control.controller import ACTIVE, ARRIVED, FAULT, IDLE
from sg_brockett.control.parking.regulator import PoseRegulator
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import ParameterError
from sg_brockett.ros import qos
from sg_brockett.ros.link import Link
from sg_brockett.ros.messages import COMMAND_CLASSES, POSE_CLASSES, set_pose, set_stamp

if TYPE_CHECKING:
    from sg_brockett.ros.controller import ControllerNode

_ZEROS = 4  # sent after each stop, in case one is lost; then silence lets teleoperation in
_MAX_SKEW = 2.0  # seconds between the pose's stamp and our clock that pass without a warning
_PATH_PERIOD = 0.5
_LISTENERS = ('sg_recorder', 'rosbag2_recorder')  # they subscribe to cmd_vel, but are no base


def _frame(name: bytes) -> str:
    return name.decode(errors='replace').lstrip('/')


class DriveLink(Link):
    def __init__(self, node: ControllerNode) -> None:
        pose_type = node.settings['pose_type']
        super().__init__(node, 'odom', 'cmd_vel', wire.POSE_TYPES[pose_type])
        assert isinstance(node.controller, PoseRegulator)
        self._regulator = node.controller
        self._is_odometry = pose_type == 'odometry'
        self._forced = wire.COMMAND_TYPES.get(node.settings['cmd_vel_type'])
        self._type = ''
        self._zeros = _ZEROS
        self._last_pose = b''
        self._pose_frame: bytes | None = None
        self._goal_frame = ''
        self._skew: int | None = None
        self._foreign: Any = None
        self._path_due, self._path_shown = 0.0, False
        self._path = node.create_publisher(Path, 'predicted_path', 1)
        node.listen(POSE_CLASSES[pose_type], 'odom', self._on_pose, qos.state_input(node.lockstep))
        self._goals = self._subscribe_to_goals()
        self._find_base()

    def _subscribe_to_goals(self) -> Any:
        return self._node.create_subscription(PoseStamped, 'goal_pose', self._on_goal, 1, raw=True)

    def on_recovery(self, outage: float) -> None:
        # DDS would still deliver a goal sent into the outage, but not to a new subscription.
        if outage > self._node.settings['resume_timeout']:
            self._node.destroy_subscription(self._goals)
            self._goals = self._subscribe_to_goals()

    def _on_pose(self, data: bytes) -> None:
        node = self._node
        stamp, frame, pose = wire.read_pose(data, self._is_odometry)
        if not self._is_news(stamp, data):
            return
        self._last_pose = data
        if frame != self._pose_frame:
            self._on_frame(frame)
        node.answer(stamp, pose)
        if stamp and self._skew is None and not node.lockstep:
            self._skew = stamp - node.get_clock().now().nanoseconds

    def _is_news(self, stamp: int, data: bytes) -> bool:
        """A copied, overtaken or long queued pose must neither steer nor feed the watchdog."""
        clock, outage = self._node.state_clock, self._node.settings['state_timeout'] * 1e9
        return not (
            (stamp and data == self._last_pose)
            or clock.is_late(stamp)
            or clock.is_backlog(stamp, time.monotonic_ns(), outage)
        )

    def _on_frame(self, frame: bytes) -> None:
        before, self._pose_frame = self._pose_frame, frame
        if before is None:
            problem = self._frame_problem(self._goal_frame)
        else:
            changed = _frame(before) != _frame(frame)
            problem = changed * f'the frame of the pose changed to {_frame(frame)!r}'
        if problem:
            self._refuse(problem)
            self._node.cancel(f'{problem}; send a new goal')

    def _frame_problem(self, goal_frame: str) -> str:
        pose_frame = _frame(self._pose_frame or b'')
        if not goal_frame or not pose_frame or goal_frame == pose_frame:
            return ''
        return f'the goal is in frame {goal_frame!r}, but the pose is in {pose_frame!r}'

    def _on_goal(self, data: bytes) -> None:
        _, frame, goal = wire.read_pose(data, False)
        try:
            if math.isnan(goal[2]):
                raise ParameterError('its quaternion is zero, huge or not a number')
            if problem := self._frame_problem(_frame(frame)):
                raise ParameterError(problem)
            self._node.command({'goal': goal})
            self._goal_frame = _frame(frame)
        except ParameterError as error:
            self._refuse(str(error))

    def _refuse(self, problem: str) -> None:
        self.warnings['goal'] = f'goal refused: {problem}'

    def on_change(self, changes: dict[str, Any]) -> None:
        if 'goal' in changes:
            self._goal_frame = ''
            self.warnings.pop('goal', None)

    def send(self, control: Vector, stamp: int) -> None:
        if self._regulator.status == ACTIVE or self._node.lockstep:
            self._zeros = _ZEROS
        elif self._zeros:
            self._zeros -= 1
        else:
            return
        self._publish(control, stamp)

    def _publish(self, control: Vector, stamp: int) -> None:
        self._twist.linear.x, self._twist.angular.z = control
        if self._type == wire.TWIST_STAMPED:
            node = self._node
            now = stamp if node.lockstep else node.get_clock().now().nanoseconds
            set_stamp(self._message.header, now)
        self.publisher.publish(self._message)

    def stop(self, final: bool = False) -> None:
        if self.publisher and (final or (self._zeros and not self._node.lockstep)):
            self._publish((0.0, 0.0), self._node.stamp)

    def do_chores(self) -> None:
        self._find_base()
        if self._zeros and self._regulator.status != ACTIVE:
            self.stop()
            self._zeros -= 1
        self._listen_while_parked()
        self._check_skew()
        if time.monotonic() >= self._path_due and self._path.get_subscription_count():
            self._path_due = time.monotonic() + _PATH_PERIOD
            self._publish_path()

    def _find_base(self) -> None:
        node, topic = self._node, self.control_topic
        wanted = {
            info.topic_type
            for info in node.get_subscriptions_info_by_topic(topic)
            if info.node_name not in _LISTENERS
            and (info.node_name, info.node_namespace) != (node.get_name(), node.get_namespace())
        }
        choices = [self._forced] if self._forced else [self._type, wire.TWIST_STAMPED, wire.TWIST]
        match = next((kind for kind in choices if kind in wanted), None)
        if (kind := match or self._forced) and kind != self._type:
            self._advertise(kind)
        if match and (node.lockstep or self.publisher.get_subscription_count()):
            self.obstacle = None
        elif wanted and not match:
            sent = self._forced or 'Twist or TwistStamped'
            reason = f'the base subscribes to {min(wanted)} on {topic}'
            self.obstacle = FAULT, f'{reason}, but cmd_vel_type sends {sent}'
        elif not (node.lockstep and self.publisher):
            self.obstacle = IDLE, f'waiting for a base to subscribe to {topic}'

    def _advertise(self, kind: str) -> None:
        node = self._node
        self._stop_listening()
        if self.publisher:
            self.stop(final=True)
            node.destroy_publisher(self.publisher)
        self._type, self._message = kind, COMMAND_CLASSES[kind]()
        self._twist = getattr(self._message, 'twist', self._message)
        # One deep: a command that had to wait for a broken link is worthless.
        self.publisher = node.create_publisher(
            COMMAND_CLASSES[kind], 'cmd_vel', qos.loop(node.lockstep, 1)
        )

    def _listen_while_parked(self) -> None:
        """Holding the position must not fight someone else who drives the robot away."""
        if self._regulator.status != ARRIVED or self._zeros or not self.publisher:
            self._stop_listening()
        elif self._foreign is None:
            self._foreign = self._node.listen(
                COMMAND_CLASSES[self._type], 'cmd_vel', self._on_command, qos.state_input(False)
            )

    def _stop_listening(self) -> None:
        if self._foreign is not None:
            self._node.destroy_subscription(self._foreign)
            self._foreign = None

    def _on_command(self, data: bytes) -> None:
        _, command = wire.read_twist(data, self._type == wire.TWIST_STAMPED)
        if any(command) and self._regulator.status == ARRIVED:
            self._node.cancel(f'another node has taken over {self.control_topic}')

    def _check_skew(self) -> None:
        if self._skew is None:
            return
        skew, self._skew = self._skew / 1e9, None
        self.figures['clock_skew'] = skew
        if abs(skew) <= _MAX_SKEW:
            self.warnings.pop('skew', None)
        elif 'skew' not in self.warnings:
            self.warnings['skew'] = (
                f'clock skew: pose stamps are {abs(skew):.1f} s '
                f'{"ahead of" if skew > 0 else "behind"} the controller; set use_sim_time alike on '
                'base and controller, or synchronise their clocks'
            )

    def _publish_path(self) -> None:
        poses = self._regulator.predicted_path()
        if not poses and not self._path_shown:
            return
        path, self._path_shown = Path(), bool(poses)
        path.header.frame_id = _frame(self._pose_frame or b'')
        set_stamp(path.header, self._node.stamp)
        for state in poses:
            pose = PoseStamped(header=path.header)
            set_pose(pose.pose, state)
            path.poses.append(pose)
        self._path.publish(path)
