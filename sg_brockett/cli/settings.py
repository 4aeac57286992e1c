"""From the arguments of a command to a plant with its settings."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.reading import overridden, read_assignments, read_file
from sg_brockett.plants import registry
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant_file import is_file


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """The file's values, overridden by those of -p."""
    namespace = getattr(arguments, 'namespace', '')
    stored = read_file(arguments.config, namespace) if arguments.config else {}
    given = overridden(stored, read_assignments(arguments.assignments))
    if getattr(arguments, 'rate', None) is not None:
        given['rate'] = arguments.rate
    named = given.get('plant', arguments.plant)
    if named != arguments.plant and not is_file(arguments.plant):
        raise ParameterError(f'the parameters are for plant {named}, not {arguments.plant}')
    return given


def asks_for_sampling(arguments: Namespace) -> bool:
    """A file's rate is for the nodes; one on the command line asks for sampling."""
    return arguments.rate is not None or 'rate' in read_assignments(arguments.assignments)


def build_plant(arguments: Namespace, given: dict[str, Any]) -> tuple[Model, float]:
    """The plant, and the duration of its run."""
    plant = registry.find(arguments.plant)(given)
    plant.controller()  # a design or a scene that cannot work is refused before anything starts
    plant.simulator()
    duration = getattr(arguments, 'duration', None) or plant.settings['duration']
    return plant, duration or plant.default_duration
