"""The docking server's process, among stand-ins for the rest of Nav2."""

import math

import numpy as np
import pytest
import yaml
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.ros import qos
from sg_brockett.ros.messages import message_class

from support import ROOT, needs_analysis
from support.actions import ABORTED, SUCCEEDED
from support.apriltag import apriltag_sender
from support.harness import is_parked, pose_of
from support.nav2 import CHARGER, NO_COSTMAP, Navigator, Stack, in_map, publish_costmap, tag_sender
from support.rviz import layers, rviz_topics
from support.world import Detector, Scanner, Tf, needs_interface, stamped

pytestmark = [needs_interface(name) for name in ('nav2_msgs', 'tf2_msgs', 'bond')]
pytestmark += [pytest.mark.usefixtures('simulated_time')]


def test_stages_docks_charges_and_undocks_by_nav2s_own_parameters(ros, tmp_path):
    charger = CHARGER | {
        'use_battery_status': True,
        'use_external_detection_pose': True,
        'external_detection_translation_x': -0.18,
        'external_detection_rotation_roll': -1.57,
        'external_detection_rotation_pitch': -1.57,
        'staging_x_offset': -0.4,
        'filter_coef': 0.1,
        'detector_service_name': 'toggle',
    }
    section = {
        'dock_plugins': ['charger', 'other'],
        'charger': charger,
        'other': {'plugin': 'acme::Dock'},
        'docks': ['home', 'shed'],
        'home': {'type': 'charger', 'pose': in_map(0.97, 0.0, 0.0)},
        'shed': {'type': 'other', 'pose': [9.0, 0.0, 0.0]},
        'controller': {'v_linear_max': 0.2, 'k_phi': 3.0},
        'autostart_node': True,
        'clearence': 0.03,
    }
    stack, marker = Stack(ros, tmp_path, section), Pose(1.18 + 0.04j, 0.05)
    robot, navigator, docked = stack.robot, Navigator(stack), compose(marker, Pose(-0.18 + 0j, 0.0))
    detector, toggles = Detector(ros, robot, marker.state, tag_sender(ros)), []
    detector.sees, navigator.failures = False, 1

    def toggle(request, response):
        toggles.append(response)
        detector.sees, response.success = not detector.sees, True
        return response

    ros.node.create_service(Trigger, 'toggle', toggle)
    publish_costmap(stack, wall=1.16)
    battery = ros.node.create_publisher(BatteryState, 'battery_state', 1)

    def report():
        battery.publish(BatteryState(current=1.0 if robot.base.state[0] > 0.995 else -1.0))

    ros.node.create_timer(0.2, report)
    shown = {
        name: ros.collect(PoseStamped, name)
        for name in ('dock_pose', 'staging_pose', 'filtered_dock_pose')
    }
    paths = ros.collect(Path, 'docking_trajectory')
    pictures = ros.collect(MarkerArray, rviz_topics()[1], convert=layers)
    stack.is_ready()
    stack.dock('barn').ends(ABORTED, 901)
    assert 'acme::Dock' in stack.dock('shed').ends(ABORTED, 902).error_msg
    stack.undock().ends(ABORTED, 902)
    stack.undock(dock_type='charger').ends(SUCCEEDED)
    assert not np.any(robot.commands)

    call = stack.dock('home')
    call.ends(SUCCEEDED)
    assert is_parked(robot.base.state, docked.state, 2.5) and max(robot.commands)[0] <= 0.21
    assert [goal.state for goal in navigator.goals] == [pytest.approx((0.57, 0, 0), abs=1e-6)] * 2
    assert list(dict.fromkeys(each.state for each in call.feedback)) == [1, 2, 3, 4]
    assert is_parked(pose_of(shown['dock_pose'][-1]), docked.state) and paths[0].poses
    assert is_parked(pose_of(shown['filtered_dock_pose'][-1]), marker.state)
    assert shown['staging_pose'][-1].header.frame_id == 'map'
    assert pictures[-1].keys() >= {'footprint', 'obstacles', 'dock', 'dock_uncertainty', 'state'}
    ros.wait(lambda: len(toggles) == 2)
    sent = len(robot.commands)
    stack.dock('home').ends(SUCCEEDED)
    assert not np.any(robot.commands[sent:])
    stack.undock().ends(SUCCEEDED)
    assert robot.base.state[0] == pytest.approx(0.6, abs=0.04)

    log = ros.log(stack.process)
    assert (
        log.count('no meaning for this server: charger.filter_coef, clearence, controller.k_phi')
        == 1
    )
    assert 'did you mean clearance' in log and "'other' has the plugin 'acme::Dock'" in log
    request = GetParameters.Request(names=['dock_plugins'])
    (plugins,) = ros.call(GetParameters, 'docking_server/get_parameters', request).values
    assert list(plugins.string_array_value) == ['charger', 'other']


