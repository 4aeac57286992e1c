"""The controller process against drivers with the habits of real ones."""

import math
import signal
import sys
import time

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from sg_brockett.ros.messages import set_stamp

from support.harness import FAR, NEAR, Robot, assert_parks, controller, is_parked, pose_of


@pytest.mark.parametrize(
    ('command_type', 'pose_type', 'name'),
    [
        (Twist, Odometry, 'odometry'),
        (TwistStamped, PoseStamped, 'pose_stamped'),
        (Twist, PoseWithCovarianceStamped, 'PoseWithCovarianceStamped'),
    ],
)
def test_parks_with_each_message_type_over_best_effort(ros, command_type, pose_type, name):
    controller(ros, goal=NEAR, pose_type=name)
    assert_parks(ros, Robot(ros, command_type, pose_type), ros.statuses())


def test_base_that_starts_late_after_a_warning(ros):
    process = controller(ros, goal=NEAR, resume_timeout=0.5, remappings={'odom': '/wheel/odom'})
    statuses = ros.statuses()
    ros.wait(lambda: 'no state has arrived on /wheel/odom' in ros.log(process))
    ros.becomes(statuses, 'stale')
    robot = Robot(ros, None, topic='/wheel/odom')
    ros.wait(lambda: ros.log(process).count('waiting for a base') >= 2)
    robot.idle_for(1.5)
    assert ros.set('resume_timeout', 60.0).successful  # from here on, a busy machine is no outage
    robot.subscribe(TwistStamped)
    assert_parks(ros, robot, statuses)


def test_wrong_types_are_reported_naming_both(ros):
    controller(ros, goal=NEAR, cmd_vel_type='twist_stamped')
    robot, diagnostics = Robot(ros, Twist), ros.diagnostics()
    ros.says(diagnostics, 'fault', 'msg/Twist on /cmd_vel', 'msg/TwistStamped')
    assert not robot.commands


def test_wrong_pose_type_is_reported(ros):
    controller(ros)
    Robot(ros, pose_type=PoseStamped)
    ros.says(ros.diagnostics(), 'PoseStamped', 'Odometry', 'pose_type')


def spike(message):
    message.twist.twist.angular.z = 140.0


@pytest.mark.parametrize(
    'spoil',
    [
        lambda message: set_stamp(message.header, time.time_ns() + 800_000_000),
        lambda message: set_stamp(message.header, 0),
        spike,
    ],
    ids=['ahead', 'zero', 'spikes'],
)
def test_odd_odometry_drives(ros, spoil):
    process, robot = controller(ros, goal=NEAR), Robot(ros)
    robot.spoil = spoil
    assert_parks(ros, robot, ros.statuses())
    assert 'skew' not in ros.log(process)


def test_simulated_time_against_wall_time_is_reported(ros):
    controller(ros, goal=NEAR)
    begun, robot = time.time_ns(), Robot(ros)
    robot.spoil = lambda message: set_stamp(message.header, time.time_ns() - begun)
    ros.says(ros.diagnostics(), 'skew', 'use_sim_time')


def test_paused_and_rewound_clock(ros):
    process, robot, statuses = (
        controller(ros, goal=FAR, use_sim_time=True),
        Robot(ros, TwistStamped),
        ros.statuses(),
    )
    clock, now, step = ros.node.create_publisher(Clock, '/clock', 10), [10**11], [50_000_000]

    def keep_time(message):
        now[0] += step[0]
        set_stamp(message.header, now[0])
        clock.publish(Clock(clock=message.header.stamp))

    robot.spoil = keep_time
    robot.until_moving()
    now[0] = 10**9
    robot.idle_for(0.5)
    step[0] = 0
    robot.idle_for(0.5)
    robot.publishing = False
    ros.becomes(statuses, 'stale')
    robot.until_still()
    assert process.poll() is None
    assert all(abs(v) <= 0.22 and abs(omega) <= 1 for v, omega in robot.commands)


