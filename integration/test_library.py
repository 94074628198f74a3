"""The library as another module sees it."""

import re
import shutil
import subprocess

import pytest
from servers import ROOT

RELEASED = "acc9e22"
APIDIFF = "golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5"
# No other module could have used what took a type from an internal package.
UNREACHABLE = re.compile(r"changed from func\([^)]*streamrun/internal/|\.CodeFold: removed|passes\.Register: changed")


def go(*args, cwd):
    done = subprocess.run(["go", *args], cwd=cwd, capture_output=True, text=True)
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
    module = (ROOT / "go.mod").read_text().replace("module streamrun", "module example.com/user")
    (tmp_path / "go.mod").write_text(f"{module}\nrequire streamrun v0.0.0\nreplace streamrun => {ROOT}\n")
    shutil.copy(ROOT / "go.sum", tmp_path)
    assert go("test", "-v", "-vet=off", ".", cwd=tmp_path).count("--- PASS: Example") == count > 30


def test_the_released_api_still_holds(tmp_path):
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True)
    if archive.returncode != 0:
        pytest.skip(f"the history does not reach back to {RELEASED}")
    (released := tmp_path / "released").mkdir()
    subprocess.run(["tar", "-x"], cwd=released, input=archive.stdout, check=True)
    go("run", APIDIFF, "-m", "-w", tmp_path / "api", "streamrun", cwd=released)
    changes = go("run", APIDIFF, "-m", "-incompatible", tmp_path / "api", "streamrun", cwd=ROOT)
    assert [line for line in changes.splitlines() if line.startswith("- ") and not UNREACHABLE.search(line)] == []
