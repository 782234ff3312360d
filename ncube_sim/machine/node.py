"""`Node`: everything that a program sees of the machine."""

import math
from abc import abstractmethod
from collections.abc import Awaitable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ncube_sim.errors import unknown
from ncube_sim.machine.collectives import Collectives
from ncube_sim.machine.endpoint import byte_count
from ncube_sim.machine.messages import HOST
from ncube_sim.machine.parameters import Machine, Operation
from ncube_sim.trace.events import PICOSECONDS

Counts = Mapping[Operation, float] | Mapping[str, float]


class Node(Collectives):
    """One processor. `rank` is its number (`HOST` on the host), `size` is p, `dim` is log p.

    Whatever can take simulated time is awaited; nothing else is.
    """

    def __init__(self, rank: int, size: int, has_host: bool, machine: Machine) -> None:
        super().__init__(rank, size, has_host)
        self.machine = machine
        self._phase = ""
        self._holdings: dict[str, int] = {}
        self._metrics: dict[str, float] = {}

    @property
    def now(self) -> float:
        """Seconds since the run began."""
        return self._clock() / PICOSECONDS

    def neighbor(self, dimension: int) -> int:
        """The rank that differs from this one in bit `dimension`."""
        if not 0 <= dimension < self.dim:
            raise ValueError(
                f"there is no dimension {dimension}: a cube of {self.size} has {self.dim}, "
                "numbered from 0"
            )
        if self.rank is HOST:
            raise ValueError("the host is outside the cube; it has a link to every rank")
        return self.rank ^ (1 << dimension)

    async def compute(
        self, counts: Counts | None = None, *, seconds: float = 0, instructions: float = 0
    ) -> None:
        """Keep the CPU busy for some counted operations, instructions, seconds, or their sum."""
        machine = self.machine
        instructions = _amount(instructions, "instructions")
        named: dict[str, float] | None = None
        if counts is not None:
            if not hasattr(counts, "items"):
                raise TypeError(
                    f"say what {counts!r} measures: compute(seconds=...), "
                    "compute(instructions=...) or compute({operation: count})"
                )
            named = {}
            for operation, count in counts.items():
                name, cost = self._priced(operation)
                named[name] = _amount(count, name)
                instructions += cost * named[name]
        speed = machine.mips * (machine.host_speed if self.rank is HOST else 1)
        duration = _amount(seconds, "seconds") * PICOSECONDS + instructions * 1e6 / speed
        await self._compute(round(duration), named)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Label a stretch of the trace. A phase inside another is called `outer/inner`."""
        outer, start = self._phase, self._clock()
        self._phase = f"{outer}/{name}" if outer else str(name)
        try:
            yield
        finally:
            self._end_phase(start)
            self._phase = outer

    def hold(self, name: str, nbytes: int) -> None:
        """Account `nbytes` of this node's memory to `name`, until that name is held again."""
        nbytes = byte_count(nbytes)
        self._held_bytes += nbytes - self._holdings.get(name, 0)
        self._holdings[name] = nbytes
        used = self._held_bytes + self._mailbox.nbytes + self._posted_bytes
        self._peak_bytes = max(self._peak_bytes, used)

    def report(self, **metrics: float) -> None:
        """Publish figures such as `rounds=12`. The run keeps the largest over the nodes."""
        for name, value in metrics.items():
            self._metrics[name] = int(value) if hasattr(value, "__index__") else float(value)

    def _priced(self, operation: Operation | str) -> tuple[str, float]:
        costs = self.machine.costs
        if isinstance(operation, Operation):
            return operation.name, costs.get(operation.name, operation.instructions)
        if operation not in costs:
            raise ValueError(
                f"give the machine a cost for it, or count an Operation({operation!r}, "
                f"instructions=...): {unknown('operation', operation, costs)}"
            )
        return operation, costs[operation]

    @abstractmethod
    def _compute(self, duration_ps: int, counts: dict[str, float] | None) -> Awaitable[None]:
        """Spend the time."""

    @abstractmethod
    def _clock(self) -> int:
        """Picoseconds since the run began."""

    def _end_phase(self, start_ps: int) -> None:
        """A back end that traces records the phase here."""


def _amount(value: Any, name: str) -> float:
    if type(value) is not int and type(value) is not float:
        if isinstance(value, str) or not hasattr(value, "__float__"):
            raise TypeError(f"{name} must be a number, not {value!r}")
        value = int(value) if hasattr(value, "__index__") else float(value)
    if not 0 <= value < math.inf:
        problem = "negative" if value < 0 else "infinite" if value > 0 else "NaN"
        raise ValueError(f"cannot compute for a time that is {problem} ({name} = {value})")
    return value  # type: ignore[no-any-return]
