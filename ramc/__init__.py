"""ramc: a compiler for reliability, availability, maintenance and cost models."""

from ramc.api import Result, build, read_result, run
from ramc.compiler.ir import Model
from ramc.dsl.diagnostics import Diagnostic, RamcError
from ramc.runtime.result import Metric, Table, Verdict
from ramc.version import VERSION as __version__

__all__ = [
    "Diagnostic",
    "Metric",
    "Model",
    "RamcError",
    "Result",
    "Table",
    "Verdict",
    "__version__",
    "build",
    "read_result",
    "run",
]
