"""Against a real broker, with records written by librdkafka."""

import contextlib
import csv
import io
import json
import os
import random
import re
import signal
import socket
import subprocess
import time

import fastavro
import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import (
    AdminClient,
    ScramCredentialInfo,
    ScramMechanism,
    UserScramCredentialUpsertion,
)
from conftest import events
from servers import PASSWORD, ROOT, wait_until

AVRO = {
    "type": "record",
    "name": "Edge",
    "fields": [{"name": "src", "type": "long"}, {"name": "dst", "type": "long"}, {"name": "weight", "type": "double"}],
}


@pytest.fixture
def edges(streamrun, tmp_path):
    """A graph that needs several passes at 16 edges per vertex, also saved as g.arrow."""
    return pa.feather.read_table(tmp_path / streamrun.convert("gen://chain?n=2000&block=40", "g.arrow"))


def as_json(edges):
    return [json.dumps(row) for row in edges.to_pylist()]


def as_text(edges):
    return ["{src},{dst},{weight}".format(**row) for row in edges.to_pylist()]


def as_arrow(edges):
    for batch in edges.to_batches(1000):
        with pa.ipc.new_stream(sink := io.BytesIO(), batch.schema) as writer:
            writer.write(batch)
        yield sink.getvalue()


def as_avro(edges):
    schema = fastavro.parse_schema(AVRO)
    for row in edges.to_pylist():
        fastavro.schemaless_writer(sink := io.BytesIO(), schema, row)
        yield sink.getvalue()


def path(start, end):
    return [json.dumps({"src": v, "dst": v + 1}) for v in range(start, end)]


def sources_of(streamrun, address, *flags, **options):
    return streamrun("convert", address, *flags, **options)[0]["src"].to_pylist()


@pytest.mark.parametrize(
    ("encode", "codec", "partitions"),
    [
        (as_json, "none", 1),
        (as_json, "zstd", 12),
        (as_text, "gzip", 12),
        (as_arrow, "lz4", 1),
        (as_avro, "snappy", 12),
    ],
)
def test_same_results_as_from_the_file(streamrun, tmp_path, broker, topic, edges, encode, codec, partitions):
    address = broker.create(topic, partitions)
    broker.produce(topic, encode(edges), range(0, partitions, 2), **{"compression.type": codec})
    (tmp_path / "edge.avsc").write_text(json.dumps(AVRO))
    flags = ["--avro-schema", "edge.avsc"] if encode is as_avro else []
    for command, spool in (("sssp --source 0", "off"), ("tree", "auto"), ("components", "auto")):
        got, report = streamrun(*command.split(), address, "--spool", spool, "--edges-per-vertex", 16, *flags)
        want, _ = streamrun(*command.split(), "g.arrow")
        columns = ["vertex", "distance"] if "sssp" in command else got.column_names
        assert got.select(columns).equals(want.select(columns))
        assert (report["passes"] > 1, report["spool_bytes"] > 0) == (command != "components", command == "tree")
    assert not AdminClient(broker.client).list_topics(timeout=20).topics.get("__consumer_offsets")


def test_transactions(streamrun, broker, topic):
    address = broker.create(topic)
    producer = broker.producer(**{"transactional.id": topic})
    producer.init_transactions(60)
    for start, end in ((0, "commit"), (5000, "abort"), (500, "commit"), (6000, "abort")):
        producer.begin_transaction()
        broker.produce(topic, path(start, start + 500), producer=producer)
        getattr(producer, f"{end}_transaction")(60)
    wait_until(lambda: streamrun("stats", address)[1]["kafka"][0]["partitions"][0]["end"] == 2004)
    assert sources_of(streamrun, address) == list(range(1000))  # the log ends in a marker
    producer.begin_transaction()
    broker.produce(topic, path(7000, 7500), producer=producer)
    assert sources_of(streamrun, address) == list(range(1000))
    producer.abort_transaction(60)


@contextlib.contextmanager
def paused_after_first_pass(streamrun, address, outcome):
    """Freeze a run of many passes; afterwards, put its status and messages in outcome."""
    args = ["sssp", address, "--source", 0, "--method", "relax", "--spool", "off", "--out", "paused.arrow"]
    with subprocess.Popen(streamrun.command(*args), cwd=streamrun.folder, stderr=subprocess.PIPE, text=True) as run:
        try:
            assert run.stderr.readline().startswith("pass 1")
            run.send_signal(signal.SIGSTOP)
            yield run
            run.send_signal(signal.SIGCONT)
            outcome.update(messages=run.communicate(timeout=120)[1], status=run.returncode)
        finally:
            run.kill()


