"""A PRAM on the hypercube: virtual processors, shared arrays, and synchronous steps."""

import math
import weakref
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncube_sim import Node

from ...distributed import CGM, ConcurrentWrite, DistributedArray, block
from ...distributed.arrays import checked_cast
from ...distributed.operations import ACCESS, MOVE, WORD
from .operations import TURN

Cells = NDArray[Any]

NULL = -1
MODES = ("crcw", "crew", "erew")


class PRAM:
    """One node's part of a PRAM. All nodes make the same calls in the same order.

    `steps` counts the steps so far. On leaving `async with`, the nodes add up their work, and
    report `steps`, `work` and `rounds`.

    Args:
        node: The `Node` that the program was given.
        mode: "crcw", "crew" or "erew".
    """

    def __init__(self, node: Node, mode: str = "crcw") -> None:
        if mode not in MODES:
            raise ValueError(f"mode must be 'crcw', 'crew' or 'erew', not {mode!r}")
        self.node, self.mode, self.steps = node, mode, 0
        self._cgm = CGM(node)
        self._work = 0  # the steps that this node's processors have taken, added up
        self._words_to_fill = 0  # words of new arrays; the next step is charged for filling them
        self._arrays_made = 0
        self._live: dict[int, int] = {}  # bytes of each array that still exists

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            await self._count(0, 0)
            self.node.report(steps=self.steps, work=await self._cgm.allreduce(self._work))
            self._cgm.report()

    def processors(self, count: int) -> Cells:
        """The numbers of those of `count` processors that run on this node.

        Args:
            count: The number of processors on all nodes together.
        """
        own = block(count, self.node.size, self.node.rank)
        return np.arange(own.start, own.stop, dtype=np.int32)

    def array(self, size: int, values: ArrayLike = 0, name: str = "an array") -> "SharedArray":
        """A new array: one number in every cell, or a value for each of `processors(size)`.

        A cell is a number or a record of numbers. `name` appears in errors.

        Args:
            size: The number of cells.
            values: What the cells hold at first.
            name: Its name.

        Returns:
            A `SharedArray`.
        """
        if isinstance(values, list | tuple):
            raise TypeError(
                f"{name} needs its values as a NumPy array, which has a type even if empty"
            )
        own = block(size, self.node.size, self.node.rank)
        cells = np.array(values, np.int32 if type(values) is int else None, order="C")
        if cells.dtype.kind not in "bif":
            raise TypeError(f"{name} must hold flags, signed integers or floats, not {cells.dtype}")
        if cells.ndim == 0:
            cells = np.full(own.stop - own.start, cells)
        if len(cells) != own.stop - own.start:
            raise ValueError(
                f"{name} has {size} cells, {own.stop - own.start} of them on this node, but "
                f"{len(cells)} values were given; give one for each of pram.processors({size}), "
                "or cut the input in `distribute` with ncube_programs.distributed.block"
            )
        return self._adopt(size, cells, name)

    def keep(self, values: Cells) -> Cells:
        """Count the processors' own variables towards the node's memory, for as long as they exist.

        It returns `values`. Shared arrays, and what a read returns, are counted already.

        Args:
            values: A NumPy array.
        """
        whole = values
        while isinstance(whole.base, np.ndarray):
            whole = whole.base
        if id(whole) not in self._live:
            self._live[id(whole)] = whole.nbytes
            weakref.finalize(whole, self._live.pop, id(whole))
        self._update_memory()
        return values

    async def step(self, active: int, times: int = 1) -> None:
        """Count `times` steps in which `active` processors of this node use only `local` cells.

        Args:
            active: How many of this node's processors work.
            times: How many steps they take.
        """
        await self._count(times, active * times)

    async def any(self, flags: ArrayLike) -> bool:
        """One step: each processor whose flag is set writes one cell, which every node reads.

        Args:
            flags: A flag for each of this node's processors.

        Returns:
            Whether any flag was set.
        """
        flags = np.asarray(flags)
        await self._count(1, flags.size)
        writers = await self._cgm.allreduce(np.int32(np.count_nonzero(flags)))
        if writers > 1 and self.mode != "crcw":
            raise ValueError(
                f"step {self.steps}: {writers} processors write the cell of `any` at once, which "
                f"{self._model_name} forbids; use reduce(flags, 'max')"
            )
        return bool(writers)

    @property
    def _model_name(self) -> str:
        return "an EREW PRAM" if self.mode == "erew" else f"a {self.mode.upper()} PRAM"

    async def _all_halted(self, active: Cells) -> bool:
        """Whether no processor is active any more, so that a loop can end early.

        Finding out needs a concurrent write, so the answer is always False except on a CRCW PRAM.
        """
        if self.mode != "crcw":
            return False
        # This adds no work: the processors set the flag in their previous step.
        await self._count(1, 0)
        return not await self._cgm.allreduce(np.int32(len(active)), "max")

    def _adopt(self, size: int, cells: Cells, name: str) -> "SharedArray":
        """Make a shared array of `cells` without copying them, and count their memory."""
        self._words_to_fill += cells.nbytes // WORD
        return SharedArray(self, size, self.keep(cells), name)

    def _update_memory(self) -> None:
        self.node.hold("PRAM arrays", sum(list(self._live.values())))

    async def _count(self, steps: int, work: int) -> None:
        """Count steps and work, and charge for the work and for filling any new arrays."""
        self.steps += steps
        self._work += work
        self._update_memory()
        words, self._words_to_fill = self._words_to_fill, 0
        if work or words:
            await self.node.compute({TURN: work, MOVE: words})


