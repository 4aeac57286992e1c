"""Quality of service for each kind of topic."""

from __future__ import annotations

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def events() -> QoSProfile:
    return latched(100)


def loop(lockstep: bool, depth: int = 10) -> QoSProfile:
    """It is reliable. In lockstep it also keeps history, lest discovery lose the start."""
    return latched(1000) if lockstep else QoSProfile(depth=depth)


def state_input(lockstep: bool) -> QoSProfile:
    """It is best effort, to match any publisher, and deep enough to ride out a hiccup."""
    if lockstep:
        return loop(lockstep)
    return QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


def matching(publishers: list[Any], depth: int) -> QoSProfile:
    """The most that all of these publishers offer."""
    offers, profile = [info.qos_profile for info in publishers], QoSProfile(depth=depth)
    if any(offer.reliability != ReliabilityPolicy.RELIABLE for offer in offers):
        profile.reliability = ReliabilityPolicy.BEST_EFFORT
    if all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers):
        profile.durability = DurabilityPolicy.TRANSIENT_LOCAL
    return profile
