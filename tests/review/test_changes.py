"""What `ramc diff` says has changed."""

import pytest

MODEL = """
use = ["../lib/parts.ram"]
params { wait = 2 * base, base = 3 h, unused = 1 }

plant p {
  horizon = 2 years, replications = 10, require = [availability >= 50 %]
  series intake {
    series pump { count = 3, part seal { like = seal },
      part shaft { life = exponential(mean = 35000 h), repair = 12 h } }
  }
  part valve { life = exponential(mean = 1 year), repair = wait }
  part gland { like = seal }
  include = "more.csv"
}
plant other { horizon = 1 year, replications = 2, part a { life = 100 h, repair = 1 day } }
"""
PARTS = """
part seal { life = weibull(shape = 2, scale = 1 year), repair = 5 h }
part packing { life = weibull(shape = 2, scale = 1 year), repair = 9 h }
"""
TABLE = "kind,name,life [h],repair [h]\n" + "".join(f"part,t{n},9000,{n + 1}\n" for n in range(30))


@pytest.fixture(autouse=True)
def committed(commit):
    commit({"models/m.ram": MODEL, "lib/parts.ram": PARTS, "models/more.csv": TABLE})


def test_an_attribute_is_told_as_written(edit, changes, command):
    edit("repair = 12 h", "repair = 18 h")
    assert changes("p") == [("intake.pump[1].shaft", "repair", "12 h", "18 h")]
    assert list(command("diff", "--format", "json").json) == ["p"]


def test_other_units_are_set_against_the_old(edit, command):
    edit("35000 h", "3.5 years")
    text = command("diff", "--no-run").out
    assert "part 'shaft': life mean 35000 h → 3.5 years (-12 %)  [models/m.ram:8]" in text  # 30660 / 35000 = 0.876
    assert "reaches 3 nodes of p: intake.pump[1-3].shaft" in text


def test_a_template_in_a_used_file_is_told_once(edit, command):
    edit("repair = 5 h", "repair = 6 h", "lib/parts.ram")
    [change] = command("diff", "--no-run", "--format", "json").json["p"]["changes"]
    assert (change["in"], change["file"], change["line"], change["reaches"]) == ("part 'seal'", "lib/parts.ram", 1, 4)
    assert change["nodes"] == ["intake.pump[1].seal", "intake.pump[2].seal", "intake.pump[3].seal", "gland"]


def test_a_template_of_2000_parts_in_two_models_is_one_line(commit, edit, command):
    parts = "\n".join(f"part a{n} {{ like = t }}" for n in range(2000))
    scenario = "plant twin { like = big }"
    commit(
        {"models/big.ram": f"part t {{ life = 9 h, repair = 1 h }}\nplant big {{ horizon = 1 y\n{parts} }}\n{scenario}"}
    )
    edit("1 h", "2 h", "models/big.ram")
    text = command("diff", "--no-run").out
    assert text.count("→") == 1
    assert "2,000 nodes of big" in text
    assert "2,000 nodes of twin" in text
    assert len(text.splitlines()) < 10


def test_a_parameter_is_traced_through_others(edit, changes):
    edit("base = 3 h, unused = 1", "base = 4 h, unused = 2")
    assert changes("p") == [("valve", "base", "3 h", "4 h")]


def test_a_parameter_and_the_attribute_that_names_it(edit, changes, command):
    edit("base = 3 h", "base = 4 h")
    edit("repair = wait", "repair = wait + 1 h")
    assert changes("p") == [("valve", "base", "3 h", "4 h"), ("valve", "repair", "wait", "wait + 1 h")]
    assert "repair wait = 6 h → wait + 1 h = 9 h (+50 %)" in command("diff", "--no-run").out


def test_a_cell_of_a_table(edit, changes):
    edit("t4,9000,5", "t4,9000,7", "models/more.csv")
    assert changes("p") == [("t4", "repair", "5 h", "7 h")]


