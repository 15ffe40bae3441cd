"""Networks after the build: the time grows in proportion to the sections, however deep the feeders are."""

import random
import tempfile
from pathlib import Path

import timing

import ramc
from ramc.pipeline import evaluate
from ramc.runtime.result import Options


def network(folder, sections, feeders):
    """Main sections with disconnects, a fused lateral and a load at each, and an uncertain tie for every twenty."""
    rng, mains = random.Random(1), sections // 2
    rows = ["kind,name,from,to,rate [1/year],repair [h],protection,disconnect,probability,at,customers,demand [kW]"]
    for n in range(mains):
        head = n < feeders
        rows.append(
            f"section,m{n},{'bus' if head else f'j{n - feeders}'},j{n},0.002,5,{'true,' if head else ',from'},,,,"
        )
        rows.append(f"section,l{n},j{n},p{n},{rng.uniform(0.001, 0.003):.5f},4,0.95,,,,,")
        rows.append(f"load,c{n},,,,,,,,p{n},{rng.randint(1, 200)},{rng.randint(10, 500)}")
    for n in range(mains // 20):
        rows.append("tie,t{},j{},j{},,,,,0.8,,,".format(n, *rng.sample(range(mains), 2)))
    (folder / "rows.csv").write_text("\n".join(rows))
    (folder / "grid.ram").write_text('network grid { sources = [bus], switching = 1 h, include = "rows.csv" }')
    return ramc.build(folder / "grid.ram")["grid"]


def measure(shape, feeders):
    costs = []
    for sections in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            model = network(Path(folder), sections, feeders(sections))
        # Both sizes are timed over equally long work, or the small one's best would be a lucky moment of the machine.
        runs = 100_000 // sections
        cost, _ = timing.call(
            lambda model=model, runs=runs: [len(evaluate(model, Options()).tables) for _ in range(runs)]
        )
        costs.append(timing.Cost(cost.seconds / runs, cost.cpu_seconds / runs))
    shown = (f"{cost.seconds:.3f} s ({cost.cpu_seconds:.3f} s)" for cost in costs)
    return shape, *shown, f"{costs[1].cpu_seconds / costs[0].cpu_seconds:.1f}"


if __name__ == "__main__":
    shapes = {"feeders of 100 sections": lambda sections: sections // 100, "one feeder": lambda sections: 1}
    headers = ["Shape", "10,000 sections (CPU)", "100,000 sections (CPU)", "Ratio"]
    timing.table(headers, (measure(*shape) for shape in shapes.items()))
