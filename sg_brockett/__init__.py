"""Nonsmooth Speed-Gradient control, after Dolgopolik and Fradkov.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sg_brockett.control.brockett import BrockettIntegrator, ClarkeGoal
from sg_brockett.control.min_time import MinTimeGoal
from sg_brockett.control.speed_gradient import (
    GoalFunction,
    Linear,
    Normalized,
    Pseudogradient,
    Relay,
    Saturated,
    SpeedGradient,
)
from sg_brockett.control.string import EnergyGoal, SmoothEnergyGoal, VibratingString
from sg_brockett.errors import DesignError, ParameterError, SgError
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.plants.checking import check_design
from sg_brockett.plants.plant import Plant
from sg_brockett.plants.symbolic import symbolic_plant

if TYPE_CHECKING:
    from sg_brockett.analysis.run import closed_loop, compare, simulate
    from sg_brockett.analysis.swept import sweep
    from sg_brockett.parking.pose_regulator import PoseRegulator

__version__ = '0.4.0'
__all__ = [
    'BrockettIntegrator',
    'ClarkeGoal',
    'DesignError',
    'EnergyGoal',
    'GoalFunction',
    'Linear',
    'MinTimeGoal',
    'Normalized',
    'Parameter',
    'ParameterError',
    'Plant',
    'PoseRegulator',
    'Pseudogradient',
    'Relay',
    'Saturated',
    'SgError',
    'SmoothEnergyGoal',
    'SpeedGradient',
    'VibratingString',
    'check_design',
    'closed_loop',
    'compare',
    'simulate',
    'sweep',
    'symbolic_plant',
]


# Loaded when used, so that a node starts sooner.
_HOMES = {
    'PoseRegulator': 'parking.pose_regulator',
    'closed_loop': 'analysis.run',
    'compare': 'analysis.run',
    'simulate': 'analysis.run',
    'sweep': 'analysis.swept',
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    return getattr(importlib.import_module(f'{__name__}.{_HOMES[name]}'), name)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]
