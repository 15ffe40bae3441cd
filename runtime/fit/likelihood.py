"""The log-likelihood of a sample, with its derivatives."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ramc.runtime.distributions import Floats
from ramc.runtime.fit.families import Family, Jet, Point
from ramc.runtime.fit.sample import Sample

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

        narrow = sample.upper - sample.lower <= _NARROW * min(self.spread, 1.0) * sample.lower
        dense, before = sample.where(narrow), sample.where(sample.lower == 0)
        between = sample.where(sample.failed & ~narrow & (sample.lower > 0))
        running, late = sample.where(~sample.failed), sample.where(sample.entry > 0)
        middle = (dense.lower + dense.upper) / 2
        self._dense = _merged(self._log(middle), dense.count)
        self._before = _merged(self._log(before.upper), before.count)
        self._between = _merged(self._log(between.lower) + 1j * self._log(between.upper), between.count)
        # Having survived to its entry is a condition on a row, and so counts against survival.
        survived = self._log(np.concatenate([running.lower, late.entry]))
        self._survived = _merged(survived, np.concatenate([running.count, -late.count]))
        widths = np.where(dense.exact, 1.0, dense.upper - dense.lower)
        self._constant = float(np.sum(dense.count * np.log(widths / middle)))

    def _log(self, ages: Floats) -> Floats:
        return np.log(ages / self.typical)

    @np.errstate(all="ignore")
    def __call__(self, family: Family, at: Point) -> Jet:
        """With densities in the data's unit. Far from the data it may be infinite or NaN."""
        total = _sum(partial(family.log_density, at=at), *self._dense)
        total += _sum(partial(family.log_tail, at=at, upper=True), *self._survived)
        total += _sum(partial(family.log_tail, at=at, upper=False), *self._before)
        total += _sum(lambda ends: _log_interval(family, at, ends.real, ends.imag), *self._between)
        total[0] += self._constant
        return total


def _merged(values: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Each value once, with the sum of its counts. An interval's two ends are sorted as one complex number."""
    if (count == 1).all():
        distinct, repeats = np.unique(values, return_counts=True)
        return distinct, repeats.astype(np.float64)
    distinct, which = np.unique(values, return_inverse=True)
    return distinct, np.asarray(np.bincount(which, count), np.float64)


def _sum(term: Callable[[Floats], Jet], values: Floats, count: Floats) -> Jet:
    total = np.zeros(6)
    for start in range(0, len(values), _CHUNK):
        total += np.einsum("ij,j", term(values[start : start + _CHUNK]), count[start : start + _CHUNK])
    return total


def _log_interval(family: Family, at: Point, lower: Floats, upper: Floats) -> Jet:
    """The chance to fail in between, as a difference of whichever tail is the smaller there."""
    near, far = family.log_tail(lower, at, upper=True), family.log_tail(upper, at, upper=True)
    if (early := far[0] > -0.1).any():
        near[:, early] = family.log_tail(upper[early], at, upper=False)
        far[:, early] = family.log_tail(lower[early], at, upper=False)
    # log(e^near - e^far) is near + log(1 - e^gap), whose derivatives by the gap are -odds and -odds * (1 + odds).
    gap = far - near
    gap[:, gap[0] < -700] = np.array([[-np.inf], [0], [0], [0], [0], [0]])
    odds = 1 / np.expm1(-gap[0])
    near[0] += np.log(-np.expm1(gap[0]))
    near[1:] -= odds * gap[1:]
    near[3:] -= (odds * gap[[1, 1, 2]]) * ((1 + odds) * gap[[1, 2, 2]])
    return near
