"""The values of a file's parameters, which may refer to each other in any order."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from ramc.compiler.evaluator import Evaluator
from ramc.compiler.values import Reported, Value
from ramc.dsl.diagnostics import Diagnostics, Mistake
from ramc.dsl.expressions import COMPARISONS, Expression, Name, Operation, Scalar, operands, parse_expression
from ramc.dsl.tree import Attribute


@dataclass
class Parameters:
    values: dict[str, Value | None] = field(default_factory=dict)
    """None for one with an error."""
    needs: dict[str, set[str]] = field(default_factory=dict)
    """The parameters that each one's definition names."""

    def behind(self, names: set[str]) -> set[str]:
        """These parameters, and all that they depend on."""
        found, pending = set(names), list(names)
        while pending:
            fresh = self.needs.get(pending.pop(), set()) - found
            found |= fresh
            pending += fresh
        return found


def evaluate_parameters(definitions: Mapping[str, Attribute], partial: bool, diagnostics: Diagnostics) -> Parameters:
    needs = {name: _names(attribute.value) & definitions.keys() for name, attribute in definitions.items()}
    parameters = Parameters(dict.fromkeys(definitions), needs)
    evaluator = Evaluator(parameters.values, partial)
    for name in _in_order(definitions, needs, diagnostics):
        try:
            parameters.values[name] = evaluator.value(definitions[name].value)
        except Mistake as mistake:
            diagnostics.add(mistake.at(definitions[name].place, f"parameter '{name}'"))
        except Reported:
            pass
    return parameters


def _in_order(definitions: Mapping[str, Attribute], needs: dict[str, set[str]], diagnostics: Diagnostics) -> list[str]:
    """Each after those it needs. The members of a loop are reported, and come too early to have a value."""
    graph = {name: sorted(needed) for name, needed in needs.items()}
    while True:
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            message = f"parameter '{loop[0]}' depends on itself: {' -> '.join(loop[:12])}"
            diagnostics.error(definitions[loop[0]].place, "loop", message)
            graph |= {name: [] for name in loop}


def _names(expression: Expression) -> set[str]:
    match expression:
        case Name(name):
            return {name}
        case Scalar():
            with suppress(Mistake):
                return _names(parse_expression(expression.formula))
        case Operation(operator, (Name(), limit)) if operator in COMPARISONS and not isinstance(limit, Name):
            return _names(limit)  # The name on the left is a metric.
    return set().union(*map(_names, operands(expression)))
