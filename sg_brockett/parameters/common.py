"""The parameters that every plant has."""

from sg_brockett.parameters.declaration import Parameter

MAX_DURATION = 86_400.0
EXPLICIT, IMPLICIT, SHORTENED = 'explicit', 'implicit', 'shortened'
TRUE = 'true_parameters.'
"""Before the name of a plant's own parameter, it names the value that the simulated plant has."""


def plant(name: str) -> Parameter:
    return Parameter('plant', name, 'Which plant this is.', choices=(name,))


GAMMA = Parameter('gamma', 1.0, 'Gain of the algorithm.', above=0, node='controller', live=True)
RATE = Parameter(
    'rate',
    100.0,
    'States per second that the simulator publishes. The controller assumes it until it has '
    'measured the real rate.',
    unit='Hz',
    low=0.1,
    high=10_000,
)
STATE_TIMEOUT = Parameter(
    'state_timeout',
    0.5,
    'Silence on the state topic after which the control is zero.',
    unit='s',
    low=0.05,
    high=60,
    node='controller',
    live=True,
)
TOLERANCE = Parameter(
    'tolerance',
    1e-3,
    'The plant has arrived when its error stays within this.',
    low=1e-12,
    node='controller',
    live=True,
)
SAMPLING = Parameter(
    'sampling',
    EXPLICIT,
    'The law at each sample, or the implicit step, which does not chatter.',
    choices=(EXPLICIT, IMPLICIT),
    node='controller',
)
BUILT_IN_SAMPLING = Parameter(
    'sampling',
    SHORTENED,
    'The law with its last steps shortened, and zero within `tolerance`; the law alone; or the '
    'implicit step.',
    choices=(SHORTENED, EXPLICIT, IMPLICIT),
    node='controller',
)
COMMAND_TIMEOUT = Parameter(
    'command_timeout',
    0.5,
    'Silence on the control topic after which the simulator applies zero; 0 for never.',
    unit='s',
    low=0,
    high=60,
    node='simulator',
)
SEED = Parameter('seed', 0, 'Seed of the noise.', low=0, high=2**53, node='simulator')
GRAPH = (
    Parameter('use_sim_time', False, 'Take the time from /clock, as in any ROS 2 node.'),
    Parameter(
        'lockstep',
        False,
        'The simulator waits for the answer to each state and drives /clock. Set it on both nodes.',
    ),
    Parameter(
        'duration',
        None,
        'Simulated time after which the simulator stops; unset, it runs on.',
        unit='s',
        kind=float,
        above=0,
        high=MAX_DURATION,
        node='simulator',
    ),
    Parameter('stop_on_arrival', False, 'The run ends once it has arrived.', node='simulator'),
    Parameter(
        'wait_for_recorder',
        False,
        'The simulator starts once sg_recorder listens, and in lockstep does not outrun it.',
        node='simulator',
    ),
)
OF_THE_NODES = (
    *(each for each in GRAPH if each.name not in ('duration', 'stop_on_arrival')),
    COMMAND_TIMEOUT,
)
"""Those that mean nothing to a simulation without ROS."""
LINK = (
    Parameter(
        'command_delay',
        0.0,
        'From sending a control to seeing its effect. Above 0, the law acts on the state foreseen.',
        unit='s',
        low=0,
        high=10,
    ),
    Parameter(
        'plant_delay',
        None,
        "The simulator's true delay; unset, that of `command_delay`.",
        unit='s',
        kind=float,
        low=0,
        high=10,
        node='simulator',
    ),
    Parameter(
        'state_noise', 0.0, 'Standard deviation of each published state.', low=0, node='simulator'
    ),
    SEED,
)
