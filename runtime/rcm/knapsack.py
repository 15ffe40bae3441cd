"""One option for each asset, at the least cost within limits: a multiple-choice knapsack with several sides.

The linear relaxation puts a price on each limit. With those prices, a plan costs at least the relaxation's bound plus
the amounts by which its options are dearer than their assets' best. So the integer program needs only the options that
are dearer by less than the distance from the bound to a known plan, and they are few. Their combinations are
listed outright where that is possible, and otherwise left to branch and bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ramc.runtime.distributions import Floats
from ramc.runtime.markov.chain import Indices, Mask
from ramc.runtime.rcm import highs, listing
from ramc.runtime.result import Fault

_FIRST_CORE = 24
_MOST_COLUMNS = 5000
_MOST_WORK = 500_000
"""Nodes times unknowns, in one integer program."""
_MOST_ROUNDS = 500
_ROUNDING = 1e-12
_MARGINS = (0.0, 1e-10, 1e-8, 1e-6, 1e-5)
"""The solver allows itself a tolerance. A plan that uses it up is sought again within tighter limits."""


class _Solution(NamedTuple):
    counts: Floats
    """How many assets take each option."""
    gap: float
    """How much better a longer search might do."""
    rivals: Mask
    """The options that an equally good plan might have."""


def firsts(groups: Indices, among: Mask | None = None) -> Indices:
    """The place of the first entry of each run of equal groups, or of the first that is `among` those wanted."""
    places = np.arange(len(groups)) if among is None else np.flatnonzero(among)
    return np.asarray(places[np.diff(groups[places], prepend=-1) != 0])


class Knapsack:
    """Options come in the order of their assets. `uses` has a column for each limit, in shares of that limit."""

    def __init__(self, assets: Indices, costs: Floats, uses: Floats, effort: int) -> None:
        useful = _undominated(assets, costs, uses)
        by_asset = np.split(useful, firsts(assets[useful])[1:])
        # Assets that are alike become one with a count, or the solver would try every way of swapping them.
        values, alike = np.column_stack([costs, uses]), dict[bytes, list[int]]()
        for asset, options in enumerate(by_asset):
            alike.setdefault(values[options].tobytes(), []).append(asset)
        leaders = [by_asset[members[0]] for members in alike.values()]
        self._useful, self._effort = useful, effort
        self._members = np.concatenate(list(alike.values()))
        self._firsts = firsts(assets[useful])[self._members]
        self._sizes = np.array(list(map(len, alike.values())))
        self._groups = np.repeat(np.arange(len(leaders)), list(map(len, leaders)))
        self._places = np.arange(len(self._groups)) - firsts(self._groups)[self._groups]
        self._costs, self._uses = costs[np.concatenate(leaders)], uses[np.concatenate(leaders)]

    def cheapest(self, room: Floats, fits: Callable[[Indices], bool]) -> tuple[Indices, float] | None:
        """The options of the cheapest plan that `fits`, and what a better one might save. None if there is none."""
        scale = float(self._sizes @ np.maximum.reduceat(self._costs, self._starts)) or 1.0
        for margin in _MARGINS:
            found = self._solve(self._costs / scale, room + _ROUNDING / 2 - margin, soft=False)
            if found is None:
                return None
            if fits(chosen := self._chosen(found.counts)):
                return chosen, found.gap * scale
        return None

    def nearest(self, room: Floats) -> Indices:
        """The options of a plan whose summed excess over the room is least. Those that no such plan has are dropped."""
        found = self._solve(np.zeros(len(self._costs)), room, soft=True)
        if found is None:
            raise Fault("no-convergence", "the solver could not find the plan that misses the limits least")
        chosen = self._chosen(found.counts)
        self._keep(found.rivals | (found.counts > 0))
        return chosen

    def _solve(self, costs: Floats, room: Floats, soft: bool) -> _Solution | None:
        """With `soft`, to exceed the room costs as much as the excess."""
        if not soft and (self._sizes @ np.minimum.reduceat(self._uses, self._starts) > room).any():
            return None
        prices = self._prices(costs, room, soft)
        if prices is None:
            return None
        priced = costs + self._uses @ prices
        least = np.minimum.reduceat(priced, self._starts)
        extras, bound = priced - least[self._groups], float(self._sizes @ least - prices @ room)
        bases, ranked = firsts(self._groups, extras == 0), np.sort(extras)
        # No plan that has not been looked at is nearer to the bound than `proven`.
        best, value, gap, proven = None, np.inf, 0.0, 0.0
        core, listable = _FIRST_CORE, True
        while bound + proven < value - _ROUNDING and not (gap and best is not None):
            reach = max(min(ranked[min(len(bases) + core, len(ranked) - 1)], value - bound), 0)
            program, columns = self._program(costs, room, soft, extras <= reach, bases)
            beyond = ranked[ranked > reach].min(initial=np.inf)
            if listable:
                budget = min(beyond, value - bound)
                try:
                    taken, proven, core = listing.best_within(program, extras[columns], budget), budget, core * 3 // 2
                except listing.TooMany:
                    listable = False
                    continue
            else:
                taken, gap = highs.solve(program, min(self._effort, _MOST_WORK // (len(columns) + 1) + 200))
                proven, core = beyond, core * 4
            if taken is not None:
                counts = self._counts(bases) - self._counts(bases[self._groups[columns]], taken)
                counts[columns] = taken
                objective = counts @ costs + soft * np.maximum(counts @ self._uses - room, 0).sum()
                if objective <= value:
                    best, value = counts, objective
        if best is None:
            return None
        gap = min(max(gap, value - bound - proven), value - bound) if gap else 0.0
        return _Solution(best, gap, extras <= value - bound + _ROUNDING)

    def _prices(self, costs: Floats, room: Floats, soft: bool) -> Floats | None:
        """Those of the relaxation. A large one starts with one option for each asset, and takes on those that pay."""
        starts, allowed = self._starts, np.full(len(costs), len(costs) <= _MOST_COLUMNS)
        allowed[starts] = True
        while True:
            prices = highs.prices(self._program(costs, room, soft, allowed, starts)[0])
            if allowed.all():
                return prices
            if prices is None:  # The options so far cannot meet the limits, so seek those that come nearer.
                priced = self._uses @ np.asarray(highs.prices(self._program(0 * costs, room, True, allowed, starts)[0]))
            else:
                priced = costs + self._uses @ prices
            best = firsts(self._groups, priced == np.minimum.reduceat(priced, starts)[self._groups])
            if allowed[best].all():
                return prices
            allowed[best] = True

    def _program(
        self, costs: Floats, room: Floats, soft: bool, allowed: Mask, bases: Indices
    ) -> tuple[highs.Program, Indices]:
        """Its unknowns are how many assets change from their group's base to each other allowed option."""
        allowed = allowed.copy()
        allowed[bases] = False
        columns = np.flatnonzero(allowed)
        groups, rows = np.unique(self._groups[columns], return_inverse=True)
        base = bases[self._groups[columns]]
        choices = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(len(groups), len(rows)))
        uses, left = (self._uses[columns] - self._uses[base]).T, room - self._sizes @ self._uses[bases]
        return highs.Program(costs[columns] - costs[base], uses, left, soft, choices, self._sizes[groups]), columns

    def _counts(self, options: Indices, numbers: Floats | None = None) -> Floats:
        return np.bincount(options, self._sizes if numbers is None else numbers, len(self._costs)).astype(np.float64)

    def _chosen(self, counts: Floats) -> Indices:
        return np.asarray(np.sort(self._useful[self._firsts + np.repeat(self._places, counts.astype(int))]), np.intp)

    def _keep(self, kept: Mask) -> None:
        self._groups, self._places = self._groups[kept], self._places[kept]
        self._costs, self._uses = self._costs[kept], self._uses[kept]

    @property
    def _starts(self) -> Indices:
        return firsts(self._groups)


def _undominated(assets: Indices, costs: Floats, uses: Floats) -> Indices:
    """Without the options that another of the same asset matches or beats in cost and on every limit."""
    left, kept = np.lexsort((costs, assets)), []
    for _ in range(_MOST_ROUNDS):
        starts = firsts(assets[left])
        kept.append(left[starts])
        left = left[(uses[left] < uses[np.repeat(kept[-1], np.diff(starts, append=len(left)))]).any(axis=1)]
        if not len(left):
            break
    return np.sort(np.concatenate([*kept, left]))
