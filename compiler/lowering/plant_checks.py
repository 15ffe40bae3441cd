"""What makes a plant meaningless (an error), or unlikely to be what its author meant (a warning)."""

from ramc.compiler.binding import Node
from ramc.compiler.context import Context
from ramc.dsl import limits
from ramc.dsl.schemas.plant import NODES
from ramc.dsl.units import HOURS_PER_YEAR, MONEY, MONEY_RATE, TIME

_WHOLE = 1 - 1e-9


def copies(node: Node) -> int:
    count: int | None = node["count"]
    return 1 if count is None else count


def children(gate: Node) -> list[Node]:
    """The gates and parts directly beneath, without those of `count = 0`."""
    return [child for child in gate.children if child.keyword in NODES and child["count"] != 0]


def check(plant: Node, context: Context) -> None:
    if (plant["horizon"] or 0) > limits.HORIZON_YEARS * HOURS_PER_YEAR:
        context.error(plant, "horizon", "limit", f"this is longer than {limits.HORIZON_YEARS:,} years")
    for shutdown in plant.blocks("shutdown"):
        if None not in (shutdown["every"], shutdown["duration"]) and shutdown["duration"] >= shutdown["every"]:
            context.error(shutdown, "duration", "out-of-range", "a shutdown must be shorter than 'every'")
    _check_price(plant, context)
    _Walk(plant, context).gate(plant, shocked=False)


def _check_price(plant: Node, context: Context) -> None:
    price, output = plant["lost_output_cost"], plant["output"]
    if price is None or price.dimension == MONEY_RATE:
        return
    if plant.lacks("output"):
        message = "a price for the product needs the plant's 'output'"
        context.error(plant, "lost_output_cost", "missing-attribute", message, "or give money for time: 500 USD / h")
    elif output and price.dimension != (wanted := MONEY.per(output.dimension.times(TIME))):
        message = f"'output' is {output.dimension}, so this needs {wanted} or {MONEY_RATE}, not {price.dimension}"
        context.error(plant, "lost_output_cost", "dimension", message)


class _Walk:
    def __init__(self, plant: Node, context: Context) -> None:
        self._context = context
        self._crews = {crew.name: crew["size"] for crew in plant.blocks("crew")}
        self._has_shutdown = bool(plant.blocks("shutdown")) or plant.partial
        self._done: dict[tuple[Node, bool], int] = {}

    def gate(self, gate: Node, shocked: bool) -> int:
        """Check a gate and all beneath it. Gives its number of nodes."""
        if (gate, shocked) not in self._done:
            self._done[gate, shocked] = self._gate(gate, shocked or bool(gate["common_cause"]))
        return self._done[gate, shocked]

    def _gate(self, gate: Node, shocked: bool) -> int:
        context, inside = self._context, children(gate)
        width = sum(map(copies, inside))
        certain = not gate.partial and not any(child.has("count") and child["count"] is None for child in inside)
        if not inside and certain:
            context.error(gate, None, "structure", "it has no parts or gates inside it")
        elif gate.keyword == "vote" and certain and (gate["need"] or 0) > width:
            context.error(gate, "need", "out-of-range", f"it needs {gate['need']} children, but has {width}")
        self._check_overhaul(gate)

        size, supply = 1, 0.0
        for child in inside:
            nodes = self._part(child, shocked) if child.keyword == "part" else self.gate(child, shocked)
            supply += copies(child) * self._capacity(child, gate, width)
            if (size := size + copies(child) * nodes) > limits.NODES:
                context.error(child, "count", "limit", f"this makes more than {limits.NODES:,} nodes")
                return 1
        if gate.keyword in ("multi", "standby") and supply < _WHOLE:
            context.warn(f"{gate.title} reaches only {100 * supply:.6g} % of its capacity, even when new")
        return size

    def _capacity(self, child: Node, gate: Node, width: int) -> float:
        if not child.has("capacity"):
            return 1 / (gate["need"] or width)
        capacity: float = 1.0 if child["capacity"] is None else child["capacity"]
        if gate.keyword not in ("multi", "standby"):
            hint = "children that share a load go in a multi or standby gate"
            self._context.error(child, "capacity", "conflict", f"this has no meaning inside a {gate.keyword}", hint)
        elif capacity >= 10:
            self._context.warn(f"{child.title} has {capacity:g} times the capacity of its gate; is a % missing?")
        return capacity

    def _check_overhaul(self, gate: Node) -> None:
        if gate["overhaul"] == ():
            self._context.error(gate, "overhaul", "structure", "the list is empty", "for no overhaul, write none")
        elif set(gate["overhaul"] or ()) - {"none"} and not self._has_shutdown:
            self._context.warn(f"{gate.title} is never overhauled, since the plant has no shutdown")
        elif gate["overhaul_cost"] and gate.lacks("overhaul"):
            self._context.warn(f"the overhaul_cost of {gate.title} is never paid, since it has no overhaul of its own")

    def _part(self, part: Node, shocked: bool) -> int:
        if part.lacks("repair") and ("life" in part.attributes or part["start_failure"] or shocked):
            cause = (
                "wear out"
                if "life" in part.attributes
                else "fail to start"
                if part["start_failure"]
                else "fail in a shock"
            )
            hint = "give its repair time, or repair = never"
            self._context.error(part, None, "missing-attribute", f"it can {cause}, so it needs 'repair'", hint)
        size = self._crews.get(part["crew"])
        if size and (part["workers"] or 0) > size:
            message = f"it takes {part['workers']} workers, but crew '{part['crew']}' has {size}"
            self._context.error(part, "workers", "conflict", message)
        if part.has("pm_time") and part.lacks("pm_age"):
            self._context.warn(f"the pm_time of {part.title} is never used, since it has no pm_age")
        return 1
