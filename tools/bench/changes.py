"""Times the settling of a long log of changes against a plain first pass over the same records."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from measure import Bench, ratio

VERTICES = 1_000_000
BATCH = 65_536


def log(b: Bench, records: int) -> Path:
    """Return an Arrow file in which a key comes twice on average, and one record in five is a deletion."""
    path = b.folder / f"changes-{records}.arrow"
    if path.exists():
        return path
    rng, words = np.random.default_rng(1), pa.array(["u", "d"])
    schema = pa.schema({"op": pa.string(), "src": pa.int64(), "dst": pa.int64(), "weight": pa.float64()})
    with pa.ipc.new_file(path, schema) as writer:
        for first in range(0, records, BATCH):
            size = min(BATCH, records - first)
            keys = rng.integers(0, records // 2, size)
            ends = [keys % VERTICES, keys * 2_654_435_761 % 4_294_967_291 % VERTICES]
            ops = words.take((rng.random(size) < 0.2).astype(np.int8))
            writer.write(pa.record_batch([ops, *ends, rng.uniform(1, 100, size)], schema=schema))
    return path


def as_csv(arrow: Path) -> Path:
    path, reader = arrow.with_suffix(".csv"), pa.ipc.open_file(arrow)
    with pa.csv.CSVWriter(path, reader.schema, write_options=pa.csv.WriteOptions(quoting_style="none")) as writer:
        for i in range(reader.num_record_batches):
            writer.write(reader.get_batch(i))
    return path


def changes(b: Bench, records: int = 100_000_000) -> None:
    arrow = log(b, records)
    for path in (arrow, as_csv(arrow)):
        print(f" {path.name}", flush=True)
        compare(b, path)


def compare(b: Bench, path: Path) -> None:
    plain = ("stats", "sssp", "components")
    runs = {name: [name] for name in plain} | {"settled": ["stats", "--op=op"], "changed": ["sssp", "--op=op"]}
    commands = {name: b.streamrun(name, *words, path, "--memory=512MiB") for name, words in runs.items()}
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(b.runs):
        Bench(b.folder, 1, b.limit).race(commands, [path])
        for name in runs:
            seconds[name].append(b.report(name)["pass_log"][0]["seconds"])
    settled = min(seconds["settled"])
    for name in plain:
        first = min(seconds[name])
        ratio(f"settling ({settled:.1f} s) over the first pass of a plain {name} ({first:.1f} s)", settled / first)
    print(f"  {b.report('changed')['changes']}; sssp takes {b.report('changed')['passes']} passes")
