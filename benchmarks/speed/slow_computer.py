"""The real controller in the shipped bay, allowed only a share of the time."""

import argparse
import math
import statistics
import time

import numpy as np
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from sg_brockett.bench.obstacles import least_clearance
from sg_brockett.parameters.reading import read_file
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.scene import Body
from sg_brockett.ros import qos

from support.harness import Harness, pose_of
from support.throttle import throttled
from support.world import diagnosed

PATIENCE = 40.0  # seconds, after which a robot that is still at work is left


def drive(ros, share, patience=PATIENCE, **changes):
    """Returns the seconds until it has parked, its least clearance, and the last cause."""
    settings = read_file('bay') | changes
    plant = Unicycle(settings)
    del settings['goal']
    poses = ros.collect(Odometry, 'odom', convert=pose_of)
    contacts = ros.collect(Bool, 'contact', qos.latched(), lambda message: message.data)
    statuses, values, send = ros.statuses(), diagnosed(ros), ros.goal_sender()
    ros.start('sg_simulator', **settings)
    node = ros.start('sg_controller', **settings)
    ros.becomes(statuses, 'idle')
    ros.more(poses, 30)
    with throttled(node, share):
        ros.more(poses, 20)
        send(plant.settings['goal'], 'odom')
        begun, before = time.monotonic(), len(statuses)

        def has_ended():
            ended = statuses[before:][-1:] in (['arrived'], ['stalled'], ['idle'])
            return ended or time.monotonic() > begun + patience

        ros.wait(has_ended, 2 * PATIENCE)
        seconds = time.monotonic() - begun
        ros.more(poses, 30)
    ros.more(values, 1)
    parked = statuses[-1] == 'arrived' and plant.within_tolerance(np.mean(poses[-20:], 0), 0)
    clearance = (not any(contacts)) * least_clearance(plant.scene, Body(plant.settings), poses)
    return seconds if parked else math.inf, clearance, values[-1]['cause']


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=4)
    parser.add_argument('--shares', type=int, nargs='+', default=[1, 5, 10, 30], metavar='N')
    arguments, usual = parser.parse_args(), None
    for part in arguments.shares:
        runs = []
        for seed in range(arguments.runs):
            with Harness() as ros:
                runs.append(drive(ros, 1 / part, seed=seed, scanner=('lds02', 'ideal')[seed % 2]))
        times, clearances, causes = zip(*runs, strict=True)
        usual = usual or statistics.median(times)
        print(
            f'1/{part} of the time: {sum(map(math.isfinite, times))} of {len(runs)} parked, in '
            f'{statistics.median(times) / usual:.2f} times the first row; {clearances.count(0)} '
            f'contacts; least clearance {100 * min(clearances):.1f} cm; {", ".join(causes)}',
            flush=True,
        )


if __name__ == '__main__':
    main()
