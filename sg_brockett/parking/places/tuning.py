"""The numbers of taught places, each with its reason."""

import math
from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # ---- A taught view ----
    # Returns beyond these metres are too noisy to be of use.
    reach: float = 6.0
    # A view has a median for each of so many bearings that has returns in this share of the scans.
    bearings: int = 360
    least_share: float = 0.15
    fewest_points: int = 20
    # It shows all of the room if no gap in it is wider than these radians.
    widest_gap: float = math.radians(45)
    # A normal is fitted over these metres to each side, or over so many gaps between points.
    patch: float = 0.035
    patch_gaps: float = 2.6
    # A part of the dock that lies these metres behind its nearest surface counts half. A metre
    # beside the robot's lane counts as this share of a metre behind.
    dock_depth: float = 0.04
    aside_share: float = 0.6
    # The nearest surface is that of so many points. Beyond these metres it is no dock, and may as
    # well be a person.
    nearest_points: int = 5
    farthest_dock: float = 0.3
    # A dock that is narrower than these metres is not followed, as it cannot fix a yaw.
    narrowest_dock: float = 0.1
    # A turn of a dock is judged on the scale of these metres, on which that width fixes it.
    dock_size: float = 0.4
    # A face that goes on for these metres is a wall, as no charger is so wide.
    shortest_wall: float = 1.0
    # Errors of range bend a wall by less than these metres. What stands out further is a dock.
    least_relief: float = 0.02
    # The legs of a cart are thinner than the first of these metres, and nearer than the second.
    widest_leg: float = 0.08
    farthest_leg: float = 0.8
    # This is CalibrationTuning.firm for a view. It is finer, as the normals of a view are averaged.
    firm: float = 0.003

    # A view is seen from elsewhere by so many points between each two of its own.
    recast_steps: int = 32
    # It is refreshed by the last so many scans, of those within these metres of the dock.
    refreshing_scans: int = 8
    refreshing_reach: float = 0.15
    # A narrow view is completed by so many scans at most, from the way that leads off its place.
    most_keyframes: int = 50

    # ---- Edges, where one surface hides another ----
    # Between two surfaces the range jumps by these metres, and so many times the returns' gap.
    edge_jump: float = 0.04
    edge_slant: float = 3.0
    # Two returns are neighbours within these radians.
    edge_gap: float = math.radians(6)
    # Two edges are the same within these metres.
    same_edge: float = 0.06
    # An edge fixes a pose as well as so many points do.
    edge_points: int = 5

    # ---- Fitting ----
    # A return deviates from its surface by these metres, and this share of its range.
    noise: float = 0.0015
    noise_share: float = 0.003
    most_points: int = 400
    # A guess is right to about these metres and radians.
    guess_deviation: float = 0.1
    # A return that is further than these metres from the view is of something else.
    farthest_partner: float = 0.2
    # A point with this weight keeps a fit from drifting, but does not count as fixing it.
    least_weight: float = 0.01
    # A dock is followed so far along its face and in yaw, and these metres toward the robot. The
    # next dock of a row is further off. The search has steps of these metres.
    displacement: PositionYaw = PositionYaw(0.2, 0.2)
    outward: float = 0.05
    slide_step: float = 0.02
    # Something has been moved if it is off by so many deviations, in the mean of so many scans.
    moved_sigmas: float = 2.0
    averaged_scans: int = 5
    # What is stored of that after a docking is the median of so many.
    median_scans: int = 20
    # A fit that deviates by more than these metres or radians is not used.
    loosest: float = 0.05
    # Seen from elsewhere, a place is off by these shares of the distance and the turn from it, as
    # the errors of range and mounting no longer cancel.
    viewpoint_error: PositionYaw = PositionYaw(0.008, 0.006)
    # The first and the last scan of a teaching agree within this, unless the robot was carried.
    carried: PositionYaw = PositionYaw(0.015, 0.015)

    # ---- Recognising ----
    # The robot sets off for a place within these metres. Rivals are looked for on the whole grid.
    search_reach: float = 2.8
    search_cell: float = 0.1
    search_cells: int = 128
    search_yaws: int = 90
    # Of the peaks that are so far apart, the best so many are tried: within reach, with the dock
    # counting as much as this share of the room; and anywhere, by the room.
    same_place: PositionYaw = PositionYaw(0.2, 0.2)
    candidates: int = 10
    dock_share: float = 0.5
    # Within these metres there may be a next dock, though it was hidden in teaching.
    row: float = 1.6
    # Any corner looks like a view of so few pieces, above all from afar. So the robot looks all
    # round before it believes in so few, and a rival beyond the start's reach needs as many. Only a
    # view of twice as many may have changed much.
    small_view: int = 40
    # Two searches are these seconds apart, as each is costly; and more, if they use several scans.
    search_interval: float = 0.5
    # A rival is remembered for at most these seconds of searches that do not find it.
    rival_memory: float = 3.0
    # The points that vote are these metres apart. A return bears one out within these metres and
    # this share of the range.
    vote_spacing: float = 0.05
    vote_gate: float = 0.035
    vote_gate_share: float = 0.015
    # Within these metres two scans are from one spot, and a new surface may be another robot.
    surroundings: float = 0.5
    # A piece that is missing there counts so many times.
    near_weight: float = 3.0
    # A beam may not return from a surface that it meets further than these radians off its normal.
    grazing: float = math.radians(60)
    # With so many beams for each return of a surface, whole stretches of it are lost at a time.
    lossy: float = 1.4
    # This share of the dock has to be seen.
    dock_seen: float = 0.25
    # This share of the room has to match. Less will do at a dock of a distinct shape, once the
    # robot has looked all round for rivals; and still less while it follows the place.
    likeness: float = 0.77
    agreement: float = 0.55
    least_agreement: float = 0.4
    # One place matches clearly better than another by this share.
    clear_lead: float = 0.1
    # A rival needs this share of the votes for the best place. In a row of docks, where another
    # robot may hide much of the true one, the second will do.
    rival_share: float = 0.5
    least_rival: float = 0.25
    # A place is clearly worse than another with so many times the votes against that, and so many
    # deviations more, as chance gives a count.
    against: float = 1.5
    chance_sigmas: float = 3.0
    # A place is given up once so many more scans have spoken against it than for it. Fewer may be
    # spoilt by a quick turn, or by someone who passes.
    most_contradictions: int = 6
    # A place is taken for the dock within this of where the map has it.
    map_error: PositionYaw = PositionYaw(0.3, 0.5)


PLACES = Tuning()
