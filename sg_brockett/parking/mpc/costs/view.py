"""A cost for each second in which the camera does not have the dock in view."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.law import View
from sg_brockett.parking.mpc.costs.running import CostRate
from sg_brockett.parking.mpc.tuning import MPC


def out_of_view(view: View, positions: Array, headings: Array, softness: float) -> CostRate:
    """The camera is taken to look the way in which the dock lies at the goal."""
    offsets = view.dock - positions
    looks = headings + math.atan2(view.dock.imag, view.dock.real)
    bearing = np.angle(offsets * np.exp(-1j * looks))
    excess = (
        np.sign(bearing)
        * np.maximum(0.0, np.abs(bearing) - MPC.view_share * view.angle / 2)
        / MPC.view_fade
    )
    swing = -1j * offsets / (np.abs(offsets) ** 2 + MPC.view_nearest**2)
    slopes = np.stack((swing.real, swing.imag, -np.ones_like(bearing)), axis=-1) / MPC.view_fade
    weight = (2 * MPC.view_weight / (1 + excess**2) ** 2)[..., None]
    stiffness = weight * slopes * (excess != 0)[..., None]
    return CostRate(
        MPC.view_weight * excess**2 / (1 + excess**2),
        stiffness * excess[..., None],
        stiffness[..., None] * slopes[..., None, :],
        np.full(bearing.shape, np.inf),
    )