def test_restart_and_new_records_change_nothing(streamrun, tmp_path, broker, topic, edges):
    address = broker.create(topic, 3)
    broker.produce(topic, as_json(edges), range(3))
    streamrun("stats", address)
    (tmp_path / "report.json").rename(tmp_path / "before.json")
    with paused_after_first_pass(streamrun, address, outcome := {}) as run:
        broker.produce(topic, [json.dumps({"src": 0, "dst": v, "weight": 0}) for v in range(2100)], range(3))
        broker.tool("stop")
        run.send_signal(signal.SIGCONT)
        broker.tool("start")
    assert outcome["status"] == 0, outcome
    want = streamrun("sssp", "g.arrow", "--source", 0)[0]["distance"]
    assert pa.feather.read_table(tmp_path / "paused.arrow")["distance"].equals(want)
    assert streamrun("sssp", address, "--source", 0, "--kafka-pin", "before.json")[0]["distance"].equals(want)
    assert streamrun("sssp", address, "--source", 0)[1]["result"]["max_distance"] == 0


@pytest.mark.parametrize("change", ["retention", "compaction", "re-creation"])
def test_changes_between_passes_are_errors(streamrun, tmp_path, broker, topic, edges, change):
    address = broker.create(topic)
    broker.produce(topic, as_json(edges), key=lambda i: str(i % 1000))
    with paused_after_first_pass(streamrun, address, outcome := {}):
        if change == "retention":
            broker.admin("delete_records", [TopicPartition(topic, 0, 100)])
        elif change == "compaction":
            broker.compact(streamrun, topic, len(edges))
        else:
            broker.admin("delete_topics", [topic])
            wait_until(lambda: topic not in broker.topics())
            broker.create(topic)
            broker.produce(topic, reversed(as_json(edges)))
    assert outcome["status"] == 1
    assert "the topic changed" in outcome["messages"]
    assert not (tmp_path / "paused.arrow").exists()


def test_snapshot_that_ends_in_a_compacted_gap(streamrun, broker, topic):
    address = broker.create(topic)
    rows = [json.dumps({"src": v, "dst": v + 1, "weight": 1}) for v in range(300)]
    broker.produce(topic, rows, key=lambda i: str(i + 1 if i < 100 else 0))
    broker.compact(streamrun, topic, 300)
    assert sources_of(streamrun, address, "--kafka-to", 250, "--changes", "none") == list(range(100))


def test_records_in_slow_remote_storage(streamrun, broker, topic):
    address = broker.create(topic, remote_storage_enable="true", local_retention_ms="500", segment_bytes="1048576")
    broker.produce(topic, [value.ljust(10_000) for value in path(0, 300)], **{"batch.size": 100_000})
    wait_until(lambda: not list(broker.data.glob(f"{topic}-0/{0:020}.log")))
    (broker.remote / "stalled").touch()
    refusal = streamrun.error("stats", address, "--kafka-patience", "2s")
    assert "partition 0, offset 0: gave up after 2s: the broker sends no records" in refusal

    run = streamrun.start("convert", address, stdout=subprocess.PIPE)
    time.sleep(1)  # by now it has had an empty answer
    broker.tool("stop")  # a broker that is starting up says that the replica is not available
    (broker.remote / "stalled").unlink()
    broker.tool("start")
    rows, log = run.communicate(timeout=120)
    assert sorted(int(row["src"]) for row in csv.DictReader(rows.decode().splitlines())) == list(range(300)), log


def test_retriable_errors_are_kafkas_own(broker):
    table = broker.java("org.apache.kafka.common.protocol.Errors")
    listed = re.search(r"var retriable = .*?\{(.*?)\}", (ROOT / "sources/kafka/retry.go").read_text(), re.DOTALL)
    assert re.findall(r"\d+", listed[1]) == re.findall(r"<td>(\d+)</td><td>True</td>", table)


def test_quota(streamrun, broker, topic):
    """The broker lets ten seconds' worth through at once, and throttles the rest."""
    address = broker.create(topic)
    broker.produce(topic, [value.ljust(1000) for value in path(0, 2500)], **{"batch.size": 200_000})
    with broker.quota("streamrun", 200_000):
        assert sources_of(streamrun, address, "--kafka-patience", "30s") == list(range(2500))


