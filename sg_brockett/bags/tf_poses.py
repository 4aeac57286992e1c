"""A robot's poses from a bag's TF topics."""

from __future__ import annotations

from sg_brockett import wire
from sg_brockett.bags.series import Series
from sg_brockett.transforms import PoseTrack, TransformBuffer

_USUAL_FRAMES = ('base_link', 'base_footprint')


class TfPoses:
    """With no ``child`` named, the first of the usual ones that TF connects is taken."""

    def __init__(self, parent: str, child: str | None) -> None:
        self.series, self.buffer = Series(wire.POSE_TYPES['pose_stamped']), TransformBuffer()
        self.series.frame = parent.encode()
        self._tracks = [
            PoseTrack(self.buffer, parent, c) for c in ((child,) if child else _USUAL_FRAMES)
        ]

    def add(self, static: bool, receipt: int, data: bytes) -> None:
        try:
            for each in wire.read_transforms(data):
                self.buffer.add(each, static)
        except wire.MALFORMED:
            self.series.malformed += 1
        for track in () if static else self._tracks:
            if stamped := track.stamped():
                self._tracks = [track]
                self.series.add_values(receipt, stamped.stamp, stamped.transform.planar)
                return
