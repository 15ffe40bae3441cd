"""Runs a plant's replications in blocks, over threads.

The blocks depend on the model alone and are added up in order, so the figures are the same to the bit however many
threads there are.
"""

import math
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from ramc.compiler.ir.plant import MOST_REPLICATIONS, Body
from ramc.runtime.confidence import student
from ramc.runtime.plant.kernel.loop import compile_kernel
from ramc.runtime.plant.tables import Tables
from ramc.runtime.plant.workspace import Tally, Workspace
from ramc.runtime.result import Options

Span = tuple[int, int]
"""A block: its first replication, from 0, and how many."""

_FEWEST_FOR_PRECISION = 10


class Threads:
    """Runs blocks on this machine. The main thread only waits, so Ctrl-C reaches it, and it stops the others."""

    def __init__(self, tables: Tables, options: Options) -> None:
        self._tables, self._options = tables, options
        self._stop = np.zeros(1, np.int64)
        self._local = threading.local()

    def run(self, spans: Iterable[Span]) -> Iterator[Tally]:
        """The tallies, in the order of the spans. Only a few are held at a time."""
        pending: deque[Future[Tally]] = deque()
        with ThreadPoolExecutor(self._options.jobs) as pool:
            try:
                for span in spans:
                    pending.append(pool.submit(self._run, span))
                    if len(pending) > 2 * self._options.jobs:
                        yield _awaited(pending.popleft())
                while pending:
                    yield _awaited(pending.popleft())
            except BaseException:
                self._stop[0] = 1
                pool.shutdown(cancel_futures=True)
                raise

    def _run(self, span: Span) -> Tally:
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(self._tables, self._options.tables, self._stop)
        tally: Tally = self._local.workspace.run(*span)
        return tally


def simulate(tables: Tables, options: Options) -> Tally:
    compile_kernel()
    plant, runner = tables.plant, Threads(tables, options)
    tally, done, wanted = Tally([], {}), 0, plant.replications
    while done < wanted:
        options.progress(done, wanted)
        for block in runner.run(spans(done, wanted, len(tables.tree))):
            tally.add(block)
            done += len(block.outcomes[0])
            options.progress(done, wanted)
        wanted = _replications_needed(plant, tally, done)
    return tally


def spans(done: int, wanted: int, node_count: int) -> Iterator[Span]:
    """At least sixteen blocks where there can be, and none so long that the progress bar stands still."""
    size = max(1, min((wanted - done) // 16, max(4, 100_000 // node_count), 2000))
    return ((first, min(size, wanted - first)) for first in range(done, wanted, size))


def _replications_needed(plant: Body, tally: Tally, done: int) -> int:
    if plant.precision is None:
        return done
    if done < 2:
        return _FEWEST_FOR_PRECISION
    spread = np.concatenate([block["lost"] for block in tally.outcomes]).std(ddof=1) / plant.horizon
    estimate = (student(done) * spread / plant.precision) ** 2
    if estimate <= done:
        return done
    # A spread from few replications is rough, so do not stake much on it.
    return math.ceil(min(max(estimate * 1.02, _FEWEST_FOR_PRECISION), 4 * done + 10, MOST_REPLICATIONS))


def _awaited(future: Future[Tally]) -> Tally:
    while not future.done():
        wait([future], timeout=0.2)  # On Windows, Ctrl-C does not end a wait that has no timeout.
    return future.result()
