"""What a recorded controller was told besides its poses, to tell it again."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from sg_brockett import wire
from sg_brockett.analysis.selection import Selection
from sg_brockett.bags.reader import Bag
from sg_brockett.parking.perception.measurements import Measurement, from_record
from sg_brockett.parking.perception.scan import Scan


class Inputs:
    def __init__(self, bag: Bag, selection: Selection) -> None:
        self._records = deque(record for _, record in selection.inputs)
        self.passed_over = {s for record in self._records for s in record.get('passed_stamps', ())}
        """The stamps of the poses that got no answer."""
        scans = bag.series.get(selection.scan_topic or '')
        self._scans = (
            dict(zip(scans.stamps.tolist(), (scans.messages[i] for i in scans.order), strict=True))
            if scans
            else {}
        )

    def before(self, stamp: int, now: float) -> Iterator[Measurement]:
        """Up to the pose that has this stamp, and this time on the controller's clock."""
        while self._records and self._records[0]['stamp'] <= stamp:
            record = self._records.popleft()
            data = self._scans.get(record['message_stamp'])
            scan = Scan.of(wire.read_scan(data), now) if data else None
            if measurement := from_record(record, now - (stamp - record['stamp']) / 1e9, scan):
                yield measurement
