"""Files from other Arrow implementations read correctly, and they read ours."""

import arro3.io
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pytest

ROWS = 300_000  # more than one split


@pytest.fixture(scope="module")
def edges():
    rng = np.random.default_rng(1)
    src, dst = rng.integers(0, 2000, (2, ROWS))
    return pa.table({"src": src, "dst": dst, "weight": rng.integers(0, 200, ROWS) / 4})


@pytest.fixture(scope="module")
def named(edges):
    def spell(column):
        return [f"v{v}" if v % 2 else f"a rather long name, number {v}" for v in column.to_pylist()]

    return pa.table({"src": spell(edges["src"]), "dst": spell(edges["dst"]), "weight": edges["weight"]})


def with_extras(table):
    nested = pa.array([[{"x": 1}], None, []]).take(np.arange(ROWS) % 3)
    return table.add_column(0, "nested", nested).add_column(0, "nothing", pa.nulls(ROWS))


def assert_reads(streamrun, path, expected, piped=True):
    assert streamrun("convert", path)[0].equals(expected)
    if piped:
        assert streamrun("convert", "-", input=path.read_bytes())[0].equals(expected)
    else:
        assert "by path" in streamrun.error("stats", "-", input=path.read_bytes())


@pytest.mark.parametrize("compression", ["uncompressed", "lz4", "zstd"])
@pytest.mark.parametrize("chunk", [30_000, ROWS])
@pytest.mark.parametrize("kind", ["int16", "uint64", "string", "large_string", "string_view", "dictionary"])
def test_pyarrow_files(streamrun, tmp_path, edges, named, compression, chunk, kind):
    expected = edges if "int" in kind else named
    ends = {
        name: expected[name].dictionary_encode() if kind == "dictionary" else expected[name].cast(getattr(pa, kind)())
        for name in ("src", "dst")
    }
    table = with_extras(pa.table({**ends, "weight": edges["weight"].cast(pa.float32())}))
    pa.feather.write_feather(table, tmp_path / "in.arrow", compression=compression, chunksize=chunk)
    assert_reads(streamrun, tmp_path / "in.arrow", expected)


@pytest.mark.parametrize("compression", ["uncompressed", "lz4", "zstd"])
@pytest.mark.parametrize("kind", [pl.Int32, pl.String, pl.Categorical])
@pytest.mark.parametrize("writer", ["write_ipc", "write_ipc_stream"])
def test_polars_files(streamrun, tmp_path, edges, named, compression, kind, writer):
    frame = pl.from_arrow(edges if kind == pl.Int32 else named).sort("weight", maintain_order=True)
    expected = frame.to_arrow().cast((edges if kind == pl.Int32 else named).schema)
    getattr(frame.cast({"src": kind, "dst": kind}), writer)(tmp_path / "in.arrow", compression=compression)
    dictionary_last = kind == pl.Categorical and writer == "write_ipc"
    assert_reads(streamrun, tmp_path / "in.arrow", expected, piped=not dictionary_last)


@pytest.mark.parametrize("writer", [arro3.io.write_ipc, arro3.io.write_ipc_stream])
def test_arrow_rs_files(streamrun, tmp_path, named, writer):
    writer(named, tmp_path / "in.arrow")
    assert_reads(streamrun, tmp_path / "in.arrow", named)


@pytest.mark.filterwarnings("ignore:Feather V1")
def test_half_floats_and_feather_v1(streamrun, tmp_path):
    weight = np.array([0, 6e-8, 0.1, 65504], dtype=np.float16)
    table = pa.table({"src": [1] * 4, "dst": [2] * 4, "weight": weight})
    pa.feather.write_feather(table, tmp_path / "half.arrow")
    assert streamrun("convert", "half.arrow")[0]["weight"].to_pylist() == weight.tolist()
    pa.feather.write_feather(table.drop_columns("weight"), tmp_path / "old.feather", version=1)
    assert "Feather v1" in streamrun.error("stats", "old.feather")


def test_polars_reads_our_results(streamrun, tmp_path, named):
    pa.feather.write_feather(named, tmp_path / "in.arrow")
    for command in ("sssp", "tree"):
        table, _ = streamrun(command, "in.arrow")
        assert pl.read_ipc(tmp_path / "result.arrow").to_dicts() == table.to_pylist()
        assert table["parent"].null_count == 1
