"""The timing rules of docs/machines.md, written for plainness: one heap, and lists to search.

It shares with the simulator only the routes, and the cutting of spans around forwarding.
"""

import heapq
from collections import defaultdict
from itertools import count
from types import SimpleNamespace, coroutine

from ncube_sim import HOST
from ncube_sim.machine.topologies import topology_of
from ncube_sim.trace.events import Event
from ncube_sim.trace.forwarding import interleave

PS = 10**12


@coroutine
def suspend():
    return (yield)


class Engine:
    def __init__(self, main, p, machine):
        self.p, self.machine, self.now = p, machine, 0
        self.heap, self.scheduled, self.hops, self.sent = [], count(), [], 0
        self.link_free, self.port_free, self.leaving = defaultdict(int), defaultdict(int), {}
        self.under_way = []  # short messages, and the long ones that wait behind them
        self.nodes = {rank: PlainNode(self, rank, main) for rank in [*range(p), HOST]}
        while self.heap:
            self.now, _, action, arguments = heapq.heappop(self.heap)
            action(*arguments)

    def at(self, time, action, *arguments):
        heapq.heappush(self.heap, (time, next(self.scheduled), action, arguments))

    def events(self):
        end = max(node.finished for node in self.nodes.values())
        events = []
        for node in self.nodes.values():
            idle = [Event("idle", node.rank, node.since(), end)] * (node.since() < end)
            events += interleave(node.spans + idle, node.forwards)
        return events + self.hops

    def is_local(self, message):
        ends, ranks = (message.source, message.dest), self.machine.ranks_per_node
        return ranks > 1 and HOST not in ends and ends[0] // ranks == ends[1] // ranks

    def shared_turn(self, message, here, there):
        """When the last of the things that this hop shares with the node's other ranks is free."""
        m, ranks = self.machine, self.machine.ranks_per_node
        a, b, turns = here // ranks, there // ranks, [self.now]
        shared = [("memory", a)] if a == b else [("link", a, b)]
        if a != b and m.ports == 1:
            shared += [("card out", a)] * (here == message.source)
            shared += [("card in", b)] * (there == message.dest)
        held = round((1 / m.memory_bandwidth if a == b else m.t_c) * PS * message.nbytes)
        for each in shared * bool(held):
            turns.append(max(self.now, self.link_free[each]))
            self.link_free[each] = turns[-1] + held
        return max(turns)

    def price(self, message, share=None):
        m = self.machine
        to_host = HOST in (message.source, message.dest) and m.host_alpha is not None
        alpha = m.host_alpha if to_host else m.alpha
        t_c = m.t_c
        if self.is_local(message):
            alpha, t_c = m.local_alpha, max(m.local_t_c, 1 / m.memory_bandwidth)
        of_alpha = getattr(m, f"{share}_alpha_share", 1)
        of_bytes = getattr(m, f"{share}_byte_share", 1)
        return round(of_alpha * alpha * PS) + round(of_bytes * t_c * PS * message.nbytes)

    def send(self, source, dest, tag, payload, nbytes, receipt=None, is_long=False):
        message = SimpleNamespace(
            source=source, dest=dest, tag=tag, payload=payload, nbytes=nbytes, receipt=receipt
        )
        message.facts = tag[0] if type(tag) is tuple else str(tag), nbytes, self.sent
        message.send_ps = message.recv_ps = 0
        message.is_long, message.number = is_long, self.sent
        self.sent += 1
        if source != dest:
            shared = self.price(message, "recv")
            message.send_ps = min(self.price(message, "send"), self.price(message) - shared)
            message.recv_ps = shared + round(self.machine.t_copy * PS * nbytes)
        self.under_way.append(message)
        self.announce(source, dest) if is_long else self.carry(message)
        return message

    def announce(self, source, dest):
        """Tell the receiver of each long message that no earlier short one is ahead of."""
        for each in [m for m in self.under_way if (m.source, m.dest) == (source, dest)]:
            if not each.is_long:
                break
            self.under_way.remove(each)
            self.at(self.now, self.nodes[dest].arrive, each)

    def carry(self, message):
        if message.source == message.dest:
            self.at(self.now, self.reach, message)
        elif message.source in self.leaving:
            self.leaving[message.source].append(message)
        else:
            self.hop(message, message.source)

    def reach(self, message):
        """The bytes have arrived. Those of a long message complete its receive, then its send."""
        sender, receiver = self.nodes[message.source], self.nodes[message.dest]
        if message.is_long:
            rest = 0 if sender is receiver else self.price(message, "recv")
            self.at(self.now + rest, sender.complete, message)
            message.request.message = message
            receiver.wake_for(message)
        else:
            self.under_way.remove(message)
            self.announce(message.source, message.dest)
            receiver.arrive(message)

    def hop(self, message, here):
        m, there, length = self.machine, message.dest, self.price(message)
        ranks, start = m.ranks_per_node, self.now
        if HOST not in (here, there) and not self.is_local(message):
            nodes = topology_of(m.topology, m.axes, -(-self.p // ranks))
            node = nodes.step(here // ranks, there // ranks)
            there = there if node == there // ranks else node * ranks
        if HOST not in (here, there) and ranks > 1:
            start = self.shared_turn(message, here, there)
        start = max(start, self.link_free[here, there])
        if m.ports == 1 and there == message.dest != HOST:
            start = max(start, self.port_free[there])
            self.port_free[there] = start + length
        if m.ports == 1 and here == message.source != HOST:
            self.leaving.setdefault(here, [])
            self.at(start + length, self.free_port, here)
        self.link_free[here, there] = start + length
        end = start + length + round(m.t_flight * PS) * (not self.is_local(message))
        self.hops.append(Event("hop", here, start, end, "", there, *message.facts))
        if there == message.dest:
            self.at(end - self.price(message, "recv"), self.reach, message)
        elif m.routing == "cut-through":
            self.at(start + round(m.t_hop * PS), self.hop, message, there)
        elif m.forward_alpha_share or m.forward_byte_share:
            self.at(end, self.nodes[there].forward, message)
        else:
            self.at(end, self.hop, message, there)

    def free_port(self, rank):
        if self.leaving[rank]:
            self.hop(self.leaving[rank].pop(0), rank)
        else:
            del self.leaving[rank]


class PlainRequest:
    def __init__(self, node, source, tag):
        self.node, self.source, self.tag, self.message = node, source, tag, None

    def takes(self, message):
        any_tag = self.tag is None and type(message.tag) is not tuple
        return self.source in (None, message.source) and (any_tag or self.tag == message.tag)

    async def wait(self):
        if not self.message:
            await self.node.block(lambda _: self.message)
        self.node.stored -= self.message.nbytes
        await self.node.work("recv", self.message.recv_ps, self.message.source, self.message)
        return self.message.payload


class PlainNode:
    """A tag that is a tuple is the engine's own, and no wildcard matches it."""

    def __init__(self, engine, rank, main):
        self.engine, self.rank, self.size = engine, rank, engine.p
        self.spans, self.forwards, self.queued, self.posted = [], [], [], []
        self.busy_until = self.forwarding_until = self.stored = self.peak = 0
        self.wakes_for = self.owed = self.finished = self.value = None
        self.calls = count()
        self.program = main(self)
        engine.at(0, self.wake)

    @property
    def now(self):
        return self.engine.now / PS

    def since(self):
        return self.spans[-1].end_ps if self.spans else 0

    def record(self, kind, start, peer=None, message=None):
        facts = message.facts if message else ()
        self.spans.append(Event(kind, self.rank, start, self.engine.now, "", peer, *facts))

    def resume(self, value=None):
        try:
            self.program.send(value)
        except StopIteration as stop:
            self.value, self.finished = stop.value, self.engine.now

    def wake(self):
        if self.busy_until > self.engine.now:
            self.engine.at(self.busy_until, self.wake)
        else:
            self.resume()

    def forward(self, message):
        engine, duration = self.engine, self.engine.price(message, "forward")
        start = max(engine.now, self.forwarding_until)
        end = self.forwarding_until = start + duration
        self.busy_until += duration * (self.busy_until > engine.now)
        if duration:
            self.forwards += [
                Event("forward", self.rank, start, end, "", message.dest, *message.facts)
            ]
        engine.at(start, engine.hop, message, self.rank)

    def arrive(self, message):
        self.stored += message.nbytes
        self.peak = max(self.peak, self.stored)
        request = next((each for each in self.posted if each.takes(message)), None)
        if request:
            self.posted.remove(request)
            self.match(request, message)
        else:
            self.queued.append(message)
        self.wake_for(message)

    def match(self, request, message):
        message.request = request
        request.message = None if message.is_long else message
        self.acknowledge(message)

    def complete(self, message):
        message.is_sent = True
        self.wake_for(SimpleNamespace(source=message.dest, facts=message.facts))

    def wake_for(self, message):
        if self.wakes_for and self.wakes_for(message):
            self.wakes_for = None
            self.resume(message)

    def acknowledge(self, message):
        if message.receipt and self.owed is not None:
            self.owed.append(message)
        elif message.receipt:
            if self.since() < self.engine.now:
                waits = ("wait", self.since(), message.source, message)
                self.record(*(waits if self.wakes_for else ("idle", self.since())))
            if message.is_long:
                self.record("clear", self.engine.now, message.source, message)
                self.engine.carry(message)
                return
            receipt = self.engine.send(self.rank, message.source, message.receipt, None, 0)
            self.record("send", self.engine.now, message.source, receipt)

    async def block(self, wakes_for):
        self.wakes_for = wakes_for
        message = await suspend()
        self.record("wait", self.since(), message.source, message)

    async def work(self, kind, duration, peer=None, message=None):
        start, owed = self.engine.now, []
        if duration or kind == "wait":
            self.busy_until = max(start, self.forwarding_until) + duration
            self.engine.at(self.busy_until, self.wake)
            self.owed = owed
            await suspend()
            self.owed = None
        self.record(kind, start, peer, message)
        for each in owed:
            self.acknowledge(each)

    async def compute(self, seconds):
        await self.work("compute", round(seconds * PS))

    async def send(self, payload, dest, tag, nbytes, receipt=None, is_long=False):
        while self.forwarding_until > self.engine.now:
            await self.work("wait", 0)
        message = self.engine.send(self.rank, dest, tag, payload, nbytes, receipt, is_long)
        await self.work("send", message.send_ps, dest, message)
        return message

    async def start_long(self, payload, dest, tag, nbytes):
        """Give a function that waits until the send is complete."""
        message = await self.send(payload, dest, tag, nbytes, receipt=True, is_long=True)

        async def wait():
            if not hasattr(message, "is_sent"):
                await self.block(lambda _: hasattr(message, "is_sent"))

        return wait

    async def ssend(self, payload, dest, tag, nbytes):
        request = self.irecv(dest, ("<ssend>", object()))
        await self.send(payload, dest, tag, nbytes, request.tag)
        await request.wait()

    def first(self, request):
        return next((each for each in self.queued if request.takes(each)), None)

    def irecv(self, source=None, tag=None):
        request = PlainRequest(self, source, tag)
        if message := self.first(request):
            self.queued.remove(message)
            self.match(request, message)
        else:
            self.posted.append(request)
        return request

    async def probe(self, source=None, tag=None):
        wanted = PlainRequest(self, source, tag)
        if not self.first(wanted):
            await self.block(lambda _: self.first(wanted))

    async def iprobe(self, source=None, tag=None):
        await self.work("poll", round(self.engine.machine.t_poll * PS))
        return self.first(PlainRequest(self, source, tag))

    async def recv(self, source=None, tag=None):
        await self.probe(source, tag)
        return await self.irecv(source, tag).wait()

    async def sendrecv(self, payload, dest, source, tag, nbytes):
        await self.send(payload, dest, tag, nbytes)
        return await self.recv(source, tag)

    async def allreduce(self, value, algorithm):
        """Recursive doubling. Past a power of two, the first even ranks hand their values on."""
        rank, tag = self.rank, ("<allreduce>", next(self.calls))
        extra = self.size - (1 << self.size.bit_length() - 1)
        cube = [each for each in range(self.size) if each >= 2 * extra or each % 2]
        if rank not in cube:
            await self.send(value, rank + 1, tag, 8)
            return await self.recv(rank + 1, tag)
        if rank < 2 * extra:
            value += await self.recv(rank - 1, tag)
        for d in range(len(cube).bit_length() - 1):
            partner = cube[cube.index(rank) ^ 1 << d]
            await self.send(value, partner, tag, 8)
            value += await self.recv(partner, tag)
        if rank < 2 * extra:
            await self.send(value, rank - 1, tag, 8)
        return value
