"""The runs that the user did not ask for: the reference, the tries for "best", and other orders.

Each is a process of its own, with a scratch folder, so that it leaves nothing behind.
"""

import io
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import Any, TextIO

from ncube_sim.backends.runs import ProcessProgram
from ncube_sim.errors import Deadlock, ProgramError
from ncube_sim.node.collectives.agreement import Disagreement
from ncube_sim.process.code.variables import OwnValues, Variables
from ncube_sim.process.output.figures import Figures
from ncube_sim.process.output.silent_logging import SilentLogging
from ncube_sim.process.output.streams import RecordedInput
from ncube_sim.process.process import Attributes, Process
from ncube_sim.process.system.folder import Folder
from ncube_sim.program.definition import Program, functions_of
from ncube_sim.runner.scratch_folder import ScratchFolder
from ncube_sim.source import source_lines
from ncube_sim.source.reachable import unwrapped


def is_built_in(program: Program) -> bool:
    """A built-in program reads no file, writes none, prints nothing and keeps no state."""
    modules = (str(getattr(unwrapped(each), "__module__", "")) for each in functions_of(program))
    is_ours = all(each.startswith(("ncube_programs.", "ncube_sim.")) for each in modules)
    return is_ours and not isinstance(program.main, ProcessProgram)


class ExtraRuns(AbstractContextManager["ExtraRuns"]):
    """Use it in a `with` statement around all such runs of one program."""

    def __init__(self, program: Program) -> None:
        self._functions = functions_of(program, generated=False)
        self.built_in = is_built_in(program)
        self.scratch: ScratchFolder | None = None
        self._input = RecordedInput(sys.stdin)

    def __exit__(self, *_: object) -> None:
        if self.scratch:
            self.scratch.remove()

    @cached_property
    def variables(self) -> Variables:
        """The program's module-level variables, of which each run gets copies."""
        return Variables(self._functions)

    @contextmanager
    def process(self, output: TextIO | None = None) -> Iterator[None]:
        """Make one such run in the block. What it prints is dropped, or goes to `output`."""
        if self.built_in:
            yield
            return
        scratch = self.scratch = self.scratch or ScratchFolder()
        scratch.refresh()
        # Nobody would see a prompt, so the run cannot ask at the terminal or start a debugger.
        streams: dict[str, Any] = {"stdout": output or _nowhere(), "stderr": _nowhere()}
        streams["stdin"] = io.StringIO() if self._input.is_terminal else self._input.replay()
        process = Process(
            Folder(scratch.path),
            Attributes(source_lines, working_folder=str(scratch.original)),
            Attributes(sys, breakpointhook=lambda *_, **__: None, **streams),
            SilentLogging(),
            Figures(),
            OwnValues(self.variables.fresh_copies()),
        )
        try:
            with process:
                yield
        except ProgramError as error:
            if self.may_have_caused(error):
                error.warnings = [*error.warnings, scratch.advice]
            raise

    def may_have_caused(self, error: ProgramError) -> bool:
        """Might the run have failed only because it was in the scratch folder?"""
        no_file = isinstance(error.__cause__, OSError)
        by_messages = isinstance(error, Deadlock | Disagreement)
        return self.scratch is not None and (no_file or (self.scratch.is_empty and not by_messages))

    def whole_input(self) -> Process:
        """For the run that was asked for: standard input again, with what these runs have read."""
        if not self._input.data:
            return Process()
        return Process(Attributes(sys, stdin=self._input.replay()))


def _nowhere() -> TextIO:
    return io.TextIOWrapper(io.BytesIO(), "utf-8", "replace")
