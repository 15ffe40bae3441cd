"""What a study refuses, and where it says so."""

import pytest

import ramc

PLANT = """
    params { level = none, fitted = 2, lasting = 5 h, twice = 2 * lasting, floor_ = 50 %, cost = 1 USD
             rank = 1, tied = 1, inverse = 1 / fitted }
    plant p {
      horizon = 90 h, replications = 2, require = [availability >= floor_ * inverse]
      vote v {
        need = 2, overhaul = level
        part a { count = fitted, life = twice, repair = 0, repair_cost = cost * rank * tied }
      }
    }
"""


def study(inside):
    return f"{PLANT}    study s {{ model = p, {inside} }}"


@pytest.mark.parametrize(
    ("inside", "code", "words"),
    [
        ("minimize = cost", "missing-attribute", "nothing is varied"),
        ("vary {}", "missing-attribute", "nothing is varied"),
        ("vary { level = [] }", "structure", "empty"),
        ("vary { fitted = range(2, 20000, 1) }", "limit", "19,999 values"),
        ("vary { fitted = range(2, 200, 1), lasting = range(1 h, 99 h, 1 h) }", "limit", "ordinal"),
        ("vary { level = [none] }, search = ordinal", "missing-attribute", "minimize"),
        ("vary { floor_ = [1 %, 2 %] }", "conflict", "does not depend on 'floor_'"),
        ("vary { lasting = [1 h], twice = [1 h] }", "conflict", "does not depend on 'lasting'"),
        ("vary { cost = [1 USD] }", "conflict", "column named 'cost'"),
        ("vary { rank = [1] }, minimize = cost", "conflict", "column named 'rank'"),
        ("vary { tied = [1] }, minimize = cost", "conflict", "column named 'tied'"),
        ("vary { level = [none] }, minimize = production_per_year", "unknown-name", "production_per_year"),
        ("vary { level = [none] }, minimize = candidates", "unknown-name", "candidates"),
        ("vary { level = [none] }, subject_to = [cost <= 5 h]", "dimension", "cost"),
        ("vary { level = [none] }, subject_to = [cost <= 5 EUR]", "currency", "EUR"),
        ("vary { level = [none] }, require = [availability > 0]", "unknown-name", "availability"),
    ],
)
def test_a_fault_of_the_study_is_placed_on_it(errors, inside, code, words):
    [error] = errors(study(inside))
    assert (error.line, error.code) == (10, code) and words in error.message


@pytest.mark.parametrize(
    ("inside", "line", "candidate"),
    [
        ("vary { level = [none, ligth] }", 6, "level = ligth"),
        ("vary { fitted = [3, 1] }", 6, "fitted = 1"),
        ("vary { lasting = [3 h, 4 USD] }", 7, "lasting = 4 USD"),
        ("vary { lasting = [3 h, never] }", 1, "lasting = never"),
    ],
)
def test_a_value_that_the_model_cannot_take_is_found_by_check(write, inside, line, candidate):
    with pytest.raises(ramc.RamcError) as caught:
        ramc.build(write(study(inside)))
    [error] = caught.value.diagnostics
    assert error.line == line and error.message.endswith(f"(in study 's', with {candidate})")


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize(
    ("inside", "line", "code", "candidate"),
    [
        (
            "vary { fitted = [2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18] }",
            6,
            "out-of-range",
            "fitted = 1",
        ),
        ("vary { level = [none, light], lasting = [1 h, 0] }", 7, "loop", "level = none, lasting = 0"),
    ],
)
def test_a_fault_that_only_the_run_meets_names_the_first_candidate_that_has_it(
    errors, inside, line, code, candidate, jobs
):
    ramc.build(errors(study(inside))[0].place.source.path, out="build")
    [placed] = errors(study(inside), out="build", jobs=jobs)
    with pytest.raises(ramc.RamcError) as caught:
        ramc.run("build/s/ir.json", jobs=jobs)
    [unplaced] = caught.value.diagnostics
    assert (placed.file, placed.line, unplaced.file) == ("model.ram", line, "build/s/ir.json")
    assert all(each.code == code and each.message.endswith(f"with {candidate})") for each in (placed, unplaced))


def test_a_parameter_that_the_model_does_not_read_may_be_faulty_in_a_candidate(run):
    text = PLANT.replace("need = 2", "need = 1").replace("part a", "part b {}, part a")
    assert run(text + "study s { model = p, vary { fitted = [0, 1] } }").metrics["candidates"].value == 2


def test_a_fault_of_the_model_is_reported_once_and_the_study_is_still_checked(errors):
    found = errors(study("vary { levl = [none] }, minimize = cots").replace("need = 2", "need = 2 h"))
    assert [(error.line, error.code) for error in found] == [(6, "dimension"), *[(10, "unknown-name")] * 2]


def test_what_has_no_effect_is_a_warning(run):
    result = run(study("vary { lasting = [1 day, 24 h, 2 h], rank = 3 }, keep = 3"))
    assert result.tables["candidates"].column("lasting") == [24, 2]
    assert ["more than once" in result.warnings[0], "'keep'" in result.warnings[1]] == [True, True]
