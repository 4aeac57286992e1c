"""The loop of a robot, which also has goals, frames, sensors, and a base that others may drive."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped

from sg_brockett import wire
from sg_brockett.control.clock import StateClock
from sg_brockett.control.status import ACTIVE, ARRIVED, BLOCKED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.parking.perception.measurements import PUNCTUAL, Lateness
from sg_brockett.parking.reading import read
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros import qos
from sg_brockett.ros.controller.command_output import CommandOutput
from sg_brockett.ros.controller.docking_log import DockingLog
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.goal_input import read_goal
from sg_brockett.ros.controller.goal_manager import GoalManager
from sg_brockett.ros.controller.loop import ControlLoop
from sg_brockett.ros.controller.marker_output import MarkerOutput, caption_of
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.pacer import Pacer
from sg_brockett.ros.controller.path_output import PathOutput
from sg_brockett.ros.controller.ports import Sample
from sg_brockett.ros.controller.pose_input import PoseInput, TfInput
from sg_brockett.ros.controller.sensor_input import Item
from sg_brockett.ros.controller.sensor_inputs import SensorInputs
from sg_brockett.ros.messages import message_class
from sg_brockett.ros.plant_node import PlantNode

_CHORES_SECONDS = 0.09
_CROWDING_SECONDS = 1.0  # The graph is asked this often who publishes the pose.
_MAX_SKEW_SECONDS = 2.0  # The pose's stamp may be this far from our clock without a warning.
# Linux tends to wake the receiver of a command on the sender's core, where it would wait for the
# planning to end. A loop that was idle for less than this head start cannot afford to give it.
_HEAD_START_SECONDS = 2e-4
_OVERLOADED = 0.1  # A node that takes this share of state_timeout to answer causes the timeout.


class RobotLoop:
    """Its owner adds followers and chores, and then starts it.

    ``idle`` is reported while there is no goal. With ``awaits_rivals``, other nodes' commands are
    overheard whenever the node is active, so that the owner can wait for them to end.
    """

    def __init__(
        self, node: PlantNode, idle: Report | None = None, awaits_rivals: bool = False
    ) -> None:
        assert isinstance(node.plant, Unicycle)
        if node.settings['obstacle_source'] == 'scan':  # Teaching must not wait for SciPy to load.
            importlib.import_module('sg_brockett.parking.places.finder')
        self._node = node
        self._idle = idle
        self._awaits_rivals = awaits_rivals
        self._lockstep: bool = node.settings['lockstep']
        clock = StateClock(trust_stamps=self._lockstep)
        self._pacer = Pacer(node.clock, self._lockstep)
        self.frames = Frames(node)
        self.regulator = node.plant.controller(worker=self._pacer.worker)
        by_tf = node.settings['pose_type'] == 'tf'
        self._poses = TfInput(node, clock, self.frames) if by_tf else PoseInput(node, clock)
        self.sensors = SensorInputs(node, self.frames)
        self.goals = GoalManager(self.regulator, self.frames, DockDatabase(lambda: node.settings))
        for problem in self.goals.docks.folder.read_all()[1].values():
            node.get_logger().warning(problem)
        self.commands = CommandOutput(node, self._poses.topic)
        self._path = PathOutput(node)
        self._markers = MarkerOutput(node)
        self.control = ControlLoop(
            node, self.regulator, self._poses, self.commands, clock, self._explain
        )
        self._reporter = self.control.reporter
        log = DockingLog(node, self.regulator, self.control)
        self.followers: list[Callable[[Report], None]] = [log.follow]
        """Each gets the node's report after each pose, and while none come."""
        self.chores: list[Callable[[], None]] = []
        """Each is done about ten times a second."""
        self._goal_subscription: Any = None
        self._pose_frames: wire.Frames | None = None
        self._skew: float | None = None
        self._was_driving = False
        self._idle_since = 0.0
        self._chores_due = 0.0
        self._crowding_due = 0.0

    def start(self, cancel: Callable[[], None]) -> None:
        """Begin to answer poses. ``cancel`` serves ``~/cancel``."""
        self.control.start(self._on_tick, cancel)
        kind = message_class(self._poses.kind)
        profile = qos.state_input(self._lockstep)
        self._node.listen_in_batches(kind, self._poses.name, self._on_poses, profile)
        if isinstance(self._poses, TfInput) and self.frames.has_own_topics:
            self._node.listen_in_batches(kind, 'tf', self._on_own_tf, profile)

    def _on_own_tf(self, messages: list[bytes]) -> None:
        for data in messages:
            self.frames.take(data, is_own=True)
        self._on_poses(messages[-1:])

    def _on_poses(self, messages: list[bytes]) -> None:
        """Of a backlog only the newest pose is answered, and any that has a flaw."""
        samples = filter(None, map(self.control.read, messages))
        if self._pacer.has_time_for(len(messages)):
            for sample in samples:
                self._answer(sample)
            return
        backlog = list(samples)
        for sample in backlog:
            if sample.flaw or sample is backlog[-1]:
                self._answer(sample)
                self._pacer.passed_over.clear()
            else:
                self._pacer.passed_over.append(sample)

    def _answer(self, sample: Sample) -> None:
        control = self.control
        clock = self._node.clock
        has_time = not self._lockstep and clock.wall() - self._idle_since > _HEAD_START_SECONDS
        self._check_source(sample.flaw)
        self._give_way()
        self._was_driving = self.regulator.goal is not None
        now = clock.now()
        if silent := control.watch(now):
            self._follow(silent=silent)
            control.record('status', silent=silent)  # A replay needs the whole length of a silence.
        t, outage = control.admit(sample, now)
        if self._goal_subscription and outage > self._node.settings['resume_timeout']:
            self.listen_for_goals()

        informed = None if control.blocked or sample.flaw else self._inform(t, sample)
        control.answer(t, sample)
        if informed:
            self._record_lateness(*informed)
        self._follow(**sample.details)

        if has_time and self.regulator.report.status == ACTIVE:
            time.sleep(_HEAD_START_SECONDS)
        self.regulator.prepare()
        self._pacer.note_rest()
        self._idle_since = clock.wall()
        if sample.stamp and self._skew is None and not self._lockstep:
            self._skew = (sample.stamp - self._node.get_clock().now().nanoseconds) / 1e9

    def _check_source(self, flaw: Report | None) -> None:
        """The goal is dropped if the poses change their frame, or have two sources."""
        before = self._pose_frames
        self._pose_frames = frames = self._poses.frames
        if frames and frames != before:
            self.frames.parent = frames.parent
            self.frames.robot = frames.child or self.frames.robot
        if flaw and flaw.cause is Cause.TWO_POSE_SOURCES:
            if self.regulator.goal or self.regulator.report != flaw:
                self._drop(flaw)
        elif before and frames != before:
            reason = f'the frame of the pose changed from {before} to {frames}; send a new goal'
            self.regulator.relocate(Cause.POSE_FRAME.because(reason))
            self._record_drop()

    def _give_way(self) -> None:
        """The robot gives way to another node that commands the base, at once if it has parked."""
        status = self.regulator.report.status
        rivals = self.commands.rivals
        if rivals.is_driving if status == ARRIVED else status == ACTIVE and rivals.insists:
            reason = f'{rivals.names} has taken over {self.commands.topic}'
            self._drop(Cause.TAKEN_OVER.because(reason))

    def _inform(self, t: float, sample: Sample) -> tuple[Lateness, Moment] | None:
        """Tell the regulator all else that has come since the last pose."""
        if not (reading := read(t, sample.state)):
            return None
        pose_at = partial(self.regulator.pose_at, newest=reading)
        moment = Moment(t, sample.stamp, reading.pose, pose_at)
        lateness = self._pacer.lateness(moment)
        self.regulator.take(lateness)
        self.goals.review(moment)
        self.record_requests()
        for measurement in self.sensors.take(moment, self.goals.followed):
            self.regulator.take(measurement)
        return lateness, moment

    def _record_lateness(self, lateness: Lateness, moment: Moment) -> None:
        self._pacer.note_answer()
        lateness = lateness._replace(turn=self._pacer.worker.turn)
        stamps = [*self._poses.ignored, *(each.stamp for each in self._pacer.passed_over)]
        self._poses.ignored.clear()
        if stamps or lateness != PUNCTUAL:
            self.sensors.record(Item(lateness), moment, passed_stamps=stamps)

    def _explain(self, report: Report) -> Report:
        if report.cause is Cause.NO_GOAL:
            return self._idle or report
        if report.cause is Cause.NO_MOTION:
            return report._replace(reason=f'{report.reason}; {self.commands.receivers}')
        return self.sensors.explain(report)

    def _follow(self, **details: Any) -> None:
        if self._was_driving and self.regulator.report.cause is Cause.NO_MOTION:
            self.commands.note_no_motion()
            self._was_driving = False
        self.record_requests()
        self.control.follow(**details, **self.goals.placed())
        self._check_overload()
        for follow in self.followers:
            follow(self.control.report)
        self.record_requests()

    def _check_overload(self) -> None:
        """Poses seem to have stopped if the node is too slow to take them."""
        seconds = self._pacer.answer_time
        is_slow = seconds > _OVERLOADED * self._node.settings['state_timeout']
        is_starved = self.regulator.report.cause in (Cause.STATE_TIMEOUT, Cause.POSE_RATE)
        if is_starved and is_slow and self.regulator.goal:
            reason = (
                f'the computer takes {seconds:.2f} s to answer a pose, and has missed '
                'state_timeout; free it of other work, and send a new goal'
            )
            self._drop(Cause.OVERLOADED.because(reason))

    def record_requests(self) -> None:
        while self.goals.events:
            event = self.goals.events.pop(0)
            if event['kind'] == 'cancel':
                self.commands.stop()
            self.control.record(**event)

    def _drop(self, report: Report) -> None:
        self.regulator.drop(report)
        self._record_drop()

    def _record_drop(self) -> None:
        self.commands.stop()
        self.control.record('drop')

    def listen_for_goals(self) -> None:
        """DDS would deliver a goal that was sent into an outage, but not to a new subscription."""
        if self._goal_subscription:
            self._node.destroy_subscription(self._goal_subscription)
        self._goal_subscription = self._node.create_subscription(
            PoseStamped, 'goal_pose', self._on_goal, 1, raw=True
        )

    def _on_goal(self, data: bytes) -> None:
        try:
            self.goals.offer(read_goal(data))
        except ParameterError as error:
            self._reporter.warn('goal', f'goal refused: {error}')
        else:
            self._reporter.warn('goal', None)
            self.record_requests()

    def change(self, changes: dict[str, Any]) -> None:
        """Adopt parameters that a user has set, and put that on record."""
        accepted = self.control.configure(changes)
        if 'goal' in accepted:
            self._reporter.warn('goal', None)
            self.control.adopt(accepted, **self.goals.in_force())
        else:
            self.control.adopt(accepted)

    def _on_tick(self) -> None:
        clock = self._node.clock
        if silent := self.control.watch(clock.now(), is_tick=True):
            self._follow(silent=silent)
        elif self.regulator.stop_if_overdue(silent := self.control.waited(clock.now())):
            self.commands.stop()
            self.control.record('overdue', silent=silent)
        self.control.watch_the_clock()
        if clock.wall() >= self._chores_due:
            self._chores_due = clock.wall() + _CHORES_SECONDS
            self._do_chores()
        self._follow()
        self._reporter.diagnose(self.regulator.figures)

    def _do_chores(self) -> None:
        status = self.regulator.report.status
        if self.regulator.base_has_moved:
            self.commands.note_motion()
        self.commands.find_base()
        if status not in (ACTIVE, BLOCKED) or self.control.is_paused:
            self.commands.repeat_stop()
        self._overhear(status)
        if self._skew is not None:
            self._check_skew(self._skew)
            self._skew = None
        for topic, problem in self.sensors.do_chores().items():
            self._reporter.warn(topic, problem or None)
        if self._node.clock.wall() >= self._crowding_due:
            self._crowding_due = self._node.clock.wall() + _CROWDING_SECONDS
            self._reporter.warn('sources', self._poses.crowding())
            for subject, advice in self.regulator.advice.items():
                self._reporter.warn(subject, advice)
        if self._path.wanted:
            path = self.regulator.predicted_path()
            self._path.publish(path, self.frames.parent, self._reporter.last.stamp)
        if self._markers.wanted and (snapshot := self.regulator.snapshot()):
            caption = caption_of(self.control.report, self.regulator.docking)
            frame = self.frames.parent or self._node.settings['odom_frame']
            self._markers.publish(snapshot, caption, frame)
        for chore in self.chores:
            chore()

    def _overhear(self, status: str) -> None:
        commands, rivals = self.commands, self.commands.rivals
        cares = self._node.is_active if self._awaits_rivals else status == ACTIVE
        heeds = cares and not self._lockstep and rivals.exist
        commands.overhear(heeds or (status == ARRIVED and commands.is_silent))
        is_braked = status == ACTIVE and rivals.is_braking
        warning = is_braked and f'{rivals.names} sends zeros on {commands.topic} while we drive'
        self._reporter.warn('rivals', warning or None)

    def _check_skew(self, skew: float) -> None:
        before = self._reporter.figures.get('clock_skew', 0.0)
        self._reporter.figures['clock_skew'] = skew
        if abs(skew) <= _MAX_SKEW_SECONDS:
            self._reporter.warn('skew', None)
        elif abs(before) <= _MAX_SKEW_SECONDS:
            self._reporter.warn(
                'skew',
                f'clock skew: pose stamps are {abs(skew):.1f} s '
                f'{"ahead of" if skew > 0 else "behind"} the controller; set use_sim_time alike on '
                'base and controller, or synchronise their clocks',
            )
