"""The loop of a robot, which also has goals, frames, sensors, and a base that others may drive."""

from __future__ import annotations

import importlib
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped

from sg_brockett import wire
from sg_brockett.control.clock import StateClock
from sg_brockett.control.status import ACTIVE, ARRIVED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.parking.perception.measurements import PUNCTUAL, Lateness
from sg_brockett.parking.reading import read
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros.actions.direct import serve_actions
from sg_brockett.ros.actions.server import Actions
from sg_brockett.ros.actions.services import DockServices
from sg_brockett.ros.controller.command_output import CommandOutput
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.goal_input import read_goal
from sg_brockett.ros.controller.goal_manager import GoalManager
from sg_brockett.ros.controller.loop import ControlLoop
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.pacer import Pacer
from sg_brockett.ros.controller.path_output import PathOutput
from sg_brockett.ros.controller.ports import Sample
from sg_brockett.ros.controller.pose_input import PoseInput, TfInput
from sg_brockett.ros.controller.sensor_input import Item
from sg_brockett.ros.controller.sensor_inputs import SensorInputs
from sg_brockett.ros.plant_node import PlantNode

_MAX_SKEW = 2.0  # seconds between the pose's stamp and our clock that pass without a warning
# Seconds. Linux tends to wake the receiver of a command on the sender's core, where it would wait
# for the planning to end. A loop that was idle for less than this cannot afford to give it.
_HEAD_START = 2e-4
_OVERLOADED = 0.1  # share of state_timeout; a node that usually takes longer causes that itself
_LAST_TURNS = 20  # of the executor, to send an answer on the way out
_CROWDING_PERIOD = 1.0  # seconds between looks at who publishes the pose


