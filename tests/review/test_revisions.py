"""Where `ramc diff` finds the two sides, and what it does when one is broken."""

import pytest


def model(hours, name="p"):
    return f"plant {name} {{ horizon = 1 year, replications = 2, part a {{ life = 100 h, repair = {hours} h }} }}\n"


def repair(old, new):
    return [("a", "repair", f"{old} h", f"{new} h")]


@pytest.fixture
def forked(commit, git, write):
    """The repair takes 1 h where the branches fork, 2 h on main, 3 h on topic and 4 h in the working tree."""
    commit({"models/m.ram": model(1)})
    git("branch", "topic")
    commit({"models/m.ram": model(2)})
    git("switch", "topic")
    commit({"models/m.ram": model(3)})
    write(model(4), "models/m.ram")


@pytest.mark.parametrize(
    ("revision", "old", "new"),
    [("HEAD", 3, 4), ("main", 2, 4), ("HEAD~", 1, 4), ("main..topic", 2, 3), ("main...topic", 1, 3), ("main..", 2, 3)],
)
def test_revisions_are_read_as_git_reads_them(forked, changes, revision, old, new):
    assert changes("p", revision) == repair(old, new)


def test_nothing_is_written(forked, project, command, git):
    def everything():
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in project.rglob("*") if path.is_file()}

    git("add", ".")
    before = everything()
    assert command("diff", "main").status == 0
    assert everything() == before


def test_a_shallow_clone(forked, project, git, monkeypatch, changes, command):
    git("clone", "--depth=1", project.as_uri(), ".clone")
    monkeypatch.chdir(".clone")
    (project / ".clone/models/m.ram").write_text(model(9))
    assert changes("p") == repair(3, 9)
    assert "shallow" in command("diff", "HEAD~").err


@pytest.mark.parametrize("models", ["models/", "site/models/", ""])
@pytest.mark.parametrize("here", ["{}", "{}lib", "{}docs"])
def test_from_a_subfolder(commit, edit, monkeypatch, project, changes, models, here):
    template = "part t { life = 9 h, repair = 1 h }"
    plant = 'use = ["lib/t.ram"]\nplant p { horizon = 1 y, part a { like = t } }'
    commit({f"{models}m.ram": plant, f"{models}lib/t.ram": template, f"{models}docs/notes.txt": ""})
    edit("1 h", "2 h", f"{models}lib/t.ram")
    monkeypatch.chdir(project / here.format(models))
    assert changes("p") == repair(1, 2)


def test_paths_and_model_narrow_it(commit, write, command):
    commit({"models/a.ram": model(1, "a"), "models/b.ram": model(1, "b")})
    write(model(2, "a"), "models/a.ram")
    write(model(2, "b"), "models/b.ram")
    for narrowing in (["HEAD", "models/b.ram"], ["--model", "b"]):
        assert list(command("diff", "--format", "json", "--no-run", *narrowing).json) == ["b"]


def test_a_library_behind_a_link_and_in_a_submodule(commit, git, write, edit, project, changes):
    write("part t { life = 9 h, repair = 1 h }", "vendor/t.ram")
    for step in (["init"], ["add", "."], ["commit", "--message=library"]):
        git("-C", "vendor", *step)
    write('use = ["lib/t.ram"]\nplant p { horizon = 1 y, part a { like = t } }', "models/m.ram")
    (project / "models/lib").symlink_to("../vendor")
    commit()
    edit("1 h", "2 h", "vendor/t.ram")
    assert changes("p") == repair(1, 2)


@pytest.mark.parametrize("broken", ["plant p { horizon = ", model(1).replace("life", "lfie")])
def test_a_broken_old_side_is_reported_and_the_new_one_shown(commit, write, command, broken):
    commit({"models/m.ram": broken})
    write(model(20), "models/m.ram")
    done = command("diff", "--format", "json")
    assert (done.status, done.json["p"]["status"]) == (0, "changed")
    assert done.json["p"]["old_errors"][0].startswith("models/m.ram:1:")
    assert done.json["p"]["metrics"]["availability"]["new"] == pytest.approx(100 / 120)
    text = command("diff").out
    assert "The old side does not build" in text
    assert "83.33 %" in text


@pytest.mark.parametrize("broken", ["plant p { horizon = ", model(1).replace("life", "lfie")])
def test_a_broken_new_side_is_an_error_and_no_removal(commit, write, command, broken):
    commit({"models/m.ram": model(1), "models/q.ram": model(1, "q")})
    write(broken, "models/m.ram")
    assert command("diff", "--format", "json")[:2] == (1, "")
    write(model(2, "q"), "models/q.ram")
    done = command("diff", "--format", "json")
    assert (done.status, list(done.json)) == (1, ["q"])
    assert done.err.startswith("models/m.ram:1:")
    assert command("diff", "--format", "markdown").out.startswith("## The change leaves 1 error")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no revision 'nowhere'"),
        (["main..nowhere"], "no revision 'nowhere'"),
        (["models/m.ram"], "a path comes after the revision"),
        (["HEAD", "nothing.ram"], "nothing.ram"),
        (["--model", "pp"], "did you mean 'p'"),
    ],
)
def test_wrong_usage(forked, command, arguments, cause):
    done = command("diff", *arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_no_commit_no_model_no_repository_and_no_git(git, commit, project, command, monkeypatch):
    assert "no commit yet" in command("diff").err
    commit()
    assert "no model here" in command("diff").err
    (project / ".git").rename(project / "was-git")
    done = command("diff")
    assert done.status == 2
    assert done.err.startswith("error[git]: this folder is not in a git repository")
    monkeypatch.setenv("PATH", str(project))
    assert "cannot run git" in command("diff").err


def test_old_files_pass_through_the_filters_of_a_checkout(commit, git, edit, changes):
    for step in ("clean", "smudge"):
        git("config", f"filter.rot13.{step}", "tr a-z n-za-m")
    commit({".gitattributes": "*.ram filter=rot13", "models/m.ram": model(1)})
    assert "plant" not in git("cat-file", "blob", "HEAD:models/m.ram")
    edit("1 h", "2 h")
    assert changes("p") == repair(1, 2)
