"""Fills the kernel's tables from the IR, with every level at 1 and every child of a `standby` waiting."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ramc.compiler.ir import HOURS_PER_YEAR, Distribution
from ramc.compiler.ir.plant import Body, Gate, Part
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.draws import scramble
from ramc.runtime.plant.tree import Integers, Tree

MOST_OPEN_ORDERS = 100_000
"""For one spare, beyond one for each part that waits for it."""

Records = NDArray[np.void]
Mask = NDArray[np.bool_]

_KINDS = {"series": k.SERIES, "parallel": k.VOTE, "vote": k.VOTE, "multi": k.MULTI, "standby": k.STANDBY}
_FAMILIES = {
    "constant": k.CONSTANT, "exponential": k.EXPONENTIAL, "weibull": k.WEIBULL, "lognormal": k.LOGNORMAL,
    "gamma": k.GAMMA, "normal": k.NORMAL, "uniform": k.UNIFORM, "triangular": k.TRIANGULAR,
}  # fmt: skip
_PLAIN_GATE = Gate("series")
_LIGHT = 3


class Tables:
    """`rows` has each table that starts with something in it, and `settings` the fields of `sim`."""

    def __init__(self, plant: Body, tree: Tree) -> None:
        self.plant, self.tree = plant, tree
        self._laws: dict[Distribution, int] = {}
        self._lists: list[Integers] = []
        self._clock_parents = np.array([k.CALENDAR])
        self.entry_count = self.first_entries = 0

        gates = self._gates = [block.gate or _PLAIN_GATE for block in plant.blocks]
        design = self._by_node([-1 if block.part is None else block.part for block in plant.blocks])
        self._is_part = design >= 0
        self._kind = np.where(self._is_part, k.PART, self._by_node([_KINDS[gate.rule] for gate in gates]))
        self._in_standby = (self._kind == k.STANDBY)[tree.parent] & (tree.parent >= 0)
        self._width = np.bincount(tree.parent[1:], minlength=len(tree))
        self._designs = np.array([self._design(part) for part in plant.parts], k.DESIGN)
        self._design_of = design

        self._nodes, self._upkeep = np.zeros(len(tree), k.NODE), np.zeros(len(tree), k.UPKEEP)
        self.settings = _settings(plant, len(tree))
        self._fill_nodes()
        self._fill_duty()
        self._fill_upkeep()
        overhauls, renewals = self._overhauls_and_renewals()
        crews, spares = self._crews(), self._spares()
        timers, queues = self._timers_and_queues(crews, spares)
        laws = [(_FAMILIES[law.family], *(*law.parameters, 0.0, 0.0)[:3]) for law in self._laws]
        self.rows: dict[str, Records] = {
            "nodes": self._nodes, "upkeep": self._upkeep, "designs": self._designs, "laws": np.array(laws, k.LAW),
            "crews": crews, "spares": spares, "timers": timers, "queues": queues,
            "overhauls": overhauls, "renewals": renewals,
            "lists": np.concatenate(self._lists).astype(np.int32).view(k.TABLES["lists"]),
        }  # fmt: skip

    def _by_node(self, by_block: list[Any]) -> NDArray[Any]:
        return np.array(by_block)[self.tree.block]

    def _of_parts(self, field: str, otherwise: float) -> NDArray[Any]:
        return np.where(self._is_part, self._designs[field][self._design_of], otherwise)

    def _set(self, where: Mask, **fields: Any) -> None:
        """Parts and gates share bytes, so each must be written only where it is."""
        for name, values in fields.items():
            np.copyto(self._nodes[name], values, casting="unsafe", where=where)

    def _law(self, law: Distribution | None) -> int:
        return k.NONE if law is None else self._laws.setdefault(law, len(self._laws))

    def _list(self, items: Integers) -> int:
        """Add to `lists`, and give where the items start."""
        self._lists.append(items)
        return sum(map(len, self._lists[:-1]))

    def _design(self, part: Part) -> tuple[float, ...]:
        spare, crew = (k.NONE if index is None else index for index in (part.spare, part.crew))
        return (
            self._law(part.life), self._law(part.repair), self._law(part.pm_time), spare, crew, part.workers, 0,
            part.pm_level if part.pm_level <= _LIGHT else 0, part.failed_output, 1 - part.restoration,
            part.test_every or 0.0, part.pm_age or math.inf, part.pm_cost, part.repair_cost, part.repair_cost_rate,
            part.age, part.standby_ageing, part.start_failure,
        )  # fmt: skip

    def _fill_nodes(self) -> None:
        tree, nodes, width = self.tree, self._nodes, self._width
        self._designs["rank"] = np.unique([-part.priority for part in self.plant.parts], return_inverse=True)[1]
        capacity = self._by_node([block.capacity for block in self.plant.blocks])
        keys = scramble(tree.keys ^ scramble(np.array([self.plant.seed], np.uint64)))
        nodes["parent"], nodes["kind"], nodes["capacity"] = tree.parent, self._kind, capacity
        nodes["level"] = nodes["use_weight"] = 1
        nodes["duty"] = np.where(self._in_standby, k.WAITING, k.RUNNING)
        self._set(self._is_part, key=keys, design=self._design_of, state=k.IN_WORK)  # until a replication begins

        need = np.where(self._kind == k.SERIES, width, self._by_node([gate.need for gate in self._gates]))
        total = np.bincount(tree.parent[1:], capacity[1:], len(tree))
        scale = np.exp2(60 - np.ceil(np.log2(np.maximum(total, 1))))
        self._set(~self._is_part, shock_key=keys, need=need, full=width, alive=width, scale=scale, use_factor=1)
        self._set(~self._is_part, partials=np.cumsum(width) - width, last_started=k.NONE, first_fallen=k.NONE)

    def _fill_duty(self) -> None:
        """Give each part its clock. A gate has one of its own if it can stop the ageing of those beneath it."""
        tree, is_part = self.tree, self._is_part
        waiting = self._in_standby.astype(np.int64)
        for layer in tree.layers:
            waiting[layer] += waiting[tree.parent[layer]]
        standby_ageing = self._of_parts("standby_ageing", 0)
        warm = (standby_ageing > 0) & (waiting > 0)
        watches = warm | ((self._of_parts("start_failure", 0) > 0) & (waiting > 0))
        idle = np.where(watches, waiting, self._in_standby)
        self._set_range("watcher", watches)

        cold_own, cold = self._clocks(~is_part & (self._in_standby | self.plant.producing))
        has_warm = tree.summed(warm.astype(np.int64)) > 0 if self.plant.producing else np.zeros_like(warm)
        warm_own, warm_clock = self._clocks(~is_part & has_warm)
        self._set(is_part, idle=idle, speed=np.where(idle, standby_ageing, 1), clock=np.where(warm, warm_clock, cold))
        self._set(~is_part, clock=cold_own, warm_clock=warm_own)

    def _clocks(self, owners: Mask) -> tuple[Integers, Integers]:
        """Add a clock for each owner. Gives each node's own, and the nearest above it."""
        first = k.AGENDA + len(self._clock_parents)
        own = np.where(owners, first + np.cumsum(owners) - 1, k.NONE)
        above = self.tree.nearest(owners)
        nearest = np.where(above >= 0, own[above], k.SERVICE)
        self._clock_parents = np.concatenate([self._clock_parents, nearest[owners]])
        return own, nearest

    def _set_range(self, name: str, members: Mask) -> None:
        """List these parts, and give each node the stretch of the list that is beneath it."""
        before = self._list(np.flatnonzero(members)) + np.concatenate([[0], np.cumsum(members)])
        self._upkeep[f"first_{name}"], self._upkeep[f"end_{name}"] = before[:-1], before[self.tree.end]

    def _fill_upkeep(self) -> None:
        tree, upkeep, gates = self.tree, self._upkeep, self._gates
        upkeep["end"] = tree.end
        upkeep["start_delay"] = self._by_node([gate.start_delay for gate in gates])
        upkeep["shock_rate"] = self._by_node([gate.common_cause for gate in gates])
        renewable = self._of_parts("pm_level", 0) > 0
        self._set_range("renewable", renewable)
        opener = tree.nearest(self._by_node([gate.opportunistic for gate in gates]))
        self._set(self._is_part, opener=np.where(renewable, opener, k.NONE))

    def _overhauls_and_renewals(self) -> tuple[Records, Records]:
        tree, gates = self.tree, self._gates
        lengths = np.array([len(gate.overhaul) for gate in gates])
        first_level = self._list(np.array([level for gate in gates for level in gate.overhaul], np.int64))
        governs = lengths[tree.block] > 0
        blocks = tree.block[governs]
        overhauls = np.zeros(len(blocks), k.OVERHAUL)
        overhauls["node"], overhauls["count"] = np.flatnonzero(governs), lengths[blocks]
        overhauls["first"] = (first_level + np.cumsum(lengths) - lengths)[blocks]
        overhauls["cost"] = [gates[block].overhaul_cost for block in blocks.tolist()]

        level, governor = self._of_parts("pm_level", 0), tree.nearest(governs)
        gaps = np.full((len(gates), _LIGHT + 1), math.inf)
        for block in np.flatnonzero(lengths).tolist():
            gaps[block] = [self._longest_gap(gates[block].overhaul, own) for own in range(_LIGHT + 1)]
        gap = np.where(governor >= 0, gaps[tree.block[governor], level], math.inf)
        renewed = gap < math.inf
        renewals = np.zeros(np.count_nonzero(renewed), k.RENEWAL)
        renewals["node"], renewals["governor"] = np.flatnonzero(renewed), (np.cumsum(governs) - 1)[governor[renewed]]
        renewals["pm_level"], renewals["pm_cost"] = level[renewed], self._of_parts("pm_cost", 0)[renewed]

        reach = np.minimum(np.minimum(gap, self._of_parts("pm_age", 0)), self.plant.horizon) * (1 + 1e-9)
        self._set(self._is_part, lasting=reach + 2 * self.settings["tolerance"])
        self._set(self._is_part, renewal=np.where(renewed, np.cumsum(renewed) - 1, k.NONE))
        self.settings |= {"overhaul_count": len(overhauls), "renewal_count": len(renewals)}
        return overhauls, renewals

    def _longest_gap(self, overhaul: tuple[int, ...], level: int) -> float:
        """The longest time that a sound part of this level can go without being renewed by these overhauls."""
        shutdown = self.plant.shutdown
        reaching = [number for number, depth in enumerate(overhaul) if 0 < depth <= level]
        if not shutdown or not reaching:
            return math.inf
        periods = max(b - a for a, b in pairwise([*reaching, reaching[0] + len(overhaul)]))
        return max(shutdown.first + reaching[0] * shutdown.every, periods * shutdown.every)

    def _crews(self) -> Records:
        crews = np.zeros(len(self.plant.crews), k.CREW)
        crews["size"] = crews["free"] = [crew.size for crew in self.plant.crews]
        crews["delay"] = [self._law(crew.delay) for crew in self.plant.crews]
        return crews

    def _spares(self) -> Records:
        given, tree = self.plant.spares, self.tree
        spares = np.zeros(len(given), k.SPARE)
        spares["stock"] = [spare.stock for spare in given]
        spares["unit_cost"] = [spare.unit_cost for spare in given]
        spares["lead_time"] = [self._law(spare.lead_time) for spare in given]
        tops = np.append(tree.layers[0], len(tree))
        spares["order"] = 2 * tops[[min(spare.after, len(tops) - 1) for spare in given]]
        return spares

    def _timers_and_queues(self, crews: Records, spares: Records) -> tuple[Records, Records]:
        count = len(self.tree)
        clocks = np.concatenate([[k.SERVICE], k.AGENDA + np.arange(1, len(self._clock_parents))])
        singles, by_queue = np.zeros(2, int), np.arange(k.AGENDA + len(clocks))
        owners = [np.repeat(np.arange(count), 4), np.arange(len(crews)), np.arange(len(spares)), singles, by_queue]
        _, crews["timer"], spares["timer"], (shutdown, order), clock_timers = _numbered(owners)
        self.settings |= {"shutdown_timer": shutdown, "order_timer": order, "first_clock_timer": clock_timers[0]}
        timers = np.zeros(clock_timers[-1] + 1, k.TIMER)
        timers["queue"], timers["owner"] = k.NONE, np.concatenate(owners)

        # A clock holds its parts and the clocks beneath it. Any timer at all may be on the calendar or the agenda.
        on_clock = np.concatenate([self._nodes["clock"][self._is_part], self._clock_parents])
        clock_rooms = np.bincount(on_clock, minlength=k.AGENDA + len(clocks))
        clock_rooms[[k.CALENDAR, k.AGENDA]] = len(timers)
        is_standby = self._kind == k.STANDBY
        crew_users, spare_users = (
            np.bincount(self._of_parts(name, k.NONE) + 1, minlength=len(rows) + 1)[1:]
            for name, rows in (("crew", crews), ("spare", spares))
        )
        spares["room"] = np.minimum(spares["stock"], MOST_OPEN_ORDERS) + spare_users
        rooms = [clock_rooms, self._width[is_standby], crew_users, spare_users, spares["room"]]
        _, ready, crews["queue"], spares["waiters"], spares["orders"] = _numbered(rooms)
        self._nodes["ready"][is_standby] = ready

        room = np.concatenate(rooms)
        queues = np.zeros(len(room), k.QUEUE)
        # The entries of the `ready` queues come first: they are the only ones in use before a replication begins.
        order = np.argsort(~np.isin(np.arange(len(room)), ready), kind="stable")
        queues["start"][order], queues["parent"] = np.cumsum(room[order]) - room[order], k.NONE
        queues["parent"][clocks] = self._clock_parents
        self.entry_count, self.first_entries = int(room.sum()), int(room[ready].sum())
        return timers, queues


def _numbered(groups: list[Any]) -> list[Integers]:
    """The row numbers that each group gets when they are put end to end."""
    ends = np.cumsum([len(group) for group in groups])
    return np.split(np.arange(ends[-1]), ends[:-1])


def year_count(plant: Body) -> int:
    return max(1, math.ceil(plant.horizon / HOURS_PER_YEAR * (1 - 1e-12)))


def _settings(plant: Body, node_count: int) -> dict[str, Any]:
    settings = {
        "horizon": plant.horizon,
        "tolerance": 1e-12 * plant.horizon,
        "discount": math.log1p(plant.discount) / HOURS_PER_YEAR,
        "labour_cost": plant.labour_cost,
        "lost_output_cost": plant.lost_output_cost,
        "producing": plant.producing,
        "node_count": node_count,
        "crew_count": len(plant.crews),
        "spare_count": len(plant.spares),
        "year_count": year_count(plant),
    }
    if stop := plant.shutdown:
        settings |= {"every": stop.every, "duration": stop.duration, "first": stop.first, "shutdown_cost": stop.cost}
    return settings
