"""``sg_brockett simulate``."""

from __future__ import annotations

from argparse import Namespace

from sg_brockett.analysis import summary
from sg_brockett.analysis.simulated import simulated
from sg_brockett.cli import outputs
from sg_brockett.cli.settings import asks_for_sampling, build_plant, given_settings
from sg_brockett.cli.terminal import print_json


def main(arguments: Namespace) -> int:
    plant, duration = build_plant(arguments, given_settings(arguments))
    outputs.check(arguments)
    result = simulated(plant, duration, asks_for_sampling(arguments))
    outputs.write([result], arguments)
    if arguments.json:
        print_json(result.facts)
    else:
        print(summary.as_text(result.title, result.facts))
    return 130 if result.facts['interrupted'] else 0
