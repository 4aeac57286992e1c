"""``check_design``: the theorem's assumptions, for a law or for a whole plant."""

from __future__ import annotations

from collections.abc import Sequence

from sg_brockett.control.assumptions import Finding, check_law
from sg_brockett.control.speed_gradient import SpeedGradient
from sg_brockett.errors import DesignError
from sg_brockett.ode.switches import Switches
from sg_brockett.plants.plant import Plant
from sg_brockett.plants.truth import TruePlant


def check_design(
    law: SpeedGradient | Plant | type[Plant],
    region: Sequence[tuple[float, float]],
    *,
    samples: int = 2000,
    seed: int = 0,
    duration: float = 10.0,
) -> list[Finding]:
    """Sample ``region``, a (low, high) for each state, at times up to ``duration``.

    In the place of a law, it takes a ``Plant`` or a subclass of that. The law then acts on the
    simulated plant, with its disturbance and its true parameters.
    """
    given = law() if isinstance(law, type) else law
    if not isinstance(given, Plant):
        model = given.plant
        breaks = model._switches(model, given.goal) if isinstance(model, Plant) else Switches()
        return check_law(given, model, region, samples, seed, duration, breaks.times(0, duration))
    if given._feedback:
        raise DesignError(
            f'the theorem is for a Speed-Gradient law in finite form, and {given.name} has another'
        )
    own, truth = SpeedGradient(given, given.goal_function(), given.algorithm()), TruePlant(given)
    breaks = truth.plant._switches(truth, own.goal)
    return check_law(own, truth, region, samples, seed, duration, breaks.times(0, duration))
