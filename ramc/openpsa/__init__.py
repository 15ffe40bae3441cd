"""Converts the fault trees of the Open-PSA Model Exchange Format to `graph` models."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from ramc.dsl import limits
from ramc.dsl.diagnostics import Diagnostics, listed
from ramc.dsl.expressions import Text, spell_name
from ramc.openpsa.definitions import Definitions
from ramc.openpsa.document import Element, read_document
from ramc.openpsa.expressions import MISSION_TIME, Expressions
from ramc.openpsa.nodes import Node, Nodes
from ramc.openpsa.terms import number
from ramc.store import reporting

_WIDTH = 116


class Conversion(NamedTuple):
    text: str
    models: list[str]
    warnings: list[str]


def convert(paths: Sequence[Path], mission_time: float) -> Conversion:
    """The files of one model, as the text of a .ram file. The mission time is in hours. Raises RamcError."""
    diagnostics, documents = Diagnostics(), []
    for path in dict.fromkeys(paths):
        with reporting(diagnostics):
            documents.append(read_document(path))
    diagnostics.raise_if_any()

    doubts: dict[str, list[Element]] = defaultdict(list)
    definitions = Definitions(documents, diagnostics)
    expressions = Expressions(definitions, mission_time, lambda element, text: doubts[text].append(element))
    nodes = Nodes(definitions, expressions, diagnostics)
    with reporting(diagnostics):
        _check_loops(nodes)
    diagnostics.raise_if_any()
    if not nodes.tops:
        raise documents[0].error("structure", "the model has no gate, so there is no fault tree to import")

    files = listed((str(Text(path.name)) for path in paths), "and")
    lines = [f"# Imported from Open-PSA: {' '.join(files.split())}.", "params {"]
    lines += [f"  {line}" for line in (f"{MISSION_TIME} = {number(mission_time).hours}", *expressions.parameters.values())]
    lines.append("}")
    for top in nodes.tops:
        lines += _model(top, nodes.by_name)
        if len(lines) > limits.NODES:
            raise nodes.gates[top].error("limit", f"the models come to more than {limits.NODES:,} lines")
    warnings = [
        f"{first.place}: {text}" + (f" (and {len(others):,} more like it)" if others else "")
        for text, (first, *others) in doubts.items()
    ]
    return Conversion("\n".join(lines) + "\n", nodes.tops, warnings)


def _check_loops(nodes: Nodes) -> None:
    try:
        TopologicalSorter({name: node.inputs for name, node in nodes.by_name.items()}).prepare()
    except CycleError as error:
        loop = [name for name in reversed(error.args[1][1:]) if name in nodes.gates]
        shown = loop if len(loop) <= 20 else [*loop[:19], "..."]
        raise nodes.gates[loop[0]].error("loop", f"this depends on itself: {' -> '.join([*shown, loop[0]])}") from None


def _model(top: str, nodes: dict[str, Node]) -> Iterator[str]:
    """From the top down, and the events last."""
    names, seen = [top], {top}
    for name in names:
        new = [each for each in dict.fromkeys(nodes[name].inputs) if each not in seen]
        seen.update(new)
        names += new
    yield from ("", f"graph {spell_name(top)} {{", f"  top = {spell_name(top)}", f"  times = [{MISSION_TIME}]")
    for has_inputs in (True, False):
        if chosen := [name for name in names if bool(nodes[name].inputs) == has_inputs]:
            yield ""
        for name in chosen:
            yield from (f"  {line}" for line in _block(name, nodes[name]))
    yield "}"


def _block(name: str, node: Node) -> list[str]:
    inputs = [spell_name(each) for each in node.inputs]
    items = list(node.attributes)
    if inputs:
        items.append(f"input = {inputs[0]}" if node.keyword == "not" else f"input = [{', '.join(inputs)}]")
    if node.label:
        items.append(f"label = {Text(node.label)}")
    header = f"{node.keyword} {spell_name(name)}"
    if len(line := f"{header} {{ {', '.join(items)} }}" if items else f"{header} {{}}") <= _WIDTH:
        return [line]
    lines = [f"{header} {{"]
    for item in items:
        long_list = len(item) > _WIDTH and item.startswith("input = [")
        lines += ["  input = [", *_wrapped(inputs), "  ]"] if long_list else [f"  {item}"]
    return [*lines, "}"]


def _wrapped(names: list[str]) -> list[str]:
    lines: list[str] = []
    for name in names:
        if not lines or len(lines[-1]) + len(name) + 2 > _WIDTH:
            lines.append("   ")
        lines[-1] += f" {name},"
    return lines
