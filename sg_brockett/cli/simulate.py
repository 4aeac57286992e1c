"""``sg_brockett simulate``."""

from __future__ import annotations

from argparse import Namespace

from sg_brockett.analysis import summary
from sg_brockett.analysis.clearance import Obstacles
from sg_brockett.analysis.result import evaluate
from sg_brockett.cli import outputs
from sg_brockett.cli.settings import build_plant, given_settings
from sg_brockett.cli.terminal import print_json
from sg_brockett.parameters.reading import read_assignments
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.plant import Link
from sg_brockett.simulation.sampled import simulate_sampled


def main(arguments: Namespace) -> int:
    rate = {} if arguments.rate is None else {'rate': arguments.rate}
    plant, duration = build_plant(arguments, given_settings(arguments) | rate)
    outputs.check(arguments)
    # A file's rate is for the nodes; one on the command line asks for sampling.
    sampled = bool(rate) or 'rate' in read_assignments(arguments.assignments)
    if isinstance(plant, LawModel) and not sampled and Link.of(plant.design).is_ideal:
        from sg_brockett.simulation.continuous import simulate_continuous

        trace, how, advice = simulate_continuous(plant, duration), 'in continuous time', ''
    else:
        trace, how = simulate_sampled(plant, duration), f'at {plant.settings["rate"]:g} Hz'
        advice = plant.advice() if trace.arrival_time is None else ''
    result = evaluate(f'{plant.name}, simulated for {duration:g} s {how}', trace)
    result.facts |= {'parameters': plant.settings, 'notes': [advice] if advice else []}
    result.add_obstacles(Obstacles(getattr(plant, 'scene', None)))
    outputs.write([result], arguments)
    if arguments.json:
        print_json(result.facts)
    else:
        print(summary.as_text(result.title, result.facts))
    return 0