def test_its_life_under_a_manager(ros, tmp_path):
    section = NO_COSTMAP | {'autostart_node': False, 'dock_plugins': ['c'], 'c': CHARGER}
    stack = Stack(ros, tmp_path, section | {'dock_database': str(tmp_path / 'docks.yaml')})
    robot, said = stack.robot, ros.diagnostics()
    beats = ros.collect(message_class('bond/msg/Status'), 'bond')
    assert stack.state() == 'unconfigured' and not stack.change('DEACTIVATE')
    assert not stack.change('CONFIGURE') and 'docks.yaml' in ros.log(stack.process)
    (tmp_path / 'docks.yaml').write_text('docks: {far: {type: c, frame: odom, pose: [3, 0, 0]}}')
    assert stack.change('CONFIGURE') and stack.state() == 'inactive'
    assert not stack.dock('far').handle.accepted
    robot.idle_for(0.5)
    assert not (robot.commands or said or beats)
    for _ in range(2):
        assert stack.change('ACTIVATE')
        assert {(each.id, each.active) for each in ros.more(beats, 3)} == {('docking_server', True)}
        stack.is_ready()
        call = stack.dock('far', navigate_to_staging_pose=False)
        robot.until_moving()
        assert ros.set('controller.v_linear_max', 0.12, 'docking_server').successful
        ros.wait(lambda: 0 < robot.commands[-1][0] <= 0.12)
        assert 'max_retries' in ros.set('max_retries', 'many', 'docking_server').reason
        assert stack.change('DEACTIVATE')
        call.ends(ABORTED, 999)
        robot.until_still()
        ros.wait(lambda: not beats[-1].active)
        robot.idle_for(0.2)
        counts = len(robot.commands), len(beats)
        robot.idle_for(0.5)
        assert counts == (len(robot.commands), len(beats))
        assert stack.change('CLEANUP')
        ros.wait(lambda: not ros.node.count_publishers('/cmd_vel'))
        assert stack.change('CONFIGURE')
    assert stack.change('INACTIVE_SHUTDOWN') and stack.state() == 'finalized'
    assert ros.stop(stack.process) == 0


def test_staging_that_fails_is_cancelled_or_takes_too_long(ros, tmp_path):
    from nav2_msgs.srv import ReloadDockDatabase

    def reload(name):
        request = ReloadDockDatabase.Request(filepath=str(tmp_path / name))
        return ros.call(ReloadDockDatabase, 'docking_server/reload_database', request).success

    stack = Stack(ros, tmp_path, NO_COSTMAP | {'dock_plugins': ['c'], 'c': CHARGER})
    (tmp_path / 'docks.yaml').write_text(f'docks: {{far: {{type: c, pose: {in_map(30, 0, 0)}}}}}')
    stack.is_ready()
    assert reload('docks.yaml') and not reload('missing.yaml')
    assert 'nothing serves /navigate_to_pose' in stack.dock('far').ends(ABORTED, 903).error_msg
    navigator = Navigator(stack)
    navigator.failures = 2
    stack.dock('far').ends(ABORTED, 903)
    assert (
        'max_staging_time' in stack.dock('far', max_staging_time=0.5).ends(ABORTED, 903).error_msg
    )
    ros.wait(lambda: navigator.cancels == 1)
    for cancels, end in enumerate(('cancel', 'deactivate'), 2):
        call = stack.dock('far')
        ros.wait(lambda cancels=cancels: len(navigator.goals) == cancels + 2)
        assert not reload('docks.yaml')
        if end == 'cancel':
            call.handle.cancel_goal_async()
            call.ends(GoalStatus.STATUS_CANCELED)
        else:
            assert stack.change('DEACTIVATE')
            call.ends(ABORTED, 999)
        ros.wait(lambda cancels=cancels: navigator.cancels == cancels)


