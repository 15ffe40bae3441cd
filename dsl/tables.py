"""The one table reader: CSV, TSV and XLSX into named columns of text."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ramc.dsl.diagnostics import Diagnostic, Place, RamcError, Source
from ramc.dsl.files import Files, beside
from ramc.dsl.text import decode

SUFFIXES = (".csv", ".tsv", ".xlsx")
_HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\])?", re.DOTALL)


class Sheet(Source):
    """A table as errors quote it: a line is a row as a spreadsheet numbers it, and a column is a cell."""

    def __init__(self, path: Path, rows: list[list[str]]) -> None:
        super().__init__(path)
        self.rows = rows

    def excerpt(self, line: int, column: int) -> tuple[str, int] | None:
        if not 0 < line <= len(self.rows):
            return None
        row = self.rows[line - 1]
        return ", ".join(row), sum(len(cell) + 2 for cell in row[: column - 1])


@dataclass
class Column:
    number: int
    """From 1."""
    unit: str
    """What the header gives in square brackets."""
    cells: list[str]
    """Trimmed, and otherwise as they stand."""


@dataclass
class Table:
    sheet: Sheet
    header_row: int
    rows: list[int]
    """The spreadsheet's number of each row that is not empty."""
    columns: dict[str, Column]
    """By the header's name, in lower case."""

    def place(self, index: int, column: str | None = None) -> Place:
        return Place(self.sheet, self.rows[index], self.columns[column].number if column in self.columns else 1)

    def header(self, column: str | None = None) -> Place:
        return Place(self.sheet, self.header_row, self.columns[column].number if column in self.columns else 1)

    def formulas(self, column: str) -> list[str]:
        """A column's cells with their numbers spelt as the language spells them. It adds no unit."""
        return self.columns[column].cells


def read_table(files: Files, name: str, named_at: Place, key_columns: Collection[str]) -> Table:
    """Read `parts.csv` or `book.xlsx#Sheet`. The header is the first row that has one of `key_columns`."""
    file, sheet_name = name, ""
    if found := re.fullmatch(r"(.*?\.xlsx)#(.*)", name, re.IGNORECASE):
        file, sheet_name = found.groups()
    path = beside(named_at, file)
    data = files.read(path, SUFFIXES, named_at)
    rows = _workbook_rows(data, path, sheet_name) if path.suffix.lower() == ".xlsx" else _text_rows(data, path)
    sheet = Sheet(path, rows)
    for number, row in enumerate(rows, 1):
        if any(_heading(cell)[0] in key_columns for cell in row):
            return _table(sheet, number)
    raise RamcError(Diagnostic(Place(sheet), "table", f"no header names the column '{' or '.join(key_columns)}'"))


def _heading(cell: str) -> tuple[str, str]:
    found = _HEADER.fullmatch(cell.strip())
    return (found[1].lower(), (found[2] or "").strip()) if found else (cell, "")


def _table(sheet: Sheet, header_row: int) -> Table:
    numbers = [n for n in range(header_row + 1, len(sheet.rows) + 1) if any(map(str.strip, sheet.rows[n - 1]))]
    rows = [sheet.rows[n - 1] for n in numbers]
    header = sheet.rows[header_row - 1]
    columns: dict[str, Column] = {}
    for index in range(max(map(len, [header, *rows]))):
        name, unit = _heading(header[index] if index < len(header) else "")
        cells = [row[index].strip() if index < len(row) else "" for row in rows]
        if name in columns:
            raise RamcError(Diagnostic(Place(sheet, header_row, index + 1), "duplicate", f"a second column '{name}'"))
        if name:
            columns[name] = Column(index + 1, unit, cells)
        elif any(cells):
            row = next(number for number, cell in zip(numbers, cells, strict=True) if cell)
            raise RamcError(Diagnostic(Place(sheet, row, index + 1), "table", "this cell's column has no header"))
    return Table(sheet, header_row, numbers, columns)


def _text_rows(data: bytes, path: Path) -> list[list[str]]:
    reader = csv.reader(io.StringIO(decode(data, path)), delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
    try:
        return list(reader)
    except csv.Error as error:
        raise RamcError(Diagnostic(Place(Source(path), reader.line_num), "table", str(error))) from None


def _workbook_rows(data: bytes, path: Path, sheet_name: str) -> list[list[str]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        rows = book.get_sheet_by_name(sheet_name or book.sheet_names[0]).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise RamcError(Diagnostic(Place(Source(path)), "table", f"cannot read the workbook: {error}")) from None
    return [[_cell_text(cell) for cell in row] for row in rows]


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
