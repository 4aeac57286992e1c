"""sg_controller: a thin shell that connects a controller to its topics."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from std_srvs.srv import Trigger

from sg_brockett.control.clock import StateClock
from sg_brockett.control.controller import FAULT, IDLE, STALE
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.ros.drive_link import DriveLink
from sg_brockett.ros.link import JointStateLink, Link
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.ros.reporter import Reporter

_LINKS: dict[str, Callable[[ControllerNode], Link]] = {
    'joint_state': JointStateLink,
    'drive': DriveLink,
}
_CHORES = 0.09  # seconds between looks at the graph
_DISCOVERY = 2.0  # seconds that a first state may take without a warning


class ControllerNode(PlantNode):
    def __init__(self) -> None:
        super().__init__('controller')
        self.controller = self.plant._controller()
        self.lockstep: bool = self.settings['lockstep']
        self.state_clock = StateClock(trust_stamps=self.lockstep)
        self.samples = self.stamp = 0
        self.first_stamp: int | None = None
        self.state: Vector = ()
        self._started = self._answered = time.monotonic_ns()
        self._heard: int | None = None
        self._chores_due = 0.0
        self._imposed: tuple[str, str] | None = None
        self.link = _LINKS[self.plant._wiring](self)
        self.reporter = Reporter(self)
        self.create_service(Trigger, '~/cancel', self._on_cancel)
        self._timer = self.every(self._tick, self._on_tick)

    @property
    def _tick(self) -> float:
        """Seconds between looks at the watchdog."""
        return min(0.05, float(self.settings['state_timeout']) / 10)

    @property
    def status(self) -> tuple[str, str]:
        """The controller's status and reason, unless the node knows of a deeper cause."""
        own = self.controller.status, self.controller.reason
        obstacle = None if own[0] == STALE else self.link.obstacle
        return self._imposed or obstacle or own

    def answer(self, stamp: int, state: Vector, flaw: str = '') -> None:
        """The hot path: publish first, report afterwards. ``flaw`` says why a state is empty."""
        now = time.monotonic_ns()
        # If this process was frozen, its queued states arrive before the watchdog's next tick.
        self._watch(now, 0.0)
        if self._heard and now - self._heard > self.settings['state_timeout'] * 1e9:
            self.link.on_recovery((now - self._heard) / 1e9)
        self._heard = now
        t = self.state_clock.tick(stamp, now)
        if self.link.obstacle:
            # Having no base is an outage too, so a goal cannot lie in wait for one.
            self.controller.silence((now - self._answered) / 1e9, '')
            self._imposed = self.link.obstacle
        else:
            self._answered, self._imposed = now, (FAULT, flaw) if flaw else None
            self.link.send(self.controller.step(t, state), stamp)
            self.samples += 1
            if self.first_stamp is None:
                self.first_stamp = stamp
        self.stamp, self.state = stamp, state
        self.reporter.follow_status()

    def _watch(self, now: int, early: float) -> None:
        if self.lockstep:
            return  # the simulator waits for us, so silence is only a busy machine
        silent = (now - (self._heard or self._started)) / 1e9
        timeout = self.settings['state_timeout']
        if silent <= (timeout - early if self._heard else max(timeout, _DISCOVERY)):
            return
        was_stale, self._imposed = self.status[0] == STALE, None
        self.controller.silence(silent, self.link.describe_silence(self._heard is not None))
        if not was_stale:
            self.link.stop()
        self.reporter.follow_status(silent=silent)

    def _on_tick(self) -> None:
        # Early, so that the zero is out within the timeout, not just after it.
        self._watch(time.monotonic_ns(), 1.6 * self._tick)
        if time.monotonic() >= self._chores_due:
            self._chores_due = time.monotonic() + _CHORES
            self.link.do_chores()
        self.reporter.on_tick()

    def command(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Change the controller's goal or settings, put that on record, and return it typed."""
        self.controller.configure(**changes)
        changed = {name: self.controller._settings[name] for name in changes}
        self.link.on_change(changed)
        self.reporter.event('set', changes=changed)
        return changed

    def change(self, changes: dict[str, Any]) -> None:
        accepted = self.command(changes)
        self.settings.update(accepted)
        self._timer.timer_period_ns = round(self._tick * 1e9)
        self.get_logger().info(f'set {accepted}')
        self.reporter.publish_parameters()

    def cancel(self, reason: str) -> None:
        self.controller.cancel(reason)
        self.link.stop()
        self.reporter.event('cancel')

    def _on_cancel(self, request: Any, response: Any) -> Any:
        self.cancel('cancelled')
        response.success, response.message = True, self.controller.reason
        return response

    def close(self, executor: Any) -> None:
        self.link.stop(final=True)
        self._imposed = IDLE, 'the controller has shut down'
        self.reporter.event('stop')
        if self.link.publisher:
            self.link.publisher.wait_for_all_acked(Duration(nanoseconds=300_000_000))


create = ControllerNode
