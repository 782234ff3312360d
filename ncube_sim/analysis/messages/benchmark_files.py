"""The saved output of the OSU and Intel (or Pallas) MPI benchmarks, and of `mpi4py.bench`."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.text import numbered_lines, read_text

PING_PONG = "ping-pong"

_CALLS = {
    **dict.fromkeys(("", "multi", "pingpong", "multipingpong"), PING_PONG),
    **dict.fromkeys(("pingponganysource", "pingpongspecificsource"), PING_PONG),
    "broadcast": "bcast",
    "alltoallpersonalizedexchange": "alltoall",
    **{name: name for name in ("barrier", "bcast", "reduce", "allreduce", "alltoall")},
    **{name: name for name in ("gather", "scatter", "allgather")},
}
_LAUNCHER = re.compile(r"^\s*(\[[\d,]+\](<std\w+>:)?|\d+:(?=\s))")  # a tag before each line
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_TITLE = re.compile(
    r"[#\s]*(?:(?:OSU|OMB Python) MPI(?:-\S*)?[ _](.*?)\s*Test\b.*"
    r"|MPI (PingPong) Test|Benchmarking (\S+))"
)
_RANKS = re.compile(r"#processes\s*=\s*(\d+)|groups? of (\d+) processes")
_WAITING = re.compile(r"(\d+) additional process(?:es)? waiting")
_COMMAND = re.compile(r"\b(?:mpirun|mpiexec|[sj]s?run|aprun)\b.*?\s-np? ?(\d+)\s.*\bosu_")
_BARRIER_HEADER = re.compile(r"#\s*(Avg Latency|#?repetitions)", re.IGNORECASE)
_HEADER = re.compile(r"#\s*(Size|#?bytes)\s", re.IGNORECASE)
_COLUMN = re.compile(r"((?:(?:Avg|Min|Max|Time|P\d+ Tail) )?[A-Za-z][\w/]*)(?: ?[\[(](.*?)[\])])?")
_NUMBER = re.compile(r"-?(\d+([.,]\d*)?(e[+-]?\d+)?|nan|inf)", re.IGNORECASE)
# The columns that give a time, the best first, and whether each is the mean over the ranks.
_TIMES = {"max latency": False, "t_max": False, "t": False, "time mean": False}
_TIMES |= {"avg latency": True, "latency": True, "t_avg": True, "bandwidth": False}
_SECONDS = {"s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6}
_LEAST_BANDWIDTH = 0.2  # MB/s; below it, two decimals say too little


@dataclass
class Series:
    """One table: seconds by bytes, for half a round trip or for one call of a collective."""

    call: str
    place: str
    ranks: int | None = None
    algorithm: str | None = None
    averaged: bool = False  # over the ranks; otherwise, the slowest rank's
    times: dict[int, float] = field(default_factory=dict)
    launched: int | None = None  # how many ranks the job had, if the file shows that
    in_pairs: bool = False  # is it a ping-pong of many pairs at once?
    local: bool = False  # is it a ping-pong between two ranks of one node?

    @property
    def name(self) -> str:
        """For a table or a legend."""
        if self.call == PING_PONG:
            return self.call + " within a node" * self.local
        return ", ".join(filter(None, [self.call, self.algorithm, f"p = {self.ranks}"]))


class _Table:
    """The rows below one header."""

    def __init__(self, header: str, series: Series) -> None:
        self.series, self.last_row, self.interrupted = series, [""], False
        columns = [(name.lower(), unit) for name, unit in _COLUMN.findall(header)]
        names = [name for name, _ in columns]
        self.kind = next((name for name in _TIMES if name in names), "")
        self.width, self.column = len(names), names.index(self.kind) if self.kind else 0
        self.unit = columns[self.column][1]
        if self.unit not in (["MB/s"] if self.kind == "bandwidth" else _SECONDS):
            raise InputError("this header has no column of times in a known unit")
        series.averaged = _TIMES[self.kind]

    def add(self, line: str, unfinished: bool) -> None:
        """Add a row. Any other line is taken for other output of the job, and skipped."""
        if self.series.call == "barrier":  # its table has one row, and no column of sizes
            line = "" if self.series.times or not line[:1].isdecimal() else f"0 {line}"
        cells = [cell for cell in line.split() if cell[0].isalnum() or _NUMBER.fullmatch(cell)]
        if not (cells and cells[0].isdecimal() and all(map(_NUMBER.fullmatch, cells[1:2]))):
            self.interrupted |= bool(line)
            return
        size, times = int(cells[0]), self.series.times
        whole = len(cells) >= self.width and _NUMBER.fullmatch(cells[self.column])
        if self.interrupted and not (whole and size > max(times, default=-1)):
            return
        if not whole or (unfinished and _decimals(cells[-1]) < _decimals(self.last_row[-1])):
            raise InputError("this row is cut off")
        if size <= max(times, default=-1):
            raise InputError(f"the size {size} does not follow {max(times)}; are two runs mixed?")
        self.last_row, self.interrupted = cells, False
        value = values.number(cells[self.column].replace(",", "."), "the time", low=0)
        if self.kind == "bandwidth":
            times |= {size: size / value / 1e6} if value >= _LEAST_BANDWIDTH else {}
        elif size or self.series.call in (PING_PONG, "barrier"):  # an empty collective does nothing
            times[size] = values.positive(value, "the time") * _SECONDS[self.unit]


def _decimals(number: str) -> int:
    return len(number.replace(",", ".").partition(".")[2])


def _plain(line: str) -> str:
    return " ".join(_LAUNCHER.sub("", _COLOUR.sub("", line)).split())


def _from_json(text: str) -> str | None:
    """All the text in a file of one JSON value, or of one on each line. None for any other file."""
    for pieces in ([text], text.splitlines()) if text.lstrip()[:1] in ('"', "[", "{") else ():
        with suppress(ValueError, RecursionError):
            return "\n".join(_texts([json.loads(each) for each in pieces if each.strip()]))
    return None


def _texts(value: Any) -> Iterator[str]:
    """The Metrics Operator stores a table as its `header`, its `columns` and a `matrix`."""
    if isinstance(value, dict) and {"header", "columns", "matrix"} <= value.keys():
        yield from _texts([value.get("command"), value["header"]])
        yield "# " + " ".join(_texts(value["columns"])).removeprefix("#")
        for row in value["matrix"] if isinstance(value["matrix"], list) else ():
            yield " ".join(str(x).removesuffix(".0") for x in (row if type(row) is list else [row]))
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
    elif isinstance(value, str):
        yield value.removesuffix("\n")


def _lines(path: Path) -> list[tuple[int, str, bool]]:
    """Each line's number and text, and whether the file ends in the middle of it."""
    text = read_text(path)
    if (unwrapped := _from_json(text)) is not None:
        return [(1, _plain(line), False) for line in unwrapped.split("\n")]
    lines = [(at, _plain(line)) for at, line in numbered_lines(text, path)]
    return [(at, line, at == len(lines) and not text[-1].isspace()) for at, line in lines]


