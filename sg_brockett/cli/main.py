"""The arguments of ``sg_brockett``, and the dispatch to its commands."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from sg_brockett import __version__
from sg_brockett.errors import ParameterError, SgError
from sg_brockett.parameters.common import MAX_DURATION
from sg_brockett.parameters.declaration import Parameter

_INSTALL = 'run pip install ".[analysis]" in the checkout'
_DOCK_ACTIONS = {
    'list': 'list the taught docks, and name the files that are damaged',
    'show': 'draw what a dock was taught',
    'remove': 'remove a dock, and keep its file',
    'restore': 'bring back a dock that was removed, or else its teaching before the last',
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f'{message} (see {self.prog} --help)')


def _checked(example: Any, **bounds: Any) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            return Parameter('it', example, '', **bounds).coerce(text)
        except ParameterError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _add_settings(parser: _Parser, duration: bool = True) -> None:
    parser.add_argument(
        'plant', help='brockett, string, unicycle, an installed plant, or FILE.py[:Name]'
    )
    parser.add_argument('--config', metavar='FILE', help='a ROS parameter file, or a shipped name')
    _add_assignments(parser)
    if duration:
        parser.add_argument(
            '--duration',
            metavar='SECONDS',
            type=_checked(0.0, above=0, high=MAX_DURATION),
            help='simulated time (default: 120 brockett, 60 string, 90 unicycle)',
        )


def _add_assignments(parser: _Parser) -> None:
    parser.add_argument(
        '-p',
        dest='assignments',
        metavar='NAME:=VALUE',
        action='append',
        default=[],
        help='set a parameter; repeatable',
    )


def _add_outputs(
    parser: _Parser, *, tables: bool = False, report: bool = False, figure: bool = False
) -> None:
    parser.add_argument('--json', action='store_true', help='print one JSON object, nothing else')
    if tables:
        parser.add_argument('--csv', metavar='FILE', help='write a row for each state')
        parser.add_argument('--latex', metavar='FILE', help='write a table with a row for each run')
        parser.add_argument('--animation', metavar='FILE', help='a GIF of a run among obstacles')
        parser.add_argument('--figures', metavar='DIR', help='save each figure in this folder')
        parser.add_argument('--figure-format', choices=('png', 'svg', 'pdf'), default='png')
    if report:
        parser.add_argument('--report', metavar='FILE.html', help='write one self-contained page')
    if figure:
        parser.add_argument(
            '--figure', metavar='FILE', help='save the figure as .png, .svg or .pdf'
        )
    if tables or report or figure:
        parser.add_argument(
            '--overwrite', action='store_true', help='replace output files; never a bag'
        )


def _add_workers(parser: _Parser) -> None:
    parser.add_argument('--seed', type=_checked(0, low=0, high=2**32), default=0)
    parser.add_argument(
        '--jobs',
        metavar='N',
        type=_checked(0, low=1, high=1024),
        default=-1,
        help='processes (default: all cores)',
    )


def build_parser() -> _Parser:
    parser = _Parser(prog='sg_brockett', description='Nonsmooth Speed-Gradient control for ROS 2.')
    parser.add_argument('--version', action='version', version=__version__)
    commands = parser.add_subparsers(dest='command', metavar='COMMAND', required=True)
    count = _checked(0, low=1, high=1e6)

    def command(name: str, purpose: str) -> _Parser:
        return commands.add_parser(name, help=purpose, description=purpose)

    run = command('run', 'run controller and simulator as a ROS graph')
    _add_settings(run)
    run.add_argument('--lockstep', action='store_true', help='as fast as it goes, and repeatable')
    run.add_argument('--bag', metavar='DIR', default='', help='record into this new folder')
    run.add_argument(
        '--teach',
        metavar='X,Y,YAW',
        help='teach the start as a dock, undock, drive to this pose, and dock again',
    )
    run.add_argument('--namespace', default='')
    run.add_argument(
        '--domain-id',
        metavar='N',
        type=_checked(0, low=0, high=232),
        help='join this ROS domain instead of a private one',
    )
    run.add_argument(
        '--network',
        action='store_true',
        help="use this shell's ROS domain and discovery settings; a real robot may then be driven",
    )
    run.add_argument('--verbose', action='store_true', help="show the nodes' logs")
    _add_outputs(run, report=True)

    simulate = command('simulate', 'simulate without ROS, in continuous time or sampled')
    _add_settings(simulate)
    simulate.add_argument('--rate', metavar='HZ', help='sample and hold at this rate')
    _add_outputs(simulate, tables=True, report=True)

    analyze = command('analyze', "turn bags, ours or anyone's, into figures and a report")
    analyze.add_argument('bags', metavar='BAG', nargs='+', help='a bag folder, or a file in it')
    analyze.add_argument('--state-topic', metavar='TOPIC')
    analyze.add_argument('--control-topic', metavar='TOPIC')
    analyze.add_argument('--goal', metavar='X,Y,YAW', nargs='+', help='judge parking at this pose')
    _add_assignments(analyze)
    analyze.add_argument(
        '--replay-limit',
        metavar='N',
        type=_checked(0, low=0, high=1e12),
        help='states on which the law is replayed (default: all, or only the start of a long bag)',
    )
    _add_outputs(analyze, tables=True, report=True)

    sweep = command('sweep', 'simulate many runs over parameters and starts')
    _add_settings(sweep)
    sweep.add_argument('--rate', metavar='HZ', help='sample and hold at this rate')
    sweep.add_argument('--grid', metavar='NAME=A,B,C|LOW:HIGH:COUNT', action='append', default=[])
    sweep.add_argument('--random', metavar='NAME=A,B,C|LOW:HIGH', action='append', default=[])
    sweep.add_argument(
        '--samples',
        metavar='N',
        type=count,
        help='draws for each grid point, of starts too unless initial_state is set (default: 100)',
    )
    _add_workers(sweep)
    sweep.add_argument('--scheduler', metavar='ADDRESS', help='run on this Dask cluster')
    sweep.add_argument('--csv', metavar='FILE', help='write a row for each run, as it finishes')
    sweep.add_argument('--latex', metavar='FILE', help='write a table of the times over the grid')
    sweep.add_argument('--resume', action='store_true', help='go on from the rows in --csv')
    _add_outputs(sweep, figure=True)

    bench = command('bench', 'measure against the peers and the minimum time')
    bench.add_argument(
        '--only',
        choices=(
            'parking',
            'bases',
            'paths',
            'dynobench',
            'obstacles',
            'surprises',
            'walkers',
            'staged',
            'taught',
            'contact',
            'sightings',
            'docking',
            'brockett',
            'string',
            'links',
        ),
        action='append',
    )
    bench.add_argument(
        '--starts',
        metavar='N',
        type=_checked(0, low=1, high=1e5),
        default=200,
        help='for each band, shared among the four bases',
    )
    _add_workers(bench)
    _add_outputs(bench, figure=True)

    check = command('check', "look for states where a design breaks the theorem's assumptions")
    _add_settings(check, duration=False)
    check.add_argument(
        '--region',
        metavar='LOW:HIGH[,...]',
        default='-1:1',
        help='for all states, or for each',
    )
    check.add_argument('--samples', metavar='N', type=count, default=2000)
    check.add_argument('--seed', type=_checked(0, low=0, high=2**32), default=0)
    _add_outputs(check)

    convert = command('convert', "print our parameters from Nav2's or diff_drive_controller's")
    convert.add_argument('files', metavar='FILE', nargs='+')

    docks = command('docks', 'list, draw, remove and restore the taught docks')
    actions = docks.add_subparsers(dest='action', metavar='ACTION', required=True)
    for name, purpose in _DOCK_ACTIONS.items():
        action = actions.add_parser(name, help=purpose, description=purpose)
        if name != 'list':
            action.add_argument('name', metavar='NAME')
        action.add_argument('--config', metavar='FILE', help="the robot's, for its dock_folder")
        action.add_argument('--namespace', default='', help="the robot's, in that file")
        _add_assignments(action)
        if name in ('list', 'show'):
            _add_outputs(action, figure=name == 'show')

    command('parameters', 'list the parameters').add_argument('plant', nargs='?')
    return parser


def _shield_negatives(argv: list[str]) -> list[str]:
    """argparse takes -1,2,0 for a flag; with a space before it, it does not."""
    return [
        f' {word}' if word[:1] == '-' and word[1:2] in tuple('.0123456789') else word
        for word in argv
    ]


def main(argv: list[str] | None = None) -> int:
    # Before SciPy 1.17, LSODA complains on Fortran's standard output, where it would spoil --json.
    os.environ.update(GFORTRAN_STDOUT_UNIT='0', GFORTRAN_STDERR_UNIT='6')
    try:
        arguments = build_parser().parse_args(
            _shield_negatives(sys.argv[1:] if argv is None else argv)
        )
        code: int = importlib.import_module(f'sg_brockett.cli.{arguments.command}').main(arguments)
        sys.stdout.flush()
        return code
    except ModuleNotFoundError as error:
        problem = f'this needs the package {error.name}: {_INSTALL}'
    except SgError as error:
        problem = str(error)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        problem = f'{error.filename or "input or output"}: {error.strerror or error}'
    except KeyboardInterrupt:
        return 130
    print('sg_brockett:', ''.join(c if c.isprintable() else ' ' for c in problem), file=sys.stderr)
    return 2
