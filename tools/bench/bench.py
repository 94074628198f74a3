"""Compares streamrun with in-memory libraries, and with itself, from file to finished result."""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.feather
from buckets import buckets
from changes import changes
from cluster import large_spark, spark
from families import families, pipeline, pipeline_on_kafka
from gap import PROGRAMS, against_gap
from measure import Bench, Command, Cost, ratio
from questions import dense_labels, kinds, labels, one_source, pairs
from thin import thin
from trees import flow_growth, growth, trees

KRON = "kron?scale=20&degree=64"
FAMILIES = [
    "kron?scale=18&degree=64",
    "geometric?n=100000",
    "chain?n=100000",
    "band?n=100000",
    "grid?side=500&max=1000",
]
PEERS = ["scipy", "networkit", "igraph", "gonum"]


def distances(b: Bench, name: str) -> np.ndarray:
    if name == "gonum":
        return np.fromfile(b.result(name), dtype="<f8")
    return np.asarray(pa.feather.read_table(b.result(name))["distance"])


def against_peers(b: Bench, generator: str, with_tree: bool = False) -> None:
    path = b.graph(generator)
    source = pa.ipc.open_file(path).get_batch(0)["src"][0].as_py()
    commands: dict[str, Command] = {"sssp": b.streamrun("sssp", "sssp", path)}
    if with_tree:
        commands["tree"] = b.streamrun("tree", "tree", path)
    for peer in b.peers:
        program: Command = ["gonum"] if peer == "gonum" else ["python", Path(__file__).with_name("peer.py"), peer]
        commands[peer] = [*program, path, source, b.result(peer)]
    costs = b.race(commands, [path])

    peers = {name: cost for name, cost in costs.items() if name in PEERS}
    vertices = np.asarray(pa.feather.read_table(b.result("sssp"))["vertex"])
    for peer in peers:
        np.testing.assert_allclose(distances(b, "sssp"), distances(b, peer)[vertices], rtol=1e-12, err_msg=peer)
    best = Cost(min(c.seconds for c in peers.values()), min(c.mib for c in peers.values()))
    ratio("speed over the fastest peer's", best.seconds / costs["sssp"].seconds)
    ratio("the leanest peer's memory over ours", best.mib / costs["sssp"].mib)
    if with_tree:
        ratio("a tree's speed over the fastest peer's sssp", best.seconds / costs["tree"].seconds)


def steady_pass(b: Bench) -> None:
    path, passes, cats = b.graph(KRON), [], []
    for _ in range(b.runs):
        costs = Bench(b.folder, 1, b.limit).race(
            {"cat": ["cat", path], "sssp": b.streamrun("sssp", "sssp", path, "--method", "relax")}, [path]
        )
        passes.append(b.report("sssp")["pass_log"][-1]["seconds"])
        cats.append(costs["cat"].seconds)
    ratio("the last pass's time over cat's", min(passes) / min(cats))


def with_ids(change: Callable[[pa.ChunkedArray], pa.Array]) -> Callable[[pa.Table], pa.Table]:
    return lambda table: pa.table({"src": change(table["src"]), "dst": change(table["dst"]), "weight": table["weight"]})


def encodings(b: Bench) -> None:
    hashed = with_ids(lambda ids: pa.array((np.asarray(ids).view(np.uint64) * 0x9E3779B97F4A7C15).view(np.int64)))
    named = with_ids(lambda ids: pa.compute.binary_join_element_wise("vertex-", ids.cast(pa.string()), ""))
    paths = {
        "plain": b.graph(KRON),
        "hashed": b.graph(KRON, "hashed", hashed),
        "strings": b.graph(KRON, "strings", named),
        "lz4": b.graph(KRON, "lz4"),
    }
    costs = b.race({name: b.streamrun(name, "sssp", path) for name, path in paths.items()}, list(paths.values()))
    for name in list(paths)[1:]:
        np.testing.assert_array_equal(np.sort(distances(b, name)), np.sort(distances(b, "plain")))
        ratio(f"{name} time over plain", costs[name].seconds / costs["plain"].seconds)


def workers(b: Bench) -> None:
    path = b.graph(KRON)
    costs = b.race({f"workers-{n}": b.streamrun("sssp", "sssp", path, "--workers", n) for n in (1, 2)}, [path])
    ratio("two workers' speed over one's", costs["workers-1"].seconds / costs["workers-2"].seconds)


def checkpoints(b: Bench) -> None:
    path, folder = b.graph(KRON), b.folder / "checkpoint"
    for run in (["sssp"], ["sssp", "--memory", "128MiB"], ["tree"]):
        print(" ", *run)
        plain, saving = [], []
        for _ in range(b.runs):
            shutil.rmtree(folder, ignore_errors=True)
            race = {
                "plain": b.streamrun("plain", *run, path),
                "saving": b.streamrun("saving", *run, path, "--checkpoint", folder),
            }
            costs = Bench(b.folder, 1, b.limit).race(race, [path])
            plain.append(costs["plain"].seconds)
            saving.append(costs["saving"].seconds)
        ratio("time with checkpoints over time without", min(saving) / min(plain))


