"""The Spark side of streamrun: moves bytes between copies of the Go program, and knows nothing of graphs."""

import contextlib
import json
import math
import os
import queue
import re
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

Message = dict[str, Any]
Key = tuple[int, int]  # a piece and a task
STATUS_FAILED = 1
BLOCK_BYTES = 32 << 20  # of the setup in one broadcast, and of the findings that the driver takes at a time
MOST_ATTEMPTS = 4


class Chunk(NamedTuple):
    """Part of one piece of a task's findings. The piece ends with a chunk that has no data."""

    piece: int
    task: int
    attempt: str
    offset: int
    data: bytes
    # The last also has the bytes that were merged into the piece, or what is wrong with the input.
    merged: int = 0
    error: str = ""


class MixedAttemptsError(Exception):
    """A task was repeated between two looks at its findings, which need not be the same twice."""


def assemble(chunks: Iterable[Chunk], folder: str) -> tuple[list[Path], list[Chunk]]:
    """Write each piece of each task to a file. Return the files, in order, and their last chunks."""
    last, sizes, attempts = dict[Key, Chunk](), Counter[Key](), dict[Key, str]()
    for chunk in chunks:
        key = (chunk.piece, chunk.task)
        if attempts.setdefault(key, chunk.attempt) != chunk.attempt:
            raise MixedAttemptsError
        with open(Path(folder, "{}-{}".format(*key)), "r+b" if key in sizes else "wb") as file:
            file.seek(chunk.offset)
            sizes[key] += file.write(chunk.data)
        if not chunk.data:
            last[key] = chunk
    if any(key not in last or last[key].offset != size for key, size in sizes.items()):
        raise MixedAttemptsError
    return [Path(folder, "{}-{}".format(*key)) for key in sorted(last)], [last[key] for key in sorted(last)]


def carry_out(program: str, setup: list[Any], order: Message, results: Sequence[Path] = ()) -> Iterator[Chunk]:
    """Run the Go program on an executor. A crash is raised, for Spark to retry."""
    from pyspark import SparkFiles, TaskContext

    context, attempt, offsets = TaskContext.get(), uuid.uuid4().hex, Counter[int]()
    sizes = [sum(len(block.value) for block in setup), *(path.stat().st_size for path in results)]
    order = {**order, "workers": context.cpus() if context else 1, "sizes": sizes}
    command = [SparkFiles.get(program), "task"]
    with tempfile.TemporaryFile() as log:
        with (
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log) as task,
        ):
            assert task.stdin
            assert task.stdout
            task.stdin.writelines([json.dumps(order).encode() + b"\n", *(block.value for block in setup)])
            for path in results:
                with open(path, "rb") as file:
                    shutil.copyfileobj(file, task.stdin)
            task.stdin.flush()
            while len(header := task.stdout.read(8)) == 8:
                piece, size = struct.unpack("<II", header)
                yield Chunk(piece, order["number"], attempt, offsets[piece], task.stdout.read(size))
                offsets[piece] += size
        log.seek(0)
        message = log.read(2000).decode(errors="replace").strip().removeprefix("streamrun: ")
    if task.wait() not in (0, STATUS_FAILED):
        raise RuntimeError(f"a task ended with status {task.returncode}: {message}")
    error = f"on {socket.gethostname()}: {message}" if task.returncode else ""
    for piece in offsets or [0]:
        yield Chunk(piece, order["number"], attempt, offsets[piece], b"", sum(sizes[1:]), error)


def merge(
    program: str, setup: list[Any], pieces: int, piece: int, keyed: Iterable[tuple[int, Chunk]]
) -> Iterator[Chunk]:
    with tempfile.TemporaryDirectory() as folder:
        paths, last = assemble((chunk for _, chunk in keyed), folder)
        if failed := [chunk._replace(offset=0) for chunk in last if chunk.error]:
            yield failed[0]
        else:
            yield from carry_out(program, setup, {"number": piece, "pieces": pieces}, paths)


def peek(chunks: Iterable[Chunk]) -> Iterator[tuple[int, list[Chunk]]]:
    """Yield a partition's size, and its chunks too if they are few."""
    size, kept = 0, list[Chunk]()
    for chunk in chunks:
        size += len(chunk.data)
        kept = [*kept, chunk] if size <= BLOCK_BYTES else []
    yield size, kept


