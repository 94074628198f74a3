"""Measures exact pairs, the error of labels, and the stretch of each kind of tree."""

import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
from families import once, show
from measure import Bench
from scipy.spatial import cKDTree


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


def pairs(b: Bench) -> None:
    path = b.folder / "pairs.csv"
    runs = [(family, 50_000, 32) for family in ("fares", "social", "communities", "band", "oneway")]
    for family, n, count in [*runs, ("fares", 50_000, 1000), ("fares", 500_000, 32)]:
        print(f" {count} pairs of {family} with {n} vertices", flush=True)
        np.savetxt(path, np.random.default_rng(1).integers(0, n, (count, 2)), "%d", ",", header="u,v", comments="")
        flags = ["--directed"] if family == "oneway" else []
        once(b, "distance", "distance", b.graph(f"{family}?n={n}&degree=60"), "--pairs", path, *flags)
        show(b, "distance")


def labels(b: Bench) -> None:
    small = roads("rome99", "bremen_dist") | {"grid": b.graph("grid?side=64"), "neighbours": neighbours(b, 3000, 8)}
    for name, path in (small | {name: b.graph(f"{name}?n=300000") for name in ("fares", "social")}).items():
        print(f" {name}", flush=True)
        for method in ["pruned", "forests"] if name in small else ["pruned"]:
            once(b, method, "labels", path, "--method", method, "--samples", 64 if name in small else 8)
            show(b, method, "mean_label_size", "max_label_size", "mean_ratio", "max_ratio")


def kinds(b: Bench) -> None:
    for name, path in (roads("rome99") | {"grid": b.graph("grid?side=64")}).items():
        print(f" {name}", flush=True)
        for kind in ("frt", "hst", "projected", "low-stretch", "mst"):
            once(b, kind, "tree", path, "--kind", kind, "--count", 1 if kind == "mst" else 64)
            once(b, "stretch", "stretch", path, "--tree", b.result(kind))
            show(b, "stretch", "mean", "worst_edge_mean")
