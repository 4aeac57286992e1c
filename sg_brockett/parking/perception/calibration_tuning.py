"""The numbers of measuring a scanner's timing and mounting, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class CalibrationTuning(NamedTuple):
    # ---- Which scans are matched ----
    # Two scans are these seconds apart at most. Once the timing is measured, two matches are the
    # second seconds apart at least.
    oldest_partner: float = 2.5
    recheck: float = 0.5
    # Two scans overlap well within this motion, and show nothing within this share of it.
    overlap: PositionYaw = PositionYaw(0.3, 0.6)
    least_motion: float = 0.08
    # In a partner, the whole of that motion is worth this difference in speed, in m/s or rad/s.
    baseline: float = 0.05
    # A speed is taken from noisy poses over these seconds.
    span: float = 0.1

    # ---- Matching ----
    # Returns are used up to these metres, and are averaged in cells of these.
    reach: float = 6.0
    cell: float = 0.06
    fewest_points: int = 4
    most_points: int = 120
    # Two points are on one surface within this many times a cell and the gap between two beams.
    surface_gaps: float = 3.0
    # A point deviates from its partner's surface by these metres, and this share of its range.
    fit_noise: float = 0.004
    fit_noise_share: float = 0.003
    # The coarse search covers this many deviations of the turn, and these radians at most, in such
    # steps, with one point in so many.
    search_sigmas: float = 3.0
    widest_search: float = 0.9
    search_step: float = 0.04
    search_thinning: int = 3
    # A point has no partner beyond these metres.
    farthest_partner: float = 0.4
    # Errors count in full up to this many deviations at first, and this share of that at each step.
    first_scale: float = 16.0
    narrowing: float = 0.5
    most_steps: int = 10
    converged: float = 0.001
    # Where the scene does not fix x, y and yaw, as along a corridor, they have these deviations.
    loosest_match: tuple[float, ...] = (1.0, 1.0, 1.0)
    # A motion of a metre or a radian is fixed if it moves the surfaces off themselves by the root
    # of this, in the mean square.
    firm: float = 0.02
    # A match counts if this share of the points lies within so many deviations.
    inlier_share: float = 0.5
    inlier_sigmas: float = 2.5
    independent_points: int = 30
    # The poses between two scans are off by this share of the motion, and by this at least.
    odometry_error: float = 0.03
    least_noise: PositionYaw = PositionYaw(0.001, 0.001)

    # ---- Timing, in seconds ----
    time_step: float = 0.004
    largest_offset: float = 0.8
    longest_sweep: float = 0.3
    # Among drivers, the middle of a sweep deviates from its stamp by this.
    first_offset: float = 0.15
    # Stamps may jitter with these deviations, which have these odds among drivers.
    jitters: tuple[float, ...] = (0.0, 0.006, 0.012, 0.025, 0.05, 0.1)
    jitter_odds: tuple[float, ...] = (1.0, 0.3, 0.2, 0.1, 0.03, 0.01)
    # The declared length of a sweep is right to this share, or else wrong altogether with these
    # odds; and so is what a user has told, with these. It has changed if by these seconds.
    declared_error: float = 0.05
    wrongly_declared: float = 0.2
    wrongly_told: float = 0.002
    same_sweep: float = 0.02
    # A match's errors have only so many degrees of freedom, as some matches are false.
    freedom: float = 4.0
    # Two scans may seem to be stretched from one another by these radians, though they are not.
    least_stretch: float = 0.015
    # The filter keeps this share of its evidence at each match, and so follows a clock's drift.
    kept: float = 0.99
    # The timing counts as measured from so many matches, and within this deviation.
    fewest_matches: int = 5
    measured: float = 0.01
    # A difference from what is told is worth a warning from these seconds or metres on.
    worth_telling: float = 0.025

    # ---- The mounting ----
    # A match of fewer points is loose, as a few legs or a person fit in many ways.
    mount_points: int = 25
    # Where all matches are loose, as with one wall or one post, so many are needed to correct it.
    fewest_loose_matches: int = 20
    # The middle of a post moves by these metres from one scan to another, toward the scanner.
    post_noise: float = 0.012
    # A mounting is contradicted beyond this, and so many deviations.
    mount_play: PositionYaw = PositionYaw(0.03, 0.02)
    mount_sigmas: float = 4.0
    # A mounting is taken to be right to within this many deviations of the fit.
    uncertainty_sigmas: float = 2.5
    # Errors count as this share of their expected variance at least, however well they fit.
    least_misfit: float = 0.25
    # With more than this, no one mounting explains the matches: some of them are false.
    most_misfit: float = 4.0
    # The direction of a turn of these radians is certain.
    clear_turn: float = 0.05
    # If scans and poses disagree on distances by this share, the wheels slip and nothing is told.
    largest_scale_error: float = 0.3
    # The robot does not drive with a scanner that is turned by more radians from where it is told.
    misplaced: float = 0.25


CALIBRATION = CalibrationTuning()
