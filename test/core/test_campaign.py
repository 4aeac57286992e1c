"""The first runs of ``make campaign``."""

import pytest

from campaign.run import run


@pytest.mark.parametrize('first', range(0, 100, 10))
@pytest.mark.long(keep=1)
def test_campaign(first):
    outcomes = map(run, range(first, first + 10))
    assert [(o.seed, o.mix, o.violations) for o in outcomes if o.violations] == []