def test_a_frozen_message_does_not_feed_the_watchdog(ros):
    controller(ros, goal=FAR)
    robot, statuses, last = Robot(ros), ros.statuses(), []
    robot.spoil = last.append
    robot.until_moving()
    frozen = last[-1]
    robot.spoil = lambda message: (
        setattr(message, 'header', frozen.header),
        setattr(message, 'pose', frozen.pose),
    )
    ros.becomes(statuses, 'stale')
    robot.until_still()


def test_goals_are_checked(ros):
    controller(ros)
    robot, statuses, diagnostics = Robot(ros), ros.statuses(), ros.diagnostics()
    send, paths = ros.goal_sender(), ros.collect(Path, 'predicted_path')
    ros.says(diagnostics, 'no goal')
    for arguments, words in (
        ((NEAR, 'map'), ("'map'", "'odom'")),
        ((NEAR, '', (0, 0, 0, 0)), ('quaternion',)),
        (([math.inf, 0, 0],), ('goal must',)),
        ((NEAR, '', (0, 0, math.nan, 1)), ('quaternion',)),
    ):
        send(*arguments)
        ros.says(diagnostics, 'refused', *words)
    assert not any(map(any, robot.commands))
    send(NEAR, '', (0, 0, 2, 2))
    assert_parks(ros, robot, statuses, [0.2, 0.05, math.pi / 2])
    path = next(path for path in paths if path.poses)
    assert path.header.frame_id == 'odom'
    assert is_parked(pose_of(path.poses[-1]), [0.2, 0.05, math.pi / 2])


def test_goal_before_the_first_pose_is_checked_then(ros):
    controller(ros)
    robot, events = Robot(ros), ros.events()
    robot.publishing = False
    ros.wait(lambda: events)
    ros.goal_sender()(NEAR, 'map')
    ros.wait(lambda: any(event['kind'] == 'set' for event in events))
    robot.publishing = True
    ros.says(ros.diagnostics(), 'refused', "'map'")
    assert not any(map(any, robot.commands))


def test_jump_and_bad_quaternion_stop_the_robot(ros):
    controller(ros, goal=FAR)
    robot, statuses, send = Robot(ros), ros.statuses(), ros.goal_sender()
    robot.until_moving()
    robot.spoil = lambda message: setattr(message.pose.pose.position, 'y', 3.0)
    robot.until_still()
    robot.idle_for(1)
    assert (statuses[-1], robot.base.twist) == ('fault', (0, 0))
    send((50, 3, 0), 'odom')
    robot.until_moving()
    robot.spoil = lambda message: setattr(message.pose.pose.orientation, 'w', math.nan)
    robot.until_still()
    ros.becomes(statuses, 'fault')


def test_outages(ros):
    process = controller(ros, goal=FAR, resume_timeout=3.0)
    robot, statuses, events = Robot(ros), ros.statuses(), ros.events()
    robot.until_moving()
    robot.publishing = False
    ros.becomes(statuses, 'stale')
    robot.until_still()
    robot.publishing = True
    robot.until_moving()

    robot.publishing = False
    ros.wait(lambda: events[-1]['status'] == 'stale')
    robot.idle_for(3.5)
    robot.publishing = True
    ros.wait(lambda: 'dropped in an outage' in ros.log(process))
    robot.idle_for(0.5)
    assert (statuses[-1], robot.base.twist) == ('idle', (0, 0))


