"""The controller's cost, its latency beside a bare rclpy node, and its endurance at 500 Hz."""

import argparse
import os
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from random import Random

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from sg_brockett import wire
from sg_brockett.bench.cases import BASES
from sg_brockett.bench.parking import both_bands
from sg_brockett.plants.unicycle import Unicycle, random_start
from sg_brockett.ros import processes
from sg_brockett.ros.graph import NodeDescription
from sg_brockett.ros.messages import set_pose, set_stamp


def echo():
    rclpy.init()
    node = rclpy.create_node('echo', namespace='/echo')
    publisher, command = node.create_publisher(TwistStamped, 'cmd_vel', 10), TwistStamped()
    node.create_subscription(
        Odometry, 'odom', lambda _: publisher.publish(command), qos_profile_sensor_data
    )
    rclpy.spin(node)


def start(stack, command):
    process = processes.spawn(command, os.environ, subprocess.DEVNULL)
    stack.callback(processes.stop, process)
    return process


def start_controller(stack, namespace, **parameters):
    node = NodeDescription('sg_controller', namespace, parameters)
    return start(stack, processes.command_of(node))


def spin_until(executor, condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.05)
    return condition()


class Base:
    """A simulated base that times each answer, from publishing to DDS's receipt of it."""

    def __init__(self, node, namespace):
        self.simulator, self.command, self.latencies = Unicycle().simulator(), (0.0, 0.0), []
        self.odom = node.create_publisher(Odometry, f'/{namespace}/odom', 10)
        self.goal = node.create_publisher(PoseStamped, f'/{namespace}/goal_pose', 1)
        node.create_subscription(
            TwistStamped, f'/{namespace}/cmd_vel', self.on_command, 10, raw=True
        )
        self.received = None

    def on_command(self, data, info):
        self.received, self.command = info['received_timestamp'], wire.read_twist(data, True)[1]

    def exchange(self, executor, stamp, period):
        self.simulator.advance(self.command, period)
        message = Odometry()
        set_stamp(message.header, stamp)
        set_pose(message.pose.pose, self.simulator.measure())
        data, self.received = serialize_message(message), None
        sent = time.time_ns()
        self.odom.publish(data)
        time.sleep(period / 2)  # keep off the cores while the other side works
        if spin_until(executor, lambda: self.received, 0.2):
            self.latencies.append((self.received - sent) / 1e3)


def keep_awake(stack):
    """An idle virtual core takes milliseconds to wake, which would hide any difference."""
    code = (
        'import os; os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))\n'
        # Linux shares the cores among sessions first, so the session has to be humble too.
        "group = '/proc/self/autogroup'; os.path.exists(group) and open(group, 'w').write('19')\n"
        'while True: pass'
    )
    for _ in range(os.cpu_count()):
        start(stack, [sys.executable, '-c', code])


def cost():
    """The regulator's share of a core at 50 Hz, and its time to a first command."""
    for name in ('agv', 'quick'):
        busy, steps, firsts = 0.0, 0, []
        for case in both_bands(20, 'cost'):
            plant = Unicycle(BASES[name] | case)
            regulator, base = plant.controller(), plant.simulator()
            regulator.offer_goal((0, 0, 0))
            times = []
            while regulator.report.status == 'active':
                pose, begun = base.measure(), time.perf_counter()
                command = regulator.step(len(times) / 50, pose)
                times.append(time.perf_counter() - begun)
                base.advance(command, 1 / 50)
            busy, steps = busy + sum(times), steps + len(times)
            firsts.append(times[0])
        print(
            f'{name} at 50 Hz: {busy / steps * 50:.1%} of a core; first command after '
            f'{statistics.median(firsts) * 1e3:.0f} ms, at most {max(firsts) * 1e3:.0f} ms'
        )


