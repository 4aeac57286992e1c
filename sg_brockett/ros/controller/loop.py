"""The steps that the loops of all plants share. Whoever owns them calls them in order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from std_srvs.srv import Trigger

from sg_brockett import wire
from sg_brockett.control.clock import StateClock
from sg_brockett.control.controller import Controller
from sg_brockett.control.status import ACTIVE, STALE, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import resolve
from sg_brockett.ros.controller.ports import ControlOutput, Sample, StateInput
from sg_brockett.ros.controller.reporter import Reporter
from sg_brockett.ros.controller.watchdog import Watchdog
from sg_brockett.ros.plant_node import PlantNode

SHUT_DOWN = Cause.SHUT_DOWN.because('the controller has shut down')
_LONGEST_TICK_SECONDS = 0.05
_TICKS_PER_TIMEOUT = 10
_EARLY_TICKS = 1.6  # The zero has to be out within the timeout, and not just after it.
_ACKNOWLEDGEMENT_TIMEOUT = Duration(nanoseconds=300_000_000)
_PAUSED = '/clock stands still, so the command is zero until the simulator goes on'


class ControlLoop:
    """``explain`` adds to each report what the owner knows of its cause."""

    def __init__(
        self,
        node: PlantNode,
        controller: Controller,
        source: StateInput,
        output: ControlOutput,
        clock: StateClock,
        explain: Callable[[Report], Report] = lambda report: report,
    ) -> None:
        self._node = node
        self._controller = controller
        self._input = source
        self._output = output
        self._clock = clock
        self._explain = explain
        self._lockstep: bool = node.settings['lockstep']
        self.reporter = Reporter(node, source.topic, output.topic)
        self.blocked: Report | None = None
        """This is why the last state could not be answered, if it could not."""
        self.is_paused = False
        self.is_closed = False

    def start(self, tick: Callable[[], None], cancel: Callable[[], None]) -> None:
        """Begin to wait for states. ``cancel`` serves ``~/cancel``."""

        def on_cancel(request: Any, response: Any) -> Any:
            cancel()
            response.success = True
            response.message = self._controller.report.reason
            return response

        self._watchdog = Watchdog(self._node, self._input)
        self._answered = self._node.clock.now()
        self.reporter.publish_parameters(self._node.settings)
        self.follow()
        self._node.create_service(Trigger, '~/cancel', on_cancel)
        self._timer = self._node.every(self._tick, lambda: None if self.is_closed else tick())

    @property
    def _tick(self) -> float:
        timeout: float = self._node.settings['state_timeout']
        return min(_LONGEST_TICK_SECONDS, timeout / _TICKS_PER_TIMEOUT)

    @property
    def report(self) -> Report:
        """It is the controller's own, unless its control cannot reach the plant."""
        own = self._controller.report
        return self._explain(self.blocked or (own.status != STALE and self._output.problem) or own)

    def follow(self, **details: Any) -> None:
        """Put the report on record if it has changed."""
        self.reporter.follow(self.report, **details)

    def record(self, kind: str, **details: Any) -> None:
        self.reporter.event(kind, self.report, **details)

    def read(self, data: bytes) -> Sample | None:
        try:
            return None if self.is_closed else self._input.read(data)
        except wire.MALFORMED:
            reason = f'a message on {self._input.topic} cannot be read: {wire.why_unreadable(data)}'
            return Sample(self.reporter.last.stamp, (), Cause.UNREADABLE.because(reason))

    def watch(self, now: float, is_tick: bool = False) -> float:
        """Stop the plant if the states have stopped, and return for how many seconds they have.

        Call it before each state too: those of a frozen process arrive before its next tick.
        """
        if self._lockstep:
            return 0.0  # The simulator waits for us, so silence is only a busy machine.
        if silent := self._watchdog.silence(now, is_tick * _EARLY_TICKS * self._tick):
            is_new = self.report.status != STALE
            self.blocked = None
            self._controller.silence(silent, self._watchdog.explain(silent, is_new))
            if is_new:
                self._output.stop()
        return silent

    def waited(self, now: float) -> float:
        """Returns the seconds without a state. In lockstep the plant has not moved in them."""
        return 0.0 if self._lockstep else self._watchdog.waited(now)

    def watch_the_clock(self) -> None:
        """The goal waits while /clock stands, but the plant gets a zero in case it does not."""
        patience = self._node.settings['state_timeout'] - _EARLY_TICKS * self._tick
        was_paused = self.is_paused
        self.is_paused = not self._lockstep and self._node.clock.has_stood_for(patience)
        if self.is_paused and not was_paused:
            self._output.stop()
        self.reporter.warn('clock', _PAUSED if self.is_paused else None)

    def admit(self, sample: Sample, now: float) -> tuple[float, float]:
        """Returns the time of this state, and the seconds of the outage that it ends, or zero."""
        outage = self._watchdog.feed(now)
        self.is_paused = False
        before = self._clock.seconds
        t = self._clock.tick(sample.stamp, round(self._node.clock.wall() * 1e9))
        self._node.clock.note_state(sample.stamp, t - before)
        self.blocked = self._output.problem
        if self.blocked:
            # Having no base is an outage too, so a goal cannot lie in wait for one.
            self._controller.silence(now - self._answered, self.blocked)
        else:
            self._answered = now
        return t, outage

    def answer(self, t: float, sample: Sample) -> None:
        """Send the control for the state that has just been admitted. Reports come afterwards."""
        controller = self._controller
        if not self.blocked:
            control = (
                controller.reject(sample.flaw) if sample.flaw else controller.step(t, sample.state)
            )
            self._output.send(control, sample.stamp, controller.report.status == ACTIVE)
        self.reporter.note(t, sample, answered=not self.blocked)

    def configure(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Give the controller parameters that a user has set. Returns those that it has taken."""
        fixed = {name: changes[name] for name in changes.keys() - self._controller.settings.keys()}
        plant = self._node.plant
        for name, value in resolve(plant.parameters, fixed).items():
            if name in fixed and value != plant.settings[name]:
                raise ParameterError(f'{name} cannot be changed while the controller runs')
        if live := {name: changes[name] for name in changes if name not in fixed}:
            self._controller.configure(**live)
        return {name: self._controller.settings[name] for name in live}

    def adopt(self, accepted: dict[str, Any], **details: Any) -> None:
        """Put what ``configure`` has returned on record, and into the node's settings."""
        if not accepted:
            return
        self.record('set', changes=accepted, **details)
        self._node.settings.update(accepted)
        self._timer.timer_period_ns = round(self._tick * 1e9)
        self._node.get_logger().info(f'set {accepted}')
        self.reporter.publish_parameters(self._node.settings)

    def cancel(self) -> None:
        self._controller.cancel()
        self._output.stop()
        self.record('cancel')

    def stop_for_good(self) -> None:
        self._output.stop(final=True)
        if self._output.publisher:
            self._output.publisher.wait_for_all_acked(_ACKNOWLEDGEMENT_TIMEOUT)

    def close(self) -> None:
        self.is_closed = True
        self.stop_for_good()
        self.reporter.event('stop', SHUT_DOWN, shortened_steps=self._controller.shortened_steps)
