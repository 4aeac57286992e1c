"""Point-to-line ICP, and by that how the scanner has moved between two sweeps."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.points import as_rows, cell_keys, tree_of
from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.parking.perception.beams import Beams, Timing
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.track import Track


class Pairs(NamedTuple):
    """Points that have been moved, each with the surface that it is taken to lie on."""

    places: Array
    normals: Array
    errors: Array
    """Metres from each surface, along its normal."""
    deviations: Array
    weights: Array
    more_slopes: tuple[Array, ...] = ()
    """How the errors change with each unknown that follows x, y and the turn."""


class Registration(NamedTuple):
    unknowns: Array
    pairs: Pairs
    slopes: Array
    weights: Array
    """The inverse variance of each pair, lessened if it fits badly."""
    fits: Array
    """Which of the pairs are inliers."""

    @property
    def information(self) -> Array:
        return np.asarray((self.slopes * self.weights) @ self.slopes.T)


def icp(
    pair: Callable[[Array], Pairs], pivot: complex, unknowns: Array, prior: Array, scale: float
) -> Registration:
    """The unknowns begin with a shift and a turn about ``pivot``, by which ``pair`` moves points.

    ``prior`` has their inverse variances about zero. Errors count in full up to ``scale`` metres
    at first, and in the end only if noise explains them.
    """
    for _ in range(CALIBRATION.most_steps):
        pairs = pair(unknowns)
        arms = pairs.places - pivot - complex(*unknowns[:2])
        levers = (arms.conj() * pairs.normals).imag
        slopes = np.array((pairs.normals.real, pairs.normals.imag, levers, *pairs.more_slopes))
        gates = CALIBRATION.inlier_sigmas * pairs.deviations
        trust = (1 + (pairs.errors / np.maximum(scale, gates)) ** 2) ** -2
        weights = pairs.weights * trust / pairs.deviations**2
        hessian = (slopes * weights) @ slopes.T + np.diag(prior)
        step = -np.linalg.solve(hessian, slopes @ (weights * pairs.errors) + prior * unknowns)
        unknowns = unknowns + step
        has_converged = np.abs(step).max() < CALIBRATION.converged
        if has_converged and scale <= gates.min(initial=scale):
            break
        scale *= CALIBRATION.narrowing * (not has_converged)
    fits = (np.abs(pairs.errors) < gates) & (pairs.weights > 0) & (pairs.normals != 0)
    return Registration(unknowns, pairs, slopes, weights, fits)


class Match(NamedTuple):
    motion: Pose
    """From the middle of one sweep to that of the other, in the scanner's frame at the first."""
    covariance: Array
    sweep: float
    sweep_variance: float
    """``Timing.sweep`` as this pair alone has it. A wrong one stretches what is seen."""
    points: int
    """That fit."""


class _Cloud:
    """A sweep's surfaces as a few points, each the mean of the returns in a cell."""

    def __init__(self, returns: Returns, used: Array, track: Track, timing: Timing) -> None:
        beams, mount = Beams(returns, track, timing), returns.scan.mount
        middle = np.array([beams.time])
        (position,), (yaw,) = track.mounted(middle, mount)
        self.pose = Pose(complex(position), float(yaw))
        ends = beams.ends(used)
        firsts = np.flatnonzero(np.diff(cell_keys(ends, CALIBRATION.cell), prepend=0) != 0)
        counts = np.diff(firsts, append=len(ends))
        self.points = np.add.reduceat(ends, firsts) / counts
        shares = np.add.reduceat(returns.shares[used], firsts) / counts
        speeds, rates = track.velocities(
            beams.time + timing.sweep * shares, mount, CALIBRATION.span
        )
        self.by_sweep = shares * (speeds + 1j * rates * (self.points - position))
        """How each point moves with ``Timing.sweep``."""

    def normals(self, step: float) -> Array:
        """Zero where a point has no neighbour on its surface."""
        chords = np.diff(self.points)
        gaps = CALIBRATION.cell + step * np.abs(self.points[1:] - self.pose.position)
        chords = chords * (np.abs(chords) < CALIBRATION.surface_gaps * gaps)
        tangents = np.append(chords, 0) + np.append(0, chords)
        return np.asarray(1j * tangents / np.maximum(np.abs(tangents), 1e-9))


