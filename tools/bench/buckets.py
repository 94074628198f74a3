"""Times a pass over a gigabyte in a bucket, with and without a delay on every request."""

import contextlib
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
from measure import Bench, ratio


@contextlib.contextmanager
def served(folder: Path, delay: str) -> Iterator[list[str]]:
    """Yield the start of a command line that finds the folder at s3://graphs."""
    with subprocess.Popen(["bucket", "-delay", delay, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdout
        endpoint = server.stdout.readline().decode().strip()
        names = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "bench", "SECRET_ACCESS_KEY": "bench"}
        yield ["env", "AWS_EC2_METADATA_DISABLED=true", *(f"AWS_{name}={value}" for name, value in names.items())]


def buckets(b: Bench) -> None:
    source, folder = b.graph("kron?scale=19&degree=80"), b.folder / "bucket"
    edges = pa.feather.read_table(source, memory_map=True)
    for name in ("arrow", "parquet", "parts", "csv"):
        folder.mkdir()
        if name == "arrow":
            os.link(source, folder / name)
        elif name == "parquet":
            pa.parquet.write_table(edges, folder / name, compression="none", use_dictionary=False)
        elif name == "parts":
            (folder / name).mkdir()
            for i in range(0, len(edges), 420_000):
                part = edges[i : i + 420_000]
                pa.parquet.write_table(part, folder / name / f"{i}.parquet", compression="none", use_dictionary=False)
        else:
            pa.csv.write_csv(edges, folder / name)
        with served(folder, "0") as near, served(folder, "50ms") as far:
            run = b.streamrun("bucket", "stats", f"s3://graphs/{name}")
            costs = b.race({f"{name}, no delay": [*near, *run], f"{name}, 50 ms": [*far, *run]}).values()
        shutil.rmtree(folder)
        prompt, delayed = (cost.seconds for cost in costs)
        ratio(f"time with the delay over time without, for {b.report('bucket')['remote']}", delayed / prompt)