@pytest.mark.parametrize('held_up', ['controller', 'link'])
def test_poses_that_queued_up_in_an_outage_are_not_answered(ros, held_up):
    process = controller(ros, goal=FAR, resume_timeout=60)
    robot, events, queue = Robot(ros), ros.events(), []
    robot.until_moving()
    robot.spoil = queue.append
    if held_up == 'controller':
        process.send_signal(signal.SIGSTOP)
    else:
        robot.publishing = False
    robot.idle_for(0.5)
    robot.commands.append((0, 0))  # the base's own timeout
    robot.idle_for(2.5)
    process.send_signal(signal.SIGCONT)
    for message in queue if held_up == 'link' else ():
        robot.publisher.publish(message)
    robot.spoil, robot.publishing = lambda message: None, True
    robot.until_moving()
    robot.idle_for(2)
    ros.wait(lambda: [event['status'] for event in events[-2:]] == ['stale', 'active'])
    assert events[-1]['stamp'] >= Time.from_msg(queue[-10].header.stamp).nanoseconds


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_signal_ends_on_zero(ros, number):
    process, robot = controller(ros, goal=FAR), Robot(ros)
    robot.until_moving()
    assert ros.stop(process, number) == 0
    robot.until_still()


def test_exception_ends_on_zero(ros):
    # SIGUSR1 raises inside whatever the node is doing, as a bug would.
    code = (
        'import signal, sys; from sg_brockett.ros.programs import controller\n'
        'signal.signal(signal.SIGUSR1, lambda *_: 1 / 0); sys.exit(controller())'
    )
    process = ros.spawn(
        [sys.executable, '-c', code, '--ros-args', '-p', 'plant:=unicycle', '-p', f'goal:={FAR}']
    )
    robot = Robot(ros)
    robot.until_moving()
    assert ros.stop(process, signal.SIGUSR1) == 1
    robot.until_still()


def test_a_node_that_hangs_on_its_way_out_still_ends(ros):
    code = (
        'import atexit, sys, time; from sg_brockett.ros.programs import controller\n'
        'atexit.register(time.sleep, 600); sys.exit(controller())'
    )
    process = ros.spawn([sys.executable, '-c', code])
    ros.wait(lambda: 'parameters in force' in ros.log(process))
    assert ros.stop(process) == -signal.SIGALRM


def test_simulator_stops_when_the_controller_is_killed(ros):
    process = controller(ros, goal=FAR)
    ros.start('sg_simulator', plant='unicycle')
    speeds = ros.collect(Odometry, 'odom', convert=lambda message: message.twist.twist.linear.x)
    ros.wait(lambda: speeds and speeds[-1] > 0.1)
    ros.stop(process, signal.SIGKILL)
    assert ros.more(speeds, 30)[-1] == 0


def test_simulator_takes_twist_from_another_controller(ros):
    ros.start('sg_simulator', plant='unicycle')
    publisher, command = ros.node.create_publisher(Twist, 'cmd_vel', 10), Twist()
    command.linear.x = 0.1
    ros.node.create_timer(0.05, lambda: publisher.publish(command))
    speeds = ros.collect(Odometry, 'odom', convert=lambda message: message.twist.twist.linear.x)
    ros.wait(lambda: speeds and speeds[-1] == pytest.approx(0.1))


def test_falls_silent_and_yields_to_teleoperation(ros):
    controller(ros, goal=FAR)
    robot, statuses, diagnostics = Robot(ros), ros.statuses(), ros.diagnostics()

    def assert_zeros_then_silence():
        robot.until_still()
        robot.idle_for(1)
        count = len(robot.commands)
        robot.idle_for(0.7)
        assert (len(robot.commands), robot.commands[-3:]) == (count, [(0, 0)] * 3)

    robot.until_moving()
    assert ros.trigger('sg_controller/cancel').success
    assert_zeros_then_silence()
    assert ros.set('goal', NEAR).successful
    assert_parks(ros, robot, statuses)
    assert_zeros_then_silence()

    teleoperation, command = ros.node.create_publisher(Twist, 'cmd_vel', 10), Twist()
    command.linear.x = 0.1
    ros.wait(lambda: teleoperation.get_subscription_count() == 2)
    count = len(robot.commands)
    ros.node.create_timer(0.05, lambda: teleoperation.publish(command))
    ros.says(diagnostics, 'idle', 'taken over')
    robot.idle_for(1)
    assert set(robot.commands[count:]) <= {(0.1, 0), (0, 0)}
