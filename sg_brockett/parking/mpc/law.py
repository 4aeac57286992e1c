"""The law ``min_time``: time-optimal nonlinear MPC, by real-time iteration.

Q is the value function: the time that this base still needs. Newton's method runs in ``prepare``,
for the state that the last command is expected to lead to. ``decide`` then only corrects the start
of that trajectory for how the true state differs. docs/theory.md has the formulas.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import ORIGIN, STOP, Pose, Twist, drive, separation, wrap
from sg_brockett.parking.goals.goal import NO_FINAL_APPROACH, FinalApproach
from sg_brockett.parking.law import Decision, ParkingLaw, Situation
from sg_brockett.parking.mpc.deadband import Deadband
from sg_brockett.parking.mpc.iteration import Mpc
from sg_brockett.parking.mpc.open_floor import OpenFloor
from sg_brockett.parking.mpc.solution import Solution
from sg_brockett.parking.mpc.subgoal_source import SubgoalSource
from sg_brockett.parking.mpc.tuning import MPC


class MinTimeLaw(ParkingLaw):
    """Each method begins with ``prepare``, so it makes no difference whether the caller has."""

    def __init__(
        self,
        limits: Limits,
        approach: FinalApproach = NO_FINAL_APPROACH,
        subgoals: Callable[[Mpc], SubgoalSource] = OpenFloor,
    ) -> None:
        super().__init__(limits)
        self._mpc = Mpc(limits)
        self._usual_approach = approach
        self._subgoals = subgoals(self._mpc)
        self._answered: tuple[Situation, Twist] | None = None
        self._scheduled_goal = ORIGIN
        self.start_goal(None)
        self.restart()

    def decide(self, situation: Situation) -> Decision:
        self.prepare()
        mpc, subgoals = self._mpc, self._subgoals
        if not separation(situation.goal, self._scheduled_goal).within(MPC.goal_at_rest):
            self._scheduled_goal = situation.goal
            mpc.back_off.reschedule()  # a goal that runs away is no fault of the base
        if not (subgoals.review(situation) and self._is_on_course(situation.pose)):
            mpc.solution = None
            subgoals.plan(situation)
            self._linearise(situation.period)
        decision = self._follow(mpc.solution, situation) if mpc.solution else Decision(STOP, None)
        return subgoals.annotate(decision, situation)

    def prepare(self) -> None:
        if self._answered:
            situation = self._predict(*self._answered)
            self._answered = None
            self._subgoals.advance(situation)
            self._linearise(situation.period)

    def catch_up(self, situation: Situation, seconds: float) -> None:
        self.prepare()
        solution = self._mpc.solution
        if solution and situation.speed == STOP and seconds > solution.duration / 2:
            self._mpc.solution = None  # too little of it is left to start from
        elif solution:
            self._subgoals.catch_up(situation, seconds)
            self._linearise(situation.period)

    def _is_on_course(self, pose: Pose) -> bool:
        solution = self._mpc.solution
        return bool(
            solution and separation(pose, solution.problem.start.pose).within(MPC.off_course)
        )

    def _linearise(self, period: float) -> None:
        if self._mpc.solution:
            self._feedback = self._mpc.solution.feedback(period)

    def _follow(self, solution: Solution, situation: Situation) -> Decision:
        mpc = self._mpc
        limits = self.limits
        problem = solution.problem
        deviation, top = solution.deviation(situation.pose), problem.start.top
        pose = Pose(situation.pose.position, problem.start.pose.yaw + deviation.yaw)
        far = min(solution.time_left, abs(pose.position) / top.v + abs(wrap(pose.yaw)) / top.omega)
        v, omega = (
            deadband(share, acceleration * situation.period, far)
            for deadband, share, acceleration in zip(
                self._deadbands,
                self._feedback.command(deviation),
                problem.accelerations,
                strict=True,
            )
        )
        mpc.withheld = Twist(*(deadband.withheld for deadband in self._deadbands))
        v = (v if limits.allow_reverse else max(v, 0.0)) * limits.linear.top
        v = mpc.corridor.cap(v, situation) if mpc.corridor else v
        command = Twist(v, omega * limits.angular.top)
        self._answered = situation._replace(pose=pose), command
        revision = mpc.revision
        mpc.revision = 0.0
        return Decision(command, solution.time_left, revision, later=partial(self._later, solution))

    def _later(self, solution: Solution, seconds: float) -> Twist:
        (v, omega), limits = solution.speeds_after(seconds), self.limits
        v = v if limits.allow_reverse else max(v, 0.0)
        return Twist(v * limits.linear.top, omega * limits.angular.top)

    def _predict(self, situation: Situation, command: Twist) -> Situation:
        """One period on."""
        limits = self.limits
        period = situation.period
        before = situation.speed
        speed = limits.toward(before, command, period)
        travel = situation.gains.v * limits.linear.covered(before.v, speed.v, period)
        turn = situation.gains.omega * limits.angular.covered(before.omega, speed.omega, period)
        return situation._replace(pose=drive(situation.pose, travel, turn), speed=speed)

    def time_left(self, situation: Situation) -> float | None:
        self.prepare()
        solution = self._mpc.solution
        near = solution and self._is_on_course(situation.pose)
        return solution.time_left_from(situation.pose) if solution and near else None

    def path(self, situation: Situation) -> list[Pose]:
        self.prepare()
        if not (self._mpc.solution or situation.checker):
            self.decide(situation)
        if self._mpc.solution is None:
            return []
        positions, headings = self._mpc.solution.poses()
        poses = map(Pose, positions.tolist(), headings.tolist())
        return [*poses, *self._subgoals.beyond(situation), ORIGIN]

    def start_goal(self, approach: FinalApproach | None) -> None:
        self.prepare()
        mpc, approach = self._mpc, approach or self._usual_approach
        mpc.corridor, mpc.terminal_factor = None, 1.0
        mpc.back_off.reschedule()
        self._subgoals.start_goal(approach if approach.distance else None)

    def restart(self) -> None:
        self.prepare()
        mpc = self._mpc
        self._deadbands = (Deadband(), Deadband())
        mpc.solution, mpc.withheld, mpc.revision, mpc.since_search = None, STOP, 0.0, 0.0
        mpc.back_off.reschedule()
        self._subgoals.restart()

    def note_arrival(self) -> None:
        self.restart()
        self._mpc.back_off.sink()
        self._mpc.corridor = None
        self._mpc.terminal_factor = 1.0

    def note_slowed(self, speed: Twist) -> None:
        self._mpc.back_off.reschedule()
        if self._answered:
            self._answered = self._answered[0], speed

    def clear_back_off(self) -> None:
        self.prepare()
        self._mpc.back_off.level = 0
