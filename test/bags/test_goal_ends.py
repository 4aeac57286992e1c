"""A goal is judged where the controller has let go of the robot."""

import pytest

from support import DATA, needs_analysis

needs_analysis()
from sg_brockett.analysis.events import to_events  # noqa: E402


def test_an_undocking_is_judged_where_it_ended_though_someone_drove_on(cli):
    """The bag is in format 3. After the undocking, another node drove the robot 0.46 m on."""
    result = cli('analyze', DATA / 'undocked_3' / 'bag', '--json').json
    (goal,) = result['goals']
    assert (goal['action'], goal['cause']) == ('undock', 'reached')
    assert goal['final_error'] < 0.005 and result['final_state'][0] < -0.95


@pytest.mark.parametrize(
    ('action', 'kind', 'status', 'cause', 'ends'),
    [
        ('navigate', 'status', 'arrived', 'reached', True),
        ('dock', 'status', 'stalled', 'no_contact', True),
        ('dock', 'cancel', 'idle', 'cancelled', True),
        ('dock', 'status', 'idle', 'no_base', False),
        (None, 'drop', 'idle', 'taken_over', True),
        (None, 'status', 'arrived', 'reached', False),
    ],
)
def test_what_ends_a_goal(action, kind, status, cause, ends):
    goal = {'changes': {'goal': [1, 0, 0]}, 'goal': [1, 0, 0], 'goal_id': 1}
    begin = {'kind': 'set', 'status': 'active', 'cause': 'under_way', 'reason': '', 'at': 1.0}
    end = {'kind': kind, 'status': status, 'cause': cause, 'reason': '', 'at': 2.0}
    events = to_events([begin | goal | {'offer': {'action': action}}, end], has_goal=False)
    assert (events[-1].changes == {'goal': None}) is ends
