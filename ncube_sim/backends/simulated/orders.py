"""The points at which a run could go another way, and orders that say which way it goes."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ncube_sim.errors import InputError
from ncube_sim.node.messaging.messages import Message, Pattern
from ncube_sim.node.mistakes import Mistake
from ncube_sim.source.source_lines import Line
from ncube_sim.trace.events import HOST_NUMBER

NOTHING = -2  # the option that a poll fails, or that a receive stays unmatched
_PATIENCE = 200_000  # polls in vain, after which a node is taken to poll for ever

_NAMES = {HOST_NUMBER: "host", NOTHING: "none"}
_NUMBERS = {name: number for number, name in _NAMES.items()}
_STEP = re.compile(r"(\d{1,9}|host)\.(p?)(\d{1,9})=(\d{1,9}|host|none)")
_CONDITION = re.compile(r"synchronized|scrambled(@\d+)?|slow@\d+|sets-(up|down|mixed)|fast-clock")

Offers = Mapping[int, Message]  # what each option would give, earliest arrival first


def patience_for(max_events: int | None) -> int:
    """How many of a node's polls in a row may fail."""
    return max_events // 2 + 1 if max_events else _PATIENCE


class ImpossibleOrder(InputError):
    """The run cannot go the way that it was told to."""


class Key(NamedTuple):
    """Names one choice: a node's first, second, and so on. Its polls are counted separately."""

    rank: int
    polls: bool
    number: int


class Order(NamedTuple):
    """The choices that differ from the order of arrival, and whether sends are unbuffered.

    `conditions` name other things that a real machine may do to a script; see docs/check.md.
    """

    steps: Mapping[Key, int] = {}
    unbuffered: bool = False
    conditions: tuple[str, ...] = ()

    def __str__(self) -> str:
        words = [
            f"{_NAMES.get(rank, rank)}.{'p' * polls}{number}={_NAMES.get(option, option)}"
            for (rank, polls, number), option in self.steps.items()
        ]
        return ",".join([*words, *["unbuffered"] * self.unbuffered, *self.conditions])

    @classmethod
    def parse(cls, text: str) -> "Order":
        """The inverse of `str`."""
        words, steps = [word.strip() for word in text.split(",")], {}
        for word in words:
            if found := _STEP.fullmatch(word):
                rank, option = (_NUMBERS.get(found[i]) or int(found[i]) for i in (1, 4))
                steps[Key(rank, bool(found[2]), int(found[3]))] = option
            elif word not in ("unbuffered", "normal") and not _CONDITION.fullmatch(word):
                cause = f"cannot read {word!r}; 0.2=3 gives node 0's second wildcard to node 3"
                raise InputError(cause, "--order")
        return cls(steps, "unbuffered" in words, tuple(filter(_CONDITION.fullmatch, words)))


@dataclass(eq=False, slots=True)
class Choice:
    """A call that waits for one of several things. It has no key if there is only one."""

    key: Key | None
    call: str
    line: Line
    offers: Callable[[], Offers]
    patterns: Sequence[Pattern]  # of the messages that could add to its offers
    polls: bool = False
    repeated: bool = False  # a poll that has failed before, with nothing received since
    age: int = 0
    refused: Collection[int] = ()
    mark: int = 0  # a bit that is set in the marks of every message that this choice leads to
    taken: int | None = None
    message: Message | None = None
    sent_at: Line | None = None


@dataclass(slots=True)
class Sent:
    """Where a message was sent, and the marks of the choices that led to it."""

    line: Line | None
    marks: int


class Chooser(Protocol):
    """A processor, as its steering sees it."""

    rank: int

    def _choices(self) -> list[Choice]:
        """The choices that it has not made yet."""

    def _is_patient(self) -> bool:
        """May one more of its polls fail, before it is taken to wait for ever?"""

    def _steer(self, choice: Choice, option: int) -> None:
        """Make a choice, and let the program go on if it can."""

    def _queued(self) -> list[Message]:
        """The messages that wait for a receive."""


@dataclass(eq=False)
class Steering:
    """Makes one run's choices: as its order says, and otherwise by time of arrival.

    To hold a message back is always legal, since the network might have been slower.
    """

    order: Order = field(default_factory=Order)
    patience: int = _PATIENCE
    running: int | None = None
    choices: dict[Key, Choice] = field(default_factory=dict)
    sent: dict[Message, Sent] = field(default_factory=dict)  # until it is received
    faults: dict[tuple[Mistake, Line], str] = field(default_factory=dict)  # with their stories
    # What a script has done that `check` wants to know of, such as "clock", with any details.
    observed: dict[str, set[Any]] = field(default_factory=dict)
    clock: int = 0  # counts the choices that were opened

    def pick(self, choice: Choice, offers: Offers) -> int | None:
        """The option to take at once, or None to wait."""
        wanted = self.order.steps.get(choice.key) if choice.key else None
        if wanted is None:
            return next(iter(offers), NOTHING if choice.polls else None)
        if wanted in offers:
            return wanted
        return NOTHING if choice.polls and (choice.repeated or wanted == NOTHING) else None

    def arrived(self, message: Message) -> None:
        """A message has reached its node."""

    def go_on(self, nodes: Sequence[Chooser]) -> bool:
        """Nothing is due, and some program waits. Make a choice, or return False."""
        return False

    def check_order_was_followed(self, nodes: Sequence[Chooser], finished: bool) -> None:
        """At the end of a run, raise `ImpossibleOrder` if it could not follow its order."""
        steps = self.order.steps
        unmet = [key for key in steps if key not in self.choices] if finished else []
        for choice in (each for node in nodes for each in node._choices() if not finished):
            if choice.key in steps and (choice.offers() or (choice.polls and not choice.repeated)):
                unmet += [choice.key] if choice.key else []
        if unmet:
            raise ImpossibleOrder(
                f"this run cannot take the step {Order({unmet[0]: steps[unmet[0]]})}; an order "
                "holds only for the program, input and p that it was found with",
                "--order",
            )

    def taken(self) -> dict[Key, int]:
        """The steps that repeat this run."""
        return {
            key: NOTHING if each.taken is None else each.taken for key, each in self.choices.items()
        }
