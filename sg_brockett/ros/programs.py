"""The node programs: start-up, signals, and the ways out."""

from __future__ import annotations

import gc
import importlib
import os
import signal
import sys
from contextlib import ExitStack

from sg_brockett.errors import ParameterError, SgError
from sg_brockett.ros import require_ros

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_MODULES = {
    'sg_controller': 'controller_node',
    'sg_simulator': 'simulator.node',
    'sg_recorder': 'recorder',
    'sg_docking_server': 'docking_server.node',
}
_LEAVING = 10  # A node may take this many seconds to end, once its last messages are out.


def _spin(module: str) -> None:
    # The matrices are small, and idle BLAS threads would spin on the robot's other cores.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    # The nodes choose types and QoS by the graph. A plain client of a Fast DDS discovery server is
    # told only of the topics that it already uses. Without such a server this changes nothing.
    os.environ['ROS_SUPER_CLIENT'] = 'TRUE'
    require_ros()
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    # rclpy's own handler shuts the context down, after which no zero command can be sent. Ours
    # only takes note; each node has a steady timer, so the loop soon sees it.
    signals: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ParameterError(
            f'ROS refuses the arguments: {" ".join(str(error).split())} (ROS wants a list all of '
            'one type, as in [0.0, 0.0, 0.2], and a UTF-8 file; the launch files take either)'
        ) from None
    with ExitStack() as stack:  # Each step out is taken, even if one before it raises.
        stack.callback(rclpy.try_shutdown)
        node = importlib.import_module(f'sg_brockett.ros.{module}').create()
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor()
        # The executor's finaliser would shut it down far too late.
        stack.callback(executor.shutdown, timeout_sec=0)
        executor.add_node(node)
        # Fast DDS can spin for ever in deleting a participant whose peers are leaving too.
        # SIGALRM has no handler, so it ends the process even there.
        stack.callback(signal.alarm, _LEAVING)
        stack.callback(node.close, executor)
        gc.freeze()  # A full collection would walk all that was imported, while the robot waits.
        while not signals:
            executor.spin_once()


def run(name: str) -> int:
    if {'-h', '--help'} & set(sys.argv[1:]):
        print(f'usage: {name} --ros-args -p name:=value ...  (see sg_brockett parameters PLANT)')
        return 0
    try:
        _spin(_MODULES[name])
    except SgError as error:
        print(f'{name}: {error}', file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        print(f'{name}: {error.name} is missing; install it with rosdep or pip', file=sys.stderr)
        return 2
    return 0


def controller() -> int:
    return run('sg_controller')


def simulator() -> int:
    return run('sg_simulator')


def docking_server() -> int:
    return run('sg_docking_server')


def recorder() -> int:
    return run('sg_recorder')


if __name__ == '__main__':
    sys.exit(run(sys.argv.pop(1)))