@needs_interface('opennav_docking_msgs')
def test_backs_in_on_humble_and_is_content_with_the_threshold(ros, tmp_path):
    from opennav_docking_msgs.srv import ReloadDatabase

    kind = CHARGER | {'staging_x_offset': -0.3, 'staging_yaw_offset': 3.14}
    section = NO_COSTMAP | {'dock_plugins': ['c'], 'c': kind, 'dock_backwards': True}
    stack = Stack(ros, tmp_path, section, ROS_DISTRO='humble')
    robot, advance = stack.robot, stack.robot.base.advance

    def against_the_dock(command, seconds):
        is_held = robot.base.state[0] < -0.355 and command[0] < 0
        advance((0.0, 0.0) if is_held else command, seconds)

    robot.base.advance = against_the_dock
    stack.is_ready()
    pose = stamped(in_map(-0.4, 0, math.pi), 'map', ros.now())
    assert stack.dock(dock_pose=pose).ends(SUCCEEDED).num_retries == 0
    assert is_parked(robot.base.state, (-0.362, 0, 0), 1.5)
    stack.undock().ends(SUCCEEDED)
    assert is_parked(robot.base.state, (-0.062, 0, 0), 3)
    request = ReloadDatabase.Request(filepath='')
    assert not ros.call(ReloadDatabase, 'docking_server/reload_database', request).success


def test_a_dock_is_taught_through_the_server_and_found_and_its_bag_replays(ros, cli, tmp_path):
    needs_analysis()
    topics = ['/tf', 'scan', 'cmd_vel', 'sg_parameters', 'sg_events', 'sg_inputs']
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'), topics=topics)
    counts, early = ros.collect(String, 'sg_recorded', qos.latched()), Tf(ros)
    ros.wait(lambda: counts and early.publisher.get_subscription_count())
    own = {'obstacle_source': 'scan', 'robot_radius': 0.12, 'dock_folder': str(tmp_path)}
    section = NO_COSTMAP | own | {'dock_plugins': ['c'], 'c': CHARGER | {'staging_x_offset': -0.3}}
    stack = Stack(ros, tmp_path, section | {'dock_name': 'home'})
    walls = [box(0.5, 0.2, 0.1, 1.5), box(0, 0.9, 1.1, 0.1), box(0.35, -0.3, 0.2, 0.2)]
    Scanner(ros, stack.robot, Scene(walls))
    stack.is_ready()

    def is_taught():
        stack.robot.idle_for(0.5)
        return ros.call(Trigger, 'docking_server/teach', Trigger.Request()).success

    assert any(is_taught() for _ in range(20))
    stack.undock().ends(SUCCEEDED)
    assert stack.robot.base.state[0] < -0.25
    stack.dock('home').ends(SUCCEEDED)
    assert is_parked(stack.robot.base.state, (0, 0, 0), 1.5)
    assert ros.stop(recorder) == 0
    replay = cli('analyze', 'bag', '--json').json['replay']
    assert replay['matching'] == replay['compared'] > 50


def test_a_server_that_starts_by_itself_ends_on_a_bad_parameter(ros, tmp_path):
    stack = Stack(ros, tmp_path, NO_COSTMAP | {'max_retries': 2})
    assert stack.process.wait(30) == 2 and 'dock_plugins' in ros.log(stack.process)


@pytest.mark.parametrize(('offset', 'backwards'), [(0.45, True), (0.45, False), (0.0, False)])
@pytest.mark.long(keep=1)
def test_it_stages_where_nav2_does_and_enters_from_there(ros, tmp_path, offset, backwards):
    yaw = math.pi if offset else 0.0
    section = NO_COSTMAP | {
        'dock_plugins': ['c'],
        'c': CHARGER | {'staging_x_offset': offset, 'staging_yaw_offset': yaw},
        'docks': ['home'],
        'home': {'type': 'c', 'pose': in_map(0.7, 0.0, yaw)},
        'dock_backwards': backwards,
        'dock_prestaging_tolerance': 0.1,
        'bond_heartbeat_period': -1.0,
    }
    stack = Stack(ros, tmp_path, section)
    beats = ros.collect(message_class('bond/msg/Status'), 'bond')
    navigator, robot = Navigator(stack), stack.robot
    stack.is_ready()
    stack.dock('home').ends(SUCCEEDED)
    assert navigator.goals[0].state == pytest.approx((0.7 - offset, 0, 0), abs=1e-6)
    assert is_parked(robot.base.state, (0.7, 0, math.pi * backwards), 1.5)
    assert max(robot.poses)[0] < 0.715
    stack.undock().ends(SUCCEEDED)
    assert robot.base.state[0] == pytest.approx(0.7 - offset, abs=0.025) and not beats


