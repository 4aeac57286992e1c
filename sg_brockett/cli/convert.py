"""``sg_brockett convert``."""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.foreign import translate
from sg_brockett.parameters.reading import read_yaml
from sg_brockett.plants.unicycle import Unicycle

_NEEDED = (
    'max_linear_velocity',
    'max_angular_velocity',
    'max_linear_acceleration',
    'max_angular_acceleration',
    'command_delay',
)


def main(arguments: Namespace) -> int:
    contents: dict[str, Any] = {}
    try:
        for name in arguments.files:
            contents[Path(name).name] = read_yaml(Path(name).expanduser())
        name = ' and '.join(arguments.files)
        found = translate(contents)
        settings = Unicycle({key: each.value for key, each in found.items()}).settings
    except ParameterError as error:
        raise ParameterError(f'{name}: {error}') from None
    print('/**:\n  ros__parameters:\n    plant: unicycle')
    for key, (_, source) in found.items():
        printable = ''.join(c if c.isprintable() else '?' for c in source)
        print(f'    {key}: {json.dumps(settings[key])}  # {printable}')
    for key in _NEEDED:
        if key not in found:
            print(f'    # {key}: not found; measure it with sg_brockett analyze')
    if (
        (kind := found.get('cmd_vel_type'))
        and kind.value == 'twist'
        and 'use_stamped' in kind.source
    ):
        print('# On Humble this base listens on ~/cmd_vel_unstamped; give that as cmd_vel_topic.')
    return 0
