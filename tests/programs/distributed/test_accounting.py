"""The layer's charges, message sizes and buffers, against plain transcriptions."""

from collections import Counter
from itertools import groupby, pairwise, product

import numpy as np
import pytest

from ncube_programs.distributed import CGM, DistributedArray, prefix_sums, sort
from ncube_sim import Machine, simulate

P = 4
MACHINE = Machine(alpha=1e-3, t_c=1e-6)


def account(step, shares, route="combined"):
    """For each node: what it counted, the (peer, bytes) that it sent, and what it held in turn."""

    async def main(node, share):
        held, levels, hold = {}, [0], node.hold

        def watch(name, nbytes):
            held[name] = nbytes
            levels.append(sum(held.values()))
            hold(name, nbytes)

        node.hold = watch
        await step(CGM(node, route), share)
        return merged(levels)

    run = simulate(main, len(shares), MACHINE, inputs=shares, trace=True)
    counts, sent = [Counter() for _ in shares], [[] for _ in shares]
    for event in run.trace.events:
        if event.kind == "compute":
            counts[event.node] += Counter(event.operations)
        elif event.kind == "send":
            sent[event.node].append((event.peer, event.nbytes))
    return counts, sent, run.values


def merged(levels):
    return [level for level, _ in groupby(levels)]


def ints(*shares):
    return [np.array(share, np.int32) for share in shares]


def sweep(sizes, direct):
    """Walk each packet along its dimensions: each node's messages, and bytes passed on."""
    sent, passed = [[] for _ in range(P)], [0] * P
    swept = {(node, bit): 4 for node in range(P) for bit in (1, 2)}
    for source, path in product(range(P), range(1, P)):
        here, dest = source, source ^ path
        if size := sizes[source][dest]:
            if direct:
                sent[source].append((dest, size))
            for bit in (bit for bit in (1, 2) if path & bit):
                swept[here, bit] += 4 + size * (not direct)
                passed[here] += size * (here != source and not direct)
                here ^= bit
    for (node, bit), size in swept.items():
        sent[node].append((node ^ bit, size))
    return sent, passed


@pytest.mark.parametrize("route", ["combined", "direct"])
@pytest.mark.parametrize("seed", range(3))
def test_an_exchange_and_its_reply(route, seed):
    rng = np.random.default_rng(seed)
    shares = [rng.integers(0, P, (count, 3), np.int32) for count in (7, 0, 3, 12)]

    async def step(cgm, rows):
        came = await cgm.exchange(rows[:, 0], rows)
        await came.reply(came.rows[:, :2])

    rows = np.array([np.bincount(share[:, 0], minlength=P) for share in shares])
    out, passed_out = sweep(12 * rows, route == "direct")
    back, passed_back = sweep(8 * rows.T, route == "direct")
    counts, sent, _ = account(step, shares, route)
    for node, share in enumerate(shares):
        moved = (3 + 2) * len(share) + (passed_out[node] + passed_back[node]) // 4
        assert counts[node] == Counter(route_row=len(share), move_word=moved)
        assert sent[node] == out[node] + back[node]


def round_levels(base, order, out, came):
    """On one or two nodes: the order, what leaves, what is here after the sweep, and both."""
    during = base + 4 * order
    return [during, during + out, during + came, during + out + came, during, base]


def test_the_buffers_of_an_exchange_and_its_reply():
    async def step(cgm, dest):
        came = await cgm.exchange(dest, np.zeros((len(dest), 3), np.int32))
        await came.reply(came.rows[:, :2])

    levels = account(step, ints([1] * 5, [0, 0]))[2][0]
    there, back = round_levels(0, 5, 60, 24), round_levels(0, 5, 16, 40)
    assert levels == merged([0, *there, *back, 40 + 40 + 20, 0])


@pytest.mark.parametrize(
    ("step", "sizes", "levels"),
    [
        (lambda cgm, _: cgm.offsets(3), [4, 4], [0]),
        (lambda cgm, _: cgm.allreduce(np.zeros(5)), [40, 40], [0]),
        (lambda cgm, _: cgm.allgather(np.zeros(3, np.int32)), [12, 24], [0, 48, 0]),
        (lambda cgm, _: prefix_sums(cgm, np.zeros((5, 3), np.int32)), [12, 12], [0, 60, 0]),
    ],
)
def test_the_small_collectives(step, sizes, levels):
    _, sent, held = account(step, [None] * P)
    assert sent == [[(node ^ 1, sizes[0]), (node ^ 2, sizes[1])] for node in range(P)]
    assert held == [levels] * P


def test_prefix_sums_pass_twice_over_all_values_but_the_first_nodes():
    counts = account(prefix_sums, ints([], [1, 2, 3], [4], [5, 6]))[0]
    assert [each["array_access"] for each in counts] == [0, 3, 2, 4]


