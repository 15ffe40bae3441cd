"""From a failure to the end of its repair: finding it, a spare, a crew, and the work itself."""

import math

from ramc.runtime.native import hot_step, step
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.ageing import make_sound, stop_ageing
from ramc.runtime.plant.kernel.clocks import add_to_agenda, after, cancel
from ramc.runtime.plant.kernel.draws import chance_at, duration
from ramc.runtime.plant.kernel.gates import set_level
from ramc.runtime.plant.kernel.layout import (
    Row,
    Sim,
    crew_at,
    design_at,
    node_at,
    outcome_at,
    queue_at,
    renewal_at,
    spare_at,
    timer_at,
    upkeep_at,
)
from ramc.runtime.plant.kernel.planned import renew_opened
from ramc.runtime.plant.kernel.queues import drop_head, head, put, take_out
from ramc.runtime.plant.kernel.statistics import note, pay, this_year

_RANK = 2.0**32
"""Above the number of arrivals, so that a key in a crew's queue sorts by rank first."""


@hot_step
def fail(sim: Sim, index: int) -> None:
    part, outcome = node_at(sim, index), outcome_at(sim, 0)
    design = design_at(sim, part.design)
    stop_ageing(sim, index)
    if part.renewal != k.NONE:
        renewal_at(sim, part.renewal).coasting = False
    part.failures += 1
    outcome.failures += 1
    outcome.events += 1
    this_year(sim).failures += 1
    note(sim, index, k.FAILED)
    set_level(sim, index, design.failed_output)
    wait = 0.0
    if design.test_every:
        wait = math.ceil((sim.now - sim.tolerance) / design.test_every) * design.test_every - sim.now
    if design.repair == k.NONE:
        part.state = k.SCRAPPED
    elif wait > sim.tolerance:
        part.state = k.UNNOTICED
        after(sim, 4 * index + k.WORK_TIMER, k.TEST, wait)
    else:
        ask_for_repair(sim, index)


@step
def shock(sim: Sim, gate: int) -> None:
    if not sim.shut:
        note(sim, gate, k.SHOCKED)
        sim.work += upkeep_at(sim, gate).end - gate
        for index in range(gate + 1, upkeep_at(sim, gate).end):
            if node_at(sim, index).kind == k.PART and node_at(sim, index).state == k.SOUND:
                fail(sim, index)
    await_shock(sim, gate)


@step
def await_shock(sim: Sim, gate: int) -> None:
    upkeep = upkeep_at(sim, gate)
    upkeep.shocks += 1
    wait = -math.log(chance_at(node_at(sim, gate).shock_key, upkeep.shocks)) / upkeep.shock_rate
    after(sim, 4 * gate + k.SHOCK_TIMER, k.SHOCK, wait)


@hot_step
def ask_for_repair(sim: Sim, index: int) -> None:
    part = node_at(sim, index)
    design = design_at(sim, part.design)
    part.state = k.IN_WORK
    if design.spare != k.NONE:
        spare = spare_at(sim, design.spare)
        _order(sim, index, spare)
        spare.demands += 1
        if spare.stock == 0:
            _join(sim, spare.waiters, index, 0.0)
            return
        spare.stock -= 1
        spare.filled += 1
        spare.served += 1
    _ask_for_crew(sim, index)


@step
def deliver(sim: Sim, number: int) -> None:
    spare = spare_at(sim, number)
    drop_head(sim, spare.orders)
    _await_delivery(sim, spare)
    note(sim, number, k.DELIVERED)
    if queue_at(sim, spare.waiters).size == 0:
        spare.stock += 1
        return
    index = _first_in(sim, spare.waiters)
    spare.waited += _leave(sim, index)
    spare.served += 1
    _ask_for_crew(sim, index)


