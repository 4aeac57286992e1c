"""The poses, or their clock, go wrong."""

import time

from rclpy.serialization import serialize_message

from sg_brockett.ros.messages import set_pose

from benchmarks.faults.rig import BAD, fault
from support.harness import pose_of


@fault
def poses_dropped(rig):
    rig.relay = lambda message: rig.random.random() < 0.3 or rig.forward(message)
    rig.expect_parked()


@fault
def poses_delayed(rig):
    queue, depth = [], rig.random.randint(1, 5)
    rig.relay = lambda m: queue.append(m) or (len(queue) > depth and rig.forward(queue.pop(0)))
    rig.expect_parked()


@fault
def poses_repeated(rig):
    rig.relay = lambda message: [rig.forward(message) for _ in range(rig.random.randint(1, 4))]
    rig.expect_parked()


@fault
def poses_out_of_order(rig):
    held = []

    def relay(message):
        held.append(message)
        while held and rig.random.random() < 0.7 + 0.3 * (len(held) > 2):
            rig.forward(held.pop())

    rig.relay = relay
    rig.expect_parked()


@fault
def clock_paused(rig):
    now = time.time_ns()
    rig.relay = lambda message: rig.stamped(message, now)
    rig.wait(rig.random.uniform(0.2, 1))
    rig.relay = lambda message: None
    rig.expect_stop()
    rig.ros.becomes(rig.statuses, 'stale')
    rig.relay = lambda message: rig.stamped(message, time.time_ns())
    rig.expect_parked()


@fault
def clock_rewound(rig):
    rig.relay = lambda message: rig.stamped(message, time.time_ns())
    rig.wait(0.3)
    back = round(10 ** rig.random.uniform(8, 13))
    rig.relay = lambda message: rig.stamped(message, time.time_ns() - back)
    rig.expect_parked()


@fault
def pose_outliers(rig):
    def relay(message):
        if len(rig.truth) % 15 == 0:
            x, y, yaw = pose_of(message)
            set_pose(message.pose.pose, (x, y, yaw + rig.random.uniform(1.3, 3)))
        rig.forward(message)

    rig.relay = relay
    rig.expect_parked()


@fault
def second_pose_source(rig):
    def relay(message):
        rig.forward(message)
        message.child_frame_id = 'camera'
        message.pose.pose.position.x += 0.05
        rig.forward(message)

    rig.relay = relay
    rig.expect_stop()
    rig.expect_to_stay('fault')
    rig.relay = rig.forward
    rig.wait(2.5)
    rig.parks_when_told()


@fault
def unreadable_poses(rig):
    rig.relay = lambda message: rig.forward(b'\x00\x07' + serialize_message(message)[2:])
    rig.expect_stop()
    assert rig.statuses[-1] == 'fault'
    rig.relay = rig.forward
    rig.expect_parked()


def spoil(random, pose):
    part, axis = random.choice(
        [(pose.position, axis) for axis in 'xy'] + [(pose.orientation, axis) for axis in 'xyzw']
    )
    setattr(part, axis, random.choice(BAD))


@fault
def bad_poses(rig):
    def relay(message):
        spoil(rig.random, message.pose.pose)
        message.twist.twist.angular.z = message.pose.pose.position.z = rig.random.choice(BAD)
        if rig.random.random() < 0.3:
            message.header.stamp.sec = rig.random.choice((-(2**31), 0, 2**31 - 1))
            message.header.stamp.nanosec = 2**32 - 1
        rig.forward(message)

    rig.relay = relay
    rig.expect_stop()
    assert rig.statuses[-1] in ('fault', 'stale')
    rig.relay = rig.forward
    rig.wait(0.5)
    rig.parks_when_told()
