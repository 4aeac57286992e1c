"""A scene and the people in it, as seen by a scanner on a base that moves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.perception.track import Track
from sg_brockett.plants.world.scanner import Scanner
from sg_brockett.plants.world.scanner_models import model_of
from sg_brockett.plants.world.scene import Scene, circle_ranges
from sg_brockett.plants.world.walker import Walker


class ScannedScene:
    """``history`` has the true poses of the axle."""

    def __init__(self, settings: Settings, scene: Scene, history: History) -> None:
        self.scene, self._history = scene, history
        # With no offset of its own the scanner sits in the frame whose pose is reported.
        mount = Pose.of(settings['scan_offset'] or settings['pose_offset'])
        self.scanner = Scanner(model_of(settings), mount, settings['seed'])
        self.walkers: list[Walker] = []
        self.walker_hits: list[tuple[float, int]] = []
        """For each sweep its end, and how many of its beams met a person."""

    def scans(self, now: float) -> Iterator[Scan]:
        return self.scanner.scans(now, self._cast)

    def _cast(self, times: Array, angles: Array) -> Array:
        track, reach = Track(self._history, float(times.min())), self.scanner.model.reach
        origins, headings = track.mounted(times, self.scanner.mount)
        directions = np.exp(1j * (headings + angles))
        ranges = still = self.scene.ranges(origins, directions, reach)
        for walker in self.walkers:
            centres, radius = walker.circles(times)
            local = (centres - origins[:, None]) * directions.conj()[:, None]
            ranges = np.minimum(ranges, circle_ranges(local, radius))
        if self.walkers:
            hits = int((ranges < np.minimum(still, reach)).sum())
            self.walker_hits.append((float(times.max()), hits))
        return ranges
