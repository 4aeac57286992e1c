"""Makes a taught dock of what a robot has seen while it stood."""

from __future__ import annotations

import cmath
import math
from statistics import fmean, median

from sg_brockett.errors import SgError
from sg_brockett.parking.docking.context import BACKWARD, FORWARD, DockingContext
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.estimation.noise import NORMAL_MEDIAN
from sg_brockett.parking.geometry import (
    ORIGIN,
    Pose,
    PositionYaw,
    compose,
    relative,
    separation,
    wrap,
)
from sg_brockett.parking.goals.goal import MAP
from sg_brockett.parking.motion.witnesses import wheel_stay
from sg_brockett.parking.perception.model import Perception
from sg_brockett.parking.places.tuning import PLACES

_WHICH_WAY = (
    'cannot teach: the scanner does not show on which side of the robot the dock is; set '
    'dock_direction to backward if the robot backs into it, or else approach_direction to forward'
)


def teach(context: DockingContext, noise: PositionYaw) -> TaughtDock:
    """``noise`` is that of the poses.

    The view is left for the way out if the scanner sleeps, or needs a dock that is too near to see.
    """
    perception, settings = context.perception, context.settings
    since, robot = _standstill(perception.history, noise)
    seen, problem = ((), '') if perception.is_asleep else view_since(since, context)
    view = () if problem else seen
    is_deferred = perception.is_asleep or (seen and _hides_a_dock(perception, seen))
    marker_id, poses = _nearest_marker(perception, since)
    marker, flaw = _marker(poses, context.setup.tolerances)
    if not (view or marker or is_deferred):
        nothing = "nothing has been seen; it needs scans with obstacle_source 'scan', or detections"
        raise SgError(f'cannot teach: {"; and ".join(filter(None, (problem, flaw))) or nothing}')
    entry = context.entry(relative(ORIGIN, marker)) if marker else context.entry(None)
    if settings['dock_direction'] == 'backward':
        entry = BACKWARD
    elif settings['approach_direction'] != 'any':
        entry = FORWARD if settings['approach_direction'] == 'forward' else BACKWARD
    elif seen and not marker:
        entry = _evident_entry(perception, seen, context.distance)
    if entry == BACKWARD and not settings['allow_reverse']:
        raise SgError('cannot teach: the dock is behind the robot, and allow_reverse is false')
    origin = perception.locator.place(MAP, ORIGIN)
    dock = TaughtDock(entry, view, marker, relative(robot, origin.target) if origin else None)
    dock = dock._replace(marker_id=marker_id if marker else '')
    return TaughtDock.from_json(dock.to_json()) if dock.senses else dock


def _standstill(history: History, noise: PositionYaw) -> tuple[float, Pose]:
    """From when on its sensors have seen the robot at rest, and where it stands."""
    if history.now is None:
        raise SgError('cannot teach: there has been no pose')
    robot = history.mean_since(history.now - DOCKING.shortest_look)
    since = wheel_stay(history, history.now - DOCKING.longest_look, noise, robot).since
    if history.now - since < DOCKING.shortest_look:
        raise SgError(f'cannot teach: the robot has to stand still for {DOCKING.shortest_look:g} s')
    return since + DOCKING.late_stamps, robot


def view_since(since: float, context: DockingContext) -> tuple[tuple[complex, ...], str]:
    """Returns the points that were scanned since this time, and why they make no view, if so."""
    scanner = context.perception.scanner
    if scanner is None:
        return (), ''
    from sg_brockett.parking.places.matching import ScanPoints, fit  # it loads SciPy
    from sg_brockett.parking.places.view import View, median_scan

    recent = [each for each in scanner.recent if each[0].time > since]
    scans = [(beams.returns, usable) for beams, usable in recent]
    if len(scans) < DOCKING.fewest_looks:
        return (), 'too few scans have come while the robot stood'
    points = median_scan(scans)
    if len(points) < PLACES.fewest_points:
        return (), f'the scanner sees too little within {PLACES.reach:g} m'
    mount = scans[-1][0].scan.mount
    view, rear = (View(points, mount, entry, scanner.footprint) for entry in (FORWARD, BACKWARD))
    first, last = (
        fit(view, ScanPoints(*each), compose(recent[-1][0].robot, mount))
        for each in (recent[0], recent[-1])
    )
    # With no dock, only the room places the robot; and the view's own error is never averaged away.
    has_a_dock = view.is_dock.any() or rear.is_dock.any()
    deviation = math.sqrt(min(each.covariance[:2, :2].trace() for each in (first, last)))
    is_vague = (
        not has_a_dock and DOCKING.view_sigmas * deviation > context.setup.tolerances.position
    )
    if is_vague or not view.fixes_the_pose:
        problem = (
            'what the scanner sees cannot fix the pose to within position_tolerance, as a bare '
            'wall cannot; put something with corners there, such as a box or a V'
        )
        return tuple(points.tolist()), problem
    # One scan may place a flat dock only roughly along its face.
    noise = PLACES.chance_sigmas * math.sqrt((first.covariance + last.covariance)[:2, :2].trace())
    still = PLACES.carried._replace(position=max(PLACES.carried.position, noise))
    if not separation(first.pose, last.pose).within(still):
        raise SgError(
            'cannot teach: the scans show that the robot has just been moved; wait a little'
        )
    return tuple(points.tolist()), ''


