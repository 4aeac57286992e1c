"""The numbers of the checks on poses, arrival and progress, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread, Twist


class Tuning(NamedTuple):
    # ---- Arrival ----
    # Deviations of the pose noise; aiming finer would never end.
    finest_aim: float = 1.5
    # The uncertainty of the target may take this share of the tolerances.
    most_goal_share: float = 0.65
    # Seconds for which it waits at the target for more sightings.
    wait_before_retry: float = 0.6
    wait_before_failure: float = 3.0
    # Stops after which a second look has sent the robot on, before it gives up.
    most_misses: int = 3
    # More than the usual three, as the noise itself is only estimated.
    arrival_sigmas: float = 4.0
    # Seconds of poses that are averaged: about as long as a user will wait.
    arrival_window: float = 1.5
    # Poses in that window, however slow or fast they come.
    fewest_poses: int = 15
    most_poses: int = 150
    # Poses whose mean shows where a base that is still settling has got to.
    last_poses: int = 4
    # Seconds after arrival in which the base may still be settling.
    creep_time: float = 2.0
    # Times the tolerance; a smaller push would have the robot shuffle for ever.
    pushed_out: float = 1.5
    # Times the tolerance; from there, moving again is quicker than averaging on.
    hopeless: float = 0.8
    # Times the tolerance; a target that moves less is not worth a second look.
    no_move: float = 0.05
    # A delay beyond the one told may be motor lag, which outlasts its mean by this.
    lag_wait: float = 1.5
    # Even then it may creep on, by this share of the tolerance for each second of lag and at most
    # this; that fades with this many times the lag.
    lag_creep: float = 2.0
    most_lag_creep: float = 0.3
    lag_fade: float = 3.0
    # Seconds; a base settles no faster because its poses come faster.
    shortest_period: float = 0.04

    # ---- The screening of poses ----
    # Radians; as max_pose_jump is for the position.
    max_yaw_jump: float = 1.0
    # Times the top speed; a base may run faster than it is told.
    overspeed: float = 1.5
    # Seconds for which a base may move on after the poses have stopped.
    coasting_time: float = 1.0
    # A step beyond these, and this many deviations of the noise, waits for the next pose to confirm
    # it.
    unlikely_step: Spread = Spread(0.05, 0.15)
    unlikely_sigmas: int = 8
    # Poses in a row that make a jump; one or two are outliers.
    jump_poses: int = 3
    # Poses with one and the same time that are still answered.
    most_same_times: int = 3
    # Intervals in a row; one alone may be a hiccup.
    rate_evidence: int = 2
    # Usual intervals for which a new measurement is waited for.
    rate_slack: float = 1.5

    # ---- Stalls ----
    # Seconds; in less, an untold delay would look the same.
    stall_window: float = 1.0
    # Share of the top speed; stiction may swallow smaller commands.
    least_asked: float = 0.25
    # Share of the commanded motion; a base on a slippery floor still does more.
    least_moved: float = 0.12
    # Share of a commanded turn that counts as all of it, for skid-steer bases.
    skid_share: float = 0.5
    # Times the commanded travel; more is not the commands' doing.
    coasting_share: float = 1.5
    # The same for one axis alone, which may be far weaker than the other.
    dead_axis: float = 0.03
    # And it gets this many windows.
    dead_windows: int = 2

    # ---- Wrong signs and offsets ----
    # Seconds of commands, beyond the delay told, before a sign is judged. Until then the base may
    # still be obeying whoever drove it before.
    least_evidence: float = 0.6
    # Share of the motion that a fit must account for to be believed.
    explained: float = 0.75
    # And by this much more than the right sign does: a shunt seen late looks reversed.
    lead: float = 0.4
    # A gain below this is a wrong sign, not a base that hardly answers.
    reversed_gain: float = -0.25
    # And one below this is motion that the small commands did not cause.
    wildest_gain: float = -1.8
    # Turn gain; a skid-steer base on a gripping floor still has 0.1.
    weakest_turn_gain: float = 0.08
    # A base that gains on its command by this much is braking, however weakly.
    braking_gain: float = 0.02
    # The wrong motion must be this many deviations of the noise, and this much besides.
    motion_sigmas: int = 10
    least_motion: Spread = Spread(0.012, 0.035)
    # Metres that a skid-steer base may creep the wrong way for each radian that it skids.
    skid_creep: float = 0.15
    # While it drives one arc, a reversed base moves as a sound one would with its sensor far to the
    # side. After this many seconds, a gain this near to -1 is taken for the sign.
    one_arc_time: float = 1.3
    near_minus_one: float = 0.45
    # If the goal fails, an offset is named from these on; to the side, where less is sure, from
    # this.
    notable_offset: Spread = Spread(0.05, 0.1)
    far_aside: float = 0.1

    # ---- Progress ----
    # Q has made progress once it is under this share of its best value, or this many seconds under
    # it.
    progress_share: float = 0.95
    progress_seconds: float = 0.2
    # Chasing a target that jumps about can set a robot far back. So it is also progress if Q falls
    # by these seconds from its peak; but only once, until Q is as far under its old best.
    recovery: float = 3.0
    # Far from the goal, a small change of a learnt gain outweighs many seconds of driving in Q. So
    # it is progress as well to get these metres nearer than ever before.
    progress_metres: float = 0.3
    # The patience is a whole turn on the spot, plus these: a base that overshoots needs them all.
    patience: int = 3
    patience_ramps: int = 3
    patience_reactions: int = 20
    # Whatever has excused its rises, Q has to reach a new low within this many times the patience
    # and its own highest value: time for a detour that fails, and for another.
    rounds: float = 2.0
    # Each pause counts toward that for up to these seconds, so stop and go does not stretch it.
    counted_pause: float = 1.0
    # The retreat is a turning circle and twice the braking distance, plus these metres for
    # corrections of the pose, and these seconds at top speed for a base that brakes far worse than
    # it was told.
    retreat_metres: float = 0.3
    retreat_seconds: float = 2.0
    # Seconds of driving after which a blockage is over.
    blockage_over: float = 1.0


class MotionTuning(NamedTuple):
    # ---- The band within which a sensor takes the robot to stand ----
    # The poses have at least this band, or so many deviations of their noise.
    wheel_band: Spread = Spread(0.005, 0.01)
    wheel_sigmas: float = 4.5
    # The sightings of a dock have these metres, or so many deviations over so many sightings.
    dock_band: float = 0.003
    dock_sigmas: float = 3.5
    noise_sightings: int = 15
    # A match of two scans has so many of its deviations, which are generous for a robot at rest.
    scan_sigmas: float = 2.0

    # ---- Pushes ----
    # The wheels stall if they make less than this share of the commanded motion. The robot is held
    # if it is seen to make less than this one, which leaves room for wheels that slip badly.
    stalled_share: float = 0.3
    held_share: float = 0.18
    # A motion of so many bands is clearly seen.
    clear_push: float = 2.0
    # A base may answer these seconds later than is known, and a picture may be stamped so much too
    # late. So many steps of that are tried.
    late_base: float = 0.4
    late_pictures: float = 1.0
    shifts: int = 4
    # The check looks back these seconds, and a robot is at rest after these.
    memory: float = 2.5
    rest: float = 0.6
    # Until it has turned, a base may be a skid-steer one with this gain.
    first_turn_gain: float = 0.2
    # A turn of a radian counts as a motion of these metres.
    radius: float = 0.25
    # The odometry is frozen if the robot is still seen to move after a push of these metres. A
    # stall waits these seconds at most for a sensor to tell.
    frozen_push: float = 0.03
    wait_for_sight: float = 1.2
    # A robot gives up after pushing for these seconds. In less, a base that turns round slowly
    # would seem to be held as it passes through rest.
    longest_push: float = 0.8

    # ---- Scans ----
    # Two scans are matched across a push of these metres. If they bear the wheels out to half of
    # that, those are trusted for these seconds, which is longer than the calibration pauses.
    scan_push: float = 0.03
    wheels_trusted: float = 0.75

    # ---- Skids ----
    # A match counts if a speed has changed by so much during it or just before.
    hard_change: Twist = Twist(0.1, 0.3)
    # The true motion over that of the wheels is tried from the first to the second, in such steps.
    wheel_scales: tuple[float, float, float] = (0.7, 1.16, 0.03)
    # These metres are the deviation of the scanner's place, which need not be known yet.
    skid_lever: float = 0.05
    # The wheels skid from this much evidence, which takes three matches at least.
    skid_evidence: float = 6.5
    # The accelerations are then cut to this share, and to these at most, which suit a TurtleBot3.
    gentle_share: float = 0.5
    gentle: Twist = Twist(0.4, 0.8)


SUPERVISION = Tuning()
MOTION = MotionTuning()
