"""One time axis for a bag's messages, and the timing of its loop."""

from __future__ import annotations

from typing import Any

import numpy as np

from sg_brockett import wire
from sg_brockett.bags.series import Series
from sg_brockett.simulation.trace import Array

_BLOCK = 40  # states over which the offset between the two clocks is taken as steady


class Timeline:
    """Seconds since the first state: by the states' stamps if they are sound, else by receipt.

    Other messages are placed by when they were received among the states, which holds under a
    skewed clock and under simulated time of any speed.
    """

    def __init__(self, states: Series, lockstep: bool) -> None:
        self._states, self._lockstep = states, lockstep
        self.received = (states.receipts - states.receipts[0]) / 1e9
        stamped = (states.stamps - states.stamps[0]) / 1e9
        steps = np.diff(stamped)
        self.by_stamp = bool(
            (steps > 0).all() and (lockstep or (steps < 50 * np.diff(self.received) + 1).all())
        )
        self.times: Array = stamped if self.by_stamp else self.received

    def at_receipt(self, receipts: Array) -> Array:
        received = (receipts - self._states.receipts[0]) / 1e9
        if not self.by_stamp:
            return np.asarray(received)
        offsets = self.times - self.received
        whole = len(offsets) // _BLOCK * _BLOCK
        if not whole or np.ptp(offsets) > 0.5:  # the clocks run at different speeds
            return np.asarray(received + np.interp(received, self.received, offsets))
        middles, medians = (
            np.median(column[:whole].reshape(-1, _BLOCK), axis=1)
            for column in (self.received, offsets)
        )
        return np.asarray(received + np.interp(received, middles, medians))

    def at_stamp(self, stamps: Any) -> Any:
        return (stamps - self._states.stamps[0]) / 1e9

    def stamps_answer(self, controls: Series) -> bool:
        """Whether each control bears the stamp of the state that it answers."""
        return self.by_stamp and (
            controls.kind == wire.JOINT_STATE or (self._lockstep and controls.kind != wire.TWIST)
        )

    def of_controls(self, controls: Series) -> Array:
        if self.stamps_answer(controls):
            return np.maximum.accumulate(self.at_stamp(controls.stamps))
        if self._lockstep:
            return self.times[np.minimum(np.arange(len(controls)), len(self.times) - 1)]
        return np.maximum.accumulate(self.at_receipt(controls.receipts))

    def answered(self, controls: Series) -> Array:
        """For each control, the index of the state that it follows."""
        if self._lockstep or self.stamps_answer(controls):
            states, answers = self.times, self.of_controls(controls)
        else:  # Receipts alone keep their order when a simulator's clock stutters.
            states, answers = self.received, (controls.receipts - self._states.receipts[0]) / 1e9
        # The recorder may take a control just before the state that caused it.
        slack = 0.3 * np.median(np.diff(states)) if len(states) > 1 else 0.0
        return np.maximum(np.searchsorted(states, answers + slack, side='right') - 1, 0)

    def figures(self) -> dict[str, Any]:
        states, steps = self._states, np.diff(self.times)
        period = np.median(steps) if len(steps) else 0.0
        stamped = states.stamps.any() and not self._lockstep
        return {
            'duration': self.times[-1],
            'time_base': 'stamps' if self.by_stamp else 'receipt',
            'loop_rate': 1 / period if period else None,
            'gaps': int(np.count_nonzero(steps > 2.5 * period)) if period else 0,
            'longest_interval': steps.max() if len(steps) else None,
            'clock_skew': np.median((states.stamps - states.receipts) / 1e9) if stamped else None,
        }

    def latency(self, controls: Series) -> dict[str, float] | None:
        """From the recorder's receipt of a state to its receipt of the first answer."""
        states, first = np.unique(self.answered(controls), return_index=True)
        delays = np.maximum(controls.receipts[first] - self._states.receipts[states], 0) / 1e9
        if self._lockstep or not len(delays):
            return None  # in lockstep the recorder works through a queue
        return {'median': np.median(delays), 'p99': np.percentile(delays, 99), 'max': delays.max()}
