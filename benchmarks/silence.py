"""What the node does while no pose comes, for the rigs that run without it."""

from sg_brockett.control.status import Cause
from sg_brockett.parking.regulator import Regulator

_SILENCE = Cause.STATE_TIMEOUT.because('the poses have stopped')


def sends_zero(regulator: Regulator, seconds: float) -> bool:
    """Tells the regulator of so long a silence. If this is False, the last command stands."""
    if seconds > regulator.settings['state_timeout']:
        regulator.silence(seconds, _SILENCE)
        return True
    return regulator.stop_if_overdue(seconds)
