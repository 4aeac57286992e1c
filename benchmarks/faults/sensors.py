"""Scans and a dock's detections stop, or are spoilt."""

import math
import time

from rclpy.serialization import serialize_message

from sg_brockett.ros.messages import set_stamp

from benchmarks.faults.rig import BAD, RESUME_TIMEOUT, fault
from support.throttle import throttled


def spoiled(rig, topic, spoil):
    """Returns a function that ends the fault."""
    sound = rig.senses[topic]
    rig.senses[topic] = lambda message: (spoilt := spoil(message)) is not None and sound(spoilt)
    return lambda: rig.senses.update({topic: sound})


@fault
def scans_stop_briefly(rig):
    mend = spoiled(rig, 'scan', lambda message: None)
    rig.expect_stop()
    assert rig.statuses[-1] == 'stale'
    mend()
    rig.expect_parked()


@fault
def scans_stop_for_long(rig):
    mend = spoiled(rig, 'scan', lambda message: None)
    rig.expect_stop()
    rig.wait(RESUME_TIMEOUT)
    mend()
    rig.expect_to_stay('idle')
    rig.parks_when_told()


@fault
def scans_garbled(rig):
    def garble(message):
        field = rig.random.choice(('angle_increment', 'range_max', 'time_increment', 'ranges'))
        if rig.random.random() < 0.15:
            setattr(message, field, [] if field == 'ranges' else math.nan)
        return serialize_message(message)[:90] if rig.random.random() < 0.05 else message

    spoiled(rig, 'scan', garble)
    rig.expect_parked()


@fault
def scans_of_any_real_driver(rig):
    rig.expect_parked()


@fault
def scans_show_someone_coming(rig):
    """From dead ahead, at 1 m/s, until they stand before the robot."""
    begun = time.monotonic()

    def add_a_person(message):
        distance = max(0.25, 1.6 - (time.monotonic() - begun))
        for beam, before in enumerate(message.ranges):
            angle = math.remainder(message.angle_min + beam * message.angle_increment, math.tau)
            if abs(angle) * distance < 0.15 and not 0 < before < distance:
                message.ranges[beam] = distance
        return message

    mend = spoiled(rig, 'scan', add_a_person)
    rig.wait(1.35)
    assert not rig.moving, 'it was not at rest when they met'
    mend()
    rig.expect_parked()


@fault
def scans_on_a_slow_computer(rig):
    with throttled(rig.controller, rig.random.uniform(0.03, 0.3)):
        rig.wait(rig.random.uniform(3, 6))
    rig.ros.more(rig.truth, 20)
    if rig.statuses[-1] == 'stalled':
        assert 'the computer' in rig.ros.log(rig.controller)
        rig.parks_when_told()
    else:
        rig.expect_parked()


@fault
def dock_lost_for_a_while(rig):
    mend = spoiled(rig, 'detected_dock_pose', lambda message: None)
    rig.wait(rig.random.uniform(0.5, 1.5))
    mend()
    rig.expect_parked()


@fault
def dock_detections_wild(rig):
    def spoil(message):
        if rig.random.random() < 0.15:
            message.pose.position.x = rig.random.choice((*BAD, 3.0, 0.0))
        if rig.random.random() < 0.05:
            set_stamp(message.header, rig.random.choice((1, 2 * 10**18)))
        return message

    spoiled(rig, 'detected_dock_pose', spoil)
    rig.expect_parked()
