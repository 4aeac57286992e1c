"""What the node shows of a docking: markers for RViz, its log, and the report of its bag."""

import json

import pytest
import yaml
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.ros import qos

from support import needs, needs_analysis
from support.apriltag import apriltag_sender
from support.harness import Robot, ask, controller, is_parked
from support.rviz import layers, rviz_topics
from support.world import Scanner, needs_interface

pytestmark = pytest.mark.usefixtures('simulated_time')
TAGS = {'tag36h11:3': Pose(0.65 + 0j, 0.0), 'tag36h11:4': Pose(0.65 + 0.2j, 0.0)}


def test_markers_show_the_robot_what_it_has_seen_and_what_it_has_not(ros):
    needs('shapely')
    from sg_brockett.plants.world.scene import Scene, box

    walls = [box(2, 0, 0.1, 4) * 1j**side for side in range(4)]
    Scanner(ros, Robot(ros), Scene([*walls, box(0.6, 0, 0.2, 0.4)]))
    controller(ros, obstacle_source='scan', robot_radius=0.15, scan_offset=[0.0, 0.0, 0.0])
    pictures = ros.collect(MarkerArray, rviz_topics()[0], convert=layers)
    drawn = ros.wait(lambda: pictures and 'obstacles' in pictures[-1] and ros.more(pictures, 2))[-1]
    assert drawn.keys() == {'footprint', 'obstacles', 'unseen', 'unseen_window', 'state'}
    assert drawn['state'].startswith('idle')
    assert max(map(abs, drawn['footprint'])) == pytest.approx(0.15, abs=0.005)
    assert min(map(abs, drawn['obstacles'])) == pytest.approx(0.5, abs=0.01)
    # Only the shadow of the box is unseen.
    assert all(p.real > 0.45 and abs(p.imag) < 0.5 * p.real + 0.05 for p in drawn['unseen'])
    assert max(p.real for p in drawn['unseen']) > 1


@pytest.mark.long
@needs_interface('tf2_msgs')
def test_two_dockings_by_the_ids_of_tags_are_shown_logged_replayed_and_reported(ros, cli, tmp_path):
    needs_analysis()
    docks = {
        '<b>dead': {'frame': 'odom', 'pose': [0.35, 0.2, 0], 'id': 3},
        'live': {'frame': 'odom', 'pose': [0.35, 0.0, 0], 'id': 'tag36h11:4'},
    }
    (tmp_path / 'docks.yaml').write_text(yaml.safe_dump({'docks': docks}))
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    counts = ros.collect(String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data))
    robot, send, events = Robot(ros), apriltag_sender(ros), ros.events()
    battery = ros.node.create_publisher(BatteryState, 'battery_state', 1)

    def sense():
        for frame, tag in TAGS.items():
            send(relative(tag, Pose.of(robot.base.state)), robot.stamp, frame)
        battery.publish(BatteryState(current=float(is_parked(robot.base.state, (0.35, 0.2, 0)))))

    ros.node.create_timer(0.1, sense)
    ros.wait(lambda: counts and counts[-1].get('/odom'))
    node = controller(
        ros,
        dock_database=str(tmp_path / 'docks.yaml'),
        dock_folder=str(tmp_path),
        dock_frame='tag36h11:0',
        dock_normal='z',
        docked_pose=[-0.3, 0.0, 0.0],
        docked_when='charging',
        dock_retries=1,
        wait_charge_timeout=0.5,
        undock_distance=0.2,
        dock_name='<b>dead',
    )
    pictures = ros.collect(MarkerArray, 'sg_controller/markers', convert=layers)
    ros.wait(lambda: pictures and counts[-1].get('/sg_events') == len(events))
    ros.wait(lambda: ros.node.count_subscribers('/cmd_vel') == 2)
    robot.idle_for(1.0)
    ros.time.speed = 4.0
    assert ask(ros, 'dock')().message.startswith('not_charging')
    assert is_parked(robot.base.state, (0.35, 0, 0), 5)
    assert ros.log(node).count('docking, retry 1, after not_charging: ') == 1
    assert ask(ros, 'undock')().success and ros.set('dock_name', 'live').successful
    assert ask(ros, 'dock')().success and is_parked(robot.base.state, (0.35, 0.2, 0))
    drawn = ros.more(pictures, 2)[-1]
    assert sum(drawn['dock'][-2:]) / 2 == pytest.approx(TAGS['tag36h11:4'].position, abs=0.01)
    assert abs(drawn['dock_uncertainty'][0] - drawn['dock'][0]) < 0.03
    assert any(each['state'].endswith('\napproaching') for each in pictures)
    assert ros.stop(node) == 0
    ros.wait(lambda: events[-1]['kind'] == 'stop' and counts[-1]['/sg_events'] == len(events))
    assert ros.stop(recorder) == 0

    result = cli('analyze', 'bag', '--json', '--report', 'run.html').json
    assert result['replay']['matching'] == result['replay']['compared'] > 200
    dead, live = result['dockings']
    assert (dead['dock'], dead['cause'], live['cause']) == ('<b>dead', 'not_charging', 'reached')
    (retry,) = dead['retries']
    (backing_out,) = (each for each in dead['states'] if each['state'] == 'backing_out')
    assert (retry['cause'], retry['time']) == ('not_charging', backing_out['start'])
    assert dead['end'] < live['start'] and not live['retries']
    page = (tmp_path / 'run.html').read_text()
    assert page.count('alt="docking') == 2 and '&lt;b&gt;dead' in page and '<b>dead' not in page
