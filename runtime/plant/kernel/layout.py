"""The kernel's data: flat tables of records, all reached through one record, `sim`.

numba passes a record as one pointer, but an array as seven words and a reference count. So functions take `sim`
alone, which holds the address of each table, and `node_at(sim, i)` and its like give a row. Nothing checks bounds:
`runtime.plant.workspace` sizes every table from a validated IR.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic

Sim: TypeAlias = Any
Node: TypeAlias = Any
Row: TypeAlias = Any
"""Records of SIM, of NODE, and of any other table."""

# What a node is
PART, SERIES, VOTE, MULTI, STANDBY = range(5)
# The state of a part. The first three can be renewed by an overhaul.
SOUND, UNNOTICED, SCRAPPED, IN_WORK = range(4)
# The duty of a node. Only a child of `standby` is ever other than running.
RUNNING, STARTING, WAITING = range(3)
# Families of distribution
CONSTANT, EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA, NORMAL, UNIFORM, TRIANGULAR = range(8)
# A node's random streams
LIFE_DRAWS, REPAIR_DRAWS, PM_DRAWS, START_DRAWS, LEAD_DRAWS, DELAY_DRAWS = range(6)
# How a run ends
FINISHED, STOPPED, ENDLESS, TOO_MANY_EVENTS, TOO_MANY_ORDERS = range(5)

# Events. An event's number divided by 8 is its phase within an instant.
REPAIR_END, PM_END, CREW_ARRIVAL, TEST, DELIVERY, DELAY_END, SHUTDOWN_END = range(7)
SHUTDOWN_START = 8
PM_DUE = 16
FAILURE, SHOCK = 24, 25
STANDBY_RULES = 32
START_FAILURE = 40
CREW_CHOICE = 48

# Node i has the timers 4 i + k. Then come those of crews and spares, and last one for each clock,
# by which it stands in its parent's queue.
AGEING_TIMER, WORK_TIMER, DELAY_TIMER, START_TIMER = range(4)
RULES_TIMER, SHOCK_TIMER = AGEING_TIMER, WORK_TIMER
# The queues that every plant has
CALENDAR, SERVICE, AGENDA = range(3)
NONE = -1
CACHE_LINE = 64

TRACE_EVENTS = (
    "failure", "failure found", "repair starts", "repair ends", "planned work starts", "renewed", "starts",
    "delivers", "waits", "shock", "spare arrives", "shutdown starts", "shutdown ends",
)  # fmt: skip
(
    FAILED, FOUND, REPAIRING, REPAIRED, MAINTAINING, RENEWED, STARTED, DELIVERING, RESTING, SHOCKED, DELIVERED,
    SHUT_DOWN, STARTED_UP,
) = range(len(TRACE_EVENTS))  # fmt: skip


def _record(*groups: tuple[str, str]) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for kind, names in groups for name in names.split()], align=True)


_ANY_NODE = (
    ("i4", "parent"),
    ("i1", "kind duty was_down fallen"),
    ("f8", "level seen"),
    # Integrals up to `seen`, and how they follow from the parent's: see `statistics`.
    ("f8", "shortfall used lost use_weight loss_weight use_mark loss_mark"),
    ("i4", "outages clock"),
)
_PART = (
    ("u8", "key"),
    ("f8", "lasting life age since speed"),
    ("6u4", "draws"),
    ("i4", "design"),
    ("i2", "idle"),
    ("i1", "state"),
    ("f8", "cost failures repair_hours queued_at"),
    ("i4", "renewal opener"),
)
_GATE = (
    ("u8", "shock_key"),
    ("f8", "use_integral loss_integral use_factor loss_factor loss_weights"),
    ("i4", "losers need full alive partial partials warm_clock last_started"),
    ("i8", "supply pledged"),
    ("f8", "scale"),
    ("i4", "ready first_fallen"),
)
_AS_CHILD = (("f8", "capacity"), ("i8", "supplies pledges"), ("i4", "started_before started_after next_fallen"))


def _node() -> np.dtype[np.void]:
    """A part's own fields and a gate's share the same bytes, which keeps a large plant in the processor's cache."""
    part, gate, child = _record(*_ANY_NODE, *_PART), _record(*_ANY_NODE, *_GATE), _record(*_AS_CHILD)
    size = max(part.itemsize, gate.itemsize)
    fields = {name: (kind, offset + size) for name, (kind, offset, *_) in (child.fields or {}).items()}
    fields |= {name: (field[0], field[1]) for own in (part, gate) for name, field in (own.fields or {}).items()}
    formats, offsets = zip(*fields.values(), strict=True)
    lines = -(-(size + child.itemsize) // CACHE_LINE)
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": lines * CACHE_LINE})


NODE = _node()
UPKEEP = _record(
    ("f8", "start_delay shock_rate"),
    ("i4", "end first_watcher end_watcher first_renewable end_renewable shocks"),
)
"""What a gate rarely needs, by node. Its subtree is the nodes up to `end`; the other ranges are in `lists`."""
RENEWAL = _record(
    ("u8", "cursor"),
    ("f8", "lasting pm_cost paid"),
    ("i4", "node governor skipped"),
    ("i1", "pm_level coasting"),
)
"""A part that overhauls renew: all that one needs to know while the part is `coasting`. See `planned`."""
OVERHAUL = _record(("f8", "cost paid"), ("i4", "node first count level"))
"""A gate that has `overhaul`. Its levels are in `lists`."""
LAW = _record(("i8", "family"), ("f8", "a b c"))
DESIGN = _record(
    ("i4", "life repair pm_time spare crew workers rank pm_level"),
    ("f8", "failed_output kept_age test_every pm_age pm_cost repair_cost repair_cost_rate"),
    ("f8", "age standby_ageing start_failure"),
)
TIMER = _record(("i4", "queue position owner event"))
ENTRY = _record(("f8", "key"), ("i8", "timer"))
QUEUE = _record(("i4", "start size parent stopped"), ("f8", "lag"))
CREW = _record(("i4", "size free queue timer delay"), ("f8", "since busy waited served"))
SPARE = _record(
    ("i8", "stock"),
    ("i4", "waiters orders room timer lead_time order"),
    ("f8", "unit_cost demands filled served waited"),
)
YEAR = _record(("f8", "lost failures cost"))
TRACE = _record(("f8", "time level"), ("i4", "owner event"))
_OUTCOME = "lost lost_in_service down shut failures labour_hours cost_repair cost_labour cost_spares cost_planned"
OUTCOME = _record(("f8", _OUTCOME), ("f8", "cost_lost_output outages events"))
"""The totals of one replication."""
NODE_TOTAL = _record(("f8", "shortfall used lost failures repair_hours cost outages shortfall_squared lost_squared"))

TABLES: dict[str, np.dtype[Any]] = {
    # Put back to the first state before each replication, with `sim` itself:
    "outcome": OUTCOME,
    "nodes": NODE,
    "timers": TIMER,
    "queues": QUEUE,
    "crews": CREW,
    "spares": SPARE,
    "renewals": RENEWAL,
    "overhauls": OVERHAUL,
    "partials": _record(("i4", "node")),
    "entries": ENTRY,
    # Constant, or scratch:
    "upkeep": UPKEEP,
    "designs": DESIGN,
    "laws": LAW,
    "lists": _record(("i4", "item")),
    "path": _record(("i4", "node")),
    "trace": TRACE,
    "stop": _record(("i8", "asked")),
    # Summed over a block of replications:
    "node_totals": NODE_TOTAL,
    "crew_totals": CREW,
    "spare_totals": SPARE,
    "years": YEAR,
}
SIM = _record(
    ("i8", " ".join(TABLES)),
    ("f8", "now horizon tolerance accounted discount labour_cost lost_output_cost every duration first shutdown_cost"),
    ("i8", "stage arrivals work next_check shutdowns status culprit traced trace_room node_count crew_count"),
    ("i8", "spare_count year_count shutdown_timer order_timer overhaul_count renewal_count"),
    ("i8", "first_clock_timer foreseen"),
    ("?", "producing shut with_tables"),
)


def _rows_of(table: str) -> Callable[[Sim, int], Row]:
    row_type, size, offset = from_dtype(TABLES[table]), TABLES[table].itemsize, 8 * list(TABLES).index(table)

    def row_at(typing_context: Any, sim: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            word = context.get_value_type(types.int64)
            field = cgutils.get_record_member(builder, arguments[0], offset, cgutils.voidptr_t)
            start = builder.load(field)
            row = builder.gep(start, [builder.mul(arguments[1], word(size))], inbounds=True)
            return builder.bitcast(row, context.get_value_type(row_type))

        return row_type(sim, types.int64), generate

    return intrinsic(row_at)  # type: ignore[no-any-return]


node_at, upkeep_at, design_at, law_at = map(_rows_of, ("nodes", "upkeep", "designs", "laws"))
timer_at, queue_at, entry_at = map(_rows_of, ("timers", "queues", "entries"))
crew_at, spare_at, partial_at, listed_at, path_at = map(_rows_of, ("crews", "spares", "partials", "lists", "path"))
renewal_at, overhaul_at = map(_rows_of, ("renewals", "overhauls"))
outcome_at, year_at, trace_at, stop_at = map(_rows_of, ("outcome", "years", "trace", "stop"))
node_total_at, crew_total_at, spare_total_at = map(_rows_of, ("node_totals", "crew_totals", "spare_totals"))


def _copy_bytes(typing_context: Any, target: Any, source: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        to, start = (builder.inttoptr(address, cgutils.voidptr_t) for address in arguments[:2])
        cgutils.raw_memcpy(builder, to, start, arguments[2], 1)
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64), generate


copy_bytes: Callable[[int, int, int], None] = intrinsic(_copy_bytes)


def _prefetch(typing_context: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, start = ir.IntType(32), builder.bitcast(arguments[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, row.size, CACHE_LINE):
            builder.call(prefetch, [builder.gep(start, [word(offset)]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.none(row), generate


prefetch: Callable[[Row], None] = intrinsic(_prefetch)
"""Have the processor start to fetch a row that will soon be needed."""
