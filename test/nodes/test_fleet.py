import math

import pytest

from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros import graph, processes

from support import needs_analysis


def goal_of(namespace):
    number = int(namespace.removeprefix('robot'))
    return [0.2 * math.cos(number), 0.2 * math.sin(number), number / 10]


@pytest.mark.long(keep=1)
@pytest.mark.parametrize('count', [2, 10])
def test_robots_park_at_once_and_one_bag_has_them_all(count, ros, cli, tmp_path):
    needs_analysis()
    # Many processes start at once, so the watchdogs get some slack.
    nodes = graph.describe_fleet(
        lambda namespace: Unicycle(
            {'goal': goal_of(namespace), 'rate': 10, 'state_timeout': 2, 'resume_timeout': 60}
        ),
        count,
        bag=str(tmp_path / 'bag'),
    )
    *_, recorder = (ros.spawn(processes.command_of(node)) for node in nodes)
    statuses = [ros.statuses(f'/robot{number}') for number in range(1, count + 1)]
    ros.wait(lambda: all(status[-1:] == ['arrived'] for status in statuses), 150)
    assert ros.stop(recorder) == 0
    runs = cli('analyze', 'bag', '--json').json['runs']
    assert [run['state_topic'] for run in runs] == [f'/robot{n}/odom' for n in range(1, count + 1)]
    for run in runs:
        assert run['arrival_time'] is not None
        assert run['final_state'] == pytest.approx(
            goal_of(run['state_topic'].split('/')[1]), abs=0.025
        )
