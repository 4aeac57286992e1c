"""The dockings of a bag, from the controller's record of them."""

from support import needs_analysis

needs_analysis()

from sg_brockett.analysis.dock_figures import worth_drawing  # noqa: E402
from sg_brockett.analysis.dockings import dockings_of, rows  # noqa: E402

REACHED = {'status': 'arrived', 'cause': 'reached', 'reason': 'docked'}
MISSED = {'status': 'stalled', 'cause': 'no_contact', 'reason': 'nothing was there'}


def record(at, state, outcome=None, **details):
    progress = {'dock': 'home', 'state': state, 'outcome': outcome, **details}
    return {'kind': 'docking', 'at': at, 'docking': progress}


def test_each_has_its_states_its_retries_and_its_end():
    records = [
        record(1.0, 'approaching'),
        record(3.0, 'backing_out', failure=MISSED),
        record(4.0, 'approaching'),
        record(4.5, 'approaching', REACHED),
        record(6.0, 'starting'),
        {'kind': 'status', 'at': 7.0, 'restart': {}},
        record(8.0, 'starting'),
    ]
    retried, killed, cut_short = dockings_of(records, 10.0)
    assert dict(rows(retried)) == {
        'outcome': 'arrived (reached): docked',
        'time': '3.5 s, from 1.0 s',
        'states': 'approaching 2.0 s, backing out 1.0 s, approaching 0.5 s',
        'retry 1': 'at 2.0 s, after no_contact: nothing was there',
    }
    assert [(each['end'], each['status']) for each in (killed, cut_short)] == [
        (7, None),
        (10, None),
    ]


def test_of_many_the_one_that_failed_is_drawn():
    records = [record(n, 'resting', MISSED if n == 40 else REACHED) for n in range(50)]
    assert worth_drawing(dockings_of(records, 50.0)) == [*range(11), 40]
