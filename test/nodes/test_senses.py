"""The controller process with scans, grids, detections and TF."""

import json
import math
import sys
from array import array

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from std_msgs.msg import String

from sg_brockett.bench.obstacles import least_clearance
from sg_brockett.parking.geometry import Pose, compose, relative
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.scene import Body, Scene, box
from sg_brockett.ros import qos
from sg_brockett.ros.graph import RECORDED_TOPICS
from sg_brockett.ros.messages import set_pose, set_stamp
from sg_brockett.simulation.sampled import simulate_sampled

from benchmarks.speed import slow_computer
from support import DATA, command, flags, needs, needs_analysis
from support.apriltag import apriltag_sender
from support.harness import NEAR, Robot, assert_parks, controller, is_parked, pose_of
from support.world import (
    Detector,
    Scanner,
    Tf,
    diagnosed,
    has_cause,
    link,
    needs_interface,
    planar_link,
)

POST, BEYOND = Scene(circles=[(0.55, 0.03, 0.08)]), [1.1, 0.0, 0.0]
ROUND = {'robot_radius': 0.15, 'footprint': None}
MAP = Pose(5 - 3j, 1.0)  # of odom


def assert_goes_round(ros, robot, statuses):
    assert_parks(ros, robot, statuses, BEYOND)
    needs('shapely')
    assert 0.005 < least_clearance(POST, Body(ROUND), robot.poses) < 0.15


@pytest.mark.parametrize(
    ('config', 'more'),
    [
        ('bay', {}),
        ('bay', {'obstacle_source': 'grid'}),
        ('dock', {}),
        ('dock', {'goal_frame': 'map', 'localizer': True, 'goal': [0.8, 0.3, 1.0]}),
    ],
    ids=['scan', 'grid', 'dock', 'map'],
)
@pytest.mark.long(keep=1)
def test_a_graph_in_lockstep_does_what_the_simulation_does_and_replays(cli, tmp_path, config, more):
    needs_analysis()
    given = 'unicycle', '--config', config, *flags(**more), '--json'
    result = command('run', *given, '--lockstep', '--bag', 'bag', cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    graph, offline = json.loads(result.stdout), cli('simulate', *given, '--duration', 15).json
    assert graph['arrival_time'] == pytest.approx(offline['arrival_time'], abs=0.3)
    bag = cli('analyze', 'bag', '--json', '--report', 'report.html').json
    assert bag['replay']['matching'] == bag['replay']['compared'] > 50
    assert bag['goals'][-1]['final_error'] < 0.012 and bag['goals'][-1]['time_to_arrive']
    if config == 'bay':
        assert bag['least_clearance'] == pytest.approx(graph['least_clearance'], abs=0.005)
        assert 'class="seen"' in (tmp_path / 'report.html').read_text()


@pytest.mark.long
def test_a_starved_node_touches_nothing_and_its_bag_replays(ros, cli, tmp_path):
    needs_analysis()
    recorder = ros.start(
        'sg_recorder', bag=str(tmp_path / 'bag'), topics=[*RECORDED_TOPICS, 'scan']
    )
    ros.wait(lambda: 'recording' in ros.log(recorder))
    inputs = ros.collect(String, 'sg_inputs', convert=lambda message: json.loads(message.data))
    _, clearance, _ = slow_computer.drive(
        ros, 0.2, patience=9, scanner='lds02', wait_for_recorder=True
    )
    assert clearance > 0 and any(each['kind'] == 'lateness' for each in inputs)
    assert ros.stop(recorder) == 0
    replay = cli('analyze', 'bag', '--json').json['replay']
    assert replay['matching'] == replay['compared'] > 5


@pytest.mark.usefixtures('simulated_time')
def test_a_robot_whose_poses_stop_does_not_drive_on_into_a_wall_and_its_bag_replays(
    ros, cli, tmp_path
):
    needs_analysis()
    recorder = ros.start(
        'sg_recorder', bag=str(tmp_path / 'bag'), topics=[*RECORDED_TOPICS, 'scan']
    )
    counts = ros.collect(String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data))
    robot, statuses, events = Robot(ros), ros.statuses(), ros.events()
    Scanner(ros, robot, Scene(box(1.3, 0, 0.1, 3) * 1j**side for side in range(4)))
    ros.wait(lambda: counts and counts[-1].get('/odom') and counts[-1].get('/scan'))
    patient = {'state_timeout': 20.0, 'obstacle_timeout': 20.0, 'resume_timeout': 60.0}
    controller(ros, obstacle_source='scan', scan_offset=[0.0] * 3, robot_radius=0.15, **patient)
    ros.wait(lambda: events and counts[-1].get('/sg_events') == len(events))
    ros.wait(lambda: ros.node.count_subscribers('/cmd_vel') == 2)
    robot.idle_for(1.0)
    goal = [1.0, 0.0, 0.0]
    assert ros.set('goal', goal).successful
    ros.wait(lambda: robot.base.state[0] > 0.6 and robot.base.twist[0] > 0.1)
    robot.publishing = False
    robot.until_still()
    assert robot.base.state[0] < 1.1 and 'overdue' in [event['kind'] for event in events]
    robot.publishing = True
    assert_parks(ros, robot, statuses, goal)
    assert ros.stop(recorder) == 0
    replay = cli('analyze', 'bag', '--json').json['replay']
    assert replay['matching'] == replay['compared'] > 50


