"""Random programs that cannot deadlock, and random machines to run them on."""

from contextlib import ExitStack

from hypothesis import strategies as st

from ncube_sim import HOST, Machine, simulate

_share = st.sampled_from([0, 0, 0.1, 0.5])
machines = st.builds(
    Machine,
    alpha=st.sampled_from([0, 1e-6, 3e-6, 1e-4]),
    t_c=st.sampled_from([0, 97e-12, 1e-6]),
    routing=st.sampled_from(["store-and-forward", "store-and-forward", "cut-through"]),
    topology=st.sampled_from(["hypercube", "hypercube", "ring", "mesh", "torus", "complete"]),
    ports=st.sampled_from(["all", 1]),
    t_hop=st.sampled_from([0, 1e-6]),
    t_poll=st.just(2e-5),
    send_alpha_share=_share,
    send_byte_share=_share,
    recv_alpha_share=_share,
    recv_byte_share=_share,
    forward_alpha_share=st.sampled_from([0, 0.5, 1]),
    forward_byte_share=st.sampled_from([0, 1]),
    host_alpha=st.sampled_from([None, 7e-6]),
)


@st.composite
def scripts(draw, styles=("recv", "irecv", "probe", "poll", "ssend")):
    """p, and one list of steps that all processors follow, each doing its own part."""
    p = draw(st.sampled_from([1, 2, 3, 4, 7, 8, 9, 16]))
    anyone = st.sampled_from([*range(p), HOST])
    step = st.one_of(
        st.tuples(st.just("compute"), anyone, st.sampled_from([0, 1e-6, 5e-6, 3e-4])),
        st.tuples(st.sampled_from(styles), anyone, anyone, st.sampled_from([0, 1, 3, 200])),
        st.tuples(st.just("shift"), st.integers(0, p - 1), st.sampled_from([0, 2, 50])),
        st.tuples(st.sampled_from(["barrier", "allgather", "phase"])),
    )
    return p, draw(st.lists(step, max_size=25))


def play(script, machine, **controls):
    p, steps = script

    async def main(node):
        with ExitStack() as phases:
            for tag, (what, *details) in enumerate(steps):
                if what == "phase":
                    phases.enter_context(node.phase(f"from {tag}"))
                elif what == "compute":
                    await node.compute(seconds=details[1] * (node.rank == details[0]))
                elif what in ("barrier", "allgather", "shift"):
                    if node.rank is not HOST:
                        await together(node, what, tag, *details)
                else:
                    await transfer(node, what, tag, *details)

    return simulate(main, p, machine, host=main, **controls)


async def together(node, what, tag, mask=0, nbytes=0):
    if what == "shift":
        await node.sendrecv(
            None, (node.rank + mask) % node.size, (node.rank - mask) % node.size, tag, nbytes
        )
    else:
        await (node.barrier() if what == "barrier" else node.allgather(node.rank))


async def transfer(node, style, tag, source, dest, nbytes):
    if style == "ssend":
        request = node.irecv(source, tag) if node.rank == dest else None
        if node.rank == source:
            await node.ssend(None, dest, tag, nbytes)
        await node.waitall([request] if request else [])
        return
    if node.rank == source:
        await node.send(None, dest, tag, nbytes)
    if node.rank == dest:
        if style == "probe":
            await node.probe(tag=tag)
        while style == "poll" and not await node.iprobe(source, tag):
            pass
        await (node.irecv(source, tag).wait() if style == "irecv" else node.recv(source, tag))
