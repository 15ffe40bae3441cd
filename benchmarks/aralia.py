"""The Aralia fault trees, beside SCRAM: python benchmarks/aralia.py FOLDER [TREE...]

FOLDER has the trees' XML files, which are input/Aralia in SCRAM's repository. If FOLDER.csv exists, its `name` and
`probability` columns are the reference. Each tree runs in a process of its own, under a cap on memory.
"""

import csv
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import timing

MEMORY = 4 * 2**30
CPU_SECONDS = 120


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def measure(tree, scratch):
    """In the child: from the XML to the probability and every importance, once the compiled kernels are loaded."""
    import ramc
    from ramc.openpsa import convert

    model = scratch / "model.ram"
    model.write_text("graph g { top = v, vote v { need = 2, input = [a, b, c] }\n" + "".join(
        f"event {name} {{ probability = 0.1 }}\n" for name in "abc") + "}")  # fmt: skip
    ramc.run(model)
    start = time.process_time()
    model.write_text(convert([tree], 8760).text)
    try:
        [result] = ramc.run(model).values()
        answer = result.metrics["failure_probability"].value
    except ramc.RamcError as error:
        answer = error.diagnostics[0].message
    (scratch / "answer.json").write_text(json.dumps([answer, time.process_time() - start]))


def scram(tree, scratch):
    """Its CPU seconds and probability, or None if it gives up or is not installed."""
    if not shutil.which("scram"):
        return None
    arguments = "scram", "--bdd", "--probability", "true", "-l", "1", "-o", scratch / "scram.xml", tree
    try:
        cost = timing.command(*arguments, repeats=1, preexec_fn=capped, stderr=subprocess.DEVNULL)
    except subprocess.CalledProcessError:
        return None
    return cost.cpu_seconds, float(
        ElementTree.parse(scratch / "scram.xml").find(".//sum-of-products").get("probability")
    )


def rows(folder, names, scratch):
    listing = folder.with_suffix(".csv")
    listed = csv.DictReader(listing.read_text().splitlines()) if listing.exists() else ()
    references = {row["name"]: float(row["probability"]) for row in listed}
    both = []
    for tree in (tree for tree in sorted(folder.glob("*.xml")) if not names or tree.stem in names):
        whole = timing.command(sys.executable, __file__, "--measure", tree, scratch, repeats=1, preexec_fn=capped)
        answer, seconds = json.loads((scratch / "answer.json").read_text())
        peer, error = scram(tree, scratch), ""
        if isinstance(answer, float):
            reference = references.get(tree.stem, peer and peer[1])
            answer, error = f"{answer:.9e}", f"{abs(answer / reference - 1):.0e}" if reference else ""
            both += [(seconds, whole.cpu_seconds, peer[0])] if peer else []
        costs = f"{seconds:.2f}", f"{whole.cpu_seconds:.2f}", f"{peer[0]:.2f}" if peer else "no result"
        yield tree.stem, answer, error, *costs, f"{whole.megabytes:.0f}"
    if both:
        yield f"the {len(both)} that both solve", "", "", *(f"{sum(each):.1f}" for each in zip(*both, strict=True)), ""


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--measure":
        measure(Path(sys.argv[2]), Path(sys.argv[3]))
    else:
        headers = ["tree", "probability", "relative error", "ramc, CPU s", "with start-up", "SCRAM, CPU s", "ramc, MB"]
        with tempfile.TemporaryDirectory() as scratch:
            timing.table(headers, rows(Path(sys.argv[1]), sys.argv[2:], Path(scratch)))
