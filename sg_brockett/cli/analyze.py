"""``sg_brockett analyze``."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import numpy as np

from sg_brockett.analysis import summary
from sg_brockett.analysis.bag import analyse
from sg_brockett.analysis.result import Result
from sg_brockett.analysis.selection import read_all, select
from sg_brockett.cli import outputs
from sg_brockett.cli.terminal import print_json
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parameters.reading import read_assignments
from sg_brockett.progress import progress_bar


def results_of(
    path: str,
    overrides: Settings,
    replay_limit: int | None = None,
    state_topic: str | None = None,
    control_topic: str | None = None,
) -> list[Result]:
    named = [topic for topic in (state_topic, control_topic) if topic]
    layout = '{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}'
    # A bag may hold any numbers at all; those that overflow end up as null.
    with (
        progress_bar(total=1000, desc='reading', bar_format=layout) as bar,
        np.errstate(all='ignore'),
    ):
        bag = read_all(
            Path(path), named, overrides, lambda share: bar.update(int(999 * share) - bar.n)
        )
        bar.set_description_str('analysing')
        selections = select(bag, state_topic, control_topic)
        results = [analyse(bag, selection, overrides, replay_limit) for selection in selections]
    for result in results if len(results) > 1 else ():
        result.title += f' {result.facts["state_topic"]}'
    return results


def main(arguments: Namespace) -> int:
    outputs.check(arguments)
    overrides = read_assignments(arguments.assignments)
    if arguments.goal:
        overrides['goal'] = ','.join(word.strip(' ,') for word in arguments.goal)
    results = [
        result
        for path in arguments.bags
        for result in results_of(
            path, overrides, arguments.replay_limit, arguments.state_topic, arguments.control_topic
        )
    ]
    outputs.write(results, arguments)
    if arguments.json:
        print_json(results[0].facts | ({'runs': [r.facts for r in results]} if results[1:] else {}))
    else:
        print('\n\n'.join(summary.as_text(result.title, result.facts) for result in results))
    return 0
