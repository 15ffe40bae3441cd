"""How long `ramc build` takes on a plant that is written out in full, as text, as YAML and as CSV.

    python benchmarks/build.py [NODES ...]

No two parts have the same life or repair, so nothing is saved by parsing an expression once.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import timing

GROUP = 10
"""Nodes: a gate and its parts."""


def groups(nodes):
    """Each gate's name, and the name, life and repair of its parts."""
    for start in range(0, nodes, GROUP):
        numbers = range(start + 1, start + GROUP)
        parts = [
            (
                f"p{n}",
                f"weibull(shape = 1.5, scale = {20_000 + n} h)",
                f"lognormal(mean = {8 + n / 1000:.3f} h, sigma = 0.8)",
            )
            for n in numbers
        ]
        yield f"g{start}", parts


def as_text(nodes):
    lines = ["plant big {", "  horizon = 30 years"]
    for gate, parts in groups(nodes):
        lines += [f"  vote {gate} {{", "    need = 8"]
        lines += [f"    part {name} {{ life = {life}, repair = {repair} }}" for name, life, repair in parts]
        lines += ["  }"]
    return {"big.ram": [*lines, "}"]}


def as_yaml(nodes):
    lines = ["plant big:", "  horizon: 30 years"]
    for gate, parts in groups(nodes):
        lines += [f"  vote {gate}:", "    need: 8"]
        lines += [f"    part {name}:\n      life: {life}\n      repair: {repair}" for name, life, repair in parts]
    return {"big.yaml": lines}


def as_csv(nodes):
    lines = ["kind,name,parent,need,life,repair"]
    for gate, parts in groups(nodes):
        lines += [f"vote,{gate},,8,,", *(f'part,{name},{gate},,"{life}","{repair}"' for name, life, repair in parts)]
    return {"big.ram": ['plant big { horizon = 30 years, include = "big.csv" }'], "big.csv": lines}


def measure(form, nodes):
    """The cost of a build from nothing, and the IR."""
    with tempfile.TemporaryDirectory() as name:
        for file, lines in form(nodes).items():
            Path(name, file).write_text("\n".join(lines), "utf-8")
        out = Path(name, "build")
        repeats = 3 if nodes <= 10_000 else 1
        cost = timing.ramc("build", cwd=name, repeats=repeats, before=lambda: shutil.rmtree(out, ignore_errors=True))
        return cost, (out / "big/ir.json").read_bytes()


def rows(sizes):
    irs = {}
    for title, form in (("text", as_text), ("YAML", as_yaml), ("CSV", as_csv)):
        first = None
        for nodes in sizes:
            cost, ir = measure(form, nodes)
            assert irs.setdefault(nodes, ir) == ir, "the three forms must give the same IR"
            first = first or cost.cpu_seconds
            figures = f"{cost.seconds:.2f}", f"{cost.cpu_seconds:.2f}", f"{cost.cpu_seconds / first:.1f}"
            yield title, f"{nodes:,}", *figures, f"{cost.megabytes:.0f}"


if __name__ == "__main__":
    headers = ["form", "nodes", "wall s", "CPU s", "times the first", "MB"]
    timing.table(headers, rows(list(map(int, sys.argv[1:])) or [10_000, 100_000]))
