"""``sg_brockett simulate``."""

from __future__ import annotations

from argparse import Namespace

from sg_brockett.analysis import summary
from sg_brockett.analysis.simulated import simulated
from sg_brockett.cli import outputs
from sg_brockett.cli.settings import build_plant, given_settings
from sg_brockett.cli.terminal import print_json
from sg_brockett.parameters.reading import read_assignments


def main(arguments: Namespace) -> int:
    rate = {} if arguments.rate is None else {'rate': arguments.rate}
    plant, duration = build_plant(arguments, given_settings(arguments) | rate)
    outputs.check(arguments)
    # A file's rate is for the nodes; one on the command line asks for sampling.
    sampled = bool(rate) or 'rate' in read_assignments(arguments.assignments)
    result = simulated(plant, duration, sampled)
    outputs.write([result], arguments)
    if arguments.json:
        print_json(result.facts)
    else:
        print(summary.as_text(result.title, result.facts))
    return 0
