"""A laser scanner: places its scans, and keeps what they show of the world and of itself."""

from __future__ import annotations

import copy
import math
from collections import deque
from itertools import islice

import numpy as np

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.collision.guard import Hazards
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import (
    EXACT,
    ORIGIN,
    Pose,
    PositionYaw,
    Twist,
    compose,
    separation,
)
from sg_brockett.parking.perception.beam_check import BeamCheck
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.perception.blind_zone import BlindZone
from sg_brockett.parking.perception.field_of_view import FieldOfView
from sg_brockett.parking.perception.free_space import FreeSpace, sectors_of
from sg_brockett.parking.perception.movers import Movers
from sg_brockett.parking.perception.scan import Returns, Scan
from sg_brockett.parking.perception.scan_copies import Copies
from sg_brockett.parking.perception.scan_memory import ScanMemory
from sg_brockett.parking.perception.scanner_calibration import LOOK_BACK, ScannerCalibration
from sg_brockett.parking.perception.scanner_findings import Findings, findings_of
from sg_brockett.parking.perception.track import Track
from sg_brockett.parking.perception.tuning import PERCEPTION, SCANS


class Scanner:
    def __init__(self, history: History, settings: Settings) -> None:
        self._history = history
        self._settings = settings
        self.footprint = footprint_of(settings['footprint'], settings['robot_radius'])
        self._waiting: deque[Scan] = deque(maxlen=SCANS.waiting_scans)
        self._last: Returns | None = None
        self._stamp = math.inf
        self._copies = Copies()
        self.intervals: deque[float] = deque(maxlen=PERCEPTION.intervals)
        """Between the stamps of the last scans, as a network may deliver them in bursts."""
        self.lateness = 0.0
        """Seconds from the end of the last sweep until it was placed."""
        self.hint = ''
        """Why scans that come cannot be used."""
        self.start_over()

    def start_over(self) -> None:
        """With nothing known of the scanner."""
        told = self._settings
        self.calibration = ScannerCalibration(told['scan_time_offset'], told['scan_reversed'])
        self._view = FieldOfView(told['scan_blind_range'])
        self.beam_check = BeamCheck(self._view)
        self.findings = self._advised = Findings()
        self.forget()

    def forget(self) -> None:
        """The poses are no longer in the frame in which the scans were placed."""
        self.memory, self._movers = ScanMemory(self._view), Movers(self._view)
        self._blind_zone = BlindZone()
        self.free_space = FreeSpace()
        self.calibration.forget_scans()
        self.recent: deque[tuple[Beams, Array]] = deque(maxlen=PERCEPTION.recent)
        """The last scans that were placed, each with the beams that have not met the robot."""
        self._pending: tuple[Returns, Array, Track, PositionYaw] | None = None

    def take(self, scan: Scan) -> None:
        if len(self._waiting) == SCANS.waiting_scans:
            self.hint = 'scans are stamped later than the poses; check their clocks'
        if scan.time > self._stamp:
            self.intervals.append(scan.time - self._stamp)
        self._waiting.append(scan)
        self._stamp = scan.time

    def place(self, offset: Pose, noise: PositionYaw, is_behind: bool = False) -> bool:
        """The scans that the poses cover; only the newest, if the computer is behind.

        True if there was one.
        """
        now = self._history.now
        waiting = self._waiting
        due = []
        if now is None:
            return False
        while waiting and self._span(waiting[0])[1] < now + SCANS.newest_scan:
            due.append(waiting.popleft())
        placed = [self._place(scan, now, offset, noise) for scan in due[-1 if is_behind else 0 :]]
        return any(placed)

    def _place(self, scan: Scan, now: float, offset: Pose, noise: PositionYaw) -> bool:
        history, last = self._history, self._last
        if last and 0 <= scan.time - last.scan.time < SCANS.least_interval:
            return False
        self.learn()
        if last and not _same_mount(scan, last.scan):
            self.start_over()  # what was placed before TF told of the mounting is misplaced
        (start, end), timing = self._span(scan), self.calibration.filter.timing
        if not history.covers(start, SCANS.oldest_scan):
            self.hint = 'scans are stamped long before the poses; check their clocks'
            return False
        if history.has_gap(start, end):
            return False
        if self._copies.is_frozen(scan, history.at(end)):
            self.hint = 'its ranges stay the same though the robot has moved; check its driver'
            return False
        self._last = returns = Returns(scan, last.noise if last else None)
        told_start = scan.time + (self._settings['scan_time_offset'] or 0.0)
        track = Track(history, told_start - LOOK_BACK, offset)
        beams = Beams(self._remounted(returns), track, timing)
        own = self._view.add(beams, self.footprint)
        surprises = self.memory.revise(beams, own, self.beam_check.gave_way)
        if self.memory.shows_blindness(beams, own):
            self.hint = 'the scanner seems covered: what was in range has stopped answering'
            return False
        self._note_free_space(beams, own, surprises)
        moving = self._movers.add(beams, surprises > 0, track, self.beam_check.works)
        self.memory.add(beams, surprises, moving, self._movers, self.footprint)
        self._blind_zone.update(
            beams, self.memory.obstacles, self._view.likely_blind_range, self.footprint
        )
        pressed = self._view.pressed_against(beams, own, self.footprint) if own.any() else own
        self.recent.append((beams, ~own | pressed))
        self._pending = returns, ~own, track, noise
        # A guess at the timing must not stop the robot, as only motion can put that right.
        end = end if self.calibration.is_measured else max(end, told_start)
        self.lateness = max(0.0, now - end)
        self.hint = ''
        return True

    def _note_free_space(self, beams: Beams, own: Array, surprises: Array) -> None:
        is_sure = np.isfinite(beams.ranges) & ~own & (beams.returns.on_surface | (surprises < 0))
        if self.recent and not _same_mount(beams.returns.scan, self.recent[-1][0].returns.scan):
            self.free_space.forget_what_is_out_of_view()
        self.free_space.add(
            self.beam_check.add(beams, is_sure, own, self.memory.missed, self.footprint)
        )

    @property
    def mount_uncertainty(self) -> PositionYaw:
        """By how much the mounting may be wrong. One that is told is believed."""
        is_told = self._settings['scan_offset'] or (self._last and self._last.scan.is_from_tf)
        return EXACT if is_told else self.calibration.mount_uncertainty

    @property
    def is_placed(self) -> bool:
        return self.mount_uncertainty.within(SCANS.known_mount)

    def shows_free(self, points: Array) -> Array:
        if not self.is_placed:
            return self.free_space.contains_however_mounted(points)
        return self.free_space.contains(points, self.footprint)

    def may_hide(self, points: Array) -> bool:
        points = points[self.free_space.is_in_the_blind_range(points)]
        return bool(len(points) and not self.shows_free(points).all())

    @property
    def blind_side(self) -> int:
        """It is -1 if it shows only the way ahead, 1 if only the way back, and otherwise 0.

        Beams ahead that have not been tested yet are worth a look, and so do not count as blind.
        """
        if not self.recent:
            return 0
        ahead, behind = sectors_of(np.array([1, -1]), 0j, self.pose_on(ORIGIN).yaw)
        works = self.beam_check.works
        if works[ahead] or self.beam_check.is_untested[ahead]:
            return -int(works[ahead] and not works[behind])
        return int(works[behind])

    @property
    def blind_range(self) -> float:
        """The most that it can be."""
        return self._view.blind_range

    @property
    def has_seen(self) -> bool:
        return self._view.reach > 0

    @property
    def last_pose(self) -> Pose:
        """That of the axle in the middle of the last sweep."""
        return self.recent[-1][0].robot

    def pose_on(self, robot: Pose) -> Pose:
        return compose(robot, self.recent[-1][0].returns.scan.mount)

    def _remounted(self, returns: Returns) -> Returns:
        """With the mounting that the scans have shown, if they contradict the one that is told."""
        if found := self.findings.scan_offset:
            returns = copy.copy(returns)
            returns.scan = returns.scan._replace(mount=Pose.of(found))
        return returns

    def _span(self, scan: Scan) -> tuple[float, float]:
        """When its sweep began and ended."""
        self.calibration.filter.declare(scan.duration)
        middle, sweep, *_ = self.calibration.filter.timing
        return scan.time + middle - abs(sweep) / 2, scan.time + middle + abs(sweep) / 2

    def learn(self) -> None:
        """From the last scan. It can wait until the pose has been answered, and is done unasked."""
        if self._pending:
            (returns, usable, track, noise) = self._pending
            self._pending = None
            self.calibration.add(returns, usable, track, noise)
            self.findings = findings_of(self.calibration, self._view, returns.scan)
            self._advised = self.findings.steadied(self._advised)

    @property
    def advice(self) -> str | None:
        return self._advised.advice(self._settings)

    def least_ranges(self) -> Array | None:
        """The least range in each of some sectors. One scan may err, so it is a median of a few."""
        scans = [beams.returns for beams, _ in islice(reversed(self.recent), SCANS.missed_scans)]
        least = np.full((len(scans), SCANS.coarse_sectors), SCANS.memory_range)
        for row, each in zip(least, scans, strict=True):
            ranges = np.where(each.on_surface, each.ranges, math.inf)
            np.minimum.at(row, each.sectors * SCANS.coarse_sectors // SCANS.sectors, ranges)
        return np.sort(least, axis=0)[(len(scans) - 1) // 2] if scans else None

    def changes_since(self, earlier: Array) -> Array:
        """Metres for each sector, beyond the ranges that it and its neighbours had.

        An edge may fall to either side, and a slanted wall may answer from anywhere in between.
        """
        before, now = np.array([np.roll(earlier, n) for n in (-1, 0, 1)]), self.least_ranges()
        has_return = now != SCANS.memory_range  # one that is lost is no sign of motion
        beyond = np.maximum(before.min(axis=0) - now, now - before.max(axis=0))
        return np.asarray(beyond.clip(0) * has_return)

    @property
    def resolution(self) -> float:
        """Radians between two returns."""
        return self._last.resolution if self._last else 0.0

    @property
    def obstacles(self) -> Array:
        return np.append(self.memory.obstacles, self._blind_zone.obstacles)

    def creeping(self, wanted: Twist, speed: float) -> Twist:
        """Slowed so that the outline closes at no more than this speed on what is too near."""
        bounds = self._blind_zone.bounds
        if not len(bounds):
            return wanted
        normals = self.footprint.distance(bounds)[1]
        closing = ((wanted.v + 1j * wanted.omega * bounds) * normals.conj()).real.max(initial=speed)
        share = speed / float(closing)
        return Twist(share * wanted.v, share * wanted.omega)

    def hazards(self, now: float) -> Hazards:
        deviation = self.calibration.filter.timing.deviation
        seen = self.memory.tentative, *self._movers.latest(now)
        return Hazards(*seen, deviation, self.resolution, may_hide=self.may_hide)


def _same_mount(a: Scan, b: Scan) -> bool:
    return a.upside_down == b.upside_down and separation(a.mount, b.mount).within(SCANS.remounted)