@pytest.mark.parametrize("stamped_by", ["CreateTime", "LogAppendTime"])
def test_time_bounds(streamrun, tmp_path, broker, topic, stamped_by):
    address = broker.create(topic, retention_ms="-1", message_timestamp_type=stamped_by)
    producer = broker.producer()
    for value, seconds in zip(path(0, 5), (10, 50, 20, 30, 60), strict=True):
        producer.produce(topic, value, timestamp=1000 * seconds)
    producer.flush(60)
    before, after = ([0, 2, 3], [1, 4]) if stamped_by == "CreateTime" else ([], [0, 1, 2, 3, 4])
    assert sources_of(streamrun, address, "--kafka-to", "1970-01-01T00:00:40Z") == before
    assert sources_of(streamrun, address, "--kafka-from", "1970-01-01T00:00:40Z") == after
    (tmp_path / "report.json").rename(tmp_path / "pin.json")
    assert sources_of(streamrun, address, "--kafka-pin", "pin.json") == after


def test_security(streamrun, tmp_path, broker, topic):
    broker.create(topic)
    broker.produce(topic, path(0, 3))
    for mechanism in (ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512):
        user = UserScramCredentialUpsertion("app", ScramCredentialInfo(mechanism, 4096), PASSWORD.encode())
        broker.admin("alter_user_scram_credentials", [user])
    (tmp_path / "password").write_text(PASSWORD + "\n")
    for mechanism in ("plain", "scram-sha-256", "scram-sha-512"):
        args = [broker.address(topic, broker.sasl_port), "--kafka-ca", broker.pem]
        args += ["--kafka-sasl", mechanism, "--kafka-user", "app"]
        assert sources_of(streamrun, *args, "--kafka-password-file", "password") == [0, 1, 2]
        assert PASSWORD not in (tmp_path / "report.json").read_text()
        refusal = streamrun.error("stats", *args, env={"STREAMRUN_KAFKA_PASSWORD": "battery-staple"})
        assert "authentication failed" in refusal
        assert "battery" not in refusal

    args = [broker.address(topic, broker.tls_port), "--kafka-ca", broker.pem]
    assert sources_of(streamrun, *args, "--kafka-cert", broker.pem, "--kafka-key", broker.pem) == [0, 1, 2]
    assert "cert" in streamrun.error("stats", *args)
    assert "--kafka-tls" in streamrun.error("stats", args[0])


def test_wrong_addresses(streamrun, broker):
    assert "does not exist" in streamrun.error("stats", broker.address("mistyped"))
    assert "mistyped" not in broker.topics()
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        address = broker.address("edges", mute.getsockname()[1])
        assert "connection refused" in streamrun.error("stats", address)
        mute.listen()
        assert "cannot connect" in streamrun.error("stats", address)


@pytest.mark.parametrize("values", ["json", "text", "arrow"])
def test_convert_loads_a_topic(streamrun, broker, topic, edges, values):
    streamrun.convert("g.arrow", broker.create(topic, max_message_bytes="100000"), "--kafka-out-format", values)
    assert streamrun("convert", broker.address(topic))[0].equals(edges)


def test_results_are_published_by_vertex(streamrun, broker, topic, edges):
    assert streamrun.process("sssp", "g.arrow", "--workers", 1, "--out", broker.address(topic)).returncode == 0
    consumer = Consumer({**broker.client, "group.id": "reader", "enable.auto.commit": False})
    consumer.assign([TopicPartition(topic, 0, 0)])
    messages = consumer.consume(2000, 30)
    consumer.close()
    assert [json.loads(m.value()) for m in messages] == streamrun("sssp", "g.arrow", "--workers", 1)[0].to_pylist()
    assert [int(m.key()) for m in messages] == list(range(2000))


def test_memory_does_not_grow_with_the_topic(streamrun, broker, topic):
    peaks = []
    for degree in (200, 2000):
        address = broker.address(f"{topic}-{degree}")
        streamrun.convert(f"gen://band?n=5000&degree={degree}", address, "--kafka-out-format", "arrow")
        peaks.append(streamrun("sssp", address, "--spool", "off", "--edges-per-vertex", 16)[1]["peak_rss_bytes"])
    assert peaks[1] < 1.25 * peaks[0]