class Driver:
    def __init__(self, greeting: Message, replies: TextIO) -> None:
        self.greeting, self.replies = greeting, replies
        self.program = Path(greeting["program"]).name
        self.context: Any = None

    def reply(self, **message: Any) -> None:
        print(json.dumps(message), file=self.replies, flush=True)

    def start(self) -> Message:
        try:
            from pyspark import SparkConf, SparkContext
        except ImportError:
            return {"error": f"--engine spark needs PySpark: {sys.executable} -m pip install pyspark"}

        master = self.greeting["master"]
        if standalone := re.fullmatch(r"spark://([\w.-]+):(\d+)", master):  # Spark would try for a minute
            try:
                socket.create_connection((standalone[1], int(standalone[2])), timeout=10).close()
            except OSError as error:
                return {"error": f"cannot connect to the Spark master {master}: {error}"}
        conf = {
            "spark.app.name": "streamrun",
            "spark.master": master,
            "spark.ui.enabled": "false",
            "spark.driver.maxResultSize": "0",
            "spark.cleaner.periodicGC.interval": "1min",  # which frees the shuffles of earlier passes
        }
        if re.match(r"local|spark://(localhost|127\.0\.0\.1):", master):
            os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
            conf["spark.driver.host"] = "127.0.0.1"
        conf.update(setting.split("=", 1) for setting in self.greeting["conf"])
        self.context = SparkContext(conf=SparkConf().setAll(list(conf.items())))
        self.context.addFile(Path(self.greeting["program"]).as_uri())
        return {}

    def run_pass(self, request: Message) -> Message:
        with open(request["setup"], "rb") as file:
            setup = [self.context.broadcast(block) for block in iter(partial(file.read, BLOCK_BYTES), b"")]
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(self.gather, setup, request["orders"])
            self.watch(job)
        for block in setup:
            block.destroy()
        paths, last = job.result()
        return {
            "results": list(map(str, paths)),
            "collected": sum(chunk.offset + chunk.merged for chunk in last),
            "error": next((chunk.error for chunk in last if chunk.error), ""),
        }

    def gather(self, setup: list[Any], orders: list[Message]) -> tuple[list[Path], list[Chunk]]:
        for _ in range(MOST_ATTEMPTS):
            with contextlib.suppress(MixedAttemptsError):
                return assemble(self.findings(setup, orders), self.greeting["dir"])
        raise RuntimeError(f"executors were lost in each of {MOST_ATTEMPTS} attempts at a pass")

    def findings(self, setup: list[Any], orders: list[Message]) -> Iterator[Chunk]:
        from pyspark import StorageLevel

        chunks = self.context.parallelize(orders, len(orders)).flatMap(partial(carry_out, self.program, setup))
        if (pieces := orders[0]["pieces"]) > 1:
            by_piece = chunks.keyBy(lambda chunk: chunk.piece).partitionBy(pieces, int)
            chunks = by_piece.mapPartitionsWithIndex(partial(merge, self.program, setup, pieces))
        chunks.persist(StorageLevel.DISK_ONLY)
        try:
            peeked = chunks.mapPartitions(peek).collect()
            if all(kept for _, kept in peeked):
                yield from (chunk for _, kept in peeked for chunk in kept)
                return
            # The driver takes a whole partition at a time, so the chunks are dealt into small ones.
            count = 1 + sum(size for size, _ in peeked) // BLOCK_BYTES
            dealt = chunks.keyBy(lambda chunk: (chunk.task, chunk.offset)).partitionBy(count)
            yield from dealt.values().toLocalIterator(prefetchPartitions=True)
        finally:
            chunks.unpersist()

    def watch(self, job: Any) -> None:
        tracker, done, hint_at = self.context.statusTracker(), 0.0, time.monotonic() + 30
        while wait([job], timeout=1).not_done:
            for stage in filter(None, map(tracker.getStageInfo, tracker.getActiveStageIds())):
                done = max(done, stage.numCompletedTasks / stage.numTasks)
                if done > 0 or stage.numActiveTasks > 0:
                    hint_at = math.inf
            if time.monotonic() > hint_at:
                hint_at = math.inf
                self.reply(notice="waiting for Spark to grant an executor; has the master a worker with room?")
            self.reply(done=done)

    def answer(self, work: Any) -> None:
        try:
            message = work()
        except Exception as error:
            # Java's stack traces bury the cause.
            lines = [line for line in str(error).splitlines() if re.search(r"^\S.*(Error|Exception|failure)", line)]
            message = {"error": "Spark failed: " + ("\n".join(list(dict.fromkeys(lines))[:4]) or str(error))}
        if not message.get("error"):
            message["slots"] = max(
                1, self.context.defaultParallelism // int(self.context.getConf().get("spark.task.cpus", "1"))
            )
        self.reply(**message)


def main() -> None:
    # The JVM inherits standard output, so the replies need a copy of their own.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    driver, requests = Driver(json.loads(sys.stdin.readline()), replies), queue.Queue[Message]()

    def serve() -> None:
        driver.answer(driver.start)
        while True:
            driver.answer(partial(driver.run_pass, requests.get()))

    # The end of the input means that the coordinator is gone, which cuts a pass short.
    threading.Thread(target=serve, daemon=True).start()
    for line in sys.stdin:
        requests.put(json.loads(line))
    shutil.rmtree(driver.greeting["dir"], ignore_errors=True)
    try:
        if driver.context:
            driver.context.stop()
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
