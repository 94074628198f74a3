"""Counts the passes of the commands built on the loop, on graphs that make it work hard."""

import subprocess
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
from measure import Bench, ratio
from scipy.spatial import cKDTree

PIPELINE = ["oracle", "skeleton", "skeleton-spanner"]


def sheet(b: Bench, n: int) -> Path:
    """Return the graph that joins each of n points on a rolled-up sheet to its 60 nearest."""
    path = b.folder / f"sheet-{n}.arrow"
    if not path.exists():
        rng = np.random.default_rng(1)
        turn, height = 1.5 * np.pi * (1 + 2 * rng.random(n)), 21 * rng.random(n)
        points = np.column_stack([turn * np.cos(turn), height, turn * np.sin(turn)])
        lengths, neighbours = cKDTree(points).query(points, 61)  # the first is the point itself
        edges = {"src": np.repeat(np.arange(n), 60), "dst": neighbours[:, 1:].ravel(), "weight": lengths[:, 1:].ravel()}
        pa.feather.write_feather(pa.table(edges).take(rng.permutation(60 * n)), path, compression="uncompressed")
    return path


def dense_graphs(b: Bench, n: int) -> dict[str, Path]:
    return {name: b.graph(f"{name}?n={n}") for name in ("fares", "social", "communities")} | {"sheet": sheet(b, n)}


def show(b: Bench, name: str, *figures: str) -> None:
    report = b.report(name)
    per_vertex = report["peak_rss_bytes"] / report["vertices"]
    own = "".join(f", {figure} {report['result'][figure]:.6g}" for figure in figures)
    print(f"  {name}: {report['passes']} passes, {per_vertex:.0f} bytes per vertex{own}", flush=True)


def families(b: Bench, n: int = 50_000) -> None:
    sources = [f"--source={v}" for v in range(0, n, n // 32)][:32]
    for family, path in dense_graphs(b, n).items():
        print(f" {family}", flush=True)
        runs = {"sssp": ["sssp"], "kmedian": ["kmedian", "--k=10"]}
        costs = b.race({name: b.streamrun(name, *run, path) for name, run in runs.items()}, [path])
        show(b, "sssp")
        show(b, "kmedian", "cost")
        ratio("k-median's time over a search's", costs["kmedian"].seconds / costs["sssp"].seconds)
        for name, run, figures in (
            ("one-source", ["nearest", sources[0]], []),
            ("32-sources", ["nearest", *sources], []),
            ("diameter", ["diameter", "--max-passes=30"], ["lower", "upper"]),
            ("tree", ["tree"], []),
            ("16-forests", ["tree", "--kind=low-stretch", "--count=16"], []),
        ):
            once(b, name, *run, path)
            show(b, name, *figures)
    print(" oneway", flush=True)
    for name, run in {"directed": ["sssp", "--source=0"], "strong": ["components"]}.items():
        once(b, name, *run, "--directed", b.graph(f"oneway?n={n}"))
        show(b, name)


def once(b: Bench, name: str, *args: object) -> None:
    """Print the cost of one run, which may stop at its pass limit."""
    status = subprocess.run(list(map(str, b.streamrun(name, *args))), check=False).returncode
    if status not in (0, 3):
        raise RuntimeError(f"{name} ended with status {status}")
    seconds = float(b.report(name)["seconds"])
    print(f"  {name}: {seconds:.2f} s, {b.report(name)['peak_rss_bytes'] / 2**20:.0f} MiB", flush=True)


def pipeline(b: Bench, released: Path | None = None, n: int = 100_000) -> None:
    """Time the paper's methods on each family, beside the default and beside an earlier build, if given."""
    for family, path in dense_graphs(b, n).items():
        print(f" {family}", flush=True)
        default = b.race({"sketch": b.streamrun("sketch", "tree", path)}, [path])["sketch"]
        show(b, "sketch")
        for method in PIPELINE:
            commands = {method: b.streamrun(method, "tree", path, "--method", method)}
            if released:
                commands["released"] = [released, *b.streamrun("released", "tree", path, "--method", method)[1:]]
            costs = b.race(commands, [path])
            show(b, method)
            ratio(f"{method}'s time over the default's", costs[method].seconds / default.seconds)
            if "released" in costs:
                show(b, "released")
                ratio(f"{method}'s time over the released one's", costs[method].seconds / costs["released"].seconds)
                ratio(f"{method}'s memory over the released one's", costs[method].mib / costs["released"].mib)


def pipeline_on_kafka(b: Bench, broker: str) -> None:
    topic = f"kafka://{broker}/bench-{time.time_ns()}"
    graph = b.graph("fares?n=100000")
    subprocess.run(["streamrun", "convert", graph, "-q", "--out", topic, "--kafka-out-format=arrow"], check=True)
    for method in ["sketch", *PIPELINE]:
        once(b, method, "tree", topic, "--method", method, "--spool=off")
        show(b, method)
