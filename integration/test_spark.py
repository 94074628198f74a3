"""Against a standalone master with two workers."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.compute
import pyarrow.feather
import pyarrow.parquet
import pytest
from conftest import events
from servers import ROOT, free_ports, wait_until


class Spark:
    def __init__(self, cache, bucket):
        self.port = free_ports(1)[0]
        self.env = {**bucket, "XDG_CACHE_HOME": str(cache)}
        self.state = cache / "streamrun" / f"spark-on-{self.port}"
        self.flags = ("--engine", "spark", "--spark-master", f"spark://127.0.0.1:{self.port}")

    def tool(self, name):
        subprocess.run([ROOT / "tools/spark" / name, str(self.port)], env=self.env, check=True)

    def latest_log(self, worker):
        return max((self.state / worker).glob("app-*/*/stderr")).read_text()

    def kill_while_reading(self, worker):
        """If the Go program is running under a worker, kill the worker with all its processes."""
        first = int((self.state / f"{worker}.pid").read_text())
        family = [first, *descendants(first)]
        with contextlib.suppress(OSError):
            if any(Path(f"/proc/{pid}/cmdline").read_bytes().endswith(b"streamrun\0task\0") for pid in family):
                for pid in family:
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                return True
        return False


def children(pid):
    listing = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True, check=False)
    return list(map(int, listing.stdout.split()))


def descendants(pid):
    return [below for child in children(pid) for below in (child, *descendants(child))]


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    """The environment in which s3://graphs is an empty bucket on loopback."""
    folder = tmp_path_factory.mktemp("bucket")
    (folder / "empty").mkdir()
    subprocess.run(["go", "build", "-o", folder, "./tools/bucket"], cwd=ROOT, check=True)
    command = [folder / "bucket", "-delay", "50ms", folder / "empty"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        names = {"ENDPOINT_URL": server.stdout.readline().strip(), "ACCESS_KEY_ID": "test", "SECRET_ACCESS_KEY": "test"}
        others = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
        own = {f"AWS_{name}": value for name, value in {**names, "EC2_METADATA_DISABLED": "true"}.items()}
        yield {**others, **own, "PYSPARK_PYTHON": sys.executable}


@pytest.fixture(scope="module")
def spark(tmp_path_factory, bucket):
    os.environ["PYSPARK_PYTHON"] = sys.executable
    spark = Spark(tmp_path_factory.mktemp("spark"), bucket)
    spark.tool("start")
    yield spark
    spark.tool("stop")


@pytest.fixture
def named(streamrun, tmp_path):
    """A folder of Arrow and Parquet files with string IDs, too dense for a budget of 4."""
    edges = pa.feather.read_table(tmp_path / streamrun.convert("gen://geometric?n=500&degree=30", "g.arrow"))
    names = {end: pa.compute.binary_join_element_wise("é", edges[end].cast(pa.string()), "") for end in ("src", "dst")}
    edges = pa.table({**names, "weight": edges["weight"]})
    (tmp_path / "named").mkdir()
    pa.feather.write_feather(edges[:7000], tmp_path / "named/a.arrow", chunksize=1000)
    pa.parquet.write_table(edges[7000:], tmp_path / "named/b.parquet", row_group_size=1000)
    return edges


def paths(table):
    return table.select(["vertex", "distance"])


@pytest.mark.usefixtures("named")
def test_exact_results_equal_the_local_engine(streamrun, spark):
    run = ("named", "--edges-per-vertex", 8)
    got, report = streamrun("sssp", *run, *spark.flags, "--spark-tasks", 5)  # enough for merges on the executors
    want, local = streamrun("sssp", *run)
    assert paths(got).equals(paths(want))
    assert (report["engine"], report["edges"], report["certified_ratio"]) == ("spark", local["edges"], 1)
    assert all(p["broadcast_bytes"] > 0 and p["collected_bytes"] > 0 for p in report["pass_log"])
    assert all("Finished task" in spark.latest_log(worker) for worker in ("worker-1", "worker-2"))

    assert streamrun("lelists", *run, *spark.flags)[0].equals(streamrun("lelists", *run)[0])


def test_stretch(streamrun, tmp_path, spark, named):
    streamrun("tree", "named", "--kind", "projected", "--count", 2)
    shutil.copy(tmp_path / "result.arrow", tmp_path / "tree.arrow")
    want = streamrun("stretch", "named", "--tree", "tree.arrow")[1]["result"]
    got = streamrun("stretch", "named", "--tree", "tree.arrow", *spark.flags)[1]["result"]
    assert got["histogram"] == want["histogram"]
    assert (got["edges"], got["max_load"], got["max"]) == (len(named), want["max_load"], want["max"])
    assert (got["mean"], got["worst_edge_mean"]) == pytest.approx((want["mean"], want["worst_edge_mean"]))


def test_kafka_partitions(streamrun, tmp_path, spark, broker, named):
    address = broker.create("spark", 5)
    broker.produce("spark", [*map(json.dumps, named.to_pylist()), None], range(4))
    (tmp_path / "more.txt").write_text("alone\n")
    got, report = streamrun("components", address, "--vertices", "more.txt", *spark.flags, "--spark-tasks", 3)
    want, local = streamrun("components", address, "--vertices", "more.txt")
    assert got.equals(want)
    assert report["kafka"] == local["kafka"]


def test_bad_row_is_named(streamrun, tmp_path):
    pa.feather.write_feather(pa.table({"src": [1, 2], "dst": [2, 3], "weight": [1, -1]}), tmp_path / "bad.arrow")
    message = streamrun.error("sssp", "bad.arrow", "--engine", "spark", env={**os.environ, "TMPDIR": str(tmp_path)})
    assert "bad.arrow" in message
    assert "-1 is negative" in message
    assert not list(tmp_path.glob("streamrun-*"))


def test_worker_killed_while_reading_a_bucket(streamrun, tmp_path, spark, bucket):
    """It comes last, since the worker stays dead. The findings are too large for the driver to take at once."""
    graph, address = "gen://social?n=200000&degree=25", "s3://graphs/social.parquet"
    assert streamrun.process("convert", graph, "--out", address, env=bucket).returncode == 0
    outputs = ("--out", "killed.arrow", "--report", "killed.json")
    process = streamrun.start("sssp", address, "--source", 0, *spark.flags, *outputs, env=bucket)
    next(events(process, "pass"))
    wait_until(lambda: spark.kill_while_reading("worker-1"), pause=0)
    assert process.wait() == 0, process.stderr.read()

    report = json.loads((tmp_path / "killed.json").read_text())
    want, local = streamrun("sssp", graph, "--source", 0)
    assert paths(pa.feather.read_table(tmp_path / "killed.arrow")).equals(paths(want))
    assert {p["edges"] for p in report["pass_log"]} == {local["edges"]}
    assert 64 << 20 < max(p["collected_bytes"] for p in report["pass_log"]) < 2 * 350 * report["vertices"]
    assert max(p["broadcast_bytes"] for p in report["pass_log"]) < 40 * report["vertices"]


@pytest.mark.servers  # which could take the free port
def test_missing_tools_come_with_their_install_command(streamrun, tmp_path):
    run = ("sssp", "gen://grid?side=2", "--engine", "spark")
    assert "apt-get install default-jre" in streamrun.error(*run, env={"PYSPARK_PYTHON": sys.executable})
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    bare = {**os.environ, "PYSPARK_PYTHON": str(tmp_path / "bare/bin/python")}
    assert "-m pip install pyspark" in streamrun.error(*run, env=bare)
    assert "cannot connect" in streamrun.error(*run, "--spark-master", f"spark://127.0.0.1:{free_ports(1)[0]}")
