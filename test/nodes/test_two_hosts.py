"""Controller and base in two network namespaces that are joined only to each other."""

import os
import shutil
import subprocess
import sys

import pytest

from sg_brockett.ros import processes
from sg_brockett.ros.graph import NodeDescription

ADDRESSES = {'base': '192.0.2.1', 'controller': '192.0.2.2'}
SPEEDOMETER = (
    'import rclpy; from nav_msgs.msg import Odometry; rclpy.init()\n'
    "node = rclpy.create_node('speedometer')\n"
    'show = lambda message: print(message.twist.twist.linear.x, flush=True)\n'
    "node.create_subscription(Odometry, 'odom', show, 10)\n"
    'rclpy.spin(node)'
)


def ip(*words):
    return subprocess.run(['ip', *words], check=True, capture_output=True, timeout=20).stdout


@pytest.fixture
def hosts(ros):
    if os.geteuid() or not shutil.which('ip'):
        pytest.skip('network namespaces need root and iproute2')
    names = {role: f'sg{os.getpid()}{role}' for role in ADDRESSES}
    for name in names.values():
        try:
            ip('netns', 'add', name)
        except subprocess.CalledProcessError as error:
            pytest.skip(f'cannot make a network namespace: {error.stderr}')
        ros.callback(ip, 'netns', 'delete', name)
    one, other = (('wire', 'netns', name) for name in names.values())
    ip('link', 'add', *one, 'type', 'veth', 'peer', *other)
    for role, name in names.items():
        ip('-n', name, 'address', 'add', f'{ADDRESSES[role]}/30', 'dev', 'wire')
        for link in ('lo', 'wire'):
            ip('-n', name, 'link', 'set', link, 'up')
    # Fast DDS reads the interfaces once, and passes over one that is up but not yet running.
    ros.wait(
        lambda: all(b'state UP' in ip('-n', n, 'link', 'show', 'wire') for n in names.values())
    )
    return names


def test_cut_link_stops_the_base_and_the_status_says_why(ros, hosts, tmp_path):
    def start(role, command):
        # A /dev/shm for each host, or DDS would go round the wire.
        (tmp_path / role).mkdir(exist_ok=True)
        script = f'mount --bind {tmp_path / role} /dev/shm && exec "$@"'
        peer = next(address for other, address in ADDRESSES.items() if other != role)
        return ros.spawn(
            ['ip', 'netns', 'exec', hosts[role], 'sh', '-c', script, 'sh', *command],
            ROS_STATIC_PEERS=peer,
        )

    def node(name, **parameters):
        return processes.command_of(NodeDescription(name, '', {'plant': 'unicycle', **parameters}))

    def speeds():
        return [
            float(line) for line in ros.log(speedometer).split('\n')[:-1] if line[-1:].isdigit()
        ] or [0]

    def link(state):
        ip('-n', hosts['controller'], 'link', 'set', 'wire', state)

    start('base', node('sg_simulator'))
    speedometer = start('base', [sys.executable, '-c', SPEEDOMETER])
    controller = start(
        'controller', node('sg_controller', goal=[50.0, 0.0, 0.0], resume_timeout=60)
    )
    ros.wait(lambda: speeds()[-1] > 0.2)

    before = len(ros.log(controller))
    link('down')
    cut = len(speeds())
    ros.wait(lambda: len(speeds()) > cut + 25)
    assert speeds()[cut + 24] == 0  # the command timeout, the delay and the braking take 14 poses
    assert 'stale: the state on /odom has stopped' in ros.log(controller)[before:]
    link('up')
    ros.wait(lambda: speeds()[-1] > 0.2)
