"""A table's rows as blocks, for `include`."""

import re
from typing import NamedTuple

from ramc.dsl.diagnostics import Diagnostics, Place
from ramc.dsl.expressions import Scalar
from ramc.dsl.tables import Table
from ramc.dsl.tree import Attribute, Block

_STRUCTURE = ("kind", "name", "parent")
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9_]+)(?:[eE][+-]?[0-9]+)?")


class Row(NamedTuple):
    block: Block
    parent: str
    parent_place: Place


def read_rows(table: Table, diagnostics: Diagnostics) -> list[Row]:
    blank = [""] * len(table.rows)
    keywords, names, parents = (table.columns[key].cells if key in table.columns else blank for key in _STRUCTURE)
    values = {name: _scalars(table, name) for name in table.columns if name not in _STRUCTURE}
    rows = []
    for index, (keyword, name, parent) in enumerate(zip(keywords, names, parents, strict=True)):
        place = table.place(index, "kind")
        if not keyword:
            diagnostics.error(place, "table", "this row has no 'kind'", "give its keyword, such as part")
            continue
        items: list[Attribute | Block] = [
            Attribute(key, cell, table.place(index, key)) for key, cells in values.items() if (cell := cells[index])
        ]
        rows.append(Row(Block(keyword.lower(), name, place, items), parent, table.place(index, "parent")))
    return rows


def _scalars(table: Table, name: str) -> list[Scalar | None]:
    column = table.columns[name]
    pairs = list(zip(column.cells, table.formulas(name), strict=True))
    made = {pair: Scalar(pair[0], _with_unit(pair[1], column.unit)) for pair in set(pairs) if pair[0]}
    return [made.get(pair) for pair in pairs]


def _with_unit(formula: str, unit: str) -> str:
    if not unit or not _PLAIN_NUMBER.fullmatch(formula):
        return formula
    if unit.isidentifier() or unit == "%" or unit.startswith("/"):
        return f"{formula} {unit}"
    return f"{formula} * ({unit})"
