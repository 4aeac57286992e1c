"""Seeded faults against real controller, simulator and recorder processes: ``make faults``.

The simulator's poses pass through this process, which can spoil them on the way.
"""

import argparse
import json
import math
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool

from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.ros import qos
from sg_brockett.ros.messages import set_pose, set_stamp

from support import DATA, command
from support.harness import Harness, command_of, is_parked, pose_of

LIMITS = (0.22, 1.0)
RESUME_TIMEOUT = 3.0
# In the base's own samples at 20 Hz: a timeout of 0.5 s, the delay, braking, and some slack.
STOPS_WITHIN = 10 + 2 + 7 + 3
BAD = (math.nan, math.inf, -math.inf, 1e308, -1e30, 1e12)
FAULTS = {}
SENSORS = {'scan': LaserScan, 'detected_dock_pose': PoseStamped}
# By the first word of a fault's name. The goals lie beyond the post.
EQUIPPED = {
    'scans': {'obstacle_source': 'scan', 'robot_radius': 0.1, 'scene': str(DATA / 'post.yaml')},
    'dock': {'camera_fov': 1.5, 'detection_noise': 0.05},
}


def fault(function):
    FAULTS[function.__name__] = function
    return function


class Rig:
    def __init__(self, ros, random, folder, name):
        self.ros, self.random, self.folder = ros, random, folder
        self.simulated_clock = name.startswith('clock')
        self.more = next((each for word, each in EQUIPPED.items() if name.startswith(word)), {})
        self.goal = (random.uniform(0.6, 0.8), random.uniform(-0.3, 0.3), random.uniform(-1, 1))
        if name.startswith('dock'):  # from where its marker can be seen
            self.goal = (*self.goal[:2], self.goal[2] / 2)
        self.relay = self.forward = ros.node.create_publisher(Odometry, 'odom', 10).publish
        self.clock = ros.node.create_publisher(Clock, '/clock', 10)
        self.truth, self.commands, self.statuses = [], [], ros.statuses()
        ros.node.create_subscription(Odometry, 'true_odom', self.on_pose, 100)
        ros.node.create_subscription(TwistStamped, 'cmd_vel', self.on_command, 100)
        self.own_commands, self.senses = True, {}
        self.contacts = ros.collect(Bool, 'contact', qos.latched(), lambda message: message.data)
        for topic, kind in SENSORS.items():
            self.senses[topic] = ros.node.create_publisher(kind, topic, 10).publish
            ros.node.create_subscription(
                kind, f'true_{topic}', lambda m, t=topic: self.senses[t](m), 10
            )
        self.send = ros.goal_sender(listeners=1 + name.startswith('recorder'))
        self.start_base()
        self.start_controller()
        self.recorder = self.start_recorder('first') if name.startswith('recorder') else None
        if name.startswith('dock'):
            self.send = lambda goal, send=self.send: send((-0.4, 0, 0), 'dock')
        self.send(self.goal)
        ros.wait(lambda: self.moving)
        self.wait(random.uniform(0.1, 0.8))

    def start_base(self, **start):
        dock = compose(Pose.of(self.goal), Pose(0.4 + 0j, 0.0)).state
        self.base = self.ros.start(
            'sg_simulator',
            remappings={topic: f'true_{topic}' for topic in ('odom', *SENSORS)},
            plant='unicycle',
            seed=self.random.getrandbits(30),
            **self.more,
            **({'dock_pose': dock} if 'camera_fov' in self.more else {}),
            **start,
        )

    def start_controller(self):
        self.controller = self.ros.start(
            'sg_controller',
            plant='unicycle',
            resume_timeout=RESUME_TIMEOUT,
            use_sim_time=self.simulated_clock,
            **self.more,
        )

    def start_recorder(self, name):
        process = self.ros.start('sg_recorder', bag=str(self.folder / name))
        self.ros.wait(lambda: 'recording' in self.ros.log(process))
        return process

    def on_pose(self, message):
        self.truth.append((pose_of(message), command_of(message.twist)))
        self.relay(message)

    def on_command(self, message):
        if self.own_commands:
            self.commands.append(command_of(message))

    def stamped(self, message, nanoseconds):
        set_stamp(message.header, nanoseconds)
        self.clock.publish(Clock(clock=message.header.stamp))
        self.forward(message)

    @property
    def moving(self):
        return bool(self.truth) and any(self.truth[-1][1])

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.ros.wait(lambda: time.monotonic() >= end)

    def expect_stop(self):
        self.ros.more(self.truth, STOPS_WITHIN)
        assert not self.moving, 'the base did not stop within its timeout'

    def expect_to_stay(self, *statuses):
        self.ros.more(self.truth, 10)
        self.ros.wait(lambda: self.statuses[-1] in statuses, 15)
        assert not any(any(twist) for _, twist in self.ros.more(self.truth, 25)), 'it resumed'

    def expect_parked(self):
        self.ros.wait(lambda: self.statuses[-1] == 'arrived' and not self.moving, 60)
        poses = [pose for pose, _ in self.ros.more(self.truth, 12)]
        mean = [sum(column) / len(poses) for column in zip(*poses, strict=True)]
        # The mean of twelve poses still has some noise.
        assert is_parked(mean, self.goal, 1.1), f'arrived, but at {mean}, not {self.goal}'

    def parks_when_told(self):
        self.send(self.goal)
        self.ros.becomes(self.statuses, 'active')
        self.expect_parked()

    def finish(self):
        for process in self.ros.processes:
            if process.poll() is None:
                process.terminate()
                assert process.wait(30) == 0, 'a node did not end cleanly'
            assert process.returncode in (0, -signal.SIGKILL), self.ros.log(process)
        wild = [c for c in self.commands if not (abs(c[0]) <= LIMITS[0] and abs(c[1]) <= LIMITS[1])]
        assert not any(self.contacts), 'it touched something'
        assert not wild, f'commands beyond the limits: {wild[:3]}'


