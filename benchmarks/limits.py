"""The time and memory that `ramc run` takes to refuse a project that is past a limit.

python benchmarks/limits.py
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import timing

sys.path.append(str(timing.ROOT / "tests"))
import excess


def rows():
    # Another process writes the files, since a child's peak memory starts at its parent's.
    with multiprocessing.Pool(1) as writer:
        for case in excess.CASES:
            with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
                model = writer.apply(excess.write, (case, Path(folder)))
                cost = timing.ramc("run", model, "--json", repeats=1, statuses=(1,), stderr=errors)
                errors.seek(0)
                assert b"error[limit]" in errors.read(), case
            yield case, f"{cost.seconds:.2f}", f"{cost.cpu_seconds:.2f}", f"{cost.megabytes:.0f}"


if __name__ == "__main__":
    timing.table(["limit", "wall s", "CPU s", "MB"], rows())
