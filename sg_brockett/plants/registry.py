"""Finding a plant by name: ours, or another package's through an entry point."""

from __future__ import annotations

from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Settings, unknown_name
from sg_brockett.plants.brockett import Brockett
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant import Plant
from sg_brockett.plants.string import String
from sg_brockett.plants.unicycle import Unicycle

ENTRY_POINT_GROUP = 'sg_brockett.plants'
BUILT_IN: dict[str, type[Model]] = {plant.name: plant for plant in (Brockett, String, Unicycle)}


def _entry_points() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def find(name: str) -> type[Model]:
    if name in BUILT_IN:
        return BUILT_IN[name]
    entries = _entry_points()
    if name not in entries:
        raise unknown_name('plant', name, [*BUILT_IN, *entries])
    source = f'plant {name} ({entries[name].value})'
    try:
        plant = entries[name].load()
    except Exception as error:
        raise ParameterError(f'{source} cannot be loaded: {error!r}') from error
    if not (isinstance(plant, type) and issubclass(plant, Plant)):
        raise ParameterError(f'{source} is not a subclass of sg_brockett.Plant')
    missing = [key for key in ('name', 'state_names', 'control_names') if not hasattr(plant, key)]
    if missing := missing + sorted(plant.__abstractmethods__):
        raise ParameterError(f'{source} lacks {", ".join(missing)}')
    if plant.name != name:
        raise ParameterError(f'{source} calls itself {plant.name!r}; the two names must agree')

    class Wrapped(LawModel, design=plant):
        pass

    return Wrapped


def build(settings: Settings) -> Model:
    """The plant that ``settings`` name, with those settings checked."""
    if 'plant' in settings:
        return find(str(settings['plant']))(settings)
    try:
        return Brockett(settings)
    except ParameterError as error:
        raise ParameterError(f'{error} (plant is not set, so it is brockett)') from None
