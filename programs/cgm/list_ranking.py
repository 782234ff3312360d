"""List ranking (Algorithm 1 of Dehne et al.).

The elements of the ruling set are called rulers. They are few enough for every node to rank them
all, and every other element then adds its distance to the next ruler.
"""

import numpy as np

from ncube_sim import Node, Program, Run

from ..distributed import DistributedArray
from ..shared.arrays import Ints
from ..shared.operations import FOLLOW
from .problems.lists import LAYOUT, LIST_RANKING, Lists
from .sequential import baselines
from .steps.common import OPTIONS, charge_accesses, in_blocks, look_up
from .steps.loops import walk_lists
from .steps.operations import OPERATIONS
from .steps.ruling_set import Pointers, concatenate, select_ruling_set
from .steps.tracked_cgm import TrackedCGM, open_cgm


async def rank_lists(cgm: TrackedCGM, lists: DistributedArray) -> tuple[Ints, Ints]:
    """For each of this node's elements, return its distance to the end of its list, and that end.

    `lists` holds the successors of any number of lists. A last element is its own successor.
    """
    with cgm.node.phase("list ranking"):
        pointers = Pointers(lists)
        cgm.keep(*pointers.arrays)
        await charge_accesses(cgm, pointers.successor, pointers.distance)
        with cgm.node.phase("ruling set"):  # step 1
            await select_ruling_set(cgm, pointers)
        with cgm.node.phase("pointer jumping"):  # step 4, which also links the ruling set
            while await cgm.allreduce(not pointers.at_selected.all(), "max"):
                await concatenate(cgm, pointers, ~pointers.at_selected)
        with cgm.node.phase("rank the rulers"):  # steps 2 and 3
            rulers, ranks, lasts = await rank_rulers(cgm, pointers)
        ruled = ~pointers.at_last  # step 5
        ruler = pointers.successor[ruled]
        cgm.keep(ruled, ruler)
        ruler = await look_up(cgm, rulers, ruler)
        pointers.distance[ruled] += ranks[ruler]
        pointers.successor[ruled] = lasts[ruler]
        await charge_accesses(cgm, ruled, ruler, ruler)
    return pointers.distance, pointers.successor


async def rank_rulers(cgm: TrackedCGM, pointers: Pointers) -> tuple[Ints, Ints, Ints]:
    """Every node gets the whole ruling set, and finds each ruler's rank and last element."""
    rows = np.column_stack((pointers.lists.indices, pointers.successor, pointers.distance))
    rows = rows[pointers.selected]
    cgm.keep(rows)
    rulers, successors, weights = (await cgm.allgather(rows)).T.copy()
    cgm.keep(rulers)
    following = await look_up(cgm, rulers, successors)
    following = np.where(following < len(rulers), following, np.arange(len(rulers), dtype=np.int32))
    ranks, finals, links = walk_lists(following, weights)
    finals = successors[finals]
    cgm.keep(following, ranks, finals)
    await cgm.node.compute({FOLLOW: links})
    await charge_accesses(cgm, following, ranks, finals)
    return rulers, ranks, finals


async def cgm_list_ranking(node: Node, successors: Ints, n: int, route: str) -> Ints:
    """The rank of each element of a linked list, by a deterministic ruling set."""
    with open_cgm(node, route) as cgm:
        ranks, _ = await rank_lists(cgm, DistributedArray(cgm, n, successors))
    return ranks


def distribute(lists: Lists, p: int) -> list[Ints]:
    """A block of the successor array for each node."""
    return in_blocks(lists.successors, p)


def collect(lists: Lists, run: Run) -> Ints:
    """The rank of every element."""
    return np.concatenate(run.values)


program = Program(
    cgm_list_ranking,
    name="cgm-list-ranking",
    problem=LIST_RANKING,
    distribute=distribute,
    collect=collect,
    baseline=baselines.list_ranking,
    options={"layout": LAYOUT, **OPTIONS},
    operations=OPERATIONS,
    takes_p="powers of two",
)
