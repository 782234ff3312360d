"""The processor of `check` and `run --order`, on which the order of messages can be chosen.

An ordinary processor gives a receive the first message that arrives. This one turns each receive,
probe, test and wait into a `Choice`, and leaves it to its `Chooser`. The messages of collectives
can match in only one way, so they take the ordinary path.

The options of a receive or a probe are the senders' ranks, and those of a wait or a test are the
requests' indices. `Choice.taken` is None until it is made, and NOTHING if a poll has failed.
"""

from collections.abc import Awaitable, Collection, Sequence
from functools import partial

from ncube_sim.backends.simulated.orders import NOTHING
from ncube_sim.backends.simulated.processor import Processor, Shared
from ncube_sim.backends.simulated.steering import Choice, Chooser, Offers, Sent, Steering
from ncube_sim.node.messaging.endpoint import Posted
from ncube_sim.node.messaging.messages import AnyTag, Collective, Message, Pattern, Synchronous
from ncube_sim.node.mistakes import EARLY_READY_SEND, LOST_MESSAGE
from ncube_sim.source.source_lines import Line, place
from ncube_sim.trace.events import processor_name


class Steered(Processor):
    """It also notes the line of each send, so that a report can name it."""

    def __init__(self, rank: int, shared: Shared, steering: Steering) -> None:
        super().__init__(rank, shared)
        self._steering, self.chooser = steering, Chooser(self, steering)
        self._known_complete: set[Posted] = set()  # as the program has been told
        self._last_polls: dict[tuple[Line, frozenset[Pattern]], Choice] = {}  # since a receive
        self._last_accepted: Sent | None = None

    def resume(self) -> None:
        self._steering.running = int(self.rank)
        super().resume()

    # Each call that may have several outcomes opens a choice.

    def post(self, source: int | None, tag: AnyTag | None) -> Posted:
        if type(tag) is Collective:
            return super().post(source, tag)
        posted = Posted(pattern := (source, tag))
        offers = partial(self.chooser.offers, pattern, posted)
        choice = Choice("receive", offers, [pattern], posted=posted)
        self.chooser.try_to_make(self.chooser.open(choice, has_options=source is None))
        return posted

    def cancel(self, request: Posted) -> bool:
        if self.chooser.unmatched.pop(request, None) is None:
            return super().cancel(request)
        request.pattern = None
        self.chooser.match_receives()
        return True

    async def receive(self, source: int | None, tag: AnyTag | None) -> Message:
        if type(tag) is Collective:
            return await super().receive(source, tag)
        message = await self.collect(self.post(source, tag))
        assert message is not None
        return message

    async def collect(self, request: Posted) -> Message | None:
        self._known_complete.discard(request)
        return await super().collect(request)

    async def look(self, source: int | None, tag: AnyTag | None, wait: bool) -> Message | None:
        offers, patterns = partial(self.chooser.offers, (source, tag)), [(source, tag)]
        if not wait:
            return (await self._poll_for(Choice("iprobe", offers, patterns, polls=True))).message
        choice = self.chooser.open(Choice("probe", offers, patterns), has_options=source is None)
        return (await self._until_made(choice)).message

    async def first_ready(self, requests: Collection[Posted]) -> Posted:
        listed = list(requests)
        if known := [each for each in listed if self._is_known_complete(each)]:
            return min(known, key=lambda each: each.arrival)
        choice = Choice("waitany", partial(_any_complete, listed), _patterns(listed))
        await self._until_made(self.chooser.open(choice, has_options=len(listed) > 1))
        self._known_complete.add(first := listed[choice.taken or 0])
        return first

    async def test(self, requests: Sequence[Posted], every: bool = False) -> list[Posted]:
        unknown = [each for each in requests if not self._is_known_complete(each)]
        if unknown and (every or len(unknown) == len(requests)):
            offers = partial(_all_complete if every else _any_complete, unknown)
            choice = await self._poll_for(Choice("test", offers, _patterns(unknown), polls=True))
            if choice.taken == NOTHING:
                return []
            self._known_complete.update(unknown if every else [unknown[choice.taken or 0]])
        else:
            await super().poll()
        return [each for each in requests if self._is_known_complete(each)]

    async def poll(self) -> None:
        """A poll for nothing in particular. Its one outcome waits until other nodes have run."""
        await super().poll()
        choice = Choice("poll", dict, (), polls=True, repeated=True)
        await self._until_made(self.chooser.open(choice, has_options=False))

    async def _poll_for(self, choice: Choice) -> Choice:
        """One poll. A loop of polls makes two choices: its first poll, and all the later ones."""
        site = self.line(), frozenset(choice.patterns)
        last = self._last_polls.get(site)
        if last and choice.call == "iprobe" and last.message in choice.offers().values():
            await self.poll()  # it has seen this message before, and must see it again
            return last
        await super().poll()
        choice.repeated = last is not None and last.taken == NOTHING
        if last and last.repeated and choice.repeated:  # open the loop's second choice again
            self._steering.opened += 1
            last.taken, last.offers, last.age = None, choice.offers, self._steering.opened
            return await self._until_made(last)
        self._last_polls[site] = self.chooser.open(choice)
        return await self._until_made(choice)

    async def _until_made(self, choice: Choice) -> Choice:
        if not self.chooser.try_to_make(choice):
            self.chooser.blocked_on = choice
            await self.block(*next(iter(choice.patterns), (None, None)), ())
            self.chooser.blocked_on = None
        return choice

    def _is_known_complete(self, posted: Posted) -> bool:
        return posted.pattern is None or posted.is_collected or posted in self._known_complete

    # Each message is followed from its send to its receive.

    def transmit(self, message: Message) -> Awaitable[None] | None:
        is_direct = type(message.tag) is not Collective  # sent by the program itself
        if is_direct and self.run.conditions.unbuffered and type(message) is Message:
            return self._send_and_wait(message)
        if message not in self._steering.sent:
            line = self.line() if is_direct else None
            self._steering.sent[message] = Sent(line, self.chooser.causes)
        self.chooser.failed_polls = 0
        return super().transmit(message)

    async def _send_and_wait(self, message: Message) -> None:
        parts = message.source, message.dest, message.tag, message.payload, message.nbytes
        await self.collect(await self.send_synchronously(Synchronous(*parts)))

    def deliver(self, message: Message) -> bool:
        self.chooser.failed_polls = 0
        self._steering.arrived(message)
        if line := self._steering.observed.ready_sends.pop(message, None):
            self._check_ready_send(message, line)
        if not (woken := super().deliver(message)):
            self.chooser.proceed(message)
        return woken

    def _check_ready_send(self, message: Message, line: Line) -> None:
        if {each.pattern for each in self.chooser.unmatched}.isdisjoint(message.patterns()):
            story = f"rank {message.source} makes a ready send before rank {self.rank} has posted"
            self.run.findings.report(EARLY_READY_SEND, line, f"{place(*line)}: {story} its receive")

    def accept(self, message: Message) -> Awaitable[None] | None:
        if type(message.tag) is not Collective:
            self._last_polls.clear()
        if sent := self._steering.sent.pop(message, None):
            self.chooser.causes |= sent.causes
        self._last_accepted = sent
        return super().accept(message)

    def sent_at(self, message: Message) -> Line | None:
        sent = self._steering.sent.get(message) or self._last_accepted
        return sent.line if sent else None

    # After the run

    def awaited_patterns(self) -> list[Pattern]:
        if (choice := self.chooser.blocked_on) and choice.call == "waitany":
            return list(choice.patterns)
        return super().awaited_patterns()

    def _name(self, rank: int) -> str:
        return processor_name(rank, self.run.findings.word)

    def report_lost_messages(self) -> None:
        """All programs have returned. Report each message that nobody has received."""
        for message in self.mailbox:
            if (sent := self._steering.sent.get(message)) and sent.line:
                ends = f"{self._name(message.source)} sends {self._name(message.dest)}"
                story = f"{ends} a message with tag {message.tag} that is never received"
                self.run.findings.report(LOST_MESSAGE, sent.line, f"{place(*sent.line)}: {story}")

    def warn_of_endless_polling(self) -> None:
        """Say so if it counts as waiting only because it has polled too often."""
        if (choice := self.chooser.blocked_on) and not self.chooser.is_patient():
            self.run.findings.warn(
                f"{place(*choice.line)}: {self._name(self.rank)} has polled "
                f"{self.chooser.failed_polls:,} times in vain, and is taken to wait; a larger "
                "--max-events lets it go on"
            )


def _patterns(requests: Sequence[Posted]) -> list[Pattern]:
    """Those that are not yet matched come first."""
    return [each.pattern for each in sorted(requests, key=Posted.is_ready) if each.pattern]


def _any_complete(requests: Sequence[Posted]) -> Offers:
    listed = sorted(enumerate(requests), key=lambda pair: pair[1].arrival)
    return {index: each.message for index, each in listed if each.message}


def _all_complete(requests: Sequence[Posted]) -> Offers:
    done = list(_any_complete(requests).values())
    return {0: done[-1]} if len(done) == len(requests) else {}
