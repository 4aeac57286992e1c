"""Laser scanners with their drivers, as measured on public bags or read from their source."""

from __future__ import annotations

import math
from random import Random
from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings

Table = tuple[tuple[float, float], ...]
"""Ranges in metres, each with a value; straight lines between."""


class ScannerModel(NamedTuple):
    period: float
    beams: int
    noise: Table
    reach: float
    """The longest range that it measures."""
    range_min: float
    range_max: float
    """As its messages declare them."""
    blind_range: float = 0.0
    no_return: float = math.inf
    tells_too_near: bool = False
    """Whether it sends -inf within its blind range, as REP 117 asks."""
    bias: Table = ((0.0, 0.0),)
    first_angle: float = -math.pi
    fov: float = math.tau
    period_spread: float = 0.0
    """Share by which a turn may be longer or shorter. The count of beams follows it."""
    turns: bool = True
    """If not, all beams are measured at once."""
    is_reversed: bool = False
    """The last beam of the message is measured first."""
    stamp_share: float = 0.0
    """The stamp is this far through the sweep, and then ``stamp_lag`` seconds later."""
    stamp_lag: float = 0.0
    stamp_jitter: float = 0.0
    """A standard deviation, in seconds."""
    increment_share: float = 1.0
    """The declared time_increment over the true one."""
    dropped: float = 0.0
    """Share of the scans that never come."""
    lost: float = 0.01
    """Share of the returns."""
    lost_at_edges: float = 0.0
    mixed_at_edges: float = 0.0
    """Share of the beams at an edge that end between its two surfaces."""
    false_returns: int = 0
    """In each scan, each somewhere along a beam."""

    def told(self) -> dict[str, float | bool]:
        """The controller's parameters that say how it measures."""
        sweep = self.period * self.fov / math.tau * self.turns
        return {
            'scan_time_offset': -self.stamp_share * sweep - self.stamp_lag,
            'scan_reversed': self.is_reversed,
            'scan_blind_range': self.blind_range,
        }


_LDS02 = ScannerModel(
    period=0.103,
    beams=237,
    noise=((0.3, 0.001), (0.5, 0.002), (1.0, 0.004), (2.0, 0.005), (8.0, 0.02)),
    bias=((0.5, 0.002), (1.0, 0.003), (2.0, 0.015)),
    reach=8.0,
    range_min=0.0,
    range_max=100.0,
    blind_range=0.154,
    no_return=math.nan,
    first_angle=0.0,
    period_spread=0.07,
    is_reversed=True,
    stamp_share=1.0,
    stamp_lag=0.018,
    dropped=0.02,
    lost=0.15,
    lost_at_edges=0.37,
    mixed_at_edges=0.085,
)
# The timing and the messages of the others are their drivers'. Where no bag has been measured, the
# noise and the edges are the LDS-02's.
PRESETS = {
    'lds01': _LDS02._replace(
        period=0.2,
        beams=360,
        reach=3.5,
        range_min=0.12,
        range_max=3.5,
        blind_range=0.12,
        no_return=0.0,
        period_spread=0.0,
        stamp_lag=0.0,
    ),
    'lds02': _LDS02,
    'ld19': _LDS02._replace(
        period=0.1, beams=450, range_min=0.02, range_max=25.0, blind_range=0.03, stamp_lag=0.0
    ),
    'rplidar': _LDS02._replace(
        period=0.14,
        beams=720,
        range_min=0.05,
        range_max=12.0,
        no_return=math.inf,
        first_angle=-math.pi,
        period_spread=0.0,
        stamp_share=0.0,
        stamp_lag=0.0,
    ),
    'neato': ScannerModel(
        period=0.2,
        beams=361,
        noise=((0.5, 0.0003), (1.0, 0.0008), (2.0, 0.0034), (3.0, 0.013)),
        reach=4.0,
        range_min=0.02,
        range_max=5.0,
        blind_range=0.2,
        stamp_share=1.0,
        stamp_lag=0.1,
        stamp_jitter=0.02,
        lost=0.55,
        lost_at_edges=0.47,
        mixed_at_edges=0.03,
    ),
    'urg': ScannerModel(
        period=0.025,
        beams=1440,
        noise=((0.0, 0.01),),
        reach=10.0,
        range_min=0.02,
        range_max=30.0,
        blind_range=0.06,
        mixed_at_edges=0.085,
    ),
}
NAMES = ('ideal', *PRESETS, 'random')


def model_of(settings: Settings) -> ScannerModel:
    name, view = settings['scanner'], min(settings['scan_fov'], math.tau)
    if name == 'ideal':
        count, reach = settings['scan_beams'], settings['scan_range']
        noise, first = ((0.0, settings['scan_noise']),), -view / 2 + view / count / 2
        model = ScannerModel(1 / settings['scan_rate'], count, noise, reach, 0.05, reach)
        return model._replace(first_angle=first, fov=view, turns=False)
    model = PRESETS.get(name) or random_model(Random(f'scanner/{settings["seed"]}'))
    if view == math.tau:
        return model
    beams = max(2, round(model.beams * view / math.tau))
    return model._replace(beams=beams, first_angle=-view / 2, fov=view)


def random_model(random: Random) -> ScannerModel:
    """Each habit is drawn apart, from the span that the presets and users' reports cover."""
    uniform, choice, reach = random.uniform, random.choice, random.uniform(3.5, 12)
    return ScannerModel(
        period=uniform(0.07, 0.2),
        beams=random.randint(210, 800),
        noise=choice((_LDS02.noise, PRESETS['neato'].noise, ((0.0, uniform(0.002, 0.01)),))),
        bias=choice((_LDS02.bias, ((0.0, 0.0),))),
        reach=reach,
        range_min=choice((0.0, 0.02, 0.05)),
        range_max=choice((reach, 100.0)),
        blind_range=uniform(0.05, 0.2),
        no_return=choice((math.inf, math.nan, 0.0)),
        first_angle=choice((0.0, -math.pi)),
        period_spread=choice((0.0, 0.07)),
        is_reversed=choice((False, True)),
        stamp_share=choice((0.0, 1.0)),
        stamp_lag=choice((0.0, uniform(0, 0.15))),
        stamp_jitter=choice((0.0, uniform(0, 0.02))),
        increment_share=choice((1.0, 1.0, 1.0, 0.05, 0.0)),
        dropped=uniform(0, 0.04),
        lost=uniform(0, 0.25),
        lost_at_edges=uniform(0.3, 0.55),
        mixed_at_edges=uniform(0.03, 0.12),
        false_returns=choice((0, 0, 1, 2)),
    )
