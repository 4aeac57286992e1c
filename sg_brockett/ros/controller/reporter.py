"""What the controller tells the world: status, diagnostics, its parameters and its events."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import String

from sg_brockett import __version__, wire
from sg_brockett.control.status import BLOCKED, FAULT, STALE, STALLED, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.ros import qos
from sg_brockett.ros.controller.ports import Sample
from sg_brockett.ros.messages import json_message, set_stamp
from sg_brockett.ros.plant_node import PlantNode

_LEVELS = {
    BLOCKED: DiagnosticStatus.WARN,
    STALLED: DiagnosticStatus.WARN,
    STALE: DiagnosticStatus.STALE,
    FAULT: DiagnosticStatus.ERROR,
}
_DIAGNOSTICS_PERIOD = 1.0  # Diagnostics usually come once a second in ROS.
# Most goals begin by waiting for their frame, so that is logged only after these seconds.
GRACE = 1.0
_AWAITED = (Cause.NO_DOCK, Cause.NO_TRANSFORM)


class Reporter:
    def __init__(self, node: PlantNode, state_topic: str, control_topic: str) -> None:
        self._node = node
        self._topics = {'state_topic': state_topic, 'control_topic': control_topic}
        if node.settings.get('obstacle_source') == 'scan':
            self._topics['scan_topic'] = node.resolve_topic_name('scan')
        self._status = node.create_publisher(String, 'status', qos.latched(1))
        self._events = node.create_publisher(String, wire.EVENTS_TOPIC, qos.events())
        self._parameters = node.create_publisher(String, wire.PARAMETERS_TOPIC, qos.latched())
        self._diagnostics = node.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self._told = Report('', '', '')
        self._warnings: dict[str, str] = {}
        self._diagnosed = self._time = 0.0
        self._answers = 0
        self._log_at = math.inf
        self._first_stamp: int | None = None
        self.last = Sample(0, ())
        self.figures: dict[str, float] = {}
        """The node's own figures go beside the controller's."""

    def note(self, t: float, sample: Sample, answered: bool) -> None:
        self._time, self.last = t, sample
        self._answers += answered
        if answered and self._first_stamp is None:
            self._first_stamp = sample.stamp

    def warn(self, subject: str, warning: str | None) -> None:
        """It stands in the diagnostics until the next one on its subject; None withdraws it."""
        if warning == self._warnings.get(subject):
            return
        self._diagnosed = 0.0
        if warning:
            self._warnings[subject] = warning
            self._node.get_logger().warning(warning)
        else:
            del self._warnings[subject]

    def publish_parameters(self, settings: Settings) -> None:
        versions = {'format_version': wire.FORMAT_VERSION, 'package_version': __version__}
        self._parameters.publish(json_message({**versions, **self._topics, 'parameters': settings}))

    def repeat(self, settings: Settings) -> None:
        """Publish again what is latched, as the node has been silent."""
        self.publish_parameters(settings)
        self._told = Report('', '', '')

    def follow(self, report: Report, **details: Any) -> None:
        if report != self._told:
            self.event('status', report, **details)

    def event(self, kind: str, report: Report, **details: Any) -> None:
        """Put on record something that happened after the last state."""
        self._events.publish(
            json_message(
                {
                    'kind': kind,
                    **report._asdict(),
                    'time': self._time,
                    'stamp': self.last.stamp,
                    'first_stamp': self._first_stamp,
                    'samples': self._answers,
                    'state': self.last.state,
                    **details,
                }
            )
        )
        if report == self._told:
            return
        if report.status != self._told.status:
            self._status.publish(String(data=report.status))
        self._told = report
        self._diagnosed = 0.0
        self._log_at = self._node.clock.wall() + GRACE * (report.cause in _AWAITED)
        self._log()

    def _log(self) -> None:
        if self._node.clock.wall() < self._log_at:
            return
        self._log_at = math.inf
        (status, _, reason) = self._told
        if status in _LEVELS:
            self._node.get_logger().warning(f'{status}: {reason}')
        else:
            self._node.get_logger().info(f'{status}: {reason}')

    def diagnose(self, figures: Callable[[], dict[str, float]]) -> None:
        """Publish the diagnostics once a second, and after each change."""
        self._log()
        if self._node.clock.wall() - self._diagnosed < _DIAGNOSTICS_PERIOD:
            return
        self._diagnosed = self._node.clock.wall()
        node = self._node
        report = self._told
        calm = DiagnosticStatus.WARN if self._warnings else DiagnosticStatus.OK
        values = {**report._asdict(), 'states_answered': self._answers, **figures(), **self.figures}
        message = DiagnosticArray(
            status=[
                DiagnosticStatus(
                    level=_LEVELS.get(report.status, calm),
                    name=node.get_fully_qualified_name(),
                    message='; '.join(
                        [f'{report.status}: {report.reason}', *self._warnings.values()]
                    ),
                    hardware_id=node.plant.name,
                    values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
                )
            ]
        )
        set_stamp(message.header, node.get_clock().now().nanoseconds)
        self._diagnostics.publish(message)
