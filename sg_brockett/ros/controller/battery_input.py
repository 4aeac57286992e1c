"""Whether the robot is charging, from ``battery_state``."""

from __future__ import annotations

from collections.abc import Iterator

from sensor_msgs.msg import BatteryState

from sg_brockett import wire
from sg_brockett.parking.perception.measurements import Charging
from sg_brockett.ros import qos
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.sensor_input import Item, NewestInput
from sg_brockett.ros.plant_node import PlantNode


class BatteryInput(NewestInput):
    """It subscribes once ``docked_when`` asks for it."""

    def __init__(self, node: PlantNode, frames: Frames) -> None:
        super().__init__(node, frames, 'battery_state')
        self._listens = False
        self.last = f'nothing has come on {self.topic}'
        self.do_chores()

    def do_chores(self) -> None:
        if self._node.settings['docked_when'] == 'charging':
            self.listen()

    def listen(self) -> None:
        if not self._listens:
            self._listens = True
            self._subscribe(BatteryState, qos.state_input(self._node.settings['lockstep']))

    def _read(self, data: bytes, moment: Moment) -> Iterator[Item]:
        """Some drivers fill in only the status, and some only the current."""
        (current, status) = wire.read_battery(data)
        self.problem = ''
        self.last = f'{self.topic} last had the status {status} and a current of {current:.2f} A'
        # A full battery takes no current; off the dock it gives some, or its driver cannot tell.
        is_full = status == BatteryState.POWER_SUPPLY_STATUS_FULL and not current < 0
        is_said = is_full or status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
        is_denied = status == BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        flows = current > self._node.settings['charging_threshold'] and not is_denied
        yield Item(Charging(is_said or flows))
