"""The numbers of the estimator, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread, Twist


class Tuning(NamedTuple):
    # ---- The pose filter, and surprises ----
    # Seconds: long enough to sum a few poses, short enough to forget a stop.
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
    # Share of the top speed. Slower motion is mostly answers to noise, and teach a false delay.
    clear_motion: float = 0.1
    # The pose filter's time constant is this many seconds times (noise / tolerance)^2, which leaves
    # noise of a tenth of the tolerance at 20 Hz; but no longer than the model can be trusted.
    smoothing: int = 4
    most_smoothing: float = 0.25
    # Periods; a late pose is no licence for a larger change of speed.
    longest_step: int = 2
    # Share by which the delay may be wrong.
    delay_error: float = 0.3
    # Seconds of commands kept: more than any delay plus any period worth predicting.
    command_memory: float = 4.0
    # Seconds; more than any sensor is late.
    pose_memory: float = 10.0
    # A robot that has moved by more while its poses were missing could have been anywhere between.
    unseen_motion: Spread = Spread(0.01, 0.02)
    # Seconds over which a speed is taken from them, and deviations of their noise that show one.
    speed_span: float = 0.16
    speed_sigmas: float = 4.0
    # Seconds over which a long wait between two commands is expected to come again.
    pause_memory: float = 3.0

    # ---- Pose noise ----
    # Poses between two estimates: the fewest whose median means something.
    noise_batch: int = 5
    # Poses; their median is good to about a fifth.
    noise_window: int = 41
    # Of noise along the heading, which counts only where it is clearly the larger.
    along_share: float = 0.5

    # ---- Gains and delay ----
    # Variance of the gain, and of the delay in s^2: a real base may be this far off.
    prior_variance: float = 0.2**2
    # Rad^2 per second of turning that the model does not explain.
    turn_variance: float = 2e-4
    # The same in m^2 per second of driving.
    travel_variance: float = 3e-5
    # Share of the prior regained per metre or radian, as floors and loads change.
    forgetting: float = 0.005
    # The same per second for which the model is wrong, as a link's delay changes.
    unlearning: float = 0.1
    # A base that runs faster than it is told does not show that while it gains speed at its limit.
    # It may do so by this share, until it has driven about these metres without gaining speed.
    hidden_gain: float = 0.25
    revealing_distance: float = 0.2
    # Standard deviations; more is a slip or a relocalisation, not the nature of the base.
    slip_sigmas: int = 3
    # Whatever the robot runs into, what is learnt stays within these.
    least_gains: Twist = Twist(0.5, 0.1)
    most_gain: float = 1.5
    most_untold_delay: float = 0.3

    # ---- The fit of the response ----
    # Seconds; long enough for the motion to stand out from the noise.
    fit_interval: float = 0.14
    # The delays tried, beyond the one told: from a delay told far too long to a sluggish smoother.
    extra_delays: tuple[float, ...] = (-0.4, -0.25, -0.12, -0.05, 0.0, 0.05, 0.12, 0.2, 0.3, 0.45)
    # Shares of the motion that a fit may always be wrong by, however well it seems to fit. Errors
    # of the model are not independent from one interval to the next, as least squares assumes.
    along_error: float = 0.05
    across_error: float = 0.02
    # A fit is believed with a speed gain that is this many standard errors, and within these
    # bounds, and if it accounts for this share of the motion.
    credible_sigmas: int = 5
    least_credible_gain: float = 0.55
    most_credible_gain: float = 1.6
    credible_fit: float = 0.85
    # Seconds, after which the speed that a base had at first hardly counts.
    first_speed_memory: float = 4.0
    # Metres; a few intervals may by chance fit better than any real pose can.
    least_noise: float = 0.002
    at_rest: float = 0.4

    # ---- The offset of the pose ----
    # Standard errors; many, as each interval of each run is another chance to be wrong.
    offset_sigmas: int = 5
    # The least change that is worth making. Feedback takes care of smaller errors.
    least_ahead: float = 0.03
    least_aside: float = 0.08
    least_turned: float = 0.08
    # Share of that for an offset that has been found already.
    refining: float = 0.25
    # Clipped wheels and smoothers also trade speed for turning, as a sensor to the side does; but
    # untidily, and alike for both ways of turning.
    tidy_fit: float = 0.96
    both_ways: float = 0.15
    # An offset beyond this is more likely a mistake than a place for a sensor, and is not steered
    # by.
    largest_offset: Spread = Spread(1.0, 0.6)


ESTIMATION = Tuning()
