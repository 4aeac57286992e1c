"""``sg_brockett bench``."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from sg_brockett.cli.files import check_figure, save_figure
from sg_brockett.cli.terminal import markdown_table, print_json, progress_bar
from sg_brockett.errors import ParameterError
from sg_brockett.simulation import bench
from sg_brockett.simulation.parallel import ordered_map

_TITLES = {
    'parking': (
        'Parking on the benchmark base: time over the Reeds-Shepp time. The peers are '
        're-implementations,\neach at its best gains for the band. Swing is in metres.'
    ),
    'bases': 'Parking on random bases, with default tuning and the delay told wrong by 30%.',
    'brockett': 'Brockett integrator, gamma 0.1: seconds to |x| = 0.001, if under 120.',
    'string': 'String, in continuous time: seconds until H is this near H*, if under 60.',
}


def _cell(key: str, value: Any) -> str:
    if value is None or value == math.inf:
        return 'never'
    if isinstance(value, float):
        return f'{value:.0f}' if 'reversals' in key else f'{value:.2f}'
    return str(value)


def _table(rows: list[bench.Row]) -> str:
    keys = [key for key in rows[0] if key != 'gains']
    header = [
        key.replace('_', ' ').replace('min time', 'min_time').replace('hz', 'Hz') for key in keys
    ]
    return markdown_table(header, ([_cell(key, row[key]) for key in keys] for row in rows))


def main(arguments: Namespace) -> int:
    wanted = arguments.only or list(_TITLES)
    if arguments.figure:
        if 'parking' not in wanted:
            raise ParameterError('--figure shows the parking table; add --only parking')
        check_figure(arguments.figure, arguments.overwrite)

    def mapper(function: Callable[[Any], Any], jobs: list[Any], purpose: str) -> list[Any]:
        results = ordered_map(function, jobs, arguments.jobs)
        return list(progress_bar(results, total=len(jobs), desc=purpose, unit='run'))

    def parking() -> list[bench.Row]:
        rows, scores = bench.parking(mapper, arguments.starts, arguments.seed)
        if arguments.figure:
            from sg_brockett.analysis.overviews import parking_figure

            save_figure(parking_figure(scores), arguments.figure)
        return rows

    makers: dict[str, Callable[[], list[bench.Row]]] = {
        'parking': parking,
        'bases': lambda: bench.random_bases(mapper, arguments.starts * 5 // 2, arguments.seed),
        'brockett': lambda: bench.brockett(mapper),
        'string': lambda: bench.string(mapper),
    }
    tables = {}
    for name in filter(wanted.__contains__, _TITLES):
        tables[name] = makers[name]()
        if not arguments.json:
            print(f'{_TITLES[name]}\n\n{_table(tables[name])}\n', flush=True)
    if arguments.json:
        print_json(tables)
    return 0
