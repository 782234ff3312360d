"""Export in the Pajé format, which ViTE and PajeNG open."""

from collections.abc import Iterator

from ncube_sim.outputs import printable
from ncube_sim.trace.events import KIND_COLOURS, PICOSECONDS, Trace, rank_name
from ncube_sim.trace.transfers import transfers

_DEFINITIONS = {
    "DefineContainerType": "Alias Type Name",
    "DefineStateType": "Alias Type Name",
    "DefineLinkType": "Alias Type StartContainerType EndContainerType Name",
    "DefineEntityValue": "Alias Type Name Color",
    "CreateContainer": "Time Alias Type Container Name",
    "DestroyContainer": "Time Type Name",
    "SetState": "Time Type Container Value",
    "StartLink": "Time Type Container StartContainer Value Key",
    "EndLink": "Time Type Container EndContainer Value Key",
}
_CODE = {name: code for code, name in enumerate(_DEFINITIONS)}
_FIELD_TYPES = {"Time": "date", "Color": "color"}


def lines(trace: Trace) -> Iterator[str]:
    """Each processor is a container with an activity and a phase; each message is a link."""
    for name, fields in _DEFINITIONS.items():
        yield f"%EventDef Paje{name} {_CODE[name]}\n"
        yield from (f"% {field} {_FIELD_TYPES.get(field, 'string')}\n" for field in fields.split())
        yield "%EndEventDef\n"
    yield "# ncube-sim export, version 1\n"
    yield _line("DefineContainerType", "M 0 Machine")
    yield _line("DefineContainerType", "P M Processor")
    yield _line("DefineStateType", "A P Activity")
    yield _line("DefineStateType", "F P Phase")
    yield _line("DefineLinkType", "L M P P Message")
    for kind, colour in KIND_COLOURS.items():
        shade = " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))
        yield _line("DefineEntityValue", f'{kind} A {kind} "{shade}"')
    title = trace.title.replace(",", ";")  # pj_dump writes it into a CSV without quotes
    yield _line("CreateContainer", f"0 m M 0 {_quoted(f'run: {title}' if title else 'run')}")
    for number in trace.processors:
        yield _line("CreateContainer", f"0 p{number} P m {_quoted(rank_name(trace, number))}")
    end = trace.time_ps
    for time, name, rest in sorted(_changes(trace), key=lambda change: change[0]):
        end = max(end, time)
        yield _line(name, f"{_seconds(time)} {rest}")
    for number in trace.processors:
        yield _line("DestroyContainer", f"{_seconds(end)} P p{number}")
    yield _line("DestroyContainer", f"{_seconds(end)} M m")


def _changes(trace: Trace) -> Iterator[tuple[int, str, str]]:
    for number, lane in trace.lanes().items():
        phase, reached = None, 0
        for span in lane:
            if span.end_ps > span.start_ps or span.kind in ("blocked", "failed"):
                if span.start_ps > reached:
                    phase = None
                    yield from _gap(number, reached)
                reached = span.end_ps
                yield span.start_ps, "SetState", f"A p{number} {span.kind}"
                if span.phase != phase:
                    phase = span.phase
                    yield span.start_ps, "SetState", f"F p{number} {_quoted(phase or '(none)')}"
        if reached < trace.time_ps:
            yield from _gap(number, reached)
    for transfer in transfers(trace):
        send = transfer.send
        label = f"{_quoted(f'tag {send.tag}')} {send.message}"
        yield send.start_ps, "StartLink", f"L m p{send.node} {label}"
        yield transfer.arrived_ps, "EndLink", f"L m p{transfer.dest} {label}"


def _gap(number: int, time: int) -> Iterator[tuple[int, str, str]]:
    """A state lasts until the next, so what a filter has left out needs one too."""
    for state_type in "AF":
        yield time, "SetState", f'{state_type} p{number} "(left out)"'


def _line(name: str, rest: str) -> str:
    return f"{_CODE[name]} {rest}\n"


def _seconds(ps: int) -> str:
    return f"{ps // PICOSECONDS}.{ps % PICOSECONDS:012d}"


def _quoted(text: str) -> str:
    """Pajé has no escapes, so a double quote becomes a typographic one and a line end a space."""
    return '"' + printable(text[:200]).replace('"', "”").replace("\n", " ") + '"'
