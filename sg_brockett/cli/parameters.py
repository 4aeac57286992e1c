"""``sg_brockett parameters``: the reference, which docs/parameters.md repeats."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterable

from sg_brockett.cli.common import markdown_table
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.plants import registry


def _default(parameter: Parameter) -> str:
    value = parameter.default
    if isinstance(value, float):
        return f'{value:.6g} {parameter.unit}'.strip()
    if value is None:
        return f'unset ({parameter.unit})' if parameter.unit else 'unset'
    return json.dumps(value).strip('"')


def reference(parameters: Iterable[Parameter]) -> str:
    rows = (
        (
            f'`{p.name}`',
            _default(p),
            p.allowed.replace('a number in ', '').replace('a list of ', ''),
            p.node + ', live' * p.live,
            p.description,
        )
        for p in parameters
    )
    return markdown_table(('name', 'default', 'allowed', 'node', 'meaning'), rows, pad=False)


def main(arguments: Namespace) -> int:
    print(reference(registry.find(arguments.plant)._declared()))
    return 0
