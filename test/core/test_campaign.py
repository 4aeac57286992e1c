"""Some runs of the campaign, and the seeds that have shown a fault."""

import pytest

from sg_brockett.parking.motion.stall import StallWindows

from support import needs

needs('shapely')
needs('cv2')
from benchmarks.campaign.run import run  # noqa: E402


@pytest.mark.parametrize('first', range(0, 100, 10))
@pytest.mark.long(keep=1)
def test_campaign(first):
    outcomes = map(run, range(first, first + 10))
    assert [(o.seed, o.mix, o.violations) for o in outcomes if o.violations] == []


def test_a_wrong_guess_at_a_scanners_timing_does_not_stop_the_robot_for_good():
    """A few posts and a passer-by make its scans seem older than obstacle_timeout."""
    assert run(22914, ('docking', '', '', 'repeated', 'someone_passes')).cause == 'reached'


@pytest.mark.long
def test_someone_who_is_lost_for_a_scan_leaves_no_trail_at_the_goal():
    assert run(2484, ('handed_over_at_speed', '', '', 'flood', 'someone_passes')).cause == 'reached'


@pytest.mark.parametrize(
    ('seed', 'mix', 'cause'),
    [
        (6003, ('smoother', 'multiplexer', 'frozen_pose', '', 'slow_computer'), 'no_motion'),
        (25871, ('handed_over_at_speed', 'turned_sensor', '', 'drifting', ''), 'moving_away'),
    ],
    ids=['a frozen pose, with pauses in the commands', 'a reversed base, handed over in a turn'],
)
def test_a_faulty_robot_is_stopped_within_the_maximum_retreat(seed, mix, cause):
    outcome = run(seed, mix)
    assert outcome.cause == cause and not outcome.violations


@pytest.mark.long
def test_restarts_among_obstacles_do_not_pass_for_progress(monkeypatch):
    """The base never turns, and Q falls a little each time that the commands are ramped up anew."""
    monkeypatch.setattr(StallWindows, 'problem', lambda *_: None)  # which would stop it first
    outcome = run(1, ('quick', 'no_steering', 'frequent_gaps', '', 'known_posts'))
    assert outcome.cause == 'no_progress' and not outcome.violations


@pytest.mark.parametrize('seed', [0, 6, 13])
@pytest.mark.long(keep=1)
def test_a_base_that_brakes_harder_than_it_need_is_not_blamed_after_a_sudden_stop(seed):
    mix = 'heavy', '', '', '', 'posts_turn_black'
    outcome = run(seed, mix, base_max_linear_acceleration=10.0, base_max_angular_acceleration=10.0)
    assert outcome.cause == 'reached' and not outcome.violations


@pytest.mark.parametrize(
    ('seed', 'mix'),
    [
        (15957, ('long_delay', 'reversed_turn', 'frequent_gaps', 'drifting', 'someone_passes')),
        (20301, ('handed_over_at_speed', 'reversed_turn', 'frequent_gaps', '', 'real_scanner')),
    ],
)
def test_commands_from_before_a_gap_in_the_poses_do_not_hide_a_reversed_turn(seed, mix):
    outcome = run(seed, mix, unseen_space='free')  # It has to set off at full speed to show this.
    assert outcome.cause == 'reversed_turn' and outcome.stopped_at < 20


def test_a_robot_whose_frozen_pose_makes_the_room_move_does_not_stop_and_go_for_minutes():
    outcome = run(23577, ('random_limits', '', 'frozen_pose', 'repeated', 'someone_passes'))
    assert outcome.cause == 'no_motion' and outcome.stopped_at < 20


def test_a_post_that_was_seen_in_a_blur_is_not_hit_while_the_scanner_is_blinded():
    outcome = run(27924, ('quick', '', '', '', 'posts_turn_black'))
    assert outcome.cause == 'reached' and not outcome.violations


@pytest.mark.long
def test_a_loose_match_of_a_few_posts_is_no_sign_of_spinning_wheels():
    assert not run(500016, ('smoother', '', '', 'repeated', 'slow_computer')).violations


