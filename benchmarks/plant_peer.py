"""The standard plant in RePyability. plant_kernel.py runs this with the peer's own Python.

    python plant_peer.py PARTS REPLICATIONS vote|multi

prints the CPU seconds that one warm simulation of that many replications takes.
"""

import math
import sys
import time

import surpyval
from repyability import PerfectReliability, RepairableRBD

YEAR = 8760.0


def diagram(parts, with_capacities):
    """A series of 2-out-of-3 groups. Each group ends in a node that needs two inputs and never fails."""
    item = {
        "reliability": surpyval.Weibull.from_params([20 * YEAR, 1.5]),
        "repairability": surpyval.LogNormal.from_params([math.log(24) - 0.8**2 / 2, 0.8]),
    }
    edges, components, needs, previous = [], {}, {}, "in"
    for group in range(parts // 3):
        join = f"join{group}" if group < parts // 3 - 1 else "out"
        for name in (f"part{group}_{copy}" for copy in range(3)):
            components[name] = item
            edges += [(previous, name), (name, join)]
        if join != "out":
            components[join] = PerfectReliability
        needs[join], previous = 2, join
    if with_capacities:
        return RepairableRBD(edges, components, capacity={name: 0.5 for name in components if name.startswith("part")})
    return RepairableRBD(edges, components, k=needs)


if __name__ == "__main__":
    parts, replications, gate = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
    options = {"engine": "numba", "control_variate": False, "conditional": False, "seed": 1, "n_jobs": 1}
    # Its compiled engine refuses capacities on more than 63 parts.
    options |= {"demand": 1.0, "engine": "auto"} if gate == "multi" else {}
    plant = diagram(parts, gate == "multi")
    plant.availability(YEAR / 10, mc_samples=2, **options)
    start = time.process_time()
    plant.availability(30 * YEAR, mc_samples=replications, **options)
    print(time.process_time() - start)
