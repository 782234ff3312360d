"""What a check has found, and the words for it."""

import reprlib
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice
from textwrap import indent
from typing import Any, NamedTuple

from ncube_sim.backends.simulated.orders import Key
from ncube_sim.backends.simulated.steering import Choice
from ncube_sim.check.trials import Trial
from ncube_sim.errors import ProgramError, plural
from ncube_sim.node.messaging.messages import Collective
from ncube_sim.node.mistakes import Mistake
from ncube_sim.source.source_lines import place

_SHOWN = 6
_BRIEF = reprlib.Repr()
_BRIEF.maxlist = _BRIEF.maxtuple = _BRIEF.maxdict = 16
_BRIEF.maxother = _BRIEF.maxstring = 100


class Finding(NamedTuple):
    """A fault or a note. `replay` has the flags that show it under `run`, if there are any."""

    kind: str
    story: str
    replay: tuple[str, ...] | None = None

    def __str__(self) -> str:
        return f"{self.kind}: {self.story}"


@dataclass
class Report:
    """What `check_program` has found.

    Attributes:
        findings: The faults. Each has a `kind`, a `story` in words, and `replay`, the flags of
            `ncube-sim run` that show it.
        notes: What is worth knowing but is no fault, in the same form.
        orders: How many message orders were tried.
        exhaustive: Whether those were all the orders that there are.
        checked: What the check has looked at, in words.
        not_checked: What it has not looked at.
    """

    findings: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    orders: int = 1
    exhaustive: bool = True
    options: dict[str, Any] = field(default_factory=dict, repr=False)  # with "best" resolved
    warnings: list[str] = field(default_factory=list, repr=False)  # about the check itself
    checked: list[str] = field(default_factory=list, repr=False)
    not_checked: list[str] = field(default_factory=list, repr=False)
    stopped_by: str | None = field(default=None, repr=False)  # "Ctrl-C" or "the time limit"

    def add(self, mistake: Mistake, story: str, replay: tuple[str, ...] | None = None) -> None:
        """A fault or a note, with the reason and the remedy for that mistake."""
        finding = Finding(mistake.kind, mistake.explained(story), replay)
        (self.notes if mistake.is_note else self.findings).append(finding)

    @property
    def coverage(self) -> str:
        """What the check has looked at, and what it has not."""
        parts = ("checked", self.checked), ("not checked", self.not_checked)
        return "\n".join(f"{title}:" + "".join(f"\n  {x}" for x in items) for title, items in parts)

    @property
    def verdict(self) -> str:
        """One sentence on the whole."""
        found = plural(len(self.findings), "fault") if self.findings else "no fault"
        if self.exhaustive:
            tried = "the only order" if self.orders == 1 else f"all {self.orders:,} orders"
            return f"{found} in {tried}; the search was exhaustive"
        proof = "" if self.findings else ", so it proves nothing"
        how = f"stopped by {self.stopped_by}" if self.stopped_by else "not exhaustive"
        return f"{found} in {plural(self.orders, 'order')}; the search was {how}{proof}"


class CheckFailed(ProgramError):
    """`check_program` has found a fault.

    Args:
        report: All that it found. It is kept as the attribute `report`.
    """

    def __init__(self, report: Report) -> None:
        super().__init__("\n".join([*map(str, report.findings), report.verdict]))
        self.report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.report,)


def departures(trial: Trial, other: Trial, keys: Collection[Key], other_name: str) -> str:
    """A line for each of those choices, with what it takes in the other run."""
    lines = []
    for key in islice(keys, _SHOWN):
        if choice := trial.steering.choices.get(key):
            there = other.steering.choices.get(key)
            counted = "poll" if key.polls else "wildcard"
            call = f"{trial.name_of(key.rank)}'s {choice.call} (its {counted} {key.number})"
            text = f"{place(*choice.line)}: {call} {_takes(choice, trial)}"
            if there and there.line == choice.line and there.taken != choice.taken:
                text += f";\n  in {other_name} it {_takes(there, trial)}"
            lines.append(text)
    more = [f"and {len(keys) - _SHOWN:,} more choices differ"] if len(keys) > _SHOWN else []
    return indent("\n".join(lines + more), "  ")


def _takes(choice: Choice, trial: Trial) -> str:
    message = choice.message
    if message is None:
        return "finds nothing yet" if choice.polls else "is still waiting"
    who = trial.name_of(message.source)
    if type(message.tag) is Collective:
        return f"completes the {message.tag.name} with {who}"
    verb = "sees" if "probe" in choice.call else "takes"
    where = f", sent at {place(*choice.sent_at)}" if choice.sent_at else ""
    return f"{verb} the message from {who} with tag {message.tag}{where}"


def ending(trial: Trial, passing: Trial | None = None) -> str:
    """What went wrong: its error, or how its answer differs."""
    if trial.error is not None:
        return "\n".join([str(trial.error), *trial.error.warnings])
    other = f", not {brief(passing.answer)}" if passing and passing.result else ""
    return f"the answer is {brief(trial.answer)}{other}"


def brief(value: Any) -> str:
    """A value, on part of a line."""
    return " ".join(_BRIEF.repr(value).split())