def _lanes(
    perception: Perception, view: tuple[complex, ...]
) -> tuple[dict[float, float], dict[float, float]]:
    """The free metres in each direction: to what is seen, and to what may be too near for that."""
    import numpy as np

    from sg_brockett.parking.arrays import placed
    from sg_brockett.parking.places.view import View, bridged

    assert perception.scanner
    footprint = perception.scanner.footprint
    returns = perception.scanner.recent[-1][0].returns
    mount = returns.scan.mount
    points = np.array(view)
    if View(points, mount, FORWARD, footprint).legs:  # A cart is open at both ends.
        return ({FORWARD: 0.0, BACKWARD: math.inf},) * 2
    seen, hidden = (footprint.lanes(placed(each, mount)) for each in (points, bridged(points)))
    lanes = dict.fromkeys(seen, math.inf)
    for side in seen:
        # A dock in the blind range shows only as a gap in the wall behind it.
        if (side * np.cos(returns.angles + mount.yaw)).max() > math.cos(PLACES.edge_gap):
            lanes[side] = min(seen[side], hidden[side])
    return seen, lanes


def _hides_a_dock(perception: Perception, view: tuple[complex, ...]) -> bool:
    seen, lanes = _lanes(perception, view)
    return any(lanes[side] < PLACES.farthest_dock < seen[side] for side in seen)


def _evident_entry(perception: Perception, view: tuple[complex, ...], distance: float) -> float:
    """The robot has come in from the side on which ``distance`` metres are free to undock."""
    assert perception.scanner
    returns = perception.scanner.recent[-1][0].returns
    seen, lanes = _lanes(perception, view)
    entry = min(lanes, key=lanes.__getitem__)
    if lanes[entry] < min(distance, lanes[-entry] / 2):
        return entry
    is_open = distance <= lanes[BACKWARD] < math.inf and seen[BACKWARD] < math.inf
    # A dock in the blind range cannot silence half of the circle, so that is open floor too.
    is_empty = returns.is_round and not returns.is_too_near.any() and lanes[BACKWARD] == math.inf
    if is_open or (is_empty and seen[FORWARD] < math.inf):
        return FORWARD
    raise SgError(_WHICH_WAY)


def _nearest_marker(perception: Perception, since: float) -> tuple[str, list[Pose]]:
    """The id that is seen nearest, and the sightings that have it."""
    seen: dict[str, list[Pose]] = {}
    for each in perception.locator.detections:
        if each.time > since:
            seen.setdefault(each.marker_id, []).append(each.pose)
    ranges = {name: median(abs(pose.position) for pose in poses) for name, poses in seen.items()}
    nearest = min(ranges, key=ranges.__getitem__, default='')
    return nearest, seen.get(nearest, [])


def _marker(poses: list[Pose], tolerances: PositionYaw) -> tuple[Pose | None, str]:
    """The mean of the sightings of the nearest marker; or else why there is none."""
    if len(poses) < DOCKING.fewest_looks:
        return None, 'too few detections have come while the robot stood' if poses else ''
    nearest = sorted(poses, key=lambda pose: abs(pose.position))[DOCKING.fewest_looks // 2]
    offsets = [relative(pose, nearest) for pose in poses]
    offsets = [each for each in offsets if abs(each.position) < DOCKING.at_the_dock]
    middle = median(each.yaw for each in offsets)
    # A camera that stands makes much the same error in each picture, so a mean is no better.
    yaw = median(abs(wrap(each.yaw - middle)) for each in offsets) / NORMAL_MEDIAN
    if not PositionYaw(yaw * abs(nearest.position), yaw).within(tolerances):
        return None, (
            f'the yaw of the marker scatters by {yaw:.3f} rad, too much for the tolerances; fix it '
            '5 cm above or below the camera, or use a larger one'
        )
    shift = complex(
        median(e.position.real for e in offsets), median(e.position.imag for e in offsets)
    )
    turn = fmean(e.yaw for e in offsets if abs(e.yaw - middle) <= DOCKING.outlier_sigmas * yaw)
    return Pose(
        nearest.position + shift * cmath.rect(1.0, nearest.yaw), wrap(nearest.yaw + turn)
    ), ''
