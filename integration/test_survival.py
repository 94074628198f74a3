"""Runs that are killed, interrupted, or lose their disk, their reader or their input."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import pytest
from conftest import events

SLOW = ("sssp", "g.arrow", "--method", "relax")  # hundreds of passes


@pytest.fixture
def chain(streamrun):
    streamrun.convert("gen://chain?n=30000&block=30", "g.arrow")


@pytest.mark.parametrize(
    "run",
    [
        "sssp --edges-per-vertex 2",
        "tree --edges-per-vertex 4",
        "decompose --diameter 0.2 --method passes --edges-per-vertex 4",
        "hierarchy --method passes --edges-per-vertex 8",
    ],
)
def test_killed_at_random_moments(streamrun, tmp_path, run):
    streamrun.convert("gen://geometric?n=3000&degree=60", "g.arrow")
    args, rng = (*run.split(), "g.arrow", "--workers", 1), random.Random(1)
    want, report = streamrun(*args)
    args, kills = (*args, "--checkpoint", "c", "--out", "resumed.arrow"), 0
    while kills < 50:
        shutil.rmtree(tmp_path / "c", ignore_errors=True)
        done, patience = 0, report["seconds"] / 4
        while True:
            # Replacing a file takes a hidden name for an instant, and a kill can fall into that.
            (tmp_path / "resumed.arrow").unlink(missing_ok=True)
            process = streamrun.start(*args)
            try:
                process.wait(rng.uniform(0.02, 0.02 + patience))
            except subprocess.TimeoutExpired:
                process.kill()
            numbers = [event["pass"] for event in events(process, "pass")]
            assert min(numbers, default=done) >= done
            done, patience = max(numbers, default=done), patience * 1.1
            if process.wait() != -signal.SIGKILL:
                break
            kills += 1
        assert process.returncode == 0
        assert (tmp_path / "resumed.arrow").read_bytes() == (tmp_path / "result.arrow").read_bytes()
    assert want.num_rows >= 3000
    assert not list(tmp_path.glob(".streamrun-*"))


def test_interrupted_in_memory(streamrun):
    """Sorting and building take long, and most of that does not look at the signal."""
    process = streamrun.start("tree", "gen://grid?side=1000&max=1000", "--kind", "mst", "--out", "tree.parquet")
    next(events(process, "pass"))
    process.send_signal(signal.SIGINT)
    assert "interrupted" in next(events(process, "error"))["msg"]
    assert process.wait() == 1


def test_interrupted_with_an_answer(streamrun, tmp_path):
    """So small a sketch certifies a ratio long before it is exact."""
    run = ("gen://geometric?n=100000&degree=40", "--method", "sketch", "--edges-per-vertex", 1)
    process = streamrun.start("sssp", *run, "--out", "result.arrow", "--report", "report.json")
    shown = next(events(process, "bounds"))
    process.send_signal(signal.SIGINT)
    assert next(events(process, "guarantee"))["msg"].startswith("interrupted: ")
    assert process.wait() == 3
    assert 1 < json.loads((tmp_path / "report.json").read_text())["certified_ratio"] <= shown["upper"]


def with_room_for(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.usefixtures("chain")
@pytest.mark.parametrize(
    ("flags", "room", "message"),
    [
        (("g.arrow",), 100_000, "cannot write result.arrow"),
        (("gen://grid?side=300", "--spool", "spool"), 100_000, "cannot write the spool"),
        (("g.arrow", "--changes", "keyed"), 100_000, "settle the changes"),
        (("g.arrow", "--checkpoint", "c"), 100_000, "cannot write the checkpoint c"),
        (("g.arrow", "--report", "/dev/full"), resource.RLIM_INFINITY, "/dev/full: no space left"),
    ],
)
def test_full_disk(streamrun, tmp_path, flags, room, message):
    (tmp_path / "result.arrow").write_text("earlier")
    assert message in streamrun.error("sssp", *flags, "--out", "result.arrow", preexec_fn=with_room_for(room))
    assert (tmp_path / "result.arrow").read_text() == "earlier"
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} <= {"g.arrow", "result.arrow", "lock"}


@pytest.mark.usefixtures("chain")
def test_full_disk_spares_the_last_checkpoint(streamrun):
    run = ("sssp", "g.arrow", "--edges-per-vertex", 4, "--workers", 1)
    assert streamrun.process(*run, "--checkpoint", "c", "--max-passes", 2).returncode == 3
    assert "cannot write the checkpoint" in streamrun.error(*run, "--checkpoint", "c", preexec_fn=with_room_for(9999))
    got, report = streamrun(*run, "--checkpoint", "c")
    assert report["checkpoint"]["resumed_after_pass"] == 2
    assert got.equals(streamrun(*run)[0])


@pytest.mark.usefixtures("chain")
def test_closed_pipe(streamrun, tmp_path):
    process = streamrun.start("sssp", "g.arrow", "--report", "report.json", stdout=subprocess.PIPE)
    process.stdout.readline()
    process.stdout.close()
    assert not list(events(process, "error"))
    assert process.wait() == 0
    assert json.loads((tmp_path / "report.json").read_text())["certified_ratio"] == 1


def overwrite(path):
    """Change one length, and hide it from the file's date."""
    before = path.stat()
    with open(path, "r+b") as file:
        file.seek(file.read().index(b"\0\0\0\0\0\0\x59\x40"))
        file.write(b"\1")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.usefixtures("chain")
@pytest.mark.parametrize(
    "change",
    [
        lambda path: os.truncate(path, 500_000),
        lambda path: os.replace(shutil.copy(path, path.with_name("copy")), path),
        os.remove,
        overwrite,
    ],
)
def test_input_changes(streamrun, tmp_path, change):
    (tmp_path / "result.csv").write_text("earlier")
    process = streamrun.start(*SLOW, "--out", "result.csv")
    next(events(process, "pass"))
    process.send_signal(signal.SIGSTOP)
    time.sleep(0.05)
    change(tmp_path / "g.arrow")
    process.send_signal(signal.SIGCONT)
    message = next(events(process, "error"))["msg"]
    assert "g.arrow" in message or "the input changed" in message
    assert process.wait() == 1
    assert (tmp_path / "result.csv").read_text() == "earlier"