def is_benchmark(path: Path) -> bool:
    """Has it the title of a benchmark's table?"""
    return any(_TITLE.fullmatch(line) for _, line, _ in _lines(path))


def read_benchmark(path: Path) -> tuple[list[Series], list[str]]:
    """The tables that can be fitted, and the names of the other tests in the file."""
    found: list[Series] = []
    others: dict[str, str] = {}
    name = ""
    call, ranks, table, waiting, command, launched = None, None, None, None, None, None
    for number, line, unfinished in _lines(path):
        place = f"{path}:{number}"
        if title := _TITLE.fullmatch(line):
            name = next(each for each in title.groups() if each is not None)
            call = _CALLS.get(re.sub(r"\W|latency", "", name.lower()))
            ranks, table, waiting = None, None, call and place
            launched, command = command, None
            others |= {} if call else {name: place}
        elif started := _COMMAND.search(line):
            command = int(started[1])
        elif idle := _WAITING.search(line):
            launched = (ranks or 2) + int(idle[1])
        elif counted := _RANKS.search(line):
            ranks = int(counted[1] or counted[2])
        elif call and (_BARRIER_HEADER if call == "barrier" else _HEADER).match(line):
            header = f"Size {line}" if call == "barrier" else line
            with at(place):
                table, waiting = _Table(header, Series(call, place, ranks, launched=launched)), None
            table.series.in_pairs = "multi" in name.lower()
            found.append(table.series)
        elif table:
            with at(place):
                table.add(line, unfinished)
    for place in filter(None, [waiting, *(each.place for each in found if not each.times)]):
        raise InputError("the table that should follow this line is missing; is it cut off?", place)
    found = [each for each in found if each.ranks != 1]
    if not found:
        name, place = next(iter(others.items()), ("this test", str(path)))
        known = ", ".join(dict.fromkeys(_CALLS.values()))
        raise InputError(f"{name} cannot be fitted; give the output of one of: {known}", place)
    return found, list(others)
