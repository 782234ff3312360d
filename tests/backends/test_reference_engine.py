"""However the simulator is tuned, it gives the times, order and trace of a plain engine."""

from functools import partial

from hypothesis import example, given, settings
from hypothesis import strategies as st
from random_programs import machines
from reference_engine import PS, Engine

from ncube_sim import HOST, Machine, Node, critical_path, explain, simulate
from ncube_sim.backends.runs import Controls
from ncube_sim.backends.simulated.simulation import execute
from ncube_sim.node.messaging.messages import Long
from ncube_sim.node.node import core_of
from ncube_sim.node.point_to_point import channel_of

TIMES = st.sampled_from([0, 1e-6, 1e-6, 3e-6, 5e-5, 1e-4])  # few, so that there are many ties
SIZES = st.sampled_from([0, 1, 8, 200])
STYLES = st.sampled_from(["recv", "recv", "irecv", "probe", "poll", "any", "any tag"])


@st.composite
def programs(draw, with_long=False):
    p = draw(st.sampled_from([1, 2, 3, 4, 6, 8, 9, 16]))
    anyone = st.sampled_from([*range(p), HOST])
    step = st.one_of(
        st.tuples(st.just("compute"), st.lists(TIMES, min_size=1, max_size=3)),
        st.tuples(st.just("shift"), st.integers(0, p - 1), SIZES, STYLES),
        st.tuples(st.just("sendrecv"), st.integers(0, p - 1), SIZES),
        st.tuples(st.just("funnel"), anyone, SIZES, STYLES, st.booleans()),
        st.tuples(st.just("spray"), anyone, SIZES, STYLES),
        st.just(("allreduce",)),
        *[st.tuples(st.just("long"), st.integers(0, p - 1), SIZES, STYLES, st.booleans())]
        * 2
        * with_long,
    )
    return p, draw(st.lists(step, min_size=2, max_size=8))


async def receive(node, style, sources, tag):
    if style == "irecv":
        requests = [node.irecv(source, tag) for source in sources]
        await node.compute(seconds=1e-4 * bool(requests))
        return [await each.wait() for each in requests]
    values = []
    for source in sources:
        if style == "probe":
            await node.probe(None, tag)
        while style == "poll" and not await node.iprobe(source, tag):
            pass
        pattern = None if style == "any" else source, None if style == "any tag" else tag
        values.append(await node.recv(*pattern))
    return values


async def take_step(node, tag, what, *details):
    rank, p = node.rank, node.size
    if what == "compute":
        return await node.compute(seconds=details[0][rank % len(details[0])])
    if what == "allreduce":
        return rank is HOST or await node.allreduce(rank, algorithm="recursive-doubling")
    if what == "sendrecv":
        dest, source = (rank + details[0]) % p, (rank - details[0]) % p
        return rank is HOST or await node.sendrecv(rank, dest, source, tag, details[1])
    if what == "long":
        return rank is HOST or await shift_long(node, tag, *details)
    peer, nbytes, style, *synchronous = details
    others = [each for each in range(p) if each != peer]
    if what == "shift":
        dests, sources = ([], []) if rank is HOST else ([(rank + peer) % p], [(rank - peer) % p])
    else:
        dests, sources = ([], others) if rank == peer else ([peer] * (rank in others), [])
    if what == "spray":
        dests, sources = sources, dests
    for dest in dests:
        await (node.ssend if any(synchronous) else node.send)(+rank, dest, tag, nbytes)
    return await receive(node, style, sources, tag)


async def shift_long(node, tag, distance, nbytes, style, after_short):
    """A short message may go ahead of the long one, and must then be received first."""
    dest, source = (node.rank + distance) % node.size, (node.rank - distance) % node.size
    if after_short:
        await node.send("short", dest, tag, 8)
    if isinstance(node, Node):
        core, message = core_of(node), channel_of(node).message(Long, "long", dest, tag, nbytes)
        wait = partial(core.collect, await core.send_synchronously(message))
    else:
        wait = await node.start_long("long", dest, tag, nbytes)
    style = "recv" if style.startswith("any") else style  # or it might take a later step's message
    came = await receive(node, style, [source] * (1 + after_short), tag)
    await wait()
    assert came[-1] == "long"
    return came


