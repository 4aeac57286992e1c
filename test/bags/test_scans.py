"""Real scans, and what analyze tells of a scanner."""

import math
from itertools import islice

import numpy as np
import pytest

from sg_brockett import PoseRegulator, wire
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.geometry import ORIGIN, Pose, separation, unmount
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.places.finder import PlaceFinder
from sg_brockett.parking.places.matching import ScanPoints
from sg_brockett.parking.places.view import View

from support import PUBLIC_BAGS, flags, needs_analysis, public_bags

needs_analysis()

from sg_brockett.bags.reader import read_bag  # noqa: E402

TURTLEBOT = PUBLIC_BAGS / 'tb3_real_jazzy'
BURGER = {'obstacle_source': 'scan', 'scan_offset': (-0.032, 0, 0)}


@public_bags
def test_analyze_finds_the_timing_of_a_real_turtlebot3(cli):
    """Matched by other means, its last beam is 122 ms before the stamp and its first 18 ms."""
    found = cli('analyze', TURTLEBOT, '--json').json['scanner']
    assert found['scan_time_offset'] == pytest.approx(-0.122, abs=0.03)
    assert found['scan_sweep_time'] == pytest.approx(0.104, abs=0.02)
    assert (found['to_set']['scan_reversed'], found['warning']) == (True, None)


@public_bags
@pytest.mark.long
def test_analyze_warns_of_a_wrong_mounting(cli):
    printed = cli('analyze', TURTLEBOT, *flags(scan_offset=[0, 0, 3.14])).out
    assert 'MOUNTING' in printed and 'scan_offset' in printed


def replayed(regulator):
    """Yields after each pose: its time, and the poses from it on."""
    bag = read_bag(TURTLEBOT, scans=['/scan'])
    odometry, scans = bag.series['/odom'], bag.series['/scan']
    times, poses = (odometry.stamps - odometry.stamps[0]) / 1e9, odometry.values()
    messages = [wire.read_scan(data) for data in reversed(scans.messages)]
    waiting = [Scan.of(each, (each.stamp - odometry.stamps[0]) / 1e9) for each in messages]
    for index, t in enumerate(times):
        while waiting and waiting[-1].time <= t:
            scan = waiting.pop()
            regulator.scan(*scan[:4], scan.time_increment, scan.range_min, scan.range_max)
        regulator.step(t, poses[index])
        yield t, poses[index:]


@public_bags
@pytest.mark.long
def test_nothing_in_memory_lies_on_the_track_that_a_real_robot_then_drove():
    regulator, least = PoseRegulator(**BURGER, robot_radius=0.01), math.inf
    for _, poses in islice(replayed(regulator), 0, None, 5):
        points, track = regulator._regulator.obstacles_near(0j), poses[::5, :2] @ (1, 1j)
        least = min(least, np.abs(points[:, None] - track).min(initial=math.inf))
    assert len(points) > 500 and least > 0.125


@public_bags
@pytest.mark.long
def test_a_real_place_is_found_again_where_the_odometry_has_it(tmp_path):
    """Taught at the start, and looked for afresh every second; ``-s`` prints the figures."""
    regulator, dock = PoseRegulator(**BURGER, robot_radius=0.1, dock_folder=tmp_path), None
    looks, errors = 0, []
    for t, poses in islice(replayed(regulator), 90, None, 20):
        robot, perception = Pose.of(poses[0]), regulator._regulator._perception
        if dock is None:
            regulator.teach('start')
            dock, place = DockFolder(tmp_path).read('start'), robot
            continue
        scanner, looks = perception.scanner, looks + 1
        view = View(np.array(dock.view), scanner.pose_on(ORIGIN), 1.0, scanner.footprint)
        if seen := PlaceFinder(view, ORIGIN).look(
            ScanPoints(*scanner.recent[-1]), ORIGIN, None, None
        ):
            error = separation(unmount(seen.pose, seen.part), place)
            errors.append((t, abs(robot.position - place.position), *error))
    print(f'{len(errors)} of {looks}; t, distance, metres, radians:', np.round(errors, 4).tolist())
    _, distances, metres, radians = np.transpose(errors)
    assert len(errors) > looks / 2 and metres.max() < 0.15 and radians.max() < 0.1
    assert np.median(metres[distances < 0.1]) < 0.005
