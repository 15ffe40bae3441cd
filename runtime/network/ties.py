"""The chance that ties fail to bring back what lies beyond a faulted zone."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from ramc.compiler.ir.network import Tie
from ramc.runtime.network.mesh import Link, TooMeshed, cut_off
from ramc.runtime.network.zones import NO_ZONE, Zones
from ramc.runtime.result import Fault

_ONE = 2**80
"""Logarithms are held as whole multiples of 1 / _ONE, so that taking one away again leaves nothing."""
_NEVER_FAILS = -1000 * _ONE


def stranded(zones: Zones, ties: Sequence[Tie]) -> list[float]:
    """For each zone, the chance that it reaches no source while the zone above it is isolated. 0 for a source.

    Whatever is not beneath the isolated zone has supply. So a tie either leads straight to supply, or joins two of the
    branches beneath that zone, and the latter it does for just one zone: the last that lies above both its ends.
    """
    ties = [tie for tie in ties if tie.probability]
    ends = [(zones.of_bus[tie.ends[0]], zones.of_bus[tie.ends[1]]) for tie in ties]
    branches = _branches(zones, ends)
    logs = [0] * len(zones)
    links: dict[int, list[tuple[Tie, Link]]] = defaultdict(list)
    for tie, (one, other) in zip(ties, ends, strict=True):
        failure = round(math.log1p(-tie.probability) * _ONE) if tie.probability < 1 else _NEVER_FAILS
        tops = branches[one, other], branches[other, one]
        for end, top in zip((one, other), tops, strict=True):
            if top != NO_ZONE:
                logs[end] += failure
                logs[top] -= failure
        if NO_ZONE not in tops and (parent := zones.parents[tops[0]]) != NO_ZONE and zones.parents[parent] != NO_ZONE:
            links[parent].append((tie, Link(*tops, tie.probability)))

    totals = zip(zones.beneath(logs), zones.parents, strict=True)
    chances = [math.exp(total / _ONE) if parent != NO_ZONE else 0.0 for total, parent in totals]
    for group in links.values():
        try:
            for branch, chance in cut_off([link for _, link in group], chances).items():
                chances[branch] = chance
        except TooMeshed:
            message = f"it is one of {len(group):,} ties round one zone, which are too meshed to be solved exactly"
            hint = "give some of them a probability of 100 %, or leave out the least likely"
            raise Fault("limit", message, (group[0][0].name,), hint=hint) from None
    return chances


def _branches(zones: Zones, ends: list[tuple[int, int]]) -> dict[tuple[int, int], int]:
    """For each pair, either way round, the highest zone at or above the first that is not at or above the second."""
    partners = defaultdict(list)
    for one, other in ends:
        partners[one].append(other)
        partners[other].append(one)
    found, path = {}, list[int]()
    for zone in range(len(zones)):
        while path and zones.ends[path[-1]] <= zone:
            path.pop()
        path.append(zone)
        for other in partners.get(zone, ()):
            depth = bisect_left(path, True, key=lambda above: not above <= other < zones.ends[above])
            found[zone, other] = path[depth] if depth < len(path) else NO_ZONE
    return found
