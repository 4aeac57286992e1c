"""Docks and tight places, which a healthy base sees with a real scanner."""

import math
from typing import NamedTuple

from sg_brockett.bench import contact, scenes, taught
from sg_brockett.bench.cases import BASES, random_base
from sg_brockett.errors import SgError
from sg_brockett.parking.geometry import Pose, PositionYaw, separation
from sg_brockett.plants.world.scanner_models import NAMES

from benchmarks.campaign.rig import collector

SITES = {}
site = collector(SITES)
REAL_SCANNERS = NAMES[1:]


class Trip(NamedTuple):
    settings: dict
    cause: str
    time: float
    error: PositionYaw
    retreat: float
    has_hit: bool
    is_there: bool
    """Within the tolerances; or on the contacts, if it is to end by charging."""


class Watched(taught.Visit):
    """Notes how far the robot falls back from the nearest that it has been to its goal."""

    nearest, retreat = math.inf, 0.0

    def step(self):
        super().step()
        distance = separation(self.robot.axle, self._lesson.goal).position
        self.nearest = min(self.nearest, distance)
        self.retreat = max(self.retreat, distance - self.nearest)


def trip(visit, has_hit=None):
    cause, seconds, error, clearance = visit.finish()
    touched = has_hit() if has_hit else clearance == 0
    settings, robot = visit.settings, visit.robot
    is_there = error.within(PositionYaw(settings['position_tolerance'], settings['yaw_tolerance']))
    if settings['docked_when'] == 'charging':
        is_there = robot.battery.is_connected(Pose.of(robot.state))
    return Trip(settings, cause, seconds, error, visit.retreat, touched, is_there)


def return_to(lesson, is_solid):
    try:
        dock = taught.taught_dock(lesson)
    except SgError:
        return None
    visit = Watched(lesson, lesson.start, lesson.after, 1)
    touches = contact.Touches(visit)
    visit.wait(0.5)
    visit.regulator.dock(dock)
    return trip(visit, (lambda: touches.has_hit) if is_solid else None)


@site
def taught_dock(random):
    kind = random.choice(list(taught.KINDS))
    return return_to(taught.scanner_lesson(random, kind, random.choice(REAL_SCANNERS)), False)


@site
def solid_dock(random):
    return return_to(contact.solid_lesson(random), True)


@site
def bay_or_slot(random):
    place = random.choice(
        (lambda: scenes.bay(random, 1), lambda: scenes.bay(random, -1), lambda: scenes.slot(random))
    )()
    base = random.choice([*BASES.values(), random_base(random)])
    scanner = {'obstacle_source': 'scan', 'scanner': random.choice(REAL_SCANNERS)}
    settings = place.settings | base | scanner
    start, goal = Pose.of(settings['initial_state']), Pose.of(settings['goal'])
    visit = Watched(taught.Lesson(settings, start, goal=goal), start, place.scene, 0)
    visit.step()
    return trip(visit)
