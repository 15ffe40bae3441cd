"""Calls the HiGHS solver in scipy, and keeps what it prints out of standard output."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ramc.runtime.distributions import Floats
from ramc.runtime.markov.chain import Indices, Matrix
from ramc.runtime.result import Fault

_SCALE = 1e5
"""The solver's tolerances are absolute, at about 1e-6, and the programs come in shares."""
_OPTIMAL, _INFEASIBLE = 0, 2
_one_at_a_time = threading.Lock()


class Program(NamedTuple):
    """The least costs @ x, with x >= 0, choices @ x <= sizes, and uses @ x <= room or, if `soft`, the excess paid."""

    costs: Floats
    uses: Floats
    room: Floats
    soft: bool
    choices: Matrix
    sizes: Indices

    def matrices(self) -> tuple[Floats, Any, Floats, Floats]:
        """Costs, rows, the rows' limits and the unknowns' limits, with an unknown for each limit's excess."""
        count = len(self.room)
        blocks: Any = [[self.uses * _SCALE, -sparse.eye_array(count)], [self.choices, None]]
        rows = sparse.block_array(blocks, format="csr")
        most = np.append(self.sizes @ self.choices, np.full(count, np.inf if self.soft else 0))
        return np.append(self.costs * _SCALE, np.ones(count)), rows, np.append(self.room * _SCALE, self.sizes), most


def prices(program: Program) -> Floats | None:
    """What more room on each limit is worth in the linear relaxation. None if even that has no solution."""
    from scipy.optimize import linprog

    costs, rows, limits, most = program.matrices()
    with _silence():
        found: Any = linprog(costs, rows, limits, bounds=[(0, m) for m in most], options={"presolve": False})
    if found.status == _INFEASIBLE:
        return None
    # Any prices give a true bound. Those of a relaxation that went wrong would only give a weak one.
    worth = -found.ineqlin.marginals[: len(program.room)] if found.status == _OPTIMAL else 0 * program.room
    return np.asarray(np.clip(worth, 0, 1 if program.soft else np.inf))


def solve(program: Program, nodes: int) -> tuple[Floats | None, float]:
    """The best whole x, or None if there is none, and how much better a search of more nodes might do."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    costs, rows, limits, most = program.matrices()
    whole = np.arange(len(costs)) < len(program.costs)
    options: Any = {"mip_rel_gap": 0, "node_limit": nodes, "presolve": False}
    with _silence():
        found: Any = milp(
            costs,
            integrality=whole.astype(int),
            bounds=Bounds(0, most),
            constraints=LinearConstraint(rows, ub=limits),
            options=options,
        )
    if found.status == _INFEASIBLE:
        return None, 0.0
    if found.x is None:
        raise Fault("no-convergence", "the solver could neither find a plan within the limits nor rule one out")
    return np.round(found.x[whole]), 0.0 if found.status == _OPTIMAL else (found.fun - found.mip_dual_bound) / _SCALE


@contextmanager
def _silence() -> Iterator[None]:
    """HiGHS writes some messages through C's own stream, whatever its options say."""
    with _one_at_a_time, ExitStack() as undo:
        with suppress(OSError):  # There may be no standard output at all.
            saved = os.dup(1)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 1)
            undo.callback(ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush, None)
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, 1)
            os.close(nowhere)
        yield
