"""An order, which says which way a run goes wherever it has a choice; and its text form."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ncube_sim.errors import InputError
from ncube_sim.node.checking import Conditions, SetOrder
from ncube_sim.trace.events import HOST_NUMBER

NOTHING = -2  # the option that a poll fails, or that a receive stays unmatched

_NAMES = {HOST_NUMBER: "host", NOTHING: "none"}
_NUMBERS = {name: number for number, name in _NAMES.items()}
_STEP = re.compile(r"(\d{1,9}|host)\.(p?)(\d{1,9})=(\d{1,9}|host|none)")
_SWITCHES = ("unbuffered", "synchronized", "scrambled", "slow-files", "fast-clock")


class ImpossibleOrder(InputError):
    """The run cannot go the way that it was told to."""


class Key(NamedTuple):
    """Names one choice: a node's first, second, and so on. Its polls are counted separately."""

    rank: int
    polls: bool
    number: int


class Order(NamedTuple):
    """The choices that differ from the order of arrival, and the conditions of the run."""

    steps: Mapping[Key, int] = {}
    conditions: Conditions = Conditions()

    def __str__(self) -> str:
        """As `--order` takes it. The reference of the commands lists the words."""
        words = [
            f"{_NAMES.get(rank, rank)}.{'p' if polls else ''}{number}={_NAMES.get(option, option)}"
            for (rank, polls, number), option in self.steps.items()
        ]
        words += (word for word in _SWITCHES if getattr(self.conditions, word.replace("-", "_")))
        words += (f"scrambled@{line}" for line in self.conditions.scrambled_lines)
        words += (f"slow@{rank}" for rank in self.conditions.slow_ranks)
        if self.conditions.sets:
            words.append(f"sets-{self.conditions.sets}")
        return ",".join(words)

    @classmethod
    def parse(cls, text: str) -> "Order":
        """The inverse of `str`."""
        steps, conditions = {}, Conditions()
        for word in map(str.strip, text.split(",")):
            if found := _STEP.fullmatch(word):
                rank, option = (_NUMBERS.get(found[i]) or int(found[i]) for i in (1, 4))
                steps[Key(rank, bool(found[2]), int(found[3]))] = option
            elif word != "normal":
                conditions = _with_condition(conditions, word)
        return cls(steps, conditions)


def _with_condition(others: Conditions, word: str) -> Conditions:
    if word in _SWITCHES:
        return replace(others, **{word.replace("-", "_"): True})  # type: ignore[arg-type]
    if found := re.fullmatch(r"scrambled@(\d{1,9})", word):
        return replace(others, scrambled_lines=(*others.scrambled_lines, int(found[1])))
    if found := re.fullmatch(r"slow@(\d{1,9})", word):
        return replace(others, slow_ranks=(*others.slow_ranks, int(found[1])))
    if found := re.fullmatch(r"sets-(up|down|mixed)", word):
        return replace(others, sets=SetOrder(found[1]))
    cause = f"cannot read {word!r}; 0.2=3 gives node 0's second wildcard to node 3"
    raise InputError(cause, "--order")
