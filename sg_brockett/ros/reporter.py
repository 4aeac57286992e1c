"""What the controller tells the world: status, diagnostics, its parameters and its events."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import String

from sg_brockett import __version__, wire
from sg_brockett.control.controller import FAULT, STALE, STALLED
from sg_brockett.ros import qos
from sg_brockett.ros.messages import json_message, set_stamp

if TYPE_CHECKING:
    from sg_brockett.ros.controller import ControllerNode

_LEVELS = {
    STALLED: DiagnosticStatus.WARN,
    STALE: DiagnosticStatus.STALE,
    FAULT: DiagnosticStatus.ERROR,
}


class Reporter:
    def __init__(self, node: ControllerNode) -> None:
        self._node = node
        self._status = node.create_publisher(String, 'status', qos.latched(1))
        self._events = node.create_publisher(String, wire.EVENTS_TOPIC, qos.events())
        self._parameters = node.create_publisher(String, wire.PARAMETERS_TOPIC, qos.latched())
        self._diagnostics = node.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self._told = ('', '')
        self._warned: dict[str, str] = {}
        self._diagnosed = 0.0
        self.publish_parameters()
        self.follow_status()

    def publish_parameters(self) -> None:
        node = self._node
        self._parameters.publish(
            json_message(
                {
                    'format_version': wire.FORMAT_VERSION,
                    'package_version': __version__,
                    'state_topic': node.link.state_topic,
                    'control_topic': node.link.control_topic,
                    'parameters': node.settings,
                }
            )
        )

    def follow_status(self, **details: Any) -> None:
        if self._node.status != self._told:
            self.event('status', **details)

    def event(self, kind: str, **details: Any) -> None:
        """Put on record something that happened after the last state answered."""
        node = self._node
        status, reason = told = node.status
        self._events.publish(
            json_message(
                {
                    'kind': kind,
                    'status': status,
                    'reason': reason,
                    'time': node.state_clock.seconds,
                    'stamp': node.stamp,
                    'first_stamp': node.first_stamp,
                    'samples': node.samples,
                    'state': node.state,
                    **details,
                }
            )
        )
        if told == self._told:
            return
        if status != self._told[0]:
            self._status.publish(String(data=status))
        self._told = told
        if status in _LEVELS:
            node.get_logger().warning(f'{status}: {reason}')
        else:
            node.get_logger().info(f'{status}: {reason}')
        self._diagnosed = 0.0

    def on_tick(self) -> None:
        self.follow_status()
        warnings = self._node.link.warnings
        if warnings != self._warned:
            for warning in set(warnings.values()) - set(self._warned.values()):
                self._node.get_logger().warning(warning)
            self._warned, self._diagnosed = dict(warnings), 0.0
        if time.monotonic() - self._diagnosed >= 1.0:
            self._diagnosed = time.monotonic()
            self._diagnose()

    def _diagnose(self) -> None:
        node = self._node
        status, reason = node.status
        warnings = list(node.link.warnings.values())
        calm = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
        values = {
            'status': status,
            'reason': reason,
            'states_answered': node.samples,
            **node.controller.figures(),
            **node.link.figures,
        }
        message = DiagnosticArray(
            status=[
                DiagnosticStatus(
                    level=_LEVELS.get(status, calm),
                    name=node.get_fully_qualified_name(),
                    message='; '.join([f'{status}: {reason}', *warnings]),
                    hardware_id=node.plant.name,
                    values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
                )
            ]
        )
        set_stamp(message.header, node.get_clock().now().nanoseconds)
        self._diagnostics.publish(message)
