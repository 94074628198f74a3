"""Tables from delta-rs read as it reads them. Those from Spark are in testdata/delta."""

import random

import pyarrow as pa
import pytest
from deltalake import DeltaTable, QueryBuilder, write_deltalake


def rows_of(table):
    return sorted((row["src"], int(row["dst"]), row["weight"]) for row in table.to_pylist())


def test_deleted_edge_is_gone(streamrun, tmp_path):
    write_deltalake(tmp_path / "t", pa.table({"src": [1, 2, 1], "dst": [2, 3, 3], "weight": [5, 5, 1]}))
    DeltaTable(tmp_path / "t").delete("weight = 1")
    distances, report = streamrun("sssp", "t", "--source", 1)
    assert distances["distance"].to_pylist() == [0, 5, 10]
    assert report["delta"] == [{"table": "t", "version": 1}]


@pytest.mark.parametrize("partitions", [None, ["src"], ["weight", "dst"]])
def test_random_histories(streamrun, tmp_path, partitions):
    rng, path = random.Random(len(partitions or [])), tmp_path / "t"

    def write(mode):
        columns = {"src": ["a b", "50%", "x/y=z", "007"], "dst": range(-2, 3), "weight": [0.1, 2.0, 1e-7]}
        rows = pa.table({name: rng.choices(values, k=12) for name, values in columns.items()})
        write_deltalake(path, rows, mode=mode, partition_by=partitions)

    def checkpoint():
        (table := DeltaTable(path)).create_checkpoint()
        for version in range(table.version()):
            (path / f"_delta_log/{version:020}.json").unlink(missing_ok=True)

    steps = [
        lambda: write("append"),
        lambda: write("append"),
        lambda: write("overwrite"),
        lambda: DeltaTable(path).delete(f"dst = {rng.randrange(-2, 3)}"),
        lambda: DeltaTable(path).update({"weight": "weight + 1"}, predicate="dst > 0"),
        lambda: DeltaTable(path).optimize.compact(),
        checkpoint,
    ]
    write("append")
    for step in rng.sample(steps * 2, 2 * len(steps)):
        step()
        want = QueryBuilder().register("t", DeltaTable(path)).execute("SELECT * FROM t").read_all()
        assert rows_of(streamrun("convert", "t")[0]) == rows_of(pa.table(want))


def test_resumed_run_keeps_its_version(streamrun, tmp_path):
    write_deltalake(tmp_path / "t", pa.table({"src": range(50, 0, -1), "dst": range(49, -1, -1)}))
    run = ("sssp", "t", "--source", 0, "--method", "relax", "--checkpoint", "saved")
    assert streamrun.process(*run, "--max-passes", 1).returncode == 3
    write_deltalake(tmp_path / "t", pa.table({"src": [0], "dst": [50]}), mode="append")
    report = streamrun(*run)[1]
    assert (report["delta"][0]["version"], report["result"]["max_distance"]) == (0, 50)
