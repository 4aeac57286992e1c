"""A /clock that waits for the nodes, so that a busy machine only makes a test slower."""

import time
from contextlib import suppress
from pathlib import Path

from rclpy.clock import Clock, ClockType
from rclpy.time_source import TimeSource
from rosgraph_msgs import msg

from sg_brockett.ros.messages import set_time

STEP = 0.05  # seconds
LONGEST_HOLD = 2.0  # seconds of the wall, so that a node that never rests cannot stop the time


def is_busy(process):
    """Whether one of its threads is at work, or waits for a core or for the disk."""
    for thread in Path(f'/proc/{process.pid}/task').glob('*/stat'):
        with suppress(OSError):  # it has just ended
            if thread.read_text().rpartition(') ')[2][:1] in ('R', 'D'):
                return True
    return False


class SimulatedTime:
    """The timers of the harness's node follow it, and so do the robot and its sensors."""

    def __init__(self, ros):
        self.speed = 1.0
        self.paused = False
        self.publishing = True
        self.nanoseconds = 1000 * 10**9
        self._ros = ros
        self._due = time.monotonic()
        self._publisher = ros.node.create_publisher(msg.Clock, '/clock', 10)
        self._source = TimeSource()
        self._source.ros_time_is_active = True
        self._source.attach_clock(ros.node.get_clock())
        self._tell()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = ros.node.create_timer(0.01, self._step, clock=steady)

    def _step(self):
        now = time.monotonic()
        if self.paused or now < self._due:
            return
        if any(timer.is_ready() for timer in self._ros.node.timers if timer is not self._timer):
            return
        if now < self._due + LONGEST_HOLD and any(map(is_busy, self._ros.processes)):
            return
        self._due = max(self._due, now - 0.01) + STEP / self.speed
        self.nanoseconds += round(STEP * 1e9)
        self._tell()

    def _tell(self):
        message = msg.Clock()
        set_time(message.clock, self.nanoseconds)
        self._source.clock_callback(message)
        if self.publishing:
            self._publisher.publish(message)

    def pause_for(self, seconds):
        """Of the wall."""
        self.paused, end = True, time.monotonic() + seconds
        self._ros.wait(lambda: time.monotonic() > end)
        self.paused = False
