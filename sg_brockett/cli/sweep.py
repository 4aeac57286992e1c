"""``sg_brockett sweep``."""

from __future__ import annotations

import json
import math
import shlex
from argparse import Namespace
from collections import Counter
from contextlib import ExitStack
from typing import Any

import numpy as np

from sg_brockett.analysis.files import (
    check_distinct,
    check_figure,
    check_output,
    save_figure,
    writing,
)
from sg_brockett.analysis.summary import BOUND, number
from sg_brockett.analysis.sweep_table import SweepTable, by_grid_point
from sg_brockett.cli.settings import asks_for_sampling, build_plant, given_settings
from sg_brockett.cli.terminal import print_json, tell
from sg_brockett.errors import ParameterError
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.score import percentile
from sg_brockett.simulation.sweep import DEFAULT_SAMPLES, Sweep, parse_dimension, with_a_goal

_BEST_SHOWN = 5


def _plan(arguments: Namespace) -> Sweep:
    given = given_settings(arguments)
    plant, duration = build_plant(arguments, given)
    plant = with_a_goal(plant)
    grid = tuple(parse_dimension(text, plant, True) for text in arguments.grid)
    random = tuple(parse_dimension(text, plant, False) for text in arguments.random)
    varied = {dimension.name for dimension in grid + random}
    fixed = 'initial_state' in {*given, *varied}
    samples = arguments.samples or (1 if fixed and not random else DEFAULT_SAMPLES)
    has_rate = asks_for_sampling(arguments) or 'rate' in varied
    return Sweep(
        plant.settings,
        grid,
        random,
        samples,
        not fixed,
        arguments.seed,
        duration,
        has_rate,
        plant.settings['plant'],
    )


def main(arguments: Namespace) -> int:
    sweep = _plan(arguments)
    for sentence in sweep.notes():
        tell(sentence)
    if arguments.resume and not arguments.csv:
        raise ParameterError('--resume needs the --csv of the sweep')
    if not arguments.resume:
        check_output(arguments.csv, arguments.overwrite)
    if arguments.figure:
        check_figure(arguments.figure, arguments.overwrite)
    check_output(arguments.latex, arguments.overwrite)
    check_distinct(arguments.csv, arguments.figure, arguments.latex)
    with ExitStack() as stack:
        table = SweepTable(sweep)
        if arguments.csv:
            stack.enter_context(table.writing_to(arguments.csv, arguments.resume))
        sweep.run_from(table.count, table.add, arguments.jobs, arguments.scheduler)
    if table.count < sweep.size:
        how = '; the same command with --resume goes on' if arguments.csv else ''
        tell(f'interrupted after {table.count} of {sweep.size} runs{how}')
        return 130
    times, ratios = np.array(table.times), np.array(table.ratios)
    _write(sweep, times, np.array(table.statuses), arguments)
    facts = _summarise(sweep, times, ratios) | {'statuses': dict(Counter(table.statuses))}
    if arguments.json:
        print_json(facts)
    else:
        _print(sweep, facts)
    return 0


def _write(sweep: Sweep, times: Any, statuses: Any, arguments: Namespace) -> None:
    if arguments.figure:
        from sg_brockett.analysis.maps import sweep_figure

        save_figure(sweep_figure(sweep, times, statuses), arguments.figure)
    if arguments.latex:
        with writing(arguments.latex) as file:
            file.write(by_grid_point(sweep, times, statuses).latex())
    for name in filter(None, (arguments.figure, arguments.latex)):
        tell(f'wrote {name}')


def _statistics(times: Any, ratios: Any) -> dict[str, Any]:
    """Percentiles count a failure as endless."""
    median, p90 = percentile(times, 50), percentile(times, 90)
    known = not np.isnan(ratios).any()
    return {
        'runs': len(times),
        'arrived': int(np.isfinite(times).sum()),
        'median_time': median,
        'p90_time': p90,
        'median_ratio': percentile(ratios, 50) if known else None,
    }


def _summarise(sweep: Sweep, times: Any, ratios: Any) -> dict[str, Any]:
    worst = int(np.argmax(times if np.isnan(ratios).any() else ratios))
    settings, kind = sweep.case(worst)[1], sweep.kind
    words = ['sg_brockett', 'simulate', settings['plant']]
    words += ['--rate', repr(settings['rate'])] * sweep.has_rate
    words += ['--duration', repr(sweep.duration_of(settings))]
    said = ('duration', 'rate') if sweep.has_rate else ('duration',)
    for parameter in kind.parameters:
        if (value := settings[parameter.name]) != parameter.default and parameter.name not in said:
            words += ['-p', f'{parameter.name}:={json.dumps(value)}']
    by_point, point_ratios = times.reshape(-1, sweep.samples), ratios.reshape(-1, sweep.samples)
    medians = np.array([percentile(row, 50) for row in by_point])
    ranking = np.lexsort((medians, np.isinf(by_point).sum(axis=1)))[:_BEST_SHOWN].tolist()
    labels = [dimension.label for dimension in sweep.grid]
    best = [
        {'settings': dict(zip(labels, sweep.case(point * sweep.samples)[0], strict=False))}
        | _statistics(by_point[point], point_ratios[point])
        for point in ranking
        if labels
    ]
    return _statistics(times, ratios) | {
        'best': best,
        'worst_run': worst,
        'worst_time': times[worst],
        'replay_worst': shlex.join(words),
    }


def _line(facts: dict[str, Any], is_robot: bool) -> str:
    def show(value: float | None, unit: str) -> str:
        return 'never' if value == math.inf else number(value, unit)

    ratio = facts['median_ratio'] or 0
    done, bound = ('parked by the true pose', BOUND) if is_robot else ('arrived', 'minimum time')
    return (
        f'{facts["arrived"]} of {facts["runs"]} {done}; '
        f'median {show(facts["median_time"], "s")}, '
        f'90th percentile {show(facts["p90_time"], "s")}'
        + f', median time over the {bound} {show(ratio, "")}'
        * (0 < ratio < math.inf)
    )


def _print(sweep: Sweep, facts: dict[str, Any]) -> None:
    is_robot = sweep.kind is Unicycle
    print(_line(facts, is_robot))
    print(
        "the controller's last status:" if is_robot else 'status at the end:',
        ', '.join(f'{count} {name}' for name, count in facts['statuses'].items()),
    )
    if facts['best']:
        print('\nbest settings:')
    for point in facts['best']:
        print(
            '  '
            + ' '.join(f'{k}={v}' for k, v in point['settings'].items())
            + f': {_line(point, is_robot)}'
        )
    outcome = f'took {facts["worst_time"]:g} s'
    outcome += ', the most in proportion to the least time from its start' * (
        facts['median_ratio'] is not None
    )
    if math.isinf(facts['worst_time']):
        outcome = f'failed ({sweep.ending(facts["worst_run"])})'
    print(f'\nthe worst case, run {facts["worst_run"]}, {outcome}; replay it with:')
    print(f'  {facts["replay_worst"]}')
