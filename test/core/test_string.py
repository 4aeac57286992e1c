import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sg_brockett.plants.string import String
from sg_brockett.simulation.continuous import simulate_continuous
from sg_brockett.simulation.sampled import simulate_sampled

from support import flags

ABOVE = {
    'initial_state': (1, 0.5, 0, 1),
    'omega0': 2,
    'nonlinearity': 0.5,
    'gamma': 0.2,
    'target_energy': 0.5,
}


def test_a_tight_tolerance_is_kept_through_a_long_run():
    trace = simulate_continuous(String({'tolerance': 1e-9}), 60)
    assert trace.arrival_time == pytest.approx(9.812486256) and not trace.slides


@pytest.mark.parametrize(('case', 'time'), [({}, 9.812486256), (ABOVE, 9.536955908)])
def test_arrival_matches_the_reference_table(cli, case, time):
    result = cli(
        'simulate', 'string', *flags(**case, tolerance=1e-9), '--duration', 12, '--json'
    ).json
    assert result['arrival_time'] == pytest.approx(time, abs=1e-7)
    assert String(case).error(result['final_state'], 0) == pytest.approx(0, abs=1e-9)


@settings(max_examples=8)
@given(st.tuples(*[st.floats(-1, 1)] * 4), st.sampled_from((0.3, 3.0)))
def test_reaches_the_energy_in_finite_time_from_above_and_below(start, factor):
    energy = String().design.energy(start)
    assume(energy > 0.01)
    plant = String({'initial_state': start, 'target_energy': energy * factor, 'tolerance': 1e-9})
    trace = simulate_continuous(plant, 8)
    assert trace.status == 'arrived'
    assert np.diff([abs(plant.error(x, 0)) for x in trace.states]).max() < 1e-9


def test_smooth_law_needs_longer_for_each_digit():
    def arrival(tolerance):
        plant = String({'goal_function': 'smooth', 'tolerance': tolerance})
        return simulate_continuous(plant, 40).arrival_time

    assert arrival(1e-6) > arrival(1e-3) + 5


@pytest.mark.parametrize('case', [{}, ABOVE, {'algorithm': 'normalized'}, {'gamma': 5}])
@pytest.mark.parametrize('tolerance', [1e-3, 1e-7])
def test_sampled_it_holds_the_energy_without_chatter(case, tolerance):
    plant = String(case | {'rate': 20, 'tolerance': tolerance})
    trace = simulate_sampled(plant, 40)
    assert [event.status for event in trace.events] == ['active', 'arrived']
    assert not trace.controls[trace.times >= trace.arrival_time].any()


def test_normalized_law_has_norm_gamma():
    trace = simulate_continuous(String({'algorithm': 'normalized'}), 3)
    assert np.hypot(*trace.controls.T) == pytest.approx(0.5)


@pytest.mark.parametrize('simulate', [simulate_continuous, simulate_sampled])
@pytest.mark.parametrize(
    ('case', 'word'),
    [
        ({'initial_state': (0, 0, 0, 0)}, 'origin'),
        (
            {'initial_state': (1, 0, 0, 0), 'algorithm': 'normalized', 'target_energy': 0.01},
            'stuck',
        ),
    ],
)
def test_stalls_with_the_reason(simulate, case, word):
    trace = simulate(String(case), 15)
    assert (trace.status, trace.arrival_time) == ('stalled', None)
    assert word in trace.reason


def test_a_pluck_ends_a_stall():
    controller = String().controller()
    controller.step(0, (0, 0, 0, 0))
    assert controller.step(0.01, (0, 0, 0.1, 0)) == (0.05, 0)


def test_unforced_energy_drifts_less_than_1e_6_in_1000_periods():
    plant = String(ABOVE).design
    x = plant.settings['initial_state']
    energy, worst = plant.energy(x), 0
    for _ in range(round(1000 * math.tau / ABOVE['omega0'] * 5)):
        x = plant.hold(x, (0, 0), 0, 1 / 5)
        worst = max(worst, abs(plant.energy(x) - energy))
    assert worst < 1e-8
