"""Makes a taught dock of what a robot has seen while it stood."""

from __future__ import annotations

import cmath
import math
from statistics import fmean, median

from sg_brockett.errors import SgError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.docking.site import BACKWARD, FORWARD, Site
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.estimation.noise import NORMAL_MEDIAN
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, compose, relative, separation, wrap
from sg_brockett.parking.goals.goal import MAP
from sg_brockett.parking.perception.model import Perception
from sg_brockett.parking.places.tuning import PLACES


def teach(perception: Perception, site: Site, settings: Settings, noise: Spread) -> TaughtDock:
    """``noise`` is that of the poses."""
    since, robot = _standstill(perception.history, noise)
    view, lanes, problem = _view(perception, since, site)
    marker, doubt = _marker(perception, since, site.setup.tolerances)
    if not (view or marker):
        nothing = "nothing has been seen; it needs scans with obstacle_source 'scan', or detections"
        raise SgError(f'cannot teach: {"; and ".join(filter(None, (problem, doubt))) or nothing}')
    entry = site.entry(relative(ORIGIN, marker)) if marker else FORWARD
    if settings['dock_direction'] == 'backward':
        entry = BACKWARD
    elif settings['approach_direction'] != 'any':
        entry = FORWARD if settings['approach_direction'] == 'forward' else BACKWARD
    elif not marker and lanes[BACKWARD] < min(lanes[FORWARD], site.distance):
        entry = BACKWARD
    if entry == BACKWARD and not settings['allow_reverse']:
        raise SgError('cannot teach: the dock is behind the robot, and allow_reverse is false')
    origin = perception.locator.place(MAP, ORIGIN)
    dock = TaughtDock(entry, view, marker, relative(robot, origin.target) if origin else None)
    return TaughtDock.from_json(dock.to_json())


def _standstill(history: History, noise: Spread) -> tuple[float, Pose]:
    """From when on its sensors have seen the robot at rest, and where it stands."""
    if history.now is None:
        raise SgError('cannot teach: there has been no pose')
    times, poses = history.since(history.now - DOCKING.longest_look)
    still = Spread(
        *(a + DOCKING.still_sigmas * b for a, b in zip(DOCKING.still, noise, strict=True))
    )
    moved = [
        t for t, p in zip(times, poses, strict=True) if not separation(p, poses[-1]).within(still)
    ]
    since = max(moved, default=times[0])
    if history.now - since < DOCKING.shortest_look:
        raise SgError(f'cannot teach: the robot has to stand still for {DOCKING.shortest_look:g} s')
    return since + DOCKING.late_stamps, poses[-1]


def _view(
    perception: Perception, since: float, site: Site
) -> tuple[tuple[complex, ...], dict[float, float], str]:
    """Its points; the free metres ahead and behind; or else why there is none."""
    scanner, lanes = perception.scanner, {FORWARD: math.inf, BACKWARD: math.inf}
    if scanner is None:
        return (), lanes, ''
    from sg_brockett.parking.places.finder import view_of  # it loads SciPy
    from sg_brockett.parking.places.matching import Glance, fit
    from sg_brockett.parking.places.view import bridged, median_scan

    recent = [each for each in scanner.recent if each[0].time > since]
    scans = [(beams.returns, usable) for beams, usable in recent]
    if len(scans) < DOCKING.fewest_looks:
        return (), lanes, 'too few scans have come while the robot stood'
    points, mount, footprint = median_scan(scans), scans[-1][0].scan.mount, scanner.footprint
    if len(points) < PLACES.fewest_points:
        return (), lanes, f'the scanner sees too little within {PLACES.reach:g} m'
    view = view_of(points, mount, FORWARD, footprint)
    first, last = (
        fit(view, Glance(*each), compose(recent[-1][0].robot, mount), room_weight=1.0)
        for each in (recent[0], recent[-1])
    )
    # With no dock, only the room places the robot; and the view's own error is never averaged away.
    has_a_dock = view.has_a_dock or view_of(points, mount, BACKWARD, footprint).has_a_dock
    deviation = math.sqrt(min(each.covariance[:2, :2].trace() for each in (first, last)))
    is_vague = not has_a_dock and DOCKING.view_sigmas * deviation > site.setup.tolerances.position
    if is_vague or not view.fixes_the_pose:
        problem = (
            'what the scanner sees cannot fix the pose to within position_tolerance, as a bare '
            'wall cannot; put something with corners there, such as a box or a V'
        )
        return (), lanes, problem
    if not separation(first.pose, last.pose).within(PLACES.carried):
        raise SgError(
            'cannot teach: the scans show that the robot has just been moved; wait a little'
        )
    turn = cmath.rect(1.0, mount.yaw)
    lanes = footprint.lanes(mount.position + points * turn)
    if min(lanes.values()) >= site.distance and scans[-1][0].is_round:
        # A dock in the blind range shows only as a gap in what stands behind it.
        lanes = footprint.lanes(mount.position + bridged(points) * turn)
    return tuple(points.tolist()), lanes, ''


def _marker(perception: Perception, since: float, tolerances: Spread) -> tuple[Pose | None, str]:
    """The mean of the sightings of the nearest marker; or else why there is none."""
    poses = [each.pose for each in perception.locator.detections if each.time > since]
    if len(poses) < DOCKING.fewest_looks:
        return None, 'too few detections have come while the robot stood' if poses else ''
    nearest = sorted(poses, key=lambda pose: abs(pose.position))[DOCKING.fewest_looks // 2]
    offsets = [relative(pose, nearest) for pose in poses]
    offsets = [each for each in offsets if abs(each.position) < DOCKING.at_the_dock]
    middle = median(each.yaw for each in offsets)
    # A camera that stands makes much the same error in each picture, so a mean is no better.
    yaw = median(abs(wrap(each.yaw - middle)) for each in offsets) / NORMAL_MEDIAN
    if not Spread(yaw * abs(nearest.position), yaw).within(tolerances):
        return None, (
            f'the yaw of the marker scatters by {yaw:.3f} rad, too much for the tolerances; fix it '
            '5 cm above or below the camera, or use a larger one'
        )
    shift = complex(
        median(e.position.real for e in offsets), median(e.position.imag for e in offsets)
    )
    turn = fmean(e.yaw for e in offsets if abs(e.yaw - middle) <= DOCKING.still_sigmas * yaw)
    return Pose(
        nearest.position + shift * cmath.rect(1.0, nearest.yaw), wrap(nearest.yaw + turn)
    ), ''
