"""Certified shortest paths and tree embeddings of graphs that do not fit in memory.

    result = streamrun.sssp(edges, source=0, epsilon=0.1, memory="2GiB")
    result.table, result.report

Each command is a function, and each of its flags a keyword. An input is a path, a URL, or a table of
pyarrow, Polars, pandas or DuckDB. A flag that names a file to read takes a table too. Progress shows in
terminals and notebooks, unless progress=False.
"""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from ._call import Arguments, ArrowStream, Input, Result, call
from ._process import Error, StoppedEarlyWarning, UsageError, execute, is_watched

__all__ = [
    "ArrowStream",
    "Error",
    "Input",
    "Result",
    "StoppedEarlyWarning",
    "UsageError",
    "blur",
    "buyatbulk",
    "compare",
    "components",
    "convert",
    "decompose",
    "diameter",
    "distance",
    "hierarchy",
    "kmedian",
    "kpaths",
    "labels",
    "lelists",
    "metric",
    "nearest",
    "report",
    "route",
    "run",
    "spanner",
    "sssp",
    "stats",
    "stretch",
    "transship",
    "tree",
    "widest",
]


def stats(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the size, degrees and lengths of a graph."""
    return call("stats", inputs, progress, flags)


def components(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return each vertex's component, or its strong one if directed."""
    return call("components", inputs, progress, flags)


def convert(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return or copy the edges, perhaps only those of the largest_component."""
    return call("convert", inputs, progress, flags)


def sssp(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return certified distances and parents from a source, or from the nearest of several."""
    return call("sssp", inputs, progress, flags)


def distance(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the distances of pairs, exact or from a tree or labels."""
    return call("distance", inputs, progress, flags)


def route(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the shortest paths of pairs, or walks from a tree."""
    return call("route", inputs, progress, flags)


def nearest(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return each vertex's k nearest sources."""
    return call("nearest", inputs, progress, flags)


def metric(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the distances between all of some sources."""
    return call("metric", inputs, progress, flags)


def diameter(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return certified bounds on the greatest distance."""
    return call("diameter", inputs, progress, flags)


def widest(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the widths of the bottleneck paths from some sources."""
    return call("widest", inputs, progress, flags)


def kpaths(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the lengths of the k shortest walks from a source."""
    return call("kpaths", inputs, progress, flags)


def tree(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return count trees of a kind, which approximate all distances."""
    return call("tree", inputs, progress, flags)


def stretch(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return how much a tree, or each of several, stretches the edges."""
    return call("stretch", inputs, progress, flags)


def labels(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return a label per vertex, from which distances can be estimated."""
    return call("labels", inputs, progress, flags)


def spanner(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return few edges that keep all distances within a stretch."""
    return call("spanner", inputs, progress, flags)


def lelists(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the least-element lists for a random order."""
    return call("lelists", inputs, progress, flags)


def decompose(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return clusters of at most a diameter."""
    return call("decompose", inputs, progress, flags)


def hierarchy(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return nested clusters, down to single vertices."""
    return call("hierarchy", inputs, progress, flags)


def blur(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return a random ball of about a radius around a source."""
    return call("blur", inputs, progress, flags)


def kmedian(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return each vertex's nearest of k medians."""
    return call("kmedian", inputs, progress, flags)


def transship(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the cheapest flow that meets some demands."""
    return call("transship", inputs, progress, flags)


def buyatbulk(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the cables to buy so that all demands can flow."""
    return call("buyatbulk", inputs, progress, flags)


def compare(*inputs: Input, progress: bool | None = None, **flags: Any) -> Result:
    """Return the costs of a command under several methods, budgets and epsilons."""
    return call("compare", inputs, progress, flags)


def report(*runs: Result | str | os.PathLike[str]) -> str:
    """Return a page of HTML that draws what some runs have cost, given their results or their reports' files."""
    with tempfile.TemporaryDirectory(prefix="streamrun-") as name:
        paths, page = list[str](), Path(name, "page.html")
        for number, given in enumerate(runs, 1):
            path = Path(name, f"run-{number}.json") if isinstance(given, Result) else Path(given)
            if isinstance(given, Result):
                path.write_text(json.dumps(given.report), encoding="utf-8")
            paths.append(str(path))
        execute(["report", f"--out={page}", "--", *paths], Path(name), progress=False)
        return page.read_text(encoding="utf-8")


def run(config: str | os.PathLike[str], *, progress: bool | None = None, **flags: Any) -> None:
    """Run the steps of a YAML file, which says where their results go."""
    with tempfile.TemporaryDirectory(prefix="streamrun-") as name:
        words = ["run", os.path.abspath(config), "--log-format=json", *Arguments(Path(name)).flags(flags)]
        execute(words, Path(name), is_watched() if progress is None else progress)
