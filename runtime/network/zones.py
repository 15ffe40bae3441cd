"""The network as trees of zones. Every fault in a zone trips the same devices and is isolated in the same way."""

from typing import TypeVar

from ramc.compiler.ir.network import Body, Section

NO_ZONE = -1
N = TypeVar("N", int, float)


class Zones:
    """Numbered depth first, so that what lies beneath zone z is z + 1 up to `ends[z]`.

    A source bus counts as a zone of its own, which has no faults and always clears those that reach it.
    """

    def __init__(self, network: Body) -> None:
        self.parents: list[int] = []
        self.clearing: list[float] = []
        """The chance that the device at a zone's head clears a fault."""
        self.of_bus = [NO_ZONE] * len(network.buses)
        self.of_section = [NO_ZONE] * len(network.buses)
        """By the section's lower bus."""
        feeding: list[list[Section]] = [[] for _ in network.buses]
        for section in network.sections:
            feeding[section.upper].append(section)

        # A head is where a zone starts, and has the zone above it. Each zone is filled before the next is begun.
        heads: list[tuple[int, Section | int]] = [(NO_ZONE, bus) for bus in range(network.sources)]
        while heads:
            parent, head = heads.pop()
            zone, inside = len(self.parents), [head]
            self.parents.append(parent)
            self.clearing.append(float(parent == NO_ZONE) if isinstance(head, int) else head.protection or 0.0)
            for place in inside:
                if isinstance(place, int):
                    self.of_bus[place] = zone
                    for section in feeding[place]:
                        if parent == NO_ZONE or section.protection is not None or section.upper_disconnect:
                            heads.append((zone, section))
                        else:
                            inside.append(section)
                else:
                    self.of_section[place.lower] = zone
                    if place.lower_disconnect:
                        heads.append((zone, place.lower))
                    else:
                        inside.append(place.lower)

        sizes = self.beneath([1] * len(self.parents))
        self.ends = [zone + size for zone, size in enumerate(sizes)]

    def __len__(self) -> int:
        return len(self.parents)

    def beneath(self, values: list[N], passed: list[N] | None = None) -> list[N]:
        """Each zone's value plus the totals of the zones it feeds, each times its `passed`."""
        totals = values.copy()
        for zone in reversed(range(len(self))):
            if (parent := self.parents[zone]) != NO_ZONE:
                totals[parent] += totals[zone] * passed[zone] if passed else totals[zone]
        return totals

    def above(self, values: list[float], passed: list[float] | None = None) -> list[float]:
        """Each zone's value plus the total of the zone that feeds it, times its own `passed`."""
        totals = values.copy()
        for zone, parent in enumerate(self.parents):
            if parent != NO_ZONE:
                totals[zone] += totals[parent] * passed[zone] if passed else totals[parent]
        return totals
