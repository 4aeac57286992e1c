"""Obstacles and frames, with the faults of the sensors that see them."""

import cmath
import copy
import math

from sg_brockett.bench.scenes import rectangle
from sg_brockett.parking.background import Promptness
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.parking.goals.goal import DOCK, MAP
from sg_brockett.parking.perception.measurements import Lateness
from sg_brockett.parking.reading import read
from sg_brockett.plants.world.scene import Scene
from sg_brockett.plants.world.walker import Walker

from benchmarks.campaign.rig import collector
from benchmarks.campaign.sites import REAL_SCANNERS

SCANNED, UNSCANNED = {}, {}
world, scanned_world = collector(UNSCANNED), collector(SCANNED)


def posts(rig):
    """Round the goal, but neither on it nor on the start."""
    rig.settings |= rectangle(0.4, 0.3)
    ends = 0j, complex(*rig.settings['initial_state'][:2])
    places = (cmath.rect(rig.random.uniform(0.7, 2), rig.random.uniform(-3, 3)) for _ in range(5))
    rig.scene = Scene(
        circles=[(p.real, p.imag, 0.1) for p in places if min(abs(p - end) for end in ends) > 0.75]
    )
    rig.detour = 1.5

    def clear_the_way_of_a_rolling_base():
        """It is rolling before there is a controller, so it needs room to come to rest."""
        twin, way = copy.deepcopy(rig.base), []
        while not twin.is_at_rest:
            way.append(twin.axle.position)
            twin.advance((0.0, 0.0), rig.period)
        kept = [c for c in rig.scene.circles if all(abs(complex(*c[:2]) - p) > 0.75 for p in way)]
        rig.scene = Scene(circles=kept)

    rig.before_start.append(clear_the_way_of_a_rolling_base)


@world
def known_posts(rig):
    posts(rig)
    rig.before_start.append(lambda: rig.regulator.set_obstacles(rig.scene.outline()))


@world
def goal_taken_for_a_while(rig):
    posts(rig)
    taken = rig.window(rig.random.uniform(1, 4))
    rig.each_sample.append(
        lambda: rig.regulator.set_obstacles(rig.scene.outline().tolist() + [(0.0, 0.0)] * taken())
    )


def scanned(rig, spoil=lambda scan: scan):
    posts(rig)
    rig.settings |= {'obstacle_source': 'scan', 'scanner': rig.random.choice(REAL_SCANNERS)}
    if rig.settings['seed'] % 2:  # The others have to find out where their scanner is.
        rig.settings['scan_offset'] = rig.settings.get('pose_offset', (0.0, 0.0, 0.0))
    rig.before_start.append(lambda: rig.base.look_at(rig.settings, rig.scene))

    def scan():
        for seen in filter(None, map(spoil, rig.base.sense(rig.time))):
            rig.regulator.take(seen)

    rig.each_sample.append(scan)


@scanned_world
def real_scanner(rig):
    scanned(rig)


@scanned_world
def posts_turn_black(rig):
    black = rig.window(rig.random.uniform(0.5, 2))

    def darken(scan):
        return scan._replace(ranges=scan.ranges + math.inf) if black() else scan

    scanned(rig, darken)


@scanned_world
def someone_passes(rig):
    """Through the goal. Only the posts are judged, as the person does not step aside."""
    scanned(rig)
    reach, start = cmath.rect(4, rig.random.uniform(-3, 3)), rig.random.uniform(0, 2)
    walker = Walker((start, start + 8 / rig.random.uniform(1, 1.5)), (-reach, reach))
    rig.before_start.append(lambda: rig.base.view.walkers.append(walker))
    rig.busy_until = max(rig.busy_until, start + 10)


@scanned_world
def slow_computer(rig):
    """The law is often late or busy, and now and then the poses queue up."""
    scanned(rig)
    queue, busy, free = [], [0.0], [0.0]

    def fall_behind(t, state):
        queue.append(read(t, state))
        if rig.time < free[0]:
            return []
        turn = (
            Promptness.BUSY
            if rig.time < busy[0]
            else rig.random.choice((Promptness.LATE, *[Promptness.PROMPT] * 4))
        )
        if rig.random.random() < rig.period:
            busy[0] = rig.time + rig.random.uniform(0, 0.3)
        if rig.random.random() < rig.period < 0.1:
            free[0] = rig.time + rig.random.uniform(0, 0.15)
        rig.regulator.take(Lateness(0.0, tuple(filter(None, queue[:-1])), turn))
        queue.clear()
        return [(t, state)]

    rig.on_pose.append(fall_behind)


@scanned_world
def scans_with_an_outage(rig):
    silent = rig.window(rig.random.uniform(0.3, 3))
    scanned(rig, lambda scan: None if silent() else scan)


@scanned_world
def garbled_scans(rig):
    def garble(scan):
        flaw = rig.random.choice(('angle_increment', 'range_max', 'time_increment', 'ranges'))
        broken = scan.ranges * math.nan if flaw == 'ranges' else rig.random.choice((math.nan, 0.0))
        return scan._replace(**{flaw: broken}) if rig.random.random() < 0.1 else scan

    scanned(rig, garble)


def sighted(rig, anchor, frame, measure):
    """Late and exact, but for outliers and a gap."""
    rig.anchor, rig.frame, seen = anchor, frame, []
    blind = rig.window(rig.random.uniform(0, 2))

    def look():
        pose = measure(rig.truth)
        if rig.time > 1 and rig.random.random() < 0.05:
            pose = Pose(pose.position + rig.random.choice((0.3, 5j, 1e6)), pose.yaw + 1)
        seen.append(Sighting(anchor, rig.time, pose))
        if len(seen) > 2 and not blind():
            rig.regulator.take(seen[-3])

    rig.every(0.1, look)


@world
def dock_with_outliers(rig):
    dock = Pose(0.4 + 0j, 0.0)
    sighted(rig, DOCK, dock, lambda robot: relative(dock, robot))


@world
def map_with_outliers(rig):
    origin = Pose(40 - 25j, 2.0)
    sighted(rig, MAP, origin, lambda robot: relative(robot, origin))


WORLDS = SCANNED | UNSCANNED
