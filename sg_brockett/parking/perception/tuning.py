"""The numbers of perception, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # A pose that got no answer counts if the base could be there at this many times its top speeds.
    speed_excess: float = 2.0

    # ---- Obstacle data ----
    # Obstacles count within these metres of the robot, which hold a path and its detours.
    reach: float = 12.0
    # They are picked anew once the robot has moved these metres.
    recentre: float = 2.0
    # The default timeout is this many intervals, and at least these seconds.
    missed_intervals: int = 3
    least_timeout: float = 0.5
    # The usual interval is the median of so many.
    intervals: int = 9
    # A grid is taken to repeat, as a map that is loaded again does not, once this many intervals in
    # a row lie within this factor of each other.
    regular_intervals: int = 3
    regular_factor: float = 2.0
    # A grid is placed anew once it is out of place by this much at the robot.
    grid_shift: PositionYaw = PositionYaw(0.004, 0.002)
    # The points of an edge are at most these metres apart.
    edge_spacing: float = 0.015

    # So many scans are kept to teach a dock from.
    recent: int = 120
    # A robot has moved if it has gone further than this, which noise never does.
    motion_step: PositionYaw = PositionYaw(0.015, 0.03)


class ScanTuning(NamedTuple):
    # ---- Placing a scan ----
    # So many scans may wait for a pose as new as they are.
    waiting_scans: int = 60
    # A scan that follows the last one within these seconds is not worth its cost.
    least_interval: float = 0.06
    # A sweep may precede the oldest pose, and follow the newest, by these seconds.
    oldest_scan: float = 0.1
    newest_scan: float = 0.005
    # A mounting that has changed by more than this is another one.
    remounted: PositionYaw = PositionYaw(0.02, 0.02)
    # Of a scan with more beams than these, the nearest of each few is taken.
    most_beams_used: int = 1500
    # A scan goes all round if it lacks no more beams than these.
    seam: float = 2.5
    # So many deviations of a return's place are allowed for. At a deviation of these metres, a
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
    # It is on one, though, if it stands out by this many from the line between the next two.
    corner_sigmas: float = 2.0
    # Two returns are neighbours within so many beams, as some scanners lose every other one.
    neighbours: int = 4
    # A neighbour bears a return out if their ranges differ by no more than this times their gap.
    slant: float = 2.0
    # Two returns that are closer than these metres need a third to make a surface.
    narrowest_surface: float = 0.02

    # ---- The field of view ----
    # What is learnt of a direction is kept by sector, as the beams of two scans may differ.
    sectors: int = 360
    # A rough view has these, each wide enough to have a return though most are lost.
    coarse_sectors: int = 48
    # No scanner of a small robot is blind beyond these metres.
    most_blind_range: float = 0.5
    # It takes so many scans to show a range, and that the blind range begins there.
    blind_evidence: int = 5
    # A sector sees the robot itself if, averaged over about these scans, its returns end within
    # this share of the gate from the footprint; and so may this many sectors on each side.
    own_scans: int = 8
    own_skin: float = 1 / 8
    own_sectors: int = 2
    # What lies within these metres of the outline, and is wider than the second, is a dock.
    pressed_depth: float = 0.025
    pressed_width: float = 0.08

    # ---- Free space ----
    # Space that has gone out of view counts as free for these seconds.
    free_for: float = 10.0
    # A scan is kept for that after so much motion, and so many are kept at most.
    keyframes: PositionYaw = PositionYaw(0.08, 0.25)
    most_keyframes: int = 50
    # A sector has stopped working once a known surface has not answered in so many scans.
    missed_scans: int = 3
    # A turn of these radians shows whether a silence stays in the room.
    test_turn: float = 0.08
    # Until it is told or measured, the blind range is that of the worst cheap scanner, in metres.
    usual_blind_range: float = 0.2
    # A mounting that nothing tells has to be confirmed to within this, before anything is seen.
    known_mount: PositionYaw = PositionYaw(0.07, 0.15)

    # ---- The memory: evidence, as logarithms of odds ----
    # A first return gives this on a surface, on one that moves, and alone from a scanner that sends
    # no false ones. At first it is taken to send so many a scan, within these metres.
    surface_return: float = 1.5
    moving_return: float = 0.5
    lone_return: float = 2.9
    first_clutter: float = 1.0
    clutter_range: float = 1.5
    # Each return after the first adds this, if it is alone and if it is not.
    further_lone_return: float = 2.0
    further_return: float = 3.0
    # A beam through a point takes this, so three clear the most that a point can have. Beams that
    # are further apart than the thinnest thing to be seen, in metres, take less in proportion.
    seen_through: float = 2.0
    most_evidence: float = 6.0
    thinnest: float = 0.01
    # A beam takes only this from a point that has had only lone returns, as beams often miss a thin
    # post.
    passed_thin: float = 0.3
    # A beam passes through a point that lies within this share of a gap from it, blur included.
    grazed: float = 0.45
    # The planner counts a point from the first evidence on. From the second, which no one return
    # gives, the point lasts.
    obstacle: float = 1.0
    established: float = 2.0
    # A point that has had only lone returns needs this evidence to count and to last. That takes
    # three of them, as real scanners repeat a false one now and then.
    thin_obstacle: float = 4.95
    # With less evidence than this, even the guard takes such a point for noise.
    thin_tentative: float = 0.6
    # Within these metres of a known point, silence may be that of its own surface.
    surface_width: float = 0.03
    # A second takes this from a point that does not last yet, or that has had no return from empty
    # space: five seconds clear it. A pause of the scans counts for these seconds at most.
    fading: float = 1.0
    longest_fade: float = 0.25
    # A person, a cart or a door is no deeper than the first metres, and every scanner reaches the
    # second. If more than that gives no return, it has not left: the scanner is blinded.
    deepest: float = 1.0
    sure_range: float = 3.0
    # This share of the beams of a blinded scanner may answer, by chinks or falsely.
    stray_returns: float = 0.05
    # Points further off than these metres are not kept.
    memory_range: float = 10.0
    # After these metres of driving, the robot's odometry has drifted off a point.
    memory_travel: float = 15.0
    # The tip of a corner may be these metres nearer than any point, as beams miss it.
    resolution: float = 0.01
    # Points in one cell of these metres are merged.
    merge_cell: float = 0.012
    # At most so many scans are averaged.
    averaged_scans: float = 10.0
    # What lies these metres deep in the footprint is not there.
    inside_footprint: float = 0.01

    # ---- Things that move ----
    # Of the scans of about these ages in seconds, so many must have seen its place free.
    looks_back: tuple[float, ...] = (0.8, 0.4, 0.15)
    witnesses: int = 2
    # Those scans are placed anew once the timing has changed by these seconds.
    same_timing: float = 0.005
    # A place has to have been free by these metres, and this share of the robot's motion since.
    least_move: float = 0.03
    odometry_error: float = 0.05
    # For a robot that stands, the range to a place varies by these metres.
    same_range: float = 0.004
    # Two returns of one leg or one body lie within these metres.
    mover_size: float = 0.25
    # With so many returns, one scan is enough to show a mover.
    sure_returns: int = 3
    # A mover that is hidden counts for these seconds, which are three scans of a slow scanner.
    mover_memory: float = 0.65
    # A mover is followed on less evidence for these seconds. For longer, lost returns would keep a
    # mistake alive.
    longest_follow: float = 1.5


PERCEPTION, SCANS = Tuning(), ScanTuning()
