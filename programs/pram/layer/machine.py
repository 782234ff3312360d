"""A PRAM on the hypercube: virtual processors, shared arrays, and synchronous steps."""

import math
import weakref
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncube_sim import Node

from ...distributed import CGM, ConcurrentWrite, DistributedArray, block
from ...distributed.arrays import fitted
from ...distributed.operations import ACCESS, MOVE, WORD
from .operations import TURN

Cells = NDArray[Any]

NULL = -1
MODES = ("crcw", "crew", "erew")


class PRAM:
    """One node's part of a PRAM. All nodes make the same calls in the same order.

    `steps` counts the steps so far. On leaving `async with`, the nodes add up their work, and
    report `steps`, `work` and `rounds`.
    """

    def __init__(self, node: Node, mode: str = "crcw") -> None:
        if mode not in MODES:
            raise ValueError(f"mode must be 'crcw', 'crew' or 'erew', not {mode!r}")
        self.node, self.mode, self.steps = node, mode, 0
        self._cgm = CGM(node)
        self._work = 0  # of this node's processors
        self._words_unpaid = 0  # of new arrays, which the next step fills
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
        """The numbers of those of `count` processors that run on this node."""
        own = block(count, self.node.size, self.node.rank)
        return np.arange(own.start, own.stop, dtype=np.int32)

    def array(self, size: int, values: ArrayLike = 0, name: str = "an array") -> "SharedArray":
        """A new array: one number in every cell, or a value for each of `processors(size)`.

        A cell is a number or a record of numbers. `name` appears in errors.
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
        """
        whole = values
        while isinstance(whole.base, np.ndarray):
            whole = whole.base
        if id(whole) not in self._live:
            self._live[id(whole)] = whole.nbytes
            weakref.finalize(whole, self._live.pop, id(whole))
        self._account()
        return values

    async def step(self, active: int, times: int = 1) -> None:
        """Count `times` steps in which `active` processors of this node touch only `local`."""
        await self._count(times, active * times)

    async def any(self, flags: ArrayLike) -> bool:
        """One step: each processor whose flag is set writes one cell, which every node reads."""
        flags = np.asarray(flags)
        await self._count(1, flags.size)
        writers = await self._cgm.allreduce(np.int32(np.count_nonzero(flags)))
        if writers > 1 and self.mode != "crcw":
            raise ValueError(
                f"step {self.steps}: {writers} processors write the cell of `any` at once, which "
                f"{self._model} forbids; use reduce(flags, 'max')"
            )
        return bool(writers)

    @property
    def _model(self) -> str:
        return "an EREW PRAM" if self.mode == "erew" else f"a {self.mode.upper()} PRAM"

    async def _all_halted(self, active: Cells) -> bool:
        """May a loop end early? Finding out takes a concurrent write, so only on a CRCW PRAM."""
        if self.mode != "crcw":
            return False
        await self._count(1, 0)  # the processors raised the flag in their last turn
        return not await self._cgm.allreduce(np.int32(len(active)), "max")

    def _adopt(self, size: int, cells: Cells, name: str) -> "SharedArray":
        """Share `cells`, which count towards the node's memory for as long as they exist."""
        self._words_unpaid += cells.nbytes // WORD
        return SharedArray(self, size, self.keep(cells), name)

    def _account(self) -> None:
        self.node.hold("PRAM arrays", sum(list(self._live.values())))

    async def _count(self, steps: int, work: int) -> None:
        self.steps += steps
        self._work += work
        self._account()
        words, self._words_unpaid = self._words_unpaid, 0
        if work or words:
            await self.node.compute({TURN: work, MOVE: words})


