"""Deterministic list compression (Algorithm 2 of Dehne et al.).

It selects an O(p²)-ruling set: at most n/p elements, such that every element is O(p²) links from a
selected or last one. The label of an element is the rank of its node. After iteration k:

- a selected element is more than 2^k links before the next selected or last one (Lemma 1);
- every element is within (4p + 4) · 2^(k + 1) links of a selected or last one (Lemma 4).

The algorithm as printed does not guarantee these. docs/cgm.md lists the corrections.
"""

import numpy as np

from ncube_sim import kernel

from ...distributed import DistributedArray
from ...shared.arrays import Ints, Mask
from ...shared.operations import FOLLOW
from .common import charge_accesses
from .tracked_cgm import TrackedCGM

_ABSENT = -1  # the label of a missing neighbour; it is less than any real label
# Following five pointers of the previous iteration always covers 2^k links. Each jump doubles a
# pointer, so three jumps follow eight.
_JUMPS = 3


class Pointers:
    """The state of this node's list elements.

    `successor` points `distance` links ahead, and never skips a selected element.
    """

    def __init__(self, lists: DistributedArray) -> None:
        self.lists = lists
        self.successor = lists.local.copy()
        self.last: Mask = self.successor == lists.indices
        self.distance = (~self.last).astype(np.int32)
        self.selected: Mask = ~self.last
        self.at_selected: Mask = np.ones_like(self.last)  # is the successor selected, or last?
        self.at_last = self.last.copy()

    @property
    def arrays(self) -> tuple[Ints, ...]:
        """The arrays that count towards the node's memory."""
        flags = self.last, self.selected, self.at_selected, self.at_last
        return self.successor, self.distance, *flags


async def select_ruling_set(cgm: TrackedCGM, pointers: Pointers) -> None:
    """Mark the ruling set in `pointers.selected`.

    The last element of a list also acts as a member of the set, but is not marked.
    """
    await compress(cgm, pointers, 1)  # steps 1 to 3
    for k in range(1, cgm.node.dim + 1):  # step 4
        for _ in range(_JUMPS):
            await concatenate(cgm, pointers, pointers.distance < 2**k)
        await compress(cgm, pointers, 2**k)


async def concatenate(cgm: TrackedCGM, pointers: Pointers, wanted: Mask) -> None:
    """Step 4.1: s[i] := s[s[i]] for the wanted elements, unless s[i] is selected or last.

    Each element publishes its successor and distance. To stop a jump, a selected element publishes
    itself with the distance 0, and a last element itself with the distance -1.
    """
    lists, moving = pointers.lists, wanted & ~pointers.at_selected
    offers = np.column_stack((pointers.successor, pointers.distance - pointers.last))
    offers[pointers.selected, 0] = lists.indices[pointers.selected]
    offers[pointers.selected, 1] = 0
    cgm.keep(wanted, moving, offers)
    taken = await DistributedArray(cgm, lists.n, offers).read(
        pointers.successor[moving], relay=True
    )
    cgm.keep(taken)
    pointers.successor[moving] = taken[:, 0]
    pointers.distance[moving] += np.maximum(taken[:, 1], 0)
    pointers.at_selected[moving], pointers.at_last[moving] = taken[:, 1] <= 0, taken[:, 1] < 0
    await charge_accesses(cgm, wanted, taken)


async def compress(cgm: TrackedCGM, pointers: Pointers, reach: int) -> None:
    """Steps 4.2 and 4.3: of two selected elements within `reach` links, at most one stays."""
    before, after = await neighbour_labels(cgm, pointers, reach)
    following = pointers.successor - np.int32(pointers.lists.first)
    steps = int(pointers.selected.sum())
    cgm.keep(following)
    pointers.selected[:] = _still_selected(
        pointers.selected, following, before, after, cgm.node.rank
    )
    pointers.at_selected[:] = pointers.at_last
    await cgm.node.compute({FOLLOW: 2 * steps})
    await charge_accesses(cgm, pointers.selected)


async def neighbour_labels(cgm: TrackedCGM, pointers: Pointers, reach: int) -> tuple[Ints, Ints]:
    """Return the labels of each element's selected predecessor and successor within `reach`.

    A last element has the label p, which is greater than any other.
    """
    node, lists = cgm.node, pointers.lists
    before, after = np.full((2, len(lists.local)), _ABSENT, np.int32)
    near = pointers.selected & (pointers.distance <= reach)
    cgm.keep(before, near)
    received = await cgm.exchange(lists.owners(pointers.successor[near]), pointers.successor[near])
    targets = received.rows - lists.first
    before[targets] = received.sources
    label = np.where(pointers.selected[targets], node.rank, _ABSENT).astype(np.int32)
    label[pointers.last[targets]] = node.size
    cgm.keep(received.rows, targets, label)
    await charge_accesses(cgm, near, targets, label)
    after[near] = await received.reply(label)
    return before, after


@kernel
def _still_selected(selected: Mask, following: Ints, before: Ints, after: Ints, label: int) -> Mask:
    """Decide which elements stay selected, in each run of selected neighbours on this node.

    A run of three or more keeps every second inner element. A shorter run keeps its first element
    if the neighbours on both sides of the run have smaller labels.
    """
    kept = np.zeros(len(selected), np.bool_)
    for first in range(len(selected)):
        if selected[first] and before[first] != label:
            element, length = first, 1
            while after[element] == label:
                kept[element] = length % 2 == 0
                element, length = following[element], length + 1
            if length <= 2:
                kept[first] = before[first] < label and after[element] < label
    return kept
