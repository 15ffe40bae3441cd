"""The models under cases/ state their own results, as `# expect` comments. docs/architecture.md has the forms."""

import json
import re
from pathlib import Path

import pytest

import ramc
from ramc import pipeline
from ramc.dsl.diagnostics import Diagnostics
from ramc.runtime.result import Options

CASES = Path(__file__).with_name("cases")
EXPECT = re.compile(r"#\s*expect\s+(.*?)\s*$")
ERROR = re.compile(r"error(?: in (?P<file>\S+):(?P<line>\d+))?(?::\s*(?P<word>.+))?")
VALUE = re.compile(
    r"(?P<model>[^.\s]+)\.(?P<name>\w+)(?:\[(?P<row>.*)\]\.(?P<column>\w+))?"
    r"\s*(?P<relation>[<>]?=)\s*(?P<wanted>.+?)(?:\s*\+-\s*(?P<margin>\S+?)\s*(?P<percent>%)?)?"
)
FILES = sorted(path for path in CASES.glob("*/[!_]*") if path.suffix in (".ram", ".yaml"))


@pytest.mark.parametrize("case", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_case(case):
    lines = enumerate(case.read_text("utf-8").splitlines(), 1)
    expected = [(number, found[1]) for number, line in lines if (found := EXPECT.search(line))]
    assert expected
    if faults := [(number, found) for number, text in expected if (found := ERROR.fullmatch(text))]:
        check_errors(case, faults)
        return
    results = ramc.run(case)
    texts = [text for _, text in expected]
    assert all(result.met for result in results.values()) == ("exit 3" not in texts)
    for text in texts:
        if text.startswith("warning:"):
            word = text.removeprefix("warning:").strip().lower()
            assert any(word in warning.lower() for result in results.values() for warning in result.warnings)
        elif text != "exit 3":
            check_value(results, VALUE.fullmatch(text))


def check_errors(case, faults):
    diagnostics, request = Diagnostics(), pipeline.Request((case,))
    list(pipeline.run(pipeline.build(request, diagnostics), request, Options(), diagnostics))
    for number, fault in faults:
        place = fault["file"] or case.name, int(fault["line"] or number)
        messages = [found.message.lower() for found in diagnostics if (Path(found.file).name, found.line) == place]
        assert any((fault["word"] or "").lower() in message for message in messages), (
            place,
            list(map(str, diagnostics)),
        )


def check_value(results, expectation):
    result, wanted = results[expectation["model"]], expectation["wanted"]
    if expectation["row"] is None:
        value = result.metrics[expectation["name"]].value
    else:
        keys = [pair.strip().split("=", 1) for pair in expectation["row"].split(",")]
        [row] = [row for row in result.tables[expectation["name"]] if all(equal(row[k], v) for k, v in keys)]
        value = row[expectation["column"]]
    if expectation["relation"] != "=":
        holds = value <= float(wanted) if expectation["relation"] == "<=" else value >= float(wanted)
    elif expectation["margin"]:
        margin = float(expectation["margin"]) * (abs(float(wanted)) / 100 if expectation["percent"] else 1)
        holds = abs(value - float(wanted)) <= margin
    else:
        holds = equal(value, wanted)
    assert holds, f"{expectation[0]}: got {value}"


def equal(value, text):
    text = text.strip().strip('"')
    if isinstance(value, str):
        return value == text
    if value is None or isinstance(value, bool) or text in ("null", "true", "false"):
        return json.dumps(value) == text
    return value == pytest.approx(float(text), rel=1e-9, abs=0)
