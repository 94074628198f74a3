"""A real Kafka broker on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import time
import warnings
from pathlib import Path

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, ConfigResource, NewTopic

ROOT = Path(__file__).parent.parent
PASSWORD = "correct-horse"

# These JVMs live for seconds, so optimising their code and verifying their classes would only slow them down.
UNVERIFIED = "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
os.environ.setdefault("JAVA_TOOL_OPTIONS", f"-XX:TieredStopAtLevel=1 -XX:+UseSerialGC {UNVERIFIED}")


def free_ports(count):
    for first in range(19100, 20000, count):
        with contextlib.suppress(OSError), contextlib.ExitStack() as held:
            for port in range(first, first + count):
                held.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return range(first, first + count)
    raise OSError("no free ports")


class Broker:
    def __init__(self, folder):
        self.port, controller, self.sasl_port, self.tls_port = free_ports(4)
        self.pem, self.remote = folder / "identity.pem", folder / "remote"
        openssl = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout -"
        self.pem.write_bytes(subprocess.run(["openssl", *openssl.split()], check=True, capture_output=True).stdout)
        ports = {"PLAINTEXT": self.port, "CONTROLLER": controller, "SASL_SSL": self.sasl_port, "SSL": self.tls_port}
        jaas = "listener.name.sasl_ssl.{}.sasl.jaas.config=org.apache.kafka.common.security.{} required {};"
        settings = [
            "listeners=" + ",".join(f"{name}://127.0.0.1:{port}" for name, port in ports.items()),
            "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL",
            f"ssl.keystore.type=PEM\nssl.keystore.location={self.pem}",
            f"ssl.truststore.type=PEM\nssl.truststore.location={self.pem}",
            "listener.name.ssl.ssl.client.auth=required",
            "sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
            jaas.format("plain", "plain.PlainLoginModule", f'user_app="{PASSWORD}"'),
            jaas.format("scram-sha-256", "scram.ScramLoginModule", ""),
            jaas.format("scram-sha-512", "scram.ScramLoginModule", ""),
            "log.cleaner.backoff.ms=200",
            "remote.log.storage.system.enable=true",
            "remote.log.storage.manager.class.name=DelayedStore",
            f"remote.log.storage.manager.class.path={folder}/classes/",
            f"rsm.config.folder={self.remote}",
            "remote.log.metadata.manager.listener.name=PLAINTEXT",
            *(f"rlmm.config.remote.log.metadata.topic.{name}=1" for name in ("replication.factor", "num.partitions")),
            *(f"{name}.ms=500" for name in ("remote.log.manager.task.interval", "log.retention.check.interval")),
            "log.initial.task.delay.ms=0",
        ]
        javac = ["javac", "-proc:none", "-cp", self.classpath(), "-d", folder / "classes"]
        subprocess.run([*javac, ROOT / "integration/DelayedStore.java"], check=True)
        (folder / "extra.properties").write_text("\n".join(settings))
        self.env = {**os.environ, "KAFKA_EXTRA_CONFIG": str(folder / "extra.properties")}
        cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
        self.data = cache / f"streamrun/kafka-on-{self.port}/data"
        self.client = {"bootstrap.servers": f"127.0.0.1:{self.port}", "log_level": 0}

    @staticmethod
    def classpath():
        return subprocess.run([ROOT / "tools/kafka/classpath"], check=True, stdout=subprocess.PIPE, text=True).stdout

    def java(self, main, *args):
        """Run one of Kafka's own programs; return its output."""
        command = ["java", "-cp", self.classpath(), main, *args]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def tool(self, name, *args):
        subprocess.run([ROOT / "tools/kafka" / name, str(self.port), *args], env=self.env, check=True)

    @contextlib.contextmanager
    def quota(self, client, bytes_per_second):
        entity = ["--bootstrap-server", f"127.0.0.1:{self.port}", "--alter", "--client", client]
        self.java("kafka.admin.ConfigCommand", *entity, "--add-config", f"consumer_byte_rate={bytes_per_second}")
        try:
            yield
        finally:
            self.java("kafka.admin.ConfigCommand", *entity, "--delete-config", "consumer_byte_rate")

    def admin(self, method, *args):
        client = AdminClient(self.client)
        return [future.result() for future in getattr(client, method)(*args).values()]

    def address(self, topic, port=None):
        return f"kafka://127.0.0.1:{port or self.port}/{topic}"

    def create(self, topic, partitions=1, **config):
        config = {key.replace("_", "."): value for key, value in config.items()}
        self.admin("create_topics", [NewTopic(topic, partitions, config=config)])
        wait_until(lambda: topic in self.topics())
        return self.address(topic)

    def topics(self):
        return AdminClient(self.client).list_topics(timeout=20).topics

    def producer(self, **config):
        return Producer({**self.client, "enable.idempotence": True, "queue.buffering.max.messages": 0, **config})

    def produce(self, topic, values, partitions=(0,), key=lambda i: None, producer=None, **config):
        producer = self.producer(**config) if producer is None else producer
        failures = []
        for i, value in enumerate(values):
            partition = partitions[i % len(partitions)]
            producer.produce(topic, value, key(i), partition, on_delivery=lambda error, _: failures.append(error))
        assert producer.flush(60) == 0
        assert not any(failures)

    def compact(self, streamrun, topic, end):
        """Make the cleaner run, and wait until it has removed records before the offset end. It adds loops at 0."""
        config = {"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0"}

        def count():
            return streamrun("stats", self.address(topic), "--kafka-to", end, "--changes", "none")[1]["edges"]

        def is_compacted():
            self.produce(topic, [json.dumps({"src": 0, "dst": 0, "weight": 1})], key=lambda i: "0")
            return count() < before

        before = count()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.admin("alter_configs", [ConfigResource("topic", topic, config)])
        wait_until(is_compacted)


def wait_until(condition, pause=0.2):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)
