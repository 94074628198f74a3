"""The promised passes and memory, at full size. Nothing here is timed."""

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest
import scipy.sparse

MIB = 1 << 20
BYTES_PER_VERTEX = {"sssp": 600, "tree": 1024}


def assert_within_memory(report):
    assert report["peak_rss_bytes"] <= 64 * MIB + BYTES_PER_VERTEX[report["command"]] * report["vertices"]
    assert report["peak_edges_held"] <= max(16 * report["vertices"], 1_000_000)


def assert_certified(table, report, truth):
    got, want = table["distance"].to_numpy(), truth[table["vertex"].to_numpy()]
    assert report["certified_ratio"] <= 1 + report["result"]["epsilon"]
    assert np.all(want <= got)
    assert np.all(got <= want * report["certified_ratio"])


@pytest.mark.parametrize(
    ("graph", "runs"),
    [
        ("grid?side=700&max=1000", {"sssp": 1, "tree": 1}),
        ("kron?scale=18&degree=64", {"sssp": 7, "sssp --method sketch": 5, "tree": 5}),
        ("geometric?n=100000&degree=100", {"sssp --epsilon 0.1": 4, "sssp": 14}),
        ("chain?n=100000&block=100", {"sssp": 8}),
        ("band?n=100000&degree=100", {"sssp --epsilon 0.1": 25}),
        ("geometric?n=10000&degree=100", {"tree": 1, "tree --edges-per-vertex 16": 9}),
    ],
)
def test_passes_and_memory(streamrun, tmp_path, dijkstra, graph, runs):
    edges = pa.feather.read_table(tmp_path / streamrun.convert(f"gen://{graph}", "g.arrow"))
    truth = dijkstra(edges, edges["src"][0].as_py())
    for run, most in runs.items():
        table, report = streamrun(*run.split(), "g.arrow")
        assert report["passes"] <= most, run
        assert_within_memory(report)
        if report["command"] == "sssp":
            assert_certified(table, report, truth)


# The denser graph also has 15% more vertices, which a tree's lists follow.
@pytest.mark.parametrize(("command", "growth"), [("sssp", 1.2), ("tree", 1.3)])
def test_memory_is_flat_in_the_edges(streamrun, command, growth):
    peaks = [streamrun(command, f"gen://kron?scale=17&degree={degree}")[1]["peak_rss_bytes"] for degree in (64, 640)]
    assert peaks[1] < growth * peaks[0]


def test_memory_cap_holds(streamrun):
    streamrun.convert("gen://kron?scale=20&degree=24", "g.arrow")
    want, _ = streamrun("sssp", "g.arrow")
    for method in ("auto", "sketch"):
        table, report = streamrun("sssp", "g.arrow", "--memory", "128MiB", "--method", method, "--workers", 2)
        assert report["peak_rss_bytes"] <= 128 * MIB
        assert table["distance"].equals(want["distance"])


def test_road_network(streamrun, tmp_path, datasets, dijkstra):
    edges = pa.feather.read_table(tmp_path / streamrun.convert(datasets / "roads/bremen_dist.gr", "g.arrow"))
    assert_certified(*streamrun("sssp", "g.arrow", "--source", 0), dijkstra(edges, 0))
    tree, report = streamrun("tree", "g.arrow")
    assert (report["passes"], sum(tree["image"].to_pylist())) == (1, 40461)


def test_hierarchy_methods(streamrun):
    streamrun.convert("gen://geometric?n=10000&degree=100", "g.arrow")
    stretch = {}
    for method, most in {"passes": 300, "spanner": 2, "auto": 12}.items():
        run = ("tree", "g.arrow", "--kind=hst", "--edges-per-vertex=16", "--method", method)
        reports = [streamrun(*run, "--seed", seed)[1] for seed in (1, 2)]
        assert max(report["passes"] for report in reports) <= most
        assert max(report["peak_rss_bytes"] for report in reports) <= 64 * MIB + 2048 * 10000
        stretch[method] = sum(report["result"]["stretch"]["mean"] for report in reports)
    assert stretch["auto"] <= 1.25 * stretch["passes"]


def test_one_way_chain(streamrun, tmp_path):
    edges = pa.feather.read_table(tmp_path / streamrun.convert("gen://oneway?n=50000", "g.arrow"))
    src, dst, weight = (edges[name].to_numpy() for name in ("src", "dst", "weight"))
    order = np.argsort(src, kind="stable")
    matrix = scipy.sparse.csr_matrix((weight[order], dst[order], np.searchsorted(src[order], np.arange(50001))))
    table, report = streamrun("sssp", "g.arrow", "--directed", "--source", 0)
    assert_certified(table, report, scipy.sparse.csgraph.dijkstra(matrix, indices=0))
    assert_within_memory(report)
    assert report["passes"] <= 15
    report = streamrun("components", "g.arrow", "--directed")[1]
    assert (report["result"]["components"], report["passes"] <= 5) == (1, True)


def test_commands_on_the_loop(streamrun):
    streamrun.convert("gen://fares?n=5000", "g.arrow")
    sources = " ".join(f"--source {v}" for v in range(32))
    for run, most in {
        "tree --method oracle": 15,
        "tree --method skeleton": 14,
        "tree --method skeleton-spanner": 14,
        "tree --kind low-stretch --count 16": 25,
        "kmedian --k 10": 16,
        "labels": 22,
        "labels --method forests": 32,
        f"metric {sources}": 8,
        f"nearest {sources}": 8,
        "widest --source 0": 10,
        "kpaths --source 0": 9,
    }.items():
        assert streamrun(*run.split(), "g.arrow", "--edges-per-vertex", 16)[1]["passes"] <= most, run
