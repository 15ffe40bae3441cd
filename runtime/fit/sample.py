"""A fit's records as arrays."""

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
        upper = np.fromiter([upper or np.inf for upper in records.upper], np.float64, size)
        count = np.fromiter(records.count, np.float64, size) if records.count else np.ones(size)
        entry = np.fromiter(records.entry, np.float64, size) if records.entry else np.zeros(size)
        telling = (count > 0) & ((lower > entry) | (upper < np.inf))
        return cls(entry[telling], lower[telling], upper[telling], count[telling])

    @cached_property
    def failed(self) -> Mask:
        return self.upper < np.inf

    @cached_property
    def exact(self) -> Mask:
        return np.equal(self.upper, self.lower)

    @cached_property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @cached_property
    def truncated(self) -> bool:
        return bool(self.entry.any())

    @cached_property
    def inspected_once(self) -> bool:
        """Whether all that is known of each unit is if it had failed by one age (current-status data)."""
        return not self.truncated and not self.lower[self.failed].any()

    @cached_property
    def last_seen(self) -> Floats:
        """The age at which each row was found failed, or last seen running."""
        return np.where(self.failed, self.upper, self.lower)
