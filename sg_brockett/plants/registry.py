"""Finding a plant by name: ours, another package's through an entry point, or one in a file."""

from __future__ import annotations

from functools import cache
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Parameter, Settings, unknown_name
from sg_brockett.plants import plant_file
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
    """A file is executed, so its name has to come from the user, and never from a bag."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if plant_file.is_file(name):
        plant, spelling = plant_file.load(name)
        return _of_file(_checked(plant, name), spelling)
    entries = _entry_points()
    if name not in entries:
        raise unknown_name('plant', name, [*BUILT_IN, *entries])
    source = f'plant {name} ({entries[name].value})'
    try:
        plant = entries[name].load()
    except Exception as error:
        raise ParameterError(f'{source} cannot be loaded: {error!r}') from error
    if _checked(plant, source).name != name:
        raise ParameterError(f'{source} calls itself {plant.name!r}; the two names must agree')
    return model_of(plant)


def kind_of(plant: str | type[Plant]) -> type[Model]:
    return find(plant) if isinstance(plant, str) else model_of(plant)


def _checked(plant: Any, source: str) -> type[Plant]:
    if not (isinstance(plant, type) and issubclass(plant, Plant)):
        raise ParameterError(f'{source} is not a subclass of sg_brockett.Plant')
    missing = [key for key in ('name', 'state_names', 'control_names') if not hasattr(plant, key)]
    if missing := missing + sorted(plant.__abstractmethods__):
        raise ParameterError(f'{source} lacks {", ".join(missing)}')
    return plant


def model_of(plant: Any) -> type[LawModel]:
    class Wrapped(LawModel, design=_checked(plant, getattr(plant, '__name__', repr(plant)))):
        pass

    return Wrapped


@cache
def _of_file(plant: Any, spelling: str) -> type[LawModel]:
    """Its parameter ``plant`` leads other processes to the file."""

    class Located(plant):
        parameters = (*plant.parameters, Parameter('plant', spelling, 'The file of this plant.'))

        def __init__(self, settings: Settings | None = None) -> None:
            super().__init__({**(settings or {}), 'plant': spelling})

        def _idle_parameters(self) -> dict[str, list[str]]:
            own = {name: value for name, value in self.settings.items() if name != 'plant'}
            return dict(plant(own)._idle_parameters())

    return model_of(Located)


def build(settings: Settings) -> Model:
    """The plant that ``settings`` name, with those settings checked."""
    if 'plant' in settings:
        return find(str(settings['plant']))(settings)
    try:
        return Brockett(settings)
    except ParameterError as error:
        raise ParameterError(f'{error} (plant is not set, so it is brockett)') from None