class RobotLoop(ControlLoop):
    def __init__(self, node: PlantNode) -> None:
        assert isinstance(node.plant, Unicycle)
        if node.settings['obstacle_source'] == 'scan':  # or teaching would wait for SciPy to load
            importlib.import_module('sg_brockett.parking.places.finder')
        clock = StateClock(trust_stamps=node.settings['lockstep'])
        self._pacer = Pacer(node.clock, node.settings['lockstep'])
        self._tree = Frames(node)
        self._regulator = node.plant.controller(worker=self._pacer.worker)
        self._late: tuple[Lateness, Moment] | None = None
        by_tf = node.settings['pose_type'] == 'tf'
        self._poses = TfInput(node, clock, self._tree) if by_tf else PoseInput(node, clock)
        self._sensors, self._manager = (
            SensorInputs(node, self._tree),
            GoalManager(self._regulator, self._tree, DockDatabase(lambda: node.settings)),
        )
        self._commands, self._path = CommandOutput(node, self._poses.topic), PathOutput(node)
        self._servers = self._serve(node)
        self._frames: wire.Frames | None = None
        self._skew: float | None = None
        self._shown = node.settings['goal']
        self._shown_is_stale = self._was_driving = self._has_time = False
        self._crowding_due = self._idle_since = 0.0
        super().__init__(node, self._regulator, self._poses, self._commands, clock)
        self._goals = self._subscribe_to_goals()

    def _serve(self, node: PlantNode) -> list[DockServices | Actions]:
        parts = self._manager, self._sensors.dock
        actions = serve_actions(node, self._regulator, *parts)
        return [DockServices(node, *parts), *([actions] if actions else [])]

    @property
    def _report(self) -> Report:
        report = super()._report
        if report.cause is Cause.NO_MOTION:
            return report._replace(reason=f'{report.reason}; {self._commands.receivers}')
        return self._sensors.explain(report)

    def _listen(self, kind: Any, profile: Any) -> None:
        self._node.listen_in_batches(kind, self._input.name, self._on_poses, profile)
        if isinstance(self._poses, TfInput) and self._tree.has_own_topics:
            self._node.listen_in_batches(kind, 'tf', self._on_own_tf, profile)

    def _on_own_tf(self, messages: list[bytes]) -> None:
        for data in messages:
            self._tree.take(data, is_own=True)
        self._on_poses(messages[-1:])

    def _on_poses(self, messages: list[bytes]) -> None:
        """Of a backlog only the newest pose is answered, and any that has a flaw."""
        if self._pacer.has_time_for(len(messages)):
            for data in messages:
                self._on_state(data)
            return
        samples = list(filter(None, map(self._read, messages)))
        for sample in samples:
            if sample.flaw or sample is samples[-1]:
                self._answer(sample)
                self._pacer.passed_over.clear()
            else:
                self._pacer.passed_over.append(sample)

    def _answer(self, sample: Sample) -> None:
        idle = self._node.clock.wall() - self._idle_since
        self._has_time = not self._lockstep and idle > _HEAD_START
        if self._poses.frames != self._frames:
            self._on_frames(self._poses.frames, sample.flaw)
        if sample.flaw and sample.flaw.cause is Cause.TWO_POSE_SOURCES:
            self._drop_once(sample.flaw)
        self._give_way()
        self._was_driving = self._regulator.goal is not None
        super()._answer(sample)
        if sample.stamp and self._skew is None and not self._lockstep:
            self._skew = (sample.stamp - self._node.get_clock().now().nanoseconds) / 1e9

    def _give_way(self) -> None:
        """To another node that commands the base; a robot that has parked does so at once."""
        commands, status = self._commands, self._regulator.report.status
        rivals = commands.rivals
        if rivals.is_driving if status == ARRIVED else status == ACTIVE and rivals.insists:
            self._drop(Cause.TAKEN_OVER.because(f'{rivals.names} has taken over {commands.topic}'))

    @property
    def _heeds_rivals(self) -> bool:
        return self._regulator.report.status == ACTIVE

    def _overhear(self, status: str) -> None:
        commands, rivals = self._commands, self._commands.rivals
        heeds = self._heeds_rivals and not self._lockstep and rivals.exist
        commands.overhear(heeds or (status == ARRIVED and commands.is_silent))
        is_braked = status == ACTIVE and rivals.is_braking
        warning = is_braked and f'{rivals.names} sends zeros on {commands.topic} while we drive'
        self._reporter.warn('rivals', warning or None)

    def _before_step(self, t: float, sample: Sample) -> None:
        if reading := read(t, sample.state):
            pose_at = partial(self._regulator.pose_at, newest=reading)
            moment = Moment(t, sample.stamp, reading.pose, pose_at)
            self._late = self._pacer.lateness(moment), moment
            self._regulator.take(self._late[0])
            self._manager.review(moment)
            self._report_requests()
            for measurement in self._sensors.take(moment, self._manager.followed):
                self._regulator.take(measurement)

    def _after_step(self) -> None:
        if self._late:
            self._pacer.note_answer()
            (lateness, moment), self._late = self._late, None
            lateness = lateness._replace(turn=self._pacer.worker.turn)
            stamps = [*self._poses.ignored, *(each.stamp for each in self._pacer.passed_over)]
            self._poses.ignored.clear()
            if stamps or lateness != PUNCTUAL:
                self._sensors.record(Item(lateness), moment, passed_stamps=stamps)

    def _after_answer(self) -> None:
        if self._regulator.report.status == ACTIVE and self._has_time:
            time.sleep(_HEAD_START)
        self._regulator.prepare()
        self._pacer.note_rest()
        self._idle_since = self._node.clock.wall()

    def _follow(self, **details: Any) -> None:
        if self._was_driving and self._regulator.report.cause is Cause.NO_MOTION:
            self._commands.note_no_motion()
            self._was_driving = False
        self._report_requests()
        super()._follow(**details, **self._manager.placed())
        self._check_overload()
        for server in self._servers:
            server.follow(self._report)
        self._report_requests()

    def _check_overload(self) -> None:
        """Poses seem to have stopped if the node is too slow to take them."""
        seconds, timeout = self._pacer.answer_time, self._node.settings['state_timeout']
        starved = self._regulator.report.cause in (Cause.STATE_TIMEOUT, Cause.POSE_RATE)
        if starved and self._regulator.goal and seconds > _OVERLOADED * timeout:
            reason = (
                f'the computer takes {seconds:.2f} s to answer a pose, and has missed '
                'state_timeout; free it of other work, and send a new goal'
            )
            self._drop(Cause.OVERLOADED.because(reason))

    def _report_requests(self) -> None:
        while self._manager.events:
            event = self._manager.events.pop(0)
            if event['kind'] == 'cancel':
                self._commands.stop()
            self._reporter.event(report=self._report, **event)

    def _on_frames(self, frames: wire.Frames | None, flaw: Report | None) -> None:
        before, self._frames = self._frames, frames
        if frames:
            self._tree.parent, self._tree.robot = frames.parent, frames.child or self._tree.robot
        if before and not (flaw and flaw.cause is Cause.TWO_POSE_SOURCES):
            reason = f'the frame of the pose changed from {before} to {frames}; send a new goal'
            self._regulator.relocate(Cause.POSE_FRAME.because(reason))
            self._record_drop()

    def _drop_once(self, report: Report) -> None:
        if self._regulator.goal or self._regulator.report != report:
            self._drop(report)

    def _drop(self, report: Report) -> None:
        self._regulator.drop(report)
        self._record_drop()

    def _record_drop(self) -> None:
        self._commands.stop()
        self._reporter.event('drop', self._report)

    def _subscribe_to_goals(self) -> Any:
        return self._node.create_subscription(PoseStamped, 'goal_pose', self._on_goal, 1, raw=True)

    def _on_recovery(self, outage: float) -> None:
        # DDS would still deliver a goal sent into the outage, but not to a new subscription.
        if self._goals and outage > self._node.settings['resume_timeout']:
            self._node.destroy_subscription(self._goals)
            self._goals = self._subscribe_to_goals()

    def _on_goal(self, data: bytes) -> None:
        try:
            self._manager.offer(read_goal(data))
        except ParameterError as error:
            self._reporter.warn('goal', f'goal refused: {error}')
        else:
            self._reporter.warn('goal', None)
            self._report_requests()

    def change(self, changes: dict[str, Any]) -> None:
        super().change(changes)
        self._shown_is_stale |= 'goal' in changes  # ROS stores it once this call has returned

    def _record_change(self, changes: dict[str, Any]) -> None:
        if 'goal' not in changes:
            super()._record_change(changes)
            return
        self._reporter.warn('goal', None)
        self._reporter.event('set', self._report, changes=changes, **self._manager.in_force())

    def _show_parameters(self) -> None:
        """A goal in another frame than ``goal_frame`` is not shown, lest a dump mislead."""
        goal, node = self._regulator.goal, self._node
        shown = goal.target.state if goal and goal.anchor == node.settings['goal_frame'] else None
        if shown != self._shown or self._shown_is_stale:
            node.show('goal', shown)
        if shown != node.settings['goal']:
            node.settings['goal'] = shown
            self._reporter.publish_parameters(node.settings)
        self._shown, self._shown_is_stale = shown, False

    def _do_chores(self) -> None:
        status = self._regulator.report.status
        self._show_parameters()
        if self._regulator.base_has_moved:
            self._commands.note_motion()
        self._commands.find_base()
        if status != ACTIVE or self._is_paused:
            self._commands.repeat_stop()
        self._overhear(status)
        if self._skew is not None:
            self._check_skew(self._skew)
            self._skew = None
        for topic, problem in self._sensors.do_chores().items():
            self._reporter.warn(topic, problem or None)
        if self._node.clock.wall() >= self._crowding_due:
            self._crowding_due = self._node.clock.wall() + _CROWDING_PERIOD
            self._reporter.warn('sources', self._poses.crowding())
            for subject, advice in self._regulator.advice.items():
                self._reporter.warn(subject, advice)
        if self._path.wanted:
            path = self._regulator.predicted_path()
            self._path.publish(path, self._tree.parent, self._reporter.last.stamp)

    def _check_skew(self, skew: float) -> None:
        before = self._reporter.figures.get('clock_skew', 0.0)
        self._reporter.figures['clock_skew'] = skew
        if abs(skew) <= _MAX_SKEW:
            self._reporter.warn('skew', None)
        elif abs(before) <= _MAX_SKEW:
            self._reporter.warn(
                'skew',
                f'clock skew: pose stamps are {abs(skew):.1f} s '
                f'{"ahead of" if skew > 0 else "behind"} the controller; set use_sim_time alike on '
                'base and controller, or synchronise their clocks',
            )

    def close(self, executor: Any) -> None:
        super().close(executor)
        waited_for = [server.close() for server in self._servers]
        for _ in range(_LAST_TURNS * any(waited_for)):
            executor.spin_once(timeout_sec=0.01)
