"""``simulate``, ``compare`` and ``closed_loop``, for scripts and notebooks."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from sg_brockett.analysis import summary
from sg_brockett.analysis.comparison import Comparison
from sg_brockett.analysis.files import FileName, saved
from sg_brockett.analysis.result import Result
from sg_brockett.analysis.shown import Shown
from sg_brockett.analysis.simulated import simulated
from sg_brockett.analysis.table import write_csv
from sg_brockett.control.arrival import Lapse
from sg_brockett.control.feedback import Switch
from sg_brockett.control.speed_gradient import velocity
from sg_brockett.control.status import ARRIVED
from sg_brockett.errors import ParameterError
from sg_brockett.parameters import common
from sg_brockett.plants import registry
from sg_brockett.plants.law_model import LawModel, Slide
from sg_brockett.plants.lifted import lifted
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant import Plant
from sg_brockett.simulation.trace import Array

AnyPlant = type[Plant] | Plant | str | os.PathLike[str]

_OF_A_RUN = (common.RATE, common.SAMPLING, *common.LINK, *common.OF_THE_NODES)


class Run(Shown):
    """What ``simulate`` returns. ``t``, ``x``, ``u`` and ``q`` have a row for each time."""

    def __init__(self, result: Result) -> None:
        self._result, trace = result, result.trace
        self.t: Array = trace.times
        self.x: Array = trace.states
        self.u: Array = trace.controls
        """While the motion slides, the equivalent control: the mean of the one that switches."""
        self.status: str = trace.status
        self.reason: str = trace.reason
        self.arrival_time = trace.events[-1].time if trace.status == ARRIVED else None
        """Since when it has stayed within the tolerance; None if it has not arrived."""
        self.lapses: tuple[Lapse, ...] = tuple(trace.stay.lapses) if trace.stay else ()
        self.slides: tuple[Slide, ...] = trace.slides
        self.switches: tuple[Switch, ...] = trace.switches
        self.law_states: Array | None = trace.law_states
        self.notes: tuple[str, ...] = tuple(result.facts['notes'])
        self.interrupted: bool = result.facts['interrupted']
        """Whether Ctrl-C has ended it before its duration."""

    @cached_property
    def q(self) -> Array:
        value = self._result.trace.plant.goal_value
        return np.array(list(map(value, self.x.tolist(), self.t.tolist())), float)

    def to_csv(self, path: FileName | None = None) -> str | None:
        """A row for each time, with the states and the controls. With no path, the text."""
        file = io.StringIO()
        write_csv([self._result], file)
        return saved(file.getvalue(), path)

    def _drawn(self, make: Any) -> Any:
        """The states, the control, Q and a phase portrait."""
        from sg_brockett.analysis.figures import overview

        return overview(self._result, make)

    def __repr__(self) -> str:
        return ' '.join(
            (f'{self._result.title}.', summary.outcome(self._result.facts), *self.notes)
        )


def source_of(plant: AnyPlant) -> tuple[str | type[Plant], dict[str, Any]]:
    """Its name, its file or its class; and the settings that it brings along."""
    if isinstance(plant, Plant):
        return type(plant), plant.settings
    return os.fspath(plant) if isinstance(plant, os.PathLike) else plant, {}


def _model(plant: AnyPlant, parameters: dict[str, Any]) -> Model:
    source, settings = source_of(plant)
    return registry.kind_of(source)(settings | parameters)


def simulate(plant: AnyPlant, /, **parameters: Any) -> Run:
    """The closed loop of a ``Plant``, or of the plant with this name or file, without ROS.

    Any of its parameters can be given, such as ``initial_state``, ``duration`` and ``gamma``. It
    runs in continuous time, unless it is given a ``rate``, a delay, noise or the implicit step.
    """
    if parameters.get('rate', 0) is None:
        del parameters['rate']
    model = _model(plant, parameters)
    duration = model.settings['duration'] or model.default_duration
    return Run(simulated(model, duration, 'rate' in parameters))


def compare(runs: Mapping[Any, Run], *, until: float | str | None = None) -> Comparison:
    """Results of ``simulate`` side by side, each under its name.

    The control is measured over the whole of each run, or ``until`` a time or its 'arrival'.
    """
    if not (isinstance(runs, Mapping) and runs):
        raise ParameterError("compare takes runs by their names, as in {'mine': run, ...}")
    for name, run in runs.items():
        if not isinstance(run, Run):
            raise ParameterError(f'{name!r} is a {type(run).__name__}, not a result of simulate')
    return Comparison([(name, run._result) for name, run in runs.items()], until)


def closed_loop(plant: AnyPlant, /, **parameters: Any) -> Any:
    """The plant under its law, as a NonlinearIOSystem of python-control.

    Its inputs are added to the controls. Its outputs are the states, and then the law's controls.
    The law's own states, if it has any, follow the plant's in the state of the system.
    """
    import control

    model = _model(plant, parameters)
    if not isinstance(model, LawModel):
        raise ParameterError(f'{model.name} is not a plain Speed-Gradient design')
    if idle := [p.name for p in _OF_A_RUN if p.name in parameters]:
        raise ParameterError(
            f'closed_loop gives a system in continuous time, which has no {", ".join(idle)}; '
            "use simulate, or python-control's own arguments"
        )
    count, controls = len(model.state_names), len(model.control_names)
    if feedback := model.feedback:
        if feedback.modes:
            raise ParameterError('python-control cannot switch between modes; use simulate')
        model = lifted(model, feedback.start.mode)
    law = model.law

    def rates(t: float, x: Array, added: Array, _: Any) -> Array:
        state = x.tolist()
        u = np.array(law(state, t), float)
        u[:controls] += added
        return np.array(velocity(model.truth, state, u.tolist(), t))

    def outputs(t: float, x: Array, added: Array, _: Any) -> Array:
        return np.array([*x[:count], *law(x.tolist(), t)[:controls]])

    return control.NonlinearIOSystem(
        rates,
        outputs,
        states=list(model.state_names),
        inputs=[f'{name}_added' for name in model.control_names[:controls]],
        outputs=[*model.state_names[:count], *model.control_names[:controls]],
        name=model.name.replace('.', '_'),
    )
