"""Each bad model here has its exact messages beside it, in NAME.txt.

A model is run with `ramc run`, unless its first line is a comment with another command. Files that start with `_` are
used by others. After changing a message on purpose, run `python tests/errors/test_messages.py` and read the diff.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import pytest

from ramc import cli
from ramc.dsl.codes import MEANINGS, Code

HERE = Path(__file__).resolve().parent
MODELS = sorted(path for path in HERE.glob("[!_]*") if path.suffix in (".ram", ".yaml", ".json"))


def messages(model):
    """What the command writes to standard error, in a copy of this folder that lies in no git repository."""
    first = model.read_text("utf-8").partition("\n")[0]
    command = shlex.split(first[2:]) if first.startswith("# ramc ") else ["ramc", "run", model.name]
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stderr(io.StringIO()) as written,
        mock.patch.object(sys, "argv", command),
        mock.patch.dict(os.environ, GIT_CEILING_DIRECTORIES=str(Path(folder).resolve().parent)),
    ):
        for path in (model, *HERE.glob("_*.*")):
            shutil.copy(path, folder)
        with pytest.raises(SystemExit) as stopped:
            cli.main()
    assert stopped.value.code in (1, 2)
    return re.sub(r"\ACompiling.*\n", "", written.getvalue())


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_messages(model):
    assert messages(model) == model.with_suffix(".txt").read_text("utf-8")


def test_every_code_has_a_meaning_and_a_bad_model():
    shown = "".join(model.with_suffix(".txt").read_text("utf-8") for model in MODELS)
    assert set(re.findall(r"\berror\[(.+?)\]: ", shown)) == set(Code.__args__) == set(MEANINGS)


if __name__ == "__main__":
    for each in MODELS:
        each.with_suffix(".txt").write_text(messages(each), "utf-8")
