"""Finding the lines that send many small messages where one larger message would do."""

from collections import Counter, defaultdict
from typing import NamedTuple

from ncube_sim.trace.attribution import Attribution
from ncube_sim.trace.events import Event
from ncube_sim.trace.lines import SourceLine
from ncube_sim.trace.links import constants_of

_MANY = 16


class Crowd(NamedTuple):
    """The small messages that one line sends from one rank to another."""

    source: int
    dest: int
    messages: int
    nbytes: int
    in_a_row: int  # the most of them that it sends with no receive between


def crowds(lines: Attribution) -> dict[SourceLine, Crowd]:
    """The largest of each line. A message is small if its start-up takes longer than its bytes."""
    found: dict[SourceLine, Crowd] = {}
    for node, spans in lines.trace.lanes().items():
        sizes: dict[tuple[SourceLine, int], list[int]] = defaultdict(list)
        in_a_row: Counter[tuple[SourceLine, int]] = Counter()
        most = in_a_row.copy()
        for span in spans:
            if span.kind == "recv":
                in_a_row.clear()
            elif span.kind == "send" and _could_be_joined(lines, span):
                key = lines.line_of(span), span.peer or 0
                sizes[key].append(span.nbytes or 0)
                in_a_row[key] += 1
                most[key] = max(most[key], in_a_row[key])
        for (line, dest), own in sizes.items():
            is_largest = line not in found or len(own) > found[line].messages
            if most[line, dest] >= _MANY and is_largest:
                found[line] = Crowd(node, dest, len(own), sum(own), most[line, dest])
    return found


def _could_be_joined(lines: Attribution, send: Event) -> bool:
    """A collective's messages, whose tags are like `<bcast>`, are not the program's to join."""
    if send is not lines.sends[send.message] or (send.tag or "").startswith("<"):
        return False
    alpha, t_c = constants_of(lines.trace.machine, send)
    return alpha > t_c * (send.nbytes or 0)
