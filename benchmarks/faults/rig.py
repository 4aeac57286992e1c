"""A robot in mid-move. Its poses and senses pass through this process, which can spoil them."""

import json
import math
import signal
import time

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String

from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.ros import qos
from sg_brockett.ros.messages import set_stamp

from support import DATA
from support.harness import command_of, is_parked, pose_of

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
        if name in ('scans_of_any_real_driver', 'scans_on_a_slow_computer'):
            self.more = self.more | {'scanner': random.choice(NAMES[1:])}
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
        counts = self.ros.collect(
            String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data)
        )
        self.recorded_poses = lambda: counts[-1].get('/odom', 0) if counts else 0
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
