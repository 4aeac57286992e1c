"""Puts the states of each docking and its outcome on record, and logs each retry with its cause."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.status import ARRIVED, Report
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.regulator import Regulator
from sg_brockett.ros.controller.loop import ControlLoop
from sg_brockett.ros.plant_node import PlantNode


class DockingLog:
    def __init__(self, node: PlantNode, regulator: Regulator, control: ControlLoop) -> None:
        self._logger = node.get_logger()
        self._regulator = regulator
        self._control = control
        self._task: DockingTask | None = None
        self._last: dict[str, Any] = {}
        """This was the last to be put on record for that task."""

    def follow(self, report: Report) -> None:
        """``report`` is the node's, which may know more of a cause than the task does."""
        if self._control.is_closed:
            return
        if self._task:
            self._record(self._task, report)
        if (task := self._regulator.docking) and task is not self._task:
            self._task = task
            self._last = {}
            self._record(task, report)

    def _record(self, task: DockingTask, report: Report) -> None:
        """A plain goal at a marker has no outcome while it is held, so its arrival stands in."""
        last, outcome = self._last, task.outcome
        if last.get('outcome') and (outcome or report.status == ARRIVED):
            return
        if report.cause == outcome.cause if outcome else report.status == ARRIVED:
            outcome = report
        progress = {
            'dock': task.dock.name,
            'state': task.state.name.lower(),
            'retries': task.retries,
            'outcome': outcome and outcome._asdict(),
        }
        if progress == last:
            return
        self._last = progress
        details: dict[str, Any] = {}
        if task.retries > last.get('retries', 0):
            failure = task.failure
            details['failure'] = failure and failure._asdict()
            why = f', after {failure.cause}: {failure.reason}' if failure else ''
            self._logger.warning(f'docking, retry {task.retries}{why}')
        if task is self._regulator.docking and (target := task.observer.target()):
            details['docked'] = target.state
        self._control.record('docking', docking=progress | details)
