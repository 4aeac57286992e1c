"""Starts Gazebo, the bridge and our nodes on this machine alone, and takes them all down again."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from examples.gazebo.bridge import Bridge
from examples.gazebo.installation import Installation
from examples.gazebo.simulator import Simulator
from examples.gazebo.world import Scene
from sg_brockett.cli.terminal import tell
from sg_brockett.errors import SgError
from sg_brockett.ros import processes
from sg_brockett.ros.graph import NodeDescription
from sg_brockett.ros.programs import STOP_SIGNALS

_LEAVING = 30.0  # A node has this many seconds to end; the recorder needs them to close its bag.


@contextmanager
def running(
    gazebo: Installation,
    scene: Scene,
    nodes: list[NodeDescription],
    folder: Path,
    lockstep: bool,
    gui: bool = False,
) -> Iterator[Bridge]:
    """The nodes write to ``nodes.log`` in ``folder``, and are stopped in their order."""
    processes.require_local(rclpy.get_rmw_implementation_identifier())
    with ExitStack() as stack:
        simulator = Simulator(stack, gazebo, scene, folder, gui)
        domain = stack.enter_context(processes.private_domain())
        environment = processes.local_environment(domain, os.environ)
        log = stack.enter_context((folder / 'nodes.log').open('w'))
        started: dict[str, subprocess.Popen[bytes]] = {}

        stack.callback(processes.adopt, dict(os.environ))
        processes.adopt(environment)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        node = rclpy.create_node('gazebo_bridge', start_parameter_services=False)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor()
        stack.callback(executor.shutdown, timeout_sec=0)
        executor.add_node(node)

        for each in reversed(nodes):
            started[each.executable] = processes.spawn(processes.command_of(each), environment, log)
            stack.callback(processes.stop, started[each.executable], _LEAVING)

        def spin(seconds: float) -> None:
            executor.spin_once(timeout_sec=seconds)
            for name, process in started.items():
                if process.poll() is not None:
                    raise SgError(f'{name} has ended; see {log.name}')

        yield Bridge(node, spin, simulator, lockstep, paced=gui or not lockstep)


def new_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True)
    except OSError as error:
        raise SgError(f'cannot make the new folder {path}: {error.strerror}') from None
    return path


def run_program(main: Callable[[], int]) -> None:
    """A signal unwinds ``main``, so that it stops what it has started. An error is one line."""
    for number in STOP_SIGNALS:
        signal.signal(number, _leave)
    try:
        sys.exit(main())
    except SgError as error:
        tell(f'gazebo: {error}')
        sys.exit(2)


def _leave(received: int, _: object) -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # Ctrl-C may come from make as well as the terminal.
    sys.exit(128 + received)
