"""Compares `sssp` with the GAP Benchmark Suite, which starts from a prebuilt file in its own format."""

import re
import subprocess
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
from measure import Bench, Command, ratio

PROGRAMS = ("converter", "sssp")
# The widths of delta-stepping's buckets to try, for lengths from 1 to 255.
DELTAS = (1, 2, 4, 8, 32)


def prebuilt(build: Path, edges: Path) -> Path:
    """Return GAP's file of an undirected graph with whole lengths. Making it is not timed."""
    path = edges.with_suffix(".wsg")
    if path.exists():
        return path
    listed, partial = edges.with_suffix(".wel"), edges.with_suffix(".partial")
    reader = pa.ipc.open_file(edges)
    whole = pa.schema([(name, pa.int64()) for name in reader.schema.names])
    try:
        options = pa.csv.WriteOptions(include_header=False, delimiter=" ")
        with pa.csv.CSVWriter(listed, whole, write_options=options) as writer:
            for i in range(reader.num_record_batches):
                writer.write(reader.get_batch(i).cast(whole))
        subprocess.run([build / "converter", "-f", listed, "-s", "-w", "-b", partial], check=True, capture_output=True)
    finally:
        listed.unlink(missing_ok=True)
    return partial.rename(path)


def reached(search: Command) -> int:
    """GAP writes no distances, but can say how many vertices it has reached."""
    analysis = subprocess.run([*map(str, search), "-a"], check=True, capture_output=True, text=True).stdout
    return int(re.findall(r"reaches (\d+) nodes", analysis)[0])


def against_gap(b: Bench, build: Path, generator: str) -> None:
    path = b.graph(generator)
    own_file = prebuilt(build, path)
    source = pa.ipc.open_file(path).get_batch(0)["src"][0].as_py()
    search = [build / "sssp", "-f", own_file, "-n", 1, "-r", source]
    commands: dict[str, Command] = {"sssp": b.streamrun("sssp", "sssp", path, "--source", source)}
    commands |= {f"gap-delta-{delta}": [*search, "-d", delta] for delta in DELTAS}
    costs = b.race(commands, [path, own_file])

    assert reached(search) == b.report("sssp")["result"]["reached"]
    ours = costs.pop("sssp")
    ratio("speed over GAP's with its best delta", min(c.seconds for c in costs.values()) / ours.seconds)
    ratio("GAP's memory over ours", min(c.mib for c in costs.values()) / ours.mib)
