"""DockRobot and UndockRobot with Nav2's meanings: what comes before the regulator's own tasks."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

from std_srvs.srv import Trigger

from sg_brockett.control.status import ARRIVED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.docks import ANY_MARKER, Dock, UnknownDock, turned_round
from sg_brockett.parking.geometry import Pose, ahead, compose, separation
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.ros.actions import interfaces
from sg_brockett.ros.actions.call import INITIAL_PERCEPTION, STAGING, Call, Procedure
from sg_brockett.ros.controller.robot_loop import RobotLoop
from sg_brockett.ros.docking_server import display
from sg_brockett.ros.docking_server.navigator import Navigator, until
from sg_brockett.ros.docking_server.robot import DockingRobot
from sg_brockett.ros.plant_node import PlantNode

_DISCOVERY = 3.0  # A pose, a frame or the footprint may take this many seconds to turn up.
_HAND_OVER = 3.0  # Another node may take this many seconds to fall silent.
_NEAR = 0.3  # By a rough map, a robot may stand in a dock this many metres from its pose.
_WAITED_FOR = Cause.REACHED.because('')


class Procedures:
    def __init__(
        self, node: PlantNode, loop: RobotLoop, robot: DockingRobot, shown: display.Display
    ) -> None:
        self._node = node
        self._loop = loop
        self._goals = loop.goals
        self._robot = robot
        self._display = shown
        self._navigator = Navigator(node)
        self._detectors = {
            kind.detector_service: node.create_client(Trigger, kind.detector_service)
            for kind in robot.configuration.section.types.values()
            if kind.detector_service
        }
        self._docked_at: Dock | None = None
        """The last docking has ended at this dock, with success or without."""
        self._has_succeeded = False

    def plan(self, call: Call) -> Procedure:
        request, configuration = call.request, self._robot.configuration
        if call.name == interfaces.UNDOCK:
            longest, last = call.undocking_time, self._docked_at
            try:
                name = configuration.type_named(request.dock_type or (last.type if last else ''))
            except ParameterError as error:
                raise UnknownDock(*error.args) from None
            return self._undock(call, name, longest)
        if request.use_dock_id:
            dock = self._goals.docks.find(request.dock_id)
            is_listed = dock.name in self._goals.docks.listed
            name = dock.type if is_listed else configuration.section.usual_type
        else:
            given = interfaces.stamped(request.dock_pose).as_goal()
            pose, frame, anchor = self._goals.anchored(given)
            dock, name = Dock('', pose, frame, anchor), request.dock_type
        return self._dock(call, dock._replace(type=configuration.type_named(name)))

    # Docking

    def _dock(self, call: Call, dock: Dock) -> Procedure:
        kind = self._robot.configuration.section.types[dock.type]
        call.state = STAGING
        into = self._pose_into(dock)
        if failure := (yield from self._await_robot(dock if into else None)):
            return failure
        robot = self._robot.pose_in(dock.frame) if into else None
        state = self._loop.regulator.docked_state()
        is_near = bool(into and robot and abs(robot.position - into.position) < _NEAR)
        was_here = state.is_at_docked_pose and dock.is_same(self._docked_at)
        is_by_battery = self._robot.settings_of(dock.type)['docked_when'] == 'charging'
        if (is_near or was_here) and (
            state.is_charging if is_by_battery else was_here and self._has_succeeded
        ):
            self._docked_at = dock
            self._has_succeeded = True
            return Cause.REACHED.because('the robot is docked already')
        if into and robot and not (is_near or was_here):
            outcome = yield from self._stage(call, dock, into, robot)
            if outcome.status != ARRIVED:
                return outcome
        call.state = INITIAL_PERCEPTION
        yield from self._take_over(dock.type)
        with self._detecting(kind.detector_service) as started:
            is_silent = self._node.clock.wall_deadline(kind.detector_timeout)
            if started and not (
                (yield from until(started.done, is_silent)) and started.result().success
            ):
                return Cause.DOCK_NOT_FOUND.because(f'{kind.detector_service} has not started')
            self._docked_at = dock
            self._has_succeeded = False
            uses_marker = self._node.settings['use_marker']
            is_any = uses_marker and self._has_no_use_for_its_pose(call, dock, into)
            anywhere = ANY_MARKER._replace(marker_id=dock.marker_id, uses_detector=True)
            found = anywhere if is_any else self._as_docked(dock, uses_marker)
            self._loop.sensors.dock.look_for(found.marker_id)
            self._goals.dock(found, uses_marker)
            outcome = yield from call.await_task(self._goals, self._node)
        self._has_succeeded = outcome.status == ARRIVED
        return outcome

    def _pose_into(self, dock: Dock) -> Pose | None:
        """Returns the pose that points into the dock, or None if it was taught with no map."""
        if listed := self._goals.docks.listed.get(dock.name):
            return self._inward(dock, listed.pose)
        if dock.anchor == DOCK:
            return None
        if dock.taught:
            return turned_round(dock.pose) if dock.taught.entry < 0 else dock.pose
        return self._inward(dock, dock.pose)

    def _inward(self, dock: Dock, pose: Pose) -> Pose:
        """Turn a pose that the user gave for this type of dock, so that it points into the dock."""
        faces_out = self._robot.configuration.section.types[dock.type].faces_out
        return turned_round(pose) if faces_out else pose

    def _has_no_use_for_its_pose(self, call: Call, dock: Dock, into: Pose | None) -> bool:
        """The pose is made up if the robot is said to be at the only dock, but is far from it."""
        is_only = self._goals.docks.listed.keys() <= {dock.name} and not dock.taught
        if call.request.navigate_to_staging_pose or not is_only:
            return False
        robot, staged = self._robot.pose_in(dock.frame), self._node.settings['undock_distance']
        return bool(robot and into and separation(robot, ahead(into, -staged)).position > staged)

    def _as_docked(self, dock: Dock, uses_marker: bool) -> Dock:
        """Returns the dock with the pose that the robot has there, by the type now in force."""
        docks = self._goals.docks
        found = docks.find(dock.name) if dock.name else dock._replace(pose=docks.docked(dock.pose))
        if not found.name or found.name in docks.listed:
            neighbours = tuple(self._inward(dock, each) for each in found.neighbours)
            found = found._replace(pose=self._inward(dock, found.pose), neighbours=neighbours)
        return found._replace(uses_detector=uses_marker)

    def _await_robot(self, dock: Dock | None) -> Generator[None, Report, Report | None]:
        """Wait until the robot's outline is known, and its pose in the frame of this dock."""
        frame = dock.frame if dock else ''
        is_overdue = self._node.clock.discovery_deadline(_DISCOVERY)
        yield from until(lambda: not self._robot.lacks(frame), is_overdue)
        return self._robot.lacks(frame)

    def _stage(self, call: Call, dock: Dock, into: Pose, robot: Pose) -> Procedure:
        section = self._robot.configuration.section
        before = -self._robot.configuration.staging_distance(dock.type)
        pose = compose(into, Pose(complex(before), section.types[dock.type].staging_yaw))
        message = self._display.show(display.STAGING, pose, dock.frame or self._loop.frames.parent)
        is_staged = math.hypot(*separation(robot, pose)) < section.prestaging_tolerance
        if is_staged or not call.request.navigate_to_staging_pose:
            return _WAITED_FOR
        if any(self._loop.regulator.docked_state()):
            outcome = yield from self._leave(call, (self._docked_at or dock).type, 0.0)
            if outcome.status != ARRIVED:
                return Cause.STAGING_FAILED.because(f'it could not undock: {outcome.reason}')
        clock, spent = self._node.clock, call.seconds
        begun = clock.now()

        def is_late() -> bool:
            call.seconds = spent + clock.now() - begun
            return bool(call.seconds > spent + call.request.max_staging_time)

        if failure := (yield from self._navigator.go(message, section.behavior_tree, is_late)):
            return Cause.STAGING_FAILED.because(failure)
        return _WAITED_FOR

    def _take_over(self, dock_type: str) -> Generator[None, Report, None]:
        """Nav2's velocity smoother goes on for a second after its last goal."""
        rivals = self._loop.commands.rivals
        is_late = self._node.clock.deadline(_HAND_OVER)
        yield from until(lambda: not (rivals.is_driving or rivals.is_braking), is_late)
        self._robot.use_type(dock_type)

    @contextmanager
    def _detecting(self, service: str) -> Iterator[Any]:
        """One call of its service starts a detector, and the next stops it."""
        client = self._detectors.get(service)
        started = client and client.call_async(Trigger.Request())
        try:
            yield started
        finally:
            if client and started and started.done() and started.result().success:
                client.call_async(Trigger.Request())

    # Undocking

    def _undock(self, call: Call, name: str, longest: float) -> Procedure:
        if failure := (yield from self._await_robot(None)):
            return failure
        if self._robot.configuration.section.types[name].is_charger and not self._may_be_docked():
            return Cause.REACHED.because('the robot is in no dock')
        return (yield from self._leave(call, name, longest))

    def _leave(self, call: Call, name: str, longest: float) -> Procedure:
        yield from self._take_over(name)
        self._goals.undock(self._docked_at.name if self._docked_at else self._name_of_nearest())
        return (yield from call.await_task(self._goals, self._node, longest))

    def _name_of_nearest(self) -> str | None:
        return next((d.name for d in self._goals.docks.listed.values() if self._is_at(d)), None)

    def _is_at(self, dock: Dock) -> bool:
        robot = self._robot.pose_in(dock.frame)
        return robot is None or abs(robot.position - dock.pose.position) < _NEAR

    def _may_be_docked(self) -> bool:
        """After a restart, only the battery and the map can tell."""
        docks = self._goals.docks
        is_unmapped = not self._docked_at and set(docks.folder.names) - docks.listed.keys()
        state = self._loop.regulator.docked_state()
        return bool(any(state) or is_unmapped or self._name_of_nearest())
