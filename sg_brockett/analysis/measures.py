"""The figures that only one kind of plant has: a law's norm, or a robot's path and base."""

from __future__ import annotations

from typing import Any

import numpy as np

from sg_brockett.analysis.identification import identify
from sg_brockett.analysis.plant_delay import identify_delay
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.trace import Array, Trace, count_reversals


class Measures:
    """For a plant under a plain Speed-Gradient law."""

    def of_goal(self, plant: Model, controls: Array) -> dict[str, Any]:
        norms = np.hypot.reduce(np.abs(controls), axis=1) if len(controls) else np.zeros(0)
        norms, gamma = norms[norms > 0], plant.settings['gamma']
        return {
            'tolerance': plant.settings['tolerance'],
            'error_name': getattr(plant, 'error_name', '') or None,
            'gamma': gamma,
            'control_norm_min': norms.min() if len(norms) else None,
            'control_norm_max': norms.max() if len(norms) else None,
            'share_at_gamma': np.mean(np.abs(norms / gamma - 1) < 1e-9) if len(norms) else None,
        }

    def of_run(self, states: Array, controls: Array) -> dict[str, Any]:
        return {}

    def of_recording(self, trace: Trace, frame: str, limits_known: bool) -> dict[str, Any]:
        assert isinstance(trace.plant, LawModel)
        link = identify_delay(trace.plant.truth, trace)
        return {'command_delay': link['command_delay'], 'link': link}


class RobotMeasures(Measures):
    def of_goal(self, plant: Model, controls: Array) -> dict[str, Any]:
        given = {
            name: plant.settings[name] for name in ('goal', 'position_tolerance', 'yaw_tolerance')
        }
        return given | {'reversals': count_reversals(controls[:, 0])}

    def of_run(self, states: Array, controls: Array) -> dict[str, Any]:
        speeds = np.abs(controls)
        return {
            'path_length': np.hypot(*np.diff(states[:, :2], axis=0).T).sum(),
            'max_linear_velocity': speeds[:, 0].max() if len(speeds) else None,
            'max_angular_velocity': speeds[:, 1].max() if len(speeds) else None,
        }

    def of_recording(self, trace: Trace, frame: str, limits_known: bool) -> dict[str, Any]:
        base = identify(trace, limits_known)
        return {
            'frame': frame,
            'command_delay': base['command_delay'],
            'turn_gain': base['turn_gain'],
            'identification': base,
        }


def measures_for(plant: Model) -> Measures:
    return RobotMeasures() if isinstance(plant, Unicycle) else Measures()


def tolerance_of(plant: Model) -> float:
    """That of its ``error``."""
    name = 'position_tolerance' if isinstance(plant, Unicycle) else 'tolerance'
    return float(plant.settings[name])