def more_edges(b: Bench) -> None:
    paths = {f"degree-{degree}": b.graph(f"kron?scale=17&degree={degree}") for degree in (64, 640)}
    for command in ("sssp", "tree"):
        race = {name: b.streamrun(name, command, path) for name, path in paths.items()}
        few, many = b.race(race, list(paths.values())).values()
        ratio(f"{command}'s time at ten times the edges", many.seconds / few.seconds)
        ratio(f"{command}'s memory at ten times the edges", many.mib / few.mib)


def methods(b: Bench, broker: str = "") -> None:
    for generator in FAMILIES:
        print(f" {generator}", flush=True)
        path = b.graph(generator)
        source = f"kafka://{broker}/bench-{time.time_ns()}" if broker else str(path)
        if broker:
            subprocess.run(
                ["streamrun", "convert", path, "-q", "--out", source, "--kafka-out-format", "arrow"], check=True
            )
        race = {m: b.streamrun(m, "sssp", source, "--method", m) for m in ("auto", "sketch", "relax")}
        costs = Bench(b.folder, b.runs, min(b.limit, 10)).race(race, [path])
        ratio(
            "auto's time over the best fixed method's",
            costs.pop("auto").seconds / min(c.seconds for c in costs.values()),
        )


def text(b: Bench) -> None:
    path, edges = b.folder / "edges.csv", pa.feather.read_table(b.graph(FAMILIES[0]))
    pa.csv.write_csv(edges, path)
    ours, theirs = [], []
    for _ in range(b.runs):
        command = b.streamrun("text", "components", path, "--workers", 1)
        subprocess.run(list(map(str, command)), check=True)
        ours.append(b.report("text")["pass_log"][0]["seconds"])
        start = time.perf_counter()
        pa.csv.read_csv(path, pa.csv.ReadOptions(use_threads=False))
        theirs.append(time.perf_counter() - start)
    ratio("million edges/s on one core, with IDs numbered and joined", len(edges) / min(ours) / 1e6)
    ratio("that speed over pyarrow's CSV reader's on one core", min(theirs) / min(ours))


def billion(b: Bench) -> None:
    path = b.graph("kron?scale=22&degree=256")
    try:
        for command, cap in (("sssp", "1GiB"), ("tree", "4GiB")):
            Bench(b.folder, 1, 3600).race({command: b.streamrun(command, command, path, "--memory", cap)})
            ratio(f"passes under --memory {cap}", b.report(command)["passes"])
    finally:
        path.unlink()


CASES: dict[str, Callable[[Bench], None]] = {
    "kron": lambda b: against_peers(b, KRON, with_tree=True),
    "geometric": lambda b: against_peers(b, "geometric?n=500000&degree=100"),
    "grid": lambda b: against_peers(b, "grid?side=2000&max=1000"),
    "pass": steady_pass,
    "encodings": encodings,
    "workers": workers,
    "checkpoints": checkpoints,
    "edges": more_edges,
    "methods": methods,
    "text": text,
    "changes": changes,
    "buckets": buckets,
    "one-source": one_source,
    "pairs": pairs,
    "labels": labels,
    "dense-labels": dense_labels,
    "kinds": kinds,
    "families": families,
    "pipeline": pipeline,
    "trees": trees,
    "growth": growth,
    "flows": flow_growth,
    "thin": thin,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    further = "billion, gap, large-families, kafka, pipeline-kafka, spark and large-spark"
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)} (the default), {further}")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--limit", type=float, default=300, help="seconds after which a process is given up")
    parser.add_argument("--dir", type=Path, help="keep the inputs here, instead of in a temporary folder")
    parser.add_argument("--broker", default="127.0.0.1:9092", help="for Kafka, from tools/kafka/start")
    parser.add_argument("--master", default="spark://127.0.0.1:7077", help="for the case spark, from tools/spark/start")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--released", type=Path, metavar="PROGRAM", help="an earlier build, for the case pipeline")
    parser.add_argument("--gap", type=Path, metavar="DIR", help="a build of sbeamer/gapbs, which adds the case gap")
    args = parser.parse_args()
    cases, chosen = dict(CASES), list(args.cases or CASES)
    if args.gap:
        if missing := [name for name in PROGRAMS if not (args.gap / name).is_file()]:
            parser.error(f"{args.gap} has no {' or '.join(missing)}; run make there")
        cases["gap"] = lambda b: against_gap(b, args.gap.resolve(), KRON)
        if "gap" not in chosen:
            chosen.append("gap")
    elif "gap" in chosen:
        parser.error("the case gap needs --gap")
    cases |= {"billion": billion, "kafka": lambda b: methods(b, args.broker), "spark": lambda b: spark(b, args.master)}
    cases["pipeline"] = lambda b: pipeline(b, args.released)
    cases |= {
        "pipeline-kafka": lambda b: pipeline_on_kafka(b, args.broker),
        "large-families": lambda b: families(b, 500_000),
    }
    cases["large-spark"] = lambda b: large_spark(b, args.master)
    if unknown := set(args.cases) - set(cases):
        parser.error(f"no such case: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.dir or Path(scratch), args.runs, args.limit, args.peers)
        bench.folder.mkdir(parents=True, exist_ok=True)
        for name in chosen:
            print(name, flush=True)
            cases[name](bench)


if __name__ == "__main__":
    main()
