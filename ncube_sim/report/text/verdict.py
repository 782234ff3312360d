"""Why a run is slow, in two or three sentences."""

from collections import Counter

from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_size
from ncube_sim.placement import Placement
from ncube_sim.report.text.sections import duration
from ncube_sim.report.text.traffic import rank_name, rank_word, traffic
from ncube_sim.trace import bottlenecks as b
from ncube_sim.trace.bottlenecks import Bottlenecks
from ncube_sim.trace.events import Trace, phases_are_lines
from ncube_sim.trace.lines import SourceLine

_SMALL = 0.1  # a smaller share of the run is not called its limit
_NAMES = {
    b.IMBALANCE: "imbalance",
    b.SERIAL: "a serial part",
    b.START_UPS: "message start-ups",
    b.BYTES: "the bytes of its messages",
    b.CONTENTION: "contention for links",
    b.EXTRA: "computation that the sequential run does not need",
}


def limit_of(trace: Trace, found: Bottlenecks) -> str:
    """The largest loss; or else evenly spread computation, if no loss is a tenth of the run."""
    worst = max(_NAMES, key=found.total_ps)
    return worst if found.total_ps(worst) >= _SMALL * trace.time_ps > 0 else b.EVEN


def verdict(trace: Trace, found: Bottlenecks) -> str:
    """What limits the run, by how much, and at which line and node."""
    if not trace.time_ps:
        return "This run takes no simulated time. Does the program call node.compute?"

    def share(limit: str) -> str:
        return f"{found.total_ps(limit) / trace.time_ps:.0%}"

    limit = limit_of(trace, found)
    others = [each for each in _NAMES if each != limit]
    second = max(others, key=found.total_ps)
    if not found.by_limit[limit]:
        return f"No single cause takes a tenth of this run's {duration(trace.time_ps)}."
    line = found.by_limit[limit].most_common(1)[0][0]
    if limit == b.EVEN:
        evenly = f", which is spread evenly over the {rank_word(trace)}s" if trace.p > 1 else ""
        first = f"This run is limited by its computation{evenly}: {share(limit)} of"
    else:
        first = f"This run is limited by {_NAMES[limit]}: {share(limit)} of"
    sentences = [f"{first} its {duration(trace.time_ps)}.", _place(trace, found, limit, line)]
    if found.total_ps(second) >= 0.01 * trace.time_ps:
        where = found.by_limit[second].most_common(1)[0][0].place
        rank = "The largest loss is" if limit == b.EVEN else "The next loss is"
        sentences.append(f"{rank} {_NAMES[second]}, with {share(second)}, above all at {where}.")
    if Placement.of(trace.machine).is_shared:
        sentences.append(traffic(trace))
    return " ".join(sentences)


def _place(trace: Trace, found: Bottlenecks, limit: str, line: SourceLine) -> str:
    """The sentence about the line that has the most of this limit."""
    pieces, time = found.pieces_of(limit, line), found.by_limit[limit][line]
    by_node: Counter[int] = Counter()
    for piece in pieces:
        by_node[piece.node] += piece.length_ps
    top, most = by_node.most_common(1)[0]
    noun = rank_word(trace)
    node, one_node = rank_name(trace, top), 2 * most > by_node.total()
    amount = "All of that" if time == found.total_ps(limit) else f"{duration(time)} of that"
    # A script's computing is measured between its calls, so only the next call's line is known.
    is_script = phases_are_lines(trace) and pieces[0].step.kind == "compute"
    start = f"{amount} is {'at or just before' if is_script else 'at'} {line.place}"
    if limit == b.SERIAL:
        who = f"{node} computes alone" if one_node else f"{len(by_node):,} {noun}s compute in turn"
        return f"{start}, where {who}."
    if limit == b.IMBALANCE and one_node:
        factor = found.computing[line][top] * trace.p / found.computing[line].total()
        return f"{start}, where {node} computes {factor:.1f} times the mean."
    if limit == b.IMBALANCE:
        who = f"different {noun}s are the slowest at different times, {node} the most"
        return f"{start}, where {who}."
    if limit in (b.EVEN, b.EXTRA):
        return f"{start}."
    sizes = {piece.step.event.message: piece.step.event.nbytes or 0 for piece in pieces}
    count = len(sizes)
    messages = f"{plural(count, 'message')} of {format_size(sum(sizes.values()) / count)}"
    if len(set(sizes.values())) > 1:
        messages += " on average"
    if limit == b.CONTENTION:
        longest = max(pieces, key=lambda piece: piece.length_ps).step.event
        link = f"from {rank_name(trace, longest.node)} to {rank_name(trace, longest.peer or 0)}"
        link = f"the {'link' if noun == 'node' else 'way'} {link}"
        return f"{start}, in the queueing of {messages}; the longest wait is for {link}."
    who = f"on {node}" if one_node else f"on {len(by_node):,} {noun}s, {node} among them"
    return f"{start}, in {messages}{', one after another' * (count > 1)}, {who}."
