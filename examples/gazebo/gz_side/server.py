"""Gazebo's server. It takes as many steps as it is asked for, and answers with the true pose.

It is a process apart from the relay, as conda's bindings of the two cannot be loaded together.
"""

from __future__ import annotations

import sys
from typing import Any

from gz import math7, sim8
from link import Link


class Server:
    def __init__(self, world: str) -> None:
        self._last_step = 0
        self._truth = (0.0, 0.0, 0.0)
        self._fixture = sim8.TestFixture(world)
        self._fixture.on_post_update(self._on_step)
        self._fixture.finalize()

    def _on_step(self, info: Any, entities: Any) -> None:
        if info.iterations == self._last_step:
            robot = sim8.World(sim8.world_entity(entities)).model_by_name(entities, 'robot')
            pose = sim8.Link(sim8.Model(robot).canonical_link(entities)).world_pose(entities)
            self._truth = pose.x(), pose.y(), pose.yaw()

    def run(self, steps: int, seed: int | None = None) -> tuple[float, float, float]:
        if seed is not None:
            math7.Rand.seed(seed)
        self._last_step += steps
        if not self._fixture.server().run(True, steps, False):
            sys.exit('Gazebo cannot run this world')
        return self._truth


def main(descriptor: str, world: str) -> None:
    relay = Link(int(descriptor))
    server = Server(world)
    while True:
        relay.send(server.run(**relay.receive()))


if __name__ == '__main__':
    main(*sys.argv[1:])
