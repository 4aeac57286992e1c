"""The numbers of the path planner and its subgoals, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # ---- Subgoals ----
    # The horizon is these seconds of the path, and this many times the base's time to gain speed:
    # the knots of a longer trajectory lie too far apart.
    horizon: float = 4.0
    horizon_ramps: float = 2.0
    # The subgoal moves on when this share of the horizon is left, so the robot need not brake for
    # it.
    move_on: float = 0.75
    # When a path is cut further on, another is sought from this share of the horizon ahead.
    fork: float = 0.2
    # The horizon changes by these factors after a failure and a success, down to this share.
    shrink: float = 0.6
    regrow: float = 1.3
    shortest_horizon: float = 0.06
    # Attempts to move the subgoal or to mend the trajectory are these seconds apart, as each is a
    # search.
    retry_interval: float = 0.25
    # There is one Newton step for so many seconds of the last stretch, as obstacles make it costly.
    step_interval: float = 0.07
    # A guess is this much slower than its path, to keep the limits. Being good, it starts less
    # soft.
    guess_slowness: float = 1.15
    first_softness: int = 8
    # At the whole horizon, it costs a second to end these metres from a subgoal.
    subgoal_tolerance: float = 0.02
    # A trajectory is taken within the first metres of its subgoal, and given up beyond the second.
    good_miss: float = 0.03
    lost_miss: float = 0.08
    # It is taken and given up by these shares of the clearance that it breaks into.
    good_intrusion: float = 0.2
    lost_intrusion: float = 0.5
    # With less slack than these metres, Q may be late because of an obstacle and not of the base.
    pressed: float = 0.015
    # Only a robot slower than these m/s has the time to try every kind of shunt.
    crawl: float = 0.03

    # ---- The planner ----
    # A search may work for this share of each period.
    duty: float = 0.7
    # The best trajectory with no obstacles takes these seconds of work.
    direct_work: float = 0.01
    # After a search has failed, the next waits for this many times its work, and these seconds. It
    # starts at once, though, if an obstacle point has gone: none is left within these metres of it.
    rest_factor: float = 6.0
    least_rest: float = 0.5
    gone: float = 0.1
    # The tested poses of a path are so many radii apart.
    pose_spacing: float = 0.1
    most_poses: int = 600
    # A robot that is within the first radii of its goal, and has found no way there, drives out by
    # the second and in again. It may turn back this many poses before the end.
    beside: float = 0.25
    run_up: float = 2.5
    via_poses: int = 2
    # A path still serves a goal that has moved so little.
    same_goal: PositionYaw = PositionYaw(0.1, 0.2)
    # A robot is stuck if its commands have not moved it these metres in these seconds and
    # reactions.
    stuck_motion: float = 0.02
    stuck_time: float = 1.0
    stuck_reactions: int = 4
    # A path is cut from these metres of overlap on, and a trajectory can bend round less.
    cut_depth: float = 0.01
    # Growing both trees once, and a pass over one cell of the costmap, take these seconds.
    round_work: float = 0.002
    cell_work: float = 2e-7
    # After so many rounds, about 2.5 s of work, there is taken to be no path.
    most_rounds: int = 1200
    # A tree that cannot get out is grown again with steps so much finer.
    refinements: tuple[int, ...] = (1, 2, 4)
    # This share of the rounds to the first path is spent on a better one.
    extra_rounds: float = 0.3
    # Among obstacles a base reaches about the speeds that it can gain and lose in these metres and
    # radians.
    usual_straight: float = 1.5
    usual_turn: float = 1.5

    # ---- Looking ----
    # A second of driving counts so many times if the scanner does not see that way.
    blind_cost: float = 4.0
    # A trajectory is checked for unseen space at so many poses, so many seconds apart.
    look_steps: int = 16
    look_step: float = 0.2
    # Any look costs these seconds, for stopping and planning again.
    look_overhead: float = 1.5
    # A look aims so much further than it has to go.
    look_margin: PositionYaw = PositionYaw(0.02, 0.1)
    # A silence that stays in the room has shown that within a turn of these radians.
    failed_test: float = 0.3
    # Run-ups of these many radii are tried.
    run_ups: tuple[float, ...] = (0.4, 0.7, 1.0, 1.4)
    # The robot moves at most so far to check the mounting of its scanner.
    mount_check: PositionYaw = PositionYaw(0.3, 1.5)
    # The places of so many looks are remembered.
    most_looks: int = 20

    # ---- The costmap ----
    # A path may leave the box round its two ends by these metres.
    detour: float = 3.5
    # The coarse grid has at most so many cells, so a larger area gets larger ones.
    most_coarse_cells: int = 40_000
    # The footprint's inner radius spans so many coarse cells, and its outer one so many fine ones.
    coarse_cells: float = 2.5
    fine_cells: int = 16
    most_fine_cells: int = 1_000_000
    # The coarse grid lets the robot's inner disc through every gap that might fit, so that no path
    # on it means none at all. Where the disc does not surely fit, each metre counts for this many.
    narrow_cost: float = 8.0
    # Where the robot cannot turn on the spot, a metre counts for up to this many.
    tight_cost: float = 1.5

    # ---- Hybrid A* ----
    # Each level doubles the step; the first is this share of the radius.
    levels: int = 6
    finest_step: float = 1 / 48
    # No part of the robot may move further in a step than this many times its distance from the
    # obstacles before it, so that it leaps nothing.
    stride: float = 1.8
    # A cell is this share of a step, so that a step always leaves it.
    cell_share: float = 0.7
    # So many poses are expanded at a time.
    beam_width: int = 48
    # The estimate of the time left has this weight.
    heuristic_weight: float = 1.5
    # With less than this share of the radius as slack, time counts more.
    ample_slack: float = 0.25
    cramped_cost: float = 1.0
    # A change of direction costs these seconds beyond braking, as it needs knots of a trajectory.
    cusp_cost: float = 0.3
    # A change of the turn rate loses this share of its ramp.
    steering_cost: float = 0.15


PLANNING = Tuning()
