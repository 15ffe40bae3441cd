"""The commands of docs/review.md work, and print what it shows, but for the last digits of a simulation."""

import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def words(text):
    return re.sub(r"[-+]?[\d.,]*\d|higher|lower|within noise", "0", text).split()


def test_the_walkthrough(project, commit, git, edit, command):
    shutil.copytree(ROOT / "models/lib", project / "models/lib")
    commit({f"models/{name}": (ROOT / "models" / name).read_bytes() for name in ("gijang.ram", "gijang_policy.ram")})
    walkthrough = (ROOT / "docs/review.md").read_text("utf-8").partition("## What is compared")[0]
    printed, compared = "", 0
    for language, body in re.findall(r"```(\w+)\n(.*?)```", walkthrough, re.DOTALL):
        if language == "diff":
            edit(*(line[1:] for line in body.splitlines()), "models/gijang.ram")
        elif language == "sh":
            for line in body.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "git":
                    git(*arguments)
                else:
                    status, printed, _ = command(*arguments)
                    assert status == (3 if "# exits with 3" in line else 0)
        else:
            # How many other models there are, and which nodes moved most by chance, is beside the point.
            shown, got = (
                words(re.sub(r" \d+ models? did not change.", "", x.partition("Moved most")[0]))
                for x in (body, printed)
            )
            assert got[: len(shown)] == shown
            compared += 1
    assert compared == 3
