"""Counts the passes of each command on long, thin graphs, and compares its time at two sizes."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
from measure import Bench, ratio
from trees import demands, in_turn, median

UNDIRECTED = ["band?degree=50", "chain?block=50"]
DIRECTED = ["oneway?degree=50"]


def side_file(graph: Path, name: str, **columns: object) -> Path:
    path = graph.with_suffix(f".{name}.arrow")
    pa.feather.write_feather(pa.table(columns), path)
    return path


def commands(b: Bench, graph: Path, n: int, directed: bool) -> dict[str, list[object]]:
    chosen = np.random.default_rng(1).choice(n, 100, replace=False)
    sources = side_file(graph, "sources", vertex=chosen)
    pairs = side_file(graph, "pairs", src=chosen[:8], dst=chosen[8:16], demand=np.ones(8))
    either_way: dict[str, list[object]] = {
        "sssp": ["sssp", "--source=0"],
        "distance": ["distance", "--pairs", pairs],
        "route": ["route", "--pairs", pairs],
        "nearest": ["nearest", "--k=3", "--sources", sources],
        "widest": ["widest", "--source=0"],
        "kpaths": ["kpaths", "--source=0"],
        "kpaths, 10 distinct": ["kpaths", "--source=0", "--k=10", "--distinct"],
        "components": ["components"],
    }
    if directed:
        return {name: [*words, "--directed"] for name, words in either_way.items()}
    one_pair = side_file(graph, "one", vertex=chosen[:2], demand=[-1.0, 1.0])
    cables = side_file(graph, "cables", capacity=[1.0, 10.0], cost=[1.0, 3.0])
    return either_way | {
        "transship, one pair": ["transship", "--demands", one_pair],
        "transship, one pair, near the least": ["transship", "--epsilon=0.1", "--demands", one_pair],
        "transship, all vertices": ["transship", "--demands", demands(b, graph)],
        "transship, all vertices, near the least": ["transship", "--epsilon=0.1", "--demands", demands(b, graph)],
        "metric": ["metric", "--source=0", "--source=1", "--source=2"],
        "diameter": ["diameter"],
        "tree": ["tree"],
        "labels": ["labels"],
        "spanner": ["spanner"],
        "lelists": ["lelists"],
        "decompose": ["decompose", "--diameter=50"],
        "hierarchy": ["hierarchy"],
        "blur": ["blur", "--radius=50"],
        "kmedian": ["kmedian", "--k=10"],
        "buyatbulk": ["buyatbulk", "--demands", pairs, "--cables", cables],
    }


def thin(b: Bench, n: int = 32_000) -> None:
    for family in UNDIRECTED + DIRECTED:
        print(f" {family}", flush=True)
        graphs = {size: b.graph(f"{family}&n={size}") for size in (n, 10 * n)}
        runs = {size: commands(b, graph, size, family in DIRECTED) for size, graph in graphs.items()}
        for name in runs[n]:
            both = {f"thin-{size}": b.streamrun(f"thin-{size}", *runs[size][name], graphs[size]) for size in graphs}
            try:
                small, large = map(median, in_turn(b, both, list(graphs.values())).values())
            except RuntimeError as error:
                print(f"  {name}: {error}", flush=True)
                continue
            passes = " and ".join(str(b.report(run)["passes"]) for run in both)
            what = f"{name} at ten times the vertices ({passes} passes; {small}; {large})"
            ratio(what, large.seconds / small.seconds)