def latency(stack, node, executor, count):
    keep_awake(stack)
    start(stack, [sys.executable, '-m', __spec__.name, '--echo'])
    start_controller(stack, 'ours', plant='unicycle', goal=[1.0, 0.0, 0.0])
    bare, ours = Base(node, 'echo'), Base(node, 'ours')
    assert spin_until(
        executor, lambda: all(node.count_publishers(f'/{n}/cmd_vel') for n in ('echo', 'ours')), 30
    )
    random, period, begun = Random(0), 0.02, time.time_ns()
    for sample in range(count + 100):
        if sample % 50 == 0:  # a fresh goal, so that every answer is a full one
            goal = PoseStamped()
            x, y, yaw = random_start(random, (0.3, 1.0))
            set_pose(goal.pose, (ours.simulator.state[0] + x, ours.simulator.state[1] + y, yaw))
            ours.goal.publish(goal)
        for base in (bare, ours):
            base.exchange(executor, begun + round(sample * period * 1e9), period)
    rows = [np.percentile(base.latencies[-count:], (50, 99)) for base in (bare, ours)]
    for label, index in (('median', 0), ('99th percentile', 1)):
        print(
            f'odometry in to command out, {label}: {rows[1][index]:.0f} us, bare node '
            f'{rows[0][index]:.0f} us, ratio {rows[1][index] / rows[0][index]:.2f}'
        )


def resident_megabytes(process):
    return int(Path(f'/proc/{process.pid}/statm').read_text().split()[1]) * 4096 / 1e6


def endurance(stack, node, executor, plant, seconds):
    drives, rate = plant == 'unicycle', 500
    state_type, state_topic = (Odometry, 'odom') if drives else (JointState, 'state')
    control_type, control_topic = (TwistStamped, 'cmd_vel') if drives else (JointState, 'control')
    far = {'goal': [100.0, 0.0, 0.0]} if drives else {}
    process = start_controller(stack, plant, plant=plant, **far)
    publisher = node.create_publisher(state_type, f'/{plant}/{state_topic}', 100)
    received, sent = [], []
    subscription = node.create_subscription(control_type, f'/{plant}/{control_topic}', print, 5000)
    executor.remove_node(node)

    def take():
        """Past the executor, whose turns would cost this process more than the controller's."""
        while taken := subscription.handle.take_message(control_type, True):
            received.append(taken[1]['received_timestamp'])

    assert spin_until(executor, lambda: node.count_publishers(f'/{plant}/{control_topic}'), 30)
    spin_until(executor, lambda: False, 1.5)
    take()
    received.clear()
    message = Odometry() if drives else JointState(position=[0.2, 0.2, 0.2])
    begun, memory = time.time_ns(), []
    for sample in range(rate * seconds):
        due = begun + sample * 10**9 // rate
        time.sleep(max(0, due - time.time_ns()) / 1e9)
        set_stamp(message.header, due)
        if drives:
            set_pose(message.pose.pose, (0.22 * sample / rate, 0, 0))
        sent.append(time.time_ns())
        publisher.publish(message)
        take()
        if sample % rate == 0:
            memory.append(resident_megabytes(process))
    spin_until(executor, lambda: False, 1)
    take()
    processes.stop(process)
    # The zeros that follow the end of the states are no answers.
    answers = [stamp for stamp in received if stamp < sent[-1] + 0.3e9]
    # A state may be passed over for a newer one, so answers cannot be paired with states by count.
    backlog = (answers[-1] - sent[-1]) / 1e6
    print(
        f'{plant} at {rate} Hz for {seconds} s: {len(answers)} of {len(sent)} answered, the last '
        f'of them {backlog:.1f} ms after the last state; memory '
        f'{memory[len(memory) // 6]:.1f} MB after a sixth, {memory[-1]:.1f} MB at the end'
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--echo', action='store_true', help=argparse.SUPPRESS)
    parser.add_argument('--samples', type=int, default=2000)
    parser.add_argument('--seconds', type=int, default=60)
    arguments = parser.parse_args()
    if arguments.echo:
        return echo()
    cost()
    with processes.private_domain() as domain:
        processes.adopt(processes.local_environment(domain, os.environ))
        rclpy.init()
        node, executor = rclpy.create_node('probe'), SingleThreadedExecutor()
        executor.add_node(node)
        with ExitStack() as stack:
            latency(stack, node, executor, arguments.samples)
        for plant in ('brockett', 'unicycle') if arguments.seconds else ():
            with ExitStack() as stack:
                endurance(stack, node, executor, plant, arguments.seconds)


if __name__ == '__main__':
    main()
