"""A simulated laser scanner: when its beams are measured, and what its driver makes of them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.plants.world.scanner_models import ScannerModel, Table

Cast = Callable[[Array, Array], Array]
"""The true ranges of beams at these times, and these angles from the scanner's own axis."""

_EDGE = 0.1  # metres by which the ranges of two neighbours differ at an edge
_ROUNDING = 1e-6  # seconds


def _looked_up(table: Table, ranges: Array) -> Array:
    known, values = np.transpose(table)
    return np.asarray(np.interp(ranges, known, values))


class Scanner:
    def __init__(self, model: ScannerModel, mount: Pose, seed: int) -> None:
        self.model, self.mount, self._random = model, mount, np.random.default_rng([seed, 1])
        self._start: float | None = None
        self._period = model.period
        self._on_the_way: deque[tuple[float, Scan]] = deque()

    def scans(self, now: float, cast: Cast) -> Iterator[Scan]:
        """Those that its driver has sent by now. The first sweep begins with the first call."""
        model, random = self.model, self._random
        start = now if self._start is None else self._start
        while start + self._duration <= now + _ROUNDING:
            start = start if model.turns else now
            end = start + self._duration
            stamp = start + model.stamp_share * self._duration + model.stamp_lag
            stamp += random.normal(0.0, model.stamp_jitter) if model.stamp_jitter else 0.0
            if random.random() >= model.dropped:
                self._on_the_way.append((max(end, stamp), self._sweep(start, stamp, cast)))
            # One that does not turn is due by its rate, though it can only look at a sample.
            due = start if model.turns or self._start is None else self._start
            self._start = start = max(due + self._period, start + 2 * _ROUNDING)
            self._period = model.period * (1 + model.period_spread * random.uniform(-1, 1))
        self._start = start
        while self._on_the_way and self._on_the_way[0][0] <= now + _ROUNDING:
            yield self._on_the_way.popleft()[1]

    @property
    def _duration(self) -> float:
        return self._period * self.model.fov / math.tau if self.model.turns else 0.0

    def _sweep(self, start: float, stamp: float, cast: Cast) -> Scan:
        model = self.model
        count = round(model.beams * self._period / model.period)
        step, pause = model.fov / count, self._duration / count
        first = model.first_angle + (self._random.uniform(0, step) if model.period_spread else 0.0)
        beams = np.arange(count)
        times = start + pause * (beams[::-1] if model.is_reversed else beams)
        ranges = self._measured(cast(times, first + step * beams))
        # With the precision of a message, so that a run is the same with ROS and without.
        numbers = first, step, model.range_min, model.range_max, pause * model.increment_share
        fields = np.array(numbers, np.float32).tolist()
        return Scan(stamp, ranges.astype(np.float32), *fields)._replace(mount=self.mount)

    def _measured(self, true: Array) -> Array:
        model, random, count = self.model, self._random, len(true)
        true = np.where(true > model.reach, math.inf, true)
        ranges, lost = true.copy(), np.full(count, model.lost)
        with np.errstate(invalid='ignore'):
            for other in (np.roll(true, 1), np.roll(true, -1)):
                edge = np.abs(other - true) > _EDGE
                lost[edge] = max(model.lost, model.lost_at_edges)
                mixed = edge & np.isfinite(other + true)
                mixed &= random.random(count) < model.mixed_at_edges / (1 - model.lost_at_edges)
                ranges[mixed] = (true + random.random(count) * (other - true))[mixed]
        ranges += _looked_up(model.bias, true)
        ranges += random.normal(0.0, _looked_up(model.noise, true))
        ranges[(random.random(count) < lost) | (true < model.blind_range)] = math.inf
        for beam in random.integers(count, size=model.false_returns):
            farthest = max(model.blind_range, min(true[beam], model.reach))
            ranges[beam] = random.uniform(model.blind_range, farthest)
        ranges[np.isinf(ranges)] = model.no_return
        return np.where(model.tells_too_near & (true < model.blind_range), -math.inf, ranges)
