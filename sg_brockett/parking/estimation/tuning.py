"""The numbers of the estimator, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw, Twist


class Tuning(NamedTuple):
    # ---- The pose filter, and surprises ----
    # A misfit is summed over these seconds, which hold a few poses and soon forget a stop.
    misfit_memory: float = 0.15
    # A misfit counts from this many deviations of the noise, plus this share of the tolerance.
    misfit_sigmas: int = 3
    misfit_share: float = 0.25
    # A smaller misfit, from this many deviations on, may go on to this many times its size.
    creep_sigmas: float = 1.5
    creep_factor: float = 2.5
    # A base that surprised us may be moving for this many seconds yet; for less, in proportion, if
    # its misfit was under this many times that which counts.
    surprise_time: float = 0.5
    bad_surprise: int = 4
    # Motion under this share of the top speed mostly answers noise, and teaches a false delay.
    clear_motion: float = 0.1
    # The pose filter's time constant is this many seconds times (noise / tolerance)^2, which leaves
    # noise of a tenth of the tolerance at 20 Hz; but no longer than the model can be trusted.
    smoothing: int = 4
    most_smoothing: float = 0.25
    # A step counts for at most so many periods, as a late pose allows no larger change of speed.
    longest_step: int = 2
    # The delay may be wrong by this share.
    delay_error: float = 0.3
    # Commands are kept for these seconds, which is more than any delay and any period together.
    command_memory: float = 4.0
    # Poses are kept for these seconds, which is more than any sensor is late.
    pose_memory: float = 10.0
    # A robot that has moved by more while its poses were missing could have been anywhere between.
    unseen_motion: PositionYaw = PositionYaw(0.01, 0.02)
    # A speed is taken from the poses of these seconds, if they differ by so many deviations.
    speed_span: float = 0.16
    speed_sigmas: float = 4.0
    # A long wait between two commands is expected to come again for these seconds.
    pause_memory: float = 3.0
    # The next pause between two commands may be this many times the longest of late.
    pause_factor: float = 2.0
    # Planning may delay the next command by these seconds.
    planning_delay: float = 0.03

    # ---- Pose noise ----
    # The noise is estimated after so many poses, the fewest whose median means something.
    noise_batch: int = 5
    # The median of so many poses is good to about a fifth.
    noise_window: int = 41
    # This share of the noise along the heading counts, so only where it is clearly the larger.
    along_share: float = 0.5

    # ---- Gains and delay ----
    # A real base's gains, and its delay in seconds, have this variance about what it is told.
    prior_variance: float = 0.2**2
    # The model leaves so many rad^2 of turning, and m^2 of driving, unexplained in each second.
    turn_variance: float = 2e-4
    travel_variance: float = 3e-5
    # This share of the prior is regained in each metre or radian, as floors and loads change.
    forgetting: float = 0.005
    # This share is regained in each second for which the model is wrong, as a link's delay changes.
    unlearning: float = 0.1
    # A base that runs faster than it is told does not show that while it gains speed at its limit.
    # It may do so by this share, until it has driven about these metres without gaining speed.
    hidden_gain: float = 0.25
    revealing_distance: float = 0.2
    # An error of more deviations is a slip or a relocalisation, and not the nature of the base.
    slip_sigmas: int = 3
    # Whatever the robot runs into, what is learnt stays within these.
    least_gains: Twist = Twist(0.5, 0.1)
    most_gain: float = 1.5
    most_untold_delay: float = 0.3

    # ---- The fit of the response ----
    # Within these seconds the motion stands out from the noise.
    fit_interval: float = 0.14
    # These seconds are added to the told delay in turn, as it may be far too long or too short.
    extra_delays: tuple[float, ...] = (-0.4, -0.25, -0.12, -0.05, 0.0, 0.05, 0.12, 0.2, 0.3, 0.45)
    # A fit may be wrong by these shares of the motion, however well it seems to fit. Errors of the
    # model are not independent from one interval to the next, as least squares assumes.
    along_error: float = 0.05
    across_error: float = 0.02
    # A fit is believed with a speed gain that is this many standard errors, and within these
    # bounds, and if it accounts for this share of the motion.
    credible_sigmas: int = 5
    least_credible_gain: float = 0.55
    most_credible_gain: float = 1.6
    credible_fit: float = 0.85
    # After these seconds the speed that a base had at first hardly counts.
    first_speed_memory: float = 4.0
    # Poses have at least these metres of noise, though a few intervals may by chance fit better.
    least_noise: float = 0.002
    # A base counts as having started from rest under this share of its top speeds.
    at_rest: float = 0.4

    # ---- The offset of the pose ----
    # An offset has to be so many standard errors, as each interval is another chance to be wrong.
    offset_sigmas: int = 5
    # A change of fewer metres or radians is not worth making, as feedback takes care of it.
    least_ahead: float = 0.03
    least_aside: float = 0.08
    least_turned: float = 0.08
    # An offset that has been found already is changed from this share of those on.
    refining: float = 0.25
    # Clipped wheels and smoothers also trade speed for turning, as a sensor to the side does; but
    # untidily, and alike for both ways of turning.
    tidy_fit: float = 0.96
    both_ways: float = 0.15
    # A larger offset is more likely a mistake than a place for a sensor, and is not steered by.
    largest_offset: PositionYaw = PositionYaw(1.0, 0.6)


ESTIMATION = Tuning()
