"""The numbers of the MPC, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # ---- The cost of a trajectory ----
    # The barriers have these weights, and this share of the accelerations is kept for later.
    # Together they cost about 3% of the time, and absorb about as large an error of the model.
    speed_barrier: float = 0.003
    acceleration_barrier: float = 0.016
    reserve: float = 0.03
    # Each level of back-off multiplies the acceleration barrier, and adds to the reserve.
    barrier_growth: float = 2.7
    reserve_growth: float = 0.06
    # A trajectory lasts these seconds at least, or a period if that is longer.
    shortest_duration: float = 0.04
    # It costs these seconds to end at the edge of the region in which the robot stops.
    terminal_cost: float = 0.5
    # A sideways error costs as if that region were this much wider. The time to remove one grows as
    # its square root, so near the goal the law would otherwise shunt after noise.
    sideways_allowance: float = 2.0
    # It costs a second to end at a speed of this share of one period's braking.
    rest_speed: float = 0.3
    # The reserve is released over this first share of a trajectory.
    reserve_release: float = 0.2
    # An obstacle point's barrier has this weight, so a corner is rounded with some millimetres to
    # spare. Within these metres the barrier is a parabola.
    obstacle_weight: float = 0.03
    obstacle_edge: float = 0.001
    # The barrier beyond the goal is as weak as those on the speeds, and is a parabola within these
    # metres.
    overshoot_weight: float = 0.003
    overshoot_edge: float = 0.002
    # Each second in which the dock is far out of view costs these seconds.
    view_weight: float = 1.0
    # That cost begins at this share of half the view, as the marker has a width.
    view_share: float = 0.75
    # The cost of a dock out of view reaches its half within these radians.
    view_fade: float = 0.5
    # The bearing of a dock within these metres means nothing.
    view_nearest: float = 0.1

    # ---- The real-time iteration ----
    # The terminal weight grows so when the best trajectory still ends outside the tolerances.
    terminal_growth: int = 4
    most_terminal_factor: int = 256
    # One Newton step a pose keeps up, unless poses are more than this many seconds apart and fewer
    # than this many of them are left. Then each such time gets a step, up to this many.
    step_interval: float = 0.03
    few_periods: int = 60
    most_steps_a_pose: int = 8
    # A trajectory takes up a new level of back-off in so many Newton steps.
    back_off_steps: int = 4
    # A pose this far from the one expected is beyond a linear correction, and needs a new search.
    off_course: PositionYaw = PositionYaw(0.1, 0.3)
    # A goal that has moved less is no excuse for Q to be late.
    goal_at_rest: PositionYaw = PositionYaw(0.001, 0.002)
    # The horizon is these seconds at top speed, and the time to speed up, brake and turn round.
    # From this many horizons on, a goal counts as far again.
    horizon: int = 20
    horizon_hysteresis: float = 1.3
    # The next search comes after the first seconds while the trajectory is in trouble, and else
    # after the second. Those double after each search, as a better kind of manoeuvre hardly ever
    # turns up late.
    troubled_search_interval: float = 0.3
    first_search_interval: float = 0.6

    # ---- Back-off ----
    # So many levels are enough for a base with a fifth of the acceleration that it was told.
    back_off_levels: int = 4
    # Q may fail to fall by this share of each second, and be these seconds late on top: a sound
    # base with noisy poses stays within that.
    schedule_grace: float = 0.25
    schedule_slack: float = 0.3

    # ---- Deadband ----
    # Pose noise moves a command by less than this share of the top speed.
    deadband: float = 0.025
    # The deadband grows between these seconds from the goal. Nearer, every correction counts.
    deadband_from: float = 0.5
    deadband_in_full: float = 1.5
    # From this share of the acceleration limit on, a change is no answer to noise.
    deliberate_change: float = 0.3
    # Within this share of one period's change of speed, a command is the top speed.
    top_speed_snap: float = 0.3

    # ---- The final approach ----
    # The robot is in the corridor once it is within these radians of its heading, and this share of
    # its length or else the position tolerance of its line; and until it is twice as far.
    corridor_yaw: float = 0.05
    corridor_width: float = 0.03
    # The entry lies these metres before the corridor, so that the robot can settle.
    runway: float = 0.03
    # From the entry on, this share of the base's braking is counted on.
    entry_braking: float = 0.7
    # The barrier lies so many tolerances beyond the goal, and the base has to be able to stop
    # within the second number of them.
    overshoot_at: float = 0.6
    stop_by: float = 0.2
    # A base may be so many times as fast as is known, or brake so much worse.
    stopping_factor: float = 1.3

    # ---- Initial guesses ----
    # A guess takes so many times as long as turning, driving and turning, to keep the limits.
    guess_slowness: float = 1.5
    # A base that has to stop needs about twice as long again to come back.
    guess_brakings: int = 3
    # Each turn reaches into this share of the driving.
    turn_overlap: float = 0.3
    # A shunt turns by an angle between these radians.
    widest_shunt: float = 1.2
    least_shunt: float = 0.3
    # A guess keeps to this share of the top speeds, as it has to lie inside the limits.
    fastest_guess: float = 0.97

    # ---- The solver ----
    # A search starts on a problem this much softer, and hardens it by this factor at each step.
    first_softness: int = 30
    hardening: float = 0.72
    # It ends once the quickest trajectory has converged: this many steps after the problem is hard
    # at the soonest, and after this many in all at the latest.
    hard_steps: int = 3
    most_search_steps: int = 30
    # A trajectory has converged within these seconds, and a new one has to win by as many.
    converged: float = 0.02
    # A trajectory whose miss costs more seconds is still being mended, and Q is not known.
    most_terminal_cost: float = 5.0
    # In a comparison, each metre by which a trajectory breaks a clearance costs these seconds.
    intrusion_cost: int = 200
    # So many Newton steps fit the chosen trajectory to the unsoftened problem.
    refining_steps: int = 2
    # A shifted trajectory lasts so many times the least duration, to stay inside that limit.
    shortest_share: float = 1.05
    # A step may take these shares of a slack and of a multiplier.
    to_the_boundary: float = 0.9
    to_zero: float = 0.99
    # A step may change a heading by these radians, and the duration by this share. Beyond them the
    # linear model is poor.
    trust_turn: float = 0.5
    trust_duration: float = 0.35
    # A step may move a checkpoint by these metres beyond its slack, and so leaps no obstacle.
    trust_shift: float = 0.06
    # These shares of a limit's range stand in for its slack if it is broken.
    fresh_slack: float = 0.003
    kept_slack: float = 0.02


MPC = Tuning()
