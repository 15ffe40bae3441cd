"""A Result as JSON and as CSV."""

import csv
import io
import re
from typing import Any

from ramc.compiler.ir.codec import layout
from ramc.runtime.result import Result, Table

FORMAT = 1
# Where a spreadsheet would see a formula start. A German one splits the line at each semicolon.
_FORMULA = re.compile(r"\A(?=\s*[=+\-@＝＋－＠]|[\t\r\n])|;(?=[=+\-@])")


def to_builtins(result: Result) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "model": result.model,
        "kind": result.kind,
        "metrics": {name: {"value": m.value, "unit": m.unit, "se": m.se} for name, m in result.metrics.items()},
        "tables": {name: {"units": table.units, "rows": list(table)} for name, table in result.tables.items()},
        "requirements": [{"text": verdict.text, "met": verdict.met} for verdict in result.requirements],
        "warnings": result.warnings,
        "provenance": result.provenance,
    }


def to_json(result: Result) -> bytes:
    return layout(to_builtins(result)) + b"\n"


def to_csv(table: Table) -> bytes:
    """With a byte-order mark, without which Excel does not take it for UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_cell(heading(table, name)) for name in table.columns)
    writer.writerows(map(_cell, row.values()) for row in table)
    return text.getvalue().encode("utf-8-sig")


def heading(table: Table, column: str) -> str:
    return f"{column} [{table.units[column]}]" if column in table.units else column


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA.sub(r"\g<0>'", value) if isinstance(value, str) else value
