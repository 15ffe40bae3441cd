"""A study's charts: a metric against each parameter, and the objective against each limited metric."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ramc.compiler.ir.study import Body
from ramc.compiler.values import spell
from ramc.dsl import schema
from ramc.report import charts
from ramc.report.drawing import Drawing, shortened
from ramc.runtime.result import Table
from ramc.study.ranking import Candidate
from ramc.study.results import cells
from ramc.study.runs import Runner

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_CELLS = (240, 100)
"""Of a chart. Points that share a cell would hide each other, so one of them is drawn."""
_NAMED_TICKS = 12
_CHARTS = 100


class Plots:
    def __init__(
        self, body: Body, runner: Runner, ranking: list[Candidate], table: Table, specs: dict[str, schema.Metric]
    ) -> None:
        rows = sorted(ranking, key=lambda each: each.choice)  # As in the table.
        self._body, self._space, self._table, self._specs = body, runner.space, table, specs
        self._choices = np.array([each.choice for each in rows])
        self._feasible = np.array([each.feasible for each in rows])
        self._screened = np.array([each.screened for each in rows])
        self._winner = np.array([bool(body.objective) and each is ranking[0] for each in rows])

    def by_parameter(self, metrics: list[str]) -> list[Drawing]:
        axes = range(len(self._space.lengths))
        wanted = [(axis, metric, number) for number, metric in enumerate(metrics, 1) for axis in axes]
        return [self._against(*each) for each in wanted[:_CHARTS]]

    def fronts(self) -> list[Drawing]:
        if not (objective := self._body.objective):
            return []
        limited = dict.fromkeys(limit.metric for limit in self._body.limits if limit.metric != objective.metric)
        return [self._front(objective.metric, metric, number) for number, metric in enumerate(limited, 1)]

    def _against(self, axis: int, metric: str, number: int) -> Drawing:
        name, values = list(self._space.values.items())[axis]
        column, unit = cells(values)
        numeric = all(type(cell) in (int, float) for cell in column)
        x = np.array(column if numeric else range(len(column)), float)[self._choices[:, axis]]
        y, y_label = self._metric(metric)
        y[self._screened] = np.nan  # Random candidates lie so far off that they would flatten the rest.
        x_label = f"{shortened(name)} ({unit})" if unit and numeric else shortened(name)
        caption = f"{self._specs[metric].title} against {name}"
        with charts.chart(f"parameter-{axis + 1}-{number}", caption, x_label, y_label, height=2.5) as made:
            others = np.delete(self._choices, axis, axis=1)
            if self._body.objective or len(self._space.lengths) == 1:
                line = np.flatnonzero((others == others[np.argmax(self._winner)]).all(axis=1))
                line = line[np.argsort(x[line])]
                label = "all else as in the winner" if others.size else None
                made.axes.plot(x[line], y[line], color=charts.ORANGE, linewidth=1.2, label=label, zorder=3)
            self._scatter(made.axes, x, y)
            if not numeric:
                step = math.ceil(len(values) / _NAMED_TICKS)
                labels = [shortened(spell(each), 90 // min(len(values), _NAMED_TICKS)) for each in values[::step]]
                made.axes.set_xticks(range(0, len(values), step), labels)
                made.axes.set_xlim(-0.5, len(values) - 0.5)
            elif type(column[0]) is int:
                charts.whole_ticks(made.axes.xaxis)
            _legend(made.axes)
        return made.drawing

    def _front(self, objective: str, metric: str, number: int) -> Drawing:
        (x, x_label), (y, y_label) = self._metric(metric), self._metric(objective)
        limits = [limit for limit in self._body.limits if limit.metric == metric]
        rising = -1 if limits[0].operator in (">", ">=") else 1
        sense = 1 if self._body.objective and self._body.objective.sense == "minimize" else -1
        front = pareto(np.where(self._screened, np.nan, rising * x), sense * y)
        caption = (
            f"{self._specs[objective].title} against {metric}. "
            "On the Pareto front, no candidate that was run in full is better in one and as good in the other."
        )
        with charts.chart(f"front-{number}", caption, x_label, y_label, height=3.2) as made:
            self._scatter(made.axes, x, y)
            ring: dict[str, Any] = (
                {"marker": "o", "markerfacecolor": "none", "markersize": 7} if len(front) <= 100 else {}
            )
            made.axes.plot(
                x[front], y[front], color=charts.GREEN, linewidth=1.2, label="Pareto front", zorder=3, **ring
            )
            for limit in limits:
                at = limit.limit * self._scale(metric)
                made.axes.axvline(at, color=charts.RED, linestyle="--", linewidth=1.2, label=shortened(limit.text, 30))
            made.axes.autoscale_view()
            made.axes.autoscale(False)  # The view is that of the candidates that were run in full.
            if len(
                shown := _thinned(
                    x, y, self._screened & _within(x, made.axes.get_xlim()) & _within(y, made.axes.get_ylim())
                )
            ):
                made.axes.plot(x[shown], y[shown], ".", color=charts.PALE, label="screened only", zorder=1)
            _legend(made.axes)
        return made.drawing

    def _scale(self, metric: str) -> int:
        return 100 if self._specs[metric].share else 1

    def _metric(self, metric: str) -> tuple[Floats, str]:
        """Its values, with NaN for null, and the label of its axis."""
        values = np.array([row.get(metric) for row in self._table], float) * self._scale(metric)
        unit = "%" if self._specs[metric].share else self._table.units.get(metric)
        return values, f"{metric} ({unit})" if unit else metric

    def _scatter(self, axes: Axes, x: Floats, y: Floats) -> None:
        full = ~self._screened
        groups = [
            ("infeasible", full & ~self._feasible, charts.GREY, "x", 4),
            (None if self._feasible[full].all() else "feasible", full & self._feasible, charts.BLUE, "o", 3.5),
            ("winner", self._winner, charts.ORANGE, "*", 13),
        ]
        for label, members, colour, marker, size in groups:
            if len(shown := _thinned(x, y, members)):
                order = 4 if members is self._winner else 2
                axes.plot(x[shown], y[shown], marker, color=colour, markersize=size, label=label, zorder=order)
        known = y[np.isfinite(y)]
        if len(known) and known.min() > 0 and known.max() > 1000 * known.min():
            axes.set_yscale("log")


def pareto(x: Floats, y: Floats) -> NDArray[np.intp]:
    """The points that no other beats, by rising x, where less is better in both. NaN is no point."""
    order = np.lexsort((y, x))
    order = order[np.isfinite(x[order]) & np.isfinite(y[order])]
    best_before = np.minimum.accumulate(np.concatenate([[np.inf], y[order]]))[:-1]
    return order[y[order] < best_before]


def _within(values: Floats, ends: tuple[float, float]) -> Mask:
    return (ends[0] <= values) & (values <= ends[1])


def _thinned(x: Floats, y: Floats, members: Mask) -> NDArray[np.intp]:
    points = np.flatnonzero(members & np.isfinite(x) & np.isfinite(y))
    if len(points) <= _CELLS[1]:
        return points
    across, up = (
        np.round(n * (v - v.min()) / (np.ptp(v) or 1)) for v, n in zip((x[points], y[points]), _CELLS, strict=True)
    )
    return points[np.unique(across * (_CELLS[1] + 1) + up, return_index=True)[1]]


def _legend(axes: Axes) -> None:
    if labels := axes.get_legend_handles_labels()[1]:
        columns = len(labels) if len(labels) <= 5 else 3
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            fontsize=8.5,
            columnspacing=1,
            handletextpad=0.3,
            borderaxespad=0.1,
        )
