"""Why a run is slow, in two or three sentences."""

from collections import Counter
from typing import NamedTuple

from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_size
from ncube_sim.placement import Placement
from ncube_sim.report.text.sections import duration
from ncube_sim.report.text.traffic import traffic
from ncube_sim.trace import bottlenecks as b
from ncube_sim.trace.attribution import Piece
from ncube_sim.trace.bottlenecks import Bottlenecks
from ncube_sim.trace.events import Trace, phases_are_lines, rank_name, rank_word
from ncube_sim.trace.lines import SourceLine

NOISE = "noise"

_SMALL = 0.1  # a smaller share of the run is not called its limit
_NAMES = {
    b.IMBALANCE: "imbalance",
    b.SERIAL: "a serial part",
    b.START_UPS: "message start-ups",
    b.BYTES: "the bytes of its messages",
    b.CONTENTION: "contention for links",
    b.EXTRA: "computation that the sequential run does not need",
}


class Verdict(NamedTuple):
    """What limits a run: one of the `LIMITS`, or `NOISE`. Then there is no line and no rank."""

    limit: str
    line: SourceLine | None
    rank: int | None  # only if one rank has most of that line's part
    text: str
    named: int | None = None  # the rank that its sentence about that line names


def verdict(trace: Trace, found: Bottlenecks) -> Verdict:
    """The largest loss; or else evenly spread computation, if no loss is a tenth of the run."""
    if not found.time_ps:
        text = "This run takes no simulated time. Does the program call node.compute?"
        if trace.time_ps:
            text = "MPI.Pcontrol(0) has left out all of this run. Call MPI.Pcontrol(1) after it."
        return Verdict(b.EVEN, None, None, text)

    def share(limit: str) -> str:
        return f"{found.total_ps(limit) / found.time_ps:.0%}"

    losses = sorted(_NAMES, key=found.total_ps, reverse=True)
    limit = losses[0] if found.total_ps(losses[0]) >= _SMALL * found.time_ps else b.EVEN
    whole, line, rank, named = duration(found.time_ps), None, None, None
    if found.time_ps < trace.time_ps:
        whole = f"recorded {whole}"
    if trace.noise and limit != b.EVEN and not _is_sure(trace, found, limit):
        sentences = [
            f"Noise hides what limits this run: {share(limit)} of its {whole} looks like "
            f"{_NAMES[limit]}, but measured times can differ that much by chance. To tell, "
            f"{trace.noise.advice}."
        ]
        limit = NOISE
    elif not found.beyond_noise[limit]:
        return Verdict(limit, None, None, f"No single cause takes a tenth of this run's {whole}.")
    else:
        evenly = f", which is spread evenly over the {rank_word(trace)}s" if trace.p > 1 else ""
        name = _NAMES.get(limit, f"its computation{evenly}")
        line = found.beyond_noise[limit].most_common(1)[0][0]
        by_node = _by_node(found.pieces_of(limit, line))
        top, most = by_node.most_common(1)[0]
        rank = top if 2 * most > by_node.total() and limit not in (b.EVEN, b.EXTRA) else None
        named = top if limit not in (b.EVEN, b.EXTRA, b.CONTENTION) else None
        if limit == b.START_UPS and line in found.crowds:
            named = found.crowds[line].source
        sentences = [f"This run is limited by {name}: {share(limit)} of its {whole}."]
        sentences.append(_place(trace, found, limit, line))
    sentences += _small_messages(trace, found)
    if (chains := found.send_chains) and chains.time_ps >= _SMALL * found.time_ps:
        sentences.append(
            f"Its blocking sends form a chain: at {chains.line.place}, each {rank_word(trace)} "
            f"waits until its long message is received before it receives its own. So "
            f"{chains.longest:,} messages travel one after another, and such chains take "
            f"{chains.time_ps / found.time_ps:.0%} of the run. Use Sendrecv, or Isend and Irecv."
        )
    second = next(each for each in losses if each != limit and _is_sure(trace, found, each))
    if found.total_ps(second) >= 0.01 * found.time_ps:
        where = found.beyond_noise[second].most_common(1)[0][0].place
        order = {b.EVEN: "largest loss", NOISE: "largest sure loss"}.get(limit, "next loss")
        sentences.append(
            f"The {order} is {_NAMES[second]}, with {share(second)}, above all at {where}."
        )
    if Placement.of(trace.machine).is_shared:
        sentences.append(traffic(trace))
    return Verdict(limit, line, rank, " ".join(sentences), named)


def _small_messages(trace: Trace, found: Bottlenecks) -> list[str]:
    """A sentence, if the start-ups of one line's small messages are a tenth of the run."""
    for line, time in found.by_limit[b.START_UPS].most_common():
        if time >= _SMALL * found.time_ps and (crowd := found.crowds.get(line)):
            return [
                f"It sends too many small messages: at {line.place}, "
                f"{rank_name(trace, crowd.source)} sends {crowd.messages:,} messages of "
                f"{format_size(crowd.nbytes / crowd.messages)} to {rank_name(trace, crowd.dest)}, "
                f"up to {crowd.in_a_row:,} in a row. Join them into larger ones."
            ]
    return []


def _is_sure(trace: Trace, found: Bottlenecks, limit: str) -> bool:
    """Is half of the loss, or a twentieth of the run, more than noise could explain?"""
    least = min(found.total_ps(limit), _SMALL * found.time_ps) / 2
    return found.beyond_noise[limit].total() >= least


def _by_node(pieces: list[Piece]) -> Counter[int]:
    by_node: Counter[int] = Counter()
    for piece in pieces:
        by_node[piece.node] += piece.length_ps
    return by_node


def _place(trace: Trace, found: Bottlenecks, limit: str, line: SourceLine) -> str:
    """The sentence about the line that has the most of this limit."""
    pieces, time = found.pieces_of(limit, line), found.by_limit[limit][line]
    by_node = _by_node(pieces)
    top, most = by_node.most_common(1)[0]
    noun = rank_word(trace)
    node, one_node = rank_name(trace, top), 2 * most > by_node.total()
    amount = "All of that" if time == found.total_ps(limit) else f"{duration(time)} of that"
    # If a script's computing was too short to be sampled, only the next call's line is known.
    is_script = phases_are_lines(trace) and pieces[0].step.kind == "compute"
    is_before = is_script and line not in found.sampled
    start = f"{amount} is {'at or just before' if is_before else 'at'} {line.place}"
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
    if limit == b.START_UPS and line in found.crowds:
        return f"{amount} is at {line.place}."
    sizes = {piece.step.event.message: piece.step.event.nbytes or 0 for piece in pieces}
    count = len(sizes)
    messages = f"{plural(count, 'message')} of {format_size(sum(sizes.values()) / count)}"
    if len(set(sizes.values())) > 1:
        messages += " on average"
    if limit == b.CONTENTION:
        longest = max(pieces, key=lambda piece: piece.length_ps).step.event
        link = f"from {rank_name(trace, longest.node)} to {rank_name(trace, longest.peer or 0)}"
        link = f"the {'way' if Placement.of(trace.machine).is_shared else 'link'} {link}"
        return f"{start}, in the queueing of {messages}; the longest wait is for {link}."
    who = f"on {node}" if one_node else f"on {len(by_node):,} {noun}s, {node} among them"
    return f"{start}, in {messages}{', one after another' * (count > 1)}, {who}."
