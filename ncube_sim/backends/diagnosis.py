"""Explaining a run that cannot go on, in a few lines whatever the size of the machine."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from ncube_sim.errors import plural
from ncube_sim.node.messaging.messages import AnyTag, Collective, InGroup, Message, Pattern
from ncube_sim.node.view import View
from ncube_sim.source import source_lines

_SHOWN = 8


def describe_deadlock(processors: Sequence[View], when: str) -> str:
    """Who waits for whom, the cycle if there is one, and the messages that nearly match."""
    blocked = [each for each in processors if each.finished_ps is None]
    verb = "waits" if len(blocked) == 1 else "wait"
    programs = plural(len(processors), "program")
    lines = [f"deadlock at {when}: {len(blocked):,} of {programs} {verb} for ever"]
    lines += _states(blocked, processors)
    if cycle := _cycle(blocked):
        names = [blocked[0].name_of(rank) for rank in (*cycle, cycle[0])]
        if len(names) > _SHOWN + 1:
            names[_SHOWN - 2 : -2] = [f"... ({len(cycle):,} in all)"]
        lines.append("cycle: " + " -> ".join(names))
    if misses := list(islice(_near_misses(blocked, processors), 4)):
        lines.append("undelivered messages that nearly match:")
        lines += [f"  {miss}" for miss in misses]
    return "\n".join(lines)


def describe_limit(processors: Sequence[View], limit: str, when: str) -> str:
    """What the programs were doing when a limit stopped them."""
    running = [each for each in processors if each.finished_ps is None]
    running.sort(key=lambda each: each.awaited is not None)
    header = f"stopped at {when} by {limit}, with {plural(len(running), 'program')} unfinished"
    return "\n".join([header, *_states(running, processors)])


def unreceived(processors: Sequence[View]) -> str | None:
    """Describe the messages and requests that the finished programs have left behind."""
    processors = [each for each in processors if each.finished_ps is not None]
    left = [m for each in processors for m in each.queued if type(m.tag) is not Collective]
    claimed = [each for each in processors if each.has_open_requests]
    parts = []
    if left:
        examples = "; ".join(_route(message, processors[0]) for message in left[:3])
        verb = "was" if len(left) == 1 else "were"
        more = "; ..." if len(left) > 3 else ""
        parts.append(f"{plural(len(left), 'message')} {verb} never received: {examples}{more}")
    if claimed:
        parts.append(f"{claimed[0].name_of(claimed[0].rank)} never waited for one of its requests")
    return "; ".join(parts) or None


def _states(stuck: Sequence[View], processors: Sequence[View]) -> list[str]:
    """A line for each processor. If there are many, they are counted by their source line."""
    by_place: dict[str, list[View]] = {}
    for each in stuck:
        where = next(iter(source_lines.users_places(each.frames)), "?")
        by_place.setdefault(where, []).append(each)
    each_place = _SHOWN if len(stuck) <= _SHOWN else max(1, _SHOWN // len(by_place) // 2)
    lines = []
    for where, group in islice(by_place.items(), _SHOWN):
        lines += [f"  {where}: {_state(each, processors)}" for each in group[:each_place]]
        if len(group) > each_place:
            lines.append(f"  {where}: and {len(group) - each_place:,} more at this line")
    if len(by_place) > _SHOWN:
        lines.append(f"  and others at {len(by_place) - _SHOWN:,} more lines")
    return lines


def _state(processor: View, processors: Sequence[View]) -> str:
    if processor.awaited is None:
        activity = "polling" if processor.activity == "poll" else "running"
        return f"{processor.name_of(processor.rank)} is {activity}{_in_phase(processor)}"
    ended = [each for each in _sources(processor) if processors[each].finished_ps is not None]
    if ended:
        more = f" and {len(ended) - 1:,} more of them have" if len(ended) > 1 else " has"
        return f"{describe_wait(processor)}, but {processor.name_of(ended[0])}{more} returned"
    taken = f"; an earlier irecv of its own has taken {plural(processor.claimed, 'message')}"
    return describe_wait(processor) + (taken if processor.claimed else "")


def describe_wait(node: View) -> str:
    """Whom a blocked node waits for, and with which tag."""
    parts = [
        f"for {f'any {node.word}' if source is None else node.name_of(source)} {_with(tag)}"
        for source, tag in _awaited(node)
    ]
    if len(parts) > _SHOWN // 2:
        parts[_SHOWN // 2 - 1 :] = [f"for {len(parts) - _SHOWN // 2 + 1:,} more"]
    whom = (" and " if node.needs_all else " or ").join(parts)
    return f"{node.name_of(node.rank)} waits {whom}{_in_phase(node)}"


def _awaited(node: View) -> Sequence[Pattern]:
    return node.all_awaited or ([node.awaited] if node.awaited else [])


def _sources(node: View) -> list[int]:
    return list(dict.fromkeys(source for source, _ in _awaited(node) if source is not None))


def _in_phase(node: View) -> str:
    return f" (phase '{node.phase}')" if node.phase else ""


def _is_receipt(tag: AnyTag | None) -> bool:
    return isinstance(tag, Collective) and tag.name == "ssend"


def _with(tag: AnyTag | None) -> str:
    if _is_receipt(tag):
        return "to receive its message"
    if isinstance(tag, Collective):
        return f"in {tag.name} of {tag.group}" if tag.group else f"in {tag.name}"
    if isinstance(tag, InGroup):
        return f"{_with(tag.tag)} in {tag.group}"
    return "with any tag" if tag is None else f"with tag {tag!r}"


def _route(message: Message, node: View) -> str:
    ends = f"from {node.name_of(message.source)} to {node.name_of(message.dest)}"
    return f"{ends} {_with(message.tag)}"


def _cycle(blocked: Sequence[View]) -> list[int]:
    try:
        TopologicalSorter({each.rank: _sources(each) for each in blocked}).prepare()
    except CycleError as error:
        cycle: list[int] = error.args[1][:0:-1]
        first = cycle.index(min(cycle))
        return cycle[first:] + cycle[:first]
    return []


def _near_misses(blocked: Sequence[View], processors: Sequence[View]) -> Iterator[str]:
    """Queued messages that differ from a blocked receive in tag, source or destination alone."""
    queued = {each.rank: each.queued for each in processors}
    elsewhere = {(m.source, m.tag): m for messages in queued.values() for m in messages}
    for each, (source, tag) in ((node, at) for node in blocked for at in _awaited(node)[:_SHOWN]):
        if _is_receipt(tag):
            continue
        name = each.name_of(each.rank)
        for message in queued[each.rank]:
            if source is None or message.source == source:
                yield f"{_route(message, each)}, but {name} waits {_with(tag)}"
                break
            if (None, tag) in message.patterns():
                yield f"{_route(message, each)}, but {name} waits for {each.name_of(source)}"
                break
        else:
            own = source is not None and type(tag) is not Collective  # all share a collective's tag
            if own and (stray := elsewhere.get((source or 0, tag or 0))):
                yield f"{_route(stray, each)}, but it is {name} that waits for it"
