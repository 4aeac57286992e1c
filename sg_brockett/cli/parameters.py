"""``sg_brockett parameters``: the reference, which docs/parameters.md repeats."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterable

from sg_brockett.cli.terminal import markdown_table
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


def reference_page() -> str:
    """The built-in plants' tables, with what they share set apart."""
    tables = {name: plant.parameters for name, plant in registry.BUILT_IN.items()}
    first, *others = tables.values()
    shared = [p for p in first if all(p in table for table in others)]
    own = {name: [p for p in table if p not in shared] for name, table in tables.items()}
    return '\n\n'.join(
        f'## {title}\n\n{reference(table)}'
        for title, table in {'Every plant': shared, **own}.items()
    )


def main(arguments: Namespace) -> int:
    plant = arguments.plant
    print(reference(registry.find(plant).parameters) if plant else reference_page())
    return 0
