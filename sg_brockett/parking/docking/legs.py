"""Where the robot drives in each state of docking. A goal is the docked pose, from the dock."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from sg_brockett.parking.docking.context import DockedPose, DockingContext, straight
from sg_brockett.parking.docking.docks import turned_round
from sg_brockett.parking.docking.observers import DockObserver
from sg_brockett.parking.docking.states import Attempt, Phase, State
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.goals.goal import NO_FINAL_APPROACH, ODOM, Goal
from sg_brockett.parking.goals.task import Lane, Leg


def straight_out(context: DockingContext, goal: Goal, docked: DockedPose, metres: float) -> Leg:
    """A robot that is not sure of the way creeps, unless a sensor shows it what is free."""
    out = Goal(goal.identity, '', context.outside(docked.axle, docked.entry, metres), ODOM)
    obstacles = context.perception.obstacles
    is_safe = docked.is_sure or (obstacles and obstacles.avoids_unseen)
    speed = math.inf if is_safe or not metres else context.setup.creep
    return Leg(out, lane=Lane(docked.entry, speed, metres))


def standoff(context: DockingContext, attempt: Attempt) -> float:
    """The metres before the docked pose at which the last stretch begins."""
    exempt: float = context.settings['dock_collision_threshold'] * attempt.creeps_early
    return max(context.standoff, exempt)


def approach_distance(context: DockingContext) -> float:
    return max(context.setup.approach_distance, DOCKING.straight_share * context.distance)


def leg_of(context: DockingContext, observer: DockObserver, phase: Phase, goal: Goal) -> Leg:
    state, pose, side, stretch = phase.step
    entry = observer.entry
    if state is State.STARTING and observer.needs_its_frame and not observer.told():
        state = State.STAGING
    goal = observer.told_goal(goal) if state is State.STAGING else observer.goal(goal)

    def before(metres: float) -> Pose:
        return context.outside(context.setup.axle(goal.target), entry, metres)

    if stretch:
        return stretch.leg(goal, observer.look, phase.attempt.creeps_early)
    if state is State.BACKING_OUT:
        docked = context.docked_at(pose) or DockedPose(pose, entry)
        leg = straight_out(context, goal, docked._replace(axle=pose), context.distance)
        return leg._replace(is_final=False, slack=DOCKING.way_out)
    if state in (State.STARTING, State.PERCEIVING, State.APPROACHING):
        distance = approach_distance(context)
        if State.VIEWING in phase.attempt.visited:
            distance = max(context.setup.approach_distance, context.viewing_distance(entry))
        last = standoff(context, phase.attempt)
        approach = straight(max(distance - last, context.standoff), entry)
        goal = goal._replace(target=context.locator.in_line_with(goal, before(last)))
        return Leg(goal, approach, is_final=False, slack=DOCKING.line_share)
    vantage = Pose(0j, DOCKING.vantage * side)
    slack = DOCKING.loose
    if state in (State.SEARCHING, State.EXPLORING, State.TURNING):
        goal = Goal(goal.identity, '', compose(pose, context.setup.offset), ODOM)
        if state is State.SEARCHING and context.may_be_in_an_unseen_dock:
            return Leg(goal, NO_FINAL_APPROACH, is_final=False, slack=slack, creeps=True)
    elif state is State.STAGING:
        target = before(context.distance)
        looks_away = observer.looks_away(has_failed=bool(phase.attempt.failure))
        goal = goal._replace(target=turned_round(target) if looks_away else target)
        slack = 1.0
    elif state is State.VIEWING:
        # It may turn right round at a viewpoint to the side, where it stands only roughly.
        room = DOCKING.at_the_dock * abs(side)
        target = turned_round(before(context.viewing_distance(entry) + room))
        goal = goal._replace(target=compose(vantage, target))
        if not side:  # It must not pass this one, which is just far enough from the dock to turn.
            # It gets in line here, where it can still see.
            approach = straight(context.standoff, -entry)
            return Leg(goal, approach, is_final=False, slack=DOCKING.line_share)
    else:
        goal = goal._replace(target=compose(vantage, before(context.distance)))
    return Leg(goal, NO_FINAL_APPROACH, is_final=False, slack=slack)


def facing(position: complex, place: complex, entry: float) -> Pose:
    """The robot faces the place with the end that goes into the dock."""
    return Pose(position, cmath.phase(entry * (place - position)))


def next_viewpoint(
    context: DockingContext, tried: Sequence[complex], dock: Pose | None, entry: float
) -> Pose | None:
    """A short straight move from the last of those tried, with room to turn at its end.

    It is toward the front of where the dock may be, with a clear view of that if it can. With no
    such pose it is as far as can be from the others, but not far from the first.
    """
    obstacles = context.perception.obstacles
    here = tried[-1]
    if obstacles is None or len(tried) > DOCKING.viewpoints:
        return None
    import numpy as np

    points = obstacles.near(here)
    room = obstacles.footprint.radius + context.settings['clearance'] + DOCKING.turning_room

    def clearance(start: complex, end: complex) -> float:
        shares = ((points - start) / (end - start)).real.clip(0, 1)
        return float(np.abs(points - start - shares * (end - start)).min(initial=math.inf))

    def is_free(place: complex) -> bool:
        is_new = min(abs(place - each) for each in tried) > DOCKING.short_move / 2
        has_room = np.abs(points - place).min(initial=math.inf) > room
        is_near = abs(place - tried[0]) < 2 * DOCKING.short_move
        return is_new and is_near and has_room and clearance(here, place) > DOCKING.turning_room

    def cost(place: complex) -> float:
        if dock is None:
            return -min(abs(place - each) for each in tried) - clearance(here, place) / 4
        front = dock.position - entry * cmath.rect(DOCKING.short_move, dock.yaw)
        is_hidden = clearance(place, dock.position) < DOCKING.turning_room
        return abs(place - front) + is_hidden

    ring = [here + cmath.rect(DOCKING.short_move, n * math.tau / 12) for n in range(12)]
    place = min(filter(is_free, ring), key=cost, default=None)
    if place is None:
        return None
    return facing(place, dock.position, entry) if dock else Pose(place, cmath.phase(place - here))
