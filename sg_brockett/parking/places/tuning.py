"""The numbers of taught places, each with its reason."""

import math
from typing import NamedTuple

from sg_brockett.parking.geometry import Spread


class Tuning(NamedTuple):
    # ---- A taught view ----
    # Metres; farther returns are too noisy to be of use.
    reach: float = 6.0
    # Its points are medians by bearing. Each needs returns from this share of the scans.
    bearings: int = 360
    least_share: float = 0.15
    fewest_points: int = 20
    # A normal is fitted over these metres to each side, or over so many gaps between points.
    patch: float = 0.035
    patch_gaps: float = 2.6
    # What lies so many metres behind the dock's nearest surface counts half; a metre beside the
    # robot's lane is as this share of one behind. The rest of the room counts this much: enough to
    # fix what the dock does not, too little to overrule it.
    dock_depth: float = 0.04
    aside_share: float = 0.6
    room_weight: float = 0.01
    # The nearest surface is that of so many points. Beyond these metres it is no dock, and may as
    # well be a person.
    nearest_points: int = 5
    farthest_dock: float = 0.3
    # Metres. A narrower dock is placed by the room: the corners of a bay whose end is in the blind
    # range would slide along its walls. The width is counted in strips, so noise adds little.
    narrowest_dock: float = 0.1
    strip: float = 0.01
    # Metres; a face that goes on for so long is a wall, as no charger is so wide.
    shortest_wall: float = 1.0
    # As for two scans, but finer, as the normals of a view are averaged.
    firm: float = 0.003

    # ---- Edges, where one surface hides another ----
    # Metres by which the range jumps, beyond so many times the gap between the two returns.
    edge_jump: float = 0.04
    edge_slant: float = 3.0
    # Radians between them at most.
    edge_gap: float = math.radians(6)
    # Metres within which two edges are the same.
    same_edge: float = 0.06
    # An edge fixes a pose as well as so many points do.
    edge_points: int = 5

    # ---- Matching ----
    # The deviation of a return from its surface, in metres and as a share of its range.
    noise: float = 0.0015
    noise_share: float = 0.003
    most_points: int = 400
    # Metres; errors count in full up to these, in turn.
    scales: tuple[float, ...] = (0.08, 0.04, 0.02, 0.01, 0.0, 0.0, 0.0)
    # And at least up to so many deviations.
    inlier_sigmas: float = 2.5
    # Metres from the view, beyond which a return is of something else.
    farthest_partner: float = 0.2
    # By how much a dock may have been nudged; and the metres of that away from the robot, and
    # toward it.
    nudge: Spread = Spread(0.1, 0.15)
    inward: float = 0.035
    outward: float = 0.05
    # Deviations of one scan, within which a dock is taken not to have been nudged, as few are.
    nudge_sigmas: float = 2.0
    # Metres or radians; a match with a larger deviation is not used.
    loosest: float = 0.05
    # Deviations of a step, where nothing fixes it.
    damping: float = 0.1
    # Seen from elsewhere, a place is off by these shares of the distance and the turn from it, as
    # the errors of range and mounting no longer cancel.
    viewpoint_error: Spread = Spread(0.008, 0.006)

    # ---- Recognising ----
    # Metres from the robot within which a place is looked for, and of the cells of that search.
    search_reach: float = 2.8
    search_cell: float = 0.1
    search_cells: int = 128
    search_yaws: int = 90
    # Of the peaks that are so far apart, the best so many are tried.
    same_place: Spread = Spread(0.2, 0.2)
    candidates: int = 12
    # Metres to each side in which a row of docks is looked for.
    row: float = 1.6
    # Seconds between two searches, as each is costly.
    search_interval: float = 0.5
    # Metres between the points that vote, and within which a return bears one out; the second grows
    # by this share of the range.
    vote_spacing: float = 0.05
    vote_gate: float = 0.035
    vote_gate_share: float = 0.015
    # In the search a piece of the dock, or of what stands round it, counts so many times one of
    # the room. A surface that is missing or new counts so many times one that fits, and there may
    # be this many for each.
    dock_votes: float = 3.0
    against: float = 1.5
    changed: float = 0.5
    # Where only the room tells the place, there may be no more than this many. Moving a quarter of
    # the furniture gives up to 0.2, and another wall of the same room may give only 0.35.
    changed_room: float = 0.3
    # Metres round the taught place in which a surface counts so, and a new one only raises doubt.
    berth: float = 0.5
    # Shares of the dock that have to be seen, and that may be missing.
    dock_seen: float = 0.25
    dock_missing: float = 0.25
    # A rival with this share of the best place's votes makes it a guess.
    rival_share: float = 0.75
    # So does one that lacks the dock, with this share: the dock may have gone.
    better_share: float = 1.15
    # A place is given up once so many more scans have spoken against it than for it. Fewer may be
    # spoilt by a quick turn, or by someone who passes.
    most_doubts: int = 6
    # From where the map has it, within which a place is taken for the dock.
    map_error: Spread = Spread(0.3, 0.5)
    # The first and the last scan of a lesson agree within this, unless the robot has been carried.
    carried: Spread = Spread(0.015, 0.015)


PLACES = Tuning()
