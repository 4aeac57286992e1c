"""The numbers of the MPC, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread


class Tuning(NamedTuple):
    # ---- The cost of a trajectory ----
    # Weights of the barriers, and the share of the accelerations that is kept for later. Together
    # they cost about 3% of the time, and absorb about as large an error of the model.
    speed_barrier: float = 0.003
    acceleration_barrier: float = 0.016
    reserve: float = 0.03
    # Each level of back-off multiplies the acceleration barrier, and adds to the reserve.
    barrier_growth: float = 2.7
    reserve_growth: float = 0.06
    # Seconds, or a period if that is longer: no command is finer.
    shortest_duration: float = 0.04
    # Seconds, for ending at the edge of the region in which the robot stops.
    terminal_cost: float = 0.5
    # A sideways error costs as if that region were this much wider. The time to remove one grows as
    # its square root, so near the goal the law would otherwise shunt after noise.
    sideways_allowance: float = 2.0
    # Share of one period's braking that a terminal speed may be, for a second's cost.
    rest_speed: float = 0.3
    # The reserve is released over this first share of a trajectory.
    reserve_release: float = 0.2
    # Of each obstacle point's barrier, in seconds for each second: a corner is rounded with some
    # millimetres to spare. Within the edge, in metres, the barrier is a parabola.
    obstacle_weight: float = 0.03
    obstacle_edge: float = 0.001
    # The same for the barrier beyond the goal, which is as weak as those on the speeds.
    overshoot_weight: float = 0.003
    overshoot_edge: float = 0.002
    # Seconds of cost for each second in which the dock is far out of view.
    view_weight: float = 1.0
    # Share of the half angle from which it costs, as the marker has a width.
    view_share: float = 0.75
    # Radians beyond that in which half of that cost is reached.
    view_fade: float = 0.5
    # Metres; the bearing of a nearer dock means nothing.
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
    # Newton steps in which a trajectory takes up a new level of back-off.
    back_off_steps: int = 4
    # A pose this far from the one expected is beyond a linear correction, and needs a new search.
    off_course: Spread = Spread(0.1, 0.3)
    # A goal that has moved less is no excuse for Q to be late.
    goal_at_rest: Spread = Spread(0.001, 0.002)
    # The horizon is these seconds at top speed, and the time to speed up, brake and turn round.
    # From this many horizons on, a goal counts as far again.
    horizon: int = 20
    horizon_hysteresis: float = 1.3
    # Seconds until the next search: while the trajectory is in trouble, and else at first. The
    # latter doubles after each search, as a better kind of manoeuvre hardly ever turns up late.
    troubled_search_interval: float = 0.3
    first_search_interval: float = 0.6

    # ---- Back-off ----
    # Enough for a base that has a fifth of the acceleration that it was told.
    back_off_levels: int = 4
    # Q may fail to fall by this share of each second, and be these seconds late on top: a sound
    # base with noisy poses stays within that.
    schedule_grace: float = 0.25
    schedule_slack: float = 0.3

    # ---- Deadband ----
    # Share of the top speed; pose noise moves the command by less.
    deadband: float = 0.025
    # Seconds from the goal; nearer, every correction counts.
    deadband_from: float = 0.5
    deadband_in_full: float = 1.5
    # Share of the acceleration limit from which a change is no answer to noise.
    deliberate_change: float = 0.3
    # Share of one period's change of speed within which a command is the top one.
    top_speed_snap: float = 0.3

    # ---- The final approach ----
    # The robot is in the corridor once it is within these radians of its heading, and this share of
    # its length or else the position tolerance of its line; and until it is twice as far.
    corridor_yaw: float = 0.05
    corridor_width: float = 0.03
    # Metres by which the entry lies before the corridor, to settle in.
    runway: float = 0.03
    # Share of the base's braking that is counted on from the entry.
    entry_braking: float = 0.7
    # Tolerances beyond the goal: of the barrier, and by which the base must be able to stop.
    overshoot_at: float = 0.6
    stop_by: float = 0.2
    # It may be this much faster, or brake this much worse, than is known.
    stopping_factor: float = 1.3

    # ---- Initial guesses ----
    # Times the time of turning, driving and turning, so that a guess keeps the limits.
    guess_slowness: float = 1.5
    # A base that has to stop needs about twice as long again to come back.
    guess_brakings: int = 3
    # Share of the driving that each turn reaches into.
    turn_overlap: float = 0.3
    # Radians.
    widest_shunt: float = 1.2
    least_shunt: float = 0.3
    # Share of the top speeds; a guess has to lie inside the limits.
    fastest_guess: float = 0.97

    # ---- The solver ----
    # A search starts on a problem this much softer, and hardens it by this factor at each step.
    first_softness: int = 30
    hardening: float = 0.72
    # It ends once the quickest trajectory has converged: this many steps after the problem is hard
    # at the soonest, and after this many in all at the latest.
    hard_steps: int = 3
    most_search_steps: int = 30
    # Seconds; also the lead by which a new trajectory must beat the present one.
    converged: float = 0.02
    # Seconds; a trajectory that misses by more is still being mended, and Q is not known.
    most_terminal_cost: float = 5.0
    # Seconds for each metre by which a trajectory breaks into a clearance, when they are compared.
    intrusion_cost: int = 200
    # Newton steps that fit the trajectory which was chosen to the unsoftened problem.
    refining_steps: int = 2
    # Times the least duration, so that a shifted trajectory stays inside that limit.
    shortest_share: float = 1.05
    # Shares of a slack, and of a multiplier, that a step may take.
    to_the_boundary: float = 0.9
    to_zero: float = 0.99
    # The most that a step may change a heading, in radians, and the duration, as a share. Beyond
    # them the linear model is poor.
    trust_turn: float = 0.5
    trust_duration: float = 0.35
    # Metres that it may move a checkpoint beyond its slack, so as not to leap an obstacle.
    trust_shift: float = 0.06
    # Shares of a limit's range that stand in for the slack of one that is broken.
    fresh_slack: float = 0.003
    kept_slack: float = 0.02


MPC = Tuning()
