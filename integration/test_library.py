"""The library as another module sees it."""

import os
import re
import subprocess

import pytest
from servers import ROOT

RELEASES = ["acc9e22", "5c6ba33"]
APIDIFF = "golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5"
# No other module could have used what took a type from an internal package.
UNREACHABLE = re.compile(r"changed from func\([^)]*streamrun/internal/|\.CodeFold: removed|passes\.Register: changed")


def go(*args, cwd):
    roomy = {**os.environ, "GOGC": "400"}  # which makes Go's tools quicker
    done = subprocess.run(["go", *args], cwd=cwd, env=roomy, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_examples_run_from_another_module(tmp_path):
    count = 0
    for path in ROOT.rglob("*_test.go"):
        if examples := path.read_text().count("\nfunc Example"):
            assert path.name == "example_test.go"
            text = path.read_text().replace(f"package {path.parent.name}_test", "package user_test")
            name = "_".join(path.parent.relative_to(ROOT).parts)
            # One package links far sooner than thirty. The prefix keeps the examples' names apart.
            text = text.replace("\nfunc Example", f"\nfunc Example_{name}")
            (tmp_path / f"{name}_test.go").write_text(text)
            count += examples
    # In a workspace, unlike with a replace directive, the library need not be compiled again.
    go("mod", "init", "example.com/user", cwd=tmp_path)
    go("work", "init", ".", ROOT, cwd=tmp_path)
    assert go("test", "-v", "-vet=off", ".", cwd=tmp_path).count("--- PASS: Example") == count > 30


def breaks_callers(change):
    # Renaming an internal package changes nothing for a caller, who could not name its types.
    before, _, after = change.partition("changed from ")[2].partition(" to ")
    is_renamed = before != after and before.replace("algorithms/internal/loop.", "algorithms/internal/core.") == after
    return change.startswith("- ") and not is_renamed and not UNREACHABLE.search(change)


def write_api(module, path):
    go("run", APIDIFF, "-m", "-w", path, "streamrun", cwd=module)
    return path


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    return write_api(ROOT, tmp_path_factory.mktemp("api") / "now")


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_api_still_holds(tmp_path, api, release):
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode != 0:
        pytest.skip(f"the history does not reach back to {release}")
    (released := tmp_path / "released").mkdir()
    subprocess.run(["tar", "-x"], cwd=released, input=archive.stdout, check=True)
    changes = go("run", APIDIFF, "-m", "-incompatible", write_api(released, tmp_path / "then"), api, cwd=ROOT)
    assert list(filter(breaks_callers, changes.splitlines())) == []
