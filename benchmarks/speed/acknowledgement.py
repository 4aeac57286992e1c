"""How soon the docking server acknowledges goals while it searches, beside a bare rclpy server."""

import argparse
import sys
import tempfile
import time
import uuid
from pathlib import Path
from random import Random

import numpy as np
import rclpy
import yaml
from nav2_msgs.action import DockRobot
from rclpy.action import ActionServer
from unique_identifier_msgs.msg import UUID

from sg_brockett.parameters.reading import read_file
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros import processes
from sg_brockett.ros.graph import NodeDescription

from support.harness import Harness
from support.world import stamped


def serve_bare():
    def succeed(handle):
        handle.succeed()
        return DockRobot.Result()

    rclpy.init()
    node = rclpy.create_node('bare')
    ActionServer(node, DockRobot, 'bare', succeed)
    rclpy.spin(node)


def start(ros, folder):
    """In the shipped bay, among its obstacles."""
    bay = {
        name: value
        for name, value in Unicycle(read_file('bay')).settings.items()
        if value is not None
    }
    goal = bay.pop('goal')
    ros.start('sg_simulator', **bay)
    own = ('footprint', 'obstacle_source', 'pose_type', 'max_linear_velocity', 'scan_offset')
    section = {name: np.array(bay[name]).tolist() for name in own if name in bay} | {
        'autostart_node': True,
        'dock_plugins': ['bay'],
        'bay': {'plugin': 'opennav_docking::SimpleNonChargingDock'},
    }
    file = Path(folder, 'nav2_params.yaml')
    file.write_text(yaml.safe_dump({'docking_server': {'ros__parameters': section}}))
    command = processes.command_of(NodeDescription('sg_docking_server', '', {}))
    ros.spawn([*command, '--params-file', file])
    ros.spawn([sys.executable, '-m', __spec__.name, '--bare'])
    ros.becomes(ros.statuses(), 'idle')
    return DockRobot.Goal(
        use_dock_id=False, dock_pose=stamped(goal, 'odom'), navigate_to_staging_pose=False
    )


def measure(ros, goal, count):
    """Each goal pre-empts the last, and so starts a new search."""
    # An ActionClient would spend more on the feedback than the servers do on the goals.
    service = DockRobot.Impl.SendGoalService
    clients = [
        ros.node.create_client(service, f'{name}/_action/send_goal')
        for name in ('dock_robot', 'bare')
    ]
    ros.wait(lambda: all(client.service_is_ready() for client in clients))
    random, times = Random(0), ([], [])
    for number in range(count):
        if number % 20 == 19:
            ros.trigger('sg_simulator/reset')
        for client, spent in zip(clients, times, strict=True):
            request = service.Request(goal=goal, goal_id=UUID(uuid=list(uuid.uuid4().bytes)))
            begun, sent = time.perf_counter(), client.call_async(request)
            ros.wait(sent.done)
            spent.append(1e3 * (time.perf_counter() - begun))
            time.sleep(random.uniform(0.01, 0.15))
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--goals', type=int, default=250)
    parser.add_argument('--bare', action='store_true', help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.bare:
        return serve_bare()
    with tempfile.TemporaryDirectory() as folder, Harness() as ros:
        statuses = ros.statuses()
        times = measure(ros, start(ros, folder), arguments.goals)
        assert 'active' in statuses, ros.logs()
    for share in (50, 99, 100):
        ours, bare = (np.percentile(each, share) for each in times)
        print(f'p{share} of acknowledging: {ours:.1f} ms, bare {bare:.1f}, ratio {ours / bare:.2f}')


if __name__ == '__main__':
    main()
