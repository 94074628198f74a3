"""Random columns of every type read as their own writer reads them back.

Each type's values cover its whole range. It goes through each of a writer's encodings and page
versions, and the codecs take turns. STREAMRUN_SEED draws other values.
"""

import decimal
import itertools
import os
import random
import sys
import uuid

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from pyspark.sql import SparkSession

ROWS = 9000  # more than one window
SEED = int(os.environ.get("STREAMRUN_SEED", "1"))
EXACT = decimal.Context(prec=100)

INTEGERS = [getattr(pa, f"{sign}int{bits}")() for sign in ("", "u") for bits in (8, 16, 32, 64)]
FLOATS = [pa.float16(), pa.float32(), pa.float64()]
DECIMALS = [pa.decimal128(*size) for size in ((4, 1), (9, 2), (18, 0), (18, 3), (38, 0), (38, 2), (38, 18))]
TEXTS = [pa.string(), pa.binary(), pa.uuid()]
TYPES = [*INTEGERS, *FLOATS, *DECIMALS, pa.decimal256(76, 38), *TEXTS]


def integers(rng, low, high):
    """The extremes, then values from the whole range, from near 0, in a row, and repeated."""
    values = [low, high, low, 0]
    while len(values) < ROWS:
        start, count, size = rng.randint(low, high), rng.choice([1, 40, 300]), rng.randrange(high.bit_length())
        values += rng.choice(
            [
                [rng.randint(low, high) for _ in range(count)],
                [rng.randint(low, high) >> size for _ in range(count)],
                [min(start + i, high) for i in range(count)],
                [start] * count,
            ]
        )
    return values[:ROWS]


def ids(rng, kind):
    if kind in INTEGERS:
        limits = np.iinfo(kind.to_pandas_dtype())
        return pa.array(integers(rng, int(limits.min), int(limits.max)), kind)
    if kind in FLOATS:
        exact = 2 ** (np.finfo(kind.to_pandas_dtype()).nmant + 1)
        return pa.array(np.array(integers(rng, -exact, exact), kind.to_pandas_dtype()))
    if pa.types.is_decimal(kind):
        high = 10 ** (kind.precision - kind.scale) - 1
        return pa.array(map(decimal.Decimal, integers(rng, -high, high)), kind)
    numbers = integers(rng, 0, 2**128 - 1)
    if kind == pa.uuid():
        return pa.array([x.to_bytes(16) for x in numbers], kind)
    return pa.array([f"é{x:x}" * (1 + x % 3) for x in numbers]).cast(kind)


def lengths(rng, kind):
    if kind in INTEGERS:
        return pa.array(integers(rng, 0, int(np.iinfo(kind.to_pandas_dtype()).max)), kind)
    if pa.types.is_decimal(kind):
        digits = integers(rng, 0, 10**kind.precision - 1)
        return pa.array([EXACT.scaleb(decimal.Decimal(x), -kind.scale) for x in digits], kind)
    dtype = np.dtype(kind.to_pandas_dtype() if kind in FLOATS else np.float64)
    bits = np.dtype(f"u{dtype.itemsize}")
    longest = np.array(min(1e290, float(np.finfo(dtype).max)), dtype).view(bits)
    return pa.array(np.array(integers(rng, 0, int(longest)), bits).view(dtype))


@pytest.fixture(scope="module")
def tables():
    rng = random.Random(SEED)
    return {
        kind: pa.table({"src": ids(rng, kind), "dst": ids(rng, kind), "weight": lengths(rng, kind)}) for kind in TYPES
    }


def spell(value):
    if isinstance(value, bytes | bytearray):
        return value.decode()
    return str(value if isinstance(value, str | uuid.UUID) else int(value))


SPELLED = []  # pairs of tables, since spelling one takes longer than a run, and most come up again


def spelled(table):
    """What convert must make of a table."""
    for known, want in SPELLED:
        if known.equals(table):
            return want
    src, dst, weight = table.to_pydict().values()
    want = pa.table({"src": [*map(spell, src)], "dst": [*map(spell, dst)], "weight": [*map(float, weight)]})
    SPELLED.append((table, want))
    return want


def assert_converts(streamrun, path, read_back, *flags):
    got, want = streamrun("convert", path, "--workers", 1, *flags)[0], spelled(read_back)
    for end in ("src", "dst"):
        assert got[end].cast(pa.string()).equals(want[end]), path
    assert got["weight"].equals(want["weight"]), path


def pyarrow_encodings(kind):
    if kind in INTEGERS:
        return ["DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"]
    if kind in FLOATS:
        return ["BYTE_STREAM_SPLIT"]
    if kind in (pa.string(), pa.binary()):
        return ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"]
    return ["DELTA_BYTE_ARRAY", "BYTE_STREAM_SPLIT"]


