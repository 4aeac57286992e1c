"""The lifecycle node. It has a server from being configured until it is cleaned up."""

from __future__ import annotations

import gc
import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.msg import SetParametersResult
from rclpy.exceptions import InvalidServiceNameException, InvalidTopicNameException
from rclpy.lifecycle import LifecycleNodeMixin, LifecyclePublisher, TransitionCallbackReturn

from sg_brockett.errors import SgError
from sg_brockett.parameters.nav2_docking import AUTOSTART, NODE
from sg_brockett.ros.docking_server.bond import Bond
from sg_brockett.ros.plant_node import PlantNode

if TYPE_CHECKING:
    from sg_brockett.ros.docking_server.server import DockingServer

_SUCCESS, _FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE
# These load when the node is configured. A behaviour tree cannot wait for them later. If they
# loaded sooner, a respawned node would miss the old one's bond timeout, and the manager would hang.
_SLOW_TO_LOAD = ('perception.obstacles', 'planning.planner', 'places.finder')
_NAME_ERRORS = (InvalidTopicNameException, InvalidServiceNameException)
_ENTITIES = ('timers', 'subscriptions', 'services', 'clients', 'waitables', 'publishers', 'guards')


class DockingServerNode(LifecycleNodeMixin, PlantNode):
    def __init__(self) -> None:
        self._is_managed = False
        """The server's publishers are managed: they are silent unless the node is active."""
        PlantNode.__init__(
            self,
            NODE,
            allow_undeclared_parameters=True,
            automatically_declare_parameters_from_overrides=True,
        )
        LifecycleNodeMixin.__init__(self)
        self.is_active = False
        self._server: DockingServer | None = None
        self._bond = Bond(self)
        self._topics: dict[str, str] = {}
        self.every(0.1, lambda: None)  # A signal has to be noticed while there is no server.
        self._lasting = {id(each) for name in _ENTITIES for each in getattr(self, name)}
        self._is_managed = True
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = self._refusing(service.callback)
        self.add_on_set_parameters_callback(self._on_set)
        if AUTOSTART.coerce(self._given().get(AUTOSTART.name) or False):
            self._configure()  # A bad parameter then ends the process, with its cause.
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
        if self._is_managed:
            options['publisher_class'] = LifecyclePublisher
        publisher = super().create_publisher(kind, topic, qos, **options)
        if self._is_managed and self.is_active:
            publisher.on_activate(None)
        return publisher

    def _set_active(self, is_active: bool, state: Any) -> None:
        self.is_active = is_active
        for each in self.publishers:
            if isinstance(each, LifecyclePublisher):
                (each.on_activate if is_active else each.on_deactivate)(state)

    def topic_for(self, name: str) -> str:
        return self._topics.get(name, name)

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        try:
            if self._server:
                changes = {each.name: each.value for each in parameters}
                self._server.robot.reconfigure(self._given() | changes)
        except SgError as error:
            self.get_logger().warning(f'refused: {error}')
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    # Transitions

    def _configure(self) -> None:
        from sg_brockett.ros.docking_server.configuration import Configuration
        from sg_brockett.ros.docking_server.server import DockingServer

        for module in _SLOW_TO_LOAD:
            importlib.import_module(f'sg_brockett.parking.{module}')
        if not self._topics:  # Only the first time is there no old server to collect.
            gc.freeze()
        log = self.get_logger()
        configuration = Configuration(self._given())
        section = configuration.section
        self.plant = configuration.plant(section.usual_type)
        self.settings = dict(self.plant.settings)
        self._topics = {'costmap': section.costmap_topic, 'predicted_path': 'docking_trajectory'}
        self._server = DockingServer(self, configuration)
        for warning in configuration.warnings():
            log.warning(warning)
        if section.unused:
            log.info(f'these have no meaning for this server: {", ".join(section.unused)}')

    def on_configure(self, state: Any) -> Any:
        try:
            if self._server is None:
                self._configure()
        except (SgError, *_NAME_ERRORS) as error:
            self.get_logger().error(f'cannot configure: {error}')
            self.on_cleanup(state)
            return _FAILURE
        return _SUCCESS

    def on_activate(self, state: Any) -> Any:
        assert self._server
        self._set_active(True, state)
        self._server.activate()
        self._bond.form(self._server.robot.configuration.section.heartbeat)
        return _SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if self._server and self.is_active:
            self._server.deactivate()
        self._set_active(False, state)
        self._bond.end()
        return _SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        self._server = None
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
        if self._server:
            self._server.close()
        self._bond.end()


create = DockingServerNode
