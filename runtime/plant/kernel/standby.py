"""The rules of a `standby` gate, and what going on and off duty does to the parts beneath it."""

from ramc.runtime.native import step
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.ageing import set_speed
from ramc.runtime.plant.kernel.clocks import add_to_agenda, after, cancel
from ramc.runtime.plant.kernel.gates import WHOLE, set_level, shared_level, update_clocks, weigh_sharer
from ramc.runtime.plant.kernel.layout import Node, Sim, design_at, listed_at, node_at, queue_at, timer_at, upkeep_at
from ramc.runtime.plant.kernel.queues import head, put, take_out
from ramc.runtime.plant.kernel.statistics import catch_up, note


@step
def apply_rules(sim: Sim, index: int) -> None:
    gate = node_at(sim, index)
    enough = WHOLE * gate.scale
    # `fallen` lists the children that have gone to or come from level 0 since the rules last applied.
    while gate.first_fallen != k.NONE:
        fallen = gate.first_fallen
        child = node_at(sim, fallen)
        gate.first_fallen, child.fallen = child.next_fallen, False
        if child.duty == k.WAITING:
            _file_as_waiting(sim, gate, fallen)
        elif child.level == 0:
            _stop(sim, gate, fallen)
    while gate.pledged < enough and queue_at(sim, gate.ready).size:
        _start(sim, index, timer_at(sim, head(sim, gate.ready).timer).owner)
    while gate.last_started != k.NONE and gate.pledged - node_at(sim, gate.last_started).pledges >= enough:
        _stop(sim, gate, gate.last_started)
    catch_up(sim, index)
    set_level(sim, index, shared_level(gate))


@step
def end_delay(sim: Sim, index: int) -> None:
    child = node_at(sim, index)
    note(sim, index, k.DELIVERING)
    _set_duty(sim, index, k.RUNNING)
    add_to_agenda(sim, 4 * child.parent + k.RULES_TIMER, k.STANDBY_RULES)


@step
def _start(sim: Sim, parent: int, index: int) -> None:
    gate, child = node_at(sim, parent), node_at(sim, index)
    take_out(sim, 4 * index + k.DELAY_TIMER)
    child.started_before, child.started_after = gate.last_started, k.NONE
    if gate.last_started != k.NONE:
        node_at(sim, gate.last_started).started_after = index
    gate.last_started = index
    note(sim, index, k.STARTED)
    delay = upkeep_at(sim, parent).start_delay if sim.now > 0 else 0.0
    if delay:
        after(sim, 4 * index + k.DELAY_TIMER, k.DELAY_END, delay)
    _set_duty(sim, index, k.STARTING if delay else k.RUNNING)


@step
def _stop(sim: Sim, gate: Node, index: int) -> None:
    child = node_at(sim, index)
    if child.started_before != k.NONE:
        node_at(sim, child.started_before).started_after = child.started_after
    if child.started_after != k.NONE:
        node_at(sim, child.started_after).started_before = child.started_before
    else:
        gate.last_started = child.started_before
    note(sim, index, k.RESTING)
    cancel(sim, 4 * index + k.DELAY_TIMER)
    _set_duty(sim, index, k.WAITING)
    _file_as_waiting(sim, gate, index)


@step
def _file_as_waiting(sim: Sim, gate: Node, index: int) -> None:
    """Waiting children that could start queue in file order. They are in no delay, so that timer is free for it."""
    if node_at(sim, index).level > 0:
        put(sim, gate.ready, 4 * index + k.DELAY_TIMER, float(index))
    else:
        cancel(sim, 4 * index + k.DELAY_TIMER)


@step
def _set_duty(sim: Sim, index: int, duty: int) -> None:
    child = node_at(sim, index)
    catch_up(sim, index)
    change = (duty == k.WAITING) - (child.duty == k.WAITING)
    child.duty = duty
    weigh_sharer(node_at(sim, child.parent), child)
    if change and child.kind == k.PART:
        _count_idle(sim, index, change)
    elif change:
        # Stopping the gate's clock is all that most parts need. The watchers age off duty, or can fail to start.
        update_clocks(sim, child)
        upkeep = upkeep_at(sim, index)
        for at in range(upkeep.first_watcher, upkeep.end_watcher):
            _count_idle(sim, listed_at(sim, at).item, change)


@step
def _count_idle(sim: Sim, index: int, change: int) -> None:
    """`idle` counts the waiting nodes at or above a part, which is on duty when there are none."""
    part = node_at(sim, index)
    design = design_at(sim, part.design)
    part.idle += change
    set_speed(sim, index, design.standby_ageing if part.idle else 1.0)
    if part.idle:
        cancel(sim, 4 * index + k.START_TIMER)
    elif design.start_failure and part.state == k.SOUND and sim.now > 0:
        add_to_agenda(sim, 4 * index + k.START_TIMER, k.START_FAILURE)
