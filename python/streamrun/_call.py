"""Turns Python values into a command line, and the command's files into a result."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import pyarrow as pa

from ._process import execute, is_watched

# The keywords that the package itself takes care of, or that a call which returns cannot honour.
RESERVED = ("follow", "log_format", "help")
# These flags take their several values with commas. The others are repeated.
WITH_COMMAS = ("key", "methods", "budgets", "epsilons")


@runtime_checkable
class ArrowStream(Protocol):
    """A table of pyarrow, Polars, pandas, DuckDB or any other library with Arrow's stream interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Input = str | os.PathLike[str] | ArrowStream


@dataclass(frozen=True)
class Result:
    """What a command wrote. It can be given wherever a table can, as in tree=result."""

    table: pa.Table
    """The rows. It has no columns if they went to out."""
    report: dict[str, Any]
    """The run's report, with its passes, its memory and its guarantee."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self.table.__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        return f"<streamrun.Result of {self.report['command']}: {self.table.num_rows} rows; {self.report['guarantee']}>"


class Arguments:
    """Spells values for the command line. Tables are copied to a folder, a batch at a time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.tables = 0

    def spell(self, value: object) -> str:
        if isinstance(value, ArrowStream):
            return self.store(value)
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, pa.Scalar):
            return self.spell(value.as_py())
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)

    def store(self, table: ArrowStream) -> str:
        self.tables += 1
        path = str(self.folder / f"table-{self.tables}")
        reader = pa.RecordBatchReader.from_stream(table)
        with pa.ipc.new_stream(path, reader.schema) as writer:
            for batch in reader:
                writer.write_batch(batch)
        return path

    def inputs(self, inputs: Iterable[Input]) -> Iterator[str]:
        for given in inputs:
            if not isinstance(given, str | os.PathLike | ArrowStream):
                raise TypeError(f"an input is a path, a URL or a table with __arrow_c_stream__, not {type(given)}")
            yield self.spell(given)

    def flags(self, flags: dict[str, Any]) -> Iterator[str]:
        for name, value in flags.items():
            if name in RESERVED:
                raise TypeError(f"{name} is only for the command line")
            # A column has Arrow's interface too, but is many vertices where a flag takes them one by one.
            is_table = isinstance(value, ArrowStream) and name not in ("source", "target")
            is_many = isinstance(value, Iterable) and not isinstance(value, str) and not is_table
            words = [self.spell(item) for item in (value if is_many else [value]) if item is not None]
            if is_many and not words:
                raise ValueError(f"{name} is empty")
            for word in [",".join(words)] if words and name in WITH_COMMAS else words:
                yield f"--{name.replace('_', '-')}={word}"


def call(command: str, inputs: Iterable[Input], progress: bool | None, flags: dict[str, Any]) -> Result:
    with tempfile.TemporaryDirectory(prefix="streamrun-") as name:
        folder = Path(name)
        spelling, table, report = Arguments(folder), folder / "result.arrow", folder / "report.json"
        keep_report = flags.pop("report", None)
        flags = {**flags, "out": flags.get("out") or table, "report": report}
        words = [command, "--log-format=json", *spelling.flags(flags), "--", *spelling.inputs(inputs)]
        execute(words, folder, is_watched() if progress is None else progress)
        if keep_report:
            Path(keep_report).write_bytes(report.read_bytes())
        return Result(read(table) if table.exists() else pa.table({}), json.loads(report.read_text(encoding="utf-8")))


def read(path: Path) -> pa.Table:
    with pa.OSFile(str(path)) as file:  # not mapped, since it is about to be removed
        return pa.ipc.open_file(file).read_all()
