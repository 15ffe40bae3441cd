"""How the cost of a graph grows with its length: python benchmarks/graph_chain.py"""

import math
import tempfile
from pathlib import Path

import timing

from ramc import pipeline
from ramc.dsl.diagnostics import Diagnostics
from ramc.runtime.result import Options

RATE, TIME = 1e-9, 8760
SURVIVAL = math.exp(-RATE * TIME)


def series(at):
    return [f"opn n{at} {{ input = n{at - 1}, rate = {RATE} / h }}"]


def standby(at):
    return [
        f"opn duty{at} {{ input = n{at - 1}, rate = {RATE} / h }}",
        f"not down{at} {{ input = duty{at} }}",
        f"ssn start{at} {{ input = n{at - 1}, start = down{at} }}",
        f"opn spare{at} {{ input = start{at}, rate = {RATE} / h }}",
        f"nor n{at} {{ input = [duty{at}, spare{at}] }}",
    ]


def one_supply(at):
    """Every stage can fall back on the first node, so no part of the chain is a module."""
    return [f"or fed{at} {{ input = [n{at - 1}, n0] }}", f"opn n{at} {{ input = fed{at}, rate = {RATE} / h }}"]


CHAINS = {
    "series": (series, lambda stages: SURVIVAL ** (stages + 1)),
    "duty and standby pairs": (standby, lambda stages: SURVIVAL * (1 - (1 - SURVIVAL) ** 2) ** stages),
    "all sharing one supply": (one_supply, lambda _: SURVIVAL**2),
}


def seconds(stage, exact, nodes, path):
    stages = nodes // len(stage(1))
    lines = [line for at in range(1, stages + 1) for line in stage(at)]
    head = f"graph chain {{ times = [{TIME} h], output = n{stages}, opn n0 {{ rate = {RATE} / h }}"
    path.write_text("\n".join([head, *lines, "}"]))
    model = pipeline.build(pipeline.Request((path,)), Diagnostics()).models["chain"]
    cost, result = timing.call(lambda: pipeline.evaluate(model, Options()), repeats=2)
    assert math.isclose(result.metrics["reliability"].value, exact(stages), rel_tol=1e-9)
    return cost.cpu_seconds


def rows(path):
    for name, (stage, exact) in CHAINS.items():
        short, long = (seconds(stage, exact, nodes, path) for nodes in (10_000, 100_000))
        yield name, f"{short:.2f}", f"{long:.2f}", f"{long / short:.1f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        timing.table(
            ["chain", "10,000 nodes, CPU s", "100,000 nodes, CPU s", "ratio"], rows(Path(scratch, "chain.ram"))
        )
