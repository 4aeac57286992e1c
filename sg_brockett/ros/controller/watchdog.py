"""Tells when the states have stopped, and whether this node is to blame."""

from __future__ import annotations

from sg_brockett.control.status import Cause, Report
from sg_brockett.ros.controller.ports import StateInput
from sg_brockett.ros.plant_node import PlantNode


class Watchdog:
    def __init__(self, node: PlantNode, source: StateInput) -> None:
        self._clock = node.clock
        self._settings = node.settings
        self._source = source
        self._is_overdue = node.clock.discovery_deadline()
        self._started = node.clock.now()
        self._heard: float | None = None
        self._watched = node.clock.wall()
        self._away = 0.0
        """This many seconds passed between the last two looks."""
        self._held_up: Report | None = None
        self._excused = 0.0

    def feed(self, now: float) -> float:
        """Note that a state has come. Returns the seconds of the outage that it ends, or zero."""
        gap = now - self._heard if self._heard else 0.0
        self._heard = now
        self._held_up = None
        return gap if gap > self._settings['state_timeout'] else 0.0

    def waited(self, now: float) -> float:
        """Returns the seconds without a state."""
        return now - (self._heard or self._started)

    def silence(self, now: float, early: float) -> float:
        """Returns those seconds if they are too many, and otherwise zero."""
        silent = self.waited(now)
        self._away = (self._clock.wall() - self._watched) * self._clock.speed
        self._watched = self._clock.wall()
        is_long = silent > self._settings['state_timeout'] - early
        return silent if is_long and (self._heard or self._is_overdue()) else 0.0

    def explain(self, silent: float, is_new: bool) -> Report:
        """States also seem to have stopped if this node could not take them."""
        if self._heard and is_new and self._away > silent / 2:
            self._held_up = Cause.STATE_TIMEOUT.because(
                f'the controller was held up for {self._away:.1f} s, by its own work or by a busy '
                f'computer, and has not answered {self._source.topic}'
            )
            # The silence lasts a little longer, as the states that have queued up are ignored.
            self._excused = silent + 2 * self._settings['state_timeout']
        if self._held_up and silent < self._excused:
            return self._held_up
        return self._source.explain_silence(bool(self._heard))
