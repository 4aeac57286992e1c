"""A pendulum swung up by energy control: a plant for sg_brockett, from another package.

A torque far too weak to lift it pumps its energy to that of the upright position. It then
swings through the top; balancing it there is the job of another controller.
"""

import math

from sg_brockett import EnergyGoal, Normalized, Parameter, Plant

GRAVITY = 9.81


class Pendulum(Plant):
    """Unit mass; the angle is zero when it hangs down."""

    name = 'pendulum'
    state_names = ('angle', 'rate')
    control_names = ('torque',)
    velocity_count = 1
    parameters = (
        Parameter('length', 1.0, 'Of the rod.', unit='m', above=0),
        Parameter('target_energy', 2 * GRAVITY, 'Upright is 2 g length.', low=0, live=True),
        Parameter('initial_state', (0.1, 0.0), '[angle, rate].', node='simulator'),
    )

    def drift(self, x, t):
        return x[1], -GRAVITY / self.settings['length'] * math.sin(x[0])

    def input_matrix(self, x, t):
        return (0.0,), (1 / self.settings['length'] ** 2,)

    def energy(self, x):
        length = self.settings['length']
        return (length * x[1]) ** 2 / 2 + GRAVITY * length * (1 - math.cos(x[0]))

    def energy_gradient(self, x):
        length = self.settings['length']
        return GRAVITY * length * math.sin(x[0]), length**2 * x[1]

    def goal_function(self):
        return EnergyGoal(self, self.settings['target_energy'])

    def algorithm(self):
        return Normalized(self.settings['gamma'])

    def error(self, x, t):
        return self.energy(x) - self.settings['target_energy']

    def sampled_control(self, x, t, period):
        """Shorten the step that would pass the target, so that the torque does not chatter."""
        (torque,) = super().sampled_control(x, t, period)
        work = abs(torque * x[1]) * period
        return (torque * min(1.0, abs(self.error(x, t)) / work) if work else torque,)

    def stall_reason(self, x, t, period):
        return None if any(x) else 'hanging at rest, where the law gives no torque'
