"""The changes that can be made to recorded actions, each at one line of the program."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import cache

from ncube_sim.errors import InputError, unknown
from ncube_sim.machine.parameters import Machine
from ncube_sim.replay.recording import Action, Actions, Recording
from ncube_sim.trace.events import HOST_NUMBER
from ncube_sim.trace.lines import NOT_RECORDED, Lines
from ncube_sim.trace.noise import MEASURED_TAG


class Target:
    """A line of the program, with all that it calls."""

    def __init__(self, lines: Lines, given: str) -> None:
        known = sorted({each.place for each in lines.sources if each != NOT_RECORDED})
        text = f"/{given}".replace("\\", "/")
        found = [each for each in known if f"/{each}".endswith(text) or text.endswith(f"/{each}")]
        if not known:
            raise InputError("this trace has no lines; save it again, with this release")
        if len(found) > 1 and given not in found:
            raise InputError(f"{given} could be {' or '.join(found)}; name its folder too")
        if not found:
            cause = f"the trace has no time or message at {given}"
            raise InputError(f"{cause}: {unknown('line', given, known)}")
        self.lines, self.place = lines, given if given in found else found[0]
        self.includes, self.share_of = cache(self._includes), cache(self._share_of)
        self._scaled = cache(self._scaled_line)

    def _includes(self, line: int | None) -> bool:
        return line is not None and any(e.place == self.place for e in self.lines.stack(line))

    def _share_of(self, line: int | None) -> float:
        """The part of a computation with this line that is the target's."""
        if line is None or line not in self.lines.profiles:
            return float(self.includes(line))
        return sum(share for part, share in self.lines.profiles[line] if self.includes(part))

    def time_of(self, action: Action) -> int:
        """What the target computes in this action."""
        return (
            round(self.share_of(action.line) * action.length_ps) if action.kind == "compute" else 0
        )

    def own_line(self, line: int | None) -> int | None:
        """The line of the target's largest part in such a computation."""
        profile = self.lines.profiles.get(-1 if line is None else line, ())
        parts = [(share, part) for part, share in profile if self.includes(part)]
        return max(parts)[1] if parts else line

    def scaled(self, action: Action, scale: float) -> Action:
        """The action, with the target's time multiplied."""
        if not (own := self.time_of(action)):
            return action
        length = action.length_ps - own + round(own * scale)
        return action._replace(length_ps=length, line=self._scaled(action.line, scale))

    def _scaled_line(self, line: int | None, scale: float) -> int | None:
        if line is None or line not in self.lines.profiles:
            return line
        profile = self.lines.profiles[line]
        parts = [(part, share * scale if self.includes(part) else share) for part, share in profile]
        if not (whole := sum(share for _, share in parts)):
            return line
        return self.lines.with_profile(line, tuple((p, s / whole) for p, s in parts if s))

    def check_computes(self, actions: Actions) -> None:
        """Refuse a line that has no computing to change."""
        if not any(self.time_of(action) for own in actions.values() for action in own):
            raise InputError(f"{self.place} computes nothing in this trace")


def faster(actions: Actions, target: Target, factor: float) -> Actions:
    """What the line computes takes 1 / `factor` of its time."""
    return {node: [target.scaled(a, 1 / factor) for a in own] for node, own in actions.items()}