def match(
    first: tuple[Returns, Array],
    second: tuple[Returns, Array],
    track: Track,
    timing: Timing,
    turn_error: float,
    sweep_deviation: float,
) -> Match | None:
    """Each scan comes with the beams to use. The track's turn may be off by ``turn_error``."""
    fixed, moved = (_Cloud(*each, track, timing) for each in (first, second))
    if min(len(fixed.points), len(moved.points)) < CALIBRATION.fewest_points:
        return None
    normals, tree = fixed.normals(abs(first[0].step)), tree_of(fixed.points)
    every = math.ceil(len(moved.points) / CALIBRATION.most_points)
    centre, by_sweep = moved.pose.position, moved.by_sweep[::every]
    arms = moved.points[::every] - centre
    noise = CALIBRATION.fit_noise + CALIBRATION.fit_noise_share * np.abs(arms)

    def pair(unknowns: Array) -> Pairs:
        x, y, turn, sweep = unknowns.tolist()
        places = centre + complex(x, y) + arms * cmath.rect(1.0, turn) + sweep * by_sweep
        apart, partner = tree.query(as_rows(places))
        across, stretch = normals[partner], fixed.by_sweep[partner]
        errors = ((places - fixed.points[partner] - sweep * stretch) * across.conj()).real
        slopes = ((by_sweep - stretch) * across.conj()).real
        return Pairs(places, across, errors, noise, apart < CALIBRATION.farthest_partner, (slopes,))

    guess = np.array([0.0, 0.0, _best_turn(tree, centre, arms, turn_error), 0.0])
    prior = np.array([*CALIBRATION.loosest_match, sweep_deviation]) ** -2.0
    found = icp(pair, centre, guess, prior, CALIBRATION.first_scale * noise.max())
    fits = found.fits
    if fits.sum() < max(CALIBRATION.fewest_points, CALIBRATION.inlier_share * len(fits)):
        return None
    # Neighbours share their errors, so many points are worth no more than a few.
    hessian = found.information * min(1.0, CALIBRATION.independent_points / fits.sum())
    covariance = np.linalg.inv(hessian + np.diag(prior))
    learnt = max(1 / covariance[3, 3] - prior[3], 1e-9)
    firm = max(CALIBRATION.firm, 1 / fits.sum())  # One stray normal fixes nothing.
    loose = loose_motions(found.pairs.places[fits], found.pairs.normals[fits], centre, firm)
    covariance[:3, :3] += loose @ loose.T
    x, y, turn, sweep = found.unknowns.tolist()
    cos, sin = math.cos(fixed.pose.yaw), math.sin(fixed.pose.yaw)
    into_first = np.array([[cos, sin, 0, 0], [-sin, cos, 0, 0], [0, 0, 1, 0]])
    return Match(
        relative(Pose(centre + complex(x, y), moved.pose.yaw + turn), fixed.pose),
        into_first @ covariance @ into_first.T,
        timing.sweep + sweep * (1 + prior[3] / learnt),
        1 / learnt,
        int(fits.sum()),
    )


def loose_motions(
    points: Array, normals: Array, pivot: complex, firm: float, size: float = 1.0
) -> Array:
    """Those that hardly move these surfaces off themselves, as along a wall or round a post.

    Each column is a shift and a turn about ``pivot``. Noise alone would make them seem fixed.
    A turn counts by how it moves a point that is ``size`` metres away.
    """
    middle = points.mean()
    slopes = np.array((normals.real, normals.imag, ((points - middle).conj() * normals).imag))
    slopes[2] /= size
    firmness, motions = np.linalg.eigh(slopes @ slopes.T / len(points))
    motions[2] /= size
    lever = 1j * (pivot - middle)
    motions[:2] += np.outer((lever.real, lever.imag), motions[2])
    return np.asarray(motions[:, firmness < firm])


def _best_turn(tree: Any, centre: complex, arms: Array, most: float) -> float:
    """ICP finds only the nearest fit, so it starts from the best of a coarse search."""
    count = int(min(most, CALIBRATION.widest_search) / CALIBRATION.search_step)
    if not count:
        return 0.0
    turns = CALIBRATION.search_step * np.arange(-count, count + 1)
    places = centre + np.exp(1j * turns)[:, None] * arms[:: CALIBRATION.search_thinning]
    reach = CALIBRATION.farthest_partner / 2
    apart, _ = tree.query(as_rows(places.ravel()), distance_upper_bound=reach)
    return float(turns[np.minimum(apart, reach).reshape(places.shape).sum(axis=1).argmin()])