@pytest.mark.parametrize('by_ours', [False, True], ids=['as written', 'by our names'])
@pytest.mark.long(keep=1)
def test_the_manuals_walk_through_docks_on_apriltag_ros_frames(ros, tmp_path, by_ours):
    shown = (ROOT / 'docs' / 'nav2.md').read_text().split('```yaml')[1].split('```')[0]
    section = yaml.safe_load(shown)['docking_server']['ros__parameters']
    section |= {'dock_database': str(tmp_path / 'docks.yaml'), 'autostart_node': True}
    if by_ours:  # alone, these rotations would lead along the tag
        del section['charger']['use_external_detection_pose']
        section['charger'] |= {
            'external_detection_rotation_pitch': 0.0,
            'external_detection_rotation_roll': 0.0,
        }
        section['dock_normal'] = 'z'
    (tmp_path / 'docks.yaml').write_text(
        f'docks: {{home: {{type: charger, pose: {in_map(0.65, 0, 0)}}}}}'
    )
    stack, marker = Stack(ros, tmp_path, section), Pose(0.88 + 0.05j, 0.06)
    robot, docked = stack.robot, compose(marker, Pose(-0.18 + 0j, 0.0))
    Detector(ros, robot, marker.state, apriltag_sender(ros))
    publish_costmap(stack, wall=1.0)
    battery = ros.node.create_publisher(BatteryState, 'battery_state', 1)

    def report():
        is_charging = math.dist(robot.base.state[:2], docked.state[:2]) < 0.015
        battery.publish(BatteryState(current=1.0 if is_charging else -1.0))

    ros.node.create_timer(0.1, report)
    stack.is_ready()
    stack.dock('home').ends(SUCCEEDED)
    assert is_parked(robot.base.state, docked.state, 1.5)


def test_it_goes_on_after_a_pause_and_enters_at_nav2s_least_speed(ros, tmp_path):
    section = {
        'dock_plugins': ['c'],
        'c': CHARGER | {'use_battery_status': True},
        'controller': {'use_collision_detection': False, 'v_linear_min': 0.16},
    }
    stack, events = Stack(ros, tmp_path, NO_COSTMAP | section), ros.events()
    robot, speeds = stack.robot, []
    battery = ros.node.create_publisher(BatteryState, 'battery_state', 1)

    def report():
        x = robot.base.state[0]
        battery.publish(BatteryState(current=1.0 if x > 0.69 else -1.0))
        if 0.66 < x < 0.69:
            speeds.append(robot.commands[-1][0])

    ros.node.create_timer(0.05, report)
    stack.is_ready()
    call = stack.dock(dock_pose=stamped((0.7, 0, 0), 'odom'))
    robot.until_moving()
    ros.time.pause_for(7)
    assert robot.commands[-1] == (0, 0)
    ros.time.speed = 0.2
    robot.idle_for(0.6)
    ros.time.speed = 1.0
    assert call.ends(SUCCEEDED).num_retries == 0
    causes = [event['cause'] for event in events]
    assert set(causes[causes.index('under_way') :]) <= {'under_way', 'reached'}
    assert max(speeds) == pytest.approx(0.16)


def test_a_plugin_that_it_lacks_does_not_keep_it_from_starting(ros, tmp_path):
    section = NO_COSTMAP | {'dock_plugins': ['c'], 'c': {'plugin': 'acme::Dock'}}
    stack = Stack(ros, tmp_path, section)
    stack.is_ready()
    assert (
        'acme::Dock'
        in stack.dock(dock_pose=stamped((1, 0, 0), 'odom')).ends(ABORTED, 902).error_msg
    )
    assert 'never filled in' in stack.dock().ends(ABORTED, 902).error_msg


def test_nav2s_detection_sets_use_marker_and_our_own_name_overrules_it(ros, tmp_path):
    kind = CHARGER | {'use_external_detection_pose': True, 'staging_x_offset': -0.3}
    section = {'dock_plugins': ['c'], 'c': kind, 'initial_perception_timeout': 0.5}
    stack = Stack(ros, tmp_path, NO_COSTMAP | section)
    pose = stamped((0.3, 0, 0), 'odom')
    stack.is_ready()
    stack.dock(dock_pose=pose).ends(ABORTED, 904)
    assert ros.set('use_marker', False, 'docking_server').successful
    stack.dock(dock_pose=pose).ends(SUCCEEDED)
    assert is_parked(stack.robot.base.state, (0.3, 0, 0))
