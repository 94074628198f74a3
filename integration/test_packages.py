"""The wheel and the archive, as someone without the repository or Go gets them."""

import importlib
import os
import signal
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from servers import ROOT

EDGES = {"src": ["a", "b", "a"], "dst": ["b", "c", "c"], "weight": [1, 2, 9]}
EXAMPLE = (ROOT / "python/README.md").read_text().split("```")[1].removeprefix("python")


def install(folder, requirement):
    """Return the programs' folder of a fresh environment."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, requirement], cwd=folder, check=True)
    return folder / "bin"


def without_go(*command, cwd):
    return subprocess.run(command, cwd=cwd, env={"PATH": ""}, capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    platform = "/".join(subprocess.check_output(["go", "env", "GOOS", "GOARCH"], text=True).split())
    subprocess.run([ROOT / "tools/release", folder, platform], check=True)
    return folder


@pytest.fixture(scope="module")
def programs(tmp_path_factory, release):
    return install(tmp_path_factory.mktemp("wheel"), next(release.glob("*.whl")))


@pytest.fixture
def package(programs, tmp_path, monkeypatch):
    """The installed package in this process, which has the other libraries. It must leave no file behind."""
    monkeypatch.setattr(sys, "path", [*sys.path, str(next(programs.parent.glob("lib/*/site-packages")))])
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield importlib.import_module("streamrun")
    assert not list(scratch.iterdir())


def test_archive(release, tmp_path):
    with tarfile.open(next(release.glob("*.tar.gz"))) as archive:
        archive.extractall(tmp_path)
    folder = next(tmp_path.iterdir())
    assert without_go(folder / "streamrun", "run", "configs/changes.yaml", cwd=folder).endswith("C,5,A\n")


def test_wheel(programs, tmp_path):
    assert without_go(programs / "python", "-c", EXAMPLE, cwd=tmp_path) == "[0.0, 1.0, 3.0] 1\n"
    assert "edges,12" in without_go(programs / "streamrun", "stats", "gen://grid?side=3", cwd=tmp_path)


def test_install_from_git(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a clone")
    programs = install(tmp_path, f"git+{ROOT.as_uri()}#subdirectory=python")
    assert without_go(programs / "python", "-c", EXAMPLE, cwd=tmp_path) == "[0.0, 1.0, 3.0] 1\n"


@pytest.mark.parametrize(
    "make",
    [
        pa.table,
        pl.DataFrame,
        lambda columns: pl.DataFrame(columns).cast({"src": pl.Categorical}),
        lambda columns: pd.DataFrame(columns, index=[7, 3, 5]),
        lambda columns: duckdb.from_arrow(pa.table(columns)),
    ],
)
def test_tables_of_each_library(package, make):
    result = package.sssp(make(EDGES), source="a", edges_per_vertex=0)
    assert result.table.to_pydict() == {"vertex": ["a", "b", "c"], "distance": [0, 1, 3], "parent": [None, "a", "b"]}
    assert result.report["passes"] > 1


def test_keywords_take_lists_tables_and_results(package, tmp_path, monkeypatch):
    edges = pa.table(EDGES)
    for sources in (["a", "c"], pd.Series(["a", "c"]), pa.chunked_array([["a", "c"]])):
        assert package.sssp(edges, source=sources, directed=True).table["distance"].to_pylist() == [0, 1, 0]
    tree = package.tree(edges, kind="mst")
    assert package.distance(tree=tree, pairs=pl.DataFrame({"u": ["c"], "v": ["a"]})).table["distance"][0].as_py() == 3
    assert package.compare(edges, budgets=[0, 16]).table["edges_per_vertex"].to_pylist() == [0, 16]
    assert package.convert(edges, out=tmp_path / "edges.csv").report["edges"] == 3
    assert (tmp_path / "edges.csv").read_text().endswith("a,c,9\n")
    assert "<svg" in package.report(tree)
    monkeypatch.chdir(ROOT)
    package.run("configs/changes.yaml", out=tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().endswith("C,5,A\n")


def test_every_command_is_a_function(package, programs, tmp_path):
    listed = without_go(programs / "streamrun", "__complete", "", cwd=tmp_path).splitlines()
    commands = {line.split("\t")[0] for line in listed if "\t" in line} - {"help", "completion"}
    assert commands == {name for name in package.__all__ if name.islower()}


def test_errors_warnings_and_progress(package, capsys):
    with pytest.raises(package.Error, match=r"row 2.*-1 is negative"):
        package.sssp(pa.table({**EDGES, "weight": [1, -1, 1]}))
    with pytest.raises(package.UsageError, match="unknown flag: --sorce"):
        package.sssp(pa.table(EDGES), sorce="a")
    with pytest.raises(TypeError, match="an input is a path"):
        package.sssp([(1, 2)])
    assert capsys.readouterr().err == ""
    with pytest.warns(package.StoppedEarlyWarning, match="stopped early"):
        assert package.sssp("gen://grid?side=30", edges_per_vertex=0, max_passes=2, progress=True).report["passes"] == 2
    assert "pass 2" in capsys.readouterr().err


def test_interrupt_stops_the_program_and_leaves_no_files(programs, tmp_path):
    script = "import streamrun; streamrun.sssp('gen://chain?n=300000&block=10', method='relax', progress=True)"
    options = {"env": {**os.environ, "TMPDIR": str(tmp_path)}, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([programs / "python", "-c", script], **options) as python:
        assert python.stderr.readline().startswith("pass 1")
        child = subprocess.check_output(["pgrep", "-P", str(python.pid)], text=True).strip()
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in python.communicate(timeout=60)[1]
    assert not Path("/proc", child).exists()
    assert not list(tmp_path.iterdir())
