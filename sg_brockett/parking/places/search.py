"""Looks for a taught view all round the robot, with no guess: correlative scan matching."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, separation
from sg_brockett.parking.places.matching import Glance, Match, Votes, match, votes_for
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View

_SIZE, _CELL = PLACES.search_cells, PLACES.search_cell
_YAWS = np.arange(PLACES.search_yaws) * (math.tau / PLACES.search_yaws)
_SHIFTS = fft.fftfreq(_SIZE, 1 / _SIZE) * _CELL
_PLACES = _SHIFTS[:, None] + 1j * _SHIFTS


def candidates(view: View, glance: Glance) -> list[Match]:
    """Places where the view fits, the best first."""
    found = [match(view, glance, guess) for guess in _peaks(view, glance)]
    found.sort(key=lambda each: -each.votes.room - PLACES.dock_votes * each.votes.dock_seen)
    return [
        each
        for n, each in enumerate(found)
        if not any(separation(each.room, b.room).within(PLACES.same_place) for b in found[:n])
    ]


def along_the_wall(view: View, glance: Glance, pose: Pose) -> Iterator[Votes]:
    """The view slid along its main wall, where the next docks of a row would stand.

    Whatever hides the true one of those draws a match away from it, so these are not refined.
    """
    wall = 1j * np.exp(1j * pose.yaw + 0.5j * np.angle((view.normals[view.voters] ** 2).sum()))
    for metres in np.arange(2 * PLACES.same_place.position, PLACES.row, PLACES.vote_spacing):
        for side in (metres, -metres):
            slid = pose._replace(position=pose.position + complex(side * wall))
            yield votes_for(view, glance, slid, slid)


def _cells(points: Array) -> tuple[Array, Array]:
    x, y = (np.rint(part / _CELL).astype(np.intp) % _SIZE for part in (points.real, points.imag))
    return x, y


def _peaks(view: View, glance: Glance) -> Iterator[Pose]:
    """Of the overlap, for all shifts at once at each yaw."""
    centre, seen = glance.beams.robot.position, np.zeros((_SIZE, _SIZE), np.float32)
    seen[_cells(glance.points - centre)] = 1.0
    seen = np.maximum(seen, 0.6 * ndimage.maximum_filter(seen, 3, mode='wrap'))
    points, taught = view.points[view.voters], np.zeros((len(_YAWS), _SIZE, _SIZE), np.float32)
    weights = 1 + (PLACES.dock_votes - 1) * view.nearness[view.voters]
    turned = np.exp(1j * _YAWS)[:, None] * points
    np.add.at(taught, (np.arange(len(_YAWS))[:, None], *_cells(turned)), weights)
    overlaps = fft.irfft2(fft.rfft2(taught).conj() * fft.rfft2(seen))
    within = np.flatnonzero(np.abs(_PLACES) < PLACES.search_reach)
    overlaps, places = overlaps.reshape(len(_YAWS), -1)[:, within], _PLACES.ravel()[within]
    for _ in range(PLACES.candidates):
        yaw, place = np.unravel_index(overlaps.argmax(), overlaps.shape)
        yield Pose(centre + complex(places[place]), float(_YAWS[yaw]))
        turns = np.abs(np.angle(np.exp(1j * (_YAWS - _YAWS[yaw]))))
        near = np.abs(places - places[place]) < 2 * PLACES.same_place.position
        overlaps[np.ix_(turns < 2 * PLACES.same_place.yaw, near)] = 0.0
