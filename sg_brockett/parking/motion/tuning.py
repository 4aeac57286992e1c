"""The numbers of comparing commanded, wheel and seen motion, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw, Twist


class MotionTuning(NamedTuple):
    # ---- The band within which a sensor takes the robot to stand ----
    # The poses have at least this band, or so many deviations of their noise.
    wheel_band: PositionYaw = PositionYaw(0.005, 0.01)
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
    # It looks at no more than so many poses, as their cost would grow with the square of the rate.
    most_poses: int = 130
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

    # ---- Commands that the wheels ignore ----
    # A window lasts these seconds, as in less a delay that is not told would look the same.
    stall_window: float = 1.0
    # Stiction may swallow commands below this share of the top speed.
    least_asked: float = 0.25
    # Even on a slippery floor, a base makes more than this share of the commanded motion.
    least_moved: float = 0.12
    # This share of a commanded turn counts as all of it, for the sake of skid-steer bases.
    skid_share: float = 0.5
    # A base that travels so many times as far as it is told is coasting.
    coasting_share: float = 1.5
    # One axis may be far weaker than the other. It is dead below this share for so many windows.
    dead_axis: float = 0.03
    dead_windows: int = 2

    # ---- Wrong signs and offsets ----
    # A sign is judged after these seconds of commands, beyond the delay told. Until then the base
    # may still be obeying whoever drove it before.
    least_evidence: float = 0.6
    # A fit is believed if it accounts for this share of the motion.
    explained: float = 0.75
    # A wrong sign has to account for so much more than the right one, as a shunt that is seen late
    # looks reversed.
    lead: float = 0.4
    # A gain below this is a wrong sign, not a base that hardly answers.
    reversed_gain: float = -0.25
    # A gain below this is motion that the small commands did not cause.
    wildest_gain: float = -1.8
    # No turn gain is below this, as a skid-steer base on a gripping floor still has 0.1.
    weakest_turn_gain: float = 0.08
    # A base that gains on its command by this much is braking, however weakly.
    braking_gain: float = 0.02
    # The wrong motion must be this many deviations of the noise, and this much besides.
    motion_sigmas: int = 10
    least_motion: PositionYaw = PositionYaw(0.012, 0.035)
    # A skid-steer base may creep the wrong way by these metres for each radian that it skids.
    skid_creep: float = 0.15
    # While it drives one arc, a reversed base moves as a sound one would with its sensor far to the
    # side. After this many seconds, a gain this near to -1 is taken for the sign.
    one_arc_time: float = 1.3
    near_minus_one: float = 0.45
    # If the goal fails, an offset is named from this size on. To the side, where less is sure, it
    # is named from these metres.
    notable_offset: PositionYaw = PositionYaw(0.05, 0.1)
    far_aside: float = 0.1


MOTION = MotionTuning()
