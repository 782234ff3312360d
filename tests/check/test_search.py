"""The search reaches what brute force over all interleavings does, and each matching once."""

from functools import cache

from hypothesis import example, given, settings
from hypothesis import strategies as st

from ncube_sim import Deadlock, load_machine
from ncube_sim.backends.runs import Controls
from ncube_sim.backends.simulated.orders import ImpossibleOrder, Order
from ncube_sim.backends.simulated.simulation import execute
from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.check.search import Search, Tree

MACHINE = load_machine("ncube7")


@st.composite
def programs(draw):
    """For each node its steps. A reply goes to whoever was heard last, so paths differ too."""
    steps = [[] for _ in range(draw(st.integers(3, 4)))]
    ranks, tags = st.integers(0, len(steps) - 1), st.integers(0, 1)
    for _ in range(draw(st.integers(2, 6))):
        source, dest, tag = draw(ranks), draw(st.sampled_from([0, 0, 1])), draw(tags)
        steps[source].append((draw(st.sampled_from(["send"] * 5 + ["ssend", "reply"])), dest, tag))
        pattern = draw(st.sampled_from([None, None, source])), draw(st.sampled_from([None, tag]))
        for call in draw(st.sampled_from(["recv", "recv", "irecv", "irecv", "probe recv"])).split():
            steps[dest].insert(draw(st.integers(0, len(steps[dest]))), (call, *pattern))
    return tuple((*own, *[("waitany", 0, 0)] * sum(s[0] == "irecv" for s in own)) for own in steps)


def simulated(program, steering):
    """What each node heard, in order, and how far it got; None if the steering did not fit."""
    heard, done = [[] for _ in program], [0] * len(program)

    async def main(node):
        own, requests = heard[node.rank], []
        for index, (call, peer, tag) in enumerate(program[node.rank]):
            if call == "recv":
                own.append(await node.recv(peer, tag))
            elif call == "irecv":
                requests.append(node.irecv(peer, tag))
            elif call == "probe":
                own.append((await node.probe(peer, tag))[:2])
            elif call == "waitany":
                which, payload = await node.waitany(requests)
                own.append((*payload, which))
            else:
                dest = own[-1][0] if own and call == "reply" else peer
                await (node.ssend if call == "ssend" else node.send)((node.rank, index), dest, tag)
            done[node.rank] += 1

    try:
        execute(main, len(program), MACHINE, None, None, Controls(steering=steering))
    except Deadlock:
        pass
    except ImpossibleOrder:
        return None
    return tuple(zip(done, map(tuple, heard), strict=True))


def searched(program):
    """Each run's outcome and steps."""
    tree = Tree(10**6, seed=1)
    while not tree.finished:
        search = Search(tree=tree)
        outcome = simulated(program, lambda search=search: search)
        tree.remove_order(search.path)
        if outcome:
            yield outcome, search.taken()
    assert tree.repeatable


def brute_force(program):
    """The outcomes of all interleavings of steps and matches, by the MPI standard's rules.

    A node is (step, has begun it, heard, receives). A receive is (source, tag, message, state), and
    a message on its way is (source, step, dest, tag).
    """

    def fits(source, tag, message):
        return source in (None, message[0]) and tag in (None, message[3])

    def visible(rank, source, tag, earlier, flying):
        fitting = [m for m in sorted(flying) if m[2] == rank and fits(source, tag, m)]
        firsts = {m[0]: m for m in reversed(fitting)}.values()
        return [m for m in firsts if not any(r[2] is None and fits(*r[:2], m) for r in earlier)]

    def put(items, index, item):
        return (*items[:index], item, *items[index + 1 :])

    def moves(rank, node, flying):
        at, begun, heard, receives = node
        for i, (source, tag, got, state) in enumerate(receives):
            for m in visible(rank, source, tag, receives[:i], flying) if got is None else ():
                yield (at, begun, heard, put(receives, i, (source, tag, m, state))), flying - {m}
        if at == len(program[rank]):
            return
        call, peer, tag = program[rank][at]
        if call == "irecv":
            yield (at + 1, False, heard, (*receives, (peer, tag, None, "open"))), flying
        elif call == "recv" and not begun:
            yield (at, True, heard, (*receives, (peer, tag, None, "blocking"))), flying
        elif call == "recv":
            if got := receives[-1][2]:
                yield (at + 1, False, (*heard, got[:2]), receives[:-1]), flying
        elif call == "probe":
            for m in visible(rank, peer, tag, receives, flying):
                yield (at + 1, False, (*heard, (m[0], m[3])), receives), flying
        elif call == "waitany":
            for i, (source, own, got, state) in enumerate(receives):
                if got and state == "open":
                    closed = put(receives, i, (source, own, got, "closed"))
                    yield (at + 1, False, (*heard, (*got[:2], i)), closed), flying
        elif not begun:
            dest, waits = heard[-1][0] if heard and call == "reply" else peer, call == "ssend"
            yield (at + (not waits), waits, heard, receives), flying | {(rank, at, dest, tag)}
        elif (rank, at, peer, tag) not in flying:
            yield (at + 1, False, heard, receives), flying

    @cache
    def outcomes(nodes, flying):
        found = set()
        for rank, node in enumerate(nodes):
            for after, still in moves(rank, node, flying):
                found |= outcomes(put(nodes, rank, after), still)
        return found or {tuple((node[0], node[2]) for node in nodes)}

    return outcomes(((0, False, (), ()),) * len(program), frozenset())


ANY = ("recv", None, None)
LATE_SENDER = (ANY, ANY), (ANY, ("send", 0, 0)), (("send", 0, 0), ("send", 1, 0))


@settings(max_examples=150)
@example(LATE_SENDER)
@given(programs())
def test_the_search_reaches_exactly_the_outcomes_of_brute_force(program):
    runs = list(searched(program))
    assert {outcome for outcome, _ in runs} == brute_force(program)
    assert len({frozenset(steps.items()) for _, steps in runs}) == len(runs)


@given(programs())
def test_each_order_replays_from_its_text(program):
    for outcome, steps in list(searched(program))[:20]:
        order = Order.parse(str(Order(steps))) if steps else Order()
        assert simulated(program, lambda order=order: Steering(order)) == outcome


@given(programs())
def test_without_steps_a_steered_run_is_the_usual_one(program):
    assert simulated(program, Steering) == simulated(program, None)


def test_independent_choices_multiply_and_are_not_interleaved():
    sender = ("send", 0, 0), ("send", 1, 0)
    assert len(list(searched(((ANY,) * 3, (ANY,) * 3, sender, sender, sender)))) == 6 * 6
