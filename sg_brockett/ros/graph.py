"""The one description of each graph, for the launch files and for ``sg_brockett run``."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sg_brockett import wire
from sg_brockett.errors import BagError, ParameterError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.plants.model import Model

RECORDED_TOPICS = (
    'state',
    'control',
    'odom',
    'cmd_vel',
    'goal_pose',
    'status',
    wire.PARAMETERS_TOPIC,
    wire.EVENTS_TOPIC,
    '/diagnostics',
    'detected_dock_pose',
    'localization',
    'contact',
    'battery_state',
    wire.INPUTS_TOPIC,
    wire.SCENE_TOPIC,
)
_SOURCES = {'scan': ('scan',), 'grid': ('costmap',)}


def recorded_topics(settings: Settings) -> list[str]:
    """Large topics are left out unless the controller uses them."""
    by_tf = ('/tf', '/tf_static') if settings.get('pose_type') == 'tf' else ()
    return [*RECORDED_TOPICS, *_SOURCES.get(settings.get('obstacle_source', ''), ()), *by_tf]


@dataclass(frozen=True)
class NodeDescription:
    executable: str
    namespace: str
    parameters: Settings
    remappings: Mapping[str, str] = field(default_factory=dict)

    @property
    def ros_arguments(self) -> list[str]:
        """Each value is spelt so that ROS reads it in its declared type."""
        arguments = []
        for name, target in self.remappings.items():
            arguments += ['-r', f'{name}:={target}']
        for name, value in self.parameters.items():
            arguments += ['-p', f'{name}:={json.dumps(value, ensure_ascii=False)}']
        return arguments


def check_name(what: str, name: str) -> str:
    if name.strip('/') and not re.fullmatch(r'/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*/?', name, re.ASCII):
        raise ParameterError(
            f'{what} {name!r} is not a ROS name: use letters, digits, _ and /, and no leading digit'
        )
    return name


def describe(
    plant: Model,
    namespace: str = '',
    *,
    simulator: bool = True,
    bag: str = '',
    remappings: Mapping[str, str] | None = None,
) -> list[NodeDescription]:
    """A controller, its simulator unless a robot stands in for it, and perhaps a recorder."""
    namespace = check_name('namespace', namespace).strip('/')
    remappings = {
        name: check_name('topic', to) for name, to in (remappings or {}).items() if to != name
    }
    values = {name: value for name, value in plant.settings.items() if value is not None}
    if bag:
        values['wait_for_recorder'] = True
    executables = ('sg_controller', 'sg_simulator') if simulator else ('sg_controller',)
    nodes = [NodeDescription(name, namespace, values, remappings) for name in executables]
    if bag:
        nodes.append(
            NodeDescription(
                'sg_recorder',
                namespace,
                _bag(bag) | {'topics': recorded_topics(values)},
                remappings,
            )
        )
    return nodes


def describe_fleet(
    robot: Callable[[str], Model], count: int, *, simulator: bool = True, bag: str = ''
) -> list[NodeDescription]:
    """``count`` robots in /robot1, /robot2, ..., each built by ``robot(namespace)``; one bag."""
    nodes, topics = [], set()
    for number in range(1, count + 1):
        namespace = f'robot{number}'
        plant = robot(namespace)
        if plant.settings['lockstep']:
            raise ParameterError(
                'a fleet cannot run in lockstep: /clock has room for one simulator'
            )
        own = {'seed': plant.settings['seed'] + number, 'wait_for_recorder': bool(bag)}
        nodes += describe(type(plant)(plant.settings | own), namespace, simulator=simulator)
        topics |= {
            t if t.startswith('/') else f'/{namespace}/{t}' for t in recorded_topics(plant.settings)
        }
    if bag:
        nodes.append(NodeDescription('sg_recorder', '', _bag(bag) | {'topics': sorted(topics)}))
    return nodes


def _bag(folder: str) -> dict[str, Any]:
    path = os.path.abspath(os.path.expanduser(folder))
    if os.path.lexists(path):
        raise BagError(f'{folder} exists; a bag is never overwritten, so name a new folder')
    return {'bag': path}
