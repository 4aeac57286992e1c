"""What the server's parameters mean: Nav2's section, with our own parameters beside it."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters import nav2_docking
from sg_brockett.parameters.declaration import MISSPELT, Parameter, unknown_name
from sg_brockett.parameters.nav2_docking import AUTOSTART, DockType
from sg_brockett.parameters.reading import ADDED_BY_ROS, OUTLINES
from sg_brockett.plants.unicycle import Unicycle

HEARTBEAT = Parameter('bond_heartbeat_period', 0.1, 'Seconds; 0 for no bond.', low=0, high=3600)
_NOT_OURS = {'goal', 'goal_frame', 'nav2_actions', 'lockstep'}
_OURS = {p.name for p in Unicycle.parameters if p.node != 'simulator'} - _NOT_OURS
_SHARED = {'base_frame', 'dock_database', 'wait_charge_timeout'}  # with one name and one meaning
_NO_OUTLINE = {'robot_radius': 0.01}  # until the costmap has told the footprint


class Configuration:
    """Raises ParameterError. Where a name of ours is given, it overrules Nav2's."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        given = {n: v for n, v in given.items() if v is not None and not n.startswith(ADDED_BY_ROS)}
        self.heartbeat: float = HEARTBEAT.coerce(given.pop(HEARTBEAT.name, HEARTBEAT.default))
        given.pop(AUTOSTART.name, None)
        self._own = {name: given.pop(name) for name in given.keys() & _OURS - _SHARED}
        self.section = section = nav2_docking.read_section(given)
        if not section.types:
            raise ParameterError(
                '; '.join(self._of_strangers()) or 'dock_plugins names no type of dock'
            )
        source = (section.settings | self._own)['obstacle_source']
        self.needs_footprint = source != 'none' and not self._own.keys() & OUTLINES
        self._plants = {name: self._plant(kind) for name, kind in section.types.items()}

    def _plant(self, kind: DockType) -> Unicycle:
        outline = _NO_OUTLINE if self.needs_footprint else {}
        return Unicycle(self.section.settings | kind.settings | outline | self._own)

    def plant(self, name: str) -> Unicycle:
        """With the settings for this type of dock."""
        return self._plants[name]

    def type_named(self, name: str) -> str:
        """As in Nav2, an empty name is that of the only type."""
        types, strangers = self.section.types, self.section.strangers
        if not name and len(types) + len(strangers) == 1:
            return next(iter(types))
        if name in strangers:
            raise ParameterError(_stranger(name, strangers[name]))
        if name not in types:
            raise unknown_name('dock type', name, types)
        return name

    def _of_strangers(self) -> list[str]:
        return [_stranger(*each) for each in self.section.strangers.items()]

    def warnings(self) -> list[str]:
        guesses = (
            (n, difflib.get_close_matches(n, _OURS, 1, MISSPELT)) for n in self.section.unused
        )
        misspelt = [
            f'{n} is ignored; did you mean {near[0]}?'
            for n, near in guesses
            if near and near[0] != n
        ]
        return self._of_strangers() + misspelt


def _stranger(name: str, plugin: str) -> str:
    return (
        f'dock type {name!r} has the plugin {plugin!r}; this server can stand in only for '
        'opennav_docking::SimpleChargingDock and SimpleNonChargingDock'
    )
