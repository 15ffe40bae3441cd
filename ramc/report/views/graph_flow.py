"""The reliability flow diagram: equipment as boxes, logic dashed, and streams numbered in diamonds as on a flow sheet."""

import textwrap
from collections.abc import Sequence

from ramc.compiler.ir import graph as ir
from ramc.report.charts import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from ramc.report.diagram import Edge, Node, diagram
from ramc.report.drawing import Drawing

MOST_NODES, MOST_ARCS = 120, 240
_PARTIAL_NODES = 40

_LOOKS = {
    "source": ("cylinder", GREEN),
    "opn": ("box", BLUE),
    "sbn": ("box", ORANGE),
    "ssn": ("box", ORANGE),
    "exn": ("box3d", PURPLE),
    "event": ("box", RED),
}


def flow_diagram(graph: ir.Graph, streams: Sequence[int]) -> Drawing:
    """Of a graph that is too large, only the part nearest the output."""
    whole = len(graph.nodes) <= MOST_NODES and sum(len(node.inputs) for node in graph.nodes) <= MOST_ARCS
    shown = set(range(len(graph.nodes))) if whole else _nearest_the_output(graph)
    numbers = {at: number for number, at in enumerate(streams, 1) if at in shown}
    nodes = [Node("end", "failure" if graph.fault_tree else "output", "plaintext", "#ffffff")]
    edges = []

    def outlet(at: int) -> object:
        return ("stream", at) if at in numbers else at

    for at in sorted(shown):
        node = graph.nodes[at]
        nodes.append(_box(at, node))
        if at in numbers:
            nodes.append(Node(outlet(at), str(numbers[at]), "diamond", GREY))
            edges.append(Edge(at, outlet(at), arrow=False))
        for place, earlier in enumerate(node.inputs, 1):
            starts = node.type == "ssn" and place == len(node.inputs)
            if earlier in shown:
                signal = starts or "not" in (node.type, graph.nodes[earlier].type)
                edges.append(Edge(outlet(earlier), at, "start" if starts else "", dashed=signal))
        if hidden := sum(earlier not in shown for earlier in node.inputs):
            nodes.append(Node(("more", at), f"{hidden:,} not drawn", "plaintext", "#ffffff"))
            edges.append(Edge(("more", at), at, colour=GREY))
    edges.append(Edge(outlet(graph.output), "end"))
    caption = "Logic nodes and signals are dashed. Diamonds number the streams."
    if not whole:
        caption = f"The {len(shown)} of {len(graph.nodes):,} nodes that are nearest the end. {caption}"
    return diagram("flow", caption, nodes, edges)


def _box(key: int, node: ir.Node) -> Node:
    what = f"{node.need} of {len(node.inputs)}" if node.type == "vote" else node.type.upper()
    label = "\n".join([what, node.name, *textwrap.wrap(node.label, 16, max_lines=3, placeholder="…")])
    return Node(key, label, *_LOOKS[node.type]) if node.chance else Node(key, label, colour=GREY, dashed=True)


def _nearest_the_output(graph: ir.Graph) -> set[int]:
    """Breadth first, and no more than a few arcs deep."""
    shown, layer = {graph.output}, [graph.output]
    for _ in range(5):
        found = dict.fromkeys(earlier for at in layer for earlier in graph.nodes[at].inputs if earlier not in shown)
        layer = list(found)[: _PARTIAL_NODES - len(shown)]
        shown.update(layer)
    return shown
