"""Time and memory of ``analyze`` on an hour's bag, and of a sweep of 10,000 runs."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

import numpy as np
import psutil

from sg_brockett import wire
from sg_brockett.plants.unicycle import Unicycle

from support.bag_maker import EPOCH, Messages, write_bag

BIN = Path(sys.executable).parent
RATE, TURNS = 100, 5


def measure(*command, home=None):
    """Seconds, and the peak of the resident megabytes of the command and its children."""
    begun, peak = time.perf_counter(), 0
    environment = os.environ | ({'HOME': str(home)} if home else {})
    process = psutil.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    while process.poll() is None:
        try:
            family = (process, *process.children(recursive=True))
            peak = max(peak, sum(member.memory_info().rss for member in family))
            process.wait(0.1)
        except psutil.Error:
            continue
    assert not process.wait(), command
    return time.perf_counter() - begun, peak / 1e6


def make_bag(path, seconds):
    """Our own kind, which costs the most: a new goal every 10 s, and a camera at 1 Hz."""
    messages, plant, random, channels = Messages(), Unicycle({'rate': RATE}), Random(0), {}
    image = messages.make(
        'sensor_msgs/Image',
        messages.header(0, 'camera'),
        240,
        320,
        'mono8',
        0,
        320,
        np.zeros(240 * 320, np.uint8),
    )

    def extra(writer, store):
        for topic, message in (('/image', image), ('/sg_parameters', None), ('/sg_events', None)):
            kind = message.__msgtype__ if message else wire.STRING
            channels[topic] = writer, writer.add_connection(topic, kind, typestore=store)

    def publish(topic, t, content):
        message = (
            content if content is image else messages.make('std_msgs/String', json.dumps(content))
        )
        writer, channel = channels[topic]
        writer.write(channel, EPOCH + t, messages.store.serialize_cdr(message, channel.msgtype))

    def rows():
        topics = {'state_topic': '/odom', 'control_topic': '/cmd_vel'}
        publish('/sg_parameters', 0, {'format_version': 1, 'parameters': plant.settings, **topics})
        regulator, base, told = plant.controller(), plant.simulator(), None
        for sample in range(seconds * RATE):
            t, pose = sample * 10**9 // RATE, base.measure()
            command = regulator.step(t / 1e9, pose)
            yield t, pose, command
            base.advance(command, 1 / RATE)
            event = {'kind': 'status', 'stamp': EPOCH + t, 'state': pose}
            if sample % (10 * RATE) == 0:
                goal = [random.uniform(-0.7, 0.7), random.uniform(-0.7, 0.7), random.uniform(-3, 3)]
                regulator.configure(goal=goal)
                event |= {'kind': 'set', 'changes': {'goal': goal}}
            if event['kind'] == 'set' or regulator.report.status != told:
                told = regulator.report.status
                publish('/sg_events', t + 2000, event | regulator.report._asdict())
            if sample % RATE == 0:
                publish('/image', t + 3000, image)

    return write_bag(path, rows(), extra=extra)


def bags(folder):
    tenth, hour = make_bag(folder / 'tenth', 360), make_bag(folder / 'hour', 3600)
    analyze, report = (BIN / 'sg_brockett', 'analyze'), folder / 'report.html'
    commands = {
        'analyze, a tenth': (*analyze, tenth),
        'analyze, the hour': (*analyze, hour),
        'evo_traj, the hour': (BIN / 'evo_traj', 'bag2', hour, '/odom'),
    }
    # In turns, so that a busy machine slows all alike.
    turns = [[measure(*each, home=folder) for each in commands.values()] for _ in range(TURNS)]
    rows = np.median(turns, axis=0)
    for name, (took, memory) in zip(commands, rows, strict=True):
        print(f'{name}: {took:.1f} s, {memory:.0f} MB', flush=True)
    short, long, evo = rows[:, 0]
    print(f'analyze / evo_traj {long / evo:.2f}; hour / tenth {long / short:.1f}')
    took, memory = measure(*analyze, hour, '--report', report)
    size = report.stat().st_size / 1e6
    print(f'the hour, with the report: {took:.1f} s, {memory:.0f} MB; it has {size:.2f} MB')


def sweeps(folder):
    def sweep(runs, jobs):
        flags = ('--samples', runs, '--jobs', jobs, '--csv', folder / 'runs.csv', '--overwrite')
        return measure(BIN / 'sg_brockett', 'sweep', 'unicycle', *flags)

    # In turns, so that a busy machine slows both alike.
    one, two = np.sum([[sweep(1000, jobs)[0] for jobs in (1, 2)] for _ in range(2)], axis=0)
    print(f'2 x 1,000 runs: {one:.0f} s on one core, {two:.0f} s on two, ratio {one / two:.2f}')
    took, memory = sweep(10_000, 2)
    print(f'10,000 parking runs on two cores: {took:.0f} s, {memory:.0f} MB in all processes')


def main():
    parts = {'bags': bags, 'sweeps': sweeps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--only', choices=parts)
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        for name in [only] if only else parts:
            parts[name](Path(folder))


if __name__ == '__main__':
    main()