def balanced(recording: Recording, actions: Actions, target: Target) -> Actions:
    """At each visit, all ranks compute for their mean time on the line.

    If the ranks do not visit it equally often, a visit is known by the call that comes after it. A
    rank that makes that call without a visit gets its share just before the call.
    """
    ranks = {node: own for node, own in actions.items() if node != HOST_NUMBER}
    visits = {sum(bool(target.time_of(action)) for action in own) for own in ranks.values()}
    keys = {
        node: list(_by_count(own, target) if len(visits) == 1 else _by_call(recording, own))
        for node, own in ranks.items()
    }
    work: Counter[Hashable] = Counter()
    takers: dict[Hashable, set[int]] = defaultdict(set)
    models: dict[Hashable, Action] = {}
    for node, own in ranks.items():
        for key, action in zip(keys[node], own, strict=True):
            takers[key].add(node)
            if time := target.time_of(action):
                work[key] += time
                models[key] = action._replace(line=target.own_line(action.line))
        takers[_AT_END].add(node)
    shares = {k: models[k]._replace(length_ps=time // len(takers[k])) for k, time in work.items()}
    return actions | {
        node: list(_evened(own, keys[node], shares, target)) for node, own in ranks.items()
    }


_AT_END = "the end"


def _evened(
    own: list[Action], keys: list[Hashable], shares: dict[Hashable, Action], target: Target
) -> Iterator[Action]:
    """The share takes the place of the first visit, or else comes before the call."""
    given: set[Hashable] = set()
    for key, action in zip(keys, own, strict=True):
        is_visit = bool(target.time_of(action))
        if key in shares and key not in given and (is_visit or action.kind != "compute"):
            given.add(key)
            yield shares[key]
        if (rest := target.scaled(action, 0)).length_ps or not is_visit:
            yield rest
    if _AT_END in shares and _AT_END not in given:
        yield shares[_AT_END]


def _by_count(own: list[Action], target: Target) -> Iterator[Hashable]:
    count = 0
    for action in own:
        count += bool(target.time_of(action))
        yield count if target.time_of(action) else None


def _by_call(recording: Recording, own: list[Action]) -> list[Hashable]:
    """For each action, the call that it is a part of, or the next one if it computes."""
    calls, counts = recording.facts.calls, Counter[Hashable]()
    keys: list[Hashable] = []
    for action in own:
        number = action.event.message
        if action.kind == "compute" or number is None:
            keys.append(None)
        elif number < len(calls) and calls[number] >= 0:
            keys.append((action.event.tag, calls[number]))
        else:
            counts[site := (action.kind, action.line)] += 1
            keys.append((site, counts[site]))
    following: Hashable = _AT_END
    for index in reversed(range(len(keys))):
        following = keys[index] = keys[index] or following
    return keys


def without(recording: Recording, actions: Actions, target: Target) -> Actions:
    """Leave out the line's polls, and each message that it sends or receives, with its receipt."""
    every = (action for own in recording.actions.values() for action in own)
    own = [a for a in every if a.kind != "compute" and target.includes(a.line)]
    if not own:
        raise InputError(f"{target.place} sends and receives nothing in this trace")
    gone = {a.event.message for a in own if a.kind in ("send", "recv")}
    gone |= {recording.answered[each] for each in gone & recording.answered.keys()}
    gone |= {recording.receipts[each].message for each in gone & recording.receipts.keys()}

    def stays(action: Action) -> bool:
        if action.kind in ("poll", "wait") and target.includes(action.line):
            return False
        return action.event.message not in gone

    return {node: list(filter(stays, own)) for node, own in actions.items()}


def on_machine(actions: Actions, old: Machine, new: Machine) -> Actions:
    """Counted computing follows `mips`, and measured computing the `cpu_factor`."""
    of_counted, of_measured = old.mips / new.mips, new.slowdown / old.slowdown
    if old.cpu_factor_by_length and new.cpu_factor == old.cpu_factor:
        of_measured = 1  # the table does not follow `mips`
    on_host = old.host_speed / new.host_speed
    if of_counted == of_measured == on_host == 1:
        return actions

    def scaled(action: Action, node: int) -> Action:
        is_measured = action.event.tag == MEASURED_TAG
        if action.kind != "compute" or not (is_measured or action.event.operations):
            return action
        scale = (of_measured if is_measured else of_counted) * (
            on_host if node == HOST_NUMBER else 1
        )
        return action._replace(length_ps=round(action.length_ps * scale))

    return {node: [scaled(action, node) for action in own] for node, own in actions.items()}