def test_pipeline_from_a_topic(streamrun, broker, topic):
    graph, run = "gen://fares?n=2000", ("lelists", "--method", "oracle")
    streamrun.convert(graph, broker.address(topic), "--kafka-out-format", "arrow")
    got, report = streamrun(*run, broker.address(topic), "--spool", "off", "--edges-per-vertex", 16)
    assert got.equals(streamrun(*run, graph)[0])
    assert 2 < report["passes"] <= 14


def test_following(streamrun, tmp_path, broker, topic, dijkstra):
    address, producer, rng = broker.create(topic, 3), broker.producer(**{"linger.ms": 0}), random.Random(1)

    def send(count, partition):
        edges = [(rng.randrange(2000), rng.randrange(2000), rng.randrange(1, 999)) for _ in range(count)]
        broker.produce(topic, ["{},{},{}".format(*edge) for edge in edges], [partition], producer=producer)
        sent[partition] = np.vstack([sent[partition], edges])
        return ",".join(f"{p}:{len(own)}" for p, own in enumerate(sent))

    def distances_at(ends):
        edges = np.vstack([own[: int(end.split(":")[1])] for own, end in zip(sent, ends.split(","), strict=True)])
        src, dst, weight = edges.T
        return dict(enumerate(dijkstra(pa.table({"src": src, "dst": dst, "weight": weight.astype(float)}), 0)))

    sent, resident, offsets = [np.empty((0, 3), int)] * 3, [], []
    send(20000, 0)
    run = ("sssp", address, "--source", 0, "--edges-per-vertex", 4)
    with open(tmp_path / "rows.csv", "w") as rows:
        process = streamrun.start(*run, "--follow", "--interval", "1ms", "--report", "follow.json", stdout=rows)
    updates = events(process, "update")
    while len(resident) < 120:
        latest = send(100, len(offsets) % 3)
        while not offsets or offsets[-1] != latest:
            offsets.append(next(updates)["offsets"])
        with open(f"/proc/{process.pid}/statm") as statm:
            resident.append(int(statm.read().split()[1]) * os.sysconf("SC_PAGE_SIZE"))
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0
    assert max(resident[len(resident) * 3 // 4 :]) < 1.15 * max(resident[: len(resident) * 3 // 8])

    rows, told = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())), {}
    for number, end in enumerate(offsets):
        told |= {int(row["vertex"]): float(row["distance"]) for row in rows if row["offsets"] == end}
        assert told == distances_at(end)
        if number % 20 == 0:
            assert told == distances_by_vertex(streamrun(*run, "--kafka-to", end)[0])
    assert told == distances_by_vertex(streamrun(*run, "--kafka-pin", "follow.json")[0])


def test_following_a_topic_that_is_created_anew(streamrun, broker, topic):
    address = broker.create(topic)
    broker.produce(topic, path(0, 5))
    process = streamrun.start("sssp", address, "--follow", "--interval", "10ms")
    next(events(process, "update"))
    process.send_signal(signal.SIGSTOP)
    broker.admin("delete_topics", [topic])
    wait_until(lambda: topic not in broker.topics())
    broker.create(topic)
    broker.produce(topic, path(50, 70))  # so that no offset moves backwards
    process.send_signal(signal.SIGCONT)
    assert b"another topic now has its name" in process.communicate(timeout=60)[1]
    assert process.returncode == 1


def distances_by_vertex(table):
    return dict(zip(table["vertex"].to_pylist(), table["distance"].to_pylist(), strict=True))


@pytest.mark.parametrize("value_format", ["json", "arrow"])
def test_following_into_a_topic(streamrun, broker, topic, value_format):
    address, out = broker.create(topic), broker.create(topic + "-out")
    broker.produce(topic, path(0, 5))
    flags = ("--follow", "--interval", "10ms", "--out", out, "--kafka-out-format", value_format)
    updates = events(streamrun.start("sssp", address, *flags), "update")
    next(updates)
    broker.produce(topic, ['{"src": 0, "dst": 5}'])
    assert next(updates)["rows"] == 2
    published, _ = streamrun("convert", out, "--src", "vertex", "--dst", "offsets", "--weight", "distance")
    assert published.slice(6).to_pydict() == {"src": ["4", "5"], "dst": ["0:6", "0:6"], "weight": [2, 1]}
