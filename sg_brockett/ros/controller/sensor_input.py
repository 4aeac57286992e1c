"""What the inputs besides the pose share. They keep their messages until the next pose comes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from std_msgs.msg import String

from sg_brockett import wire
from sg_brockett.parking.perception.measurements import Measurement
from sg_brockett.ros import qos
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import TransformError

_KEPT = 20  # This many messages of one topic are kept.


class Item(NamedTuple):
    measurement: Measurement
    stamp: int = 0
    """This is the stamp of the message that it came from."""


class SensorInput(ABC):
    def __init__(self, node: PlantNode, frames: Frames, name: str) -> None:
        self._node, self._frames, self._name = node, frames, name
        self._received = 0
        # In lockstep the simulator sends a pose only once all that it sensed before has come.
        self._receipts = node.settings['lockstep'] and node.create_publisher(
            String, f'{wire.SENSED_TOPIC}/{name}', qos.latched()
        )
        self.topic: str = node.resolve_topic_name(name)
        self._messages: deque[tuple[Any, bytes]] = deque(maxlen=_KEPT)
        self.problem = ''
        """This is why its last message could not be used."""

    def _subscribe(self, kind: Any, profile: Any, name: str = '', read: Any = None) -> Any:
        def keep(data: bytes) -> None:
            self._messages.append((read or self._read, data))
            self._received += 1
            if self._receipts:
                self._receipts.publish(String(data=str(self._received)))

        return self._node.listen(kind, name or self._name, keep, profile)

    @property
    def warning(self) -> str:
        return self.problem

    @property
    def has_measurements(self) -> bool:
        return bool(self._messages)

    def take(self, moment: Moment) -> Iterator[Item]:
        while self._messages:
            read, data = self._messages.popleft()
            try:
                yield from read(data, moment)
            except wire.MALFORMED:
                self.problem = (
                    f'a message on {self.topic} cannot be read: {wire.why_unreadable(data)}'
                )
            except TransformError as error:
                self.problem = f'a message on {self.topic} cannot be placed: {error}'

    @abstractmethod
    def _read(self, data: bytes, moment: Moment) -> Iterator[Item]: ...

    def do_chores(self) -> None:  # noqa: B027
        """Do the work that is not urgent."""


class NewestInput(SensorInput):
    """Of all that it has read since the last pose, only the newest counts."""

    def take(self, moment: Moment) -> Iterator[Item]:
        yield from list(super().take(moment))[-1:]