@pytest.mark.usefixtures('simulated_time')
def test_a_robot_whose_goal_is_taken_on_the_way_is_braked_all_the_way_to_rest(ros):
    robot, statuses = Robot(ros), ros.statuses()
    publisher = ros.node.create_publisher(OccupancyGrid, 'costmap', qos.latched())
    cells, origin = np.zeros((100, 250), int), Pose(-1 - 1j, 0.0)
    publisher.publish(grid_message(cells, origin, 'odom', ros.now()))
    seeing = {'obstacle_source': 'grid', 'obstacle_timeout': 0.0, 'robot_radius': 0.15}
    controller(
        ros, goal=[3.0, 0.0, 0.0], max_linear_acceleration=0.2, blocked_timeout=60.0, **seeing
    )
    ros.wait(lambda: robot.base.twist[0] > 0.2)
    cells[45:55, 195:205] = 100
    publisher.publish(grid_message(cells, origin, 'odom', ros.now()))
    ros.becomes(statuses, 'blocked')
    robot.idle_for(3.0)
    assert statuses[-1] == 'blocked' and robot.base.twist == (0, 0)
    speeds = [v for v, _ in robot.commands]
    braking = speeds[speeds.index(max(speeds)) :]
    end = braking.index(0)
    assert braking[end - 1] < 0.05 and not any(braking[end:])


def test_run_fails_on_contact(tmp_path):
    needs_analysis()
    result = command(
        'run', 'unicycle', '--config', 'bay', *flags(obstacle_source='none'), '--lockstep'
    )
    assert result.returncode == 1 and 'CONTACT' in result.stdout


def test_run_ends_when_the_robot_has_given_up():
    # In lockstep, any amount of simulated time may pass before `run` hears of it. So the duration
    # is one that no computer gets through before the command's deadline.
    given = [*flags(goal=[1.0, 0.0, 0.0], base_speed_gain=-1.0), '--duration', 86400]
    result = command('run', 'unicycle', *given, '--lockstep', '--json')
    outcome = json.loads(result.stdout)
    assert (result.returncode, outcome['cause']) == (1, 'reversed_drive')
    assert outcome['time'] < 86400


def test_run_says_when_the_robot_gave_up_and_not_when_it_heard_of_that():
    settings = {'goal': [1.0, 0.0, 0.0], 'base_speed_gain': -1.0}
    events = simulate_sampled(Unicycle(settings), 10.0).events
    when = next(event.time for event in events if event.status == 'stalled')
    result = command('run', 'unicycle', *flags(**settings), '--lockstep')
    assert f'none; the robot gave up at {when:.4g} s' in result.stdout


@pytest.mark.usefixtures('simulated_time')
def test_scans_that_never_came_are_malformed_or_stop(ros):
    robot, values = Robot(ros), diagnosed(ros)
    controller(ros, goal=[20.0, 0.0, 0.0], obstacle_source='scan', robot_radius=0.15)
    has_cause(ros, values, 'no_obstacle_data')
    scanner = Scanner(ros, robot, Scene([box(0, 1, 5, 0.1)]))
    sound, scanner.send = (
        scanner.send,
        lambda m: scanner.publisher.publish(serialize_message(m)[:200]),
    )
    ros.wait(lambda: 'cannot be read' in values[-1]['reason'])
    assert not np.any(robot.commands)
    scanner.send = sound
    robot.until_moving()
    scanner.publishing = False
    has_cause(ros, values, 'obstacle_timeout')
    robot.until_still()
    scanner.publishing = True
    robot.until_moving()