def timed(events):
    return [event[:9] for event in events if event.kind not in ("post", "answer", "done")]


def following(steps, order):
    async def main(node):
        for tag, step in enumerate(steps):
            value = await take_step(node, tag, *step)
            order.append((node.rank, node.now, value))

    return main


@settings(max_examples=250)
@example(
    (4, [("funnel", 0, 8, "irecv", True)]), Machine(1e-6, 0), 0, 0, 1
)  # several receipts are owed
@given(
    programs(),
    machines,
    st.sampled_from([0, 0, 1e-6]),
    st.sampled_from([0, 0, 1e-7]),
    st.sampled_from([1, 1, 1, 2, 3, 4]),
)
def test_times_order_and_trace_are_those_of_the_plain_engine(
    program, machine, t_flight, t_copy, ranks
):
    (p, steps), machine = program, machine.replace(t_flight=t_flight, t_copy=t_copy)
    machine = machine.replace(
        ranks_per_node=ranks, local_alpha=1e-6, local_t_c=2e-7, memory_bandwidth=1e7
    )
    plain_order = []
    plain = Engine(following(steps, plain_order), p, machine)
    nodes = [plain.nodes[rank] for rank in range(p)]
    for trace in (False, True):
        order = []
        main = following(steps, order)
        run = simulate(main, p, machine, host=main, trace=trace)
        assert order == plain_order
        assert run.finish_times == [node.finished / PS for node in nodes]
        assert (run.messages, run.peak_memory) == (plain.sent, [node.peak for node in nodes])
    assert timed(run.trace.events) == timed(plain.events())


@settings(max_examples=150)
@given(
    programs(with_long=True), machines, st.sampled_from([0, 1e-6]), st.sampled_from([1, 1, 2, 3])
)
def test_long_messages_follow_the_plain_engine_and_are_explained(program, machine, t_flight, ranks):
    (p, steps), order, plain_order = program, [], []
    machine = machine.replace(t_flight=t_flight, ranks_per_node=ranks, eager_limit=1000)
    machine = machine.replace(local_alpha=1e-6, local_t_c=2e-7, memory_bandwidth=1e7)
    plain, main = Engine(following(steps, plain_order), p, machine), following(steps, order)
    trace = execute(main, p, machine, None, main, Controls(trace=True, as_mpi=True)).trace
    assert order == plain_order
    assert timed(trace.events) == timed(plain.events())
    path = critical_path(trace).steps
    assert [step.start_ps for step in path] == [0, *(step.end_ps for step in path)][:-1]
    assert sum(step.end_ps - step.start_ps for step in path) == trace.time_ps
    if not any(event.kind == "poll" for event in trace.events):
        lines = explain(trace).figures["lines"]
        assert sum(each["waiting_caused_ps"] - each["waiting_ps"] for each in lines) == 0


def test_a_posted_receive_comes_before_a_blocked_one():
    async def main(node):
        if node.rank:
            return [await node.send(word, 0) for word in ("first", "second")]
        earlier = node.irecv(1, 0)
        return await node.recv(1, 0), await earlier.wait()

    assert simulate(main, 2).values[0] == ("second", "first")


def test_a_crowded_instant_keeps_its_order(monkeypatch):
    steps, order, plain_order = [("compute", [0]), ("shift", 3, 8, "any")], [], []
    monkeypatch.setattr("ncube_sim.backends.simulated.event_queue._MANY", 4)
    Engine(following(steps, plain_order), 8, Machine(1e-4, 1e-6))
    main = following(steps, order)
    simulate(main, 8, Machine(1e-4, 1e-6), host=main)
    assert order == plain_order
