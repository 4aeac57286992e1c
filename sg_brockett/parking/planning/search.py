"""The search for a path: two trees that grow from its ends until they meet.

It yields after each piece of work, so that poses can be answered in between. Work is counted,
never timed, and so a run can be repeated exactly.
"""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.planning.costmap import Costmap
from sg_brockett.parking.planning.hybrid_astar import Tree
from sg_brockett.parking.planning.path import Path
from sg_brockett.parking.planning.speeds import NominalSpeeds
from sg_brockett.parking.planning.tuning import PLANNING

Search = Generator[float, None, Path | Report]
"""Yields about the seconds that each piece takes on a desktop processor."""


_WALLED_IN = Cause.GOAL_BLOCKED.because('the goal is inside an obstacle, or walled in')
NO_WAY = Cause.NO_WAY.because(
    f'there is no path within {PLANNING.detour:g} m on which the footprint keeps its clearance'
)


def find_path(
    checker: CollisionChecker, speeds: NominalSpeeds, start: Pose, goal: Pose, refinement: int = 0
) -> Search:
    costmap, radius = Costmap(checker, start, goal), checker.footprint.radius
    yield 2 * PLANNING.cell_work * costmap.cells
    costmap.connect()
    yield PLANNING.cell_work * costmap.cells
    to_goal = np.isfinite(costmap.distances_to(goal))
    yield PLANNING.cell_work * costmap.cells
    to_start = np.isfinite(costmap.distances_to(start))
    yield PLANNING.cell_work * costmap.cells
    if not (to_goal & to_start).any():
        return (
            _WALLED_IN
            if to_goal.sum() < to_start.sum() and costmap.is_enclosed(to_goal)
            else NO_WAY
        )
    for care in PLANNING.refinements[refinement:]:
        out = Tree(costmap, speeds, radius, (start, goal), 1, care)
        back = Tree(costmap, speeds, radius, (goal, start), -1, care)
        if meeting := (yield from _meet(out, back)):
            nodes = np.concatenate((out.branch(meeting[0])[::-1], back.branch(meeting[1])))
            return Path(nodes['position'], np.unwrap(nodes['yaw']), speeds, radius)
        if not (out.is_exhausted or back.is_exhausted):
            break
    return NO_WAY


def _meet(out: Tree, back: Tree) -> Generator[float, None, tuple[int, int] | None]:
    """The node of each tree by which the quickest path passes."""
    meeting = None
    least = math.inf
    last = PLANNING.most_rounds
    for count in range(PLANNING.most_rounds):
        for key in (*out.grow(), *back.grow()) if count else tuple(out.visited):
            if key in out.visited and key in back.visited:
                a, b = out.visited[key], back.visited[key]
                if (cost := out.nodes['cost'][a] + back.nodes['cost'][b]) < least:
                    meeting, least = (a, b), cost
                last = min(last, math.ceil(count * (1 + PLANNING.extra_rounds)))
        if count >= last or out.is_exhausted or back.is_exhausted:
            break
        yield PLANNING.round_work
    return meeting
