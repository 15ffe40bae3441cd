"""A fit's records as arrays."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ramc.compiler.ir.fit import Records
from ramc.runtime.distributions import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows that say something: they count a unit, and it failed or was watched for a while."""

    entry: Floats
    lower: Floats
    upper: Floats
    """Infinite for units still running."""
    count: Floats

    @classmethod
    def of(cls, records: Records) -> "Sample":
        size = len(records.lower)
        lower = np.fromiter(records.lower, np.float64, size)
        upper = np.fromiter([upper or math.inf for upper in records.upper], np.float64, size)
        count = np.fromiter(records.count, np.float64, size) if records.count else np.ones(size)
        entry = np.fromiter(records.entry, np.float64, size) if records.entry else np.zeros(size)
        telling = (count > 0) & ((lower > entry) | (upper < np.inf))
        whole = cls(entry, lower, upper, count)
        return whole if telling.all() else whole.where(telling)

    def where(self, mask: Mask) -> "Sample":
        rows = np.flatnonzero(mask)  # much faster than applying a mask four times
        return Sample(self.entry[rows], self.lower[rows], self.upper[rows], self.count[rows])

    @cached_property
    def failed(self) -> Mask:
        return self.upper < np.inf

    @cached_property
    def exact(self) -> Mask:
        return np.equal(self.upper, self.lower)

    @cached_property
    def failures(self) -> int:
        return int(np.sum(self.count * self.failed))

    @cached_property
    def truncated(self) -> bool:
        return bool(self.entry.any())

    @cached_property
    def inspected_once(self) -> bool:
        """Whether all that is known of each unit is if it had failed by one age (current-status data)."""
        return not self.truncated and not (self.failed & (self.lower > 0)).any()

    @cached_property
    def last_seen(self) -> Floats:
        """The age at which each row was found failed, or last seen running."""
        return np.where(self.failed, self.upper, self.lower)