@step
def choose_jobs(sim: Sim, number: int) -> None:
    crew = crew_at(sim, number)
    while queue_at(sim, crew.queue).size:
        index = _first_in(sim, crew.queue)
        part = node_at(sim, index)
        workers = design_at(sim, part.design).workers
        if workers > crew.free:
            return
        crew.waited += _leave(sim, index)
        crew.served += 1
        hold(sim, crew, workers)
        delay = duration(sim, part, k.DELAY_DRAWS, crew.delay)
        if delay:
            after(sim, 4 * index + k.WORK_TIMER, k.CREW_ARRIVAL, delay)
        else:
            start_repair(sim, index)


@hot_step
def start_repair(sim: Sim, index: int) -> None:
    part, outcome = node_at(sim, index), outcome_at(sim, 0)
    design = design_at(sim, part.design)
    hours = duration(sim, part, k.REPAIR_DRAWS, design.repair)
    repair = pay(sim, design.repair_cost + design.repair_cost_rate * hours)
    labour = pay(sim, sim.labour_cost * design.workers * hours)
    part.repair_hours += hours
    part.cost += repair + labour
    outcome.labour_hours += design.workers * hours
    outcome.cost_repair += repair
    outcome.cost_labour += labour
    note(sim, index, k.REPAIRING)
    after(sim, 4 * index + k.WORK_TIMER, k.REPAIR_END, hours)


@hot_step
def end_repair(sim: Sim, index: int) -> None:
    part = node_at(sim, index)
    design = design_at(sim, part.design)
    outcome_at(sim, 0).events += 1
    note(sim, index, k.REPAIRED)
    if design.crew != k.NONE:
        crew = crew_at(sim, design.crew)
        hold(sim, crew, -design.workers)
        if queue_at(sim, crew.queue).size:
            add_to_agenda(sim, crew.timer, k.CREW_CHOICE)
    make_sound(sim, index, part.age * design.kept_age)
    if part.opener != k.NONE:
        renew_opened(sim, index)


@step
def hold(sim: Sim, crew: Row, workers: int) -> None:
    crew.busy += (crew.size - crew.free) * (sim.now - crew.since)
    crew.since = sim.now
    crew.free -= workers


@hot_step
def _ask_for_crew(sim: Sim, index: int) -> None:
    design = design_at(sim, node_at(sim, index).design)
    if design.crew == k.NONE:
        start_repair(sim, index)
    else:
        crew = crew_at(sim, design.crew)
        _join(sim, crew.queue, index, design.rank * _RANK)
        add_to_agenda(sim, crew.timer, k.CREW_CHOICE)


@step
def _order(sim: Sim, index: int, spare: Row) -> None:
    part = node_at(sim, index)
    cost = pay(sim, spare.unit_cost)
    part.cost += cost
    outcome_at(sim, 0).cost_spares += cost
    due = sim.now + duration(sim, part, k.LEAD_DRAWS, spare.lead_time)
    if queue_at(sim, spare.orders).size == spare.room:
        sim.status, sim.culprit = k.TOO_MANY_ORDERS, index
        return
    is_next = queue_at(sim, spare.orders).size == 0 or due < head(sim, spare.orders).key
    timer_at(sim, sim.order_timer).queue = k.NONE
    put(sim, spare.orders, sim.order_timer, due)
    if is_next:
        cancel(sim, spare.timer)
        _await_delivery(sim, spare)


@step
def _await_delivery(sim: Sim, spare: Row) -> None:
    if queue_at(sim, spare.orders).size:
        after(sim, spare.timer, k.DELIVERY, head(sim, spare.orders).key - sim.now)


@step
def _join(sim: Sim, queue: int, index: int, rank: float) -> None:
    """A part that queues has no work under way, so it is its work timer that stands in line."""
    sim.arrivals += 1
    node_at(sim, index).queued_at = sim.now
    put(sim, queue, 4 * index + k.WORK_TIMER, rank + sim.arrivals)


@step
def _first_in(sim: Sim, queue: int) -> int:
    return int(timer_at(sim, head(sim, queue).timer).owner)


@step
def _leave(sim: Sim, index: int) -> float:
    """Take a part out of its line, and give how long it stood there."""
    take_out(sim, 4 * index + k.WORK_TIMER)
    return float(sim.now - node_at(sim, index).queued_at)
