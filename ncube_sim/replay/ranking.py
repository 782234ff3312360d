"""The changes that would gain most, and how much the network matters."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ncube_sim.machine.changes import Multiple, value_of
from ncube_sim.replay.study import BALANCE, FASTER, SET, WITHOUT, Change, Study
from ncube_sim.trace import bottlenecks as b
from ncube_sim.trace.bottlenecks import Bottlenecks
from ncube_sim.trace.lines import NOT_RECORDED, SourceLine

SLOWER = 1.1  # α may grow until the run takes so many times as long

_LINES = 3  # of each kind of change
_LEAST_SHARE = 0.01  # of the critical path
_MOST_GROWTH, _MOST_TRIES, _CLOSE = 1e6, 12, 0.002


class Gain(NamedTuple):
    """A change, and the time of the run after it."""

    change: Change
    after_ps: int


def ranked(study: Study, found: Bottlenecks) -> list[Gain]:
    """The changes to the costliest lines and to the network, the best first."""
    gains = [Gain(each, study.time_ps(_whole(study, each))) for each in _candidates(study, found)]
    return sorted(gains, key=lambda gain: gain.after_ps)


def _candidates(study: Study, found: Bottlenecks) -> Iterator[Change]:
    computing: Counter[SourceLine] = Counter()
    messages: Counter[SourceLine] = Counter()
    for piece in found.pieces:
        (computing if piece.step.kind == "compute" else messages)[piece.line] += piece.length_ps
    uneven = found.beyond_noise[b.IMBALANCE] + found.beyond_noise[b.SERIAL]
    least = max(1, _LEAST_SHARE * found.time_ps)

    def largest(times: Counter[SourceLine]) -> list[SourceLine]:
        known = set(study.trace.lines.sources) - {NOT_RECORDED}
        return [line for line, ps in times.most_common() if ps >= least and line in known][:_LINES]

    yield from (Change(BALANCE, line.place) for line in largest(uneven))
    yield from (Change(FASTER, line.place, 2.0) for line in largest(computing))
    # A message costs more than its time on the path, if it makes ranks wait for one another.
    waiting = Counter({cost.line: cost.waiting_ps // study.trace.p for cost in found.lines})
    talking = _lines_with_messages(study)
    costs = Counter({line: ps for line, ps in (messages | waiting).items() if line in talking})
    for line in largest(costs):
        callers = [each for each, _ in found.callers.get(line, Counter()).most_common(_LINES)]
        places = [each.place for each in callers if each in talking]
        yield from (
            Change(WITHOUT, place) for place in (places if len(places) > 1 else [line.place])
        )
    parts = found.path.parts_ps
    for name, part in (("alpha", "start-up"), ("t_c", "bytes")):
        if parts[part] + parts["queueing"] >= least:
            yield Change(SET, name, Multiple(0.5))


def _lines_with_messages(study: Study) -> set[SourceLine]:
    actions = (action for own in study.recording.actions.values() for action in own)
    indices = {each.line for each in actions if each.kind != "compute"}
    return {line for i in indices if i is not None for line in study.recording.lines.stack(i)}


def _whole(study: Study, change: Change) -> list[Change]:
    return _scaled(study, change.subject, change.value.factor) if change.kind == SET else [change]


def _scaled(study: Study, name: str, factor: float) -> list[Change]:
    """α or t_c is scaled on all links: between nodes, within them, and to the host."""
    names = [f"{kind}{name}" for kind in ("", "local_", "host_")]
    return [Change(SET, each, Multiple(factor)) for each in names]


def on_ideal_network(study: Study) -> int:
    """The time if messages took none."""
    names = "t_hop", "t_flight", "t_copy", "pickle_alpha", "pickle_t_c"
    free = [*_scaled(study, "alpha", 0), *_scaled(study, "t_c", 0)]
    free += [Change(SET, name, 0) for name in names]
    return study.time_ps([*free, Change(SET, "memory_bandwidth", None)])


def alpha_growth(study: Study, found: Bottlenecks) -> float | None:
    """The factor on α that makes the run `SLOWER`, or None if no factor does.

    The time grows in straight pieces with α, so each try aims along the line through two others.
    """
    before, goal = study.before_ps, SLOWER * study.before_ps
    if not (before and value_of(study.machine, "local_alpha") + study.machine.alpha):
        return None
    low, high = (1.0, float(before)), None
    factor = 1 + (goal - before) / (found.path.parts_ps["start-up"] or goal / 100)
    for _ in range(_MOST_TRIES):
        time = study.time_ps(_scaled(study, "alpha", factor))
        if abs(time / goal - 1) < _CLOSE:
            break
        if time > goal:
            high = factor, time
        elif factor >= _MOST_GROWTH:
            return None
        else:
            low = factor, time
        if high is None:
            factor = min(10 * factor, _MOST_GROWTH)
        else:  # at least a tenth of the way, since the time may be flat at first
            way = (goal - low[1]) / (high[1] - low[1])
            factor = low[0] + max(way, 0.1) * (high[0] - low[0])
    return factor
