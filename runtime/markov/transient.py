"""Availability and reliability at given times."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse

from ramc.compiler.ir.markov import whole_steps
from ramc.runtime.distributions import Floats
from ramc.runtime.markov.chain import Chain, Matrix, among, reached, until
from ramc.runtime.markov.elimination import OutOfReach
from ramc.runtime.markov.krylov import by_krylov
from ramc.runtime.result import Fault

DENSE_STATES = 500
MOST_DENSE_STATES = 4000
_QUICK_WORK, MOST_WORK = 3e8, 3e10
"""Multiplications, when every step or jump is followed."""
_TERMS = 30
"""Of the series for half a jump. What is left out is below 1e-42."""


def transient(chain: Chain, times: Floats, step: float | None) -> dict[str, Floats]:
    """Each value and its complement are sums of their own, so that the smaller keeps its digits."""
    columns = np.zeros((4, len(times)))
    if len(times):
        spans = np.array([whole_steps(time, step) or time // step for time in times], float) if step else times
        spans, places = np.unique(spans, return_inverse=True)
        weights = chain.matrix()
        states = reached(weights, chain.initial)
        outputs = chain.outputs[states]
        columns[:2] = _means(among(weights, states), spans, outputs, bool(step))[places].T
        if chain.down[chain.initial]:
            columns[3] = 1
        else:
            passed, cut = until(weights, chain.initial, chain.down)
            columns[2:] = _means(cut, spans, np.append(np.ones(len(passed)), 0), bool(step))[places].T
    return dict(zip(("availability", "unavailability", "reliability", "unreliability"), columns, strict=True))


def _means(weights: Matrix, spans: Floats, levels: Floats, stepped: bool) -> Floats:
    """The means of `levels` and `1 - levels` after each of the rising spans of hours or steps, from state 0."""
    size, exits = weights.shape[0], weights.sum(axis=1)
    measures = np.column_stack([levels, 1 - levels])
    if not exits.any() or not spans[-1] or np.ptp(levels) == 0:
        return np.tile(measures[0], (len(spans), 1))
    # Uniformisation: a chain of rates is one of steps, taken at the jumps of a Poisson process.
    pace = 1.0 if stepped else float(exits.max())
    rest = 1 - exits / pace
    moves = sparse.csr_array(weights / pace + sparse.diags_array(np.where(stepped & (rest < 1e-15), 0, rest)))
    if not math.isfinite(2 * pace * float(spans[-1])):
        raise Fault("limit", "the last time is too far away to be computed", attribute="times")
    work = pace * float(spans[-1]) * (moves.nnz + 5000)

    means = None
    if size > DENSE_STATES and work > _QUICK_WORK and not stepped:
        with suppress(OutOfReach):
            means = by_krylov(weights, spans, measures)
    if means is None and size > DENSE_STATES and work <= MOST_WORK:
        means = np.array([vector @ measures for vector in _by_jumps(moves, pace * spans, stepped)])
    if means is None and size <= MOST_DENSE_STATES:
        means = _by_squaring(moves, pace * spans, stepped) @ measures
    if means is None:
        message = f"its {size:,} states cannot be followed to six digits over {pace * spans[-1]:.3g} steps"
        raise Fault("limit" if stepped else "no-convergence", message, attribute="times", hint="ask for earlier times")
    return np.asarray(means / means.sum(axis=1, keepdims=True))


def _by_squaring(moves: Matrix, jumps: Floats, stepped: bool) -> Floats:
    """One ladder of squares serves all times. Nothing is subtracted, and each square's rows are brought back to 1."""
    vectors = np.zeros((len(jumps), moves.shape[0]))
    vectors[:, 0] = 1
    if stepped:
        power, counts = moves.toarray(), jumps
    else:
        power, counts = _series(np.eye(moves.shape[0]), moves, np.array([0.5])), np.floor(2 * jumps)
        vectors = _series(vectors, moves, jumps - counts / 2)
    while True:
        odd = counts % 2 == 1
        vectors[odd] = vectors[odd] @ power
        if not (counts := counts // 2).any():
            return vectors
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)


def _series(rows: Floats, moves: Matrix, jumps: Floats) -> Floats:
    """Each row after a Poisson number of moves, whose mean is at most a half."""
    total, term = rows.copy(), rows
    for count in range(1, _TERMS + 1):
        term = term @ moves * (jumps[:, None] / count)
        total += term
    return np.asarray(total / total.sum(axis=1, keepdims=True))


def _by_jumps(moves: Matrix, jumps: Floats, stepped: bool) -> Iterator[Floats]:
    forward, vector = moves.T.tocsr(), np.zeros(moves.shape[0])
    vector[0] = 1
    for gap in np.diff(jumps, prepend=0):
        first, chances = (int(gap), np.ones(1)) if stepped or not gap else _poisson(gap)
        for _ in range(first):
            vector = forward @ vector
        term, vector = vector, chances[0] * vector
        for chance in chances[1:]:
            term = forward @ term
            vector += chance * term
        yield vector


def _poisson(mean: float) -> tuple[int, Floats]:
    """The first count that matters, and the chances from there on. They are built outwards from the mode."""
    mode, reach = int(mean), int(15 * math.sqrt(mean)) + 60
    below, above = np.arange(mode, max(mode - reach, 0), -1), np.arange(mode + 1, mode + reach)
    chances = np.concatenate([np.cumprod(below / mean)[::-1], [1.0], np.cumprod(mean / above)])
    return mode - len(below), chances / chances.sum()
