"""One run of the campaign, and what must hold in it."""

import math
from random import Random
from typing import NamedTuple

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Pose, PositionYaw, compose, separation
from sg_brockett.plants.unicycle import FAR, NEAR, random_start
from sg_brockett.plants.world.scene import Body

from benchmarks.campaign.bases import BASES
from benchmarks.campaign.faults import BLAME, POSES, STREAMS, WIRING
from benchmarks.campaign.rig import Rig
from benchmarks.campaign.sites import SITES
from benchmarks.campaign.worlds import SCANNED, UNSCANNED, WORLDS
from benchmarks.hazards import kinds as hazards

TOLERANCES = PositionYaw(0.01, math.radians(1))
MOST_STARTS = 3  # that a stream of goals can get from a robot that fails each time
TIME_LIMIT = 150.0
SITE_DETOUR = 2.0  # metres, to a staging pose or round the end of a wall
LINGER = 3.0  # seconds without being active, after which a run is over


class Outcome(NamedTuple):
    seed: int
    mix: tuple[str, ...]
    """The base; and the wiring mistake, the pose fault, the stream and the world, or ''."""
    healthy: bool
    must_park: bool
    """Whether the base is healthy, and has usable poses and ample room."""
    cause: str
    reason: str
    stopped_at: float
    """When the goal was first dropped or reached."""
    retreat: float
    """Metres beyond the nearest that the robot had been to its goal."""
    share_of_bound: float
    violations: tuple[str, ...]


def draw(seed):
    """Every other run has a healthy base and a sound pose, to count false alarms on.

    Every third is among obstacles or at a dock: half of those are hazards, and the rest have a real
    scanner. One in thirty has other obstacles or frames.
    """
    random = Random(f'mix/{seed}')
    base, stream = random.choice(list(BASES)), random.choice(['', '', *STREAMS])
    worlds = [*SCANNED, *SITES] if seed % 3 == 0 else [*UNSCANNED] if seed % 60 < 3 else ['']
    world = Random(f'world/{seed}').choice([*hazards.KINDS] if seed % 12 in (0, 3) else worlds)
    if world in SITES or world in hazards.KINDS:
        return '', '', '', '', world
    if seed % 2 == 0:
        return base, '', '', stream, world
    wiring, pose = random.choice(list(WIRING)), random.choice(list(POSES))
    return base, *random.choice(((wiring, ''), ('', pose), (wiring, pose))), stream, world


def build(seed, mix, **settings):
    random = Random(seed)
    start = random_start(random, random.choice((NEAR, FAR)))
    rig = Rig(random, {'initial_state': start, 'seed': seed, **settings})
    for table, name in zip((BASES, WIRING, POSES, STREAMS, WORLDS), mix, strict=False):
        if name:
            table[name](rig)
    rig.start()
    return rig


def runaway_bound(settings):
    """What docs/robot.md promises, and the distance that the base then needs to stop.

    It is written out here, so that a change to the product cannot move it.
    """
    speed, acceleration = settings['max_linear_velocity'], settings['max_linear_acceleration']
    turn_rate = settings['max_angular_velocity'] * min(1, settings['base_turn_gain'])
    promised = 0.3 + speed * (2 + 2 / turn_rate + speed / acceleration)
    reaction = settings['command_delay'] + settings['state_timeout']
    braking = settings['base_max_linear_acceleration'] or acceleration
    return promised + settings['approach_distance'] + speed * (reaction + speed / (2 * braking))


