"""Answers each state with a control, and sends zero when the states stop."""

from __future__ import annotations

from typing import Any

from rclpy.duration import Duration
from std_srvs.srv import Trigger

from sg_brockett import wire
from sg_brockett.control.clock import StateClock
from sg_brockett.control.controller import Controller
from sg_brockett.control.status import ACTIVE, STALE, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import resolve
from sg_brockett.ros import qos
from sg_brockett.ros.controller.ports import ControlOutput, Sample, StateInput
from sg_brockett.ros.controller.reporter import Reporter
from sg_brockett.ros.messages import message_class
from sg_brockett.ros.plant_node import PlantNode

_CHORES = 0.09  # seconds between looks at the graph
_DISCOVERY = 2.0  # seconds that a first state may take without a warning
_LONGEST_TICK, _TICKS_A_TIMEOUT = 0.05, 10  # the watchdog is looked at this often
_EARLY = 1.6  # ticks, so that the zero is out within the timeout, not just after it
_LAST_ZERO = Duration(nanoseconds=300_000_000)  # for the plant to acknowledge it
_PAUSED = '/clock stands still, so the command is zero until the simulator goes on'


class ControlLoop:
    def __init__(
        self,
        node: PlantNode,
        controller: Controller,
        source: StateInput,
        output: ControlOutput,
        clock: StateClock | None = None,
    ) -> None:
        self._node, self._controller, self._input, self._output = node, controller, source, output
        self._lockstep: bool = node.settings['lockstep']
        self._clock = clock or StateClock(trust_stamps=self._lockstep)
        self._started = self._answered = node.clock.now()
        self._watched = node.clock.wall()
        self._is_overdue = node.clock.discovery_deadline(_DISCOVERY)
        self._heard: float | None = None
        self._is_paused = False
        self._chores_due, self._excused, self._closed = 0.0, 0.0, False
        self._blocked: Report | None = None
        self._held_up: Report | None = None
        """Why states seem to have stopped, if this node itself could not take them."""
        self._reporter = Reporter(node, source.topic, output.topic)
        self._reporter.publish_parameters(node.settings)
        self._reporter.follow(self._report)
        kind, profile = message_class(source.kind), qos.state_input(self._lockstep)
        self._listen(kind, profile)
        node.create_service(Trigger, '~/cancel', self._on_cancel)
        self._timer = node.every(self._tick, self._on_tick)

    @property
    def _tick(self) -> float:
        return min(_LONGEST_TICK, float(self._node.settings['state_timeout']) / _TICKS_A_TIMEOUT)

    @property
    def _report(self) -> Report:
        """The controller's own, unless its control cannot reach the plant."""
        own = self._controller.report
        return self._blocked or (own.status != STALE and self._output.problem) or own

    def _listen(self, kind: Any, profile: Any) -> None:
        self._node.listen(kind, self._input.name, self._on_state, profile)

    def _on_state(self, data: bytes) -> None:
        if sample := self._read(data):
            self._answer(sample)

    def _read(self, data: bytes) -> Sample | None:
        try:
            return None if self._closed else self._input.read(data)
        except wire.MALFORMED:
            reason = f'a message on {self._input.topic} cannot be read: {wire.why_unreadable(data)}'
            return Sample(self._reporter.last.stamp, (), Cause.UNREADABLE.because(reason))

    def _answer(self, sample: Sample) -> None:
        """The hot path: publish first, report afterwards."""
        now, controller = self._node.clock.now(), self._controller
        # If this process was frozen, its queued states arrive before the watchdog's next tick.
        if silent := self._watch(now, 0.0):  # its whole length, for the replay
            self._reporter.event('status', self._report, silent=silent)
        if self._heard and now - self._heard > self._node.settings['state_timeout']:
            self._on_recovery(now - self._heard)
        self._heard, self._held_up = now, None
        self._is_paused = False
        before = self._clock.seconds
        t = self._clock.tick(sample.stamp, round(self._node.clock.wall() * 1e9))
        self._node.clock.note_state(sample.stamp, t - before)
        self._blocked = self._output.problem
        if self._blocked:
            # Having no base is an outage too, so a goal cannot lie in wait for one.
            controller.silence(now - self._answered, self._blocked)
        else:
            self._answered = now
            if not sample.flaw:
                self._before_step(t, sample)
            control = (
                controller.reject(sample.flaw) if sample.flaw else controller.step(t, sample.state)
            )
            self._output.send(control, sample.stamp, controller.report.status == ACTIVE)
            self._after_step()
        self._reporter.note(t, sample, answered=not self._blocked)
        if sample.flaw:
            self._follow(rejected=True)
        else:
            self._follow()
        self._after_answer()

    def _before_step(self, t: float, sample: Sample) -> None:
        """Tell the controller all else that has come since the last state."""

    def _after_step(self) -> None:
        """The control has just been sent."""

    def _after_answer(self) -> None:
        """Work for the next answer."""

    def _watch(self, now: float, early: float) -> float:
        """Returns the seconds without a state, if they are too many."""
        if self._lockstep:
            return 0.0  # the simulator waits for us, so silence is only a busy machine
        clock, timeout = self._node.clock, self._node.settings['state_timeout']
        silent = now - (self._heard or self._started)
        away = (clock.wall() - self._watched) * clock.speed
        self._watched = clock.wall()
        if silent <= timeout - early or not (self._heard or self._is_overdue()):
            return 0.0
        was_stale, self._blocked = self._report.status == STALE, None
        if self._heard and not was_stale and away > silent / 2:
            self._held_up = Cause.STATE_TIMEOUT.because(
                f'the controller was held up for {away:.1f} s, by its own work or by a busy '
                f'computer, and has not answered {self._input.topic}'
            )
            self._excused = silent + 2 * timeout  # the states that have queued up are ignored
        why = self._held_up if silent < self._excused else None
        self._controller.silence(silent, why or self._input.explain_silence(bool(self._heard)))
        if not was_stale:
            self._output.stop()
        self._follow(silent=silent)
        return silent

    def _watch_the_clock(self, early: float) -> None:
        """The goal waits while /clock stands, but the plant gets a zero in case it does not."""
        timeout = self._node.settings['state_timeout']
        was_paused = self._is_paused
        self._is_paused = not self._lockstep and self._node.clock.has_stood_for(timeout - early)
        if self._is_paused and not was_paused:
            self._output.stop()
        self._reporter.warn('clock', _PAUSED if self._is_paused else None)

    def _follow(self, **details: Any) -> None:
        self._reporter.follow(self._report, **details)

    def _on_tick(self) -> None:
        if self._closed:
            return
        clock = self._node.clock
        self._watch(clock.now(), _EARLY * self._tick)
        self._watch_the_clock(_EARLY * self._tick)
        if clock.wall() >= self._chores_due:
            self._chores_due = clock.wall() + _CHORES
            self._do_chores()
        self._follow()
        self._reporter.diagnose(self._controller.figures)

    def _do_chores(self) -> None:
        """Work that is not urgent, about ten times a second."""

    def _on_recovery(self, outage: float) -> None:
        """States have come back after this many seconds."""

    def change(self, changes: dict[str, Any]) -> None:
        """Adopt parameters that a user has set, and put that on record."""
        fixed = {name: changes[name] for name in changes.keys() - self._controller.settings.keys()}
        plant = self._node.plant
        for name, value in resolve(plant.parameters, fixed).items():
            if name in fixed and value != plant.settings[name]:
                raise ParameterError(f'{name} cannot be changed while the controller runs')
        if not (changes := {name: changes[name] for name in changes if name not in fixed}):
            return
        self._controller.configure(**changes)
        accepted = {name: self._controller.settings[name] for name in changes}
        self._record_change(accepted)
        self._node.settings.update(accepted)
        self._timer.timer_period_ns = round(self._tick * 1e9)
        self._node.get_logger().info(f'set {accepted}')
        self._reporter.publish_parameters(self._node.settings)

    def _show_parameters(self) -> None:
        """Bring the parameters in line with what the controller has made of them."""

    def _record_change(self, changes: dict[str, Any]) -> None:
        self._reporter.event('set', self._report, changes=changes)

    def _on_cancel(self, request: Any, response: Any) -> Any:
        self._controller.cancel()
        self._output.stop()
        self._reporter.event('cancel', self._report)
        self._show_parameters()
        response.success, response.message = True, self._controller.report.reason
        return response

    def close(self, executor: Any) -> None:
        self._closed = True
        self._stop_for_good()
        self._reporter.event(
            'stop',
            Cause.SHUT_DOWN.because('the controller has shut down'),
            shortened_steps=self._controller.shortened_steps,
        )

    def _stop_for_good(self) -> None:
        self._output.stop(final=True)
        if self._output.publisher:
            self._output.publisher.wait_for_all_acked(_LAST_ZERO)
