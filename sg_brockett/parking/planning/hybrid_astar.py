"""Hybrid A* from one end of a path, many poses at a time.

Poses are exact, and cells only tell which have been visited. Steps and cells shrink with the
clearance, so one search crosses a hall in strides and shunts out of a slot by centimetres.
"""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.planning.costmap import Costmap
from sg_brockett.parking.planning.speeds import NominalSpeeds
from sg_brockett.parking.planning.tuning import PLANNING

# Travel and turn of each step. A turn of a half is the one at full speed, if that is gentler.
_STEPS = np.array([(1, 0), (1, 0.5), (1, -0.5), (0.7, 1), (0.7, -1), (0, 1), (0, -1)])
_NODE = np.dtype(
    [
        ('position', complex),
        ('yaw', float),
        ('cost', float),
        ('slack', float),
        ('level', np.intp),
        ('step', np.intp),
        ('parent', np.intp),
    ]
)


class Steps:
    """The arcs by which a tree grows: a row for each level."""

    def __init__(self, speeds: NominalSpeeds, radius: float, direction: int) -> None:
        shapes = np.vstack((_STEPS, _STEPS[:5] * (-1, 1))) if speeds.reverses else _STEPS
        self.lengths = radius * PLANNING.finest_step * 2.0 ** np.arange(PLANNING.levels)
        self.turns = np.outer(self.lengths / (2 * radius), shapes[:, 1])
        travels = direction * np.outer(self.lengths, shapes[:, 0])
        self.chords = travels * np.sinc(self.turns / math.tau) * np.exp(0.5j * self.turns)
        self.seconds = speeds.seconds(travels, self.turns)
        self.costs = self.seconds * np.where(
            shapes[:, 0] * speeds.blind_side > 0, PLANNING.blind_cost, 1.0
        )
        self.yaw_cells = np.ceil(math.tau / (self.turns[:, 1] * 0.95)).astype(np.int64)
        # The last row is for the root, which is at rest.
        v = np.append(travels[0] / self.seconds[0] / speeds.top.v, 0)
        omega = np.append(self.turns[0] / self.seconds[0] / speeds.top.omega, 0)
        self.changes = (
            np.abs(v[:, None] - v[:-1]) * speeds.ramps.v / 2
            + np.abs(omega[:, None] - omega[:-1]) * speeds.ramps.omega * PLANNING.steering_cost
            + np.abs(np.sign(v)[:, None] - np.sign(v[:-1])) * PLANNING.cusp_cost / 2
        )


