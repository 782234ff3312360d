"""Loading a user's program anew for each run of a sweep, as `ncube-sim run` would load it."""

import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ncube_sim.errors import ProgramError
from ncube_sim.process.code.variables import OwnValues, Variables
from ncube_sim.process.process import Process
from ncube_sim.program.definition import Program, functions_of
from ncube_sim.program.loading import load_program
from ncube_sim.temporary import TemporaryFolder


class Sources:
    """A program's file and the modules beside it, as they were when the experiment began."""

    def __init__(self, files: tuple[Path, ...], environment: dict[str, str]) -> None:
        """`environment` holds the variables from before the file was first loaded."""
        changed = [name for name, value in os.environ.items() if value != environment.get(name)]
        self.changed = {name: environment.get(name) for name in changed}
        self.main = files[0].absolute()
        self.texts = {each.absolute(): each.read_bytes() for each in files}

    def load(self) -> Program | None:
        """From the files or, if they are missing or have been edited, from a copy of them.

        It gives None if the copy cannot be loaded, since it may need data that lies beside it.
        """
        for name, value in self.changed.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        with suppress(OSError):
            if all(path.read_bytes() == text for path, text in self.texts.items()):
                return load_program(self.main).program
        with suppress(ProgramError, OSError):
            return load_program(self._copy.path / self.main.name).program
        return None

    @cached_property
    def _copy(self) -> TemporaryFolder:
        folder = TemporaryFolder()
        for path, text in self.texts.items():
            inside = path.is_relative_to(self.main.parent)
            copy = Path(folder.path, path.relative_to(self.main.parent) if inside else path.name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(text)
        return folder


@contextmanager
def fresh(program: Program, sources: Sources | None) -> Iterator[Program]:
    """The program for one run. Without its sources, it gets copies of its variables instead."""
    environment = dict(os.environ)
    try:
        with chdir(os.getcwd()):
            if loaded := sources and sources.load():
                yield replace(loaded, name=program.name)
            else:
                with Process(OwnValues(Variables(functions_of(program)).fresh_copies())):
                    yield program
    finally:
        if os.environ != environment:
            os.environ.clear()
            os.environ.update(environment)
