"""``sg_brockett parameters``: the reference, which docs/parameters.md repeats."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence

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


def _allowed(parameter: Parameter) -> str:
    if parameter.value_type is bool:
        return ''
    words = ', '.join(parameter.choices or ()) or parameter.allowed
    return words.removeprefix('a number in ').removeprefix('a list of ')


def reference(parameters: Sequence[Parameter]) -> str:
    """The controller's table, in which a star marks what is live, and then the simulator's."""
    tables = []
    for title, is_simulated in (('name', False), ('simulator only', True)):
        rows = [
            (f'`{p.name}`' + '*' * p.live, _default(p), _allowed(p), p.description)
            for p in parameters
            if (p.node == 'simulator') == is_simulated
        ]
        if rows:
            tables.append(markdown_table((title, 'default', 'allowed', 'meaning'), rows, pad=False))
    return '\n\n'.join(tables)


def reference_page() -> str:
    """The built-in plants' tables, with what they share set apart."""
    left = {name: list(plant.parameters) for name, plant in registry.BUILT_IN.items()}
    groups = {'Every plant': list(left), 'brockett and string': ['brockett', 'string']}
    sections = []
    for title, names in (groups | {name: [name] for name in left}).items():
        shared = [p for p in left[names[0]] if all(p in left[name] for name in names)]
        left |= {name: [p for p in left[name] if p not in shared] for name in names}
        sections.append(f'## {title}\n\n{reference(shared)}')
    return '\n\n'.join(sections)


def main(arguments: Namespace) -> int:
    plant = arguments.plant
    print(reference(registry.find(plant).parameters) if plant else reference_page())
    if plant:
        print('\n* It can be changed while the controller runs.')
    return 0
