"""Nodes that have a plant, and its parameters as ROS parameters."""

from __future__ import annotations

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from sg_brockett.errors import ParameterError, SgError
from sg_brockett.parameters.reading import ADDED_BY_ROS
from sg_brockett.plants.model import Model
from sg_brockett.ros.steady_node import SteadyNode

_ROS_OWN = ('use_sim_time', *ADDED_BY_ROS)


class PlantNode(SteadyNode):
    plant: Model
    settings: dict[str, Any]
    """These are the settings in force."""
    is_active = True

    def topic_for(self, name: str) -> str:
        """Returns this node's name for a topic that a parameter may rename."""
        return name


class DeclaringNode(PlantNode):
    """Declares the parameters of its ``role``, and accepts the other node's from a shared file."""

    def __init__(self, role: str) -> None:
        # The registry loads slowly, and the docking server has no need of it.
        from sg_brockett.plants import registry

        # Declaring whatever was given is the only public way to see a misspelt name.
        super().__init__(f'sg_{role}', automatically_declare_parameters_from_overrides=True)
        given = {
            name: parameter.value
            for name, parameter in self.get_parameters_by_prefix('').items()
            if not name.startswith(_ROS_OWN)
        }
        use_sim_time = self.get_parameter('use_sim_time').value
        self.plant = registry.build({**given, 'use_sim_time': use_sim_time})
        self.settings = dict(self.plant.settings)
        for name in given:
            self.undeclare_parameter(name)
        own = [
            p for p in self.plant.parameters if p.node in (role, 'both') and p.name not in _ROS_OWN
        ]
        self._own = {parameter.name: parameter for parameter in own}
        self._showing = False
        for parameter in own:
            self._declare(parameter.name, self.settings[parameter.name])
        self.add_on_set_parameters_callback(self._on_set)
        values = ', '.join(f'{p.name}={self.settings[p.name]}' for p in own)
        self.get_logger().info(f'parameters in force: {values}')

    def _declare(self, name: str, value: Any) -> None:
        parameter = self._own[name]
        # Dynamic typing lets 1 stand for 1.0; the declaration does the checking.
        descriptor = ParameterDescriptor(
            description=f'{parameter.description} {parameter.unit}'.strip(),
            additional_constraints=parameter.allowed,
            dynamic_typing=True,
        )
        value = list(value) if isinstance(value, tuple) else value
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    def show(self, name: str, value: Any) -> None:
        """Give a parameter the value that is in force already. None unsets it."""
        self._showing = True
        try:
            if self.has_parameter(name):  # Setting it to nothing would delete it.
                self.undeclare_parameter(name)
            self._declare(name, value)
        finally:
            self._showing = False

    def change(self, changes: dict[str, Any]) -> None:
        raise ParameterError(f'{", ".join(changes)} cannot be changed while this node runs')

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if not p.name.startswith(_ROS_OWN)}
        try:
            if changes and not self._showing:
                self.change(changes)
        except SgError as error:
            self.get_logger().warning(f'refused: {error}')
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)
