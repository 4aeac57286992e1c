"""The numbers of following a frame, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # ---- Frames ----
    # So many sightings may wait for a pose as new as they are.
    waiting_sightings: int = 50
    # So many frames are followed at a time.
    most_frames: int = 8
    # A sighting may precede the oldest pose by these seconds.
    oldest_sighting: float = 1.0
    # A robot may move so far before a localiser speaks again.
    latched_fix_error: PositionYaw = PositionYaw(0.2, 0.2)
    # A dock is forgotten these metres after its last sighting.
    dock_memory: float = 5.0
    # What was known of a dock is dropped if so many new sightings have not borne it out.
    confirmations: int = 4
    # A parked robot stays while its goal has moved less than this many tolerances, or this many
    # times the jumps and the deviation of the estimate.
    hold_tolerances: float = 3.0
    hold_jumps: float = 1.5
    hold_sigmas: float = 4.0
    # The odometry's lasting errors have these deviations: a share of the distance, a share of the
    # turn, and radians a metre from unequal wheels.
    drift: tuple[float, ...] = (0.012, 0.02, 0.007)
    # The yaw of a sensor that has not been calibrated has a deviation of these radians.
    yaw_bias: float = 0.035
    # The wheels are taken to have slipped if a dock's range is off by so many deviations, and by
    # less than these metres.
    slip_sigmas: float = 1.5
    most_slip: float = 0.04
    # Once the robot stands, the dock's deviation grows by these metres, so that a last look counts.
    last_look: float = 0.02
    # A marker is in view if it was reported within these seconds. The robot then waits the second
    # seconds for its last look.
    in_view: float = 0.7
    look_wait: float = 1.0
    # Wheels may lose this share of what is driven without sight of the dock. It is a bound, and
    # stands for as many deviations as have to fit into the tolerances for an arrival.
    blind_slip: float = 0.05
    sure_sigmas: float = 1.8
    # Slip that was seen over the last so many metres is taken to go on, and to be up to so many
    # times as much, as it may have begun halfway.
    slip_baseline: float = 0.04
    slip_growth: float = 2.0
    # Distance is added up in steps of these metres.
    odometer_step: float = 0.05
    # The offset of a detector's stamps is sought within these seconds, in these steps, by the
    # pictures of the last so many seconds. So many of those are used once it is known.
    widest_stamp_offset: float = 2.0
    stamp_step: float = 0.025
    stamp_window: float = 5.0
    replayed: int = 15
    # Stamps that are found to be wrong are taken to vary by this share of their error.
    jitter_share: float = 0.15
    # Drift alone scatters the places of one marker by these metres.
    least_scatter: float = 0.012
    # These are seconds of a stamp's offset: its deviation at first and when it is told; that within
    # which it counts as measured; the most that the filter can find; and what is worth a warning.
    first_stamp_offset: float = 0.1
    told_stamp_offset: float = 0.004
    measured_stamp_offset: float = 0.015
    largest_stamp_offset: float = 0.45
    notable_stamp: float = 0.04
    # Its exposure and its shutter smear a picture over a deviation of these seconds.
    smear: float = 0.012
    # A marker's width may change by this share for each rad/s at which it crosses the picture. That
    # is twice what 20 ms of exposure and 30 ms of shutter do, as they err the same way in picture
    # after picture.
    smear_slant: float = 0.036
    # A camera is warned of if it is askew by these radians, and so many deviations.
    notable_yaw_bias: float = 0.022
    warning_sigmas: float = 3.0
    # So many detections are kept to teach a dock from.
    recent: int = 120
    # The odometry slips by these metres, and these radians, after a metre and after a radian.
    position_slip: tuple[float, ...] = (0.004, 0.002)
    yaw_slip: tuple[float, ...] = (0.003, 0.003)
    # The robot's motion is followed in such steps, which noise never makes.
    motion_step: PositionYaw = PositionYaw(0.015, 0.03)
    # Beyond so many deviations, a yaw that fits far better mirrored counts as flipped.
    flip_sigmas: float = 2.0
    # Beyond so many deviations, a sighting is an outlier.
    outlier_sigmas: float = 4.0
    # A flip and an outlier give this evidence against an estimate, as logarithms of odds. The rival
    # takes over after four outliers, or seven flips more than good sightings.
    flip_evidence: float = 1.0
    outlier_evidence: float = 1.5
    takeover_evidence: float = 6.5
    # A camera that stands still makes much the same error again, so each further picture from
    # within this much of one viewpoint adds this share to the deviation of its yaw.
    same_view: PositionYaw = PositionYaw(0.006, 0.012)
    repeat_share: float = 0.25
    # A larger jump is a move, and no sign of an unsteady source.
    largest_wander: PositionYaw = PositionYaw(0.06, 0.06)

    # ---- The noise of sightings ----
    # A 10 cm tag at 1 m, in 640 pixels, has these deviations of its range and bearing, and of the
    # cosine of the angle off its normal. The filter learns by what factor another camera differs.
    marker_range: float = 0.004
    marker_bearing: float = 0.0005
    marker_slant: float = 0.0035
    # A camera does no better on a marker that is nearer than these metres.
    nearest_marker: float = 0.2
    # These are the deviations of a usual localiser.
    fix_noise: PositionYaw = PositionYaw(0.003, 0.004)
    # The noise is learnt over so many sightings, and the usual values are worth so many.
    noise_memory: int = 20
    noise_prior: int = 3
    # At first the usual values are multiplied by these, as a small marker's yaw is far worse.
    first_marker_factors: tuple[float, ...] = (1.0, 1.0, 3.0)
    # At first, these are the deviations that no viewpoint lessens.
    steady_noise: tuple[float, ...] = (0.0007, 0.0005, 0.002)
    # What is learnt stays within these factors of those.
    quietest: float = 0.03
    loudest: float = 300.0
    # The logarithm of a squared error is cut off this far from its mean, so that an outlier counts
    # for little more than an ordinary large error.
    outlier_cut: float = 3.5
    # The mean of about so many errors leans this many deviations to one side once in ten thousand.
    bias_memory: int = 8
    bias_sigmas: float = 1.0
    # Two errors in a row have this correlation at most.
    most_correlation: float = 0.95


FRAMES = Tuning()
