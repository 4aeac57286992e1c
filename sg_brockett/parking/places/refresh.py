"""Brings a taught view up to date, so that the room is recognised though its furniture wanders.

Only points of the teaching have a say in the pose, so no number of refreshes can make that drift.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import as_rows, tree_of
from sg_brockett.parking.geometry import ORIGIN, Pose, separation
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View, overlaid, recast


def views_of(
    view: Sequence[complex],
    way_out: Sequence[complex],
    room: Pose,
    latest: Sequence[complex],
    mount: Pose,
    entry: float,
    footprint: Footprint,
) -> list[tuple[View, Pose]]:
    """The views to look for, the likeliest first, each with the pose of the taught room in it.

    The teaching itself is among them if it differs much, as all may have been put back.
    """
    view_of = partial(View, mount=mount, entry=entry, footprint=footprint)
    taught = view_of(overlaid(np.array(way_out), np.array(view)) if way_out else np.array(view))
    if not (latest and (newest := _refreshed(taught, room, np.array(latest), view_of))):
        return [(taught, ORIGIN)]
    is_moved = not separation(room, ORIGIN).within(PLACES.carried)
    differs = bool(is_moved or newest.say[newest.voters].mean() < PLACES.likeness)
    return [(newest, room), *[(taught, ORIGIN)] * differs]


def _refreshed(
    taught: View, room: Pose, latest: Array, view_of: Callable[[Array], View]
) -> View | None:
    """The ``latest`` points were seen from the dock, from where the taught room had this pose."""
    is_dock = taught.nearness > PLACES.least_weight
    dock, rest = taught.points[is_dock], taught.points[~is_dock]
    known = overlaid(rest if room == ORIGIN or not len(rest) else recast(rest, room), dock)
    gates = PLACES.vote_gate / 2 + PLACES.vote_gate_share * np.abs(latest)
    new = latest[tree_of(known).query(as_rows(latest))[0] > gates]
    points = overlaid(known, new, dock)
    # What is new beside the robot is left out, or it could be taken for a part of the dock.
    points = points[~np.isin(points, new) | (np.abs(points) > PLACES.surroundings)]
    is_new = np.isin(points, new)
    if np.count_nonzero(~is_new) < PLACES.fewest_points:
        return None
    view = view_of(points)
    view.nearness *= ~is_new
    view.say = np.where(is_new, PLACES.least_weight, 1.0)
    view.has_a_distinct_dock = taught.has_a_distinct_dock
    return view
