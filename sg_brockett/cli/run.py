"""``sg_brockett run``."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from argparse import Namespace
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING

from sg_brockett.analysis.files import check_output
from sg_brockett.analysis.summary import (
    BOUND,
    BY_SPEEDS,
    DRIFTED,
    clearance,
    lapses,
    number,
    shortened,
)
from sg_brockett.cli.settings import build_plant, given_settings
from sg_brockett.cli.terminal import print_json, tell
from sg_brockett.control.arrival import verdict
from sg_brockett.control.status import ARRIVED, BLOCKED, FAULT, STALLED, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.parameters import GOAL
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import AT_THE_CHARGER
from sg_brockett.ros import graph, processes, require_ros

if TYPE_CHECKING:
    from sg_brockett.ros.runner import Outcome


def _error(plant: Model, outcome: Outcome) -> float | None:
    if not (outcome.state and plant.has_goal):
        return None
    return abs(plant.error(outcome.state, outcome.time))


def _final_error(plant: Model, outcome: Outcome) -> str:
    error = _error(plant, outcome)
    if error is None:
        return ''
    if not isinstance(plant, Unicycle):
        return f'{number(error)}, for a tolerance of {plant.settings["tolerance"]}'
    is_off = outcome.status == ARRIVED and not plant.within_tolerance(outcome.state, outcome.time)
    return f'{number(error, "m")}, by the true pose' + f'. {DRIFTED}' * is_off


def _report(plant: Model, outcome: Outcome) -> Report:
    """A plant is judged by its true state, whatever its controller believes."""
    said, referee = Report(outcome.status, outcome.cause, outcome.reason), outcome.referee
    if not isinstance(plant, LawModel):
        return said
    return verdict(referee.get('arrival_time'), referee.get('shortfall', ''), said)


def _progress(plant: Model, outcome: Outcome) -> str:
    state = ', '.join(format(x, '+.3f' if abs(x) < 1e6 else '+.3e') for x in outcome.state)
    status, error = _report(plant, outcome).status, number(_error(plant, outcome))
    return f'{outcome.time:7.2f} s  {status:<8} ({state})  error {error}'


class _Display:
    """One line redrawn on a terminal; elsewhere, a line every two seconds."""

    def __init__(self, plant: Model) -> None:
        self._plant, self._due, self._live = plant, 0.0, sys.stderr.isatty()
        self._cause = ''

    def __call__(self, outcome: Outcome) -> None:
        if time.monotonic() < self._due or not (outcome.state and outcome.is_current):
            return
        if outcome.status in (BLOCKED, STALLED, FAULT) and outcome.cause != self._cause:
            self.tell(f'{outcome.status}: {outcome.reason}')
        self._cause = outcome.cause
        self._due = time.monotonic() + (0.1 if self._live else 2.0)
        line = _progress(self._plant, outcome)
        with suppress(OSError):  # the terminal has gone; the hang-up signal ends the run
            print(
                f'\r{line}\x1b[K' if self._live else f'{line}\n',
                end='',
                file=sys.stderr,
                flush=True,
            )

    def tell(self, words: str) -> None:
        tell(f'\r{words}\x1b[K' if self._live else words)

    def close(self) -> None:
        if self._live and self._due:
            tell('')


def main(arguments: Namespace) -> int:
    # For the bag of a report, and for a taught dock, which the user has not asked to keep.
    with tempfile.TemporaryDirectory(prefix='sg_brockett-') as folder:
        bag = arguments.bag or (os.path.join(folder, 'run') if arguments.report else '')
        return _run(arguments, bag, folder)


def _for_teaching(plant: Model, folder: str) -> Model:
    """The robot waits to be taught. Returns a plant whose goal is its start, to judge by."""
    if 'dock_name' not in plant.settings or plant.has_goal:
        raise ParameterError('--teach needs the unicycle, with no goal')
    settings = plant.settings
    settings['dock_folder'] = settings['dock_folder'] or folder
    settings['dock_name'] = settings['dock_name'] or 'start'
    settings['stop_on_arrival'] = False
    return type(plant)(settings | {'goal': settings['initial_state'], 'goal_frame': 'odom'})


def _run(arguments: Namespace, bag: str, folder: str) -> int:
    given = given_settings(arguments) | ({'lockstep': True} if arguments.lockstep else {})
    plant, duration = build_plant(arguments, given)
    # Whether a plant stays on its goal shows only in the whole run, unless that is known.
    is_known = not isinstance(plant, LawModel) or plant.stays_once_there
    if 'stop_on_arrival' not in given:
        plant.settings['stop_on_arrival'] |= is_known
    plant.settings['duration'] = duration
    away = arguments.teach and GOAL.coerce(f'[{arguments.teach.strip("[]")}]')
    judge = _for_teaching(plant, folder) if away else plant
    joins_others = arguments.network or arguments.domain_id is not None
    if plant.settings['use_sim_time'] and not (plant.settings['lockstep'] or joins_others):
        raise ParameterError('use_sim_time needs a /clock; add --lockstep, or set it to false')
    nodes = graph.describe(plant, arguments.namespace, bag=bag)
    check_output(arguments.report, arguments.overwrite)
    if not arguments.network:  # before rclpy loads a middleware that may not be there
        processes.require_local(os.environ.get('RMW_IMPLEMENTATION', '').strip())
    require_ros()
    from sg_brockett.ros.runner import default_middleware, run_graph
    from sg_brockett.ros.teach_and_dock import teach_and_dock

    with ExitStack() as stack:
        domain, environment = arguments.domain_id, dict(os.environ)
        if not arguments.network:
            processes.require_local(default_middleware())
            domain = stack.enter_context(processes.private_domain()) if domain is None else domain
            environment = processes.local_environment(domain, environment)
        elif domain is not None:
            environment['ROS_DOMAIN_ID'] = str(domain)
        where = 'on the network' if arguments.network else 'on this machine only'
        tell(f'{plant.name}: ROS domain {environment.get("ROS_DOMAIN_ID", 0)}, {where}')
        if advice := judge.start_advice() or judge.advice():
            tell(advice)
        display = _Display(judge)
        stack.callback(display.close)
        script = partial(teach_and_dock, away, display.tell) if away else None
        log = sys.stderr if arguments.verbose else None
        ends_on_arrival = isinstance(plant, Unicycle) and plant.settings['stop_on_arrival']
        outcome = run_graph(
            nodes, environment, display, log, script, not joins_others, ends_on_arrival
        )
    report = arguments.report if outcome.state and not outcome.signal else None
    if report:
        from sg_brockett.cli import analyze, outputs

        results = analyze.results_of(bag, {})
        if not arguments.bag:
            results[0].title = f'{plant.name}, as ROS nodes'
        outputs.write_report(results, report)
    if isinstance(plant, LawModel):
        arrival = outcome.referee.get('arrival_time')
        outcome.status, outcome.cause, outcome.reason = _report(plant, outcome)
    else:
        seconds = outcome.time if ends_on_arrival else outcome.changed
        arrival = seconds if outcome.status == ARRIVED else None
    _summarise(judge, outcome, arrival, arguments.bag or None, report, arguments.json)
    return (
        128 + outcome.signal
        if outcome.signal
        else int(outcome.status != ARRIVED or outcome.least_clearance == 0)
    )


def _summarise(
    plant: Model,
    outcome: Outcome,
    arrival: float | None,
    bag: str | None,
    report: str | None,
    as_json: bool,
) -> None:
    least = plant.minimum_time(plant.settings['initial_state'])
    if as_json:
        print_json(
            {
                'status': outcome.status,
                'cause': outcome.cause,
                'reason': outcome.reason,
                'arrival_time': arrival,
                'final_state': outcome.state or None,
                'time': outcome.time,
                'minimum_time': least,
                'least_clearance': outcome.least_clearance,
                'lapse_count': outcome.referee.get('lapse_count'),
                'shortened_steps': outcome.shortened_steps,
                'bag': bag,
                'report': report,
            }
        )
        return
    is_robot = isinstance(plant, Unicycle)
    label, meaning = (BOUND, BY_SPEEDS) if is_robot else ('minimum time', 'to the exact goal')
    near_dock = AT_THE_CHARGER if is_robot and plant.settings['charger_pose'] else 0.0
    missed = f'not within {outcome.time:g} s'
    if outcome.has_given_up:
        missed = f'none; the robot gave up at {number(outcome.changed, "s")}'
    count = outcome.referee.get('lapse_count')
    rows = {
        'status': f'{outcome.status}: {outcome.reason}',
        'arrival': number(arrival, 's', missed),
        label: least and f'{number(least, "s")}, {meaning}',
        'final state': number(outcome.state or None),
        'final error': _final_error(plant, outcome),
        'left the tolerance': count and lapses(count, outcome.referee['largest_lapse']),
        'sampling': outcome.shortened_steps and shortened(outcome.shortened_steps),
        'clearance': clearance(outcome.least_clearance, near_dock),
        'bag': bag,
        'report': report,
    }
    print('\n'.join(f'{name:<19}{text}' for name, text in rows.items() if text))