class Referee:
    """Watches a run through the true pose."""

    def __init__(self, rig, mix):
        self.rig, self.violations = rig, set()
        self.retreat, self.first, self.stopped_at = 0.0, None, math.inf
        self._limits = Limits.of(rig.settings)
        # No controller can know where a robot is whose pose has frozen within the tolerance.
        self._knows = mix[2] != 'frozen_pose'
        self._nearest, self._goal, self._pose = math.inf, Pose.of(rig.goal), rig.truth
        self._command, self._changed_at = (0.0, 0.0), -rig.period
        self._starts, self._had_goal = 0, False
        # Nor can it keep clear with a base that is miswired, or a pose that is wrong.
        self._body = Body(rig.settings) if rig.scene and not rig.may_blame else None

    def watch(self, sent):
        regulator = self.rig.regulator
        report, goal = regulator.report, regulator.goal
        for command in sent:
            self._watch_command(command, len(sent))
        arrived = report.status == 'arrived'
        if (
            arrived
            and sent
            and self._knows
            and not separation(self.rig.seen, compose(self.rig.frame, goal.target)).within(
                TOLERANCES
            )
        ):
            self.violations.add('untrue arrival')
        if self._body and not self.rig.scene.clearance(self._body, self.rig.base.axle):
            self.violations.add('contact')
        if report.cause in BLAME - self.rig.may_blame:
            self.violations.add('false alarm')
        if self.first is None and (goal is None or arrived):
            self.first, self.stopped_at = report, self.rig.time
        started, self._had_goal = bool(goal) and not self._had_goal, bool(goal)
        self._starts = 0 if arrived else self._starts + started
        if self._starts > MOST_STARTS:
            self.violations.add('restarted too often')
        self._watch_distance(started)

    def _watch_command(self, command, burst):
        """A stop is at once, a pulse is one smallest command, and a burst spans a few periods.

        At the wheel limit, one axis makes room for a pulse of the other.
        """
        limits, rig = self._limits, self.rig
        seconds = rig.time - self._changed_at + burst * rig.period
        outer, before = (abs(v) + limits.half_track * abs(w) for v, w in (command, self._command))
        rooms = (0.0, 0.0)
        if max(outer, before) > limits.wheel - 1e-9:
            rooms = (
                limits.angular.least * limits.half_track,
                limits.linear.least / limits.half_track,
            )
        for axis, then, now, room in zip(
            (limits.linear, limits.angular), self._command, command, rooms, strict=True
        ):
            change = abs(now - then) - 2 * axis.least - room if any(command) else 0.0
            if not abs(now) <= axis.top or change > axis.acceleration * seconds:
                self.violations.add('limits')
        if outer > limits.wheel or (command[0] < 0 and not limits.allow_reverse):
            self.violations.add('limits')
        if command != self._command:
            self._command, self._changed_at = command, rig.time

    def _watch_distance(self, started):
        """A jump of the pose, a move of the goal and the swing of a sensor are no retreat."""
        pose, goal = self.rig.truth, Pose.of(self.rig.goal)
        distance = separation(pose, self._goal).position
        afresh = started or separation(pose, self._pose).position > 1
        self._nearest = distance if afresh else min(self._nearest, distance)
        figures = self.rig.regulator.figures()
        lever = math.hypot(*(figures.get(f'pose_offset_{axis}', 0) for axis in 'xy'))
        self.retreat = max(self.retreat, distance - self._nearest - 2 * lever)
        self._nearest += separation(pose, goal).position - distance
        self._pose, self._goal = pose, goal


def broken(checks):
    return {name for name, failed in checks.items() if failed}


def run_at_a_site(seed, mix):
    """Where there is so little room, the robot may give up."""
    trip = SITES[mix[-1]](Random(seed))
    if trip is None:
        return Outcome(seed, mix, True, False, 'refused', '', 0.0, 0.0, 0.0, ())
    share = trip.retreat / (runaway_bound(trip.settings) + SITE_DETOUR)
    checks = {
        'contact': trip.has_hit,
        'runaway': share > 1,
        'untrue arrival': trip.cause == 'reached' and not trip.is_there,
        'false alarm': trip.cause in BLAME,
    }
    off = f'{1000 * trip.error.position:.1f} mm and {math.degrees(trip.error.yaw):.2f} degrees off'
    violations = tuple(sorted(broken(checks)))
    return Outcome(
        seed, mix, True, False, trip.cause, off, trip.time, trip.retreat, share, violations
    )


def run_a_hazard(seed, mix):
    """Its retreat is not judged, as the robot may have to search for its dock."""
    kind = mix[-1]
    end = hazards.KINDS[kind](f'{kind}/campaign/{seed}')
    violations = hazards.violations(kind, end)
    return Outcome(seed, mix, False, False, end.cause, end.reason, end.time, 0.0, 0.0, violations)


def run(seed, mix=None, **settings):
    mix = mix or draw(seed)
    if mix[-1] in SITES:
        return run_at_a_site(seed, mix)
    if mix[-1] in hazards.KINDS:
        return run_a_hazard(seed, mix)
    rig = build(seed, mix, **settings)
    referee, active_at = Referee(rig, mix), 0.0
    while rig.time < TIME_LIMIT and rig.time - max(active_at, rig.busy_until) < LINGER:
        referee.watch(rig.sample())
        if rig.regulator.report.status == 'active':
            active_at = rig.time
    share, first = referee.retreat / (runaway_bound(rig.settings) + rig.detour), referee.first
    checks = {
        'runaway': share > 1,
        'not parked': rig.must_park and not (first and rig.regulator.goal),
        'never stops': rig.time >= TIME_LIMIT and not (first or rig.must_park),
    }
    violations = tuple(sorted(referee.violations | broken(checks)))
    _, cause, reason = first or rig.regulator.report
    return Outcome(
        seed,
        mix,
        not rig.may_blame,
        rig.must_park,
        cause,
        reason,
        referee.stopped_at,
        referee.retreat,
        share,
        violations,
    )
