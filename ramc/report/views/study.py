"""The rows and charts of a study's report."""

import math
from collections.abc import Iterator
from typing import Any

from ramc.compiler.ir import Model
from ramc.compiler.ir.study import Body
from ramc.compiler.values import spell
from ramc.display import NO_VALUE, number, percent
from ramc.dsl import schema
from ramc.dsl.schemas import kind
from ramc.report.views.study_charts import Plots
from ramc.runtime.confidence import half_width, student
from ramc.runtime.result import Result
from ramc.study.ranking import Candidate, value
from ramc.study.runs import Runner

_LISTED = 25
_LISTED_IN_A_SWEEP = 200
_MOST_COLUMNS = 4
"""With more parameters, a row names only those in which it differs from the winner."""
_SWEPT_METRICS = 3
_MOST_VALUES = 12


def view(study: Model[Body], result: Result) -> dict[str, Any]:
    body, runner, ranking = study.body, result._details["runner"], result._details["ranking"]
    specs = kind(runner.model.kind).metrics
    metrics = _metrics_shown(body, specs, ranking)
    plots = Plots(body, runner, ranking, result.tables["candidates"], specs)
    by_parameter = plots.by_parameter([body.objective.metric] if body.objective else metrics[:_SWEPT_METRICS])
    fronts = plots.fronts()
    headers, rows, words = _candidates(body, runner, result, metrics)
    return {drawing.name: drawing for drawing in (*by_parameter, *fronts)} | {
        "base": runner.model,
        "simulated": runner.simulated,
        "size": number(body.size) if body.size < 10**15 else f"about 1e{math.log10(body.size):.0f}",
        "objective": body.objective and specs[body.objective.metric].title,
        "feasible": sum(each.feasible for each in ranking),
        "screened": sum(each.screened for each in ranking),
        "ties": sum(bool(row.get("tied")) and row["feasible"] and row["rank"] > 1 for row in _full(result, ranking)),
        "settings": list(_settings(runner, ranking[0] if body.objective else None)),
        "comparison": list(_comparison(result, specs, metrics)),
        "by_parameter": by_parameter,
        "fronts": fronts,
        "candidate_headers": headers,
        "candidate_rows": rows,
        "candidate_words": words,
    }


def _full(result: Result, ranking: list[Candidate]) -> list[dict[str, Any]]:
    """The rows of the candidates that were run in full."""
    ordered = sorted(ranking, key=lambda each: each.choice)
    return [row for row, each in zip(result.tables["candidates"], ordered, strict=True) if not each.screened]


def _metrics_shown(body: Body, specs: dict[str, schema.Metric], ranking: list[Candidate]) -> list[str]:
    """The objective and the limited ones; in a sweep, also the headlines that move."""
    names = [*([body.objective.metric] if body.objective else []), *(limit.metric for limit in body.limits)]
    if not body.objective:
        moving = [name for name in specs if len({value(each.result, name) for each in ranking}) > 1]
        names += [name for name in moving if specs[name].headline] or moving
    return list(dict.fromkeys(names))


def _settings(runner: Runner, winner: Candidate | None) -> Iterator[list[str]]:
    written = runner.base.parameters(runner.base.project.models[runner.model.name]).values
    for axis, (name, values) in enumerate(runner.space.values.items()):
        tried = [spell(each) for each in values[: _MOST_VALUES + 1]]
        if len(values) > _MOST_VALUES:
            tried[3:] = ["...", f"{spell(values[-1])} ({len(values):,} values)"]
        chosen = [spell(values[winner.choice[axis]])] if winner else []
        yield [name, *chosen, spell(written[name]), ", ".join(tried)]


def _comparison(result: Result, specs: dict[str, schema.Metric], first: list[str]) -> Iterator[list[str]]:
    rows = {row["metric"]: row for row in result.tables.get("comparison", ())}
    for name in dict.fromkeys([*first, *specs]):
        if not (row := rows.get(name)) or (name not in first and not row["difference"]):
            continue
        base, spec, gap = result._details["base"], specs[name], row["difference"]
        count = int(min(value(each, "replications") or 0 for each in (result, base)))
        error = row["difference_se"] and student(count) * row["difference_se"]
        change = _shown(gap, spec, error) + (f" ± {_shown(error, spec, error)}" if error else "")
        levels = [_estimate(each, name, spec) for each in (base, result)]
        yield [_heading(spec, row["unit"]), *levels, NO_VALUE if gap is None else "+" * (gap > 0) + change]


def _candidates(
    body: Body, runner: Runner, result: Result, metrics: list[str]
) -> tuple[list[str], list[list[str]], int]:
    """The table's headers, its rows, and how many of its columns are words."""
    table, ranking, specs = result.tables["candidates"], result._details["ranking"], kind(runner.model.kind).metrics
    in_order = sorted(ranking, key=lambda each: each.choice)
    row_of = {each.choice: row for each, row in zip(in_order, table, strict=True)}
    best = runner.space[ranking[0].choice]
    brief = bool(body.objective) and len(best) > _MOST_COLUMNS
    flags = ["feasible"] * (not all(table.column("feasible")) or bool(body.limits)) + ["tied"] * (
        "tied" in table.columns
    )
    rows = []
    for each in ranking[:_LISTED] if body.objective else in_order[:_LISTED_IN_A_SWEEP]:
        row, values = row_of[each.choice], runner.space[each.choice]
        changes = [f"{name} = {spell(values[name])}" for name in values if values[name] != best[name]]
        rank = [f"{row['rank']}{' (screened)' * each.screened}"] if body.objective else []
        setting = [", ".join(changes) or "(the winner)"] if brief else [spell(held) for held in values.values()]
        figures = [_estimate(each.result, name, specs[name]) for name in metrics]
        rows.append([*rank, *setting, *figures, *({True: "yes", False: "no", None: "?"}[row[flag]] for flag in flags)])
    words = ["Rank"] * bool(body.objective) + (["Differs from the winner in"] if brief else list(best))
    headings = [_heading(specs[name], table.units.get(name, "")) for name in metrics]
    return [*words, *headings, *(flag.capitalize() for flag in flags)], rows, len(words)


def _heading(spec: schema.Metric, unit: str) -> str:
    return f"{spec.title} ({unit})" if unit else spec.title


def _estimate(result: Result, name: str, spec: schema.Metric) -> str:
    return _shown(value(result, name), spec, half_width(result, name) if name in result.metrics else None)


def _shown(figure: float | None, spec: schema.Metric, error: float | None) -> str:
    if figure is None:
        return "never" if spec.null_is_infinite else NO_VALUE
    error = error if error and error > 1e-12 * abs(figure) else None
    return (percent if spec.share and not 0 < abs(figure) < 1e-7 else number)(figure, 6, error)
