"""The launch files' content: arguments from the declaration, nodes from the graph."""

from __future__ import annotations

import difflib
import os
import shlex
from collections.abc import Callable
from typing import Any

from ament_index_python import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetLaunchConfiguration,
    Shutdown,
)
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.substitutions import ExecutableInPackage

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import MISSPELT, Parameter, unknown_name
from sg_brockett.parameters.reading import overridden, read_file
from sg_brockett.plants import registry
from sg_brockett.plants.model import Model
from sg_brockett.ros import graph

_BAG = Parameter('bag', '', 'A new folder to record a bag in.')
_NAMESPACE = Parameter('namespace', '', 'Namespace of the nodes and their topics.')
_TOPICS = (
    Parameter('pose_topic', 'odom', "The robot's pose."),
    Parameter('cmd_vel_topic', 'cmd_vel', "The robot's velocity command."),
    Parameter('goal_topic', 'goal_pose', 'Goals; beside Nav2, give another than its own.'),
    Parameter('tf_topic', '/tf', 'Transforms; the static ones are on this with _static.'),
    Parameter('scan_topic', 'scan', 'For obstacle_source scan.'),
    Parameter('costmap_topic', 'costmap', 'For obstacle_source grid.'),
    Parameter('detected_dock_pose_topic', 'detected_dock_pose', 'Detections of the dock.'),
    Parameter('battery_topic', 'battery_state', 'For docked_when charging.'),
    Parameter('localization_topic', 'localization', 'The pose in the map, where there is no TF.'),
)
_FLEET = (
    Parameter('count', 3, 'How many robots.', low=1, high=100),
    Parameter('simulate', True, 'If false, start the controllers alone.'),
)

Robot = Callable[[str], Model]


def with_simulator(plant: str, params_file: str = '') -> LaunchDescription:
    def nodes(build: Robot, given: dict[str, Any]) -> list[graph.NodeDescription]:
        return graph.describe(build(given['namespace']), given['namespace'], bag=given['bag'])

    return _description(plant, params_file, (_NAMESPACE, _BAG), nodes)


def robot() -> LaunchDescription:
    def nodes(build: Robot, given: dict[str, Any]) -> list[graph.NodeDescription]:
        return graph.describe(
            build(given['namespace']),
            given['namespace'],
            simulator=False,
            bag=given['bag'],
            remappings={topic.default: given[topic.name] for topic in _TOPICS}
            | {'/tf_static': f'{given["tf_topic"]}_static'},
        )

    return _description('unicycle', '', (_NAMESPACE, _BAG, *_TOPICS), nodes, simulator=False)


def fleet() -> LaunchDescription:
    def nodes(build: Robot, given: dict[str, Any]) -> list[graph.NodeDescription]:
        return graph.describe_fleet(
            build, given['count'], simulator=given['simulate'], bag=given['bag']
        )

    return _description('unicycle', '', (_BAG, *_FLEET), nodes)


def nav2() -> LaunchDescription:
    """Nav2's bringup, with our program started in the place of its docking server.

    A launch prefix does that, so the node gets the name, parameters and remappings of Nav2's.
    """

    def start(context: Any) -> list[Any]:
        values = context.launch_configurations
        if values.get('use_composition', 'False') not in ('False', 'false'):
            raise ParameterError('use_composition must be False, as sg_docking_server is a process')
        file = values['bringup'] or os.path.join(
            get_package_share_directory('nav2_bringup'), 'launch', 'bringup_launch.py'
        )
        program = ExecutableInPackage('sg_docking_server', 'sg_brockett').perform(context)
        return [
            SetLaunchConfiguration('use_composition', 'False'),
            SetLaunchConfiguration('launch-prefix', shlex.quote(program)),
            SetLaunchConfiguration('launch-prefix-filter', 'opennav_docking$'),
            IncludeLaunchDescription(AnyLaunchDescriptionSource(file)),
        ]

    description = "The file that brings Nav2 up, and takes all other arguments. Empty: Nav2's own."
    bringup = DeclareLaunchArgument('bringup', default_value='', description=description)
    return LaunchDescription([bringup, OpaqueFunction(function=start)])


def _description(
    plant: str,
    params_file: str,
    own: tuple[Parameter, ...],
    nodes: Callable[[Robot, dict[str, Any]], list[graph.NodeDescription]],
    simulator: bool = True,
) -> LaunchDescription:
    usual = registry.find(plant)
    own = (
        Parameter('plant', plant, 'Another plant: its name, FILE.py or FILE.py:Name.'),
        Parameter('params_file', params_file, 'A ROS parameter file, or a shipped name.'),
        *own,
    )

    def arguments_of(kind: type[Model]) -> list[Parameter]:
        named = (p for p in kind.parameters if p.name != 'plant')
        return [p for p in named if simulator or p.node != 'simulator']

    def start(context: Any) -> list[Any]:
        values = context.launch_configurations
        given = {p.name: p.coerce(values[p.name]) for p in own}
        kind = registry.find(given['plant'])
        declared = arguments_of(kind)
        _check_names(context.argv, [p.name for p in (*own, *declared)])
        overrides = {p.name: values[p.name] for p in declared if values.get(p.name)}
        if kind is not usual and given['params_file'] == params_file:
            given['params_file'] = ''  # The shipped file is for the usual plant.

        def build(namespace: str) -> Model:
            stored = read_file(given['params_file'], namespace) if given['params_file'] else {}
            return kind(overridden(stored, overrides))

        described = nodes(build, given)
        # A lone controller takes its graph down with it; one of a fleet does not.
        alone = sum(node.executable == 'sg_controller' for node in described) == 1
        return [
            Node(
                package='sg_brockett',
                executable=node.executable,
                output='screen',
                namespace=node.namespace or None,
                ros_arguments=node.ros_arguments,
                on_exit=Shutdown() if alone and node.executable == 'sg_controller' else None,
            )
            for node in described
        ]

    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(
                    p.name, default_value=str(p.default), description=p.description
                )
                for p in own
            ),
            *(
                DeclareLaunchArgument(
                    p.name,
                    default_value='',
                    description=f'{p.description} Empty: as in params_file, else {p.default}.',
                )
                for p in arguments_of(usual)
            ),
            OpaqueFunction(function=start),
        ]
    )


def _check_names(argv: list[str], known: list[str]) -> None:
    """Launch ignores unknown arguments. Those unlike ours may be for a file that includes us."""
    for name in (argument.partition(':=')[0] for argument in argv):
        if name in known:
            continue
        error = unknown_name('launch argument', name, known)
        if difflib.get_close_matches(name, known, cutoff=MISSPELT):
            raise error
        get_logger('sg_brockett').warning(f'ignored: {error}')
