"""The numbers of perception, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread


class Tuning(NamedTuple):
    # A pose that got no answer counts if the base could be there at this many times its top speeds.
    speed_excess: float = 2.0

    # ---- Obstacle data ----
    # Metres from the robot within which obstacles count: a path, and its detours.
    reach: float = 12.0
    # Metres that it may move before they are picked anew.
    recentre: float = 2.0
    # The default timeout is this many intervals, and these seconds.
    missed_intervals: int = 3
    least_timeout: float = 0.5
    # Of which the median is the usual one.
    intervals: int = 9
    # A grid is taken to repeat, as a map that is loaded again does not, once this many intervals in
    # a row lie within this factor of each other.
    regular_intervals: int = 3
    regular_factor: float = 2.0
    # At the robot, by which a grid may be out of place.
    grid_shift: Spread = Spread(0.004, 0.002)
    # Metres between the points of an edge, at most.
    edge_spacing: float = 0.015

    # ---- Frames ----
    # Sightings that may wait for a pose as new as they are.
    waiting_sightings: int = 50
    # That are followed at a time.
    most_frames: int = 8
    # Seconds by which a sighting may precede the oldest pose.
    oldest_sighting: float = 1.0
    # How far a robot moves before a localiser speaks again.
    latched_fix_error: Spread = Spread(0.2, 0.2)
    # Metres from its last sighting after which a dock is forgotten.
    dock_memory: float = 5.0
    # What was known of it is dropped if so many sightings of a new docking have not borne it out.
    confirmations: int = 4
    # A parked robot stays while its goal has moved less than this many tolerances, or this many
    # times the jumps and the deviation of the estimate.
    hold_tolerances: float = 3.0
    hold_jumps: float = 1.5
    hold_sigmas: float = 4.0
    # Deviations of the odometry's lasting errors: a share of the distance, a share of the turn, and
    # radians a metre from unequal wheels.
    drift: tuple[float, ...] = (0.012, 0.02, 0.007)
    # Radians; the deviation of the yaw of a sensor that has not been calibrated.
    askew: float = 0.035
    # The wheels are taken to have slipped if a dock's range is off by so many deviations, and by
    # less than these metres.
    slip_sigmas: float = 1.5
    most_slip: float = 0.04
    # Metres by which a dock is doubted once the robot stands, so that what it sees then counts.
    last_look: float = 0.02
    # Seconds within which a marker was last reported if it is still in view, and for which the
    # robot then waits for such a look.
    in_view: float = 0.7
    look_wait: float = 1.0
    # Seconds, of the offset of a detector's stamps: its deviation at first and when it is told;
    # that within which it counts as measured; the most that it is; and what is worth a warning.
    first_stamp_offset: float = 0.1
    told_stamp_offset: float = 0.004
    measured_stamp_offset: float = 0.015
    largest_stamp_offset: float = 0.5
    notable_stamp: float = 0.04
    # Seconds over which a picture is smeared by its exposure and its shutter, as a deviation.
    smear: float = 0.012
    # For each rad/s at which a marker crosses the picture, the share by which that may change its
    # width. It is twice what 20 ms of exposure and 30 ms of shutter do, as they err the same way in
    # picture after picture.
    smear_slant: float = 0.036
    # A camera is warned of if it is askew by these radians, and so many deviations.
    notable_askew: float = 0.022
    warning_sigmas: float = 3.0
    # Detections and scans that are kept to teach a dock from.
    recent: int = 120
    # The odometry's slip: metres after a metre and after a radian, and radians likewise.
    position_slip: tuple[float, ...] = (0.004, 0.002)
    yaw_slip: tuple[float, ...] = (0.003, 0.003)
    # The robot's motion is followed in such steps, which noise never makes.
    motion_step: Spread = Spread(0.015, 0.03)
    # Deviations, beyond which a yaw that fits far better mirrored counts as flipped.
    flip_sigmas: float = 2.0
    # Deviations, beyond which a sighting is an outlier.
    outlier_sigmas: float = 4.0
    # The evidence of a flip and of an outlier against an estimate, as logarithms of odds; and how
    # much of it lets the rival take over: four outliers, or seven flips more than good sightings.
    flip_evidence: float = 1.0
    outlier_evidence: float = 1.5
    takeover_evidence: float = 6.5
    # A camera that stands still makes much the same error again, so each further picture from
    # within this much of one viewpoint adds this share to the deviation of its yaw.
    same_view: Spread = Spread(0.006, 0.012)
    repeat_share: float = 0.25
    # A larger jump is a move, and no sign of an unsteady source.
    largest_wander: Spread = Spread(0.06, 0.06)

    # ---- The noise of sightings ----
    # A flat marker at 1 m, as a 10 cm tag in 640 pixels: deviations of its range and bearing, and
    # of the cosine of the angle off its normal. The filter learns by what factor another camera
    # differs.
    marker_range: float = 0.004
    marker_bearing: float = 0.0005
    marker_slant: float = 0.0035
    # Metres; nearer, a camera does no better.
    nearest_marker: float = 0.2
    # Likewise for a localiser.
    fix_noise: Spread = Spread(0.003, 0.004)
    # Sightings that the noise is learnt over, and that the table is worth.
    noise_memory: int = 20
    noise_prior: int = 3
    # Times the table, at first: the yaw of a small marker is far worse.
    first_marker_factors: tuple[float, ...] = (1.0, 1.0, 3.0)
    # At first, the deviations that no viewpoint lessens.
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
    # Correlation of two errors in a row.
    most_correlation: float = 0.95


class ScanTuning(NamedTuple):
    # ---- Placing a scan ----
    # Scans that may wait for a pose as new as they are.
    waiting_scans: int = 20
    # Seconds; a scan that follows the last one sooner is not worth its cost.
    least_interval: float = 0.06
    # Seconds by which a sweep may precede the oldest pose, and follow the newest.
    oldest_scan: float = 0.1
    newest_scan: float = 0.005
    # A mounting that has changed by more is another one.
    remounted: Spread = Spread(0.02, 0.02)
    # Beams; of a denser scan, the nearest of each few is taken.
    most_beams_used: int = 1500
    # A scan goes all round if it lacks no more beams than these.
    seam: float = 2.5
    # Deviations of a return's place that are allowed for, and the deviation in metres at which a
    # return is worth half.
    blur_sigmas: float = 2.0
    sharp: float = 0.02
    # A point is replaced by a return if it is worth less than this share of that.
    blurred: float = 0.2
    # Beams are searched to this fraction of the scan on each side of a point, at most.
    widest_window: int = 16

    # ---- Surfaces ----
    # A return within these metres and deviations is the same surface.
    surface_gate: float = 0.015
    surface_sigmas: float = 3.5
    # The noise is told from the nearest third of the returns, and this many at least. Further out
    # it may be more by this share of the range.
    noise_returns: int = 30
    noise_share: float = 0.003
    # A return within this many deviations of the line between its neighbours is on no corner.
    flat_sigmas: float = 3.0
    # Unless it stands out by this many from the line between the next two.
    corner_sigmas: float = 2.0
    # Beams within which two returns are neighbours; some scanners lose every other one.
    neighbours: int = 4
    # A neighbour bears a return out if their ranges differ by no more than this times their gap.
    slant: float = 2.0
    # Metres; two returns that are closer together need a third to make a surface.
    narrowest_surface: float = 0.02

    # ---- The field of view ----
    # What is learnt of a direction is kept by sector, as the beams of two scans may differ.
    sectors: int = 360
    # A rough view has these, each wide enough to have a return though most are lost.
    panorama: int = 48
    # Sectors that have never had a return are masked, once the robot has turned these radians
    # without more than a few of them getting one.
    mask_turn: float = 0.3
    # Metres; no scanner of a small robot is blind further out.
    most_blind_range: float = 0.5
    # Scans that it takes to show a range, and that the blind range begins there.
    blind_evidence: int = 5
    # A sector sees the robot itself if, averaged over about these scans, its returns end within
    # this share of the gate from the footprint; and so may this many sectors on each side.
    own_scans: int = 8
    own_skin: float = 1 / 8
    own_sectors: int = 2
    # Metres; what lies so near to the outline, and is wider than the second, is a dock.
    pressed_depth: float = 0.025
    pressed_width: float = 0.08

    # ---- The memory: evidence, as logarithms of odds ----
    # A first return: on a surface, on one that moves, and alone from a scanner that sends no false
    # ones. At first it is taken to send so many a scan, within these metres.
    surface_return: float = 1.5
    moving_return: float = 0.5
    lone_return: float = 2.9
    first_clutter: float = 1.0
    clutter_range: float = 1.5
    # Each return after the first.
    further_lone_return: float = 2.0
    further_return: float = 3.0
    # A beam through a point takes this, so three clear the most that a point can have. Beams that
    # are further apart than the thinnest thing to be seen, in metres, take less in proportion.
    seen_through: float = 2.0
    most_evidence: float = 6.0
    thinnest: float = 0.01
    # From a point that has had only lone returns it takes this, as beams often miss a thin post.
    passed_thin: float = 0.3
    # A beam passes through a point that lies within this share of a gap from it, blur included.
    grazed: float = 0.45
    # From this the planner counts a point; and from the second, which no one return gives, it
    # lasts.
    obstacle: float = 1.0
    established: float = 2.0
    # A point that has had only lone returns needs this for both. That takes three of them, as real
    # scanners repeat a false one now and then.
    thin_obstacle: float = 4.95
    # With less than this even the guard takes it for noise.
    thin_glimpse: float = 0.6
    # Metres on each side of a known point in which silence may be that of its own surface.
    surface_width: float = 0.03
    # A second takes this from a point that does not last yet, or that has had no return from empty
    # space: five seconds clear it. A pause of the scans counts for these seconds at most.
    fading: float = 1.0
    longest_fade: float = 0.25
    # Metres. A person, a cart or a door is no deeper than the first, and every scanner reaches the
    # second. If more than that gives no return, it has not left: the scanner is blinded.
    deepest: float = 1.0
    sure_range: float = 3.0
    # Share of the beams that still answer then, by chinks or falsely. A poor scanner has far more.
    stray_returns: float = 0.05
    # Metres; farther points are not kept.
    memory_range: float = 10.0
    # Metres that the robot may drive before its odometry has drifted off a point.
    memory_travel: float = 15.0
    # Metres by which the tip of a corner may be nearer than any point, as beams miss it.
    resolution: float = 0.01
    # Metres; points in one cell are merged.
    merge_cell: float = 0.012
    # Scans that are averaged at most.
    averaged_scans: float = 10.0
    # Metres; what is so deep in the footprint is not there.
    inside_footprint: float = 0.01

    # ---- Things that move ----
    # Of the scans of about these ages in seconds, so many must have seen its place free.
    looks_back: tuple[float, ...] = (0.8, 0.4, 0.15)
    witnesses: int = 2
    # Seconds by which the timing may have changed before those scans are placed anew.
    same_timing: float = 0.005
    # By these metres, and this share of the robot's own motion since.
    least_move: float = 0.03
    odometry_error: float = 0.05
    # Metres by which the range to a place varies, for a robot that stands.
    same_range: float = 0.004
    # Metres between two returns of one leg or one body.
    mover_size: float = 0.25
    # Returns with which one scan is enough.
    sure_returns: int = 3
    # Seconds for which it counts once it is hidden: three scans of a slow scanner.
    mover_memory: float = 0.65
    # Seconds for which it is followed on less evidence. For longer, lost returns would keep a
    # mistake alive.
    longest_follow: float = 1.5


class CalibrationTuning(NamedTuple):
    # ---- Which scans are matched ----
    # Seconds: between two scans at most, and between two matches once the timing is measured.
    oldest_partner: float = 2.5
    recheck: float = 0.5
    # Two scans overlap well within this motion, and show nothing within this share of it.
    overlap: Spread = Spread(0.3, 0.6)
    least_motion: float = 0.03
    # In m/s or rad/s of difference in speed, what the whole of that motion is worth in a partner.
    baseline: float = 0.05
    # Seconds over which a speed is taken from noisy poses.
    span: float = 0.1

    # ---- Matching ----
    # Metres: of the farthest return that is used, and of the cells in which returns are averaged.
    reach: float = 6.0
    cell: float = 0.06
    fewest_points: int = 4
    most_points: int = 120
    # Two points are on one surface within this many times a cell and the gap between two beams.
    surface_gaps: float = 3.0
    # The deviation of a point from its partner's surface, in metres and as a share of its range.
    fit_noise: float = 0.004
    fit_noise_share: float = 0.003
    # The coarse search covers this many deviations of the turn, and these radians at most, in such
    # steps, with one point in so many.
    search_sigmas: float = 3.0
    widest_search: float = 0.9
    search_step: float = 0.04
    search_thinning: int = 3
    # Metres; a point has no partner further off.
    farthest_partner: float = 0.4
    # Errors count in full up to this many deviations at first, and this share of that at each step.
    first_scale: float = 16.0
    narrowing: float = 0.5
    most_steps: int = 10
    converged: float = 0.001
    # Deviations of x, y and yaw where the scene does not fix them, as along a corridor.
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
    least_noise: Spread = Spread(0.001, 0.001)

    # ---- Timing, in seconds ----
    time_step: float = 0.004
    largest_offset: float = 0.8
    longest_sweep: float = 0.3
    # The deviation of the middle of a sweep from its stamp, among drivers.
    first_offset: float = 0.15
    # Deviations of a stamp from one scan to the next, and their odds among drivers.
    jitters: tuple[float, ...] = (0.0, 0.006, 0.012, 0.025, 0.05, 0.1)
    jitter_odds: tuple[float, ...] = (1.0, 0.3, 0.2, 0.1, 0.03, 0.01)
    # The declared length of a sweep is right to this share, or else wrong altogether with these
    # odds; and so is what a user has told, with these. It has changed if by these seconds.
    declared_error: float = 0.05
    wrongly_declared: float = 0.2
    wrongly_told: float = 0.002
    same_sweep: float = 0.02
    # Degrees of freedom of a match's errors; few, as some matches are false.
    freedom: float = 4.0
    # Radians by which two scans may seem to be stretched from one another, though they are not.
    least_stretch: float = 0.015
    # Share of its evidence that the filter keeps at each match, so that it follows a clock's drift.
    kept: float = 0.99
    # The timing counts as measured from so many matches, and within this deviation.
    fewest_matches: int = 5
    measured: float = 0.01
    # Seconds or metres; a smaller difference from what is told is not worth a warning.
    worth_telling: float = 0.025

    # ---- The mounting ----
    # A match of fewer points says nothing of it, as a few legs or a person fit in many ways.
    mount_points: int = 25
    # It is contradicted beyond this, and so many deviations.
    mount_play: Spread = Spread(0.03, 0.02)
    mount_sigmas: float = 4.0
    # Errors count as this share of their expected variance at least, however well they fit.
    least_misfit: float = 0.25
    # With more than this, no one mounting explains the matches: some of them are false.
    most_misfit: float = 4.0
    # Radians of a turn whose direction is certain.
    clear_turn: float = 0.05
    # If scans and poses disagree on distances by this share, the wheels slip and nothing is told.
    largest_scale_error: float = 0.3
    # Radians; the robot does not drive with a scanner that is turned further from where it is told.
    misplaced: float = 0.25


PERCEPTION, SCANS, CALIBRATION = Tuning(), ScanTuning(), CalibrationTuning()
