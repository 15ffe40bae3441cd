"""The main loop: replications, their instants, and the events of each instant."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numba import from_dtype, types

from ramc.runtime.native import entry, hot_step, source_digest, step
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.ageing import make_sound
from ramc.runtime.plant.kernel.clocks import add_to_agenda, begin_instant, next_on_agenda
from ramc.runtime.plant.kernel.draws import GOLDEN, chance, log_survival, mix
from ramc.runtime.plant.kernel.gates import set_level, shared_level, update_clocks, weigh_sharer
from ramc.runtime.plant.kernel.layout import Sim, design_at, law_at, node_at, outcome_at, timer_at, upkeep_at
from ramc.runtime.plant.kernel.planned import await_shutdown, end_shutdown, renew, start_pm, start_shutdown
from ramc.runtime.plant.kernel.repair import (
    ask_for_repair,
    await_shock,
    choose_jobs,
    deliver,
    end_repair,
    fail,
    hold,
    shock,
    start_repair,
)
from ramc.runtime.plant.kernel.standby import apply_rules, end_delay
from ramc.runtime.plant.kernel.statistics import account, advance, note

MOST_EVENTS = 10**9
"""In one replication. A run is refused as soon as its pace shows that it would take more."""
_EVENTS_BEFORE_JUDGING = 10**7
_EVENTS_BETWEEN_CHECKS = 2**14


@step
def _prepare(sim: Sim) -> None:
    """Work out the state at time 0 that all replications share, from one in which every level is 1."""
    for index in range(sim.node_count - 1, -1, -1):  # Children before their gates.
        node = node_at(sim, index)
        if node.kind == k.PART:
            # Until now `lasting` was the greatest age that a new part can reach. It becomes the chance of that.
            life = design_at(sim, node.design).life
            if life != k.NONE:
                law = law_at(sim, life)
                cut = log_survival(law, 0.0) if law.family == k.NORMAL else 0.0
                node.lasting = math.exp(log_survival(law, node.lasting) - cut)
            else:
                node.lasting = 1.0
        else:
            update_clocks(sim, node)
        gate = node_at(sim, max(node.parent, 0))
        if index and gate.kind >= k.MULTI:
            weigh_sharer(gate, node)
            if gate.kind == k.STANDBY:
                node.fallen, node.next_fallen, gate.first_fallen = True, gate.first_fallen, index
    for index in range(sim.node_count - 1, -1, -1):
        node = node_at(sim, index)
        if node.kind == k.MULTI:
            set_level(sim, index, shared_level(node))
        elif node.kind == k.STANDBY:
            add_to_agenda(sim, 4 * index + k.RULES_TIMER, k.STANDBY_RULES)


@step
def _begin(sim: Sim, replication: int) -> None:
    salt = mix(np.uint64(replication + 1) * GOLDEN)
    sim.stage = 0
    for index in range(sim.node_count):
        node = node_at(sim, index)
        node.was_down = node.level == 0
        if node.kind == k.PART:
            node.key = mix(node.key ^ salt)
            make_sound(sim, index, design_at(sim, node.design).age)
        else:
            node.shock_key = mix(node.shock_key ^ salt)
            upkeep = upkeep_at(sim, index)
            if upkeep.shock_rate:
                upkeep.shocks = 0
                await_shock(sim, index)
    if sim.every:
        await_shutdown(sim)


@hot_step
def _play_instant(sim: Sim) -> None:
    traced, patience = sim.traced, 100_000 + 20 * sim.node_count
    while k.queue_at(sim, k.AGENDA).size:
        timer = next_on_agenda(sim)
        event, owner = timer_at(sim, timer).event, timer_at(sim, timer).owner
        _happen(sim, event, owner)
        sim.work += 1
        patience -= 1
        if sim.work >= sim.next_check:
            _check(sim, event, owner, patience < 0)
            if sim.status:
                return
    for line in range(traced, sim.traced):
        k.trace_at(sim, line).level = 0.0 if sim.shut else node_at(sim, 0).level


@hot_step
def _happen(sim: Sim, event: int, owner: int) -> None:
    if event == k.FAILURE:
        fail(sim, owner)
    elif event == k.REPAIR_END:
        end_repair(sim, owner)
    elif event == k.STANDBY_RULES:
        apply_rules(sim, owner)
    elif event == k.CREW_CHOICE:
        choose_jobs(sim, owner)
    elif event == k.DELIVERY:
        deliver(sim, owner)
    elif event == k.CREW_ARRIVAL:
        start_repair(sim, owner)
    elif event == k.TEST:
        note(sim, owner, k.FOUND)
        ask_for_repair(sim, owner)
    elif event == k.START_FAILURE:
        part = node_at(sim, owner)
        if chance(part, k.START_DRAWS) < design_at(sim, part.design).start_failure:
            fail(sim, owner)
    elif event == k.DELAY_END:
        end_delay(sim, owner)
    elif event == k.PM_DUE:
        start_pm(sim, owner)
    elif event == k.PM_END:
        renew(sim, owner)
    elif event == k.SHOCK:
        shock(sim, owner)
    elif event == k.SHUTDOWN_START:
        start_shutdown(sim)
    else:
        end_shutdown(sim)


@step
def _check(sim: Sim, event: int, owner: int, is_stuck: bool) -> None:
    """Now and then, see whether to give up. A fault waits for an event that names the node or shutdown behind it."""
    if k.stop_at(sim, 0).asked:
        sim.status = k.STOPPED
    if event in (k.FAILURE, k.START_FAILURE, k.PM_DUE, k.SHOCK, k.SHUTDOWN_START) and not sim.status:
        sim.next_check = sim.work + _EVENTS_BETWEEN_CHECKS
        sim.culprit = k.NONE if event == k.SHUTDOWN_START else owner
        if is_stuck:
            sim.status = k.ENDLESS
        elif sim.work > _EVENTS_BEFORE_JUDGING and sim.work * sim.horizon > MOST_EVENTS * max(sim.now, sim.tolerance):
            sim.status = k.TOO_MANY_EVENTS


@step
def _finish(sim: Sim) -> None:
    sim.now = sim.horizon
    account(sim)
    for index in range(sim.node_count if sim.with_tables else 1):
        node, total = node_at(sim, index), k.node_total_at(sim, index)
        advance(sim, node)
        total.shortfall += node.shortfall
        total.shortfall_squared += node.shortfall**2
        total.used += node.used
        total.lost += node.lost
        total.lost_squared += node.lost**2
        total.outages += node.outages
        if node.kind == k.PART:
            total.failures += node.failures
            total.repair_hours += node.repair_hours
            total.cost += node.cost
    for number in range(sim.renewal_count if sim.with_tables else 0):
        renewal = k.renewal_at(sim, number)
        k.node_total_at(sim, renewal.node).cost += renewal.paid
    for number in range(sim.overhaul_count):
        overhaul = k.overhaul_at(sim, number)
        k.node_total_at(sim, overhaul.node).cost += overhaul.paid
    outcome_at(sim, 0).outages = node_at(sim, 0).outages
    for number in range(sim.crew_count):
        crew, total_of_crew = k.crew_at(sim, number), k.crew_total_at(sim, number)
        hold(sim, crew, 0)
        total_of_crew.busy += crew.busy
        total_of_crew.waited += crew.waited
        total_of_crew.served += crew.served
    for number in range(sim.spare_count):
        spare, total_of_spare = k.spare_at(sim, number), k.spare_total_at(sim, number)
        total_of_spare.demands += spare.demands
        total_of_spare.filled += spare.filled
        total_of_spare.served += spare.served
        total_of_spare.waited += spare.waited


def _compile(digest: str) -> Callable[[Sim, int, int, int, int, int, int], int]:
    def run(sim: Sim, state: int, first_state: int, size: int, first: int, count: int, outcomes: int) -> int:
        """Simulate `count` replications from number `first`, and give the status.

        `state` is the address of the `size` bytes that a replication changes, `first_state` that of a copy of them
        at time 0, and `outcomes` that of a table of OUTCOME to fill. A count of 0 prepares the state at time 0.
        """
        digest  # noqa: B018
        for number in range(max(count, 1)):
            if count:
                k.copy_bytes(state, first_state, size)
                _begin(sim, first + number)
            else:
                _prepare(sim)
            while True:
                _play_instant(sim)
                if sim.status or not count or not begin_instant(sim):
                    break
            if sim.status or not count:
                return int(sim.status)
            _finish(sim)
            k.copy_bytes(outcomes + number * _OUTCOME_SIZE, sim.outcome, _OUTCOME_SIZE)
            if k.stop_at(sim, 0).asked:
                return k.STOPPED
        return k.FINISHED

    return entry(run, _nrt=False)


_OUTCOME_SIZE = k.OUTCOME.itemsize
run = _compile(source_digest(Path(__file__).parent))


def compile_kernel() -> None:
    """Compile or load it now, in the calling thread, where Ctrl-C can interrupt that."""
    run.compile((from_dtype(k.SIM), *[types.int64] * 6))  # type: ignore[attr-defined]
