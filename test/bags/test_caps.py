"""``analyze`` tells a base that is capped from one that is weak, and from one that stands."""

import re
from random import Random

import pytest

from sg_brockett.plants.unicycle import Unicycle

from support import needs_analysis

needs_analysis()
from support.bag_maker import write_bag  # noqa: E402

SPEEDS, RATES = (-0.2, 0.0, 0.1, 0.2, 0.5), (-1.0, -0.3, 0.0, 0.4, 1.0)
FAST = {'max_linear_velocity': 2.0, 'max_angular_velocity': 3.0}


def driven(speeds=SPEEDS, rates=RATES, seed=0, **base):
    simulator, random = Unicycle(FAST | base).simulator(), Random(seed)
    for sample in range(1200):
        if sample % 40 == 0:
            command = random.choice(speeds), random.choice(rates)
        yield sample * 50_000_000, simulator.measure(), command
        simulator.advance(command, 0.05)


@pytest.fixture
def analysed(cli, tmp_path):
    """Returns the text, and the values that it offers to paste."""

    def analyse(**options):
        text = cli('analyze', write_bag(tmp_path / 'bag', driven(**options))).out
        return text, {name: float(n) for name, n in re.findall(r'(\w+): ([\d.]+)$', text, re.M)}

    return analyse


@pytest.mark.parametrize(
    'base',
    [
        {'base_max_linear_velocity': 0.3},
        {'base_max_angular_velocity': 0.6, 'base_speed_gain': 0.6},
        {'base_max_linear_velocity': 0.3, 'base_max_angular_velocity': 0.6, 'base_lag': 0.1},
        {'base_max_linear_velocity': 0.3, 'base_speed_gain': 0.8, 'max_linear_acceleration': 0.5},
        {'base_speed_gain': 0.6, 'base_turn_gain': 0.6, 'max_linear_acceleration': 0.3},
    ],
    ids=str,
)
@pytest.mark.long(keep=2)
def test_gives_the_true_caps_and_gains(analysed, base):
    (text, pasted), true = analysed(**base), Unicycle(base).settings
    for name, axis in (('speed', 'linear'), ('turn', 'angular')):
        cap = true[f'base_max_{axis}_velocity']
        assert pasted.get(f'max_{axis}_velocity') == (cap and pytest.approx(cap, rel=0.04))
        assert (f'{name} cap' in text) is bool(cap)
        assert pasted[f'base_{name}_gain'] == pytest.approx(true[f'base_{name}_gain'], abs=0.025)
    assert 'max_wheel_velocity' not in pasted


@pytest.mark.parametrize('base', [{'base_max_linear_velocity': 0.3}, {'base_speed_gain': 0.6}])
@pytest.mark.long(keep=1)
def test_one_speed_cannot_tell_a_cap_from_a_gain(analysed, base):
    text, pasted = analysed(speeds=(-0.5, 0.0, 0.5), **base)
    assert re.search(r'speed gain +cannot tell: told 0.5, it reaches 0.3, .* cap from a gain', text)
    assert not {'max_linear_velocity', 'base_speed_gain'} & pasted.keys()


def test_speeds_that_are_all_above_the_cap_give_it_and_no_gain(analysed):
    _, pasted = analysed(speeds=(0.0, 0.4, 0.7), base_max_linear_velocity=0.3)
    assert pasted['max_linear_velocity'] == pytest.approx(0.3, abs=0.005)
    assert 'base_speed_gain' not in pasted


@pytest.mark.parametrize('noise', [0.0, 0.01])
def test_says_that_the_base_did_not_move(analysed, noise):
    still = {'base_speed_gain': 0, 'base_turn_gain': 0}
    text, pasted = analysed(position_noise=noise, yaw_noise=2 * noise, **still)
    assert text.count('the base did not move') == 3 and 'explains' not in text and not pasted
