"""A run with its figures, whether it was simulated or recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sg_brockett.analysis import metrics
from sg_brockett.analysis.clearance import RunObstacles, Sweep, sweep_of
from sg_brockett.analysis.measures import measures_for
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.trace import Array, Trace, finite_rows


@dataclass
class Result:
    title: str
    trace: Trace
    facts: dict[str, Any]
    """What --json prints."""
    q: list[tuple[metrics.Leg, Array, Array]]
    """For each goal, the times and values of Q."""
    sweep: Sweep | None = None

    @property
    def arrival_times(self) -> list[float]:
        stays = [leg.stay.arrival_time for leg, _, _ in self.q if leg.stay]
        return [t for t in stays if t is not None] if stays else self.trace.arrival_times

    def add_obstacles(self, obstacles: RunObstacles) -> None:
        if isinstance(self.trace.plant, Unicycle):
            self.sweep = sweep_of(self.trace, obstacles)
            self.facts |= self.sweep.facts() if self.sweep else {}


def evaluate(title: str, trace: Trace) -> Result:
    q = [(leg, *metrics.goal_values(trace, leg)) for leg in metrics.legs(trace)]
    finite = finite_rows(trace.states)
    facts: dict[str, Any] = {
        'plant': trace.plant.name,
        'status': trace.status if trace.events else None,
        'cause': trace.cause,
        'reason': trace.reason,
        'arrival_time': trace.arrival_time,
        'final_state': finite[-1].tolist() if len(finite) else None,
        'goals': [metrics.measure(trace, leg, values) for leg, _, values in q],
        'status_history': [
            {
                'time': event.time,
                'status': event.status,
                'cause': event.cause,
                'reason': event.reason,
            }
            for before, event in zip([None, *trace.events], trace.events, strict=False)
            if before is None or (before.status, before.cause) != (event.status, event.cause)
        ],
        'shortened_steps': trace.shortened_steps,
        'slides': [slide._asdict() for slide in trace.slides],
        'switches': [switch._asdict() for switch in trace.switches],
        **measures_for(trace.plant).of_run(finite, finite_rows(trace.controls)),
    }
    if judged := [leg for leg, _, _ in q if leg.stay]:
        assert judged[-1].report
        facts |= judged[-1].report._asdict()
        arrivals = (metrics.arrival_of(trace, leg) for leg in judged)
        facts['arrival_time'] = next((time for time in arrivals if time is not None), None)
    return Result(title, trace, facts, q)
