"""Availability and life-cycle cost of a plant, by simulation."""

from ramc.compiler.ir import Model
from ramc.compiler.ir.plant import Body
from ramc.runtime.plant.figures import Figures
from ramc.runtime.plant.simulation import simulate
from ramc.runtime.plant.tables import Tables
from ramc.runtime.plant.trace import add_trace
from ramc.runtime.plant.tree import grow
from ramc.runtime.result import Options, Result


def evaluate(model: Model[Body], options: Options) -> Result:
    tables = Tables(model.body, grow(model.body))
    result = Figures(model, tables.tree, simulate(tables, options)).result(options.tables)
    if options.trace is not None:
        add_trace(result, tables, options.trace)
    return result
