"""Measures what Spark adds to a pass, and the driver's memory on large graphs."""

import contextlib
import statistics
import subprocess
import time
from pathlib import Path

import pyarrow.feather
from measure import Bench, ratio


def spark(b: Bench, master: str) -> None:
    for generator in (
        f"geometric?n={n}&degree={k}" for n, k in ((1000, 40), (50000, 100), (50000, 1000), (500000, 100))
    ):
        print(f" {generator}", flush=True)
        for name, flags in {"local": [], "spark": ["--engine", "spark", "--spark-master", master]}.items():
            command = b.streamrun(name, "sssp", b.graph(generator), "--method", "sketch", *flags)
            subprocess.run(list(map(str, command)), check=True)
            report = b.report(name)
            checks = [p for p in report["pass_log"] if p["purpose"] == "check distances"]
            print(f"  {name}: {report['passes']} passes in {report['seconds']:.1f} s")
            ratio("seconds per checking pass", statistics.mean(p["seconds"] for p in checks))
        for key in ("broadcast_bytes", "collected_bytes"):
            ratio(f"most {key} per vertex", max(p[key] for p in report["pass_log"]) / report["vertices"])


def descendants(pid: int) -> list[int]:
    listing = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True, check=False).stdout
    return [below for child in map(int, listing.split()) for below in (child, *descendants(child))]


def driver_bytes(process: "subprocess.Popen[bytes]") -> int:
    """Return the sum of the peaks of all that a run starts, which is the driver's Python and its JVM."""
    peaks = dict[int, int]()
    while process.poll() is None:
        for pid in descendants(process.pid):
            with contextlib.suppress(OSError, IndexError):
                peaks[pid] = 1024 * int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
        time.sleep(1)
    return sum(peaks.values())


def large_spark(b: Bench, master: str) -> None:
    for generator, budget in (("grid?side=4473&max=1000", 16), ("social?n=21000000&degree=4", 2)):
        print(f" {generator}", flush=True)
        run = ["sssp", b.graph(generator), "--source=0", f"--edges-per-vertex={budget}"]
        subprocess.run(list(map(str, b.streamrun("local", *run))), check=True)
        command = b.streamrun("spark", *run, "--engine=spark", f"--spark-master={master}")
        with subprocess.Popen(list(map(str, command))) as process:
            driver = driver_bytes(process)
        want, got = (pyarrow.feather.read_table(b.result(name))["distance"] for name in ("local", "spark"))
        if process.returncode != 0 or not got.equals(want):
            raise RuntimeError("Spark has failed, or has found other distances")
        for name in ("local", "spark"):
            report = b.report(name)
            print(
                f"  {name}: {report['passes']} passes, {report['seconds']:.0f} s, {report['peak_rss_bytes'] >> 20} MiB"
            )
        ratio(f"the driver's bytes for each of {report['vertices']} vertices", driver / report["vertices"])
        for key in ("broadcast_bytes", "collected_bytes"):
            ratio(f"most {key} per vertex", max(p[key] for p in report["pass_log"]) / report["vertices"])
