"""Real node processes in a private domain, and a real rclpy node that talks to them."""

import json
import math
import os
import signal
import tempfile
import time
from contextlib import ExitStack

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros import processes, qos
from sg_brockett.ros.graph import NodeDescription
from sg_brockett.ros.messages import set_pose, set_stamp

PATIENCE = 45.0
NEAR, FAR = [0.2, 0.05, 0.4], [50.0, 0.0, 0.0]


def pose_of(message):
    pose = getattr(message.pose, 'pose', message.pose)
    q = pose.orientation
    return pose.position.x, pose.position.y, 2 * math.atan2(q.z, q.w)


def command_of(message):
    twist = getattr(message, 'twist', message)
    return twist.linear.x, twist.angular.z


def is_parked(state, goal, slack=1.0):
    turn = abs(math.remainder(state[2] - goal[2], math.tau))
    return math.dist(state[:2], goal[:2]) <= 0.01 * slack and turn <= math.radians(1) * slack


class Harness(ExitStack):
    def __init__(self, **variables):
        super().__init__()
        self.variables = variables
        self.time = None

    def __enter__(self):
        super().__enter__()
        self.domain = self.enter_context(processes.private_domain())
        self.environment = processes.local_environment(self.domain, os.environ) | self.variables
        self.callback(processes.adopt, dict(os.environ))
        processes.adopt(self.environment)
        # The probe leaves first: Fast DDS can crash or hang in deleting a participant whose
        # peers have just gone.
        self.processes = []
        self.callback(self.end_all)
        self.last_of_all = self.enter_context(ExitStack())
        context = rclpy.Context()
        rclpy.init(
            args=[],
            context=context,
            domain_id=self.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node('probe', context=context, start_parameter_services=False)
        self.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.callback(self.executor.shutdown)
        return self

    def end_all(self):
        """Gently: a killed node leaves Fast DDS's shared memory behind, perhaps half written."""
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
            process.terminate()
        for process in self.processes:
            processes.stop(process, 30)

    def spawn(self, command, **environment):
        log = self.enter_context(tempfile.NamedTemporaryFile('a'))  # noqa: SIM115
        process = processes.spawn(list(map(str, command)), self.environment | environment, log)
        process.log_file = log.name
        self.processes.append(process)
        return process

    def start(self, executable, namespace='', remappings=None, **parameters):
        if self.time:
            parameters = {'use_sim_time': True} | parameters
        node = NodeDescription(executable, namespace, parameters, remappings or {})
        return self.spawn(processes.command_of(node))

    def now(self):
        """In nanoseconds, for a stamp."""
        return self.node.get_clock().now().nanoseconds

    def log(self, process):
        with open(process.log_file, errors='replace') as file:
            return file.read()

    def logs(self):
        return '\n'.join(self.log(process)[-1500:] for process in self.processes)

    def wait(self, condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            if time.monotonic() > deadline:
                raise AssertionError(f'not within {seconds} s; the nodes said:\n{self.logs()}')
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def more(self, messages, count):
        """Waits for that many more messages, and returns them."""
        start = len(messages)
        self.wait(lambda: len(messages) >= start + count)
        return messages[start:]

    def stop(self, process, number=signal.SIGTERM):
        process.send_signal(number)
        self.wait(lambda: process.poll() is not None)
        return process.returncode

    def collect(self, kind, topic, profile=100, convert=lambda message: message):
        messages = []
        self.node.create_subscription(kind, topic, lambda m: messages.append(convert(m)), profile)
        return messages

    def statuses(self, namespace=''):
        return self.collect(String, f'{namespace}/status', qos.latched(100), lambda m: m.data)

    def events(self):
        return self.collect(String, 'sg_events', qos.events(), lambda m: json.loads(m.data))

    def diagnostics(self):
        return self.collect(DiagnosticArray, '/diagnostics', convert=lambda m: m.status[0].message)

    def becomes(self, statuses, status):
        self.wait(lambda: statuses and statuses[-1] == status)

    def says(self, messages, *words):
        self.wait(lambda: any(all(word in text for word in words) for text in messages[-3:]))

    def call(self, kind, name, request):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        # A reply is lost if the server has not discovered this client yet, so ask again.
        for _ in range(10):
            future, again = client.call_async(request), time.monotonic() + 3
            self.wait(lambda future=future, again=again: future.done() or time.monotonic() > again)
            if future.done():
                self.node.destroy_client(client)
                return future.result()
        raise AssertionError(f'{name} does not answer')

    def trigger(self, name):
        return self.call(Trigger, name, Trigger.Request())

    def set(self, name, value, node='sg_controller'):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, f'{node}/set_parameters', request).results[0]

    def goal_sender(self, listeners=1):
        publisher = self.node.create_publisher(PoseStamped, 'goal_pose', 10)

        def send(goal, frame='', quaternion=None):
            self.wait(lambda: publisher.get_subscription_count() >= listeners)
            message = PoseStamped()
            message.header.frame_id = frame
            set_pose(message.pose, goal)
            if quaternion:
                q = message.pose.orientation
                q.x, q.y, q.z, q.w = map(float, quaternion)
            publisher.publish(message)

        return send


class Robot:
    """A stranger's driver on the harness's node, whose messages a test can spoil."""

    def __init__(self, ros, command_type=Twist, pose_type=Odometry, topic='odom'):
        self.ros, self.pose_type = ros, pose_type
        self.base = Unicycle().simulator()
        self.commands, self.poses = [], []
        self.publishing, self.spoil = True, lambda message: None
        self.publisher = ros.node.create_publisher(pose_type, topic, qos_profile_sensor_data)
        self.stamp = ros.now()
        ros.node.create_timer(0.05, self.tick)
        if command_type:
            self.subscribe(command_type)

    def subscribe(self, command_type):
        self.commands = self.ros.collect(command_type, 'cmd_vel', convert=command_of)

    def tick(self):
        before, self.stamp = self.stamp, self.ros.now()
        # Like a TurtleBot3, it obeys its last command for ever.
        self.base.advance(
            self.commands[-1] if self.commands else (0, 0), (self.stamp - before) / 1e9
        )
        self.poses.append(self.base.state)
        message = self.pose_type()
        message.header.frame_id = 'odom'
        set_stamp(message.header, self.stamp)
        set_pose(getattr(message.pose, 'pose', message.pose), self.base.measure())
        self.spoil(message)
        if self.publishing:
            self.publisher.publish(message)

    def until_moving(self):
        self.ros.wait(lambda: abs(self.base.twist[0]) > 0.1)

    def until_still(self):
        self.ros.wait(lambda: self.base.twist == (0, 0) and self.commands[-1] == (0, 0))

    def idle_for(self, seconds):
        self.ros.more(self.poses, round(seconds * 20))


def controller(ros, **parameters):
    return ros.start('sg_controller', plant='unicycle', **parameters)


def assert_parks(ros, robot, statuses, goal=NEAR):
    ros.wait(lambda: statuses[-1:] == ['arrived'] and is_parked(robot.base.state, goal))


def ask(ros, name):
    """Calls a service of the controller once. Returns a function that waits for the answer."""
    client = ros.node.create_client(Trigger, f'sg_controller/{name}')
    ros.wait(client.service_is_ready)
    ros.set('hold_position', True)  # a round trip, in which the server discovers the client
    future = client.call_async(Trigger.Request())
    return lambda: ros.wait(future.done, 90) and future.result()
