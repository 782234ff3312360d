"""The trace format: a header and then an event on each line, as JSON. The reference has it."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from sys import intern
from typing import Any

from ncube_sim import limits
from ncube_sim.errors import InputError, at
from ncube_sim.inputs.text import numbered_lines, read_text
from ncube_sim.inputs.yamlfile import check_version
from ncube_sim.trace.events import (
    HOST_NUMBER,
    INSTANT_KINDS,
    KINDS,
    TOPOLOGY_NAMES,
    Event,
    MessageFacts,
    Part,
    Trace,
)
from ncube_sim.trace.lines import Lines, Profile, SourceLine
from ncube_sim.trace.noise import Noise

FORMAT, VERSION = "ncube-sim trace", 5

_NONE = type(None)
_NUMBER = (int, float)
_HEADER: dict[str, tuple[type, ...]] = {
    "p": (int,),
    "time_ps": (int,),
    "has_host": (bool,),
    "title": (str,),
    "error": (str, _NONE),
    "sequential_time": (*_NUMBER, _NONE),
    "machine": (dict,),
}
_SHARES = [
    f"{who}_{what}_share" for who in ("send", "recv", "forward") for what in ("alpha", "byte")
]
_MACHINE: dict[str, tuple[type, ...]] = {
    "routing": (str,),
    "topology": (str,),
    "axes": (int,),
    **dict.fromkeys(("alpha", "t_c", "t_hop", *_SHARES), _NUMBER),
    **dict.fromkeys(("host_alpha", "host_t_c"), (*_NUMBER, _NONE)),
}
_BEFORE_VERSION_2 = {"topology": "hypercube", "axes": 2, "ports": "all"}
_OF_A_MESSAGE = frozenset(("send", "recv", "forward", "hop", *INSTANT_KINDS))


def lines(trace: Trace) -> Iterator[str]:
    """The file, a line at a time. An event leaves out the fields that it does not use."""
    header = {"format": FORMAT, "version": VERSION, "events": len(trace.events)}
    header |= {name: getattr(trace, name) for name in _HEADER}
    header |= {"part": trace.part and trace.part._asdict(), "lines": trace.lines.sources}
    header |= {"noise": trace.noise and trace.noise._asdict()}
    header |= {"callers": trace.lines.callers, "profiles": trace.lines.profiles}
    header |= {"facts": trace.facts and vars(trace.facts)}
    yield json.dumps(header) + "\n"
    encode, fields = json.JSONEncoder(separators=(",", ":")).encode, Event._fields
    for event in trace.events:
        record = {k: v for k, v in zip(fields, event, strict=True) if v is not None}
        if (line := trace.line_of(event)) is not None:
            record["line"] = line
        yield encode(record) + "\n"


def read(path: Path) -> Trace:
    """The trace in a file. Whatever is not a whole trace of ours is refused, with its line."""
    numbered = (each for each in numbered_lines(read_text(path), path) if each[1].strip())
    number, line = next(numbered)
    with at(f"{path}:{number}"):
        header = _header(line)
    nodes, events = range(HOST_NUMBER if header["has_host"] else 0, header["p"]), []
    part, sources = header["part"], Lines(header["lines"])
    sources.callers, sources.profiles = header["callers"] or {}, header["profiles"] or {}
    with_lanes = set(part.processors) if part else nodes
    for number, line in numbered:
        try:
            event = _event(fields := json.loads(line), nodes)
            if "line" in fields:
                index = fields["line"]
                if type(index) is not int or not 0 <= index < len(sources.sources):
                    raise ValueError
                if event.kind == "send":
                    sources.of_sends[event.message] = index
                elif event.kind == "recv":
                    sources.of_receives[event.message] = index
                else:
                    sources.mark(event.node, event.start_ps, index)
            if event.kind != "hop" and event.node not in with_lanes:
                raise ValueError
            events.append(event)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            short = len(events) < header["events"] - 1 and next(numbered, None) is None
            cause = "the trace is cut short" if short else "this line is not a whole trace event"
            raise InputError(f"{cause}; save it again", f"{path}:{number}") from None
    if len(events) != header["events"]:
        state = "is cut short" if len(events) < header["events"] else "has been added to"
        raise InputError(
            f"the trace {state}: it has {len(events):,} events, and its header says "
            f"{header['events']:,}",
            f"{path}:{number}",
        )
    plain = {name: header[name] for name in (*_HEADER, "noise", "facts")}
    return Trace(events=events, lines=sources, part=part, **plain)


def _header(line: str) -> dict[str, Any]:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        if FORMAT in line[:40]:
            raise InputError("the trace is cut short or damaged in its header")
        export = "traceEvents" in line[:200] or line.startswith("%EventDef")
        what = "an export for another viewer" if export else "not an ncube-sim trace"
        raise InputError(f"this is {what}; save one with `ncube-sim run ... --trace run.jsonl`")
    check_version(header, VERSION)
    _check_fields(header, {**_HEADER, "events": (int,)})
    machine = header["machine"] = {**_BEFORE_VERSION_2, **header["machine"]}
    _check_fields(machine, _MACHINE)
    is_known = machine["topology"] in TOPOLOGY_NAMES and 1 <= machine["axes"] <= 20
    _require(is_known, machine, "topology")
    for name in ("alpha_above", "t_c_above"):
        _require(_are_ranges(machine.get(name, {})), machine, name)
    for name in ("t_flight", "t_copy"):
        _require(isinstance(machine.get(name, 0), _NUMBER), machine, name)
    for name in ("local_alpha", "local_t_c", "memory_bandwidth"):
        _require(isinstance(machine.get(name), (*_NUMBER, _NONE)), machine, name)
    ranks = machine.get("ranks_per_node", 1)
    _require(type(ranks) is int and ranks >= 1, machine, "ranks_per_node")
    _require(1 <= header["p"] <= limits.NODES, header, "p")
    for name, parse in _PARSERS.items():
        try:
            header[name] = parse(header) if header.get(name) else None
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"the trace's header is damaged in its {name}") from None
    return header


def _sources(header: dict[str, Any]) -> list[SourceLine]:
    return [SourceLine(intern(place), intern(code)) for place, code in header["lines"]]


def _part(header: dict[str, Any]) -> Part:
    part, known = Part(**header["part"]), range(-header["has_host"], header["p"])
    are_known = all(type(each) is int and each in known for each in part.processors)
    if not part.processors or not are_known:
        raise ValueError
    return Part(intern(part.filters), tuple(dict.fromkeys(part.processors)))


def _noise(header: dict[str, Any]) -> Noise:
    noise = Noise(**header["noise"])
    if not (1 <= noise.factor < 1e9 and 0 <= noise.pause_ps < 1e40 and type(noise.advice) is str):
        raise ValueError
    return noise


def _index(header: dict[str, Any], given: Any) -> int:
    """JSON's keys are text."""
    return range(len(header["lines"])).index(int(given))


