"""``sg_brockett run``: starts a graph, follows it to its end, and takes it down."""

from __future__ import annotations

import json
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import IO, Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from sg_brockett import wire
from sg_brockett.control.status import ARRIVED, IDLE, STALLED, Cause
from sg_brockett.errors import SgError
from sg_brockett.ros import processes, qos
from sg_brockett.ros.graph import NodeDescription
from sg_brockett.ros.programs import STOP_SIGNALS

_PATIENCE = 30.0  # Simulated time may stand still for this many seconds.
_QUEUED = 0.2  # An event that was waiting is taken within this many seconds of the last.
_BRAKING = 3.0  # A robot that has given up is followed for this many simulated seconds.


@dataclass
class Outcome:
    """A run as far as it has got."""

    status: str = IDLE
    cause: str = Cause.STARTING
    reason: str = 'starting'
    time: float = 0.0
    state: list[float] = field(default_factory=list)
    least_clearance: float | None = None
    finished: bool = False
    heard_at: float = 0.0
    """One of the controller's events last came through at this time, if any has."""
    controller_stopped: bool = False
    signal: int = 0
    arrivals: int = 0
    goes_on: bool = False
    """If true, the run has more to it than one arrival."""
    changed: float = 0.0
    """The cause last changed at this time, by the controller's clock."""
    ends_on_arrival: bool = False
    """If true, the controller's own word ends the run, as a robot's does."""
    referee: dict[str, Any] = field(default_factory=dict)
    """The simulator's last message has the verdict on any plant but a robot."""
    shortened_steps: int = 0

    @property
    def has_given_up(self) -> bool:
        """A robot drops its goal; a plain law goes on if its plant is pushed."""
        return self.status == STALLED and self.cause != Cause.LAW_STALLED

    @property
    def has_ended_in_failure(self) -> bool:
        return self.has_given_up and not self.goes_on and self.time > self.changed + _BRAKING

    @property
    def is_current(self) -> bool:
        """It is false while the events lag the simulator, or more of them may be waiting."""
        is_settled = time.monotonic() > self.heard_at + _QUEUED
        return is_settled and self.cause not in (Cause.STARTING, Cause.NO_BASE)

    def on_event(self, message: String) -> None:
        event = json.loads(message.data)
        self.heard_at = time.monotonic()
        self.controller_stopped |= event['kind'] == 'stop'
        self.shortened_steps = event.get('shortened_steps', self.shortened_steps)
        # What follows the arrival, or the simulator's end, is not part of the run.
        over = self.controller_stopped or (self.status == ARRIVED and self.ends_on_arrival)
        if not over and not (self.finished and 'silent' in event):
            self.arrivals += event['status'] == ARRIVED != self.status
            self.changed = self.changed if event['cause'] == self.cause else event['time']
            self.status, self.cause, self.reason = event['status'], event['cause'], event['reason']

    def on_progress(self, message: String) -> None:
        self.referee = progress = json.loads(message.data)
        self.time, self.state = progress['time'], progress['state']
        self.finished |= progress['finished']
        self.least_clearance = progress.get('least_clearance')


def default_middleware() -> str:
    return str(rclpy.get_rmw_implementation_identifier())


def run_graph(
    nodes: list[NodeDescription],
    environment: Mapping[str, str],
    show: Callable[[Outcome], None],
    log: IO[Any] | None = None,
    script: Callable[[Any, Outcome], Iterator[None]] | None = None,
    is_alone: bool = False,
    ends_on_arrival: bool = False,
) -> Outcome:
    """The nodes write to ``log`` if given; else only their last line is shown, on failure.

    A ``script`` acts on the graph through a node, and the run ends with it. A graph that
    ``is_alone`` gets no new goal, and so ends when the robot gives up.
    """
    outcome = Outcome(goes_on=script is not None, ends_on_arrival=ends_on_arrival)
    with ExitStack() as stack:
        for number in STOP_SIGNALS:
            before = signal.signal(number, lambda got, _: setattr(outcome, 'signal', got))
            stack.callback(signal.signal, number, before)
        running: dict[str, tuple[subprocess.Popen[bytes], IO[Any]]] = {}
        # Stopped in reverse: the controller first, so that its zero is applied and recorded.
        for node in reversed(nodes):
            output = log or stack.enter_context(tempfile.TemporaryFile('w+', errors='replace'))
            process = processes.spawn(processes.command_of(node), environment, output)
            stack.callback(processes.stop, process)
            running[node.executable] = process, output
        executor = _monitor(stack, nodes[0].namespace, environment, outcome)
        steps = script(executor.get_nodes()[0], outcome) if script else None
        latest, advanced = -1.0, time.monotonic()
        while not (outcome.finished or outcome.signal):
            begun = time.monotonic()
            executor.spin_once(timeout_sec=0.1)
            show(outcome)
            if steps and next(steps, outcome) is outcome:
                outcome.finished = outcome.ends_on_arrival = True
                outcome.goes_on = False
            outcome.finished |= is_alone and outcome.has_ended_in_failure
            _check(running, log is None, lambda code: code is not None)
            # A turn of over a second means that this process was suspended.
            if outcome.time != latest or time.monotonic() - begun > 1:
                latest, advanced = outcome.time, time.monotonic()
            elif time.monotonic() - advanced > _PATIENCE:
                raise SgError(
                    f'the graph has stood still for {_PATIENCE:g} s ({outcome.reason}); '
                    '--verbose shows what the nodes say'
                )
        # A short run can end before discovery does. The last event follows all the others.
        _spin_until(executor, lambda: bool(outcome.heard_at) or not outcome.finished)
        running['sg_controller'][0].terminate()
        _spin_until(executor, lambda: outcome.controller_stopped or not outcome.finished)
        for name in reversed(running):
            processes.stop(running[name][0], 30.0 if name == 'sg_recorder' else 5.0)
        _check(running, log is None, lambda code: code == 2)
    return outcome


def _monitor(
    stack: ExitStack, namespace: str, environment: Mapping[str, str], outcome: Outcome
) -> Any:
    processes.adopt(environment)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    stack.callback(rclpy.try_shutdown)
    node = rclpy.create_node('sg_run', namespace=f'/{namespace}', start_parameter_services=False)
    stack.callback(node.destroy_node)
    node.create_subscription(String, wire.EVENTS_TOPIC, outcome.on_event, qos.events())
    node.create_subscription(String, wire.PROGRESS_TOPIC, outcome.on_progress, qos.latched())
    executor = SingleThreadedExecutor()
    stack.callback(executor.shutdown, timeout_sec=0)
    executor.add_node(node)
    return executor


def _spin_until(executor: Any, condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 5
    while not condition() and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.05)


def _check(
    running: dict[str, tuple[subprocess.Popen[bytes], IO[Any]]],
    quote: bool,
    failed: Callable[[int | None], bool],
) -> None:
    for name, (process, output) in running.items():
        if failed(process.poll()):
            said = ''
            if quote and process.returncode > 0:
                output.seek(0)
                said = ': ' + (output.read().strip().splitlines() or [''])[-1]
            raise SgError(f'{name} ended with exit code {process.returncode}{said}')
