"""Teaches a charger in Gazebo, drives off and docks. It exits 0 only if the true pose agrees."""

from __future__ import annotations

import argparse
import math
import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from examples.gazebo import installation
from examples.gazebo.driver import TOLERANCE, Driver, Result, driving
from examples.gazebo.graph import new_folder, run_program
from examples.gazebo.world import MODELS, Scene, docked_pose
from sg_brockett.cli import analyze, outputs
from sg_brockett.cli.terminal import tell
from sg_brockett.errors import SgError
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.geometry import ORIGIN, Pose, separation

AWAY = Pose(-1.3 + 0.5j, 1.0)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog='make gazebo ARGS=', description=__doc__)
    parser.add_argument('--gui', action='store_true', help="open Gazebo's window")
    parser.add_argument('--no-lockstep', action='store_true', help='Gazebo waits for nobody')
    parser.add_argument('--seed', type=int, default=0, help="of the lidar's noise")
    parser.add_argument('--output', type=Path, help='a new folder; by default one under runs/')
    arguments = parser.parse_args()
    if not 0 <= arguments.seed < 2**32:
        parser.error('--seed has to be from 0 to 2^32 - 1')
    return arguments


def _teach_and_dock(driver: Driver) -> bool:
    """Returns whether the controller says that each step has succeeded."""
    steps: dict[str, Callable[[], Result]] = {
        'teach': driver.teach,
        'undock': driver.undock,
        'drive off': partial(driver.drive_to, AWAY),
        'dock': driver.dock,
    }
    for name, step in steps.items():
        result = step()
        tell(f'{name}, {result.seconds:.1f} s: {result.message}')
        if not result.success:
            return False
    return True


def main() -> int:
    arguments = _parse()
    if arguments.gui and not {'DISPLAY', 'WAYLAND_DISPLAY'} & os.environ.keys():
        raise SgError('--gui needs a screen, and DISPLAY is not set')
    gazebo = installation.find_or_install()
    folder = new_folder(arguments.output or Path('runs', time.strftime('gazebo-%Y%m%d-%H%M%S')))
    parameters = read_file(str(MODELS / 'robot.yaml'))
    parameters |= {'dock_name': 'charger', 'dock_folder': str(folder.resolve() / 'docks')}
    start = docked_pose(ORIGIN, parameters)
    scene = Scene(MODELS / 'room.sdf', MODELS / 'robot.sdf', ORIGIN, start, arguments.seed)

    tell(f'starting {gazebo.gz}, on this machine only')
    lockstep = not arguments.no_lockstep
    with driving(gazebo, scene, parameters, folder, lockstep, arguments.gui) as driver:
        taught = driver.bridge.reading.truth
        says_docked = _teach_and_dock(driver)
    end, collisions = driver.bridge.reading, driver.bridge.collisions
    outputs.write_report(analyze.results_of(str(folder / 'bag'), {}), str(folder / 'report.html'))

    error = separation(end.truth, taught)
    is_docked = says_docked and error.within(TOLERANCE) and end.is_charging and not collisions
    rows = {
        'result': 'docked' if is_docked else 'FAILED',
        'true error': f'{error.position * 1000:.1f} mm and {math.degrees(error.yaw):.2f} degrees '
        "from the taught pose, by Gazebo's true pose",
        'charging': 'yes' if end.is_charging else 'no',
        'collisions': ', '.join(sorted(collisions)) or 'none',
        'bag': folder / 'bag',
        'report': folder / 'report.html',
    }
    print('\n'.join(f'{name:<12}{text}' for name, text in rows.items()))
    return 0 if is_docked else 1


if __name__ == '__main__':
    run_program(main)
