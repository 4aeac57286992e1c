"""Time and memory of parking among obstacles, at a usual size of the data and at ten times that."""

import math
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random
from statistics import median

from sg_brockett.bench.obstacles import run
from sg_brockett.bench.scenes import Placed, bay
from sg_brockett.plants.world.scene import Scene, box

BAYS, HALL, WALL = 5, 9.0, 0.1  # each bay stands in a square hall, with these metres to a side


def in_a_hall(case):
    x, y, _ = case.settings['goal']
    walls = [box(x + side * HALL / 2, y, WALL, HALL) for side in (1, -1)]
    walls += [box(x, y + side * HALL / 2, HALL, WALL) for side in (1, -1)]
    return case._replace(scene=case.scene + Scene(walls))


def points(scene, factor):
    outline = scene.outline(0.01 / factor)
    return {}, outline, len(outline)


def beams(scene, factor):
    return {'obstacle_source': 'scan', 'scan_beams': 720 * factor}, None, 720 * factor


def cells(scene, factor):
    grid = scene.grid(0.015 / math.sqrt(factor))
    return {'obstacle_source': 'grid'}, grid, grid.cells.size


def measure(cases):
    """In a process of its own, whose peak of memory includes the simulator's."""
    outcomes = [run(*case)[1] for case in cases]
    return (
        sum(math.isfinite(each.time) and each.clearance > 0 for each in outcomes),
        median(each.first_command for each in outcomes),
        median(each.load for each in outcomes),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
    )


def main():
    random = Random('scale')
    bays = [in_a_hall(bay(random, 1)) for _ in range(BAYS)]
    context = get_context('forkserver')  # a child of this process would inherit its peak
    for source in (points, beams, cells):
        for factor in (1, 10):
            cases = []
            for settings, scene in bays:
                more, told, size = source(scene, factor)
                cases.append((Placed(settings | more, scene), told))
            with ProcessPoolExecutor(1, context) as pool:
                parked, first, load, memory = pool.submit(measure, cases).result()
            print(
                f'{size:>9,} {source.__name__:<6} {parked} of {BAYS} parked untouched; first '
                f'command after {first:.2f} s, then {load:.3f} of a core; {memory:.0f} MB',
                flush=True,
            )


if __name__ == '__main__':
    main()
