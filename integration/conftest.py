"""Fixtures that run the installed binary as a user would."""

import json
import mmap
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest
import scipy.sparse
from servers import ROOT, Broker


class Streamrun:
    def __init__(self, binary, folder):
        self.binary, self.folder, self.started = binary, folder, []

    def command(self, *args):
        return [self.binary, *map(str, args)]

    def process(self, *args, **options):
        return subprocess.run(self.command(*args), cwd=self.folder, capture_output=True, timeout=600, **options)

    def start(self, *args, **options):
        """Start a run, whose log `events` can follow."""
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **options}
        self.started.append(subprocess.Popen(self.command(*args, "--log-format", "json"), cwd=self.folder, **options))
        return self.started[-1]

    def __call__(self, *args, **options):
        """Run to success; return the result as an Arrow table, and the report."""
        done = self.process(*args, "--out", "result.arrow", "--report", "report.json", **options)
        assert done.returncode == 0, done.stderr.decode()
        table = pa.feather.read_table(self.folder / "result.arrow", memory_map=False)
        table.validate(full=True)
        return table, json.loads((self.folder / "report.json").read_text())

    def error(self, *args, **options):
        """Run to failure; return the message."""
        done = self.process(*args, **options)
        assert done.returncode == 1, done.stderr.decode()
        return done.stderr.decode()

    def convert(self, source, out, *flags):
        done = self.process("convert", source, "--out", out, *flags)
        assert done.returncode == 0, done.stderr.decode()
        return out


def events(process, kind):
    return (event for event in map(json.loads, process.stderr) if event["event"] == kind)


def pytest_itemcollected(item):
    if {"broker", "spark"} & set(item.fixturenames):
        item.add_marker("servers")


@pytest.fixture(scope="session")
def binary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bin")
    subprocess.run(["go", "install", "./cmd/streamrun"], cwd=ROOT, env={**os.environ, "GOBIN": str(folder)}, check=True)
    # Linux caches a file in pieces as large as its writes, and counts a whole piece as resident
    # once a page of it is used. Written page by page, the program has a peak that repeats.
    program = folder / "streamrun"
    built = program.rename(folder / "built")
    with built.open("rb") as source, program.open("wb", buffering=0) as copy:
        shutil.copyfileobj(source, copy, mmap.PAGESIZE)
    shutil.copymode(built, program)
    built.unlink()
    return str(program)


@pytest.fixture
def streamrun(binary, tmp_path):
    yield (runner := Streamrun(binary, tmp_path))
    for process in runner.started:
        with process:
            process.kill()
    for path in tmp_path.glob("*.arrow"):  # some are gigabytes
        path.unlink()


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    broker = Broker(tmp_path_factory.mktemp("kafka"))
    broker.tool("stop", "--purge")
    broker.tool("start")
    yield broker
    broker.tool("stop", "--purge")


@pytest.fixture
def topic(request):
    return "".join(c if c.isalnum() else "-" for c in request.node.name)


@pytest.fixture(scope="session")
def datasets():
    if "STREAMRUN_DATASETS" not in os.environ:
        pytest.skip("set STREAMRUN_DATASETS to the folder of public data sets")
    return Path(os.environ["STREAMRUN_DATASETS"])


@pytest.fixture(scope="session")
def dijkstra():
    def solve(edges, source):
        """SciPy's undirected distances, by integer vertex ID."""
        src, dst, weight = (edges[name].to_numpy() for name in ("src", "dst", "weight"))
        order = np.argsort(src, kind="stable")
        n = int(max(src.max(), dst.max())) + 1
        starts = np.searchsorted(src[order], np.arange(n + 1))
        # Built from its parts, the matrix keeps parallel edges apart.
        matrix = scipy.sparse.csr_matrix((weight[order], dst[order], starts), shape=(n, n))
        return scipy.sparse.csgraph.dijkstra(matrix, directed=False, indices=source)

    return solve
