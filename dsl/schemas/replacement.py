"""The blocks, attributes and metrics of a `replacement`."""

from ramc.dsl import limits
from ramc.dsl.schema import (
    A_COUNT,
    A_PERIOD,
    A_SEED,
    A_SHARE,
    A_TIME,
    AT_LEAST_ONE,
    Choice,
    Duration,
    Field,
    Keyword,
    Kind,
    Metric,
    Real,
    Varying,
)
from ramc.dsl.units import MONEY, PLAIN, TIME

_AMOUNT = Varying(
    Real(MONEY, least=None), {"failed": PLAIN, "new_failures": PLAIN, "units": PLAIN, "cycle": TIME, "time": TIME}
)

_KEYWORDS = {
    "replacement": Keyword(
        "Equipment made of many wearing units, whose failed units stay out until all of it is replaced.",
        {
            "units": Field(AT_LEAST_ONE, "How many units the equipment has.", required=True),
            "life": Field(Duration(), "The life of each unit. All are independent.", required=True),
            "age": Field(A_TIME, "The age of the equipment at time 0.", "0"),
            "failed": Field(A_COUNT, "How many units have failed by time 0. The others have survived to `age`.", "0"),
            "cycle": Field(A_PERIOD, "The time from one stop to the next.", required=True),
            "cycles": Field(AT_LEAST_ONE, "How many cycles there are. Each ends in a stop.", required=True),
            "discount": Field(A_SHARE, "The yearly discount rate.", "0"),
            "replications": Field(
                Real(least=1, most=limits.REPLICATIONS, whole=True),
                "How many times the units are simulated, as a check on the exact costs and for their spread.",
                "1000",
            ),
            "seed": Field(A_SEED, "Picks the random numbers.", "1"),
        },
        ("cost",),
    ),
    "cost": Keyword(
        "A sum paid at every stop of one kind.",
        {
            "at": Field(Choice(("inspection", "replacement")), "The kind of stop that pays it.", required=True),
            "amount": Field(
                _AMOUNT,
                "The sum, negative for an income. It may use `failed` (all units out at this stop), `new_failures` "
                "(those since the last stop), `units`, `cycle` (the length of one) and `time` (from time 0).",
                required=True,
            ),
        },
    ),
}

_METRICS = {
    "best_cycle": Metric("Best stop to replace at (0 is never)", headline=True),
    "best_time": Metric("Time of that stop", (TIME,), null_is_infinite=True),
    "cost": Metric("Cost of that choice", (MONEY,), headline=True),
    "cost_never": Metric("Cost with no replacement", (MONEY,), headline=True),
    "cost_schedule": Metric("Cost of the best schedule", (MONEY,), headline=True),
    "cost_adaptive": Metric("Cost of the best adaptive policy", (MONEY,), headline=True),
}

KIND = Kind("replacement", _KEYWORDS, _METRICS)
