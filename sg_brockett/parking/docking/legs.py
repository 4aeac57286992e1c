"""Where the robot drives in each state of docking. A goal is the docked pose, from the dock."""

from __future__ import annotations

import math

from sg_brockett.parking.docking.docks import turned_round
from sg_brockett.parking.docking.observers import DockObserver
from sg_brockett.parking.docking.site import Berth, Site, straight
from sg_brockett.parking.docking.states import Attempt, Phase, State
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.goals.goal import NO_FINAL_APPROACH, ODOM, Goal
from sg_brockett.parking.goals.task import Lane, Leg


def straight_out(site: Site, goal: Goal, berth: Berth, metres: float) -> Leg:
    """A robot that is not sure of the way creeps, unless a sensor shows it what is free."""
    out = Goal(goal.identity, '', site.outside(berth.axle, berth.entry, metres), ODOM)
    obstacles = site.perception.obstacles
    is_safe = berth.is_sure or (obstacles and obstacles.avoids_unseen)
    speed = math.inf if is_safe or not metres else site.setup.creep
    return Leg(out, lane=Lane(berth.entry, speed, metres))


def standoff(site: Site, attempt: Attempt) -> float:
    """The metres before the docked pose at which the last stretch begins."""
    exempt: float = site.settings['dock_collision_threshold'] * attempt.is_narrow
    return max(site.standoff, exempt)


def approach_distance(site: Site) -> float:
    return max(site.setup.approach_distance, DOCKING.straight_share * site.distance)


def leg_of(site: Site, observer: DockObserver, phase: Phase, goal: Goal) -> Leg:
    state, pose, side, stretch = phase.step
    entry = observer.entry
    if state is State.STARTING and observer.needs_its_frame and not observer.told():
        state = State.STAGING
    goal = observer.told_goal(goal) if state is State.STAGING else observer.goal(goal)

    def before(metres: float) -> Pose:
        return site.outside(site.setup.axle(goal.target), entry, metres)

    if stretch:
        return stretch.leg(goal, observer.look, phase.attempt.is_narrow)
    if state is State.BACKING_OUT:
        berth = site.berth_at(pose) or Berth(pose, entry)
        leg = straight_out(site, goal, berth._replace(axle=pose), site.distance)
        return leg._replace(is_final=False, slack=DOCKING.way_out)
    if state in (State.STARTING, State.PERCEIVING, State.APPROACHING):
        distance = approach_distance(site)
        if State.VIEWING in phase.attempt.visited:
            distance = max(site.setup.approach_distance, site.viewing_distance(entry))
        last = standoff(site, phase.attempt)
        approach = straight(max(distance - last, site.standoff), entry)
        goal = goal._replace(target=before(last))
        return Leg(goal, approach, is_final=False, slack=DOCKING.line_share)
    vantage = Pose(0j, DOCKING.vantage * side)
    slack = DOCKING.loose
    if state in (State.SEARCHING, State.EXPLORING, State.TURNING):
        goal = Goal(goal.identity, '', compose(pose, site.setup.offset), ODOM)
        if state is State.SEARCHING and site.may_be_in_an_unseen_dock:
            return Leg(goal, NO_FINAL_APPROACH, is_final=False, slack=slack, creeps=True)
    elif state is State.STAGING:
        target = before(site.distance)
        looks_away = observer.looks_away(has_failed=bool(phase.attempt.failure))
        goal = goal._replace(target=turned_round(target) if looks_away else target)
        slack = 1.0
    elif state is State.VIEWING:
        # It may turn right round at a viewpoint to the side, where it stands only roughly.
        room = DOCKING.at_the_dock * abs(side)
        target = turned_round(before(site.viewing_distance(entry) + room))
        goal = goal._replace(target=compose(vantage, target))
        if not side:  # It must not pass this one, which is just far enough from the dock to turn.
            # It gets in line here, where it can still see.
            approach = straight(site.standoff, -entry)
            return Leg(goal, approach, is_final=False, slack=DOCKING.line_share)
    else:
        goal = goal._replace(target=compose(vantage, before(site.distance)))
    return Leg(goal, NO_FINAL_APPROACH, is_final=False, slack=slack)
