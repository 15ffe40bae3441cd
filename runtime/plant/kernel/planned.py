"""Planned work: shutdowns and their overhauls, renewal at `pm_age`, and opportunistic renewal."""

from ramc.runtime.native import step
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.ageing import make_sound, stop_ageing
from ramc.runtime.plant.kernel.clocks import after, cancel, set_stopped
from ramc.runtime.plant.kernel.draws import chance_at, duration
from ramc.runtime.plant.kernel.gates import set_level
from ramc.runtime.plant.kernel.layout import (
    Sim,
    design_at,
    listed_at,
    node_at,
    outcome_at,
    overhaul_at,
    renewal_at,
    upkeep_at,
)
from ramc.runtime.plant.kernel.statistics import account, note, pay, present_value, this_year


@step
def await_shutdown(sim: Sim) -> None:
    after(sim, sim.shutdown_timer, k.SHUTDOWN_START, sim.first + sim.shutdowns * sim.every - sim.now)


@step
def start_shutdown(sim: Sim) -> None:
    _set_shut(sim, True)
    note(sim, 0, k.SHUT_DOWN)
    worth = present_value(sim)
    cost = sim.shutdown_cost * worth
    for number in range(sim.overhaul_count):
        overhaul = overhaul_at(sim, number)
        overhaul.level = listed_at(sim, overhaul.first + sim.shutdowns % overhaul.count).item
        if overhaul.level:
            overhaul.paid += overhaul.cost * worth
            cost += overhaul.cost * worth
    cost += _renew_overhauled(sim, worth)
    outcome_at(sim, 0).cost_planned += cost
    this_year(sim).cost += cost
    sim.work += (sim.overhaul_count + sim.renewal_count) // 32
    sim.shutdowns += 1
    after(sim, sim.shutdown_timer, k.SHUTDOWN_END, sim.duration)


@step
def end_shutdown(sim: Sim) -> None:
    _set_shut(sim, False)
    note(sim, 0, k.STARTED_UP)
    await_shutdown(sim)


@step
def start_pm(sim: Sim, index: int) -> None:
    part = node_at(sim, index)
    _pay_for_renewal(sim, index)
    hours = duration(sim, part, k.PM_DRAWS, design_at(sim, part.design).pm_time)
    if hours:
        stop_ageing(sim, index)
        part.state = k.IN_WORK
        note(sim, index, k.MAINTAINING)
        set_level(sim, index, 0.0)
        after(sim, 4 * index + k.WORK_TIMER, k.PM_END, hours)
    else:
        renew(sim, index)


@step
def renew_opened(sim: Sim, repaired: int) -> None:
    """Renew the other sound parts of the repaired one's level or lighter, beneath its nearest opportunistic gate."""
    level = design_at(sim, node_at(sim, repaired).design).pm_level
    upkeep = upkeep_at(sim, node_at(sim, repaired).opener)
    sim.work += upkeep.end_renewable - upkeep.first_renewable
    for at in range(upkeep.first_renewable, upkeep.end_renewable):
        index = listed_at(sim, at).item
        part = node_at(sim, index)
        if index != repaired and part.state == k.SOUND and design_at(sim, part.design).pm_level >= level:
            _pay_for_renewal(sim, index)
            renew(sim, index)


@step
def renew(sim: Sim, index: int) -> None:
    note(sim, index, k.RENEWED)
    make_sound(sim, index, 0.0)


@step
def _renew_overhauled(sim: Sim, worth: float) -> float:
    """Renew the parts that this shutdown's overhauls reach, and give the present cost.

    Renewals can outnumber failures a hundredfold. A part is `coasting` when it is sound, will outlast its next renewal,
    and has an age that nothing reads. If its next life outlasts the renewal after that too, nothing about it changes
    but the count of its draws, so the part itself is not even looked at.
    """
    cost = 0.0
    for number in range(sim.renewal_count):
        renewal = renewal_at(sim, number)
        if not 0 < overhaul_at(sim, renewal.governor).level <= renewal.pm_level:
            continue
        if renewal.coasting and chance_at(renewal.cursor, renewal.skipped + 1) < renewal.lasting:
            renewal.skipped += 1
        elif node_at(sim, renewal.node).state == k.IN_WORK:
            continue
        else:
            cancel(sim, 4 * renewal.node + k.WORK_TIMER)
            renew(sim, renewal.node)
            sim.work += 1
        renewal.paid += renewal.pm_cost * worth
        cost += renewal.pm_cost * worth
    return cost


@step
def _pay_for_renewal(sim: Sim, index: int) -> None:
    part = node_at(sim, index)
    cost = pay(sim, design_at(sim, part.design).pm_cost)
    part.cost += cost
    outcome_at(sim, 0).cost_planned += cost


@step
def _set_shut(sim: Sim, shut: bool) -> None:
    account(sim)
    sim.shut = shut
    set_stopped(sim, k.SERVICE, shut)
