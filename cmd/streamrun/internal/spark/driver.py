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
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

Message = dict[str, Any]
STATUS_FAILED = 1


class Outcome(NamedTuple):
    """The results of some tasks, and the bytes sent on the way; or what is wrong with the input."""

    results: list[bytes]
    sent: int = 0
    error: str = ""


def carry_out(program: str, setup: Any, order: Message, results: tuple[bytes, ...] = ()) -> Outcome:
    """Run the Go program on an executor. A crash is raised, for Spark to retry."""
    from pyspark import SparkFiles, TaskContext

    context, inputs = TaskContext.get(), (setup.value, *results)
    order = {**order, "workers": context.cpus() if context else 1, "sizes": list(map(len, inputs))}
    command = [SparkFiles.get(program), "task"]
    with tempfile.TemporaryFile() as log:
        with (
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log) as task,
        ):
            assert task.stdin
            assert task.stdout
            task.stdin.writelines([json.dumps(order).encode() + b"\n", *inputs])
            task.stdin.flush()
            result = task.stdout.read()
        if task.wait() == 0:
            return Outcome([result], len(result))
        log.seek(0)
        message = log.read(2000).decode(errors="replace").strip().removeprefix("streamrun: ")
    if task.returncode != STATUS_FAILED:
        raise RuntimeError(f"a task ended with status {task.returncode}: {message}")
    return Outcome([], error=f"on {socket.gethostname()}: {message}")


def merge(program: str, setup: Any, a: Outcome, b: Outcome) -> Outcome:
    from pyspark import TaskContext

    both = Outcome(a.results + b.results, a.sent + b.sent, a.error or b.error)
    if both.error or TaskContext.get() is None:  # the root of the tree is the coordinator's to merge
        return both
    merged = carry_out(program, setup, {}, tuple(both.results))
    return merged._replace(sent=both.sent + merged.sent)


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
        orders, setup = request["orders"], self.context.broadcast(Path(request["setup"]).read_bytes())
        tasks = self.context.parallelize(orders, len(orders)).map(partial(carry_out, self.program, setup))
        with ThreadPoolExecutor(1) as pool:
            depth = max(2, math.ceil(math.log(len(orders), 8)))
            job = pool.submit(tasks.treeReduce, partial(merge, self.program, setup), depth)
            self.watch(job)
        setup.destroy()
        outcome = job.result()
        paths = [Path(self.greeting["dir"], f"result-{i}") for i in range(len(outcome.results))]
        for path, result in zip(paths, outcome.results, strict=True):
            path.write_bytes(result)
        return {"results": list(map(str, paths)), "collected": outcome.sent, "error": outcome.error}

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
