"""What each fault does to the customers, and what all of them do to each load, in time linear in the network."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ramc.compiler.ir import HOURS_PER_YEAR
from ramc.compiler.ir.network import Body
from ramc.runtime.network.ties import stranded
from ramc.runtime.network.zones import Zones

if TYPE_CHECKING:
    from ramc.runtime.distributions import Floats


class Faults:
    """An outage has two parts: until switching for all who are interrupted, and from then to the repair for some."""

    def __init__(self, network: Body) -> None:
        zones, elements, loads = Zones(network), network.elements(), network.loads
        self.names = [name for name, _, _ in elements]
        self.per_year = HOURS_PER_YEAR * np.array([element.rate for _, _, element in elements])
        self._zones = zones
        self._faulted = np.array([zones.of_section[section.lower] for _, section, _ in elements], int)
        self._loaded = np.array([zones.of_bus[load.bus] for load in loads], int)
        self._clearing = np.array(zones.clearing)
        self._stranded = np.array(stranded(zones, network.ties))
        repair = np.array([element.repair or 0.0 for _, _, element in elements])
        self._switching = np.minimum([element.switching for _, _, element in elements], repair)
        self._waiting = repair - self._switching

        everyone = sum(load.customers for load in loads) or 1
        interrupted, customer_hours = self._harm([load.customers / everyone for load in loads])
        energy = self._harm([load.demand for load in loads])[1]
        cost = self._harm([load.demand * (load.outage_cost or 0.0) for load in loads])[1]
        self.effects = np.column_stack([interrupted, customer_hours, energy, cost])
        """For one fault of each element, what it adds to SAIFI, SAIDI, the energy not supplied and its cost."""

    def at_loads(self) -> tuple["Floats", "Floats"]:
        """Each load's interruptions and hours without supply in a year."""
        waits = self._by_zone(self._faulted, self.per_year * self._waiting)
        cut_off = self._zones.above((waits[self._zones.parents] * self._stranded).tolist())
        hours = self._tripping(self.per_year * self._switching) + waits + cut_off
        return self._tripping(self.per_year)[self._loaded], hours[self._loaded]

    def _harm(self, weights: list[float]) -> tuple["Floats", "Floats"]:
        """For one fault of each element, the mean weight of loads interrupted, and that times their hours out."""
        zones, own = self._zones, self._by_zone(self._loaded, weights)
        fed = np.array(zones.beneath(own.tolist()))
        interrupted = np.array(zones.above((self._clearing * fed).tolist(), (1 - self._clearing).tolist()))
        waiting = own + self._by_zone(np.maximum(zones.parents, 0), self._stranded * fed)
        interrupted, waiting = interrupted[self._faulted], waiting[self._faulted]
        return interrupted, interrupted * self._switching + waiting * self._waiting

    def _tripping(self, weights: "Floats") -> "Floats":
        """For each zone, the total weight of the faults that trip a device at or above its head."""
        arriving = self._zones.beneath(self._by_zone(self._faulted, weights).tolist(), (1 - self._clearing).tolist())
        return np.array(self._zones.above((self._clearing * arriving).tolist()))

    def _by_zone(self, zones: Any, values: Any) -> "Floats":
        return np.bincount(zones, values, len(self._zones)).astype(np.float64)
