import pytest

from sg_brockett.control.clock import StateClock

MS = 1_000_000


@pytest.mark.parametrize(
    ('stamps', 'expected'),
    [
        ([800, 850, 900, 950], [0, 50, 100, 150]),
        ([0, 0, 0, 0], [0, 40, 80, 120]),
        ([100, 100, 100, 220], [0, 40, 80, 120]),
        ([9000, 9050, 10, 60], [0, 50, 90, 140]),
        ([10, 60, 9000, 9050], [0, 50, 90, 140]),
    ],
    ids=['skewed', 'zero', 'coarse', 'rewound', 'leaping'],
)
def test_follows_sound_stamps_and_else_arrival(stamps, expected):
    clock = StateClock(trust_stamps=False)
    times = [clock.tick(stamp * MS, index * 40 * MS) for index, stamp in enumerate(stamps)]
    assert times == pytest.approx([value / 1000 for value in expected])


def test_a_few_older_stamps_are_late_and_more_are_a_new_clock():
    clock = StateClock(trust_stamps=False)
    clock.tick(900 * MS, 0)
    late = [clock.is_late(stamp * MS) for stamp in (100, 150, 200, 250)]
    assert late == [True, True, True, False]


@pytest.mark.parametrize(
    ('stamps', 'arrivals', 'skipped'),
    [
        ([50, 1000, 1950], [2000, 2001, 2002], 2),
        ([2000, 2050], [2000, 2050], 0),
        ([50, 100, 150], [400, 401, 402], 0),
        ([50, 350, 650], [2000, 2300, 2600], 2),
        ([0, 0], [2000, 2001], 0),
    ],
    ids=['queued', 'lost', 'hiccup', 'paused clock', 'no stamps'],
)
def test_only_what_queued_up_in_an_outage_is_backlog(stamps, arrivals, skipped):
    clock = StateClock(trust_stamps=False)
    clock.tick(0, 0)
    backlog = [
        clock.is_backlog(stamp * MS, arrival * MS, 500 * MS)
        for stamp, arrival in zip(stamps, arrivals, strict=True)
    ]
    assert backlog == [index < skipped for index in range(len(stamps))]