class SharedArray:
    """An array of `size` cells in a PRAM's shared memory. Make one with `PRAM.array`.

    `local` holds the cells of this node's processors, `pram.processors(size)`.
    """

    def __init__(self, pram: PRAM, size: int, local: Cells, name: str) -> None:
        self.pram, self.size, self.name = pram, size, name
        pram._arrays_made += 1
        self._label = f"{name} (array number {pram._arrays_made})"
        self._local, self._cell_shape = local, local.shape[1:]
        rows = local.reshape(len(local), math.prod(self._cell_shape))
        self._distributed = DistributedArray(pram._cgm, size, rows)

    @property
    def local(self) -> Cells:
        """The cells of this node's processors. Processor i can use cell i without a message."""
        return self._local

    @local.setter
    def local(self, values: ArrayLike) -> None:
        self._local[...] = checked_cast(values, self._local.dtype, self.name)

    async def read(
        self, index: ArrayLike, where: ArrayLike | None = None, default: ArrayLike | None = None
    ) -> Cells:
        """Each processor reads the cell at its `index`, in one step.

        A processor for which `where` is false gets `default` instead, which is -1, or False for
        flags, unless it is given. If `index` has k columns, each processor reads k cells, in k
        steps. On an EREW PRAM, it is an error for two processors to read one cell in the same step.

        Args:
            index: The cell that each processor reads.
            where: A flag for each processor, which says whether it takes part.
            default: What the other processors get.

        Returns:
            A NumPy array, with a value for each processor.
        """
        index = np.asarray(index)
        chosen = self._checked_indices(index, where, "reads", most_dimensions=2)
        await self.pram._count(math.prod(index.shape[1:]), index.size)
        if self.pram.mode == "erew":
            found = await self._fetch_exclusively(index, where)
        else:
            found = await self._fetch(chosen)
        if where is None:
            return self.pram.keep(found.reshape(index.shape + self._cell_shape))
        if default is None:
            default = False if self.local.dtype == bool else NULL
        cells = np.full(index.shape + self._cell_shape, default, self.local.dtype)
        cells[np.asarray(where, bool)] = found
        return self.pram.keep(cells)

    async def write(
        self, index: ArrayLike, values: ArrayLike, where: ArrayLike | None = None
    ) -> None:
        """Each processor for which `where` is true writes its value at its `index`, in one step.

        If several write the same cell, the lowest-numbered wins on a CRCW PRAM. On a CREW or EREW
        PRAM, that is an error.

        Args:
            index: The cell that each processor writes.
            values: A value for each processor, or one for all.
            where: A flag for each processor, which says whether it takes part.
        """
        try:
            await self._store(index, values, where, exclusive=self.pram.mode != "crcw")
        except ConcurrentWrite as clash:
            raise ValueError(
                f"step {self.pram.steps}: several processors write cell {clash.index} of "
                f"{self.name} at once, which {self.pram._model_name} forbids"
            ) from None

    async def get(self, index: int) -> Any:
        """Return the cell at `index` on every node. This counts as one step of one processor.

        Args:
            index: The cell, which must be the same on all nodes.
        """
        self._checked_indices(np.array([index]), None, "reads", most_dimensions=1)
        here = self.local[
            max(index - self._distributed.first, 0) : max(index + 1 - self._distributed.first, 0)
        ]
        await self.pram._count(1, len(here))
        self.pram._cgm._call_detail = f" to get cell {index} of {self._label}"
        cell = (await self.pram._cgm.allgather(here))[0]
        return cell if self._cell_shape else cell.item()

    async def _fetch(self, index: Cells) -> Cells:
        """Exchange the messages of a read. The caller must count the step."""
        self.pram._cgm._call_detail = f" to read {self._label}"
        return (await self._distributed.read(index)).reshape(index.shape + self._cell_shape)

    async def _fetch_exclusively(self, index: Cells, where: ArrayLike | None) -> Cells:
        """Like `_fetch`, but send every request, so that a cell's owner can detect two readers.

        A request is one number, which encodes both the cell and the column of `index` that asks for
        it.
        """
        pram, steps = self.pram, math.prod(index.shape[1:])
        request_type: Any = np.int32 if self.size * steps < 2**31 else np.int64
        requests = index.astype(request_type) * steps + np.arange(steps, dtype=request_type)
        requests = requests.ravel() if where is None else requests[np.asarray(where, bool)]
        pram._cgm._call_detail = f" to read {self._label}"
        asked = await pram._cgm.exchange(self._distributed.owners(requests // steps), requests)
        distinct, readers = np.unique(asked.rows, return_counts=True)
        for cell, column in (divmod(int(each), steps) for each in distinct[readers > 1][:1]):
            raise ValueError(
                f"step {pram.steps - steps + 1 + column}: several processors read cell {cell} of "
                f"{self.name} at once, which an EREW PRAM forbids"
            )
        answers = self._distributed.local[asked.rows // steps - self._distributed.first]
        await pram.node.compute({ACCESS: len(answers), MOVE: answers.nbytes // WORD})
        return (await asked.reply(answers)).reshape(requests.shape + self._cell_shape)

    async def _store(
        self, index: ArrayLike, values: ArrayLike, where: ArrayLike | None, exclusive: bool
    ) -> None:
        index, values = np.asarray(index), np.asarray(values)
        chosen = self._checked_indices(index, where, "writes", most_dimensions=1)
        if values.shape not in ((), self._cell_shape, index.shape + self._cell_shape):
            raise ValueError(
                f"{len(index)} processors write {self.name}, whose cells have the shape "
                f"{self._cell_shape}, but the values have the shape {values.shape}"
            )
        values = np.broadcast_to(values, index.shape + self._cell_shape)
        values = values if where is None else values[np.asarray(where, bool)]
        rows = checked_cast(values, self.local.dtype, self.name).reshape(
            len(chosen), math.prod(self._cell_shape)
        )
        await self.pram._count(1, index.size)
        self.pram._cgm._call_detail = f" to write {self._label}"
        await self._distributed.write(chosen, rows, "exclusive" if exclusive else "first")

    def _checked_indices(
        self, index: Cells, where: ArrayLike | None, verb: str, most_dimensions: int
    ) -> Cells:
        """Check the indices, and return those of the processors for which `where` is true."""
        if not 1 <= index.ndim <= most_dimensions or (index.size and index.dtype.kind not in "iu"):
            raise TypeError(
                f"each processor {verb} {self.name} at an integer index, so give an array of them, "
                f"not {index.dtype} of shape {index.shape}"
            )
        if where is not None and np.shape(where) != index.shape:
            raise ValueError(f"`where` has the shape {np.shape(where)}, the index {index.shape}")
        chosen = index.ravel() if where is None else index[np.asarray(where, bool)]
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < self.size:
            bad_index = chosen[(chosen < 0) | (chosen >= self.size)][0]
            raise IndexError(
                f"step {self.pram.steps + 1}: a processor {verb} cell {bad_index} of {self.name}, "
                f"which has {self.size} cells; `where` lets a processor sit a step out"
            )
        return chosen


def per_cell(flags: Cells, cells: Cells) -> Cells:
    """Reshape one flag for each cell so that NumPy applies it to every field of a record."""
    return flags.reshape(flags.shape + (1,) * (cells.ndim - 1))
