"""The runs that the user did not ask for: the reference, the tries for "best", and other orders.

Each is a process of its own, with a scratch folder, so that it leaves nothing behind.
"""

import io
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property, partial
from typing import Any, TextIO

from ncube_sim.backends.runs import ProcessProgram
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.process.code.variables import OwnValues, Variables
from ncube_sim.process.output.figures import Figures
from ncube_sim.process.output.silent_logging import SilentLogging
from ncube_sim.process.output.streams import RecordedInput
from ncube_sim.process.process import Attributes, Process
from ncube_sim.process.system.file_uses import Use, listening
from ncube_sim.process.system.folder import Folder
from ncube_sim.program.definition import Program, functions_of
from ncube_sim.runner.scratch.folder import ScratchFolder
from ncube_sim.runner.scratch.likely_inputs import likely_inputs
from ncube_sim.runner.scratch.outside_writes import OutsideWrites
from ncube_sim.source import source_lines
from ncube_sim.source.reachable import is_library_file, unwrapped

RUN_AGAIN = "what is there now comes from an extra run, so run the program again if you need it"


def is_built_in(program: Program) -> bool:
    """A built-in program reads no file, writes none, prints nothing and keeps no state."""
    modules = (str(getattr(unwrapped(each), "__module__", "")) for each in functions_of(program))
    is_ours = all(each.startswith(("ncube_programs.", "ncube_sim.")) for each in modules)
    return is_ours and not isinstance(program.main, ProcessProgram)


class MissingInput(InputError):
    """An extra run has not seen the input that the real run would, so it shows nothing."""


class ExtraRuns(AbstractContextManager["ExtraRuns"]):
    """Use it in a `with` statement around all such runs of one program.

    `kept` gives a scratch folder that outlives it, so that a sweep copies each file only once.
    """

    def __init__(
        self,
        program: Program,
        options: Mapping[str, Any],
        kept: Callable[[], ScratchFolder] | None = None,
    ) -> None:
        self._program, self._options, self._kept = program, options, kept
        self._functions = functions_of(program, generated=False)
        self.built_in = is_built_in(program)
        self.scratch: ScratchFolder | None = None
        self.outside = OutsideWrites()
        self._input = RecordedInput(sys.stdin)

    def __exit__(self, *_: object) -> None:
        if self.scratch and not self._kept:
            self.scratch.remove()

    @cached_property
    def variables(self) -> Variables:
        """The program's module-level variables, of which each run gets copies."""
        return Variables(self._functions)

    @contextmanager
    def process(self, output: TextIO | io.TextIOBase | None = None) -> Iterator[None]:
        """Make one such run in the block. What it prints is dropped, or goes to `output`."""
        if self.built_in:
            yield
            return
        scratch = self._fresh_scratch()
        # Nobody would see a prompt, so the run cannot ask at the terminal or start a debugger.
        streams: dict[str, Any] = {"stdout": output or _nowhere(), "stderr": _nowhere()}
        streams["stdin"] = io.StringIO() if self._input.is_terminal else self._input.replay()
        process = Process(
            Folder(scratch.path),
            Attributes(source_lines, working_folder=str(scratch.original), seen_at=scratch.copy_of),
            Attributes(sys, breakpointhook=lambda *_, **__: None, **streams),
            SilentLogging(),
            Figures(),
            OwnValues(self.variables.fresh_copies()),
        )
        try:
            with process, listening(partial(self._before_use, scratch)):
                yield
        except ProgramError as error:
            if not scratch.too_large and (why := scratch.why_it_lacks(str(error))):
                raise MissingInput(f"{str(error).splitlines()[0]}; {why}") from error
            if not scratch.too_large:
                raise
        finally:
            self.outside.after_run(scratch.original)
        if scratch.too_large:
            raise MissingInput(scratch.why_too_large())

    def _fresh_scratch(self) -> ScratchFolder:
        if self.scratch is None:
            self.scratch = (self._kept or ScratchFolder)()
            self.scratch.start_with(likely_inputs(self._sources(), self._options.values()))
        self.scratch.refresh()
        return self.scratch

    def _sources(self) -> list[str]:
        """The user's files that make up the program."""
        if isinstance(self._program.main, ProcessProgram):
            return list(map(str, self._program.main.files))
        codes = (getattr(unwrapped(each), "__code__", None) for each in self._functions)
        files = {code.co_filename for code in codes if code and source_lines.is_users(code)}
        return sorted(each for each in files if not is_library_file(each))

    def _before_use(self, scratch: ScratchFolder, use: Use, path: str) -> None:
        """The time of copying is not the program's."""
        if not scratch.holds(path):
            self.outside.note(use, path)
        elif isinstance(main := self._program.main, ProcessProgram):
            main.untimed(partial(scratch.provide, use, path))
        else:
            scratch.provide(use, path)

    def whole_input(self) -> Process:
        """For the run that was asked for: standard input again, with what these runs have read."""
        if not self._input.data:
            return Process()
        return Process(Attributes(sys, stdin=self._input.replay()))


def _nowhere() -> TextIO:
    return io.TextIOWrapper(io.BytesIO(), "utf-8", "replace")
