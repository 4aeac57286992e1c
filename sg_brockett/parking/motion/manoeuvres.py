"""The fastest manoeuvre to the origin for a unicycle with |v| <= 1 and |omega| <= 1.

Its duration is the goal function of the parking law. Lengths are in units of v_max / omega_max
and times in 1 / omega_max. With reversing allowed, the candidates include the words of Reeds and
Shepp (1990), so the duration is the true minimum time.

An arc lies on a circle whose centre is ``side`` to the left of the robot: turning by an angle
then travels ``side`` times that angle. A side of zero is a turn in place.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from math import acos, asin, atan2, pi, remainder, sqrt, tau
from typing import NamedTuple

from sg_brockett.parking.geometry import Pose

Segment = tuple[float, float]
"""Signed travel and signed turn. It lasts as long as the larger of the two."""
_Candidate = tuple[float, tuple[Segment, ...]]

_QUARTER = pi / 2
_SIDES = (1.0, -1.0)


class Manoeuvre(NamedTuple):
    duration: float
    segments: tuple[Segment, ...]


def fastest(pose: Pose, allow_reverse: bool) -> Manoeuvre:
    """The fastest of the candidate manoeuvres from ``pose``, whose yaw is in [-pi, pi]."""
    if not allow_reverse:
        return Manoeuvre(*min(_forward_only(pose)))
    return Manoeuvre(*(_within_the_turn(pose) or _reeds_shepp(pose)))


def speed_gradient(segments: Sequence[Segment]) -> tuple[float, float]:
    """The rate of change of the minimum time per unit of v and of omega, from its manoeuvre.

    By the maximum principle the first is a sinusoid of the heading, zero at a cusp and -v where
    the steering changes, and their magnitudes add up to one.
    """
    heading = first_turn = way = 0.0
    cusp = switch = None
    before = (0.0, 0.0)
    for segment in segments:
        travel, turn = segment
        if not (travel or turn):
            continue
        first_turn = first_turn or turn
        if not turn:
            cusp, switch, way = heading + _QUARTER, heading, travel
            break
        if cusp is None and travel * before[0] < 0:
            cusp = heading
        if switch is None and turn * before[1] < 0:
            switch, way = heading, travel
        heading += turn
        before = segment
    by_travel = 0.0
    if cusp is not None and switch is not None and cusp != switch:
        by_travel = math.copysign(1.0, way) * math.sin(cusp) / math.sin(switch - cusp)
    return by_travel, math.copysign(1 - abs(by_travel), -first_turn)


def _within_the_turn(pose: Pose) -> _Candidate | None:
    """Two arcs that reach the goal in the time that the turn alone takes, if there are such.

    Many manoeuvres are equally fast here. This is the one with the lowest speed.
    """
    position, yaw = pose
    if not position:
        return abs(yaw), ((0.0, -yaw),)
    if not yaw or abs(position) > 2:
        return None
    # In the frame of the mean heading, arcs of sides r and -r that meet at the heading m
    # (from the mean) cover 2 r (sin m, cos h - cos m), with h half the turn.
    half = yaw / 2
    way = -position * cmath.rect(0.5, -half)
    cosine, sine = math.cos(half), math.sin(half)
    across = abs(way.imag)
    radius = (across * cosine + math.hypot(across * cosine, abs(way) * sine)) / (
        sine * sine or 1e-300
    )
    if not 0 < radius <= 1:
        return None
    side = -radius if way.imag > 0 else radius
    meet = half + atan2(way.real / side, cosine + across / radius)
    return abs(yaw), ((side * (meet - yaw), meet - yaw), (side * meet, -meet))


def _reeds_shepp(pose: Pose) -> _Candidate:
    position, yaw = pose
    left = cmath.rect(1.0, yaw + _QUARTER)
    best = math.inf
    segments: tuple[Segment, ...] = ()
    for a in _SIDES:
        for b in _SIDES:
            # From the centre of the first circle to that of the last.
            gap, bearing = cmath.polar(1j * b - position - a * left)
            diagonal = sqrt(gap * gap - 4) if gap >= 2 else -1.0
            # Arc, straight, arc, with or without a cusp and a quarter turn at either end.
            for before, after in ((0, 0), (1, 0), (0, 1), (1, 1)):
                offset = (-b if after else b) - (-a if before else a)
                reach = diagonal if offset else gap
                straight = reach - 2 * (before + after)
                fixed = straight + _QUARTER * (before + after)
                if straight < 0 or fixed >= best:
                    continue
                for way in _SIDES:
                    heading = bearing - atan2(offset, way * reach)
                    into, out = -a * way * _QUARTER * before, -b * way * _QUARTER * after
                    first = remainder(heading - into - yaw, tau)
                    last = remainder(-heading - out, tau)
                    duration = fixed + abs(first) + abs(last)
                    if duration < best:
                        best = duration
                        segments = (
                            (a * first, first),
                            (-a * into, into),
                            (way * straight, 0.0),
                            (-b * out, out),
                            (b * last, last),
                        )
            if gap > 4.5:
                continue
            for heading, second, third in _inner_arcs(a, b, gap, bearing):
                first = remainder(heading - yaw, tau)
                last = remainder(-heading - second - third, tau)
                duration = abs(first) + abs(second) + abs(third) + abs(last)
                if duration < best:
                    best = duration
                    segments = (
                        (a * first, first),
                        (-a * second, second),
                        (a * third, third),
                        (b * last, last),
                    )
    return best, segments


def _inner_arcs(
    a: float, b: float, gap: float, bearing: float
) -> tuple[tuple[float, float, float], ...]:
    """One or two arcs that join the end circles: the heading on entry, and their turns."""
    if a == b:
        if gap > 4:
            return ()
        half = a * asin(gap / 4)
        return (bearing + half, -2 * half, 0.0), (bearing + pi - half, 2 * half, 0.0)
    across = bearing + a * _QUARTER
    if gap <= 2:
        turn = acos((2 + gap) / 4)
        return (across - turn, turn, turn), (across + turn, -turn, -turn)
    turn = acos((20 - gap * gap) / 16)
    tilt = atan2(math.sin(turn), 2 - math.cos(turn))
    return (across + tilt, turn, -turn), (across - tilt, -turn, turn)


def _forward_only(pose: Pose) -> Iterator[_Candidate]:
    """Candidates with v >= 0. Their best is not always the minimum time."""
    position, yaw = pose
    distance, bearing = cmath.polar(-position)
    if not distance:
        yield abs(yaw), ((0.0, -yaw),)
        return
    # One arc from here to there, between two turns in place. It leaves along the present
    # heading, or ends along the goal's, or has the unit radius, or is a straight line.
    unit = asin(min(distance / 2, 1.0))
    for half in (remainder(bearing - yaw, tau), remainder(-bearing, tau), unit, -unit, 0.0):
        if abs(half) <= _QUARTER:
            first, last = remainder(bearing - half - yaw, tau), remainder(-bearing - half, tau)
            travel = distance * half / math.sin(half) if half else distance
            duration = abs(first) + max(travel, 2 * abs(half)) + abs(last)
            yield duration, ((0.0, first), (travel, 2 * half), (0.0, last))
    # Arc, straight, arc; an end that must turn more than a quarter does the rest in place.
    left = cmath.rect(1.0, yaw + _QUARTER)
    for a in _SIDES:
        for b in _SIDES:
            for before, after in ((0, 0), (1, 0), (0, 1), (1, 1)):
                start = position if before else position + a * left
                gap, bearing = cmath.polar((0 if after else 1j * b) - start)
                if gap < abs(b - a):
                    continue
                reach = sqrt(gap * gap - (b - a) ** 2)
                straight = reach - before - after
                heading = bearing - atan2(b - a, reach)
                into, out = a * _QUARTER * before, b * _QUARTER * after
                first = remainder(heading - into - yaw, tau)
                last = remainder(-heading - out, tau)
                if straight >= 0 and a * first >= 0 and b * last >= 0:
                    yield (
                        abs(first + into) + straight + abs(out + last),
                        (
                            (0.0 if before else a * first, first),
                            (a * into, into),
                            (straight, 0.0),
                            (b * out, out),
                            (0.0 if after else b * last, last),
                        ),
                    )
