"""A processor whose wildcards, waits and polls are decided by a `Steering`.

A message stays in the mailbox until a receive is given it. A receive is offered the first matching
message of each sender, unless one that was posted earlier could take it: MPI's two rules of order.
The messages of collectives match in only one way, and take the usual path.
"""

from collections.abc import Awaitable, Callable, Collection, Sequence
from functools import partial
from itertools import takewhile
from typing import Any

from ncube_sim.backends.simulated.orders import NOTHING, Choice, Key, Offers, Sent, Steering
from ncube_sim.backends.simulated.processor import Processor, Shared
from ncube_sim.node.messaging.endpoint import Request
from ncube_sim.node.messaging.messages import AnyTag, Collective, Message, Pattern, Synchronous
from ncube_sim.node.mistakes import LOST_MESSAGE, OPEN_REQUEST, Mistake
from ncube_sim.node.view import View
from ncube_sim.source.source_lines import Line, place
from ncube_sim.trace.events import processor_name


class Steered(Processor):
    """It records the line of each send and receive, so that it can name what is left over."""

    def __init__(self, rank: int, shared: Shared, steering: Steering) -> None:
        super().__init__(rank, shared)
        self._steering, self._checked_run = steering, True
        self._unbuffered, self._conditions = steering.order.unbuffered, steering.order.conditions
        self._last_accepted: Sent | None = None
        self._unmatched: dict[Request, Choice] = {}  # in the order of posting
        self._uncollected: dict[Request, Line] = {}
        self._known: set[Request] = set()  # those that the program has been told are complete
        self._blocked_on: Choice | None = None
        self._last_polls: dict[Any, Choice] = {}  # by line and patterns, since the last receive
        self._numbers = {False: 0, True: 0}
        self._failed_polls = 0  # polls in vain since a message came or went
        self._marks = 0

    # What the steering uses

    def _choices(self) -> list[Choice]:
        return [*self._unmatched.values(), *filter(None, [self._blocked_on])]

    def _is_patient(self) -> bool:
        return self._failed_polls < self._steering.patience

    def _queued(self) -> list[Message]:
        return list(self._mailbox)

    def _steer(self, choice: Choice, option: int) -> None:
        self._take(choice, option, choice.offers())
        self._proceed(None)

    # Choices

    def _choice(
        self,
        call: str,
        offers: Callable[[], Offers],
        patterns: Sequence[Pattern],
        wild: bool = True,
        polls: bool = False,
    ) -> Choice:
        self._steering.clock += 1
        choice = Choice(None, call, self._line(), offers, patterns, polls, age=self._steering.clock)
        if wild:
            self._numbers[polls] += 1
            choice.key = Key(self._number, polls, self._numbers[polls])
            self._steering.choices[choice.key] = choice
        return choice

    def _offers(self, pattern: Pattern, request: Request | None = None) -> Offers:
        firsts: dict[int, Message] = {}
        for message in self._mailbox.matching(*pattern):
            firsts.setdefault(+message.source, message)
            if pattern[0] is not None:
                break
        if not firsts:
            return {}
        earlier = {each._pattern for each in takewhile(lambda r: r is not request, self._unmatched)}
        return {rank: each for rank, each in firsts.items() if earlier.isdisjoint(each.patterns())}

    def _try(self, choice: Choice) -> bool:
        """Make the choice if it can be made now."""
        if choice.taken is None:
            offers = choice.offers()
            only = choice.key is None and offers
            option = next(iter(offers)) if only else self._steering.pick(choice, offers)
            if option is not None and (option != NOTHING or self._is_patient()):
                self._take(choice, option, offers)
        return choice.taken is not None

    def _take(self, choice: Choice, option: int, offers: Offers) -> None:
        message = choice.message = offers.get(option)
        sent = self._steering.sent.get(message) if message else None
        choice.taken, choice.sent_at = option, sent.line if sent else None
        self._failed_polls += option == NOTHING
        if choice.call != "receive":
            self._marks |= choice.mark | (sent.marks if sent else 0)
            return
        assert message is not None
        self._steering.sent[message].marks |= choice.mark
        request = next(each for each, its in self._unmatched.items() if its is choice)
        del self._unmatched[request]
        self._mailbox.take(message.source, message.tag)
        self._match(request, message)

    async def _await(self, choice: Choice) -> Choice:
        if not self._try(choice):
            self._blocked_on = choice
            await self._block(*next(iter(choice.patterns), (None, None)), ())
            self._blocked_on = None
        return choice

    def _match_posted(self) -> None:
        for choice in list(self._unmatched.values()):
            self._try(choice)

    def _proceed(self, arrival: Message | None) -> None:
        """Match what can be matched, and resume the program if it waited for that."""
        self._match_posted()
        if self._awaited is None or isinstance(waiter := self._awaited[2], str):
            return
        came = next((each._message for each in waiter if each._message), None)
        if came or (self._blocked_on and self._try(self._blocked_on)):
            self._unblock(came or arrival)

    # Receives, probes and waits

    def _post(self, source: int | None, tag: AnyTag | None) -> Request:
        if type(tag) is Collective:
            return super()._post(source, tag)
        request = Request(self, pattern := (source, tag))
        offers = partial(self._offers, pattern, request)
        choice = self._choice("receive", offers, [pattern], wild=source is None)
        self._unmatched[request], self._uncollected[request] = choice, choice.line
        self._try(choice)
        return request

    def _cancel(self, request: Request) -> bool:
        if self._unmatched.pop(request, None) is None:
            return super()._cancel(request)
        request._pattern = None
        del self._uncollected[request]
        self._match_posted()
        return True

    async def _receive(self, source: int | None, tag: AnyTag | None) -> Message:
        if type(tag) is Collective:
            return await super()._receive(source, tag)
        await (request := self._post(source, tag)).wait()
        assert request._message is not None
        return request._message

    async def _look(self, source: int | None, tag: AnyTag | None, wait: bool) -> Message | None:
        offers, patterns = partial(self._offers, (source, tag)), [(source, tag)]
        if not wait:
            return (await self._poll_for("iprobe", offers, patterns)).message
        return (await self._await(self._choice("probe", offers, patterns, source is None))).message

    async def _first_ready(self, requests: Collection[Request]) -> Request:
        listed = list(requests)
        if known := [each for each in listed if self._is_known(each)]:
            return min(known, key=lambda each: each._arrival)
        offers = partial(_complete, listed)
        choice = self._choice("waitany", offers, _patterns(listed), wild=len(listed) > 1)
        first = listed[(await self._await(choice)).taken or 0]
        self._known.add(first)
        return first

    async def _test(self, requests: Sequence[Request], every: bool = False) -> list[Request]:
        unknown = [each for each in requests if not self._is_known(each)]
        if unknown and (every or len(unknown) == len(requests)):
            offers = partial(_all_complete if every else _complete, unknown)
            taken = (await self._poll_for("test", offers, _patterns(unknown))).taken or 0
            if taken == NOTHING:
                return []
            self._known.update(unknown if every else [unknown[taken]])
        else:
            await super()._poll()
        return [each for each in requests if self._is_known(each)]

    def _is_known(self, request: Request) -> bool:
        return request._pattern is None or request._collected or request in self._known

    async def _poll_for(
        self, call: str, offers: Callable[[], Offers], patterns: Sequence[Pattern]
    ) -> Choice:
        """One poll. A loop of polls makes two choices: its first poll, and all the later ones."""
        site = self._line(), frozenset(patterns)
        last = self._last_polls.get(site)
        if last and last.message and call == "iprobe" and last.message in offers().values():
            await self._poll()
            return last
        await super()._poll()
        if last and last.taken == NOTHING and last.repeated:
            self._steering.clock += 1
            choice, last.taken, last.offers, last.age = last, None, offers, self._steering.clock
        else:
            choice = self._last_polls[site] = self._choice(call, offers, patterns, polls=True)
            choice.repeated = last is not None and last.taken == NOTHING
        return await self._await(choice)

    async def _poll(self) -> None:
        await super()._poll()
        choice = self._choice("poll", dict, (), wild=False, polls=True)
        choice.repeated = True
        await self._await(choice)

    # Keeping track

    def _resume(self) -> None:
        self._steering.running = self._number
        super()._resume()

    def _transmit(self, message: Message) -> Awaitable[None] | None:
        own = type(message.tag) is not Collective
        if own and self._unbuffered and type(message) is Message:
            return self._send_and_wait(message)
        if message not in self._steering.sent:
            self._steering.sent[message] = Sent(self._line() if own else None, self._marks)
        self._failed_polls = 0
        return super()._transmit(message)

    async def _send_and_wait(self, message: Message) -> None:
        parts = message.source, message.dest, message.tag, message.payload, message.nbytes
        await (await self._send_synchronously(Synchronous(*parts))).wait()

    def _deliver(self, message: Message) -> bool:
        self._failed_polls = 0
        self._steering.arrived(message)
        if not (woken := super()._deliver(message)):
            self._proceed(message)
        return woken

    def _release(self, request: Request, message: Message) -> None:
        super()._release(request, message)
        self._known.discard(request)
        if self._uncollected.pop(request, None):
            self._last_polls.clear()

    def _accept(self, message: Message) -> Awaitable[None] | None:
        if sent := self._steering.sent.pop(message, None):
            self._marks |= sent.marks
        self._last_accepted = sent
        return super()._accept(message)

    def _sent_at(self, message: Message) -> Line | None:
        sent = self._steering.sent.get(message) or self._last_accepted
        return sent.line if sent else None

    def _observe(self, what: str, detail: Any = None) -> None:
        self._steering.observed.setdefault(what, set()).add(detail)

    def _fault(self, mistake: Mistake, line: Line, story: str) -> None:
        self._steering.faults.setdefault((mistake, line), story)

    def _note_leftovers(self) -> None:
        """After the run, record the requests and messages that were never completed."""
        for line in self._uncollected.values():
            story = f"{processor_name(self.rank)} starts a receive, and never completes it"
            self._fault(OPEN_REQUEST, line, f"{place(*line)}: {story}")
        for message in self._mailbox:
            if (sent := self._steering.sent.get(message)) and sent.line:
                ends = f"{processor_name(message.source)} sends {processor_name(message.dest)}"
                story = f"{ends} a message with tag {message.tag} that is never received"
                self._fault(LOST_MESSAGE, sent.line, f"{place(*sent.line)}: {story}")

    def _view(self) -> View:
        is_open = bool(self._uncollected) and not self._names_its_requests
        view = super()._view()._replace(has_open_requests=is_open)
        if self._blocked_on and not self._is_patient():
            warning = (
                f"{place(*self._blocked_on.line)}: {processor_name(self.rank)} has polled "
                f"{self._failed_polls:,} times in vain, and is taken to wait; a larger "
                "--max-events lets it go on"
            )
            return view._replace(warnings=[*view.warnings, warning])
        return view


def _patterns(requests: Sequence[Request]) -> list[Pattern]:
    """Those that are not yet matched come first."""
    waiting = sorted(requests, key=lambda each: each._is_ready())
    return [each._pattern for each in waiting if each._pattern]


def _complete(requests: Sequence[Request]) -> Offers:
    listed = sorted(enumerate(requests), key=lambda pair: pair[1]._arrival)
    return {index: each._message for index, each in listed if each._message}


def _all_complete(requests: Sequence[Request]) -> Offers:
    done = list(_complete(requests).values())
    return {0: done[-1]} if len(done) == len(requests) else {}