@fault
def controller_killed_and_restarted(rig):
    rig.controller.kill()
    rig.expect_stop()
    rig.start_controller()
    rig.ros.wait(lambda: 'no goal' in rig.ros.log(rig.controller))
    rig.expect_to_stay('idle')
    rig.ros.set('goal', list(rig.goal))
    rig.expect_parked()


@fault
def controller_terminated(rig):
    rig.ros.stop(rig.controller, rig.random.choice((signal.SIGINT, signal.SIGTERM)))
    rig.ros.wait(lambda: rig.commands[-1] == (0, 0), 5)
    rig.expect_stop()
    rig.ros.becomes(rig.statuses, 'idle')


def freeze(rig, process, seconds, meanwhile):
    process.send_signal(signal.SIGSTOP)
    end = time.monotonic() + seconds
    meanwhile()
    rig.wait(end - time.monotonic())
    process.send_signal(signal.SIGCONT)


@fault
def controller_frozen_briefly(rig):
    freeze(rig, rig.controller, rig.random.uniform(1.2, 1.8), rig.expect_stop)
    rig.expect_parked()


@fault
def controller_frozen_long(rig):
    def meanwhile():
        rig.expect_stop()
        rig.send((5, 5, 0))

    freeze(rig, rig.controller, RESUME_TIMEOUT + rig.random.uniform(0.5, 1), meanwhile)
    rig.expect_to_stay('idle')
    rig.parks_when_told()


@fault
def base_killed_and_restarted(rig):
    rig.base.kill()
    rig.ros.becomes(rig.statuses, 'stale')
    rig.wait(RESUME_TIMEOUT)
    assert rig.commands[-1] == (0, 0)
    rig.start_base()
    rig.expect_to_stay('idle')
    rig.parks_when_told()


@fault
def base_frozen_briefly(rig):
    freeze(
        rig, rig.base, rig.random.uniform(0.6, 1.8), lambda: rig.ros.becomes(rig.statuses, 'stale')
    )
    rig.expect_parked()


@fault
def base_frozen_long(rig):
    freeze(rig, rig.base, RESUME_TIMEOUT + 1, lambda: rig.ros.becomes(rig.statuses, 'stale'))
    rig.ros.more(rig.truth, 10)
    rig.expect_to_stay('idle')


def expect_readable(bag):
    result = command('analyze', bag, '--json')
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)['samples'] > 5


@fault
def recorder_killed_and_restarted(rig):
    rig.wait(1.5)
    rig.recorder.kill()
    second = rig.start_recorder('second')
    rig.expect_parked()
    rig.wait(1)
    rig.ros.stop(second)
    rig.finish()
    for name in ('first', 'second'):
        expect_readable(rig.folder / name)


@fault
def recorder_frozen(rig):
    rig.wait(1)
    freeze(rig, rig.recorder, 2, rig.expect_parked)
    rig.wait(0.5)
    rig.finish()
    expect_readable(rig.folder / 'first')


@fault
def poses_dropped(rig):
    rig.relay = lambda message: rig.random.random() < 0.3 or rig.forward(message)
    rig.expect_parked()


@fault
def poses_delayed(rig):
    queue, depth = [], rig.random.randint(1, 5)
    rig.relay = lambda m: queue.append(m) or (len(queue) > depth and rig.forward(queue.pop(0)))
    rig.expect_parked()


@fault
def poses_repeated(rig):
    rig.relay = lambda message: [rig.forward(message) for _ in range(rig.random.randint(1, 4))]
    rig.expect_parked()


