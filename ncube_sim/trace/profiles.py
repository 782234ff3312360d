"""Dividing each span of measured computing among the lines that spent its time."""

from dataclasses import replace

from ncube_sim.trace.events import Event, Trace


def by_lines(trace: Trace) -> Trace:
    """The trace with a span for each line of each profile. Their order within it is made up."""
    if not trace.lines.profiles:
        return trace
    old, lines = trace.lines, trace.lines.without_times()
    lines.of_sends, lines.of_receives, lines.profiles = old.of_sends, old.of_receives, {}
    lines.sampled = {old.sources[index] for each in old.profiles.values() for index, _ in each}
    events: list[Event] = []
    for event in trace.events:
        index = trace.line_of(event)
        if event.kind != "compute" or index not in old.profiles:
            events.append(event)
            if index is not None and (event.end_ps > event.start_ps or event.kind == "blocked"):
                lines.mark(event.node, event.start_ps, index)
            continue
        assert index is not None
        start, done = event.start_ps, 0.0
        for part, share in old.profiles[index]:
            done = 1 if part == old.profiles[index][-1][0] else done + share
            end = event.start_ps + round(min(done, 1) * (event.end_ps - event.start_ps))
            if end > start:
                place = old.sources[part].place
                events.append(event._replace(start_ps=start, end_ps=end, phase=place))
                lines.mark(event.node, start, part)
            start = end
    return replace(trace, events=events, lines=lines)