@pytest.mark.parametrize(
    ('seed', 'stream', 'world'),
    [(1000914, '', 'someone_passes'), (1001250, 'jittering', 'slow_computer')],
)
@pytest.mark.long(keep=1)
def test_a_base_that_turns_weakly_creeps_by_the_gain_that_it_has_shown(seed, stream, world):
    assert run(seed, ('skid_steer', '', '', stream, world)).stopped_at < 40


@pytest.mark.parametrize(
    ('seed', 'base', 'stream'),
    [
        (1004046, 'burger', 'jittering'),
        (1007706, 'weak_braking_in_reverse', 'drifting'),
        (1007922, 'sensor_off_the_axle', 'jittering'),
    ],
)
@pytest.mark.long(keep=1)
def test_someone_who_has_passed_through_the_goal_does_not_block_it_for_good(seed, base, stream):
    outcome = run(seed, (base, '', '', stream, 'someone_passes'))
    assert outcome.cause == 'reached' and not outcome.violations


def test_a_robot_whose_poses_stop_in_a_bend_does_not_drive_on_into_a_post():
    outcome = run(
        4013721, ('quick', 'multiplexer', 'frequent_gaps', 'noisy_goals', 'posts_turn_black')
    )
    assert outcome.cause == 'reached' and not outcome.violations


def test_the_fit_of_a_bay_does_not_slide_along_its_wall_to_the_place_beside_it():
    outcome = run(6001422, ('', '', '', '', 'solid_dock'))
    assert outcome.cause == 'reached' and not outcome.violations


def test_a_wide_charger_is_followed_by_a_slide_that_no_one_scan_makes_sure_of():
    assert not run(6000588, ('', '', '', '', 'wide charger')).violations


@pytest.mark.parametrize(
    ('seed', 'base', 'stream'),
    [(6000762, 'stiction', 'jittering'), (6002862, 'speed_gain', 'repeated')],
)
@pytest.mark.long(keep=1)
def test_a_robot_that_is_held_to_a_creep_has_time_for_its_progress(seed, base, stream):
    outcome = run(seed, (base, '', '', stream, 'posts_turn_black'))
    assert outcome.cause == 'reached' and not outcome.violations


def test_a_heavy_base_that_coasts_through_its_goal_after_a_sudden_zero_has_not_arrived():
    mix = 'heavy', 'untold_offset', 'short_outage', 'drifting', 'garbled_scans'
    assert not run(7000269, mix).violations


def test_a_mixed_return_at_the_end_of_a_taught_face_does_not_pass_for_a_slide():
    outcome = run(1001037, ('', '', '', '', 'solid_dock'))
    assert outcome.cause == 'reached' and not outcome.violations


@pytest.mark.parametrize(
    ('seed', 'mix'),
    [
        (1001457, ('forward_only', 'multiplexer', '', 'jittering', 'garbled_scans')),
        (1002489, ('skid_steer', 'multiplexer', '', 'flood', 'someone_passes')),
        (1002525, ('stiction', 'multiplexer', '', 'repeated', 'scans_with_an_outage')),
    ],
)
@pytest.mark.long(keep=1)
def test_a_few_points_do_not_show_that_a_robot_which_is_held_back_has_frozen_odometry(seed, mix):
    outcome = run(seed, mix)
    assert outcome.cause == 'reached' and not outcome.violations


def test_the_corner_beside_a_bay_is_given_up_once_further_scans_show_a_wall_to_be_missing():
    assert not run(1004298, ('', '', '', '', 'solid_dock')).violations


@pytest.mark.parametrize(
    ('seed', 'base', 'stream'), [(4001341, 'burger', 'drifting'), (5002741, 'skid_steer', '')]
)
def test_wild_sightings_do_not_show_that_a_robot_which_is_held_back_has_frozen_odometry(
    seed, base, stream
):
    outcome = run(seed, (base, 'multiplexer', '', stream, 'dock_with_outliers'))
    assert outcome.cause == 'reached' and not outcome.violations


def test_the_noise_of_the_poses_is_no_spin_of_wheels_that_were_held_back():
    outcome = run(1008421, ('jittery_link', 'multiplexer', '', 'drifting', 'dock_with_outliers'))
    assert outcome.cause == 'reached' and not outcome.violations
