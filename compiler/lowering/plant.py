"""Checks the meaning of a plant, and lowers it."""

from dataclasses import replace
from typing import Any

from ramc.compiler.binding import Node
from ramc.compiler.context import Context
from ramc.compiler.ir import plant as ir
from ramc.compiler.lowering.plant_checks import check, children, copies
from ramc.dsl.schemas.plant import LEVELS, NODES
from ramc.dsl.units import MONEY_RATE, PLAIN, TIME


def lower(plant: Node, context: Context) -> ir.Body:
    output = plant["output"]
    product = output.dimension.times(TIME) if output else None
    if product is not None:
        metric = context.metrics["production_per_year"]
        context.metrics["production_per_year"] = replace(metric, dimensions=(product, PLAIN))
    elif plant.lacks("output"):
        del context.metrics["production_per_year"]
        context.lacking["production_per_year"] = "the plant's 'output'"
    check(plant, context)
    context.checked()

    tree = _Tree(plant)
    price = plant["lost_output_cost"]
    return ir.Body(
        horizon=plant["horizon"],
        replications=plant["replications"],
        seed=plant["seed"],
        blocks=tuple(tree.blocks),
        parts=tuple(tree.parts),
        precision=plant["precision"],
        producing=plant["ageing"] == "producing",
        output=output.value if output else None,
        product_unit=product.unit() if product else "",
        lost_output_cost=price.value if price.dimension == MONEY_RATE else price.value * output.value,
        labour_cost=plant["labour_cost"],
        discount=plant["discount"],
        shutdown=next(map(_shutdown, plant.blocks("shutdown")), None),
        crews=tuple(ir.Crew(crew.name, crew["size"], crew["delay"]) for crew in plant.blocks("crew")),
        spares=_spares(plant),
    )


class _Tree:
    def __init__(self, plant: Node) -> None:
        self.blocks: list[ir.Block] = []
        self.parts: dict[ir.Part, int] = {}
        self._crews = {crew.name: index for index, crew in enumerate(plant.blocks("crew"))}
        self._spares = {spare.name: index for index, spare in enumerate(plant.blocks("spare"))}
        self._designs: dict[Node, int] = {}
        self._add(plant, depth=0, capacity=1.0)

    def _add(self, node: Node, depth: int, capacity: float) -> None:
        part, gate = (self._design(node), None) if node.keyword == "part" else (None, _gate(node))
        self.blocks.append(ir.Block(node.name, depth, part, gate, node["count"], capacity, node["capital_cost"]))
        if gate:
            inside = children(node)
            share = 1 / (node["need"] or sum(map(copies, inside))) if gate.rule in ("multi", "standby") else 1.0
            for child in inside:
                self._add(child, depth + 1, child["capacity"] if child.has("capacity") else share)

    def _design(self, node: Node) -> int:
        if node not in self._designs:
            fields: dict[str, Any] = {k: v for k, v in node.values.items() if k in ir.Part.__struct_fields__}
            fields["repair"] = None if node["repair"] == "never" else node["repair"]
            fields["crew"], fields["spare"] = self._crews.get(node["crew"]), self._spares.get(node["spare"])
            fields["pm_level"] = LEVELS.index(node["pm_level"])
            self._designs[node] = self.parts.setdefault(ir.Part(**fields), len(self.parts))
        return self._designs[node]


def _gate(node: Node) -> ir.Gate:
    rule: Any = "series" if node.keyword == "plant" else node.keyword
    return ir.Gate(
        rule,
        need=node["need"] if rule == "vote" else 1,
        start_delay=node["start_delay"] or 0.0,
        overhaul=tuple(map(LEVELS.index, node["overhaul"] or ())),
        overhaul_cost=node["overhaul_cost"],
        opportunistic=node["opportunistic"],
        common_cause=node["common_cause"],
    )


def _shutdown(node: Node) -> ir.Shutdown:
    first = node["first"] if node.has("first") else node["every"] - node["duration"]
    return ir.Shutdown(node["every"], node["duration"], first, node["cost"])


def _spares(plant: Node) -> tuple[ir.Spare, ...]:
    spares, nodes_before = [], 0
    for child in plant.children:
        if child.keyword == "spare":
            spares.append(ir.Spare(child.name, child["stock"], child["lead_time"], child["unit_cost"], nodes_before))
        elif child.keyword in NODES:
            nodes_before += copies(child)
    return tuple(spares)
