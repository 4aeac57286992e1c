"""Each figure that is printed says what it is."""

import re

import pytest

from sg_brockett.analysis.identification import identify
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.sampled import simulate_sampled

from support import DATA, flags, needs_analysis

needs_analysis()
from sg_brockett.analysis import replay  # noqa: E402

PARKING = 'simulate', 'unicycle', *flags(goal=[0.3, 0.1, 0.5]), '--duration', 4


def test_passing_through_the_goal_is_not_called_arriving(cli):
    late = flags(goal_function='min_time', plant_delay=0.2)
    arguments = 'simulate', 'brockett', '--rate', 20, '--duration', 12, *late
    text = cli(*arguments).out
    assert 'but did not stay' in text and not re.search(r'arrival +\d|ratio \d', text)
    result = cli(*arguments, '--json').json
    assert result['arrival_time'] is None
    assert result['goals'][0]['first_within_tolerance'] == pytest.approx(8.95)


def test_a_robots_bound_is_named_and_its_keys_keep_their_meaning(cli):
    text, goal = cli(*PARKING).out, cli(*PARKING, '--json').json['goals'][0]
    assert f'Reeds-Shepp bound    {goal["minimum_time"]:.4g} s' in text
    assert not re.search(r'minimum time|\bratio\b|\bQ\b', text)
    assert goal['time_ratio'] == goal['time_to_arrive'] / goal['minimum_time']
    assert goal['q_start'] == goal['minimum_time']


def test_a_report_opens_with_the_outcome_and_a_picture(cli, tmp_path):
    cli(*PARKING, '--report', 'a.html')
    page = (tmp_path / 'a.html').read_text()
    assert page.index('<p>It arrived after') < page.index('<img') < page.index('<table')


def test_a_sweep_with_no_dock_to_see_says_so(cli, recwarn):
    result = cli('sweep', 'unicycle', '--config', 'apriltag', '--samples', 2, '--jobs', 1)
    assert 'no dock to see' in result.out + result.err and 'dock_not_found' in result.out
    assert not recwarn.list


def test_a_replay_that_differs_names_the_release_that_was_recorded(cli):
    assert 'from release 0.1.0' in cli('analyze', DATA / 'format_1' / 'bag').out


def test_of_a_long_bag_only_the_start_is_replayed_unless_more_is_asked_for(cli, monkeypatch):
    monkeypatch.setattr(replay, '_WHOLE', 20)
    monkeypatch.setattr(replay, '_SAMPLE', 10)
    bag = DATA / 'format_2' / 'bag'
    assert 'Only the start was replayed' in cli('analyze', bag).out
    assert cli('analyze', bag, '--replay-limit', 1000, '--json').json['replay']['whole_run']


def test_an_arrival_by_odometry_that_has_drifted_is_said_to_be_off(cli):
    drift = flags(odom_distance_drift=0.1)
    assert 'outside the tolerances' in cli(*PARKING, *drift).out
    assert 'outside the tolerances' not in cli(*PARKING).out


def test_no_acceleration_is_told_from_commands_that_are_ramped_already():
    trace = simulate_sampled(Unicycle({'goal': (0.8, 0.5, 2.0), 'max_linear_acceleration': 0.5}), 8)
    trace.plant = Unicycle({'max_linear_acceleration': 0.2, 'max_angular_acceleration': 1.0})
    base = identify(trace, limits_known=True)
    assert base['command_delay'] == pytest.approx(0.1, abs=0.02)
    assert (base['linear_acceleration'], base['angular_acceleration']) == (None, None)
