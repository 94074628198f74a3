"""Times whole processes, and makes their inputs."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

Command = Sequence[object]

# Run by a fresh interpreter, because a child's peak memory counts its parent's.
WAIT = """
import os, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 9 // 10,) * 2)
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(status, time.perf_counter() - start, usage.ru_maxrss / 1024)
"""


@dataclass
class Cost:
    seconds: float
    mib: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mib:.0f} MiB"


def best(costs: Sequence[Cost]) -> Cost:
    """Sum up several runs. Other work on the machine only ever adds time, so the least is the truest."""
    return Cost(min(c.seconds for c in costs), statistics.median(c.mib for c in costs))


def ratio(what: str, value: float) -> None:
    print(f"  => {what}: {value:.2f}", flush=True)


def run(command: Command, limit: float) -> Cost | None:
    """Return None if the command fails or takes more than limit seconds."""
    words = ["python", "-S", "-c", WAIT, *map(str, command)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, process_group=0) as process:
        try:
            status, seconds, mib = process.communicate(timeout=limit)[0].split()
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, 9)
    return Cost(float(seconds), float(mib)) if status == "0" else None


@dataclass
class Bench:
    folder: Path
    runs: int
    limit: float
    peers: Sequence[str] = ()

    def race(self, commands: dict[str, Command], warm: Sequence[Path] = ()) -> dict[str, Cost]:
        """Run the commands in turn and return the best time and the median memory of each.

        One that fails or is over four times as slow as the second fastest is not repeated.
        """
        costs: dict[str, list[Cost]] = {name: [] for name in commands}
        racing = dict(commands)
        for _ in range(self.runs):
            for name, command in list(racing.items()):
                run(["cat", os.devnull, *warm], self.limit)  # into the page cache
                if cost := run(command, self.limit):
                    costs[name].append(cost)
                else:
                    print(f"  {name}: failed, or not done in {self.limit:.0f} s", flush=True)
                    del racing[name]
            pace = max(sorted(costs[name][0].seconds for name in racing)[:2], default=0)
            racing = {name: command for name, command in racing.items() if costs[name][0].seconds < 4 * pace}
        summary = {name: best(own) for name, own in costs.items() if own}
        for name, cost in summary.items():
            print(f"  {name}: {cost} ({len(costs[name])} runs)", flush=True)
        return summary

    def streamrun(self, name: str, *args: object) -> Command:
        """Return a command whose result and report are saved under name."""
        return ["streamrun", *args, "--quiet", "--out", self.result(name), "--report", self.folder / f"{name}.json"]

    def result(self, name: str) -> Path:
        return self.folder / f"{name}.result.arrow"

    def report(self, name: str) -> Any:
        return json.loads((self.folder / f"{name}.json").read_text())

    def graph(self, generator: str, variant: str = "", change: Callable[[pa.Table], pa.Table] | None = None) -> Path:
        """Return an Arrow file of a generated graph, written by pyarrow in its usual batches."""
        path = self.folder / ("".join(c if c.isalnum() else "-" for c in generator + variant) + ".arrow")
        if path.exists():
            return path
        started, partial = time.monotonic(), path.with_suffix(".partial")
        pipe = self.folder / "stdout.arrows"
        if not pipe.is_symlink():
            pipe.symlink_to("/dev/stdout")
        options = pa.ipc.IpcWriteOptions(compression="lz4" if variant == "lz4" else None)
        command = ["streamrun", "convert", f"gen://{generator}", "--quiet", "--out", str(pipe)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as source:
            reader = pa.ipc.open_stream(source.stdout)
            change = change or (lambda table: table)
            with pa.ipc.new_file(partial, change(reader.schema.empty_table()).schema, options=options) as writer:
                for batch in reader:
                    writer.write(change(pa.Table.from_batches([batch])))
        partial.rename(path)
        print(f"  made {path.name} in {time.monotonic() - started:.0f} s", flush=True)
        return path