def probes(keys):
    """Linear probing in a table at most half full, by Fibonacci hashing."""
    bits, table, count = max(1, (2 * len(keys) - 1).bit_length()), {}, 0
    for key in keys:
        slot, count = key * 0x9E3779B1 % 2**32 >> 32 - bits, count + 1
        while table.setdefault(slot, key) != key:
            slot, count = (slot + 1) % 2**bits, count + 1
    return count


def pairs(cgm):
    return DistributedArray.full(cgm, 200, (0, 0))


WANTED = [100, 113, 100, 134, 155, 121, 113], [7, 8, 7]  # each from the other node


def test_a_read():
    counts, sent, held = account(lambda cgm, wanted: pairs(cgm).read(wanted), ints(*WANTED))
    assert probes(WANTED[0]) > 7
    moved = 5 + 2 * 2 + 2 * 5 + 2 * 7  # its requests, its answers, those that came, the entries
    assert counts[0] == Counter(
        hash_probe=probes(WANTED[0]), route_row=5, array_access=2, move_word=moved
    )
    assert sent[0] == [(1, 8 + 5 * 4), (1, 8 + 2 * 8)]
    table, places, asked = 16 * 7, 4 * 7, 4 * 7 + 4 * 5 + 4 * 2
    assert held[0] == merged(
        [
            *(0, table, places, *round_levels(places, 5, 20, 8)),
            *(asked, asked + 16, asked, places, *round_levels(places, 5, 16, 40)),
            *(places + 40 + 40 + 20, places, places + 56, 0),
        ]
    )


def test_a_relay_reads_while_it_holds_its_own_read():
    def step(cgm, wanted):
        return DistributedArray.full(cgm, 400, 0).read(wanted, relay=True)

    held = account(step, ints(range(100, 200), [], [], []))[2][0]
    relayed = sum(index * 0x85EBCA6B % 2**32 < 2**30 for index in range(100, 200))
    assert (800, 800 + 16 * relayed) in pairwise(held)


def test_a_write():
    counts, sent, held = account(lambda cgm, at: pairs(cgm).write(at, 1, "sum"), ints(*WANTED))
    tried = probes(WANTED[0]) + probes([7, 8])
    assert counts[0] == Counter(hash_probe=tried, array_access=7 + 2, route_row=5, move_word=15)
    assert sent[0] == [(1, 8 + 5 * 12)]
    assert held[0] == merged([0, (16 + 8) * 7, 0, *round_levels(0, 5, 60, 24), (16 + 8) * 2, 0])


def merge_comparisons(keys):
    """Find the ascending runs, and merge them in pairs."""
    cuts = [0, *(i for i in range(1, len(keys)) if keys[i] < keys[i - 1]), len(keys)]
    runs, count = [keys[a:b] for a, b in pairwise(cuts)], max(len(keys) - 1, 0)
    while len(runs) > 1:
        joined = []
        for left, right in zip(runs[::2], [*runs[1::2], []], strict=False):
            joined.append(sorted(left + right))
            while left and right:
                (right if right[0] < left[0] else left).pop(0)
                count += 1
        runs = joined
    return count


def test_a_sort_on_two_nodes():
    """Of 8 keys all are samples, so the splitter is the fifth, and no key moves a second time."""
    keys = [5, 1, 7, 2], [6, 0, 4, 3]
    counts, _, held = account(sort, ints(*keys))
    samples, searched = [1, 2, 5, 7, 0, 3, 4, 6], 2
    compared = [keys[0], samples, [1, 2, 0, 3]], [keys[1], [5, 7, 4, 6]]
    for node, moved in enumerate((5 * 4 + 16 + 4, 5 * 4 + 4)):
        comparisons = sum(map(merge_comparisons, compared[node])) + searched
        assert counts[node] == Counter(sort_compare=comparisons, route_row=12, move_word=moved)
    assert held[1][:6] == [0, 16 + 32, 0, 16, 16 + 16, 16 + 16 + 32]  # sorted; then 4 samples
    assert held[1][-1] == 0


def test_a_sort_holds_the_rows_that_came_while_it_orders_them():
    held = account(sort, ints(range(8), []))[2][1]
    assert (16, 16 + 16 + 32) in pairwise(held)


def test_large_calls_pay_at_least_for_what_they_must_move_and_compare():
    keys = np.random.default_rng(1).permutation(4096).astype(np.int32)
    counts, sent, held = account(sort, np.split(keys, P), "auto")
    strangers = np.count_nonzero(keys // 1024 != np.arange(4096) // 1024)
    assert sum(size for each in sent for _, size in each) >= 4 * strangers
    assert sum(each["sort_compare"] for each in counts) >= np.log2(np.arange(1, 4097)).sum()
    assert min(map(max, held)) >= 2 * 4 * 1024
