"""Nonsmooth Speed-Gradient control, after Dolgopolik and Fradkov.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from sg_brockett.control.assumptions import check_design
from sg_brockett.control.brockett import BrockettIntegrator, ClarkeGoal
from sg_brockett.control.min_time import MinTimeGoal
from sg_brockett.control.speed_gradient import (
    GoalFunction,
    Linear,
    Normalized,
    Pseudogradient,
    SpeedGradient,
)
from sg_brockett.control.string import EnergyGoal, SmoothEnergyGoal, VibratingString
from sg_brockett.errors import DesignError, ParameterError, SgError
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.parking.pose_regulator import PoseRegulator
from sg_brockett.plants.plant import Plant

__version__ = '0.2.0'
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
    'SgError',
    'SmoothEnergyGoal',
    'SpeedGradient',
    'VibratingString',
    'check_design',
]
