"""A node is killed, ended or frozen."""

import json
import signal
import time

from benchmarks.faults.rig import RESUME_TIMEOUT, fault
from support import command


@fault
def controller_killed_and_restarted(rig):
    rig.controller.kill()
    rig.expect_stop()
    rig.start_controller()
    rig.ros.wait(lambda: 'no goal' in rig.ros.log(rig.controller))
    rig.expect_to_stay('idle')
    rig.ros.set('goal', list(rig.goal))
    rig.expect_parked()


@fault
def controller_terminated(rig):
    rig.ros.stop(rig.controller, rig.random.choice((signal.SIGINT, signal.SIGTERM)))
    rig.ros.wait(lambda: rig.commands[-1] == (0, 0), 5)
    rig.expect_stop()
    rig.ros.becomes(rig.statuses, 'idle')


def freeze(rig, process, seconds, meanwhile):
    process.send_signal(signal.SIGSTOP)
    end = time.monotonic() + seconds
    meanwhile()
    rig.wait(end - time.monotonic())
    process.send_signal(signal.SIGCONT)


@fault
def controller_frozen_briefly(rig):
    freeze(rig, rig.controller, rig.random.uniform(1.2, 1.8), rig.expect_stop)
    rig.expect_parked()


@fault
def controller_frozen_long(rig):
    def meanwhile():
        rig.expect_stop()
        rig.send((5, 5, 0))

    freeze(rig, rig.controller, RESUME_TIMEOUT + rig.random.uniform(0.5, 1), meanwhile)
    rig.expect_to_stay('idle')
    rig.parks_when_told()


@fault
def base_killed_and_restarted(rig):
    rig.base.kill()
    rig.ros.becomes(rig.statuses, 'stale')
    rig.wait(RESUME_TIMEOUT)
    assert rig.commands[-1] == (0, 0)
    rig.start_base()
    rig.expect_to_stay('idle')
    rig.parks_when_told()


@fault
def base_frozen_briefly(rig):
    freeze(
        rig, rig.base, rig.random.uniform(0.6, 1.8), lambda: rig.ros.becomes(rig.statuses, 'stale')
    )
    rig.expect_parked()


@fault
def base_frozen_long(rig):
    freeze(rig, rig.base, RESUME_TIMEOUT + 1, lambda: rig.ros.becomes(rig.statuses, 'stale'))
    rig.ros.more(rig.truth, 10)
    rig.expect_to_stay('idle')


def until_recorded(rig):
    """DDS may take seconds to show a new recorder the nodes that were there before it."""
    rig.ros.wait(lambda: rig.recorded_poses() > 10)


def expect_readable(bag):
    result = command('analyze', bag, '--json')
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)['samples'] > 5


@fault
def recorder_killed_and_restarted(rig):
    until_recorded(rig)
    rig.recorder.kill()
    rig.recorder.wait()
    second = rig.start_recorder('second')
    rig.expect_parked()
    until_recorded(rig)
    rig.ros.stop(second)
    rig.finish()
    for name in ('first', 'second'):
        expect_readable(rig.folder / name)


@fault
def recorder_frozen(rig):
    until_recorded(rig)
    freeze(rig, rig.recorder, 2, rig.expect_parked)
    rig.wait(0.5)
    rig.finish()
    expect_readable(rig.folder / 'first')
