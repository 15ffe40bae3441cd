"""Compiles and evaluates a study's candidates, on threads or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, Literal

import msgspec

from ramc.compiler.candidates import Choice, Space
from ramc.compiler.ir import Model
from ramc.compiler.ir.study import Body
from ramc.compiler.recipes import StoredProject
from ramc.compiler.values import Value
from ramc.compiler.variants import Variants
from ramc.dsl.diagnostics import Mistake, RamcError
from ramc.fitted import with_fitted_lives
from ramc.runtime.evaluation import evaluate
from ramc.runtime.result import Fault, Options, Result
from ramc.runtime.threads import in_order, stop_flag
from ramc.sampling import resampled
from ramc.sources import CandidateFault

Stage = Literal["screening", "full", "fresh"]

_FRESH = 1_000_000_007
"""Added to the seed for the winner's last run. Any other seed would do, but the next is one that users try."""
_LONG_RUN = 1000
"""Replications, from which one candidate is worth sharing out."""
_MOST_IN_A_TASK = 25


@dataclass(frozen=True)
class _Job:
    values: dict[str, Value]
    model: Model[Any]


class Runner:
    def __init__(self, study: Body, options: Options) -> None:
        self._study, self._options = study, replace(options, tables=False, trace=None, progress=lambda *_: None)
        self._progress, self._done = options.progress, 0
        try:
            self.space = Space(study.axes)
            self._variants = Variants(StoredProject(study.recipe), {}, study.recipe.model, self.space.values)
        except (Mistake, RamcError) as error:
            message = error.message if isinstance(error, Mistake) else error.diagnostics[0].message
            raise Fault("bad-ir", f"this is not a valid IR: {message}", hint="build it again from its source") from None
        self.base = self._variants.as_written
        self.model = resampled(self.base.model, study.seed, study.replications)
        """As it is written."""
        self.simulated = hasattr(self.model.body, "replications")

    def run(self, choices: Sequence[Choice], stage: Stage) -> Iterator[Result]:
        """The results in order, with no samples but the objective's."""
        total = self._done + len(choices)
        for result in self._results(choices, stage):
            self._done += 1
            self._progress(self._done, total)
            yield result

    def confirm(self, values: dict[str, Value]) -> Result:
        """Run on fresh random numbers, which are the same whatever the values. With none, the model as written."""
        return _evaluate(self._job(values, "fresh"), self._options)

    def screening(self, replications: int) -> int:
        """The replications of a screening run, for a model that has this many."""
        given = self._study.ordinal and self._study.ordinal.screening
        return min(given or max(2, replications // 10), replications)

    def run_here(self, task: tuple[Sequence[Choice], Stage]) -> list[Result]:
        choices, stage = task
        return [self._trial(self._options, self._job(self.space[choice], stage)) for choice in choices]

    def _results(self, choices: Sequence[Choice], stage: Stage) -> Iterator[Result]:
        options, cluster = self._options, self._options.cluster
        threads = cluster.threads if cluster else options.jobs
        few_and_long = self.simulated and len(choices) < threads and self.model.body.replications >= _LONG_RUN
        if cluster and not few_and_long:
            size = max(1, min(len(choices) // (4 * threads), _MOST_IN_A_TASK))
            tasks = ((choices[first : first + size], stage) for first in range(0, len(choices), size))
            return chain.from_iterable(cluster.map(_on_worker, msgspec.json.encode(self._study), tasks))
        jobs = (self._job(self.space[choice], stage) for choice in choices)
        # Only a simulation leaves Python for long enough to gain from threads.
        if few_and_long or not self.simulated:
            return map(partial(self._trial, options), jobs)
        stop = stop_flag()
        return in_order(partial(self._trial, replace(options, stop=stop)), jobs, threads, stop)

    def _job(self, values: dict[str, Value], stage: Stage) -> _Job | CandidateFault:
        """A fault is raised in its turn, so that the first one is reported however many threads there are."""
        try:
            model = with_fitted_lives(self._variants.compile(values).model)
        except RamcError as error:
            first = error.diagnostics[0]
            return CandidateFault(Fault(first.code, first.message, hint=first.hint, model=self.model.name), values)
        except Fault as fault:
            return _blamed(fault, self.model.name, values)
        model = resampled(model, self._study.seed, self._study.replications)
        if self.simulated and stage == "fresh":
            model = resampled(model, (model.body.seed + _FRESH) % 2**53, None)
        elif self.simulated and stage == "screening":
            # `precision` would go on to the full number.
            changes = {"precision": None} if hasattr(model.body, "precision") else {}
            body = msgspec.structs.replace(model.body, replications=self.screening(model.body.replications), **changes)
            model = msgspec.structs.replace(model, body=body)
        return _Job(values, model)

    def _trial(self, options: Options, job: _Job | CandidateFault) -> Result:
        result, objective = _evaluate(job, options), self._study.objective
        kept = {
            name: samples.copy() for name, samples in result._samples.items() if objective and name == objective.metric
        }
        return Result(result.model, result.kind, result.metrics, warnings=result.warnings, _samples=kept)


def _evaluate(job: _Job | CandidateFault, options: Options) -> Result:
    if isinstance(job, CandidateFault):
        raise job
    try:
        return evaluate(job.model, options)
    except Fault as fault:
        raise _blamed(fault, job.model.name, job.values) from None


def _blamed(fault: Fault, model: str, values: dict[str, Value]) -> CandidateFault:
    placed = Fault(fault.code, fault.message, fault.block, fault.attribute, fault.hint, fault.model or model)
    return CandidateFault(placed, values)


def _on_worker(ir: bytes) -> Callable[[tuple[Sequence[Choice], Stage]], list[Result]]:
    return Runner(msgspec.json.decode(ir, type=Body), Options(stop=stop_flag())).run_here
