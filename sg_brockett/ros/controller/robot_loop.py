"""The loop of a robot, which also has goals, frames, and a base that it shares with others."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseStamped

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


class RobotLoop(ControlLoop):
    def __init__(self, node: PlantNode) -> None:
        assert isinstance(node.plant, Unicycle)
        clock = StateClock(trust_stamps=node.settings['lockstep'])
        self._regulator = node.plant.controller()
        self._poses, self._commands = PoseInput(node, clock), CommandOutput(node)
        self._path = PathOutput(node)
        self._frame: str | None = None
        self._skew: float | None = None
        super().__init__(node, self._regulator, self._poses, self._commands, clock)
        self._goals = self._subscribe_to_goals()

    def _answer(self, sample: Sample) -> None:
        if self._poses.frame != self._frame:
            self._on_frame(self._poses.frame)
        if self._commands.overruled and self._regulator.report.status == ARRIVED:
            self._drop(
                Cause.TAKEN_OVER.because(f'another node has taken over {self._commands.topic}')
            )
        super()._answer(sample)
        if sample.stamp and self._skew is None and not self._lockstep:
            self._skew = (sample.stamp - self._node.get_clock().now().nanoseconds) / 1e9

    def _on_frame(self, frame: str | None) -> None:
        before, self._frame, goal = self._frame, frame, self._regulator.goal
        if before is None:
            cause, problem = Cause.GOAL_FRAME, frame_problem(goal.frame if goal else '', frame)
        else:
            cause, problem = Cause.POSE_FRAME, f'the frame of the pose changed to {frame!r}'
        if problem:
            self._reporter.warn('goal', f'goal refused: {problem}')
            self._drop(cause.because(f'{problem}; send a new goal'))

    def _drop(self, report: Report) -> None:
        self._regulator.drop(report)
        self._commands.stop()
        self._reporter.event('cancel', self._report)

    def _subscribe_to_goals(self) -> Any:
        return self._node.create_subscription(PoseStamped, 'goal_pose', self._on_goal, 1, raw=True)

    def _on_recovery(self, outage: float) -> None:
        # DDS would still deliver a goal sent into the outage, but not to a new subscription.
        if outage > self._node.settings['resume_timeout']:
            self._node.destroy_subscription(self._goals)
            self._goals = self._subscribe_to_goals()

    def _on_goal(self, data: bytes) -> None:
        try:
            target, frame = read_goal(data, self._frame)
            self._regulator.offer_goal(target, frame)
        except ParameterError as error:
            self._reporter.warn('goal', f'goal refused: {error}')
        else:
            self._record_change({'goal': target})

    def _record_change(self, changes: dict[str, Any]) -> None:
        if 'goal' in changes:
            self._reporter.warn('goal', None)
        super()._record_change(changes)

    def _do_chores(self) -> None:
        status = self._regulator.report.status
        self._commands.find_base()
        if status != ACTIVE:
            self._commands.repeat_stop()
        # Holding the position must not fight someone else who drives the robot away.
        self._commands.overhear(status == ARRIVED)
        if self._skew is not None:
            self._check_skew(self._skew)
            self._skew = None
        if self._path.wanted:
            path = self._regulator.predicted_path()
            self._path.publish(path, self._frame or '', self._reporter.last.stamp)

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
