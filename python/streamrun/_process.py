"""Runs the program, shows its progress, and turns its failures into exceptions."""

import json
import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

PROGRAM = str(Path(__file__).with_name("bin") / ("streamrun.exe" if os.name == "nt" else "streamrun"))

USAGE, STOPPED_EARLY = 2, 3  # exit statuses


class Error(Exception):
    """The command has failed. The message is its own, and status is its exit status."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class UsageError(Error, ValueError):
    """The command was given flags that it does not have, or that do not go together."""


class StoppedEarlyWarning(UserWarning):
    """The result is weaker than asked for, for example because of max_passes."""


def is_watched() -> bool:
    """Return whether a person sees standard error, in a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def execute(arguments: list[str], folder: Path, progress: bool) -> None:
    """Run to the end. The program's own temporary files go into the folder."""
    with subprocess.Popen(
        [PROGRAM, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "TMPDIR": str(folder), "TMP": str(folder)},
        start_new_session=True,  # Ctrl-C would make it write its best answer so far
    ) as process:
        try:
            last_words = follow(process.stderr or (), progress)
            status = process.wait()
        finally:
            stop(process)
    if status == STOPPED_EARLY:
        warnings.warn(last_words, StoppedEarlyWarning, stacklevel=4)
    elif status != 0:
        ending = f"streamrun was ended by signal {-status}" if status < 0 else last_words
        raise (UsageError if status == USAGE else Error)(ending, status)


def follow(log: Iterable[str], progress: bool) -> str:
    """Return the last event's message, or the first lines that are no events, as in an early error."""
    last, plain = "", list[str]()
    for line in log:
        try:
            event = json.loads(line)
            last = event["msg"]
        except (ValueError, TypeError, KeyError):
            plain = [*plain, line.rstrip().removeprefix("streamrun: ")][:10]
            continue
        if progress and event.get("event") != "error":
            print(last, file=sys.stderr, flush=True)
    return "\n".join(plain) or last


def stop(process: "subprocess.Popen[str]") -> None:
    """End a program that is still running, with all that it has started. Its outputs stay as they were."""
    if process.poll() is None:
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
