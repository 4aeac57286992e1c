"""``run --teach``: teaches the start as a dock, undocks, drives off, and docks again."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ARRIVED, IDLE, STALLED
from sg_brockett.errors import SgError
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.ros.messages import set_pose
from sg_brockett.ros.runner import Outcome


def teach_and_dock(
    away: Vector, tell: Callable[[str], None], node: Any, outcome: Outcome
) -> Iterator[None]:
    """Yields whenever it has to wait."""
    names = ('teach', 'undock', 'dock')
    clients = {name: node.create_client(Trigger, f'sg_controller/{name}') for name in names}
    settings = node.create_client(GetParameters, 'sg_controller/get_parameters')
    goals = node.create_publisher(PoseStamped, 'goal_pose', 1)

    def call(name: str) -> Iterator[None]:
        answer = clients[name].call_async(Trigger.Request())
        while not answer.done():
            yield
        tell(f'{name}: {answer.result().message}')
        if not answer.result().success and name == 'teach':
            raise SgError(answer.result().message)

    while not all(client.service_is_ready() for client in (settings, *clients.values())):
        yield
    begun = outcome.time
    while outcome.time < begun + DOCKING.shortest_look + 1 or not goals.get_subscription_count():
        yield
    yield from call('teach')
    yield from call('undock')
    goal, arrivals = PoseStamped(), outcome.arrivals
    while not arrivals and outcome.status != STALLED:  # The event may come after the answer.
        arrivals = outcome.arrivals
        yield
    if outcome.status == STALLED:
        return
    frame = settings.call_async(GetParameters.Request(names=['odom_frame']))
    while not frame.done():
        yield
    goal.header.frame_id = frame.result().values[0].string_value
    set_pose(goal.pose, away)
    goals.publish(goal)
    while outcome.arrivals == arrivals and outcome.status != STALLED:
        yield
    tell(f'drive off: {outcome.cause}: {outcome.reason}')
    if outcome.status == STALLED:
        return
    arrivals = outcome.arrivals
    yield from call('dock')
    while outcome.arrivals == arrivals and outcome.status not in (STALLED, IDLE):
        yield
    begun = outcome.time
    # Wait for the state that it ends in.
    while outcome.status == ARRIVED and outcome.time == begun:
        yield
