"""Boxes and arrows, laid out by Graphviz in the reports' colours. Every label is plain text."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Literal

from pygraphviz import AGraph

from ramc.report.charts import BLUE
from ramc.report.drawing import Drawing, drawing, shortened

_FONT = {"fontname": "DejaVu Sans", "fontsize": "10", "fontcolor": "#1c2733"}
_LINE = "#56626f"
_LEAST_SCALE = 0.7  # A wide diagram scrolls once it would have to shrink further than this.


@dataclass(frozen=True)
class Node:
    key: object
    """What edges call it. It is not drawn."""
    label: str
    """A line end starts a new line, and a long line is shortened."""
    shape: str = "box"
    """One of Graphviz's, such as "ellipse", "circle", "point" or "plaintext"."""
    colour: str = BLUE
    """Of the outline, as #rrggbb. The inside is a tint of it."""
    dashed: bool = False


@dataclass(frozen=True)
class Edge:
    tail: object
    head: object
    label: str = ""
    colour: str = _LINE
    dashed: bool = False
    arrow: bool = True
    ranks: bool = True
    """Whether the layout tries to put the head after the tail."""


def diagram(
    name: str, caption: str, nodes: Iterable[Node], edges: Iterable[Edge], direction: Literal["LR", "TB", "BT"] = "LR"
) -> Drawing:
    """The layout takes seconds past a few hundred edges, so callers summarise what is larger."""
    graph = AGraph(
        name=name, directed=True, strict=False, rankdir=direction, bgcolor="white", nodesep="0.22", ranksep="0.25"
    )
    graph.node_attr.update(_FONT, width="0.1", height="0.1", margin="0.1,0.04")
    graph.edge_attr.update(_FONT, fontsize="9", arrowsize="0.6")
    ids: dict[object, str] = {}
    for node in nodes:
        graph.add_node(
            ids.setdefault(node.key, f"n{len(ids)}"),
            label=_text(node.label),
            shape=node.shape,
            color=node.colour,
            fillcolor=node.colour if node.shape == "point" else f"{node.colour}1c",
            style="dashed,rounded" if node.dashed else "filled",
        )
    for edge in edges:
        graph.add_edge(
            ids[edge.tail],
            ids[edge.head],
            label=_text(edge.label),
            color=edge.colour,
            style="dashed" if edge.dashed else "solid",
            dir="forward" if edge.arrow else "none",
            constraint=str(edge.ranks).lower(),
        )
    with _native_errors_dropped():
        svg = re.sub(r"<title>.*?</title>\n?", "", graph.draw(format="svg", prog="dot").decode())
    svg = re.sub(
        r'<svg width="([\d.]+)pt"', lambda tag: f'{tag[0]} style="min-width:{float(tag[1]) * _LEAST_SCALE:.0f}pt"', svg
    )
    return drawing(name, caption, svg)


@contextmanager
def _native_errors_dropped() -> Iterator[None]:
    """The Fontconfig inside the pygraphviz wheel complains about newer systems' settings, straight to descriptor 2."""
    kept = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _text(label: str) -> str:
    """Graphviz reads backslash escapes and HTML entities in any label, and markup in one that starts with <."""
    lines = (shortened("".join(c if c.isprintable() else " " for c in line), 32) for line in label.split("\n"))
    return "\\n".join(escape(line).replace("&#x27;", "'").replace("\\", "\\\\") for line in lines)
