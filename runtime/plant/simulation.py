"""Runs a plant's replications in blocks, over threads or a cluster.

The blocks depend on the model alone and are added up in order, so the figures are the same to the bit however many
threads or machines there are.
"""

import math
import threading
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import msgspec
import numpy as np

from ramc.compiler.ir.plant import MOST_REPLICATIONS, Body
from ramc.runtime.confidence import student
from ramc.runtime.plant.kernel.loop import compile_kernel
from ramc.runtime.plant.tables import Tables
from ramc.runtime.plant.tree import grow
from ramc.runtime.plant.workspace import Tally, Workspace
from ramc.runtime.result import Options
from ramc.runtime.threads import in_order, stop_flag

Span = tuple[int, int]
"""A block: its first replication, from 0, and how many."""

_FEWEST_FOR_PRECISION = 10
_compile_once = cache(compile_kernel)


class Blocks:
    """Simulates a block on whichever thread calls it."""

    def __init__(self, tables: Tables, with_tables: bool, stop: "array[int]") -> None:
        _compile_once()
        self._new_workspace = partial(Workspace, tables, with_tables, np.frombuffer(stop, np.int64))
        self._local = threading.local()

    def __call__(self, span: Span) -> Tally:
        if not hasattr(self._local, "workspace"):
            self._local.workspace = self._new_workspace()
        tally: Tally = self._local.workspace.run(*span)
        return tally


def simulate(tables: Tables, options: Options) -> Tally:
    plant, run = tables.plant, _runner(tables, options)
    tally, done, wanted = Tally([], {}), 0, plant.replications
    while done < wanted:
        options.progress(done, wanted)
        # Without tables nothing is summed by block, so a thread that works alone can take all at once.
        at_once = options.stop is not None and not options.tables
        for block in run([(done, wanted - done)] if at_once else spans(done, wanted, len(tables.tree))):
            tally.add(block)
            done += len(block.outcomes[0])
            options.progress(done, wanted)
        wanted = _replications_needed(plant, tally, done)
    return tally


def spans(done: int, wanted: int, node_count: int) -> Iterator[Span]:
    """At least sixteen blocks where there can be, and none so long that the progress bar stands still."""
    size = max(1, min((wanted - done) // 16, max(4, 100_000 // node_count), 2000))
    return ((first, min(size, wanted - first)) for first in range(done, wanted, size))


def _runner(tables: Tables, options: Options) -> Callable[[Iterable[Span]], Iterator[Tally]]:
    if options.cluster:
        return partial(options.cluster.map, _on_worker, msgspec.json.encode((tables.plant, options.tables)))
    if options.stop is not None:
        return partial(map, Blocks(tables, options.tables, options.stop))
    stop = stop_flag()
    return partial(in_order, Blocks(tables, options.tables, stop), jobs=options.jobs, stop=stop)


def _on_worker(ir: bytes) -> Blocks:
    plant, with_tables = msgspec.json.decode(ir, type=tuple[Body, bool])
    return Blocks(Tables(plant, grow(plant)), with_tables, stop_flag())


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
