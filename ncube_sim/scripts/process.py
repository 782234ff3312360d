"""What each rank has to itself, as a process would: modules, arguments, streams and a folder."""

import io
import os
import sys
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TextIO

from ncube_sim.inputs.values import format_time
from ncube_sim.process.streams import Lines, Prompting
from ncube_sim.scripts.imports import Importer, Modules
from ncube_sim.scripts.rank import Rank


class Outside(NamedTuple):
    """What the ranks of one run start from."""

    importer: Importer
    stdin: TextIO
    stdout: TextIO
    stderr: TextIO
    folder: str


class Process:
    """The state that is swapped in whenever another rank gets its turn."""

    def __init__(self, rank: Rank, outside: Outside, argv: Sequence[str], tagged: bool) -> None:
        def tag() -> str | None:
            if rank.stopped:
                return None
            return f"[{rank.node.rank} at {format_time(rank.now())}] " if tagged else ""

        self.modules, self.outside = Modules(outside.importer), outside
        self.output, self.errors = Lines(outside.stdout, tag), Lines(outside.stderr, tag)
        stdin = io.StringIO() if rank.node.rank else Prompting(outside.stdin, self.output)
        self.system: tuple[Any, ...] = list(argv), stdin, self.output, self.errors
        self.folder: str | None = None  # if it has changed folder
        self.at_exit: list[Callable[[], Any]] = []
        self.figures: OrderedDict[int, Any] = OrderedDict()  # those open in Matplotlib's pyplot

    def enter(self) -> None:
        """Put it in place."""
        self.modules.enter()
        sys.argv, sys.stdin, sys.stdout, sys.stderr = self.system
        if self.folder:
            os.chdir(self.folder)
        self._swap_figures()

    def leave(self) -> None:
        """Keep what the script has changed."""
        self.modules.leave()
        self.system = sys.argv, sys.stdin, sys.stdout, sys.stderr
        if self.folder:
            self.folder = os.getcwd()
            os.chdir(self.outside.folder)
        self._swap_figures()

    def _swap_figures(self) -> None:
        helpers = sys.modules.get("matplotlib._pylab_helpers")
        if registry := helpers and helpers.Gcf:
            registry.figs, self.figures = self.figures, registry.figs

    def finish(self) -> None:
        """Write out what is left, as the end of a process does."""
        for value in (*self.system, sys.stdout, *vars(sys.modules["__main__"]).values()):
            if isinstance(value, io.IOBase) and not value.closed and value.writable():
                value.flush()
        self.output.release("\n")
        self.errors.release("\n")
