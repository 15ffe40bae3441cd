"""One thread's memory for the kernel, and the running of a block of replications in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel import loop
from ramc.runtime.plant.tables import MOST_OPEN_ORDERS, Records, Tables
from ramc.runtime.result import Fault

_SUMS = {
    "node_totals": k.NODE_TOTAL.names or (),
    "years": k.YEAR.names or (),
    "crew_totals": ("busy", "waited", "served"),
    "spare_totals": ("demands", "filled", "served", "waited"),
}


class Stopped(Exception):
    """The run was asked to stop."""


@dataclass
class Tally:
    """What some replications gave: a row of OUTCOME for each, and sums over them by table and column."""

    outcomes: list[Records]
    sums: dict[tuple[str, str], NDArray[np.float64]]

    def add(self, later: "Tally") -> None:
        self.outcomes += later.outcomes
        for key, values in later.sums.items():
            self.sums[key] = self.sums[key] + values if key in self.sums else values


class Workspace:
    def __init__(self, tables: Tables, with_tables: bool, stop: NDArray[np.int64], trace_room: int = 0) -> None:
        """Setting `stop[0]` from another thread ends a run."""
        self._tree, self._stop, self._with_tables = tables.tree, stop, with_tables
        count = len(tables.tree)
        lengths = {name: len(rows) for name, rows in tables.rows.items()}
        lengths |= {
            "outcome": 1,
            "partials": count,
            "entries": tables.entry_count,
            "path": int(tables.tree.depth.max()) + 1,
        }
        lengths |= {"trace": trace_room, "stop": 0, "node_totals": count, "years": tables.settings["year_count"]}
        lengths |= {"crew_totals": lengths["crews"], "spare_totals": lengths["spares"]}

        sizes = [k.SIM.itemsize, *(lengths[name] * kind.itemsize for name, kind in k.TABLES.items())]
        ends = np.cumsum([-(-size // k.CACHE_LINE) * k.CACHE_LINE for size in sizes]).tolist()
        spacious = np.zeros(ends[-1] + k.CACHE_LINE, np.uint8)
        self._memory = memory = spacious[-spacious.ctypes.data % k.CACHE_LINE :]
        self._sim = np.ndarray(1, k.SIM, memory)[0]
        starts = dict(zip(k.TABLES, ends, strict=False))
        self._views: dict[str, Any] = {}
        for name, start in starts.items():
            self._views[name] = np.ndarray(lengths[name], k.TABLES[name], memory, start)
            self._sim[name] = memory.ctypes.data + start
        for name, rows in tables.rows.items():
            memory[starts[name] : starts[name] + rows.nbytes] = rows.view(np.uint8)
        settings = {"stop": stop.ctypes.data, "with_tables": with_tables}
        for name, value in (tables.settings | settings).items():
            self._sim[name] = value

        loop.run(self._sim, 0, 0, 0, 0, 0, 0)
        self._sim["trace_room"] = trace_room
        self.first_level = float(self._views["nodes"]["level"][0])
        self._first_state = memory[: starts["entries"] + tables.first_entries * k.ENTRY.itemsize].copy()

    def run(self, first: int, count: int) -> Tally:
        """Simulate `count` replications from number `first`, which counts from 0."""
        outcomes = np.zeros(count, k.OUTCOME)
        state = self._memory.ctypes.data, self._first_state.ctypes.data, len(self._first_state)
        if status := loop.run(self._sim, *state, first, count, outcomes.ctypes.data):
            raise Stopped if status == k.STOPPED else self._fault(status)
        columns = [(table, name) for table, names in _SUMS.items() for name in names]
        sums = {}
        for table, name in columns if self._with_tables else ():
            sums[table, name] = self._views[table][name].copy()
            self._views[table][name] = 0
        return Tally([outcomes], sums)

    def trace(self) -> Records:
        """The events of the last replication."""
        lines: Records = self._views["trace"][: self._sim["traced"]].copy()
        return lines

    def _fault(self, status: int) -> Fault:
        culprit, hours = int(self._sim["culprit"]), float(self._sim["now"])
        block = ("shutdown",) if culprit == k.NONE else self._tree.route(culprit)
        if status == k.ENDLESS:
            hint = "give its life or its repair a time above 0"
            return Fault("loop", f"at {hours:g} h it would go on for ever without time passing", block, hint=hint)
        if status == k.TOO_MANY_ORDERS:
            return Fault("limit", f"more than {MOST_OPEN_ORDERS:,} orders would be open at once", block, "spare")
        message = f"one replication would take more than {loop.MOST_EVENTS:,} events"
        return Fault("limit", message, block, hint="check the units of its times, or shorten the horizon")
