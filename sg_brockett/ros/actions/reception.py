"""Acknowledges goals in a thread of its own, as a behaviour tree allows only 20 ms for that."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from sg_brockett.ros.actions.call import Call
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.ros.steady_node import SteadyNode

_LAST_ANSWERS = 0.2  # On the way out, a client gets this many seconds to fetch a result.


class Reception:
    """``begin`` gets each call in the thread of ``node``. An executor needs a node of its own."""

    def __init__(
        self, node: PlantNode, kinds: Mapping[str, Any], begin: Callable[[Call], None]
    ) -> None:
        self._begin = begin
        self._is_open = True
        self._waiting: deque[Call | Exception] = deque()
        self._bell = node.create_guard_condition(self._hand_over)
        self._node = SteadyNode(
            'actions',
            cli_args=['--ros-args', '-r', f'__node:={node.get_name()}_actions'],
            # It times nothing, and a second reader of /clock would compete with the loop.
            parameter_overrides=[Parameter('use_sim_time', value=False)],
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._servers = [
            ActionServer(
                self._node,
                kind,
                name.replace('~', node.get_fully_qualified_name()),
                self._executor_of(kind),
                goal_callback=lambda _: (
                    GoalResponse.ACCEPT if node.is_active else GoalResponse.REJECT
                ),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            for name, kind in kinds.items()
        ]
        self._answered = 0.0
        self._thread = threading.Thread(target=self._spin, name='actions', daemon=True)
        self._thread.start()

    def _executor_of(self, kind: Any) -> Callable[[Any], Any]:
        async def execute(handle: Any) -> Any:
            call = Call(kind, handle, self._executor)
            self._pass_on(call)
            return await call.ended

        return execute

    def _spin(self) -> None:
        try:
            while self._is_open:
                self._executor.spin_once()
        except Exception as error:
            self._pass_on(error)

    def _pass_on(self, item: Call | Exception) -> None:
        self._waiting.append(item)
        if self._is_open:
            self._bell.trigger()

    def _hand_over(self) -> None:
        """What the thread has raised ends the node, with its zero command."""
        while self._waiting:
            if isinstance(item := self._waiting.popleft(), Exception):
                raise item
            self._begin(item)

    def answer(self, call: Call) -> None:
        call.answer()
        self._answered = self._node.clock.wall()
        self._executor.wake()

    def close(self) -> None:
        if not self._is_open:
            return
        time.sleep(max(0.0, self._answered + _LAST_ANSWERS - self._node.clock.wall()))
        self._is_open = False
        self._executor.create_task(lambda: None)  # Only a callback ends a turn.
        self._thread.join()
        self._executor.shutdown(timeout_sec=0)
        for server in self._servers:
            server.destroy()
        self._node.destroy_node()
