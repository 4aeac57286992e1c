"""``sg_brockett convert``."""

from __future__ import annotations

import json
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from sg_brockett.cli.terminal import printable
from sg_brockett.errors import ParameterError
from sg_brockett.parameters import nav2_docking
from sg_brockett.parameters.foreign import Found, translate
from sg_brockett.parameters.reading import read_yaml
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.plants.unicycle import Unicycle

_NEEDED = (
    'max_linear_velocity',
    'max_angular_velocity',
    'max_linear_acceleration',
    'max_angular_acceleration',
    'command_delay',
)
_OF_DOCKING = (
    'dock_collision_threshold',
    'sighting_timeout',
    'wait_charge_timeout',
    'dock_retries',
    'dock_database',
)
_OF_THE_SERVER = (
    'controller.v_linear_max',
    'controller.v_angular_max',
    'bond_heartbeat_period',
    'base_frame',
    'fixed_frame',
    'dock_prestaging_tolerance',
    'navigator_bt_xml',
    'controller.use_collision_detection',
    'controller.costmap_topic',
    'controller.footprint_topic',
    'staging_yaw_offset',
    'detector_service_name',
)
_ALONG = 0.999  # cosine within which a detection's axis is x or z


def main(arguments: Namespace) -> int:
    contents: dict[str, Any] = {}
    docking: dict[str, Found] = {}
    notes: list[str] = []
    try:
        for name in arguments.files:
            content = contents[Path(name).name] = read_yaml(path := Path(name).expanduser())
            if values := nav2_docking.find_section(content):
                docking, notes = _docking(values, path)
        name = ' and '.join(arguments.files)
        found = translate(contents) | docking
        if not found:
            raise ParameterError(
                'it has no limits, wheels, footprint or docks of Nav2 or diff_drive_controller'
            )
        notes += _about_reversing(found)
        settings = Unicycle({key: each.value for key, each in found.items()}).settings
    except ParameterError as error:
        raise ParameterError(f'{name}: {error}') from None
    print('/**:\n  ros__parameters:\n    plant: unicycle')
    for key, (_, source) in found.items():
        print(f'    {key}: {json.dumps(settings[key])}  # {printable(source)}')
    for key in _NEEDED:
        if key not in found:
            print(f'    # {key}: not found; measure it with sg_brockett analyze')
    if 'obstacle_source' not in found:
        notes.append('The robot will avoid nothing until you set obstacle_source and its outline.')
    else:
        notes.append('It reads one scanner, on the topic scan; launch with scan_topic for another.')
    kind = found.get('cmd_vel_type')
    if kind and kind.value == 'twist' and 'use_stamped' in kind.source:
        notes.append(
            'On Humble this base listens on ~/cmd_vel_unstamped; give that as cmd_vel_topic.'
        )
    for note in notes:
        print(textwrap.fill(printable(note), 100, initial_indent='# ', subsequent_indent='#   '))
    return 0


def _docking(values: dict[str, Any], path: Path) -> tuple[dict[str, Found], list[str]]:
    """Ours for the first type of dock, and notes on what is left."""
    section = nav2_docking.read_section(values, 'dock_frame' in values)
    notes: list[str] = []
    ours = {name: section.settings[name] for name in _OF_DOCKING}
    if section.docks:
        ours['dock_database'] = str(path.resolve())
        DockDatabase(lambda: Unicycle(ours).settings).load()
    if section.settings.get('docking_velocity'):
        ours['docking_velocity'] = section.settings['docking_velocity']
    if usable := [(name, kind) for name, kind in section.types.items() if not kind.refusal]:
        (_, kind), *others = usable
        ours |= kind.settings | {'use_marker': kind.uses_detector}
        notes += [f'Not taken: the dock type {name}; there is room for one.' for name, _ in others]
        x, _, z = kind.axis
        if x > _ALONG or abs(z) > _ALONG:
            ours['dock_normal'] = 'x' if x > _ALONG else 'z'
        elif kind.uses_detector:
            notes.append('Not taken: external_detection_rotation; see dock_normal.')
        if kind.faces_out:
            notes.append(
                'With a positive staging_x_offset the yaws of the docks point out of them. Add '
                '3.14 to each, in a dock_database for the controller.'
            )
            ours['dock_database'] = None
    notes += [f'Not taken: {kind.refusal}.' for kind in section.types.values() if kind.refusal]
    notes += [f'{sentence}.' for sentence in section.replaced]
    if served := [n for n in values if n.endswith(_OF_THE_SERVER)]:
        notes.append(f'Only sg_docking_server reads these: {", ".join(served)}.')
    if section.unused:
        notes.append(f'These have no meaning here: {", ".join(section.unused)}.')
    found = {n: Found(value, nav2_docking.NODE) for n, value in ours.items() if value is not None}
    return found, notes


def _about_reversing(found: dict[str, Found]) -> list[str]:
    """A limit of Nav2's controller does not hold for its docking server."""
    if 'allow_reverse' not in found or 'dock_direction' not in found:
        return []
    if found['dock_direction'].value == 'backward':
        return [f'Not taken: {found.pop("allow_reverse").source}, as the robot docks backward.']
    return ['The robot cannot undock unless you set allow_reverse to true.']
