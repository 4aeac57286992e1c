"""The lifecycle node. It has a loop from being configured until it is cleaned up."""

from __future__ import annotations

import gc
import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.msg import SetParametersResult
from rclpy.exceptions import InvalidServiceNameException, InvalidTopicNameException
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from sg_brockett.errors import SgError
from sg_brockett.parameters.nav2_docking import AUTOSTART, NODE
from sg_brockett.ros.docking_server.bond import Bond
from sg_brockett.ros.plant_node import PlantNode

if TYPE_CHECKING:
    from sg_brockett.ros.docking_server.loop import DockingLoop

_SUCCESS, _FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE
# Loaded on being configured. Not later, as a behaviour tree is impatient; and not sooner, as the
# manager hangs for good if a respawned node is not there when the old one's bond times out.
_SLOW_TO_LOAD = ('perception.obstacles', 'planning.planner', 'places.finder')
_NAME_ERRORS = (InvalidTopicNameException, InvalidServiceNameException)
_ENTITIES = ('timers', 'subscriptions', 'services', 'clients', 'waitables', 'publishers', 'guards')


class DockingServerNode(LifecycleNodeMixin, PlantNode):
    def __init__(self) -> None:
        self._is_managed = False
        """Whether new publishers are a loop's, and so silent unless the node is active."""
        PlantNode.__init__(
            self,
            NODE,
            allow_undeclared_parameters=True,
            automatically_declare_parameters_from_overrides=True,
        )
        LifecycleNodeMixin.__init__(self)
        self.is_active = False
        self._loop: DockingLoop | None = None
        self._bond = Bond(self)
        self._topics: dict[str, str] = {}
        self.every(0.1, lambda: None)  # so that a signal is noticed while there is no loop
        self._lasting = {id(each) for name in _ENTITIES for each in getattr(self, name)}
        self._is_managed = True
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = self._refusing(service.callback)
        self.add_on_set_parameters_callback(self._on_set)
        if AUTOSTART.coerce(self._given().get(AUTOSTART.name) or False):
            self._configure()  # so that a bad parameter ends the process, with its cause
            self.trigger_configure()
            self.trigger_activate()

    def _given(self) -> dict[str, Any]:
        return {name: each.value for name, each in self.get_parameters_by_prefix('').items()}

    def _refusing(self, change_state: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        """rclpy raises on a transition that the state does not have, as a manager's reset asks."""

        def answer(request: Any, response: Any) -> Any:
            try:
                return change_state(request, response)
            except RuntimeError:
                self.get_logger().warning('refused: a transition that this state does not have')
                return response

        return answer

    def create_publisher(self, kind: Any, topic: str, qos: Any, **options: Any) -> Any:
        publisher = super().create_publisher(kind, topic, qos, **options)
        if self._is_managed:
            publish = publisher.publish
            publisher.publish = lambda message: self.is_active and publish(message)
        return publisher

    def topic_for(self, name: str) -> str:
        return self._topics.get(name, name)

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        try:
            if self._loop:
                changes = {each.name: each.value for each in parameters}
                self._loop.reconfigure(self._given() | changes)
        except SgError as error:
            self.get_logger().warning(f'refused: {error}')
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    # Transitions

    def _configure(self) -> None:
        from sg_brockett.ros.docking_server.configuration import Configuration
        from sg_brockett.ros.docking_server.loop import DockingLoop

        for module in _SLOW_TO_LOAD:
            importlib.import_module(f'sg_brockett.parking.{module}')
        if not self._topics:  # the first time, when there is no old loop to collect
            gc.freeze()
        configuration, log = Configuration(self._given()), self.get_logger()
        section, first = configuration.section, configuration.section.usual_type
        self.plant = configuration.plant(first)
        self.settings = dict(self.plant.settings)
        self._topics = {'costmap': section.costmap_topic, 'predicted_path': 'docking_trajectory'}
        self._loop = DockingLoop(self, configuration, first)
        for warning in configuration.warnings():
            log.warning(warning)
        if section.unused:
            log.info(f'these have no meaning for this server: {", ".join(section.unused)}')

    def on_configure(self, state: Any) -> Any:
        try:
            if self._loop is None:
                self._configure()
        except (SgError, *_NAME_ERRORS) as error:
            self.get_logger().error(f'cannot configure: {error}')
            self.on_cleanup(state)
            return _FAILURE
        return _SUCCESS

    def on_activate(self, state: Any) -> Any:
        assert self._loop
        self.is_active = True
        self._loop.activate()
        self._bond.form(self._loop.configuration.section.heartbeat)
        return _SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if self._loop and self.is_active:
            self._loop.deactivate()
        self.is_active = False
        self._bond.end()
        return _SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        self._loop = None
        self.resources.close()
        for name in _ENTITIES:
            for each in [e for e in getattr(self, name) if id(e) not in self._lasting]:
                if name == 'waitables':
                    each.destroy()
                elif name == 'guards':
                    self.destroy_guard_condition(each)
                else:
                    getattr(self, f'destroy_{name[:-1]}')(each)
        return _SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    on_error = on_shutdown

    def close(self, executor: Any) -> None:
        if self._loop:
            self._loop.close(executor)
        self._bond.end()


def create() -> DockingServerNode:
    return DockingServerNode()
