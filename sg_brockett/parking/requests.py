"""The requests that a node passes to the regulator, and their form on ``sg_events``."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.task import Task
from sg_brockett.parking.regulator import Regulator


class Offer(NamedTuple):
    """A goal from a topic."""

    target: Pose
    frame: str
    anchor: str


class Navigate(NamedTuple):
    target: Pose
    frame: str
    anchor: str


class DockAt(NamedTuple):
    dock: Dock
    has_detector: bool


class Undock(NamedTuple):
    entries: tuple[float, ...] = ()


Request = Offer | Navigate | DockAt | Undock


def submit(request: Request, regulator: Regulator) -> Task | None:
    """Returns the task of an action."""
    if isinstance(request, Offer):
        regulator.offer_goal(request.target.state, request.frame, request.anchor)
        return None
    if isinstance(request, Navigate):
        return regulator.navigate(*request)
    return regulator.dock(*request) if isinstance(request, DockAt) else regulator.undock(*request)


def to_record(request: Request) -> dict[str, Any]:
    """The keys ``changes`` and ``offer`` of an event."""
    if isinstance(request, Undock):
        return {'changes': {}, 'offer': {'action': 'undock', 'entries': request.entries}}
    if isinstance(request, DockAt):
        dock = request.dock
        target = dock.pose
        frame = dock.frame
        anchor = dock.anchor
        details = {
            'action': 'dock',
            'dock': dock.name,
            'neighbours': [pose.state for pose in dock.neighbours],
            'has_detector': request.has_detector,
            'taught': dock.taught and dock.taught.to_json(),
            'refreshed': dock.taught and dock.taught.refreshed_json(),
            'uses_detector': dock.uses_detector,
            'twins': dock.twins,
            'marker_id': dock.marker_id,
            'has_own_id': dock.has_own_id,
        }
    else:
        target, frame, anchor = request
        details = {'action': 'navigate' if isinstance(request, Navigate) else None}
    return {
        'changes': {'goal': target.state},
        'offer': {'frame': frame, 'anchor': anchor, **details},
    }


def from_record(event: dict[str, Any]) -> Request:
    """In format 2, each leg of an action was recorded as a goal of its own, with ``order`` set."""
    offer = event['offer']
    action = offer.get('action') or ('navigate' if offer.get('order') else None)
    if action == 'undock':
        return Undock(tuple(math.copysign(1.0, each) for each in offer.get('entries', ())))
    given = Pose.of(event['changes']['goal']), str(offer['frame']), str(offer['anchor'])
    if action == 'dock':
        neighbours = tuple(map(Pose.of, offer['neighbours']))
        taught = TaughtDock.from_json(offer['taught']) if offer.get('taught') else None
        taught = taught and taught.refreshed_by(offer.get('refreshed'))
        dock = Dock(str(offer['dock']), *given, neighbours, taught, offer.get('uses_detector'))
        dock = dock._replace(
            twins=tuple(map(str, offer.get('twins', ()))),
            marker_id=str(offer.get('marker_id', '')),
            has_own_id=bool(offer.get('has_own_id')),
        )
        return DockAt(dock, bool(offer['has_detector']))
    return Navigate(*given) if action else Offer(*given)
