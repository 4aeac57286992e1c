"""Goals and commands that are too many or absurd, and a base that obeys them wrongly."""

import math

from geometry_msgs.msg import TwistStamped

from benchmarks.faults.rig import BAD, LIMITS, fault


@fault
def goal_flood(rig):
    for _ in range(60):
        for _ in range(20):
            rig.send([rig.random.uniform(-2, 2) for _ in range(3)])
        rig.wait(0.02)
    rig.parks_when_told()


@fault
def goal_jittering(rig):
    jitter = 10 ** rig.random.uniform(-4, -3)
    rig.ros.node.create_timer(
        0.1, lambda: rig.send([rig.random.gauss(x, jitter) for x in rig.goal])
    )
    rig.expect_parked()


@fault
def goal_repeated_through_a_jump(rig):
    def relay(message):
        message.pose.pose.position.y += 3
        rig.forward(message)

    rig.ros.node.create_timer(0.1, lambda: rig.send(rig.goal))
    rig.wait(0.3)
    rig.relay = relay
    rig.expect_stop()
    rig.expect_to_stay('fault')


@fault
def base_miswired(rig):
    rig.ros.trigger('sg_controller/cancel')
    rig.ros.stop(rig.base)
    rig.start_base(**{rig.random.choice(('base_speed_gain', 'base_turn_gain')): -1.0})
    rig.ros.more(rig.truth, 10)
    rig.ros.node.create_timer(0.1, lambda: rig.send((0.5, 0.5, 1.5)))
    rig.ros.becomes(rig.statuses, 'stalled')
    rig.expect_stop()
    rig.expect_to_stay('stalled')
    assert math.hypot(*rig.truth[-1][0][:2]) < 0.6, 'it ran away'


@fault
def bad_goals_and_parameters(rig):
    for _ in range(20):
        goal, quaternion = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]
        target, size = rig.random.choice(((goal, 2), (quaternion, 4)))
        target[rig.random.randrange(size)] = rig.random.choice(BAD)
        rig.send(goal, '', quaternion)
        rig.wait(0.02)
    for name in ('gamma', 'max_linear_velocity', 'command_delay', 'state_timeout'):
        assert not rig.ros.set(name, rig.random.choice(BAD)).successful
    rig.expect_parked()


@fault
def bad_commands_to_the_base(rig):
    rig.ros.trigger('sg_controller/cancel')
    rig.own_commands = False
    publisher = rig.ros.node.create_publisher(TwistStamped, 'cmd_vel', 10)
    rig.ros.wait(publisher.get_subscription_count)
    for _ in range(20):
        message = TwistStamped()
        message.twist.linear.x, message.twist.angular.z = rig.random.choices(BAD, k=2)
        publisher.publish(message)
        rig.wait(0.03)
    rig.expect_stop()
    assert all(
        abs(v) <= LIMITS[0] + 1e-9 and abs(omega) <= LIMITS[1] for _, (v, omega) in rig.truth
    )
    rig.own_commands = True
    rig.parks_when_told()
