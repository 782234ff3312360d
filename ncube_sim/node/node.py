"""`Node`: everything that a program sees of the machine."""

import inspect
import math
from typing import TYPE_CHECKING

from ncube_sim.node.core import Core
from ncube_sim.node.counting import Counts
from ncube_sim.node.groups import Group
from ncube_sim.node.measuring import Measurement
from ncube_sim.node.members import everyone
from ncube_sim.node.messaging.payloads import byte_count
from ncube_sim.node.phases import Phase
from ncube_sim.source.source_lines import users_line

if TYPE_CHECKING:
    import numpy


class Node(Group):
    """What a coroutine is given: one rank of the run, with its messages and its CPU.

    Every call that can take simulated time is awaited, and no other call is.

    Attributes:
        rank: Its number, from 0 to p - 1. On the host it is `HOST`.
        size: The number of ranks, p.
        machine: The `Machine` that it runs on.
    """

    def __init__(self, core: Core) -> None:
        super().__init__(core, everyone(core.run.p))
        self.machine = core.machine
        self._rng: numpy.random.Generator | None = None

    def __repr__(self) -> str:
        return f"<Node {self.rank!r} of {self.size}>"

    @property
    def now(self) -> float:
        """Seconds since the run began."""
        return self._core.now

    @property
    def rng(self) -> "numpy.random.Generator":
        """This node's own NumPy generator. Its numbers follow from the run's seed and the rank."""
        if self._rng is None:
            import numpy

            seed = [self._core.run.seed, self.rank + 1]  # the host is -1
            self._rng = numpy.random.default_rng(seed)
        return self._rng

    async def compute(
        self, counts: Counts | None = None, *, seconds: float = 0, instructions: float = 0
    ) -> None:
        """Keep the CPU busy for the sum of the three arguments.

        Args:
            counts: How often each `Operation` was done. A name from the machine's `costs` can stand
                for an operation.
            seconds: A time.
            instructions: A number of instructions, which the machine's `mips` turns into a time.

        Examples:
            >>> from ncube_sim import simulate
            >>> simulate(lambda node: node.compute(instructions=500), p=1, machine="textbook").time
            0.0005
        """
        await self._core.compute(counts, seconds, instructions)

    def measure(self) -> Measurement:
        """Charge the real CPU time of a block, as in `async with node.measure():`.

        Returns:
            An asynchronous context manager. Calls of `compute` within it are ignored.
        """
        return Measurement(self._core, users_line())

    def phase(self, name: str) -> Phase:
        """Label a part of the trace, as in `with node.phase("merge"):`.

        Args:
            name: The label. A phase inside another is called `outer/inner`.

        Returns:
            A context manager.
        """
        core = self._core
        return Phase(core.phases, name, users_line(), core.clock_ps, core.end_phase)

    def hold(self, name: str, nbytes: int) -> None:
        """Count some memory as in use, until the same name is held again.

        Args:
            name: What the memory is for.
            nbytes: Its size. 0 frees it.
        """
        if type(nbytes) is not int or nbytes < 0:
            nbytes = byte_count(nbytes)
        self._core.hold(name, nbytes)

    def report(self, **metrics: float) -> None:
        """Publish figures, as in `node.report(rounds=12)`. The run keeps the largest of all ranks.

        Args:
            metrics: Numbers by name. A name that ends in `_s` is a time.
        """
        published = self._core.metrics = self._core.metrics or {}
        for name, value in metrics.items():
            published[name] = int(value) if hasattr(value, "__index__") else float(value)
            if name == "rounds" and not math.isfinite(published[name]):
                raise ValueError(f"rounds must be a finite number, not {value}")


# Python's own errors, such as one for a missing argument, should say `Node.send`.
for _name, _method in inspect.getmembers(Node, inspect.isfunction):
    _method.__qualname__ = inspect.unwrap(_method).__qualname__ = f"Node.{_name}"


def core_of(node: Node) -> Core:
    """The inner interface of a node, which is not for programs."""
    return node._core
