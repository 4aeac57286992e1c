"""The loop of a robot, which also has goals, frames, and a base that it shares with others."""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import PoseStamped

from sg_brockett import wire
from sg_brockett.control.clock import StateClock
from sg_brockett.control.status import ACTIVE, ARRIVED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros.controller.command_output import CommandOutput
from sg_brockett.ros.controller.goal_input import frame_problem, read_goal
from sg_brockett.ros.controller.loop import ControlLoop
from sg_brockett.ros.controller.path_output import PathOutput
from sg_brockett.ros.controller.ports import Sample
from sg_brockett.ros.controller.pose_input import PoseInput
from sg_brockett.ros.plant_node import PlantNode

_MAX_SKEW = 2.0  # seconds between the pose's stamp and our clock that pass without a warning
# Seconds. Linux tends to wake the receiver of a command on the sender's core, where it would wait
# for the planning to end.
_HEAD_START = 2e-4
_CROWDING_PERIOD = 1.0  # seconds between looks at who publishes the pose


class RobotLoop(ControlLoop):
    def __init__(self, node: PlantNode) -> None:
        assert isinstance(node.plant, Unicycle)
        clock = StateClock(trust_stamps=node.settings['lockstep'])
        self._regulator = node.plant.controller()
        self._poses = PoseInput(node, clock)
        self._commands, self._path = CommandOutput(node, self._poses.topic), PathOutput(node)
        self._frames: wire.Frames | None = None
        self._skew: float | None = None
        self._receivers = ''
        self._shown: tuple[float, ...] | None = node.settings['goal']
        self._shown_is_stale = self._was_driving = False
        self._crowding_due = 0.0
        super().__init__(node, self._regulator, self._poses, self._commands, clock)
        self._goals = self._subscribe_to_goals()

    @property
    def _report(self) -> Report:
        report = super()._report
        if report.cause == Cause.NO_MOTION.word:
            return report._replace(reason=f'{report.reason}; {self._receivers}')
        return report

    @property
    def _pose_frame(self) -> str:
        return self._frames.parent if self._frames else ''

    def _answer(self, sample: Sample) -> None:
        if self._poses.frames != self._frames:
            self._on_frames(self._poses.frames, sample.flaw)
        if sample.flaw and sample.flaw.cause == Cause.TWO_POSE_SOURCES.word:
            self._drop_once(sample.flaw)
        if self._commands.overruled and self._regulator.report.status == ARRIVED:
            reason = f'another node has taken over {self._commands.topic}'
            self._drop(Cause.TAKEN_OVER.because(reason))
        self._was_driving = self._regulator.goal is not None
        super()._answer(sample)
        if sample.stamp and self._skew is None and not self._lockstep:
            self._skew = (sample.stamp - self._node.get_clock().now().nanoseconds) / 1e9

    def _after_answer(self) -> None:
        if self._regulator.report.status == ACTIVE and not self._lockstep:
            time.sleep(_HEAD_START)
        self._regulator.prepare()

    def _follow(self, **details: Any) -> None:
        if self._was_driving and self._regulator.report.cause == Cause.NO_MOTION.word:
            self._receivers, self._was_driving = self._commands.note_no_motion(), False
        super()._follow(**details)

    def _on_frames(self, frames: wire.Frames | None, flaw: Report | None) -> None:
        before, self._frames, goal = self._frames, frames, self._regulator.goal
        if before is None:
            if problem := frame_problem(goal.frame if goal else '', self._pose_frame):
                self._reporter.warn('goal', f'goal refused: {problem}')
                self._drop(Cause.GOAL_FRAME.because(f'{problem}; send a new goal'))
        elif not (flaw and flaw.cause == Cause.TWO_POSE_SOURCES.word):
            reason = f'the frame of the pose changed from {before} to {frames}; send a new goal'
            self._drop(Cause.POSE_FRAME.because(reason))

    def _drop_once(self, report: Report) -> None:
        if self._regulator.goal or self._regulator.report != report:
            self._drop(report)

    def _drop(self, report: Report) -> None:
        self._regulator.drop(report)
        self._commands.stop()
        self._reporter.event('drop', self._report)

    def _subscribe_to_goals(self) -> Any:
        return self._node.create_subscription(PoseStamped, 'goal_pose', self._on_goal, 1, raw=True)

    def _on_recovery(self, outage: float) -> None:
        # DDS would still deliver a goal sent into the outage, but not to a new subscription.
        if outage > self._node.settings['resume_timeout']:
            self._node.destroy_subscription(self._goals)
            self._goals = self._subscribe_to_goals()

    def _on_goal(self, data: bytes) -> None:
        try:
            target, frame = read_goal(data, self._pose_frame)
            self._regulator.offer_goal(target, frame)
        except ParameterError as error:
            self._reporter.warn('goal', f'goal refused: {error}')
        else:
            self._record_change({'goal': target})

    def change(self, changes: dict[str, Any]) -> None:
        super().change(changes)
        self._shown_is_stale |= 'goal' in changes  # ROS stores it once this call has returned

    def _record_change(self, changes: dict[str, Any]) -> None:
        if 'goal' not in changes:
            super()._record_change(changes)
            return
        self._reporter.warn('goal', None)
        goal = self._regulator.goal
        in_force = {'goal_id': goal and goal.identity, 'goal': goal and goal.target.state}
        self._reporter.event('set', self._report, changes=changes, **in_force)

    def _show_parameters(self) -> None:
        goal, node = self._regulator.goal, self._node
        target = goal.target.state if goal else None
        if target != self._shown or self._shown_is_stale:
            node.show('goal', target)
        if target != node.settings['goal']:
            node.settings['goal'] = target
            self._reporter.publish_parameters(node.settings)
        self._shown, self._shown_is_stale = target, False

    def _do_chores(self) -> None:
        status = self._regulator.report.status
        self._show_parameters()
        if self._regulator.base_has_moved:
            self._commands.note_motion()
        self._commands.find_base()
        if status != ACTIVE:
            self._commands.repeat_stop()
        # Holding the position must not fight someone else who drives the robot away.
        self._commands.overhear(status == ARRIVED)
        if self._skew is not None:
            self._check_skew(self._skew)
            self._skew = None
        if time.monotonic() >= self._crowding_due:
            self._crowding_due = time.monotonic() + _CROWDING_PERIOD
            self._reporter.warn('sources', self._poses.crowding())
            self._reporter.warn('offset', self._regulator.advice)
        if self._path.wanted:
            path = self._regulator.predicted_path()
            self._path.publish(path, self._pose_frame, self._reporter.last.stamp)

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
