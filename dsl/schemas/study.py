"""The blocks, attributes and metrics of a `study`."""

from ramc.dsl import limits
from ramc.dsl.schema import (
    A_SEED,
    Anything,
    Choice,
    Comparison,
    Field,
    Keyword,
    Kind,
    ListOf,
    Metric,
    ModelName,
    Real,
    Verbatim,
)
from ramc.dsl.schemas import KINDS
from ramc.dsl.units import MONEY

MOST_CANDIDATES = 10_000
"""In a grid, and among the values of one parameter."""
MOST_SAMPLES = 100_000
ORDINAL = ("samples", "keep", "screening", "seed")
"""The attributes that only an ordinal search uses."""
STUDIED = tuple(name for name in KINDS if name != "study")
SAVING = "saving_on_base"

_CANDIDATES = Real(least=1, most=MOST_SAMPLES, whole=True)

_STUDY = {
    "model": Field(ModelName(STUDIED), "The model to study.", required=True),
    "minimize": Field(Verbatim(), "The metric to make least. With neither this nor `maximize`, the study is a sweep."),
    "maximize": Field(Verbatim(), "The metric to make greatest."),
    "subject_to": Field(ListOf(Comparison()), "Limits on the model's metrics. A candidate that meets all is feasible."),
    "search": Field(
        Choice(("grid", "ordinal")),
        f"`grid` tries every candidate, up to {MOST_CANDIDATES:,}. `ordinal` screens a sample and improves the best.",
        "grid",
    ),
    "samples": Field(_CANDIDATES, "For `ordinal`: how many random candidates are screened.", "1000"),
    "keep": Field(_CANDIDATES, "For `ordinal`: how many of them get the full number of replications.", "20"),
    "screening": Field(
        Real(least=1, most=limits.REPLICATIONS, whole=True),
        "For `ordinal`: the replications of a screening run. Default a tenth of the model's, and at least 2.",
    ),
    "seed": Field(A_SEED, "For `ordinal`: picks the sample.", "1"),
}

_KEYWORDS = {
    "study": Keyword("Sweeps or optimises the parameters of another model.", _STUDY, ("vary",)),
    "vary": Keyword(
        "The parameters to vary. The candidates are all combinations of their values.",
        {},
        others=Field(ListOf(Anything()), "The values that this parameter takes."),
    ),
}

_METRICS = {
    SAVING: Metric("Saving on the model as written", (MONEY,), headline=True),
    "candidates": Metric("Candidates evaluated", headline=True),
}

KIND = Kind("study", _KEYWORDS, _METRICS)
