"""Which candidate is better, and whether chance could explain it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ramc.compiler.candidates import Choice
from ramc.compiler.ir import Requirement
from ramc.compiler.ir.study import Body
from ramc.runtime.confidence import student
from ramc.runtime.result import Metric, Result, judge

_ROUNDING = 1e-14
"""Scores that differ by no more than this share are equal."""


@dataclass(frozen=True)
class Candidate:
    choice: Choice
    result: Result
    feasible: bool
    score: float
    """Less is better: the objective if it is feasible, and otherwise how far it misses the limits."""
    screened: bool
    """It has had only the few replications of a screening run."""


def assess(study: Body, choice: Choice, result: Result, screened: bool) -> Candidate:
    misses = [_miss(limit, result) for limit in study.limits if not judge(limit, value(result, limit.metric)).met]
    score = 0.0
    if objective := study.objective:
        found = value(result, objective.metric)
        if found is None and not objective.null_is_infinite:
            misses.append(math.inf)
        score = (math.inf if found is None else found) * (1 if objective.sense == "minimize" else -1)
    return Candidate(choice, result, not misses, math.fsum(misses) if misses else score, screened)


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The feasible first, and equal ones in the order of `vary`. A screened one follows those run in full."""
    keyed, level = [], math.nan
    for each in sorted(candidates, key=lambda each: (not each.feasible, each.screened, each.score)):
        level = level if math.isclose(each.score, level, rel_tol=_ROUNDING) else each.score
        keyed.append(((not each.feasible, each.screened, level, each.choice), each))
    return [each for _, each in sorted(keyed, key=lambda pair: pair[0])]


def value(result: Result, metric: str) -> float | None:
    """A metric that only other candidates have, such as another family's parameter, has no value."""
    return result.metrics[metric].value if metric in result.metrics else None


def difference(result: Result, other: Result, name: str) -> tuple[Metric, int]:
    """By how much `result` exceeds `other`, and over how many replications.

    Their replications have the same random numbers, so most of the noise cancels in the difference of each pair. A
    quantile has no value in a single replication, and gets the wider error of independent runs.
    """
    ours, theirs = (each.metrics.get(name, Metric(None)) for each in (result, other))
    count = int(min(value(each, "replications") or 0 for each in (result, other)))
    if ours.value is None or theirs.value is None:
        return Metric(None, ours.unit), count
    if name in result._samples and name in other._samples and count > 1:
        gaps = result._samples[name][:count] - other._samples[name][:count]
        return Metric(gaps.mean(), ours.unit, (gaps - gaps[0]).std(ddof=1) / math.sqrt(count)), count
    se = None if ours.se is None or theirs.se is None else math.hypot(ours.se, theirs.se)
    return Metric(ours.value - theirs.value, ours.unit, se), count


def tied(result: Result, winner: Result, name: str) -> bool | None:
    """Whether the two are not told apart at 95 %. One replication cannot say, unless they are equal."""
    gap, count = difference(result, winner, name)
    if gap.value is None:
        return value(result, name) == value(winner, name)
    if abs(gap.value) <= 100 * _ROUNDING * abs(value(winner, name) or 0):
        return True
    return abs(gap.value) <= student(count) * (gap.se or 0) if count > 1 else None


def _miss(limit: Requirement, result: Result) -> float:
    """As a share of the limit, or as it stands when that is 0."""
    found = value(result, limit.metric)
    return math.inf if found is None else abs(found - limit.limit) / (abs(limit.limit) or 1)
