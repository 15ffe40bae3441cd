"""Integrals over time, each brought up to date only when its integrand is about to change.

A child's utilization is its parent's, times a factor that belongs to the gate, times a weight that belongs to the
child. So the gate keeps the integral of `utilization * factor`, and a child's own integral grows by its weight times
what the gate's has grown by since the child last looked. Loss is handed down in the same way. A change therefore
costs the depth of the tree, however many siblings it affects.
"""

import math

from ramc.compiler.ir import HOURS_PER_YEAR
from ramc.runtime.native import hot_step, step
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.clocks import time_on
from ramc.runtime.plant.kernel.layout import Node, Row, Sim, node_at, outcome_at, path_at, trace_at, year_at


@hot_step
def catch_up(sim: Sim, index: int) -> None:
    """Bring a node and all above it up to now."""
    depth = 0
    while index != k.NONE and node_at(sim, index).seen != sim.now:
        path_at(sim, depth).node = index
        depth += 1
        index = node_at(sim, index).parent
    while depth:
        depth -= 1
        advance(sim, node_at(sim, path_at(sim, depth).node))


@hot_step
def advance(sim: Sim, node: Node) -> None:
    """Bring one node up to now, when its parent is."""
    if node.parent == k.NONE:
        use = loss = time_on(sim, k.SERVICE)
    else:
        gate = node_at(sim, node.parent)
        use, loss = gate.use_integral, gate.loss_integral
    used, lost = node.use_weight * (use - node.use_mark), node.loss_weight * (loss - node.loss_mark)
    node.use_mark, node.loss_mark = use, loss
    node.used += used
    node.lost += lost
    if node.kind != k.PART:
        node.use_integral += used * node.use_factor
        node.loss_integral += lost * node.loss_factor
    node.shortfall += (1 - node.level) * (sim.now - node.seen)
    node.seen = sim.now
    # Only a level that has lasted is seen here, so a stop of no length is no outage.
    down = node.level == 0
    node.outages += down > node.was_down
    node.was_down = down


@step
def account(sim: Sim) -> None:
    """Book the plant's lost output up to now. Called before its level changes, or a shutdown starts or ends."""
    start, outcome = sim.accounted, outcome_at(sim, 0)
    sim.accounted = sim.now
    missing = 1.0 if sim.shut else 1 - node_at(sim, 0).level
    if missing == 0:
        return
    span = sim.now - start
    outcome.lost += missing * span
    if sim.shut:
        outcome.shut += span
    else:
        outcome.lost_in_service += missing * span
    if missing == 1:
        outcome.down += span
    number = min(int(start / HOURS_PER_YEAR), sim.year_count - 1)
    while start < sim.now:
        end = sim.now if number == sim.year_count - 1 else min(sim.now, (number + 1) * HOURS_PER_YEAR)
        hours = end - start
        year = year_at(sim, number)
        year.lost += missing * hours
        if sim.discount and sim.lost_output_cost:
            hours = -math.exp(-sim.discount * start) * math.expm1(-sim.discount * hours) / sim.discount
        cost = missing * hours * sim.lost_output_cost
        year.cost += cost
        outcome.cost_lost_output += cost
        start, number = end, number + 1


@step
def this_year(sim: Sim) -> Row:
    return year_at(sim, min(int((sim.now + sim.tolerance) * (1 / HOURS_PER_YEAR)), sim.year_count - 1))


@step
def present_value(sim: Sim) -> float:
    """Of a unit of money paid now."""
    return math.exp(-sim.discount * sim.now) if sim.discount else 1.0


@step
def pay(sim: Sim, amount: float) -> float:
    """Book a sum under this year, and give its present value."""
    if amount == 0:
        return 0.0
    value = amount * present_value(sim)
    this_year(sim).cost += value
    return value


@step
def note(sim: Sim, owner: int, event: int) -> None:
    """Add a line to the trace, if one is being kept. The loop fills in the level when the instant is over."""
    if sim.traced < sim.trace_room:
        line = trace_at(sim, sim.traced)
        line.time, line.owner, line.event = sim.now, owner, event
        sim.traced += 1
