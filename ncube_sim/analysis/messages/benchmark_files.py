"""The saved output of the OSU and Intel (or Pallas) MPI benchmarks, and of `mpi4py.bench`."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.text import numbered_lines, read_text

PING_PONG = "ping-pong"

_CALLS = {
    **dict.fromkeys(("", "multi", "pingpong", "multipingpong"), PING_PONG),
    **dict.fromkeys(("pingponganysource", "pingpongspecificsource"), PING_PONG),
    "broadcast": "bcast",
    "alltoallpersonalizedexchange": "alltoall",
    **{name: name for name in ("bcast", "reduce", "allreduce", "alltoall")},
    **{name: name for name in ("gather", "scatter", "allgather")},
}
_LAUNCHER = re.compile(r"^\s*(\[[\d,]+\](<std\w+>:)?|\d+:(?=\s))")  # a tag before each line
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_TITLE = re.compile(
    r"[#\s]*(?:(?:OSU|OMB Python) MPI\S* (.*?)\s*Test\b.*|MPI (PingPong) Test|Benchmarking (\S+))"
)
_RANKS = re.compile(r"#processes\s*=\s*(\d+)|groups? of (\d+) processes")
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

    @property
    def name(self) -> str:
        """For a table or a legend."""
        how = f", {self.algorithm}, p = {self.ranks}" * (self.call != PING_PONG)
        return self.call + how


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
        elif size or self.series.call == PING_PONG:  # an empty collective does nothing
            times[size] = values.positive(value, "the time") * _SECONDS[self.unit]


def _decimals(number: str) -> int:
    return len(number.replace(",", ".").partition(".")[2])


def _plain(line: str) -> str:
    return " ".join(_LAUNCHER.sub("", _COLOUR.sub("", line)).split())


def _lines(path: Path) -> list[tuple[int, str, bool]]:
    """Each line's number and text, and whether the file ends in the middle of it."""
    text = read_text(path)
    lines = [(at, _plain(line)) for at, line in numbered_lines(text, path)]
    return [(at, line, at == len(lines) and not text[-1].isspace()) for at, line in lines]


def is_benchmark(path: Path) -> bool:
    """Has it the title of a benchmark's table?"""
    return any(_TITLE.fullmatch(line) for _, line, _ in _lines(path))


def read_benchmark(path: Path) -> tuple[list[Series], list[str]]:
    """The tables that can be fitted, and the names of the other tests in the file."""
    found: list[Series] = []
    others: dict[str, str] = {}
    call, ranks, table, waiting = None, None, None, None
    for number, line, unfinished in _lines(path):
        place = f"{path}:{number}"
        if title := _TITLE.fullmatch(line):
            name = next(each for each in title.groups() if each is not None)
            call = _CALLS.get(re.sub(r"\W|latency", "", name.lower()))
            ranks, table, waiting = None, None, call and place
            others |= {} if call else {name: place}
        elif counted := _RANKS.search(line):
            ranks = int(counted[1] or counted[2])
        elif call and _HEADER.match(line):
            with at(place):
                table, waiting = _Table(line, Series(call, place, ranks)), None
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
