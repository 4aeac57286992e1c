"""``sg_brockett bench``."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from sg_brockett.analysis.files import check_figure, save_figure
from sg_brockett.bench import bases, contact, docking, obstacles, paper, staged, taught, walkers
from sg_brockett.bench.cases import Row
from sg_brockett.bench.collocation import has_casadi
from sg_brockett.bench.parking import parking
from sg_brockett.cli.terminal import markdown_table, print_json, tell
from sg_brockett.errors import ParameterError
from sg_brockett.progress import progress_bar
from sg_brockett.simulation.parallel import ordered_map

_ONLY_IN_JSON = ('gains', 'near_p90', 'far_p90', 'most_reversals')
_TITLES = {
    'parking': (
        'Parking on four bases: time over the {}. The peers are re-implementations,\n'
        'each at its best gains for the base. Swing is in metres; sign changes are those of the\n'
        'commanded acceleration in a run; the cost of a step is relative to that of min_time.'
    ),
    'bases': 'Random bases, with the delay told wrong by 30%: time over the {}.',
    'paths': 'Paths on random bases.',
    'dynobench': 'Dynobench, five runs each: time to park over the published iDb-A* time.',
    'obstacles': (
        'Among obstacles, on the four bases and on random ones. BARN needs barn.json in the\n'
        'folder that SG_BROCKETT_SCENES names. The load is a share of one core of this machine.'
    ),
    'surprises': 'A post appears in the way, 3 to 30 cm beyond what the base needs to stop.',
    'walkers': (
        'People walk into the robot at 0.4 to 1.5 m/s. A contact was foreseeable if they had been\n'
        'in view for two scans and the time to brake. Moving is over 0.05 m/s.'
    ),
    'docking': (
        'Docking and parking in the map, with odometry that drifts. Parked is within 1 cm and\n'
        '1 degree by the true pose. The tag is rendered if OpenCV is installed.'
    ),
    'staged': (
        "Docking from Nav2's staging pose at 0.15 m/s. Docked is within 1 cm and 1 degree. Times\n"
        "are over those of Nav2's law, and over the distance at full speed."
    ),
    'taught': (
        'Returning to a taught dock after a restart, with the sensor askew and its ranges off.\n'
        'Docked is within 5 mm and 0.5 degrees by the true pose.'
    ),
    'contact': 'Rounds of docking against a solid dock and undocking; within 1 cm and 1 degree.',
    'sightings': 'Docking on a tag whose sightings mislead; within 1 cm and 1 degree.',
    'brockett': 'Brockett integrator, gamma 0.1: seconds to |x| = 0.001, if under 120.',
    'string': 'String, in continuous time: seconds until H is this near H*, if under 60.',
    'links': (
        "The paper's plants over a link with delay: seconds until they arrive for good. The noise\n"
        'is a twentieth of the tolerance.'
    ),
}


def _cell(key: str, value: Any) -> str:
    if value is None or value == math.inf:
        return 'never'
    if isinstance(value, float):
        return f'{value:.0f}' if 'reversals' in key or 'sign' in key else f'{value:.2f}'
    return str(value)


def _table(rows: list[Row]) -> str:
    keys = [key for key in rows[0] if key not in _ONLY_IN_JSON]
    header = [
        key.replace('_', ' ').replace('min time', 'min_time').replace('hz', 'Hz') for key in keys
    ]
    return markdown_table(header, ([_cell(key, row[key]) for key in keys] for row in rows))


def main(arguments: Namespace) -> int:
    wanted = arguments.only or list(_TITLES)
    reference = 'best known time' if has_casadi() else 'Reeds-Shepp time'
    if arguments.figure:
        if 'parking' not in wanted:
            raise ParameterError('--figure shows the parking table; add --only parking')
        check_figure(arguments.figure, arguments.overwrite)

    def mapper(function: Callable[[Any], Any], jobs: list[Any], purpose: str) -> list[Any]:
        results = ordered_map(function, jobs, arguments.jobs)
        return list(progress_bar(results, total=len(jobs), desc=purpose, unit='run'))

    def headline() -> list[Row]:
        rows, ratios = parking(mapper, math.ceil(arguments.starts / 4), arguments.seed)
        if arguments.figure:
            from sg_brockett.analysis.overviews import parking_figure

            save_figure(parking_figure(ratios, reference), arguments.figure)
        return rows

    makers: dict[str, Callable[[], list[Row]]] = {
        'parking': headline,
        'bases': lambda: bases.random_bases(mapper, arguments.starts * 5 // 2, arguments.seed),
        'paths': lambda: bases.paths(mapper, math.ceil(arguments.starts / 2), arguments.seed),
        'dynobench': lambda: obstacles.dynobench(mapper, arguments.seed),
        'obstacles': lambda: obstacles.obstacles(
            mapper, math.ceil(arguments.starts / 2), arguments.seed
        ),
        'surprises': lambda: obstacles.surprises(mapper, arguments.starts * 10, arguments.seed),
        'walkers': lambda: walkers.walkers(mapper, arguments.starts * 10, arguments.seed),
        'docking': lambda: docking.docking(mapper, arguments.starts, arguments.seed),
        'staged': lambda: staged.staged(mapper, arguments.starts, arguments.seed),
        'taught': lambda: taught.taught(mapper, math.ceil(arguments.starts / 2), arguments.seed),
        'contact': lambda: contact.contact(
            mapper, math.ceil(arguments.starts * 5 / 2), arguments.seed
        ),
        'sightings': lambda: contact.sightings(
            mapper, math.ceil(arguments.starts / 2), arguments.seed
        ),
        'brockett': lambda: paper.brockett(mapper),
        'string': lambda: paper.string(mapper),
        'links': lambda: paper.links(mapper),
    }
    if not has_casadi() and {'parking', 'bases'} & set(wanted):
        tell('The minimum times and the IPOPT peer need CasADi: pip install ".[bench]"')
    tables = {}
    for name in filter(wanted.__contains__, _TITLES):
        tables[name] = makers[name]()
        if not arguments.json:
            print(f'{_TITLES[name].format(reference)}\n\n{_table(tables[name])}\n', flush=True)
    if arguments.json:
        print_json(tables)
    return 0
