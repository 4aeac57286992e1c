"""The node that integrates a plant, in real time or in lockstep with the controller."""

from __future__ import annotations

import json
import math
from collections import deque
from typing import Any

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sg_brockett import wire
from sg_brockett.control.clock import last_sample, stamp_of
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ARRIVED
from sg_brockett.errors import SgError
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros import qos
from sg_brockett.ros.messages import json_message, set_time
from sg_brockett.ros.plant_node import DeclaringNode
from sg_brockett.ros.simulator.actuators import actuator_of
from sg_brockett.ros.simulator.referee import Referee
from sg_brockett.ros.simulator.sensors import sensor_of
from sg_brockett.ros.simulator.world import WorldOutput

# In lockstep the recorder may lag this many samples, which the topics' history holds.
_MAX_LEAD = 900
_MAX_CATCH_UP = 1.0  # After a gap or a clock jump of more seconds, time goes on from the present.


class SimulatorNode(DeclaringNode):
    def __init__(self) -> None:
        super().__init__('simulator')
        self._rate, self._lockstep = self.settings['rate'], self.settings['lockstep']
        duration = self.settings['duration']
        self._last = math.inf if duration is None else last_sample(duration, self._rate)
        self._simulator = self.plant.simulator()
        self._referee = Referee(self.plant) if isinstance(self.plant, LawModel) else None
        self._control = self._zero = (0.0,) * len(self.plant.control_names)
        self._commanded = self._sample = self._origin = 0
        self._started = self._answered = False
        self._horizon = math.inf
        self._result: tuple[int, Vector] | None = None
        self._recent: deque[tuple[int, int, Vector]] = deque(maxlen=5000)
        self._actuator = actuator_of(self.plant)
        self._sensor = sensor_of(self.plant)
        self._topics = [self.resolve_topic_name(t.topic) for t in (self._sensor, self._actuator)]
        self._states = self.create_publisher(
            self._sensor.kind, self._sensor.topic, qos.loop(self._lockstep)
        )
        self._world = (
            WorldOutput(self, self._publish_state) if isinstance(self.plant, Unicycle) else None
        )
        self._controls = self._subscribe()
        self._progress = self.create_publisher(String, wire.PROGRESS_TOPIC, qos.latched())
        if self._lockstep:
            self._clock_topic = self.create_publisher(Clock, '/clock', 10)
            self._clock_message = Clock()
        if self._lockstep and self.settings['wait_for_recorder']:
            self._horizon = _MAX_LEAD
            self.create_subscription(String, wire.RECORDED_TOPIC, self._on_recorded, qos.latched())
        self._judge()
        if self.settings['stop_on_arrival'] or self._referee:
            self.create_subscription(String, wire.EVENTS_TOPIC, self._on_event, qos.events())
        self.create_service(Trigger, '~/reset', self._on_reset)
        self.every(0.1, self._on_tick)
        self.get_logger().info('waiting for a controller')

    def _subscribe(self) -> Any:
        actuator, profile = self._actuator, qos.loop(self._lockstep, 1)
        return self.create_subscription(
            actuator.kind, actuator.topic, self._on_control, profile, raw=True
        )

    def _on_tick(self) -> None:
        if self._started:
            self._report()
            return
        publishers = self.get_publishers_info_by_topic(self._topics[1])
        if self._actuator.adapt({info.topic_type for info in publishers}):
            self.destroy_subscription(self._controls)
            self._controls = self._subscribe()
        elif publishers and self._graph_is_ready():
            self._started = True
            self.get_logger().info('started')
            if not self._lockstep:
                self._origin = self.get_clock().now().nanoseconds
                self.create_timer(1 / self._rate, self._on_time)
            self._publish()

    def _graph_is_ready(self) -> bool:
        state, control = self._topics
        readers = [info.node_name for info in self.get_subscriptions_info_by_topic(state)]
        if not set(readers) - {'sg_recorder'}:
            return False
        if not self._states.get_subscription_count() or (self._world and not self._world.is_heard):
            return False
        listeners = [info.node_name for info in self.get_subscriptions_info_by_topic(control)]
        return not self.settings['wait_for_recorder'] or (
            'sg_recorder' in readers and 'sg_recorder' in listeners
        )

    @property
    def _stamp(self) -> int:
        return self._origin + stamp_of(self._sample, self._rate)

    def _on_control(self, data: bytes) -> None:
        try:
            stamp, control = self._actuator.read(data)
        except wire.MALFORMED:
            self._complain(f'a control cannot be read: {wire.why_unreadable(data)}')
            stamp, control = None, self._zero
        if len(control) != len(self._zero) or not all(map(math.isfinite, control)):
            self._complain(f'a control must be {len(self._zero)} finite numbers')
            control = self._zero
        self._control = tuple(control)
        self._commanded = self._sample
        if self._lockstep and self._started and stamp in (None, self._stamp):
            self._answered = True
            self._step_if_free()

    def _on_recorded(self, message: String) -> None:
        counts = json.loads(message.data)
        self._horizon = min(counts.get(topic, 0) for topic in self._topics) + _MAX_LEAD
        self._step_if_free()

    def _step_if_free(self) -> None:
        if self._answered and not self._result and self._sample < self._horizon:
            self._answered = False
            self._advance()
            self._publish()

    def _on_time(self) -> None:
        if self._result:
            return
        behind = (self.get_clock().now().nanoseconds - self._stamp) / 1e9
        if not -_MAX_CATCH_UP < behind < _MAX_CATCH_UP + 1 / self._rate:
            self._origin += round((behind - 1 / self._rate) * 1e9)
            behind = 1 / self._rate
            self._control = self._zero
        # Half a period of slack, so that a timer a little early or late is still one step.
        steps = min(round(behind * self._rate), self._last - self._sample)
        timeout = self.settings['command_timeout'] or math.inf
        for _ in range(int(steps)):
            # A control always gets its one period, however slow the rate.
            if (self._sample - self._commanded) / self._rate >= timeout:
                self._control = self._zero
            self._advance()
        if steps > 0:
            self._publish()

    def _judge(self) -> None:
        if self._referee:
            try:
                self._referee.note(stamp_of(self._sample, self._rate) / 1e9, self._simulator.state)
            except (ArithmeticError, ValueError) as error:
                self._complain(f'the error cannot be evaluated: {error}')

    def _advance(self) -> None:
        if self.settings['stop_on_arrival'] and self._referee and self._referee.has_seen_enough:
            self._finish(self._sample, self._simulator.state)
            return
        try:
            self._simulator.advance(self._control, 1 / self._rate)
        except (SgError, ArithmeticError) as error:
            self._complain(str(error))
            self._control = self._zero
        self._sample += 1
        self._judge()

    def _complain(self, problem: str) -> None:
        self.get_logger().warning(f'{problem}; applying zero', throttle_duration_sec=1.0)

    def _publish(self) -> None:
        if self._result:
            return
        if self._lockstep:
            set_time(self._clock_message.clock, self._stamp)
            self._clock_topic.publish(self._clock_message)
        if self._world:
            self._world.publish(
                self._simulator, stamp_of(self._sample, self._rate) / 1e9, self._stamp
            )
        else:
            self._publish_state()

    def _publish_state(self) -> None:
        self._states.publish(self._sensor.read(self._simulator, self._stamp))
        self._recent.append((self._stamp, self._sample, self._simulator.state))
        if self._sample >= self._last:
            self._finish(self._sample, self._simulator.state)

    def _on_event(self, message: String) -> None:
        event = json.loads(message.data)
        if self._referee and event['kind'] == 'set':
            self._referee.change(event['changes'])
        elif not self._referee and event['status'] == ARRIVED:
            # The event may come a few samples late; the result is the state that it is about.
            for stamp, sample, state in self._recent:
                if stamp == event['stamp'] and (not self._result or sample < self._result[0]):
                    self._finish(sample, state)

    def _finish(self, sample: int, state: Vector) -> None:
        self._result = sample, state
        self._report()

    def _report(self) -> None:
        sample, state = self._result or (self._sample, self._simulator.state)
        self._progress.publish(
            json_message(
                {
                    'time': stamp_of(sample, self._rate) / 1e9,
                    'state': state,
                    'finished': self._result is not None,
                    'least_clearance': self._world and self._world.least_clearance,
                    **(self._referee.progress() if self._referee else {}),
                }
            )
        )

    def _on_reset(self, request: Any, response: Any) -> Any:
        self._simulator = self.plant.simulator()
        self._control = self._zero
        if self._world:
            self._world.reset()
        response.success, response.message = True, f'reset to {self._simulator.state}'
        return response


create = SimulatorNode
