"""A results folder: its lock, its record of the experiment, and the rows saved so far."""

import json
import os
import time
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from ncube_sim import version
from ncube_sim.errors import InputError, at
from ncube_sim.inputs.yamlfile import check_version
from ncube_sim.outputs import plain, replacing, writing
from ncube_sim.program.loading import digest_files, package_files
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.experiment import Experiment
from ncube_sim.sweeps.output_folder import OutputFolder

FORMAT_VERSION = 1
MANIFEST, JOURNAL, RESULTS = "experiment.json", "rows.jsonl", "results.csv"

_WAY_OUT = "write to another folder, or start this one afresh with --overwrite (overwrite=True)"


class ResultsFolder(OutputFolder):
    """An open results folder. Rows are appended to a journal, in whatever order they finish."""

    def __init__(self, path: Path, journal: BinaryIO, runs: int) -> None:
        super().__init__(path)
        self.journal = journal
        self.offsets = array("q", [-1]) * runs
        self.succeeded = bytearray(runs)
        self.synced = time.monotonic()
        end = 0
        for offset, end, number, row in read_journal(path / JOURNAL):  # noqa: B007
            if number < runs:
                self._saved(offset, number, row)
        journal.truncate(end)  # a line that a crash or a full disk left unfinished

    def _saved(self, offset: int, number: int, row: Row) -> None:
        self.offsets[number], self.succeeded[number] = offset, not row.get("error")

    def save(self, number: int, row: Row) -> None:
        """Append a row. It survives the death of this process at once, and of the machine soon."""
        filled = {column: value for column, value in row.items() if value is not None}
        line = json.dumps([number, filled]).encode() + b"\n"
        try:
            offset = self.journal.seek(0, os.SEEK_END)
            while line:
                line = line[self.journal.write(line) :]
            if time.monotonic() > self.synced + 5:
                os.fsync(self.journal.fileno())
                self.synced = time.monotonic()
        except OSError as error:
            raise InputError(
                f"cannot be written: {error.strerror}; the rows so far are kept, and the same "
                "command goes on from there",
                str(self.path / JOURNAL),
            ) from None
        self._saved(offset, number, row)

    def rows(self) -> Iterator[Row]:
        """The saved rows, in the experiment's order."""
        with (self.path / JOURNAL).open("rb") as stream:
            for offset in self.offsets:
                stream.seek(offset)
                yield json.loads(stream.readline())[1]


@contextmanager
def open_folder(
    path: Path, experiment: Experiment, overwrite: bool = False
) -> Iterator[ResultsFolder]:
    """Lock a folder for `experiment`: a new one, or one that holds rows of the very same."""
    with ExitStack() as stack:
        with writing(path):
            if path.exists() and not path.is_dir():
                raise InputError("this is a file; results need a folder", str(path))
            path.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(path / ".lock", timeout=0))
            except Timeout:
                message = "another sweep is writing to this folder; wait for it, or use another"
                raise InputError(message, str(path)) from None
            _claim(path, experiment, overwrite)
            journal = stack.enter_context((path / JOURNAL).open("ab", buffering=0))
            folder = ResultsFolder(path, journal, len(experiment))
        yield folder


def _claim(path: Path, experiment: Experiment, overwrite: bool) -> None:
    simulator = {"version": version.VERSION, "sha256": digest_files(package_files("ncube_sim"))}
    described = plain({"simulator": simulator, **experiment.description()})
    old = read_manifest(path, overwrite)
    if old is not None and not overwrite:
        if changed := [key for key in described if old["experiment"].get(key) != described[key]]:
            cause = f"this folder holds another experiment (it differs in: {', '.join(changed)})"
            raise InputError(f"{cause}; {_WAY_OUT}", str(path))
        return
    for file in (path / MANIFEST, path / JOURNAL) if old is None else ():
        if file.exists():
            cause = "this file was not written by a sweep, so even --overwrite keeps it"
            raise InputError(f"{cause}; move it away, or write to another folder", str(file))
    if (path / RESULTS).exists() and not overwrite:
        cause = f"this file was not written by this sweep; {_WAY_OUT}"
        raise InputError(cause, str(path / RESULTS))
    (path / JOURNAL).unlink(missing_ok=True)
    OutputFolder(path).clear()
    manifest = {"format": "ncube-sim results", "version": FORMAT_VERSION, "runs": len(experiment)}
    with replacing(path / MANIFEST) as scratch:
        text = json.dumps(manifest | {"experiment": described}, indent=1)
        scratch.write_text(text + "\n", encoding="utf-8")


def read_manifest(path: Path, any_version: bool = False) -> dict[str, Any] | None:
    """The record of a folder's experiment, if a sweep has written one there."""
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        if manifest["format"] != "ncube-sim results" or type(manifest["experiment"]) is not dict:
            return None
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return None
    if not any_version:
        with at(str(path / MANIFEST)):
            check_version(manifest, FORMAT_VERSION)
    return dict(manifest)


def read_journal(path: Path) -> Iterator[tuple[int, int, int, Row]]:
    """Where each whole line starts and ends, its job's number, and its row."""
    with path.open("rb") as stream:
        end = 0
        for line in stream:
            start, end = end, end + len(line)
            try:
                number, row = json.loads(line)
            except (ValueError, TypeError):
                continue
            if line.endswith(b"\n") and type(number) is int and number >= 0 and type(row) is dict:
                yield start, end, number, row
