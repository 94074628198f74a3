"""Measures exact pairs, the error of labels, and the stretch of each kind of tree."""

import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
from families import dense_graphs, once, show
from measure import Bench, Command, ratio
from scipy.spatial import cKDTree

HERE = Path(__file__).parent
LARGE = 300_000  # vertices, with 60 edges each


def roads(*names: str) -> dict[str, Path]:
    """Return those of the public road maps that are at hand."""
    paths = {name: Path(os.environ.get("STREAMRUN_DATASETS", ""), "roads", f"{name}.gr") for name in names}
    return {name: path for name, path in paths.items() if path.exists()}


def neighbours(b: Bench, n: int, k: int) -> Path:
    """Return the graph that joins each of n points in a square to its k nearest."""
    points, path = np.random.default_rng(1).random((n, 2)), b.folder / f"neighbours-{n}.arrow"
    lengths, nearest = cKDTree(points).query(points, k + 1)  # the first is the point itself
    edges = {"src": np.repeat(np.arange(n), k), "dst": nearest[:, 1:].ravel(), "weight": lengths[:, 1:].ravel()}
    pa.feather.write_feather(pa.table(edges), path)
    return path


def large_graphs(b: Bench, n: int) -> dict[str, Path]:
    return dense_graphs(b, n) | {"oneway": b.graph(f"oneway?n={n}")}


def direction(family: str) -> list[str]:
    return ["--directed"] if family == "oneway" else []


def one_source(b: Bench, n: int = LARGE) -> None:
    for family, path in large_graphs(b, n).items():
        print(f" {family}", flush=True)
        runs = {"sssp": [], "distance": ["--target", n // 2], "nearest": []}
        race = {
            name: b.streamrun(name, name, path, "--source=0", *own, *direction(family)) for name, own in runs.items()
        }
        costs = b.race(race, [path])
        for name in ("distance", "nearest"):
            ratio(f"{name}'s time over sssp's", costs[name].seconds / costs["sssp"].seconds)


def pairs(b: Bench, n: int = LARGE) -> None:
    asked = b.folder / "pairs.csv"
    np.savetxt(asked, np.random.default_rng(1).choice(n, (32, 2), replace=False), "%d", ",", header="u,v", comments="")
    for family, path in large_graphs(b, n).items():
        print(f" {family}", flush=True)
        race: dict[str, Command] = {
            "distance": b.streamrun("distance", "distance", path, "--pairs", asked, *direction(family)),
            "scipy": ["python", HERE / "peer_pairs.py", path, asked, b.result("scipy"), *direction(family)],
        }
        costs = b.race(race, [path])
        ours, theirs = (pa.feather.read_table(b.result(name))["distance"] for name in race)
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)
        show(b, "distance")
        ratio("time over SciPy's", costs["distance"].seconds / costs["scipy"].seconds)


LABEL_FIGURES = ("mean_label_size", "max_label_size", "mean_ratio", "max_ratio")


def labels(b: Bench) -> None:
    small = roads("rome99", "bremen_dist") | {"grid": b.graph("grid?side=64"), "neighbours": neighbours(b, 3000, 8)}
    for name, path in small.items():
        print(f" {name}", flush=True)
        for method in ("pruned", "forests"):
            once(b, method, "labels", path, "--method", method, "--samples", 64)
            show(b, method, *LABEL_FIGURES)


def dense_labels(b: Bench, n: int = LARGE) -> None:
    for family, path in dense_graphs(b, n).items():
        print(f" {family}", flush=True)
        scipy = b.race({"scipy": ["python", HERE / "peer.py", "scipy", path, 0, b.result("scipy")]}, [path])["scipy"]
        once(b, "labels", "labels", path)
        show(b, "labels", *LABEL_FIGURES)
        ratio("time over one search of SciPy's", b.report("labels")["seconds"] / scipy.seconds)


def kinds(b: Bench) -> None:
    for name, path in (roads("rome99") | {"grid": b.graph("grid?side=64")}).items():
        print(f" {name}", flush=True)
        for kind in ("frt", "hst", "projected", "low-stretch", "mst"):
            once(b, kind, "tree", path, "--kind", kind, "--count", 1 if kind == "mst" else 64)
            once(b, "stretch", "stretch", path, "--tree", b.result(kind))
            show(b, "stretch", "mean", "worst_edge_mean")
