"""Studies of every kind of model, and their reports."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ramc
from ramc.report.views.study_charts import pareto

FEEDER = """
    network feeder {
      sources = [bus], switching = 1 h, outage_cost = 5 USD / kWh
      section s { from = bus, to = a, rate = 0.1 / year, repair = %s, protection = true }
      load homes { at = a, customers = 10, demand = 1 MW }
    }
"""
SEALS = "fit seals { failures = [410, 980, 1320, 700, 150, 1100], running = [1500, %s], unit = h, family = %s }\n"
# Each has a model `m` that depends on `x`, the values of `x`, and a metric that they move.
STUDIED = {
    "plant with a fit": (
        SEALS % ("1500", "x") + "plant m { horizon = 1 year, replications = 5, part a { life = seals, repair = 9 h } }",
        ["weibull", "exponential", "lognormal"],
        "availability",
    ),
    "fit": (SEALS.replace("seals", "m") % ("1500", "x"), ["weibull", "lognormal", "exponential"], "aic"),
    "fit of a table": ('fit m { data = "ages.csv", unit = day, population = x }', ["10", "30", "20"], "b10"),
    "graph": (
        "graph m { times = [1 y], top = g, event a { rate = x }, event b { rate = x }, and g { input = [a, b] } }",
        ["1 / year", "200 FIT", "0.1 / year"],
        "failure_probability",
    ),
    "markov": (
        "markov m { state a {}, state b { output = 0 }, a -> b { rate = 1 / x }, b -> a { rate = 1 / 9 h } }",
        ["1 year", "100 h", "3 weeks"],
        "availability",
    ),
    "network": (FEEDER.replace("feeder", "m") % "x", ["5 h", "1 day", "30 min"], "saidi"),
    "rcm": (
        FEEDER % "x"
        + """
        markov wear {
          state new {}, state worn {}, state broken { output = 0 }
          new -> worn { rate = 1 / year }, worn -> broken { rate = 2 / year }, broken -> new { rate = 1 / 5 h }
          action renew { from = worn, to = new, cost = 900 USD }
        }
        rcm m {
          network = feeder, intervals = range(1 month, 6 months, 1 month), visit_cost = 20 USD * x / h
          asset line { chain = wear, element = s, inspection_cost = 50 USD }
        }""",
        ["5 h", "1 day", "30 min"],
        "cost_per_year",
    ),
    "replacement": (
        """replacement m {
          units = 40, life = weibull(shape = 3, scale = 5 years), cycle = 1 year, cycles = 8
          cost plugging { at = inspection, amount = x * failed }, cost renewal { at = replacement, amount = 900 USD }
        }""",
        ["30 USD", "1 USD", "90 USD"],
        "cost",
    ),
}


@pytest.mark.parametrize("kind", STUDIED)
def test_candidates_are_what_set_gives_and_both_reports_are_written(write, kind):
    model, values, metric = STUDIED[kind]
    write("time,status\n100,F\n250,F\n400,F\n500,S\n", "ages.csv")
    path = write(f"""
        params {{ x = {values[0]} }}
        {model}
        study sweep {{ model = m, vary {{ x = [{", ".join(values)}] }} }}
        study best {{ like = sweep, minimize = {metric}, search = ordinal, screening = 5 }}
    """)
    alone = [ramc.run(path, models="m", overrides={"x": value})["m"].metrics for value in values]
    results = ramc.run(path, models=["sweep", "best"], out="build")

    for row, metrics in zip(results["sweep"].tables["candidates"], alone, strict=True):
        assert all(row[name] == each.value for name, each in metrics.items())
    scores = [metrics[metric].value for metrics in alone]
    table = results["best"].tables["candidates"]
    assert table.column("rank") == [1 + sorted(scores).index(score) for score in scores]
    assert ("tied" in table.columns) == kind.startswith("plant")
    for name in results:
        assert "<svg" in Path("build", name, "report.html").read_text("utf-8")
        assert "(parameter-1-1.svg)" in Path("build", name, "report.md").read_text("utf-8")


def test_a_winner_that_cannot_meet_the_model_s_own_limit_is_a_warning(run):
    model = STUDIED["rcm"][0].replace("network = feeder,", "network = feeder, subject_to = [saidi <= 1 s],")
    result = run(f"params {{ x = 5 h }}\n{model}\nstudy s {{ model = m, vary {{ x = [4 h] }}, minimize = saidi }}")
    assert result.met and any("cannot meet its own" in warning for warning in result.warnings)


def test_values_are_numbers_in_the_units_of_results_or_else_text(run):
    result = run("""
        params { fix = 1 h, opens = true, level = none, size = 1, cycle = none }
        plant p {
          horizon = 1 year, replications = 2, opportunistic = opens, overhaul = cycle
          part a { life = 99 h, repair = fix, pm_level = level, count = size }
        }
        study s {
          model = p, maximize = availability
          vary {
            fix = [2 days, never, exponential(mean = 1 h)]
            opens = [false], level = [light], size = [2], cycle = [[none, none]]
          }
        }
    """)
    table = result.tables["candidates"]
    assert table.column("fix") == [48, "never", "exponential(mean = 1 h)"] and table.units["fix"] == "h"
    assert result.tables["best"].column("value") == ["exponential(mean = 1 h)", False, "light", 2, "[none, none]"]


def test_a_user_s_text_stays_text_in_the_report(run):
    run(
        """
        params { make = "<script>|1" }
        part "<script>|1" { life = 9 h, repair = 1 h, repair_cost = 1 USD }, part "=b" { life = 19 h, repair = 1 h }
        plant p { horizon = 99 h, replications = 2, part a { like = make } }
        study s { model = p, vary { make = ["<script>|1", "=b"] }, minimize = cost, subject_to = [uptime > 0] }
        """,
        out="build",
    )
    page, markdown, table = (
        Path("build/s", name).read_text("utf-8") for name in ("report.html", "report.md", "candidates.csv")
    )
    assert "<script>" not in page + markdown
    assert "&lt;script&gt;|1" in page and "Pareto front" in page and "\n'=b," in table


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=20))
def test_the_pareto_front_is_what_nothing_beats(points):
    x, y = np.array([*points, (np.nan, -1)], float).T
    unbeaten = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    assert [points[index] for index in pareto(x, y)] == sorted(unbeaten)
