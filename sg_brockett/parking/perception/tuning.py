"""The numbers of perception, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread


class Tuning(NamedTuple):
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
    # For a pose that is as new as they are.
    waiting_scans: int = 20
    # At the robot, by which a grid may be out of place.
    grid_shift: Spread = Spread(0.004, 0.002)
    remounted: Spread = Spread(0.02, 0.02)
    # Seconds by which a scan may precede the oldest pose.
    oldest_scan: float = 0.1
    # Metres between the points of an edge, at most.
    edge_spacing: float = 0.015
    # Beams; of a denser scan, the nearest of each few is taken.
    most_beams_used: int = 1500
    # The scanner's motion during a sweep is resolved this finely.
    poses_a_sweep: int = 5

    # ---- The memory of scans ----
    # Metres; farther points are not kept.
    memory_range: float = 10.0
    # Metres that the robot may drive before its odometry has drifted off a point.
    memory_travel: float = 15.0
    # Metres; points in one cell are merged.
    merge_cell: float = 0.012
    # A return within these metres and deviations is the same surface.
    surface_gate: float = 0.015
    surface_sigmas: float = 3.5
    # Scans that are averaged at most.
    averaged_scans: float = 10.0
    # A point is forgotten once this many scans in a row have seen through it. A beam with no return
    # may have met something black, so it takes this many of those.
    seen_through: int = 3
    unanswered: int = 20
    # Two returns are on one surface if their ranges differ by this times their spacing.
    grazing: float = 6.0
    # A beam sees the robot itself if, averaged over about these scans, it ends within this share of
    # the gate from the footprint; and so may its neighbours, this many in all.
    own_scans: int = 8
    own_skin: float = 1 / 8
    own_beams: int = 5
    # Metres; what is so deep in the footprint is not there.
    inside_footprint: float = 0.01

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
    # A parked robot stays while its goal has moved less than this many tolerances, or this many
    # times the jumps and the deviation of the estimate.
    hold_tolerances: float = 3.0
    hold_jumps: float = 1.5
    hold_sigmas: float = 4.0
    # Deviations of the odometry's lasting errors: a share of the distance, a share of the turn, and
    # radians a metre from unequal wheels.
    drift: tuple[float, ...] = (0.012, 0.02, 0.007)
    # And of its slip: metres after a metre and after a radian, and radians likewise.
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


PERCEPTION = Tuning()
