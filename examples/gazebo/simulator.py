"""Gazebo's processes, as seen from ours: a command goes in, and a period's readings come out."""

from __future__ import annotations

import json
import socket
import subprocess
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from examples.gazebo.installation import GZ_SIDE, Installation
from examples.gazebo.world import Scene, write_world
from sg_brockett.errors import SgError
from sg_brockett.parking.geometry import Pose, Twist
from sg_brockett.ros import processes

_PINS = {'charger::left_pin::pin', 'charger::right_pin::pin'}


class Reading(NamedTuple):
    stamp: int
    """Simulated nanoseconds."""
    odometry: Pose
    twist: Twist
    scans: list[dict[str, Any]]
    """Each has a stamp, and otherwise the fields of a LaserScan."""
    is_charging: bool
    collisions: set[str]
    """What the robot has touched, other than the floor and the charger's contacts."""
    truth: Pose


class Simulator:
    """It writes ``world.sdf`` and ``gazebo.log`` into ``folder``, and ends with ``stack``."""

    def __init__(
        self, stack: ExitStack, gazebo: Installation, scene: Scene, folder: Path, gui: bool = False
    ) -> None:
        world = folder / 'world.sdf'
        timing = write_world(scene, world, gui)
        environment = gazebo.environment() | {
            'GZ_IP': '127.0.0.1',
            'GZ_PARTITION': f'sg_brockett-{uuid.uuid4().hex}',
        }
        self._log = folder / 'gazebo.log'
        log = stack.enter_context(self._log.open('w'))

        def start(program: str, links: list[socket.socket], *arguments: object) -> None:
            descriptors = [link.fileno() for link in links]
            process = subprocess.Popen(
                [
                    str(word)
                    for word in (gazebo.python, GZ_SIDE / program, *descriptors, *arguments)
                ],
                # With no display to find, the lidar is rendered through EGL.
                env={name: value for name, value in environment.items() if name != 'DISPLAY'},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=descriptors,
                start_new_session=True,
            )
            stack.callback(processes.stop, process, 0)

        # Each program ends when one of its sockets closes, so none outlives us.
        to_relay, to_us = socket.socketpair()
        to_server, from_relay = socket.socketpair()
        with to_relay, to_us, to_server, from_relay:
            start('server.py', [from_relay], world)
            start('relay.py', [to_us, to_server], *timing, scene.seed)
            self._socket = stack.enter_context(to_relay.dup())
        self._answers = stack.enter_context(self._socket.makefile())
        if gui:
            window = processes.spawn([str(gazebo.gz), 'sim', '-g'], environment, log)
            stack.callback(processes.stop, window)

    def advance(self, command: Twist) -> Reading:
        try:
            self._socket.sendall(json.dumps(command).encode() + b'\n')
            answer = json.loads(self._answers.readline())
        except (OSError, ValueError):
            raise SgError(f'Gazebo has ended; see {self._log}') from None
        touched = set(answer['touched'])
        return Reading(
            stamp=answer['stamp'],
            odometry=Pose.of(answer['odometry']),
            twist=Twist(*answer['twist']),
            scans=answer['scans'],
            is_charging=touched >= _PINS,
            collisions=touched - _PINS,
            truth=Pose.of(answer['truth']),
        )