def _callers(header: dict[str, Any]) -> dict[int, tuple[int, ...]]:
    index = partial(_index, header)
    return {index(line): tuple(map(index, own)) for line, own in header["callers"].items()}


def _profiles(header: dict[str, Any]) -> dict[int, Profile]:
    found = {
        _index(header, line): tuple((_index(header, part), share) for part, share in own)
        for line, own in header["profiles"].items()
    }
    if not all(own and all(0 <= share <= 1 for _, share in own) for own in found.values()):
        raise ValueError
    return found


def _facts(header: dict[str, Any]) -> MessageFacts:
    facts = MessageFacts(**header["facts"])
    factors = {int(message): float(factor) for message, factor in facts.factors.items()}
    if not all(0 < each < 1e9 for each in factors.values()):
        raise ValueError
    return MessageFacts(list(map(int, facts.calls)), factors, bool(facts.has_wildcards))


_PARSERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "lines": _sources,
    "callers": _callers,
    "profiles": _profiles,
    "part": _part,
    "noise": _noise,
    "facts": _facts,
}


def _are_ranges(ranges: Any) -> bool:
    return isinstance(ranges, dict) and all(
        size.isdecimal() and isinstance(time, _NUMBER) for size, time in ranges.items()
    )


def _require(is_sound: bool, table: dict[str, Any], name: str) -> None:
    if not is_sound:
        raise InputError(f"the trace's header is damaged: {name} = {table[name]!r}")


def _check_fields(table: dict[str, Any], types: dict[str, tuple[type, ...]]) -> None:
    for name, allowed in types.items():
        value = table.setdefault(name, None)
        _require(type(value) in allowed, table, name)
        _require(type(value) not in _NUMBER or 0 <= value < 1e40, table, name)


def _event(fields: dict[str, Any], nodes: range) -> Event:
    kind, node, start, end = fields["kind"], fields["node"], fields["start_ps"], fields["end_ps"]
    peer, tag, nbytes, message, counts = map(fields.get, Event._fields[5:])
    sound = kind in KINDS and type(node) is type(start) is type(end) is int and node in nodes
    sound = sound and 0 <= start <= end < 10**40
    if message is not None or kind in _OF_A_MESSAGE:
        sound = sound and type(peer) is type(nbytes) is type(message) is int and 0 <= nbytes < 1e40
    if not sound or (peer is not None and (type(peer) is not int or peer not in nodes)):
        raise ValueError
    counts = counts and {intern(name): +count for name, count in counts.items()}
    phase = intern(fields.get("phase", ""))
    tag = None if tag is None else intern(tag)
    return Event(intern(kind), node, start, end, phase, peer, tag, nbytes, message, counts or None)