def test_pyarrow(streamrun, tmp_path, tables):
    codecs = itertools.cycle(["none", "snappy", "gzip", "brotli", "zstd", "lz4", "snappy"])
    for (kind, table), version in itertools.product(tables.items(), ["1.0", "2.0"]):
        for encoding in [None, "PLAIN", *pyarrow_encodings(kind)]:
            columns = ["src", "dst"] if kind in TEXTS else table.column_names
            path = tmp_path / f"{kind}-{version}-{encoding}.parquet"
            pq.write_table(
                table,
                path,
                compression=next(codecs),
                data_page_version=version,
                data_page_size=5000,
                dictionary_pagesize_limit=20_000,  # beyond which it falls back to plain pages
                use_dictionary=encoding is None,
                column_encoding=encoding and dict.fromkeys(columns, encoding),
                store_decimal_as_integer=version == "2.0" and encoding != "DELTA_BYTE_ARRAY",
            )
            assert_converts(streamrun, path, pq.read_table(path))


def test_arrow_takes_the_same_types_and_nested_fields(streamrun, tmp_path, tables):
    for kind, table in tables.items():
        inner = pa.StructArray.from_arrays([table["weight"].chunk(0)], ["weight"])
        nested = table.drop_columns("weight").append_column("props", inner)
        for write, path in ((pa.feather.write_feather, f"{kind}.feather"), (pq.write_table, f"{kind}.parquet")):
            write(nested, tmp_path / path)
            assert_converts(streamrun, path, table)


def test_duckdb(streamrun, tmp_path, tables):
    codecs = itertools.cycle(["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4", "lz4_raw"])
    connection = duckdb.connect()
    for kind, version, dictionary in itertools.product(TYPES, ["V1", "V2"], [0, 100_000]):
        if kind not in (pa.float16(), pa.decimal256(76, 38)):
            path = tmp_path / f"{kind}-{version}-{dictionary}.parquet"
            options = f"PARQUET_VERSION {version}, DICTIONARY_SIZE_LIMIT {dictionary}, COMPRESSION {next(codecs)}"
            connection.register("edges", tables[kind]).execute(f"COPY edges TO '{path}' (FORMAT parquet, {options})")
            assert_converts(streamrun, path, pa.table(connection.read_parquet(str(path))))


def test_polars(streamrun, tmp_path, tables):
    codecs = itertools.cycle(["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4", "zstd"])
    for kind, page_size in itertools.product(TYPES, [None, 3000]):
        if kind not in (pa.uuid(), pa.decimal256(76, 38)):
            path = tmp_path / f"{kind}-{page_size}.parquet"
            pl.from_arrow(tables[kind]).write_parquet(path, compression=next(codecs), data_page_size=page_size)
            assert_converts(streamrun, path, pl.read_parquet(path).to_arrow())


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    # Spark's vectorised reader fails on wide decimals that Spark itself has written in version 2.
    settings = {"ui.enabled": "false", "sql.parquet.enableVectorizedReader": "false"}
    builder = SparkSession.Builder().master("local[1]").config("spark.sql.warehouse.dir", str(tmp_path))
    with builder.config(map={f"spark.{name}": value for name, value in settings.items()}).getOrCreate() as session:
        yield session


def test_spark(streamrun, tmp_path, tables, session):
    """Spark is slow to start a job, so one file has the columns of all its types."""
    kinds = [*INTEGERS[:4], *FLOATS[1:], *DECIMALS, pa.string(), pa.binary()]
    names = tables[kinds[0]].column_names
    wide = pa.table({f"{name}{i}": tables[kind][name] for i, kind in enumerate(kinds) for name in names})
    pq.write_table(wide, tmp_path / "wide.parquet")
    frame = session.read.parquet(str(tmp_path / "wide.parquet"))
    codecs = itertools.cycle(["lz4", "snappy", "gzip", "zstd", "lz4_raw", "uncompressed"])
    for number, (version, dictionary, legacy) in enumerate(itertools.product(["v1", "v2"], *[["false", "true"]] * 2)):
        path = tmp_path / f"written-{number}"
        session.conf.set("spark.sql.parquet.writeLegacyFormat", legacy)
        options = {"parquet.writer.version": version, "parquet.enable.dictionary": dictionary}
        frame.write.options(**options).parquet(str(path), compression=next(codecs))
        read_back = session.read.parquet(str(path)).toArrow()
        for i in range(len(kinds)):
            flags = [word for name in names for word in (f"--{name}", f"{name}{i}")]
            assert_converts(streamrun, path, read_back.select([f"{name}{i}" for name in names]), *flags)
