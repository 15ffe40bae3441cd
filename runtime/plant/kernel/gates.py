"""Levels: how a change in one node passes up the tree, without ever scanning a gate's children.

`series`, `parallel` and `vote` all take the `need`-th highest level. They count their children at 1 and above 0, and
keep the few in between in a sorted list. `multi` and `standby` keep their sum in fixed point, so that it depends on
the children's levels alone, and not on the rounding of all that came before.
"""

import math

from ramc.runtime.native import hot_step, step
from ramc.runtime.plant.kernel import layout as k
from ramc.runtime.plant.kernel.clocks import add_to_agenda, set_stopped
from ramc.runtime.plant.kernel.layout import Node, Sim, node_at, partial_at
from ramc.runtime.plant.kernel.statistics import account, catch_up

WHOLE = 1 - 1e-9
_TIE = 1e-12


@step
def set_level(sim: Sim, index: int, level: float) -> None:
    node = node_at(sim, index)
    if level == node.level:
        return
    catch_up(sim, index)
    while level != node.level:
        if index == 0:
            account(sim)
        old, node.level = node.level, level
        if sim.producing and node.kind != k.PART and (old == 0 or level == 0):
            update_clocks(sim, node)
        if index == 0:
            node.use_weight, node.loss_weight = level, 1 - level
            return
        gate = node_at(sim, node.parent)
        if gate.kind == k.STANDBY:
            # Its level waits for its rules, which will often leave it as it was.
            weigh_sharer(gate, node)
            if not node.fallen and (old == 0 or level == 0):
                node.fallen, node.next_fallen, gate.first_fallen = True, gate.first_fallen, index
            add_to_agenda(sim, 4 * node.parent + k.RULES_TIMER, k.STANDBY_RULES)
            return
        if gate.kind == k.MULTI:
            weigh_sharer(gate, node)
            level = shared_level(gate)
        else:
            level = _ranked_level(sim, gate, node, index, old)
        index, node = node.parent, gate


@step
def update_clocks(sim: Sim, gate: Node) -> None:
    """Parts that age off duty hang on the warm clock, which waiting does not stop."""
    idle = sim.producing and gate.level == 0
    if gate.clock != k.NONE:
        set_stopped(sim, gate.clock, idle or gate.duty == k.WAITING)
    if gate.warm_clock != k.NONE:
        set_stopped(sim, gate.warm_clock, idle)


@step
def weigh_sharer(gate: Node, child: Node) -> None:
    """After a change to the level or duty of a child of `multi` or `standby`."""
    share = math.ceil(child.capacity * child.level * gate.scale)
    supplies = share if child.duty == k.RUNNING else 0
    pledges = share if child.duty != k.WAITING else 0
    gate.supply += supplies - child.supplies
    gate.pledged += pledges - child.pledges
    child.supplies, child.pledges = supplies, pledges
    child.use_weight = child.level if child.duty == k.RUNNING else 0.0
    _set_loss_weight(gate, child, child.capacity * (1.0 if child.duty == k.STARTING else 1 - child.level))


@step
def shared_level(gate: Node) -> float:
    total: float = gate.supply / gate.scale
    level = 1.0 if total >= WHOLE else total
    gate.use_factor = 1 / max(total, level) if total else 0.0
    return level


@hot_step
def _ranked_level(sim: Sim, gate: Node, child: Node, index: int, old: float) -> float:
    new = child.level
    gate.full += (new == 1) - (old == 1)
    gate.alive += (new > 0) - (old > 0)
    if 0 < old < 1 or 0 < new < 1:
        _sort_partial(sim, gate, index, 0 < old < 1, new)
    if gate.full >= gate.need:
        level = 1.0
    elif gate.alive < gate.need:
        level = 0.0
    else:
        level = node_at(sim, partial_at(sim, gate.partials + gate.need - gate.full - 1).node).level

    if gate.kind == k.VOTE:
        child.use_weight = new
        gate.use_factor = 1 / level if level else 0.0
        _set_loss_weight(gate, child, 1 - new)
    if gate.kind == k.SERIES:
        _set_loss_weight(gate, child, 1.0 if new < 1 and new <= level + _TIE else 0.0)
        if gate.partial and level != gate.level:
            _blame_lowest(sim, gate, level)
    return level


@step
def _sort_partial(sim: Sim, gate: Node, index: int, was_listed: bool, level: float) -> None:
    """Keep the children between 0 and 1 listed, highest first."""
    first, end = gate.partials, gate.partials + gate.partial
    if was_listed:
        end -= 1
        moving = partial_at(sim, end).node
        at = end
        while moving != index:
            at -= 1
            partial_at(sim, at).node, moving = moving, partial_at(sim, at).node
    if 0 < level < 1:
        at = end
        while at > first and node_at(sim, partial_at(sim, at - 1).node).level < level:
            partial_at(sim, at).node = partial_at(sim, at - 1).node
            at -= 1
        partial_at(sim, at).node = index
        end += 1
    gate.partial = end - first


@step
def _blame_lowest(sim: Sim, gate: Node, level: float) -> None:
    """A series gate is going to `level`: its loss passes from the children at its old level to those at that one."""
    for at in range(gate.partials + gate.partial - 1, gate.partials - 1, -1):
        index = partial_at(sim, at).node
        child = node_at(sim, index)
        if child.level > max(level, gate.level) + _TIE:
            return
        catch_up(sim, index)
        _set_loss_weight(gate, child, 1.0 if child.level <= level + _TIE else 0.0)


@step
def _set_loss_weight(gate: Node, child: Node, weight: float) -> None:
    gate.losers += (weight > 0) - (child.loss_weight > 0)
    gate.loss_weights = gate.loss_weights - child.loss_weight + weight if gate.losers else 0.0
    gate.loss_factor = 1 / gate.loss_weights if gate.loss_weights > 0 else 0.0
    child.loss_weight = weight
