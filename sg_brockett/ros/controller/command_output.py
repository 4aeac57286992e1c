"""Velocity commands to the base, on ``cmd_vel``."""

from __future__ import annotations

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause
from sg_brockett.ros import qos
from sg_brockett.ros.controller.base_finder import BaseFinder
from sg_brockett.ros.controller.ports import ControlOutput
from sg_brockett.ros.controller.rivals import Rivals
from sg_brockett.ros.messages import COMMAND_CLASSES
from sg_brockett.ros.plant_node import PlantNode

# Each stop sends this many zeros, in case one is lost. Then silence lets teleoperation in.
_ZEROS = 4


class CommandOutput(ControlOutput):
    def __init__(self, node: PlantNode, pose_topic: str) -> None:
        self._node, self._lockstep = node, node.settings['lockstep']
        self._forced = wire.COMMAND_TYPES.get(node.settings['cmd_vel_type'])
        self._type = ''
        self._zeros = _ZEROS
        self._stamp = 0
        self.topic = node.resolve_topic_name('cmd_vel')
        self.rivals = Rivals(node, self.topic)
        self._finder = BaseFinder(node, self.topic, pose_topic)
        self.find_base()

    def send(self, control: Vector, stamp: int, active: bool) -> None:
        self._stamp = stamp
        # A blocked robot brakes along a ramp, and silence may only follow the zeros at its end.
        if active or any(control) or self._lockstep:
            self._zeros = _ZEROS
        elif self._zeros:
            self._zeros -= 1
        else:
            return
        self._publish(control)

    def _publish(self, control: Vector) -> None:
        (v, omega), now = control, None
        self.rivals.note_own(control)
        if self._type == wire.TWIST_STAMPED:
            now = self._stamp if self._lockstep else self._node.get_clock().now().nanoseconds
        self.publisher.publish(wire.write_twist(v, omega, now))

    def stop(self, final: bool = False) -> None:
        if self.publisher and (final or (self._zeros and not self._lockstep)):
            self._publish((0.0, 0.0))

    def repeat_stop(self) -> None:
        """Send the next of the zeros that are still owed."""
        if self._zeros:
            self.stop()
            self._zeros -= 1

    def find_base(self) -> None:
        topic, finder = self.topic, self._finder
        finder.look()
        wanted = {each.kind for each in finder.candidates}
        if self._forced:
            match = self._forced if self._forced in wanted else None
        else:
            match = finder.choose(self._type)
        if (kind := match or self._forced) and kind != self._type:
            self._advertise(kind)
        if match and (self._lockstep or self.publisher.get_subscription_count()):
            self.problem = None
        elif wanted and not match:
            sent = self._forced or 'Twist or TwistStamped'
            self.problem = Cause.COMMAND_TYPE.because(
                f'the base subscribes to {min(wanted)} on {topic}, but cmd_vel_type sends {sent}'
            )
        elif not (self._lockstep and self.publisher):
            self.problem = Cause.NO_BASE.because(f'waiting for a base to subscribe to {topic}')

    def note_motion(self) -> None:
        self._finder.note_motion(self._type)

    def note_no_motion(self) -> None:
        """Where the base is in doubt, the next goal tries another."""
        self._finder.note_no_motion(self._type)

    @property
    def receivers(self) -> str:
        return self._finder.describe()

    def _advertise(self, kind: str) -> None:
        self.overhear(False)
        if self.publisher:
            self.stop(final=True)
            self._node.destroy_publisher(self.publisher)
        self._type = kind
        # One deep: a command that had to wait for a broken link is worthless.
        self.publisher = self._node.create_publisher(
            COMMAND_CLASSES[kind], 'cmd_vel', qos.loop(self._lockstep, 1)
        )

    @property
    def is_silent(self) -> bool:
        return not self._zeros

    def overhear(self, wanted: bool) -> None:
        """Listen for other nodes' commands."""
        self.rivals.listen(self._type if wanted else '')