class Tree:
    """``direction`` is -1 for the tree that grows back in time from the goal.

    ``care`` divides its steps near obstacles.
    """

    def __init__(
        self,
        costmap: Costmap,
        speeds: NominalSpeeds,
        radius: float,
        ends: tuple[Pose, Pose],
        direction: int,
        care: int,
    ) -> None:
        root, self._other = ends
        self._costmap = costmap
        self._speeds = speeds
        self._radius = radius
        self._steps = Steps(speeds, radius, direction)
        self._stride = PLANNING.stride / care
        self._origin = (root if direction < 0 else self._other).position
        self._distances = costmap.distances_to(self._other)
        self.nodes = np.zeros(1024, _NODE)
        self._count = 1
        distance, slack = costmap.gaps(np.array([root.position]), np.array([root.yaw]))
        self.nodes[0] = (*root, 0.0, slack[0], self._levels(distance)[0], -1, -1)
        self.visited = {int(self._keys(self.nodes[:1])[0]): 0}
        """The node in each cell."""
        self._open = np.zeros(1, np.intp)
        self._ranks = np.zeros(1)

    @property
    def is_exhausted(self) -> bool:
        return not len(self._open)

    def _levels(self, distances: Array) -> Array:
        return np.asarray(np.searchsorted(self._steps.lengths[1:], self._stride * distances))

    def _keys(self, nodes: Array) -> Array:
        level = nodes['level']
        cells = (nodes['position'] - self._origin) / (
            PLANNING.cell_share * self._steps.lengths[level]
        )
        count = self._steps.yaw_cells[level]
        yaw = np.rint(nodes['yaw'] * count / math.tau).astype(np.int64) % count
        x, y = np.rint(cells.real).astype(np.int64), np.rint(cells.imag).astype(np.int64)
        return np.asarray((((x << 24) + y << 12) + yaw) * PLANNING.levels + level)

    def grow(self) -> dict[int, int]:
        """Expand the most promising poses. Returns the cells that this has reached."""
        children = self._children(self._take_best())
        # Those that are new at their parent's level are worth the test, which gives their own.
        children = children[self._fresh(children)[0]]
        distance, slack = self._costmap.gaps(children['position'], children['yaw'])
        allowed = slack >= np.minimum(0.0, children['slack'])
        children['slack'], children['level'] = slack, self._levels(distance)
        children = children[allowed]
        tightness = (1 - children['slack'] / (PLANNING.ample_slack * self._radius)).clip(0, 1)
        seconds = self._steps.seconds[self.nodes['level'][children['parent']], children['step']]
        children['cost'] += PLANNING.cramped_cost * tightness * seconds
        fresh, keys = self._fresh(children)
        return self._add(children[fresh], keys)

    def _take_best(self) -> Array:
        order = np.argpartition(self._ranks, min(PLANNING.beam_width, len(self._ranks) - 1))
        best, rest = self._open[order[: PLANNING.beam_width]], order[PLANNING.beam_width :]
        self._open, self._ranks = self._open[rest], self._ranks[rest]
        return np.asarray(best)

    def _children(self, parents: Array) -> Array:
        steps, nodes = self._steps, self.nodes[parents]
        level, count = nodes['level'], steps.turns.shape[1]
        children = np.repeat(nodes, count)
        children['position'] += (steps.chords[level] * np.exp(1j * nodes['yaw'])[:, None]).ravel()
        children['yaw'] += steps.turns[level].ravel()
        children['cost'] += (steps.costs[level] + steps.changes[nodes['step']]).ravel()
        children['step'] = np.tile(np.arange(count), len(parents))
        children['parent'] = np.repeat(parents, count)
        return children

    def _fresh(self, nodes: Array) -> tuple[Array, Array]:
        """The cheapest in each cell that has no cheaper one yet, and their keys."""
        order = np.argsort(nodes['cost'], kind='stable')
        keys, first = np.unique(self._keys(nodes)[order], return_index=True)
        best, visited = order[first], self.visited
        known = np.array([visited.get(key, -1) for key in keys.tolist()], np.intp)
        fresh = (known < 0) | (nodes['cost'][best] < self.nodes['cost'][known] - PLANNING.cusp_cost)
        return best[fresh], keys[fresh]

    def _add(self, nodes: Array, keys: Array) -> dict[int, int]:
        first = self._count
        self._count = self._count + len(nodes)
        if self._count > len(self.nodes):
            self.nodes = np.concatenate((self.nodes, np.zeros(self._count, _NODE)))
        self.nodes[first : self._count] = nodes
        reached = dict(zip(keys.tolist(), range(first, self._count), strict=True))
        self.visited.update(reached)
        metres = self._distances[self._costmap.cell_of(nodes['position'], nodes['yaw'])]
        turn = np.abs((nodes['yaw'] - self._other.yaw + math.pi) % math.tau - math.pi)
        left = np.hypot(metres / self._speeds.top.v, turn / self._speeds.top.omega)
        self._open = np.concatenate((self._open, np.arange(first, self._count)))
        self._ranks = np.concatenate(
            (self._ranks, nodes['cost'] + PLANNING.heuristic_weight * left)
        )
        return reached

    def branch(self, index: int) -> Array:
        """The nodes from this one to the root."""
        chain = [index]
        while chain[-1]:
            chain.append(int(self.nodes['parent'][chain[-1]]))
        return np.asarray(self.nodes[chain])
