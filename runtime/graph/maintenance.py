"""The first time at which reliability falls below a target."""

import numpy as np

from ramc.runtime.graph.process import MOST_NODE_VISITS, Process
from ramc.runtime.graph.spans import Spans
from ramc.runtime.result import Fault

MOST_SPANS = 1_000_000
_PARTS, _BATCH = 8, 64
_PRECISION = 1e-11  # Relative to the time, and above the 1e-12 within which a time counts as that of a renewal.
_ROUNDING = 2 * np.finfo(float).eps


def maintenance_interval(process: Process, target: float, horizon: float) -> float:
    """Infinite if the target holds up to the horizon.

    Reliability need not fall steadily, and a dip can be narrower than any grid. So this is branch and bound: a span
    is set aside only when a lower bound on reliability within it meets the target, and is otherwise divided.
    """

    def below(times: Spans) -> np.ndarray:
        return np.asarray(process.probabilities([process.failure ^ 1], times)[0] < target * (1 - _ROUNDING))

    if below(Spans.at(np.zeros(1)))[0]:
        return 0.0
    first, doubtful = np.inf, np.array([[0.0, horizon]])
    allowed = max(min(MOST_SPANS, MOST_NODE_VISITS / process.size), 50 * _PARTS)
    while len(doubtful):
        cuts = np.linspace(doubtful[:_BATCH, 0], doubtful[:_BATCH, 1], _PARTS + 1, axis=1)
        starts, ends = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        if (allowed := allowed - len(ends)) < 0:
            message = f"from {starts[0]:.6g} h on, reliability stays too near this to tell when it first falls below"
            raise Fault("no-convergence", message, attribute="target", hint="move the target a little")
        first = ends[below(Spans.at(ends))].min(initial=first)
        open_ = below(Spans(starts, ends)) & (ends - starts > _PRECISION * np.maximum(ends, 1e-3))
        doubtful = np.vstack([np.column_stack([starts, ends])[open_], doubtful[_BATCH:]])
        doubtful = doubtful[doubtful[:, 0] < first]
    return float(f"{first:.11g}")
