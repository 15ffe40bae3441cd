"""A project just past each limit on files and the language, and past the chief limits of the kinds."""

import io

import xlsxwriter
from mutation import with_part

from ramc.dsl import limits

_PLANT = "plant p {{ horizon = 1 year, {} }}"
_INCLUDE = _PLANT.format('include = "t.csv"')
_BOOK = _PLANT.format('include = "t.xlsx"')


def _workbook(row=0, column=1):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "kind")
        sheet.write(row, column, "name")
    return file.getvalue()


def _plant(items):
    return {"m.ram": _PLANT.format(items)}


def _parameters(*definitions):
    return {"m.ram": "params { " + "\n".join(definitions) + " }"}


def _table(text):
    return {"m.ram": _INCLUDE, "t.csv": text}


def _chain(first, link, length):
    return "\n".join([first, *(link.format(n + 1, n) for n in range(length))])


# Each gives the files by name, the model first.
CASES = {
    "file size": lambda: {"m.ram": " " * (limits.FILE_BYTES + 1)},
    "workbook, unpacked": lambda: {
        "m.ram": _BOOK,
        "t.xlsx": with_part(_workbook(), "xl/worksheets/sheet1.xml", " " * limits.WORKBOOK_BYTES),
    },
    "workbook, furthest cell": lambda: {"m.ram": _BOOK, "t.xlsx": _workbook(1_048_575, 16_383)},
    "table rows": lambda: _table("kind\n" + "part\n" * limits.TABLE_ROWS),
    "table columns": lambda: _table("kind" + "," * limits.TABLE_COLUMNS),
    "table cells": lambda: _table("kind" + "," * 499 + "\n" + "part\n" * (limits.TABLE_CELLS // 500)),
    "table cell length": lambda: _table('kind,name\npart,"' + "a" * 200_000),
    "rows included": lambda: _table("kind,name\n" + "part,a\n" * (limits.NODES + 1)),
    "tables that double": lambda: (
        {"m.ram": _PLANT.format('include = "0.csv"'), "40.csv": "kind,name\npart,a"}
        | {f"{n}.csv": f"kind,name,include\nseries,a,{n + 1}.csv\nseries,b,{n + 1}.csv" for n in range(40)}
    ),
    "table that includes itself": lambda: _table("kind,name,include\nseries,a,t.csv"),
    "nested rows": lambda: _table(_chain("kind,name,parent\nseries,g0,", "series,g{},g{}", 5000)),
    "nested blocks": lambda: {"m.ram": "series a {" * 100_000},
    "nested blocks, YAML": lambda: {"m.yaml": "{series a: " * 200},
    "nested brackets": lambda: _parameters("a = " + "(" * 1_000_000),
    "nested brackets, YAML": lambda: {"m.yaml": "params:\n  a: 1 + " + "(" * 5000 + "1" + ")" * 5000},
    "nested lists": lambda: _parameters(_chain("a0 = 1", "a{} = [a{}]", 200)),
    "chain of like": lambda: {"m.ram": _chain("part a200 {}", "part a{1} {{ like = a{0} }}", 200)},
    "chain of use": lambda: {f"{n}.ram": f'use = "{n + 1}.ram"' for n in range(limits.NESTING + 2)},
    "blocks in a file": lambda: _plant("part a {}\n" * limits.NODES),
    "blocks in a file, YAML": lambda: {"m.yaml": "plant p:\n" + "  part a:\n" * limits.NODES},
    "nodes after count": lambda: _plant("series a { count = 1e9, part b { count = 1e9 } }"),
    "nodes after like": lambda: {
        "m.ram": _chain(
            "series s0 { part a {} }", "series s{0} {{ series a {{ like = s{1} }}, series b {{ like = s{1} }} }}", 40
        )
    },
    "list length": lambda: _parameters("a = [" + "1000, " * (limits.LIST_LENGTH + 1) + "]"),
    "list length, YAML": lambda: {"m.yaml": "params:\n  a:\n" + "  - 1\n" * (limits.LIST_LENGTH + 1)},
    "lists that double": lambda: _parameters(_chain("a0 = 1", "a{0} = [a{1}, a{1}]", 40)),
    "range": lambda: _parameters("a = range(0, 1e18, 1)"),
    "many ranges": lambda: _parameters(*(f"a{n} = range(0, {limits.LIST_LENGTH // 3}, 1)" for n in range(100))),
    "expression length": lambda: _parameters("a = 1" + " + 1" * 1_000_000),
    "expression depth": lambda: _parameters("a = 1" + "+1" * (limits.EXPRESSION_LENGTH // 2 - 1)),
    "horizon": lambda: {"m.ram": "plant p { horizon = 1e9 years, part a {} }"},
    "events": lambda: _plant("part a { life = 0.001 s, repair = 0.001 s }"),
    "units and cycles": lambda: {
        "m.ram": "replacement r { units = 1e9, life = exponential(mean = 1 year), cycle = 1 day, cycles = 1e6,"
        " cost c { at = replacement, amount = 1 USD } }"
    },
    "candidates": lambda: {
        "m.ram": "params { a = 1, b = 1 }\n" + _PLANT.format("part a { priority = a + b }") + "\n"
        "study s { model = p, minimize = cost, vary { a = range(1, 9000, 1), b = range(1, 9000, 1) } }"
    },
}


def write(case, folder):
    """Gives the model's path."""
    files = CASES[case]()
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))
