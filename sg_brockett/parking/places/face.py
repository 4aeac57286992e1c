"""The face of a dock: how far it stands out of its wall, and where it ends."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.places.tuning import PLACES


class End(NamedTuple):
    place: complex
    outward: complex
    """The direction along the face in which it ends."""
    deviation: float


def gate_of(depths: Array, lengths: Array) -> float:
    """The less a face stands out of its wall, the more exactly it has to be matched.

    The surfaces beside it have these depths behind it, and these lengths.
    """
    reliefs = np.arange(PLACES.least_relief, 2 * PLACES.vote_gate, PLACES.noise)
    is_at = np.abs(depths - reliefs[:, None]) < PLACES.least_relief / 2
    walls = is_at @ lengths
    if walls.max() < PLACES.shortest_wall / 2:
        return PLACES.vote_gate
    relief = float(np.median(depths[is_at[walls.argmax()]]))
    return min(relief / 2, PLACES.vote_gate) if relief > PLACES.least_relief else PLACES.vote_gate


def ends_of(face: Array, view: Array, facing: complex, gate: float) -> list[End]:
    """A face that is not flat has none, as it shows a slide by its shape."""
    places = face * facing.conjugate()
    plane = np.median(places.real)
    if np.quantile(np.abs(places.real - plane), 9 / 10) > PLACES.least_relief / 2:
        return []
    guesses = (
        End(complex(plane, last) * facing, side * facing, 0.0)
        for last, side in ((places.imag.max(), 1j), (places.imag.min(), -1j))
    )
    found = (end_in(np.zeros_like(view), view, each, facing, gate) for each in guesses)
    return list(filter(None, found))


def end_in(origins: Array, returns: Array, guess: End, facing: complex, gate: float) -> End | None:
    """It lies between the last beam that ends on the face, and the first that goes through.

    So lost returns only make it less exact. It is None unless there are both near the guess.
    """
    origins, returns = (
        along * guess.outward.conjugate()
        for along in (origins - guess.place, returns - guess.place)
    )
    up = (facing * guess.outward.conjugate()).imag
    heights, depths = up * origins.imag, -up * returns.imag
    has_reached = (heights > gate) & (depths > -gate)
    starts, ends, heights, depths = (
        each[has_reached] for each in (origins.real, returns.real, heights, depths)
    )
    crossings = starts + (ends - starts) * heights / (heights + depths)
    # A mixed return errs along its beam, so at a slant it is far beyond the end, yet hardly deep.
    beyond = np.copysign(np.hypot(ends - crossings, depths), depths)
    on_face = np.minimum(crossings, ends)[beyond < gate]
    inner = on_face[on_face < PLACES.farthest_partner / 2].max(initial=-math.inf)
    outer = crossings[(depths > gate) & (crossings > inner - gate)].min(initial=math.inf)
    gap = abs(outer - inner)
    if gap > PLACES.farthest_partner:
        return None
    place = guess.place + guess.outward * (inner + outer) / 2
    return End(complex(place), guess.outward, float(gap / math.sqrt(12) + PLACES.noise))
