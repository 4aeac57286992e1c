"""``sg_brockett check``: exits 1 if an assumption fails."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict

from sg_brockett.analysis.summary import number
from sg_brockett.cli.settings import build_plant, given_settings
from sg_brockett.cli.terminal import print_json
from sg_brockett.control.assumptions import UNTESTED
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.plants.checking import check_design
from sg_brockett.plants.law_model import LawModel

_SPAN = Parameter('each low:high of --region', (0.0, 0.0), '')


def main(arguments: Namespace) -> int:
    plant, duration = build_plant(arguments, given_settings(arguments))
    if not isinstance(plant, LawModel):
        raise ParameterError(
            f'{plant.name} is not a plain Speed-Gradient design; try sweep or bench'
        )
    region = [_SPAN.coerce(span.split(':')) for span in arguments.region.split(',')]
    if len(region) not in (1, len(plant.state_names)):
        raise ParameterError(f'--region takes one low:high, or one for each of {plant.state_names}')
    findings = check_design(
        plant.design,
        region * (len(plant.state_names) // len(region)),
        samples=arguments.samples,
        seed=arguments.seed,
        duration=duration,
    )
    holds = all(finding.holds for finding in findings)
    if arguments.json:
        listed = list(map(asdict, findings))
        print_json({'holds': holds, 'findings': listed, 'untested': [UNTESTED]})
        return int(not holds)
    for finding in findings:
        where = '' if finding.holds else f'; worst at x = {number(finding.state)}'
        verdict = 'holds' if finding.holds else 'FAILS'
        first, *more = finding.detail.split('. ')
        print(f'{verdict}  {finding.assumption}: {first}{where}')
        print(''.join(f'       {sentence}.\n' for sentence in more), end='')
    print(f'not tested: {UNTESTED}')
    return int(not holds)
