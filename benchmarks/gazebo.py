"""Taught dockings and undockings in Gazebo, by its true pose: ``make gazebo-trials``.

The charger is taught once. For each trial, Gazebo and the controller start afresh with the robot
0.7 to 2 m from the dock, and it docks and undocks. All is in lockstep, so a trial repeats.
With --life the furniture wanders and the charger is nudged between the trials, and the scanner
sleeps while the robot charges, in the teaching too.
"""

from __future__ import annotations

import argparse
import cmath
import json
import math
import time
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median
from typing import Any
from xml.etree import ElementTree

from examples.gazebo import installation
from examples.gazebo.driver import TOLERANCE, driving
from examples.gazebo.graph import new_folder, run_program
from examples.gazebo.world import MODELS, Scene, docked_pose
from sg_brockett.cli.terminal import markdown_table, tell
from sg_brockett.errors import SgError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parameters.reading import overridden, read_assignments, read_file
from sg_brockett.parking.geometry import ORIGIN, Pose, ahead, clip, compose, relative, separation
from sg_brockett.parking.parameters import GOAL
from sg_brockett.plants.unicycle import Unicycle

NEAREST, FARTHEST = 0.7, 2.0
OUT_BY = 0.05  # An undocked robot is within this many metres of where it should be.
_CHARGER = replace(GOAL, name='--charger')
_FURNITURE = 'sofa', 'cupboard', 'crate', 'bin'
_WANDER = 0.02, 0.03  # Each trial moves each piece by these metres and radians, as deviations.
_NUDGES = 0.3  # This share of the trials nudges the charger.
_NUDGE = 0.04, 0.02  # A nudge is at most these metres along the wall, and these radians.
_FARTHEST = 0.25, 0.05  # In all they add up to no more than this.
_WAKE_DELAY = 2.0  # The scanner wakes these seconds after the charge has ended.


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog='make gazebo-trials ARGS=', description=__doc__)
    add = parser.add_argument
    add('--world', type=Path, default=MODELS / 'room.sdf', help='an SDF world, its floor at z = 0')
    add('--robot', type=Path, default=MODELS / 'robot.sdf', help='an SDF model')
    add('--config', default=str(MODELS / 'robot.yaml'), help='a parameter file, or a shipped name')
    add('-p', dest='assignments', action='append', default=[], metavar='NAME:=VALUE')
    add('--charger', default='0,0,0', help='X,Y,YAW of its face; the yaw points into it')
    add('--fan', type=float, default=25, help='starts are within these degrees of its axis')
    add('--life', action='store_true', help='in our own room, which changes between the trials')
    add('--trials', type=int, default=20)
    add('--seed', type=int, default=1, help='of the first trial; the others count up from it')
    add('--output', type=Path, help='a new folder; by default one under runs/')
    return parser.parse_args()


def draw_start(docked: Pose, fan: float, seed: int) -> Pose:
    """The robot faces any way."""
    random = Random(seed)
    offset = cmath.rect(random.uniform(NEAREST, FARTHEST), random.uniform(-fan, fan))
    return compose(docked, Pose(-offset, random.uniform(-math.pi, math.pi)))


def a_day_later(scene: Scene, folder: Path) -> Scene:
    """The changed world is written into ``folder``."""
    random, world = Random(f'life/{scene.seed}'), ElementTree.parse(scene.world)
    for name in _FURNITURE:
        pose = world.find(f'.//link[@name="{name}"]/pose')
        assert pose is not None and pose.text
        deviations = _WANDER[0], _WANDER[0], 0, 0, 0, _WANDER[1]
        numbers = map(random.gauss, map(float, pose.text.split()), deviations)
        pose.text = ' '.join(map(str, numbers))
    world.write(path := folder / 'room.sdf')
    _, aside, turn = scene.charger.state
    if random.random() < _NUDGES:
        steps = zip((aside, turn), _NUDGE, _FARTHEST, strict=True)
        aside, turn = (clip(so + random.uniform(-step, step), most) for so, step, most in steps)
    return scene._replace(world=path, charger=Pose(1j * aside, turn))


