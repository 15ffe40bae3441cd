"""One option for each asset, at the least cost within limits: a multiple-choice knapsack with several sides.

The linear relaxation puts a price on each limit. With those prices, a plan costs at least the relaxation's bound plus
the amounts by which its options are dearer than their assets' best. So the integer program needs only the options that
are dearer by less than the distance from the bound to a known plan, and they are few.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ramc.runtime.distributions import Floats
from ramc.runtime.markov.chain import Indices, Mask
from ramc.runtime.rcm import highs

_FIRST_CORE = 24
_MOST_ROUNDS = 500
_ROUNDING = 1e-12
_MARGINS = (0.0, 1e-10, 1e-8, 1e-6, 1e-5)
"""The solver allows itself a tolerance. A plan that uses it up is sought again within tighter limits."""


def firsts(groups: Indices, among: Mask | None = None) -> Indices:
    """The place of the first entry of each run of equal groups, or of the first that is `among` those wanted."""
    places = np.arange(len(groups)) if among is None else np.flatnonzero(among)
    return places[np.diff(groups[places], prepend=-1) != 0]


class Knapsack:
    """Options come in the order of their assets. `uses` has a column for each limit, in shares of that limit."""

    def __init__(self, assets: Indices, costs: Floats, uses: Floats, effort: int) -> None:
        useful = _undominated(assets, costs, uses)
        self._by_asset = np.split(useful, firsts(assets[useful])[1:])
        # Assets that are alike become one with a count, or the solver would try every way of swapping them.
        values, alike = np.column_stack([costs, uses]), dict[bytes, list[int]]()
        for asset, options in enumerate(self._by_asset):
            alike.setdefault(values[options].tobytes(), []).append(asset)
        self._members = list(alike.values())
        options = [self._by_asset[members[0]] for members in self._members]
        self._groups = np.repeat(np.arange(len(options)), list(map(len, options)))
        self._starts, self._sizes = firsts(self._groups), np.array(list(map(len, self._members)))
        self._costs, self._uses, self._effort = costs[np.concatenate(options)], uses[np.concatenate(options)], effort

    def cheapest(self, room: Floats, fits: Callable[[Indices], bool]) -> tuple[Indices, float] | None:
        """The options of the cheapest plan that `fits`, and what a better one might save. None if there is none."""
        scale = float(self._sizes @ np.maximum.reduceat(self._costs, self._starts)) or 1.0
        for margin in _MARGINS:
            found = self._solve(self._costs / scale, room + _ROUNDING / 2 - margin, soft=False)
            if found is None:
                return None
            if fits(chosen := self._chosen(found[0])):
                return chosen, found[1] * scale
        return None

    def nearest(self, room: Floats) -> Indices:
        """The options of a plan whose summed excess over the room is least."""
        found = self._solve(np.zeros(len(self._costs)), room, soft=True)
        return self._chosen(found[0] if found else self._counts(self._starts))

    def _solve(self, costs: Floats, room: Floats, soft: bool) -> tuple[Floats, float] | None:
        """How many assets take each option. With `soft`, to exceed the room costs as much as the excess."""
        if not soft and (self._sizes @ np.minimum.reduceat(self._uses, self._starts) > room).any():
            return None
        everything = np.full(len(costs), True)
        prices = highs.prices(self._program(costs, room, soft, everything, self._starts)[0])
        if prices is None:
            return None
        priced = costs + self._uses @ prices
        least = np.minimum.reduceat(priced, self._starts)
        extras, bound = priced - least[self._groups], float(self._sizes @ least - prices @ room)
        bases, ranked = firsts(self._groups, extras == 0), np.sort(extras)
        core, best, value = _FIRST_CORE, None, np.inf
        while True:
            reach = min(ranked[min(len(bases) + core, len(ranked) - 1)], value - bound)
            program, columns = self._program(costs, room, soft, extras <= max(reach, 0), bases)
            taken, gap = highs.solve(program, self._effort)
            if taken is not None:
                counts = self._counts(bases) - self._counts(bases[self._groups[columns]], taken)
                counts[columns] = taken
                objective = counts @ costs + soft * np.maximum(counts @ self._uses - room, 0).sum()
                if objective <= value:
                    best, value = counts, objective
            beyond = ranked[ranked > reach].min(initial=np.inf)
            if bound + beyond >= value - _ROUNDING or (gap and best is not None):
                unproven = min(max(gap, value - bound - beyond), value - bound) if gap else 0.0
                return None if best is None else (best, unproven)
            core *= 4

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
        places = np.repeat(np.arange(len(counts)) - self._starts[self._groups], counts.astype(int))
        chosen = np.zeros(len(places), np.intp)
        for asset, place in zip((asset for members in self._members for asset in members), places, strict=True):
            chosen[asset] = self._by_asset[asset][place]
        return chosen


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
