"""What has been measured of a scanner, under the names of the parameters that would tell it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, compose, wrap
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION

if TYPE_CHECKING:
    from sg_brockett.parking.perception.field_of_view import FieldOfView
    from sg_brockett.parking.perception.scan import Scan
    from sg_brockett.parking.perception.scanner_calibration import ScannerCalibration


class Findings(NamedTuple):
    """None where the scans have not shown it."""

    scan_time_offset: float | None = None
    scan_reversed: bool | None = None
    scan_sweep_time: float | None = None
    scan_stamp_jitter: float | None = None
    scan_blind_range: float | None = None
    scan_offset: tuple[float, float, float] | None = None
    """Only if the scans contradict the mounting that was given."""
    scan_upside_down: bool | None = None
    """Likewise."""
    is_misplaced: bool = False
    """Whether the mounting is so wrong that no obstacle is where it is taken to be."""
    range_min: float = 0.0

    def steadied(self, before: Findings) -> Findings:
        """With the earlier value of each that is now in doubt, or all but the same."""

        def is_news(now: Any, then: Any) -> bool:
            if now is None or then is None or isinstance(now, bool):
                return now is not None
            return bool(np.abs(np.subtract(now, then)).max() > CALIBRATION.worth_telling / 2)

        steady = Findings._make(
            (a if is_news(a, b) else b for a, b in zip(self, before, strict=True))
        )
        return steady if self.scan_offset else steady._replace(scan_offset=None)

    def figures(self) -> dict[str, float]:
        figures = {
            name: float(value)
            for name, value in self._asdict().items()
            if name.startswith('scan_') and isinstance(value, float | bool)
        }
        names = 'scan_offset_x', 'scan_offset_y', 'scan_offset_yaw'
        return figures | dict(zip(names, self.scan_offset or (), strict=False))

    def to_set(self, told: Settings) -> dict[str, Any]:
        """The parameters that would say otherwise than the user and the messages do."""
        offset, blind = self.scan_time_offset, self.scan_blind_range
        changes: dict[str, Any] = {}
        if (
            offset is not None
            and self.scan_reversed is not None
            and (
                abs(offset - (told['scan_time_offset'] or 0.0)) > CALIBRATION.worth_telling
                or self.scan_reversed != bool(told['scan_reversed'])
            )
        ):
            changes = {
                'scan_time_offset': round(offset, 2) + 0.0,
                'scan_reversed': self.scan_reversed,
            }
        if (
            blind
            and blind
            > max(self.range_min, told['scan_blind_range'] or 0.0) + CALIBRATION.worth_telling
        ):
            changes['scan_blind_range'] = round(blind, 2)
        return changes

    def advice(self, told: Settings) -> str | None:
        changes = ', '.join(
            f'{name}: {str(value).lower()}' for name, value in self.to_set(told).items()
        )
        measured = f'the scanner has been measured; to start at full speed, set {changes}'
        return '; '.join(filter(None, (self.mount_warning, changes and measured))) or None

    @property
    def mount_warning(self) -> str:
        if self.scan_upside_down is not None:
            return (
                'the scans turn the other way from the robot: the scanner is '
                f'{"" if self.scan_upside_down else "not "}upside down, or its driver mirrors '
                'them; check its TF and scan_upside_down'
            )
        if self.scan_offset is None:
            return ''
        return (
            'the scans contradict the mounting of the scanner; correct its TF, or set scan_offset '
            f'to about [{", ".join(f"{each:.2f}" for each in self.scan_offset)}]'
        )

    @property
    def problem(self) -> Report | None:
        return Cause.SCAN_MOUNT.because(self.mount_warning) if self.is_misplaced else None


def findings_of(calibration: ScannerCalibration, view: FieldOfView, scan: Scan) -> Findings:
    found = Findings(scan_blind_range=view.measured_blind_range, range_min=scan.range_min)
    if calibration.mount.is_mirrored:
        return found._replace(scan_upside_down=not scan.upside_down, is_misplaced=True)
    if error := calibration.mount.error:
        position, yaw = compose(scan.mount, error)
        found = found._replace(
            scan_offset=Pose(position, wrap(yaw)).state,
            is_misplaced=abs(error.yaw) > CALIBRATION.misplaced,
        )
    if not calibration.is_measured:
        return found
    estimate = calibration.filter
    return found._replace(
        scan_time_offset=estimate.timing.middle - estimate.duration / 2,
        scan_reversed=estimate.timing.sweep
        < -CALIBRATION.search_sigmas * estimate.sweep_deviation - CALIBRATION.time_step,
        scan_sweep_time=estimate.duration,
        scan_stamp_jitter=estimate.jitter,
    )