@fault
def poses_out_of_order(rig):
    held = []

    def relay(message):
        held.append(message)
        while held and rig.random.random() < 0.7 + 0.3 * (len(held) > 2):
            rig.forward(held.pop())

    rig.relay = relay
    rig.expect_parked()


@fault
def clock_paused(rig):
    now = time.time_ns()
    rig.relay = lambda message: rig.stamped(message, now)
    rig.wait(rig.random.uniform(0.2, 1))
    rig.relay = lambda message: None
    rig.expect_stop()
    rig.ros.becomes(rig.statuses, 'stale')
    rig.relay = lambda message: rig.stamped(message, time.time_ns())
    rig.expect_parked()


@fault
def clock_rewound(rig):
    rig.relay = lambda message: rig.stamped(message, time.time_ns())
    rig.wait(0.3)
    back = round(10 ** rig.random.uniform(8, 13))
    rig.relay = lambda message: rig.stamped(message, time.time_ns() - back)
    rig.expect_parked()


@fault
def goal_flood(rig):
    for _ in range(60):
        for _ in range(20):
            rig.send([rig.random.uniform(-2, 2) for _ in range(3)])
        rig.wait(0.02)
    rig.parks_when_told()


@fault
def goal_jittering(rig):
    jitter = 10 ** rig.random.uniform(-4, -3)
    rig.ros.node.create_timer(
        0.1, lambda: rig.send([rig.random.gauss(x, jitter) for x in rig.goal])
    )
    rig.expect_parked()


@fault
def goal_repeated_through_a_jump(rig):
    def relay(message):
        message.pose.pose.position.y += 3
        rig.forward(message)

    rig.ros.node.create_timer(0.1, lambda: rig.send(rig.goal))
    rig.wait(0.3)
    rig.relay = relay
    rig.expect_stop()
    rig.expect_to_stay('fault')


@fault
def base_miswired(rig):
    rig.ros.trigger('sg_controller/cancel')
    rig.ros.stop(rig.base)
    rig.start_base(**{rig.random.choice(('base_speed_gain', 'base_turn_gain')): -1.0})
    rig.ros.more(rig.truth, 10)
    rig.ros.node.create_timer(0.1, lambda: rig.send((0.5, 0.5, 1.5)))
    rig.ros.becomes(rig.statuses, 'stalled')
    rig.expect_stop()
    rig.expect_to_stay('stalled')
    assert math.hypot(*rig.truth[-1][0][:2]) < 0.6, 'it ran away'


@fault
def pose_outliers(rig):
    def relay(message):
        if len(rig.truth) % 15 == 0:
            x, y, yaw = pose_of(message)
            set_pose(message.pose.pose, (x, y, yaw + rig.random.uniform(1.3, 3)))
        rig.forward(message)

    rig.relay = relay
    rig.expect_parked()


@fault
def second_pose_source(rig):
    def relay(message):
        rig.forward(message)
        message.child_frame_id = 'camera'
        message.pose.pose.position.x += 0.05
        rig.forward(message)

    rig.relay = relay
    rig.expect_stop()
    rig.expect_to_stay('fault')
    rig.relay = rig.forward
    rig.wait(2.5)
    rig.parks_when_told()


@fault
def unreadable_poses(rig):
    rig.relay = lambda message: rig.forward(b'\x00\x07' + serialize_message(message)[2:])
    rig.expect_stop()
    assert rig.statuses[-1] == 'fault'
    rig.relay = rig.forward
    rig.expect_parked()


def spoil(random, pose):
    part, axis = random.choice(
        [(pose.position, axis) for axis in 'xy'] + [(pose.orientation, axis) for axis in 'xyzw']
    )
    setattr(part, axis, random.choice(BAD))


@fault
def bad_poses(rig):
    def relay(message):
        spoil(rig.random, message.pose.pose)
        message.twist.twist.angular.z = message.pose.pose.position.z = rig.random.choice(BAD)
        if rig.random.random() < 0.3:
            message.header.stamp.sec = rig.random.choice((-(2**31), 0, 2**31 - 1))
            message.header.stamp.nanosec = 2**32 - 1
        rig.forward(message)

    rig.relay = relay
    rig.expect_stop()
    assert rig.statuses[-1] in ('fault', 'stale')
    rig.relay = rig.forward
    rig.wait(0.5)
    rig.parks_when_told()


@fault
def bad_goals_and_parameters(rig):
    for _ in range(20):
        goal, quaternion = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]
        target, size = rig.random.choice(((goal, 2), (quaternion, 4)))
        target[rig.random.randrange(size)] = rig.random.choice(BAD)
        rig.send(goal, '', quaternion)
        rig.wait(0.02)
    for name in ('gamma', 'max_linear_velocity', 'command_delay', 'state_timeout'):
        assert not rig.ros.set(name, rig.random.choice(BAD)).successful
    rig.expect_parked()


