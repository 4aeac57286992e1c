"""Real scans, and what analyze tells of a scanner."""

import math

import numpy as np
import pytest

from sg_brockett import PoseRegulator, wire
from sg_brockett.parking.perception.scan import Scan

from support import PUBLIC_BAGS, flags, needs_analysis, public_bags

needs_analysis()

from sg_brockett.bags.reader import read_bag  # noqa: E402

TURTLEBOT = PUBLIC_BAGS / 'tb3_real_jazzy'


@public_bags
def test_analyze_finds_the_timing_of_a_real_turtlebot3(cli):
    """Matched by other means, its last beam is 122 ms before the stamp and its first 18 ms."""
    found = cli('analyze', TURTLEBOT, '--json').json['scanner']
    assert found['scan_time_offset'] == pytest.approx(-0.122, abs=0.03)
    assert found['scan_sweep_time'] == pytest.approx(0.104, abs=0.02)
    assert (found['to_set']['scan_reversed'], found['warning']) == (True, None)


@public_bags
def test_analyze_warns_of_a_wrong_mounting(cli):
    printed = cli('analyze', TURTLEBOT, *flags(scan_offset=[0, 0, 3.14])).out
    assert 'MOUNTING' in printed and 'scan_offset' in printed


@public_bags
def test_nothing_in_memory_lies_on_the_track_that_a_real_robot_then_drove():
    bag = read_bag(TURTLEBOT, scans=['/scan'])
    odometry, scans = bag.series['/odom'], bag.series['/scan']
    times, poses = (odometry.stamps - odometry.stamps[0]) / 1e9, odometry.values()
    track, least = poses[:, 0] + 1j * poses[:, 1], math.inf
    messages = [wire.read_scan(data) for data in reversed(scans.messages)]
    waiting = [Scan.of(each, (each.stamp - odometry.stamps[0]) / 1e9) for each in messages]
    regulator = PoseRegulator(obstacle_source='scan', robot_radius=0.01, scan_offset=(-0.032, 0, 0))
    for index, (t, pose) in enumerate(zip(times, poses, strict=True)):
        while waiting and waiting[-1].time <= t:
            scan = waiting.pop()
            regulator.scan(*scan[:4], scan.time_increment, scan.range_min, scan.range_max)
        regulator.step(t, pose)
        points = regulator._regulator.obstacles_near(0j)
        if index % 5 == 0:
            least = min(least, np.abs(points[:, None] - track[index::5]).min(initial=math.inf))
    assert len(points) > 500 and least > 0.125
