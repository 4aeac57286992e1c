"""What the server's parameters mean: Nav2's section, with our own parameters beside it."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters import nav2_docking
from sg_brockett.parameters.declaration import MISSPELT, unknown_name
from sg_brockett.parameters.nav2_docking import AUTOSTART, DockType
from sg_brockett.parameters.reading import ADDED_BY_ROS, OUTLINES
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.transforms import Point

_NOT_OURS = {'goal', 'goal_frame', 'nav2_actions', 'lockstep'}
_OURS = {p.name for p in Unicycle.parameters if p.node != 'simulator'} - _NOT_OURS
# Nav2 has these too, with the same meaning.
_SHARED = {'base_frame', 'dock_database', 'wait_charge_timeout'}
_NO_OUTLINE = {'robot_radius': 0.01}  # This stands until the costmap has told the footprint.


class Configuration:
    """Raises ParameterError. Where a name of ours is given, it overrules Nav2's."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        given = {n: v for n, v in given.items() if v is not None and not n.startswith(ADDED_BY_ROS)}
        given.pop(AUTOSTART.name, None)
        self._own = {name: given.pop(name) for name in given.keys() & _OURS - _SHARED}
        detects = bool(self._own.get('use_marker', 'dock_frame' in self._own))
        self.section = section = nav2_docking.read_section(given, detects)
        if not section.types:
            raise ParameterError('dock_plugins names no type of dock')
        source = (section.settings | self._own)['obstacle_source']
        self.needs_footprint = source != 'none' and not self._own.keys() & OUTLINES
        self._plants = {name: self._plant(kind) for name, kind in section.types.items()}

    def _plant(self, kind: DockType) -> Unicycle:
        outline = _NO_OUTLINE if self.needs_footprint else {}
        marker = {'use_marker': kind.uses_detector}
        return Unicycle(self.section.settings | kind.settings | marker | outline | self._own)

    def plant(self, name: str) -> Unicycle:
        """Returns the robot with the settings for this type of dock."""
        return self._plants[name]

    def type_named(self, name: str) -> str:
        """As in Nav2, an empty name is that of the only type."""
        types = self.section.types
        if not name and len(types) == 1:
            name = next(iter(types))
        if name not in types:
            raise unknown_name('dock type', name, types)
        if types[name].refusal:
            raise ParameterError(types[name].refusal)
        return name

    def axis(self, name: str) -> Point | None:
        """Returns the axis of a detection that leads into the dock, unless ``dock_normal`` says."""
        return None if 'dock_normal' in self._own else self.section.types[name].axis

    def staging_distance(self, name: str) -> float:
        if 'undock_distance' in self._own:
            return float(self.plant(name).settings['undock_distance'])
        return self.section.types[name].staging_distance

    def warnings(self) -> list[str]:
        guesses = (
            (n, difflib.get_close_matches(n, _OURS, 1, MISSPELT)) for n in self.section.unused
        )
        misspelt = [
            f'{n} is ignored; did you mean {near[0]}?'
            for n, near in guesses
            if near and near[0] != n
        ]
        refusals = [kind.refusal for kind in self.section.types.values() if kind.refusal]
        return [*refusals, *self.section.replaced, *misspelt]