@needs_interface('tf2_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_tf_places_a_scanner_that_is_turned_and_upside_down(ros):
    robot, statuses = Robot(ros), ros.statuses()
    mount = Rotation.from_euler('z', 2.0) * Rotation.from_euler('x', math.pi)
    Tf(
        ros,
        link('base_link', 'deck', (0.05, 0, 0.1)),
        link('deck', 'laser', (0.03, 0.04, 0.1), mount),
    )
    Scanner(ros, robot, POST, 'laser', (0.08, 0.04, 2.0), upside_down=True)
    controller(ros, goal=BEYOND, obstacle_source='scan', robot_radius=0.15)
    assert_goes_round(ros, robot, statuses)


def grid_message(cells, origin, frame, stamp):
    message = OccupancyGrid(data=array('b', cells.astype(np.int8).tobytes()))
    message.header.frame_id, message.info.resolution = frame, 0.02
    message.info.height, message.info.width = cells.shape
    set_stamp(message.header, stamp)
    set_pose(message.info.origin, origin.state)
    return message


@needs_interface('tf2_msgs')
@needs_interface('map_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_a_latched_costmap_in_the_map_and_its_updates(ros):
    from map_msgs.msg import OccupancyGridUpdate

    robot, statuses, values, tf = Robot(ros), ros.statuses(), diagnosed(ros), Tf(ros)
    y, x = (np.mgrid[:100, :150] + 0.5) * 0.02 - 1
    cells = np.where(np.hypot(x - 0.55, y - 0.03) < 0.09, 100, np.where(x > 0.2, 99, -1))
    cells[45:55, 100:110] = 100  # on the goal
    publisher = ros.node.create_publisher(OccupancyGrid, 'costmap', qos.latched())
    publisher.publish(grid_message(cells, compose(MAP, Pose(-1 - 1j, 0.0)), 'map', ros.now()))
    controller(
        ros,
        goal=BEYOND,
        obstacle_source='grid',
        robot_radius=0.15,
        obstacle_timeout=0.0,
        blocked_timeout=60.0,
    )
    assert "'map'" in has_cause(ros, values, 'no_transform')['reason']
    ros.node.create_timer(0.1, lambda: tf.send(planar_link('map', 'odom', MAP, ros.now() + 10**9)))
    has_cause(ros, values, 'goal_blocked')
    updates = ros.node.create_publisher(OccupancyGridUpdate, 'costmap_updates', 10)
    ros.wait(updates.get_subscription_count)
    updates.publish(OccupancyGridUpdate(x=145, y=45, width=10, height=10, data=[0] * 100))
    updates.publish(OccupancyGridUpdate(x=100, y=45, width=10, height=10, data=[0] * 100))
    assert_goes_round(ros, robot, statuses)


@needs_interface('tf2_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_a_goal_in_the_map_follows_its_corrections_and_tf_is_left_alone_until_then(ros):
    robot, statuses, tf, send, origin = (
        Robot(ros),
        ros.statuses(),
        Tf(ros),
        ros.goal_sender(),
        [MAP],
    )
    ros.node.create_timer(
        0.1, lambda: tf.send(planar_link('map', 'odom', origin[0], ros.now() + 10**9))
    )
    controller(ros, goal=NEAR)
    assert_parks(ros, robot, statuses)
    assert tf.publisher.get_subscription_count() == 0
    goal = compose(MAP, Pose(1.0 + 0.2j, 0.3))
    send(goal.state, 'map')
    robot.until_moving()
    origin[0] = compose(MAP, Pose(0.06 - 0.05j, 0.04))
    assert_parks(ros, robot, statuses, relative(goal, origin[0]).state)


@needs_interface('tf2_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_a_goal_in_a_frame_on_the_robot_does_not_run_ahead_of_it(ros):
    robot, statuses, send = Robot(ros), ros.statuses(), ros.goal_sender()
    Tf(ros, link('base_link', 'bumper', (0.1, 0, 0)))
    controller(ros)
    ros.becomes(statuses, 'idle')
    send((0.2, 0, 0), 'bumper')
    assert_parks(ros, robot, statuses, (0.3, 0, 0))


def publish_siblings(ros, robot, place):
    """As a Create 3 does, with the odometry's stamps. ``place`` gives the second from the pose."""
    tf = Tf(ros, link('base_footprint', 'laser', (0.08, 0.04, 0.1), Rotation.from_euler('z', 2.0)))

    def send(odometry):
        pose, odometry.child_frame_id = Pose.of(pose_of(odometry)), 'base_link'
        tf.send(planar_link('odom', 'base_link', pose, robot.stamp))
        tf.send(planar_link('odom', 'base_footprint', place(pose), robot.stamp))

    robot.spoil = send


@needs_interface('tf2_msgs')
@pytest.mark.parametrize('pose_type', ['odometry', 'tf'])
@pytest.mark.long(keep=1)
@pytest.mark.usefixtures('simulated_time')
def test_a_goal_in_a_sibling_of_the_robots_frame_does_not_run_ahead_of_it(ros, pose_type):
    robot, statuses, send = Robot(ros), ros.statuses(), ros.goal_sender()
    publish_siblings(ros, robot, lambda pose: pose)
    controller(ros, pose_type=pose_type)
    ros.becomes(statuses, 'idle')
    for ahead in (0.3, 0.6):
        send((0.3, 0, 0), 'base_footprint')
        robot.until_moving()
        ros.becomes(statuses, 'arrived')
        assert is_parked(robot.base.state, (ahead, 0, 0), 2)


@needs_interface('tf2_msgs')
@pytest.mark.long
@pytest.mark.usefixtures('simulated_time')
def test_a_scanner_on_such_a_sibling_is_placed(ros):
    robot, statuses = Robot(ros), ros.statuses()
    publish_siblings(ros, robot, lambda pose: pose)
    Scanner(ros, robot, POST, 'laser', (0.08, 0.04, 2.0))
    process = controller(ros, goal=BEYOND, obstacle_source='scan', robot_radius=0.15)
    assert_goes_round(ros, robot, statuses)
    assert 'taken to be at the axle' not in ros.log(process)


@needs_interface('tf2_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_a_goal_in_a_tracked_frame_beside_the_robots_follows_it(ros):
    robot, statuses, send, cart = (
        Robot(ros),
        ros.statuses(),
        ros.goal_sender(),
        [Pose(0.1 + 0j, 0.0)],
    )
    publish_siblings(ros, robot, lambda pose: cart[0])
    controller(ros)
    ros.becomes(statuses, 'idle')
    send((0.3, 0, 0), 'base_footprint')
    robot.until_moving()
    cart[0] = Pose(0.25 + 0j, 0.0)
    assert_parks(ros, robot, statuses, (0.55, 0, 0))


@needs_interface('tf2_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_the_shipped_file_docks_on_apriltag_ros_frames(ros, tmp_path):
    robot, statuses = Robot(ros), ros.statuses()
    dock = Pose(0.95 + 0.1j, -0.25)
    Detector(ros, robot, dock.state, apriltag_sender(ros))
    file = DATA.parents[1] / 'config' / 'apriltag.yaml'
    ros.spawn(
        [
            sys.executable,
            '-m',
            'sg_brockett.ros.programs',
            'sg_controller',
            '--ros-args',
            '--params-file',
            file,
            '-p',
            'goal:=[-0.3, 0.0, 0.0]',
            *flags(use_sim_time='true'),
        ]
    )
    assert_parks(ros, robot, statuses, compose(dock, Pose(-0.3 + 0j, 0.0)).state)


@needs_interface('tf2_msgs')
@pytest.mark.usefixtures('simulated_time')
def test_tf_tells_the_offset_of_a_sensor_whose_pose_is_reported(ros):
    robot, statuses, values, offset = (
        Robot(ros),
        ros.statuses(),
        diagnosed(ros),
        Pose(0.25 + 0.1j, 1.57),
    )

    def as_the_sensor(message):
        message.child_frame_id = 'tracker'
        set_pose(message.pose.pose, compose(Pose.of(robot.base.measure()), offset).state)

    robot.spoil = as_the_sensor
    Tf(ros, planar_link('base_link', 'tracker', offset, 0))
    send, records = ros.goal_sender(), ros.collect(String, 'sg_inputs', qos.events())
    controller(ros, base_frame='base_link')
    ros.wait(lambda: records)
    send(compose(Pose.of(NEAR), offset).state)
    ros.wait(lambda: statuses[-1:] == ['arrived'] and is_parked(robot.base.state, NEAR, 1.3))
    assert 'pose_offset_x' not in values[-1]


@needs_interface('tf2_msgs')
def test_the_pose_from_tf_and_a_bag_that_has_no_other(cli, tmp_path):
    needs_analysis()
    given = flags(pose_type='tf', goal=NEAR, base_frame='base_footprint')
    result = command('run', 'unicycle', *given, '--lockstep', '--bag', 'bag', cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    bag = cli('analyze', 'bag', '--json').json
    assert (bag['state_topic'], bag['status']) == ('/tf', 'arrived')
    assert bag['replay']['matching'] == bag['replay']['compared'] > 20


WITHOUT = (
    'import sys; sys.modules.update(tf2_msgs=None, nav2_msgs=None, opennav_docking_msgs=None)\n'
    'from sg_brockett.ros.programs import controller; sys.exit(controller())'
)


def test_without_tf2_msgs_and_nav2_msgs_the_node_says_what_to_install(ros):
    robot, values, send = Robot(ros), diagnosed(ros), ros.goal_sender()
    arguments = [sys.executable, '-c', WITHOUT, '--ros-args', '-p', 'plant:=unicycle']
    node, refused = (
        ros.spawn(arguments),
        ros.spawn([*arguments, '-p', 'pose_type:=tf', '-r', '__ns:=/other']),
    )
    assert refused.wait(30) == 2 and '-tf2-msgs' in ros.log(refused)
    send((1, 0, 0), 'map')
    ros.wait(lambda: values and '-tf2-msgs' in values[-1]['reason'])
    assert values[-1]['cause'] == 'no_transform' and '-nav2-msgs' in ros.log(node)
    assert not np.any(robot.commands)
