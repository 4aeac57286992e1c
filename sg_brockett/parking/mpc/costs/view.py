"""A cost for each second in which the camera does not have the dock in view."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.law import View
from sg_brockett.parking.mpc.costs.running import CostRate

_BLIND = 1.0  # seconds charged for each second in which the dock is far out of view
_INSIDE = 0.75  # share of the half angle from which it is charged, as the marker has a width
_FADE = 0.5  # radians beyond that in which half of the charge is reached
_NEAREST = 0.1  # metres; the bearing of a nearer dock means nothing


def out_of_view(view: View, positions: Array, headings: Array, softness: float) -> CostRate:
    """The camera is taken to look the way in which the dock lies at the goal."""
    offsets = view.dock - positions
    looks = headings + math.atan2(view.dock.imag, view.dock.real)
    bearing = np.angle(offsets * np.exp(-1j * looks))
    excess = np.sign(bearing) * np.maximum(0.0, np.abs(bearing) - _INSIDE * view.angle / 2) / _FADE
    swing = -1j * offsets / (np.abs(offsets) ** 2 + _NEAREST**2)
    slopes = np.stack((swing.real, swing.imag, -np.ones_like(bearing)), axis=-1) / _FADE
    weight = (2 * _BLIND / (1 + excess**2) ** 2)[..., None]
    stiffness = weight * slopes * (excess != 0)[..., None]
    return CostRate(
        _BLIND * excess**2 / (1 + excess**2),
        stiffness * excess[..., None],
        stiffness[..., None] * slopes[..., None, :],
        np.full(bearing.shape, np.inf),
    )