def test_a_whole_column_of_a_table_is_one_line(edit, changes, command):
    edit("repair [h]", "repair [day]", "models/more.csv")
    assert len(changes("p")) == 30
    text = command("diff", "--no-run").out
    assert text.count("→") == 1
    assert "30 rows with another repair" in text


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("count = 3", "count = 4", [("intake.pump", "count", "3", "4")]),
        ("count = 3", "count = 0 + 3, capital_cost = 5 USD", [("intake.pump[1]", "capital_cost", "0", "5 USD")]),
        ("series pump", "parallel pump", [("intake.pump[1]", "keyword", "series", "parallel")]),
        ("part gland { like = seal }", "", [("gland", None, "part", None)]),
        ("include", "part fan { count = 2, life = 9 h, repair = 1 h }\ninclude", [("fan", None, None, "part")]),
        ("part gland", "part collar", [("collar", "name", "gland", "collar")]),
        ("gland { like = seal", "gland { like = packing", [("gland", "repair", "5 h", "9 h")]),
        ("gland { like = seal", "gland { like = seal, repair = 2 h", [("gland", "repair", "5 h", "2 h")]),
        ("gland {", 'gland { source = "sheet 4",', [("gland", "source", None, '"sheet 4"')]),
        ("50 %", "60 %", [("", "require", "[availability >= 50 %]", "[availability >= 60 %]")]),
        (
            "35000 h",
            "35000.000001 h",
            [("intake.pump[1].shaft", "life", *(f"exponential(mean = {x} h)" for x in (35000, 35000.000001)))],
        ),
    ],
)
def test_other_edits(edit, changes, old, new, expected):
    edit(old, new)
    assert changes("p") == expected


def test_the_order_of_a_standby_gate_and_the_currency(commit, write, changes):
    model = "plant s {{ horizon = 1 y, capital_cost = 5 {}, standby g {{ part {} {{}}, part {} {{}} }} }}"
    commit({"models/s.ram": model.format("USD", "a", "b")})
    write(model.format("EUR", "b", "a"), "models/s.ram")
    assert changes("s") == [("", "currency", "USD", "EUR"), ("g", "order", "a and b", "b and a")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (", replications", "  # a comment\n\nreplications"),
        ("1 day", "24 h"),
        ("12 h", "(0.1 + 0.2) / 0.6 * 1 day"),
        ("exponential(mean = 35000 h)", "exponential(rate = 1 / 35_000 h)"),
        ("50 %", "0.5"),
        ("replications = 10", "seed = 1, replications = 10"),
        ("repair = wait", "repair = 6 h"),
        ("gland { like = seal }", "gland { repair = 5 h, life = weibull(scale = 365 days, shape = 2) }"),
        ("unused = 1", "unused = 2"),
    ],
)
def test_what_is_no_change(edit, command, old, new):
    edit(old, new)
    assert command("diff", "--format", "json") == (0, "{}\n", "")
    assert command("diff").out.startswith("No model changed")


def test_a_model_moved_to_another_file_and_syntax_is_no_change(edit, write, command, changes):
    edit(MODEL.splitlines()[-1], "")
    twin = "plant other:\n  replications: 2\n  horizon: 8760 h\n  part a: {life: 100 h, repair: 24 h}\n"
    write(twin, "models/deep/other.yaml")
    assert command("diff", "--format", "json").json == {}
    edit("24 h", "30 h", "models/deep/other.yaml")
    assert changes("other") == [("a", "repair", "1 day", "30 h")]


def test_added_and_removed_models(edit, command):
    edit("plant other", "plant another")
    found = command("diff", "--format", "json").json
    assert {name: model["status"] for name, model in found.items()} == {"another": "added", "other": "removed"}
    added, removed = (found[name]["metrics"]["availability"] for name in ("another", "other"))
    assert added["old"] is removed["new"] is None
    assert added["new"] == removed["old"] == pytest.approx(1 - 70 * 24 / 8760)
    assert "plant 'other': removed" in command("diff").out


def test_names_stay_text_in_markdown(edit, command):
    edit("part gland", 'part "<img src=x> | [a](b) @team"')
    text = command("diff", "--format", "markdown").out
    assert r"\<img src=x\> \| \[a\](b) @&#8288;team" in text
    assert "@team" not in text
