"""The log-likelihood of a sample, with its derivatives."""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np

from ramc.runtime.distributions import Floats
from ramc.runtime.fit.families import Family, Jet, Point
from ramc.runtime.fit.sample import Sample

_Term = Callable[[Family, Point, Floats], Jet]

_SKETCH_ROWS = 4000
_CHUNK = 8192
"""Rows at a time, so that their jets stay in the processor's cache."""
_NARROW = 1e-5
"""An interval narrower than this share of the data's spread counts as its width times the density at its middle.
The difference of two tails would have fewer right digits than that has."""


class Likelihood:
    """Ages are divided by a typical age of failure, so the search is the same at any scale."""

    def __init__(self, sample: Sample) -> None:
        seen = np.log(sample.last_seen)
        self.typical = float(np.exp(np.average(seen, weights=sample.count * sample.failed)))
        self.spread = float(seen.std())
        """Of the logarithms of the ages. It only sets how far a search looks."""
        self.level = float(np.log(sample.failures / np.sum(sample.count * sample.last_seen) * self.typical))
        """Roughly that of an exponential fit, for a search to start from."""

        # A row that starts at its entry has a term of its own: survival to there would cancel, with all its digits.
        late = sample.entry > 0
        at_once = late & (sample.lower == sample.entry)
        narrow = sample.upper - sample.lower <= _NARROW * min(self.spread, 1.0) * sample.lower
        wide = sample.failed & ~narrow & (sample.lower > 0)
        self._constant = 0.0
        self._terms: list[tuple[_Term, Floats, Floats]] = []
        self._add_points(lambda family, at, y: family.log_density(y, at), sample.where(narrow & ~at_once))
        self._add_points(lambda family, at, y: family.log_hazard(y, at), sample.where(narrow & at_once))
        self._add_intervals(partial(_log_interval, given_alive=False), sample.where(wide & ~at_once))
        self._add_intervals(partial(_log_interval, given_alive=True), sample.where(wide & at_once))
        before = sample.where(sample.lower == 0)
        self._add(lambda family, at, y: family.log_tail(y, at, upper=False), self._log(before.upper), before.count)
        # Having survived to its entry is a condition on a row, and so counts against survival.
        running, entered = sample.where(~sample.failed), sample.where(late & ~at_once)
        survived = self._log(np.concatenate([running.lower, entered.entry]))
        count = np.concatenate([running.count, -entered.count])
        self._add(lambda family, at, y: family.log_tail(y, at, upper=True), survived, count)

    @np.errstate(all="ignore")
    def __call__(self, family: Family, at: Point) -> Jet:
        """With densities in the data's unit. Far from the data it may be infinite or NaN."""
        total = np.array([self._constant, 0, 0, 0, 0, 0])
        for term, values, count in self._terms:
            for rows in (slice(start, start + _CHUNK) for start in range(0, len(values), _CHUNK)):
                total += np.einsum("ij,j", term(family, at, values[rows]), count[rows])
        return total

    def sketch(self) -> "Likelihood | None":
        """For a large sample, a quick likeness in which each run of neighbouring ages is one age."""
        if all(len(values) < 10 * _SKETCH_ROWS for _, values, _ in self._terms):
            return None
        sketch = copy(self)
        sketch._terms = []
        for term, values, count in self._terms:
            edges = np.unique(np.linspace(0, len(values), _SKETCH_ROWS).astype(np.intp))
            sketch._terms.append((term, values[(edges[:-1] + edges[1:]) // 2], np.add.reduceat(count, edges[:-1])))
        return sketch

    def _log(self, ages: Floats) -> Floats:
        return np.log(ages / self.typical)

    def _add(self, term: _Term, values: Floats, count: Floats) -> None:
        if len(values):
            self._terms.append((term, *_merged(values, count)))

    def _add_points(self, term: _Term, rows: Sample) -> None:
        middle = (rows.lower + rows.upper) / 2
        widths = np.where(rows.exact, 1.0, rows.upper - rows.lower)
        self._constant += float(np.sum(rows.count * np.log(widths / middle)))
        self._add(term, self._log(middle), rows.count)

    def _add_intervals(self, term: _Term, rows: Sample) -> None:
        """An interval's two ends are one complex number, so that intervals sort and merge as ages do."""
        self._add(term, self._log(rows.lower) + 1j * self._log(rows.upper), rows.count)


def _merged(values: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Each value once, with the sum of its counts."""
    if (count == 1).all():
        distinct, repeats = np.unique(values, return_counts=True)
        return distinct, repeats.astype(np.float64)
    distinct, which = np.unique(values, return_inverse=True)
    return distinct, np.asarray(np.bincount(which, count), np.float64)


def _log_interval(family: Family, at: Point, ends: Floats, given_alive: bool) -> Jet:
    """The chance to fail in between, as a difference of whichever tail is the smaller there."""
    lower, upper = ends.real, ends.imag
    alive, far = family.log_tail(lower, at, upper=True), family.log_tail(upper, at, upper=True)
    near, early = alive.copy(), far[0] > -0.1
    if early.any():
        near[:, early] = family.log_tail(upper[early], at, upper=False)
        far[:, early] = family.log_tail(lower[early], at, upper=False)
    # log(e^near - e^far) is near + log(1 - e^gap), whose derivatives by the gap are -odds and -odds * (1 + odds).
    gap = far - near
    gap[:, ~(gap[0] > -700)] = np.array([[-np.inf], [0], [0], [0], [0], [0]])
    odds = 1 / np.expm1(-gap[0])
    jet = np.where(early, near - alive, 0.0) if given_alive else near
    jet[0] += np.log(-np.expm1(gap[0]))
    jet[1:] -= odds * gap[1:]
    jet[3:] -= (odds * gap[[1, 1, 2]]) * ((1 + odds) * gap[[1, 2, 2]])
    return jet
