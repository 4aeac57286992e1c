"""The nodes as clients of a Fast DDS discovery server, as a TurtleBot 4 has them under systemd."""

import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import String

from sg_brockett.ros import qos

from support.harness import FAR, NEAR, Harness, Robot, assert_parks, controller, is_parked
from support.simulated_time import SimulatedTime
from support.world import needs_interface, stamped

SERVER = shutil.which('fast-discovery-server', path=Path(sys.executable).parent) or shutil.which(
    'fast-discovery-server'
)
pytestmark = pytest.mark.skipif(
    not (SERVER and 'fastrtps' in get_rmw_implementation_identifier()),
    reason='it needs Fast DDS and its fast-discovery-server',
)


def server_command():
    """In Fast DDS 3 it wants a command's number first. Its wrapper would outlive the test."""
    answer = subprocess.run([SERVER, '-h'], capture_output=True, text=True, timeout=30)
    return [SERVER, *[42] * ('command index' in answer.stdout + answer.stderr)]


@pytest.fixture
def ros():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free:
        free.bind(('127.0.0.1', 0))
        port = free.getsockname()[1]
    with Harness(ROS_DISCOVERY_SERVER=f'127.0.0.1:{port}', ROS_SUPER_CLIENT='False') as harness:
        harness.spawn([*server_command(), '-i', 0, '-l', '127.0.0.1', '-p', port])
        harness.time = SimulatedTime(harness)
        yield harness
        print(harness.logs())
    # Fast DDS keeps a process's last server when the variable is unset, but not when it is empty.
    with Harness(ROS_DISCOVERY_SERVER=''):
        pass


@pytest.mark.parametrize(('kind', 'profile'), [(Twist, qos.latched()), (TwistStamped, 1)])
@pytest.mark.long(keep=1)
def test_it_finds_its_base_and_the_costmap_and_is_recorded(ros, tmp_path, kind, profile):
    ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    counts = ros.collect(String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data))
    robot, statuses = Robot(ros, kind), ros.statuses()
    grid = OccupancyGrid(data=[0] * 1600)
    grid.header.frame_id, info = 'odom', grid.info
    info.resolution, info.width, info.height = 0.05, 40, 40
    info.origin.position.x = info.origin.position.y = -1.0
    grids = ros.node.create_publisher(OccupancyGrid, 'costmap', profile)
    grids.publish(grid)
    if profile == 1:
        ros.node.create_timer(0.2, lambda: grids.publish(grid))
    ros.wait(lambda: counts and counts[-1].get('/odom'))
    controller(ros, goal=NEAR, obstacle_source='grid', robot_radius=0.1, resume_timeout=60)
    assert_parks(ros, robot, statuses)
    ros.wait(lambda: {'/cmd_vel', '/status', '/sg_events', '/sg_inputs'} <= counts[-1].keys())
    assert not ros.node.count_publishers('/sg_parameters')  # the probe itself is a plain client


@pytest.mark.long
def test_it_names_a_wrong_pose_and_a_rival(ros):
    controller(ros, namespace='other', remappings={'odom': '/wrong'})
    controller(ros, goal=FAR, resume_timeout=60)
    ros.node.create_publisher(PoseStamped, 'wrong', 1)
    robot, said = Robot(ros), ros.diagnostics()
    ros.says(said, '/wrong carries', 'PoseStamped')
    robot.until_moving()
    rival, command = ros.node.create_publisher(Twist, 'cmd_vel', 1), Twist()
    command.angular.z = 0.3
    ros.node.create_timer(0.1, lambda: rival.publish(command))
    ros.says(said, '/probe has taken over')


@needs_interface('nav2_msgs')
@needs_interface('tf2_msgs')
@pytest.mark.long
def test_the_docking_server_docks_on_a_costmap(ros, tmp_path):
    from support.actions import SUCCEEDED
    from support.nav2 import CHARGER, Stack, publish_costmap

    stack = Stack(ros, tmp_path, {'dock_plugins': ['c'], 'c': CHARGER, 'autostart_node': True})
    publish_costmap(stack, wall=1.0)
    stack.is_ready()
    assert not np.any(stack.robot.commands)
    call = stack.dock(dock_pose=stamped((0.35, 0, 0), 'odom'), navigate_to_staging_pose=False)
    call.ends(SUCCEEDED)
    assert is_parked(stack.robot.base.state, (0.35, 0, 0), 1.5)