class SharedArray:
    """`size` cells, made by `PRAM.array`. `local` is the cells of `pram.processors(size)`."""

    def __init__(self, pram: PRAM, size: int, local: Cells, name: str) -> None:
        self.pram, self.size, self.name = pram, size, name
        pram._arrays_made += 1
        self._label = f"{name} (array number {pram._arrays_made})"
        self._local, self._cell = local, local.shape[1:]
        rows = local.reshape(len(local), math.prod(self._cell))
        self._spread = DistributedArray(pram._cgm, size, rows)

    @property
    def local(self) -> Cells:
        """Processor i's own cell is cell i, and costs no message."""
        return self._local

    @local.setter
    def local(self, values: ArrayLike) -> None:
        self._local[...] = fitted(values, self._local.dtype, self.name)

    async def read(
        self, index: ArrayLike, where: ArrayLike | None = None, default: ArrayLike | None = None
    ) -> Cells:
        """One step: each processor reads the cell at its `index`, or gets `default` if not `where`.

        The default is -1, or False for flags. With k indices for each processor, as the columns
        of `index`, that is k steps. On an EREW PRAM, two readers of a cell in a step are an error.
        """
        index = np.asarray(index)
        chosen = self._chosen(index, where, "reads", most_dimensions=2)
        await self.pram._count(math.prod(index.shape[1:]), index.size)
        if self.pram.mode == "erew":
            found = await self._fetch_exclusively(index, where)
        else:
            found = await self._fetch(chosen)
        if where is None:
            return self.pram.keep(found.reshape(index.shape + self._cell))
        if default is None:
            default = False if self.local.dtype == bool else NULL
        cells = np.full(index.shape + self._cell, default, self.local.dtype)
        cells[np.asarray(where, bool)] = found
        return self.pram.keep(cells)

    async def write(
        self, index: ArrayLike, values: ArrayLike, where: ArrayLike | None = None
    ) -> None:
        """One step: each processor selected by `where` writes its value at its `index`.

        On a CRCW PRAM the lowest-numbered writer of a cell wins. On the others, two are an error.
        """
        try:
            await self._store(index, values, where, exclusive=self.pram.mode != "crcw")
        except ConcurrentWrite as clash:
            raise ValueError(
                f"step {self.pram.steps}: several processors write cell {clash.index} of "
                f"{self.name} at once, which {self.pram._model} forbids"
            ) from None

    async def get(self, index: int) -> Any:
        """One step of serial code: the cell at `index`, on every node."""
        self._chosen(np.array([index]), None, "reads", most_dimensions=1)
        here = self.local[
            max(index - self._spread.first, 0) : max(index + 1 - self._spread.first, 0)
        ]
        await self.pram._count(1, len(here))
        self.pram._cgm._subject = f" to get cell {index} of {self._label}"
        cell = (await self.pram._cgm.allgather(here))[0]
        return cell if self._cell else cell.item()

    async def _fetch(self, index: Cells) -> Cells:
        """The messages of a read, whose step the caller counts."""
        self.pram._cgm._subject = f" to read {self._label}"
        return (await self._spread.read(index)).reshape(index.shape + self._cell)

    async def _fetch_exclusively(self, index: Cells, where: ArrayLike | None) -> Cells:
        """The same without combining, so that a cell's owner hears of every reader.

        A request is one number, which names the cell and the column of `index` that asks for it.
        """
        pram, steps = self.pram, math.prod(index.shape[1:])
        wide: Any = np.int32 if self.size * steps < 2**31 else np.int64
        requests = index.astype(wide) * steps + np.arange(steps, dtype=wide)
        requests = requests.ravel() if where is None else requests[np.asarray(where, bool)]
        pram._cgm._subject = f" to read {self._label}"
        asked = await pram._cgm.exchange(self._spread.owners(requests // steps), requests)
        distinct, readers = np.unique(asked.rows, return_counts=True)
        for cell, column in (divmod(int(each), steps) for each in distinct[readers > 1][:1]):
            raise ValueError(
                f"step {pram.steps - steps + 1 + column}: several processors read cell {cell} of "
                f"{self.name} at once, which an EREW PRAM forbids"
            )
        answers = self._spread.local[asked.rows // steps - self._spread.first]
        await pram.node.compute({ACCESS: len(answers), MOVE: answers.nbytes // WORD})
        return (await asked.reply(answers)).reshape(requests.shape + self._cell)

    async def _store(
        self, index: ArrayLike, values: ArrayLike, where: ArrayLike | None, exclusive: bool
    ) -> None:
        index, values = np.asarray(index), np.asarray(values)
        chosen = self._chosen(index, where, "writes", most_dimensions=1)
        if values.shape not in ((), self._cell, index.shape + self._cell):
            raise ValueError(
                f"{len(index)} processors write {self.name}, whose cells have the shape "
                f"{self._cell}, but the values have the shape {values.shape}"
            )
        values = np.broadcast_to(values, index.shape + self._cell)
        values = values if where is None else values[np.asarray(where, bool)]
        rows = fitted(values, self.local.dtype, self.name).reshape(
            len(chosen), math.prod(self._cell)
        )
        await self.pram._count(1, index.size)
        self.pram._cgm._subject = f" to write {self._label}"
        await self._spread.write(chosen, rows, "exclusive" if exclusive else "first")

    def _chosen(
        self, index: Cells, where: ArrayLike | None, verb: str, most_dimensions: int
    ) -> Cells:
        """The indices that are really used, once they are known to be good."""
        if not 1 <= index.ndim <= most_dimensions or (index.size and index.dtype.kind not in "iu"):
            raise TypeError(
                f"each processor {verb} {self.name} at an integer index, so give an array of them, "
                f"not {index.dtype} of shape {index.shape}"
            )
        if where is not None and np.shape(where) != index.shape:
            raise ValueError(f"`where` has the shape {np.shape(where)}, the index {index.shape}")
        chosen = index.ravel() if where is None else index[np.asarray(where, bool)]
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < self.size:
            stray = chosen[(chosen < 0) | (chosen >= self.size)][0]
            raise IndexError(
                f"step {self.pram.steps + 1}: a processor {verb} cell {stray} of {self.name}, "
                f"which has {self.size} cells; `where` lets a processor sit a step out"
            )
        return chosen


def per_cell(flags: Cells, cells: Cells) -> Cells:
    """A flag for each cell, shaped so that it selects whole records."""
    return flags.reshape(flags.shape + (1,) * (cells.ndim - 1))
