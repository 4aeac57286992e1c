"""The numbers of the checks on poses, arrival and progress, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class SupervisionTuning(NamedTuple):
    # ---- Poses that are overdue ----
    # A command that is let stand does so for these seconds more: until the next look, if late.
    watch_interval: float = 0.08

    # ---- Arrival ----
    # The robot aims no finer than so many deviations of the pose noise, or it would never stop.
    finest_aim: float = 1.5
    # The uncertainty of the target may take this share of the tolerances.
    most_goal_share: float = 0.65
    # At its target the robot waits these seconds for more sightings.
    wait_before_retry: float = 0.6
    wait_before_failure: float = 3.0
    # It gives up once a second look has sent it on from so many stops.
    most_misses: int = 3
    # Arrival allows for more than the usual three deviations, as the noise is only estimated.
    arrival_sigmas: float = 4.0
    # Poses are averaged over these seconds, which is about as long as a user will wait.
    arrival_window: float = 1.5
    # The count of poses that are averaged lies within these, however slowly or fast they come.
    fewest_poses: int = 15
    most_poses: int = 150
    # The mean of so many poses shows where a base that is still settling has got to.
    last_poses: int = 4
    # A base may still be settling for these seconds after its arrival.
    creep_time: float = 2.0
    # A parked robot moves again from so many tolerances off. From less it would shuffle for ever.
    pushed_out: float = 1.5
    # From this share of the tolerance on, to move again is quicker than to average on.
    hopeless: float = 0.8
    # A target that moves by less than this share of the tolerance is not worth a second look.
    no_move: float = 0.05
    # A delay beyond the one told may be motor lag, which lasts so many times its mean.
    lag_wait: float = 1.5
    # A lagging base may creep on by this share of the tolerance for each second of lag, and by the
    # second share at most. The creep fades within so many times the lag.
    lag_creep: float = 2.0
    most_lag_creep: float = 0.3
    lag_fade: float = 3.0
    # A base takes these seconds to settle, however fast its poses come.
    shortest_period: float = 0.04

    # ---- The screening of poses ----
    # A step of these radians is a jump of the yaw, as one of max_pose_jump is of the position.
    max_yaw_jump: float = 1.0
    # A base may run at so many times the top speed that it is told.
    overspeed: float = 1.5
    # A base may move on for these seconds after the poses have stopped.
    coasting_time: float = 1.0
    # A step beyond these, and so many deviations of the noise, waits for the next pose to confirm
    # it.
    unlikely_step: PositionYaw = PositionYaw(0.05, 0.15)
    unlikely_sigmas: int = 8
    # So many poses in a row make a jump, and fewer are outliers.
    jump_poses: int = 3
    # So many poses with one and the same time are still answered.
    most_same_times: int = 3
    # It takes so many intervals in a row to show a rate, as one alone may be a hiccup.
    rate_evidence: int = 2
    # A new measurement is awaited for so many usual intervals.
    rate_slack: float = 1.5

    # ---- Progress ----
    # Q has made progress once it is under this share of its best value, or these seconds under it.
    progress_share: float = 0.95
    progress_seconds: float = 0.2
    # Chasing a target that jumps about can set a robot far back. So it is also progress if Q falls
    # by these seconds from its peak; but only once, until Q is as far under its old best.
    recovery: float = 3.0
    # Far from the goal, a small change of a learnt gain outweighs many seconds of driving in Q. So
    # it is progress as well to get these metres nearer than ever before.
    progress_metres: float = 0.3
    # The patience is a whole turn on the spot, plus these seconds, speed ramps and reaction times.
    # A base that overshoots needs them all.
    patience: int = 3
    patience_ramps: int = 3
    patience_reactions: int = 20
    # Whatever has excused its rises, Q has to reach a new low within this many times the patience
    # and its own highest value. That is time for a detour that fails, and for another.
    rounds: float = 2.0
    # Each pause counts toward that for up to these seconds, so stop and go does not stretch it.
    counted_pause: float = 1.0
    # The retreat is a turning circle and twice the braking distance, plus these metres for
    # corrections of the pose, and these seconds at top speed for a base that brakes far worse than
    # it was told.
    retreat_metres: float = 0.3
    retreat_seconds: float = 2.0
    # A blockage is over after these seconds of driving.
    blockage_over: float = 1.0


SUPERVISION = SupervisionTuning()
