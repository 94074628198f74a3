"""Random histories on a real broker, against a replay in a dictionary."""

import csv
import json
import random
import signal
import subprocess

import pyarrow as pa
import pyarrow.feather
from conftest import events
from servers import wait_until

LOOP = (0, 0, 1)  # which Broker.compact adds under the key "0"


class History:
    """Writes random changes to a topic, and keeps the edges that stand."""

    def __init__(self, broker, topic, partitions=1, keys=600, **config):
        self.address = broker.create(topic, partitions, cleanup_policy="compact")
        self.topic, self.partitions, self.keys, self.random = topic, partitions, keys, random.Random(topic)
        self.producer, self.live, self.ends = broker.producer(**config), {}, [0] * partitions
        self.is_transactional = bool(config)
        if self.is_transactional:
            self.producer.init_transactions(60)
        self.write({0: LOOP})

    def write(self, *changes, abort=False):
        if self.is_transactional:
            self.producer.begin_transaction()
        for key, edge in (item for change in changes for item in change.items()):
            value = edge and json.dumps(dict(zip(("src", "dst", "weight"), edge, strict=True)))
            self.producer.produce(self.topic, value, str(key), key % self.partitions)
            self.ends[key % self.partitions] += 1
            if not abort:
                self.live[key] = edge
        assert self.producer.flush(60) == 0
        if self.is_transactional:
            (self.producer.abort_transaction if abort else self.producer.commit_transaction)(60)

    def change(self, count, abort=False):
        draw = self.random.randrange
        edges = ((draw(100), draw(100), draw(1, 99)) if draw(4) else None for _ in range(count))
        self.write(*({draw(1, self.keys): edge} for edge in edges), abort=abort)

    def edges(self):
        return sorted(filter(None, self.live.values()))

    def distances(self, dijkstra):
        table = pa.table(dict(zip(("src", "dst", "weight"), zip(*self.edges(), strict=True), strict=True)))
        table = table.set_column(2, "weight", table["weight"].cast(pa.float64()))
        return {v: d for v, d in enumerate(dijkstra(table, 0)) if d < float("inf")}


def edges_of(streamrun, address, *flags):
    return sorted(tuple(row.values()) for row in streamrun("convert", address, *flags)[0].to_pylist())


def reached(rows):
    distances = {int(row["vertex"]): float(row["distance"]) for row in rows}
    return {vertex: distance for vertex, distance in distances.items() if distance < float("inf")}


def test_aborted_transactions_and_compaction_between_runs(streamrun, tmp_path, broker, topic, dijkstra):
    history = History(broker, topic, partitions=3, **{"transactional.id": topic})
    for abort in (False, True, False, True, False):
        history.change(1500, abort)
    wait_until(lambda: edges_of(streamrun, history.address) == history.edges())  # until the last marker is written
    (tmp_path / "report.json").rename(tmp_path / "pin.json")
    changes = json.loads((tmp_path / "pin.json").read_text())["changes"]
    assert changes["records"] == 4501 == changes["live"] + changes["superseded"] + changes["deleted"]

    broker.compact(streamrun, topic, "0:1500")
    assert edges_of(streamrun, history.address) == history.edges()
    rows, report = streamrun("sssp", history.address, "--source", 0, "--edges-per-vertex", 1)
    assert reached(rows.to_pylist()) == history.distances(dijkstra)
    assert report["edges"] == len(history.edges())


def test_the_graph_as_of_an_offset_and_a_pin(streamrun, tmp_path, broker, topic):
    history = History(broker, topic)
    history.change(2000)
    then = history.edges()
    assert edges_of(streamrun, history.address) == then
    (tmp_path / "report.json").rename(tmp_path / "pin.json")
    history.change(2000)
    assert edges_of(streamrun, history.address, "--kafka-to", 2001) == then
    assert edges_of(streamrun, history.address, "--kafka-pin", "pin.json") == then
    broker.compact(streamrun, topic, 2001)
    assert "other records now stand" in streamrun.error("convert", history.address, "--kafka-pin", "pin.json")


def test_compaction_while_the_topic_is_read(streamrun, tmp_path, broker, topic):
    """The run is frozen within its first pass, while all that it has yet to read is superseded and cleaned away."""
    history = History(broker, topic)
    history.change(600)
    filler = json.dumps(dict(zip(("src", "dst", "weight"), LOOP, strict=True))).ljust(100_000)
    broker.produce(topic, [filler] * 600, key=lambda i: "0")
    history.change(600)
    run = streamrun.start("convert", history.address, "--out", "frozen.arrow", "--report", "frozen.json")
    wait_until(lambda: bytes_read(run) > 3_000_000, pause=0.001)
    run.send_signal(signal.SIGSTOP)
    history.change(5000)
    broker.compact(streamrun, topic, 1801)
    run.send_signal(signal.SIGCONT)
    assert run.wait() == 0, run.stderr.read()
    rows = pa.feather.read_table(tmp_path / "frozen.arrow", memory_map=False).to_pylist()
    assert sorted(tuple(row.values()) for row in rows) == history.edges()
    assert json.loads((tmp_path / "frozen.json").read_text())["changes"]["records"] < 6801


def bytes_read(process):
    with open(f"/proc/{process.pid}/io") as accounts:
        return int(accounts.readline().split()[1])


def test_following_through_deletions(streamrun, tmp_path, broker, topic, dijkstra):
    history = History(broker, topic, partitions=2)
    history.change(1000)
    flags = ("--source", 0, "--follow", "--interval", "1ms", "--edges-per-vertex", 2, "--report", "follow.json")
    with open(tmp_path / "rows.csv", "w") as rows:
        process = streamrun.start("sssp", history.address, *flags, stdout=rows)
    updates = events(process, "update")
    for _ in range(60):
        latest = ",".join(f"{partition}:{end}" for partition, end in enumerate(history.ends))
        next(update for update in updates if update["offsets"] == latest)
        assert reached(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())) == history.distances(dijkstra)
        history.change(2)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0
    assert 0 < json.loads((tmp_path / "follow.json").read_text())["result"]["recomputations"] < 45


def test_checkpoint_survives_new_changes(streamrun, broker, topic, dijkstra):
    history = History(broker, topic)
    history.change(2000)
    args = ("sssp", history.address, "--source", 0, "--edges-per-vertex", 0, "--checkpoint", "saved")
    assert streamrun.process(*args, "--max-passes", 3, stdin=subprocess.DEVNULL).returncode == 3
    then = history.distances(dijkstra)
    history.change(2000)
    rows, report = streamrun(*args)
    assert reached(rows.to_pylist()) == then
    assert report["checkpoint"]["resumed_after_pass"] > 1
