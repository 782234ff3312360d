"""The points at which a run could go another way, and who decides there.

Each node has a `Chooser`, which knows its open choices and what each of them could take. The run
has one `Steering`, which says what they do take.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from ncube_sim.backends.simulated.orders import NOTHING, ImpossibleOrder, Key, Order
from ncube_sim.node.checking import Observed
from ncube_sim.node.core import Core, RunContext
from ncube_sim.node.findings import Findings
from ncube_sim.node.messaging.endpoint import Posted, Waiting
from ncube_sim.node.messaging.messages import Message, Pattern
from ncube_sim.source.source_lines import Line

_PATIENCE = 200_000  # polls in vain, after which a node is taken to poll for ever

Offers = Mapping[int, Message]  # what each option would give, earliest arrival first


def patience_for(max_events: int | None) -> int:
    """How many of a node's polls in a row may fail."""
    return max_events // 2 + 1 if max_events else _PATIENCE


@dataclass(eq=False, slots=True)
class Choice:
    """A call that waits for one of several things. It has no key if there is only one."""

    call: str  # its name, for a report
    offers: Callable[[], Offers]
    patterns: Sequence[Pattern]  # of the messages that could add to its offers
    polls: bool = False
    repeated: bool = False  # a poll that has failed before, with nothing received since
    posted: Posted | None = None  # if it is a receive
    key: Key | None = None
    line: Line = ("", 0)
    age: int = 0
    refused: Collection[int] = ()
    cause_bit: int = 0  # it is set in the `causes` of every message that this choice leads to
    taken: int | None = None
    message: Message | None = None
    sent_at: Line | None = None


@dataclass(slots=True)
class Sent:
    """Where a message was sent, and a bit for each choice that has led to it."""

    line: Line | None
    causes: int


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
    opened: int = 0  # how many choices there have been
    findings: Findings = field(default_factory=Findings)
    observed: Observed = field(default_factory=Observed)

    def applied_to(self, run: RunContext) -> RunContext:
        """The run gets the order's conditions, and reports what it finds to this object."""
        conditions = self.order.conditions
        return replace(run, findings=self.findings, conditions=conditions, observed=self.observed)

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

    def go_on(self, nodes: Sequence["Chooser"]) -> bool:
        """Nothing is due, and some program waits. Make a choice, or return False."""
        return False

    def check_order_was_followed(self, nodes: Sequence["Chooser"], finished: bool) -> None:
        """At the end of a run, raise `ImpossibleOrder` if it could not follow its order."""
        steps = self.order.steps
        if finished:
            unmet = [key for key in steps if key not in self.choices]
        else:
            waiting = (choice for node in nodes for choice in node.open_choices())
            able = (c for c in waiting if c.offers() or (c.polls and not c.repeated))
            unmet = [choice.key for choice in able if choice.key and choice.key in steps]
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


class Chooser:
    """One node's choices. A message stays in its mailbox until a receive has chosen it."""

    def __init__(self, core: Core, steering: Steering) -> None:
        self.core, self.steering = core, steering
        self.unmatched: dict[Posted, Choice] = {}  # its receives, in the order of posting
        self.blocked_on: Choice | None = None  # a probe, a poll or a wait for any request
        self.failed_polls = 0  # since a message came or went
        self.causes = 0  # a bit for each choice that has led to the node's present state
        self._wildcard_count = self._poll_count = 0

    def open(self, choice: Choice, has_options: bool = True) -> Choice:
        """The program has come to a choice. If it may have several options, it gets a key."""
        self.steering.opened += 1
        choice.line, choice.age = self.core.line(), self.steering.opened
        if choice.posted:
            self.unmatched[choice.posted] = choice
        if has_options:
            if choice.polls:
                number = self._poll_count = self._poll_count + 1
            else:
                number = self._wildcard_count = self._wildcard_count + 1
            choice.key = Key(+self.core.rank, choice.polls, number)
            self.steering.choices[choice.key] = choice
        return choice

    def open_choices(self) -> list[Choice]:
        """The choices that it has not made yet."""
        return [*self.unmatched.values(), *filter(None, [self.blocked_on])]

    def is_patient(self) -> bool:
        """May one more of its polls fail, before it is taken to wait for ever?"""
        return self.failed_polls < self.steering.patience

    def offers(self, pattern: Pattern, posted: Posted | None = None) -> Offers:
        """What a receive or a probe may take, by MPI's two rules of order.

        That is each sender's first matching message, unless an earlier receive could take it.
        """
        firsts: dict[int, Message] = {}
        for message in self.core.mailbox.matching(*pattern):
            firsts.setdefault(+message.source, message)
            if pattern[0] is not None:
                break
        if not firsts:
            return {}
        earlier = {each.pattern for each in takewhile(lambda r: r is not posted, self.unmatched)}
        return {rank: each for rank, each in firsts.items() if earlier.isdisjoint(each.patterns())}

    def try_to_make(self, choice: Choice) -> bool:
        """Make the choice if it can be made now. Return whether it has been made."""
        if choice.taken is None:
            offers = choice.offers()
            is_forced = choice.key is None and offers
            option = next(iter(offers)) if is_forced else self.steering.pick(choice, offers)
            if option is not None and (option != NOTHING or self.is_patient()):
                self._make(choice, option, offers)
        return choice.taken is not None

    def steer(self, choice: Choice, option: int) -> None:
        """Make a choice that has been held back, and let the program go on if it can."""
        self._make(choice, option, choice.offers())
        self.proceed(None)

    def match_receives(self) -> None:
        """Give each posted receive a message, where that is possible now."""
        for choice in list(self.unmatched.values()):
            self.try_to_make(choice)

    def proceed(self, arrival: Message | None) -> None:
        """Match what can be matched, and resume the program if it waited for that."""
        self.match_receives()
        if self.core.awaited is None or isinstance(waiter := self.core.awaited[2], Waiting):
            return
        came = next((each.message for each in waiter if each.message), None)
        if came or (self.blocked_on and self.try_to_make(self.blocked_on)):
            self.core.unblock(came or arrival)

    def _make(self, choice: Choice, option: int, offers: Offers) -> None:
        message = choice.message = offers.get(option)
        sent = self.steering.sent.get(message) if message else None
        choice.taken, choice.sent_at = option, sent.line if sent else None
        if option == NOTHING:
            self.failed_polls += 1
        if choice.posted is None:
            self.causes |= choice.cause_bit | (sent.causes if sent else 0)
            return
        assert message is not None
        self.steering.sent[message].causes |= choice.cause_bit  # it acts when it is collected
        del self.unmatched[choice.posted]
        self.core.mailbox.take(message.source, message.tag)
        self.core.match(choice.posted, message)
