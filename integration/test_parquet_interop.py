"""Parquet from three writers reads as the CSV does, and they read ours."""

import resource

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

ROWS = 150_000


@pytest.fixture(scope="module", params=["integers", "strings"])
def edges(request):
    rng = np.random.default_rng(2)
    ends = [pa.array(ids) for ids in rng.integers(0, 3000, (2, ROWS))]
    if request.param == "strings":
        ends = [pa.array([f"v{i}" for i in ids.to_pylist()]) for ids in ends]
    return pa.table({"src": ends[0], "dst": ends[1], "weight": rng.integers(0, 100_000, ROWS) / 4})


def with_duckdb(table, path, columns="*", options=""):
    query = f"COPY (SELECT {columns} FROM edges) TO '{path}' (FORMAT parquet {options})"
    duckdb.connect().register("edges", table).execute(query)


WRITERS = {
    "pyarrow": lambda table, path: pq.write_table(table.append_column("tags", pa.array([[1]] * ROWS)), path),
    "pyarrow-v2": lambda table, path: pq.write_table(
        table, path, data_page_version="2.0", compression="gzip", use_dictionary=False, row_group_size=20_000
    ),
    "pyarrow-lz4": lambda table, path: pq.write_table(table, path, compression="lz4"),
    "polars": lambda table, path: pl.from_arrow(table).write_parquet(path),
    "duckdb": with_duckdb,
    "duckdb-v2": lambda table, path: with_duckdb(table, path, options=", PARQUET_VERSION V2, DICTIONARY_SIZE_LIMIT 0"),
    "duckdb-decimal": lambda table, path: with_duckdb(table, path, "src, dst, weight::DECIMAL(30, 2) AS weight"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_same_as_csv(streamrun, tmp_path, edges, writer):
    WRITERS[writer](edges, tmp_path / "g.parquet")
    pa.csv.write_csv(edges, tmp_path / "g.csv")
    assert streamrun("convert", "g.parquet")[0].equals(edges)
    assert streamrun("sssp", "g.parquet")[0]["distance"].equals(streamrun("sssp", "g.csv")[0]["distance"])


def test_ids_survive_both_ways(streamrun, tmp_path):
    for src in (pa.array([0, 2**64 - 1], pa.uint64()), pa.array([-(2**63), 7]), pa.array(["007", "=1+1"])):
        pq.write_table(pa.table({"src": src, "dst": src.take([1, 0]), "weight": [0.1, 2]}), tmp_path / "g.parquet")
        assert pq.read_table(tmp_path / streamrun.convert("g.parquet", "out.parquet"))["src"].chunk(0).equals(src)


def test_others_read_our_results(streamrun, tmp_path):
    want = streamrun("tree", "gen://grid?side=300", "--seed", 2)[0]
    assert streamrun.process("tree", "gen://grid?side=300", "--seed", 2, "--out", "t.parquet").returncode == 0
    path = tmp_path / "t.parquet"
    for got in (pq.read_table(path), pl.read_parquet(path).to_arrow(), pa.table(duckdb.read_parquet(str(path)))):
        assert got.equals(want)


def test_partitioned_folders(streamrun, tmp_path, edges):
    table = edges.append_column("day", pa.array(np.arange(ROWS) % 3))
    pq.write_to_dataset(table, tmp_path / "by-day", partition_cols=["day"])
    (tmp_path / "by-day/_SUCCESS").touch()
    (tmp_path / "by-day/day=0/.part-0.parquet.crc").write_bytes(b"crc\0")
    assert streamrun("stats", "by-day")[1]["edges"] == ROWS


@pytest.mark.parametrize("partitions", [["src"], ["weight", "dst"], ["src", "dst", "weight"]])
@pytest.mark.parametrize("writer", ["parquet", "arrow", "csv", "duckdb", "polars"])
def test_partition_values_are_columns(streamrun, tmp_path, writer, partitions):
    table = pa.table({"src": ["a b", "50%", "x/y=z", "é"], "dst": [1, -2, 2**60 + 1, 1], "weight": [0.1, 2, 1e-7, 2]})
    stored, folder = table.append_column("year", pa.array([1999] * 4)), tmp_path / "parts"
    if writer == "duckdb":
        with_duckdb(stored, folder, options=f", PARTITION_BY ({', '.join(partitions)})")
    elif writer == "polars":
        pl.from_arrow(stored).write_parquet(folder, partition_by=partitions)
    else:
        pa.dataset.write_dataset(stored, folder, format=writer, partitioning=partitions, partitioning_flavor="hive")
    got = streamrun("convert", "parts", "--header", "yes")[0]
    assert got.cast(table.schema).sort_by("src").equals(table.sort_by("src"))


@pytest.mark.parametrize("checksums", [False, True])
def test_damaged_pages_are_errors(streamrun, tmp_path, edges, checksums):
    pq.write_table(edges, tmp_path / "g.parquet", write_page_checksum=checksums, use_dictionary=False)
    content = (tmp_path / "g.parquet").read_bytes()
    for at in range(4, len(content) - 5000, len(content) // 12):
        (tmp_path / "bad.parquet").write_bytes(content[:at] + b"\xa5" * 64 + content[at + 64 :])
        assert "bad.parquet: " in streamrun.error("stats", "bad.parquet")
    (tmp_path / "bad.parquet").write_bytes(content[:-100])
    assert "truncated" in streamrun.error("stats", "bad.parquet")


def test_ten_thousand_files_with_few_descriptors(streamrun, tmp_path):
    (tmp_path / "parts").mkdir()
    for i in range(10_000):
        table = pa.table({"src": [i], "dst": [i + 1]})
        (pq.write_table, pa.csv.write_csv, pa.feather.write_feather)[i % 3](table, tmp_path / f"parts/{i:05}")
    _, report = streamrun("sssp", "parts", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)))
    assert report["result"]["max_distance"] == 10_000