def _trial(
    gazebo: installation.Installation,
    scene: Scene,
    parameters: Settings,
    taught: Pose,
    folder: Path,
    wake_delay: float | None,
) -> dict[str, Any] | None:
    """None if the start is in an obstacle. ``taught`` is from the charger."""
    with driving(gazebo, scene, parameters, folder) as driver:
        driver.bridge.wake_delay = wake_delay
        driver.stand(1.0)
        if driver.bridge.collisions:
            return None
        docking = driver.dock()
        charges = driver.bridge.reading.is_charging
        undocking = driver.undock() if docking.success else None
    error = separation(docking.truth, compose(scene.charger, taught))
    outside = ahead(docking.truth, -Unicycle(parameters).settings['undock_distance'])
    is_out = bool(undocking and separation(undocking.truth, outside).position <= OUT_BY)
    says_out = bool(undocking and undocking.success)
    return {
        'seed': scene.seed,
        'start': scene.start.state,
        'charged': docking.success and charges,
        'docked': docking.success and error.within(TOLERANCE),
        'undocked': says_out and is_out,
        'false_success': (docking.success and not error.within(TOLERANCE)) or says_out > is_out,
        'collisions': sorted(driver.bridge.collisions),
        'millimetres': 1000 * error.position,
        'degrees': math.degrees(error.yaw),
        'seconds': docking.seconds,
        'messages': [result.message for result in (docking, undocking) if result],
    }


def summarise(trials: list[dict[str, Any]]) -> str:
    """The errors and the time are of the dockings that the controller called a success."""
    claimed = [trial for trial in trials if len(trial['messages']) == 2]

    def count(key: str) -> int:
        return sum(bool(trial[key]) for trial in trials)

    def spread(key: str, digits: int) -> str:
        values = [trial[key] for trial in claimed]
        return f'{median(values):.{digits}f}, {max(values):.{digits}f}' if values else ''

    cells = {
        'charged': f'{count("charged")} of {len(trials)}',
        'within 1 cm and 1°': f'{count("docked")} of {len(trials)}',
        'undocked': f'{count("undocked")} of {len(claimed)}',
        'false successes': str(count('false_success')),
        'contacts': str(count('collisions')),
        'mm: median, worst': spread('millimetres', 1),
        'degrees': spread('degrees', 2),
        'seconds': spread('seconds', 1),
    }
    return markdown_table(cells, [cells.values()])


def meets_target(trials: list[dict[str, Any]]) -> bool:
    is_safe = not any(trial['false_success'] or trial['collisions'] for trial in trials)
    return is_safe and 20 * sum(t['docked'] and t['undocked'] for t in trials) >= 19 * len(trials)


def main() -> int:
    arguments = _parse()
    if arguments.trials < 1 or arguments.seed < 0:
        raise SgError('--trials has to be 1 or more, and --seed 0 or more')
    parameters = overridden(read_file(arguments.config), read_assignments(arguments.assignments))
    charger = Pose.of(_CHARGER.coerce(f'[{arguments.charger.strip("[]")}]'))
    if arguments.life and (arguments.world != MODELS / 'room.sdf' or charger != ORIGIN):
        raise SgError('--life moves the furniture of our own room; give no --world or --charger')
    wake_delay = _WAKE_DELAY if arguments.life else None
    docked = docked_pose(charger, parameters)
    scene = Scene(arguments.world, arguments.robot, charger, docked)
    gazebo = installation.find_or_install()
    folder = new_folder(arguments.output or Path('runs', time.strftime('trials-%Y%m%d-%H%M%S')))
    parameters |= {'dock_name': 'charger', 'dock_folder': str(folder.resolve() / 'docks')}

    with driving(gazebo, scene, parameters, new_folder(folder / 'teaching')) as driver:
        driver.bridge.wake_delay = wake_delay
        teaching = driver.teach()
        taught = relative(teaching.truth, charger)
        if arguments.life and teaching.success:
            teaching = driver.undock()
    tell(teaching.message)
    if not teaching.success:
        return 1
    trials: list[dict[str, Any]] = []
    seeds = iter(range(arguments.seed, arguments.seed + 3 * arguments.trials + 3))
    while len(trials) < arguments.trials:
        if (seed := next(seeds, None)) is None:
            raise SgError('most starts are in obstacles; move --charger, or narrow --fan')
        start = draw_start(docked, math.radians(arguments.fan), seed)
        scene, own_folder = scene._replace(start=start, seed=seed), new_folder(folder / f'{seed}')
        if arguments.life:
            scene = a_day_later(scene, own_folder)
        trial = _trial(gazebo, scene, parameters, taught, own_folder, wake_delay)
        if trial is None:
            tell(f'seed {seed} starts in an obstacle, and is passed over')
            continue
        trials.append(trial)
        with (folder / 'trials.jsonl').open('a') as record:
            print(json.dumps(trial), file=record)
        tell(
            'seed {seed}: {millimetres:.1f} mm, {degrees:.2f} degrees, {seconds:.1f} s; '.format(
                **trial
            )
            + '; '.join([*trial['messages'], *(f'hit {name}' for name in trial['collisions'])])
        )
    print(f'{summarise(trials)}\n\nThe bag and the world of each seed are in {folder}.')
    return 0 if meets_target(trials) else 1


if __name__ == '__main__':
    run_program(main)