@fault
def bad_commands_to_the_base(rig):
    rig.ros.trigger('sg_controller/cancel')
    rig.own_commands = False
    publisher = rig.ros.node.create_publisher(TwistStamped, 'cmd_vel', 10)
    rig.ros.wait(publisher.get_subscription_count)
    for _ in range(20):
        message = TwistStamped()
        message.twist.linear.x, message.twist.angular.z = rig.random.choices(BAD, k=2)
        publisher.publish(message)
        rig.wait(0.03)
    rig.expect_stop()
    assert all(
        abs(v) <= LIMITS[0] + 1e-9 and abs(omega) <= LIMITS[1] for _, (v, omega) in rig.truth
    )
    rig.own_commands = True
    rig.parks_when_told()


def spoiled(rig, topic, spoil):
    """Returns a function that ends the fault."""
    sound = rig.senses[topic]
    rig.senses[topic] = lambda message: (spoilt := spoil(message)) is not None and sound(spoilt)
    return lambda: rig.senses.update({topic: sound})


@fault
def scans_stop_briefly(rig):
    mend = spoiled(rig, 'scan', lambda message: None)
    rig.expect_stop()
    assert rig.statuses[-1] == 'stale'
    mend()
    rig.expect_parked()


@fault
def scans_stop_for_long(rig):
    mend = spoiled(rig, 'scan', lambda message: None)
    rig.expect_stop()
    rig.wait(RESUME_TIMEOUT)
    mend()
    rig.expect_to_stay('idle')
    rig.parks_when_told()


@fault
def scans_garbled(rig):
    def garble(message):
        field = rig.random.choice(('angle_increment', 'range_max', 'time_increment', 'ranges'))
        if rig.random.random() < 0.15:
            setattr(message, field, [] if field == 'ranges' else math.nan)
        return serialize_message(message)[:90] if rig.random.random() < 0.05 else message

    spoiled(rig, 'scan', garble)
    rig.expect_parked()


@fault
def dock_lost_for_a_while(rig):
    mend = spoiled(rig, 'detected_dock_pose', lambda message: None)
    rig.wait(rig.random.uniform(0.5, 1.5))
    mend()
    rig.expect_parked()


@fault
def dock_detections_wild(rig):
    def spoil(message):
        if rig.random.random() < 0.15:
            message.pose.position.x = rig.random.choice((*BAD, 3.0, 0.0))
        if rig.random.random() < 0.05:
            set_stamp(message.header, rig.random.choice((1, 2 * 10**18)))
        return message

    spoiled(rig, 'detected_dock_pose', spoil)
    rig.expect_parked()


def one_run(seed):
    """Returns how many commands were checked."""
    name = list(FAULTS)[seed % len(FAULTS)]
    with tempfile.TemporaryDirectory() as folder, Harness() as ros:
        rig = Rig(ros, Random(seed), Path(folder), name)
        try:
            FAULTS[name](rig)
            rig.finish()
        except AssertionError as error:
            raise AssertionError(
                f'the controller said:\n{ros.log(rig.controller)[-900:]}'
            ) from error
        return len(rig.commands)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=8 * len(FAULTS))
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--jobs', type=int, default=2)
    parser.add_argument('--only', type=int, metavar='SEED', help='repeat one run')
    arguments = parser.parse_args()
    if arguments.only is not None:
        print(one_run(arguments.only))
        return 0

    def attempt(seed):
        try:
            run = subprocess.run(
                [sys.executable, __file__, '--only', str(seed)],
                capture_output=True,
                text=True,
                timeout=240,
            )
        except subprocess.TimeoutExpired:
            return seed, 0, 'it hung'
        return (
            (seed, 0, run.stderr[-3000:])
            if run.returncode
            else (seed, int(run.stdout.split()[-1]), '')
        )

    runs, failures, commands = Counter(), Counter(), 0
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for seed, checked, problem in pool.map(
            attempt, range(arguments.first_seed, arguments.first_seed + arguments.runs)
        ):
            name = list(FAULTS)[seed % len(FAULTS)]
            runs[name] += 1
            failures[name] += bool(problem)
            commands += checked
            if problem:
                print(f'FAILED: {name}, --only {seed}\n{problem}', flush=True)
    for name, count in runs.items():
        print(f'{name:<34}{count - failures[name]} of {count} passed')
    print(
        f'{runs.total() - failures.total()} of {runs.total()} passed; {commands} commands checked'
    )
    return int(failures.total() > 0)


if __name__ == '__main__':
    sys.exit(main())
