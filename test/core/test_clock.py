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
    assert [clock.is_late(stamp * MS) for stamp in (100, 150, 200, 250)] == [
        True,
        True,
        True,
        False,
    ]
