"""An mpi4py script as a `Program`, so that every command serves it too."""

import re
import shlex
from pathlib import Path

from ncube_sim.backends.runs import ProcessProgram
from ncube_sim.errors import InputError
from ncube_sim.inputs.text import read_bytes
from ncube_sim.program.definition import Option, Program
from ncube_sim.program.user_modules import files_beside


def is_script(path: Path) -> bool:
    """Does the file, or one that it imports, use mpi4py, and has it no coroutine `main`?"""
    source = read_bytes(path)
    if re.search(rb"async\s+def\s+main\b|^program\s*=\s*Program\b", source, re.MULTILINE):
        return False
    return any(b"mpi4py" in file.read_bytes() for file in (path, *files_beside(path)))


def script_program(
    path: Path, module: str | None = None, tagged: bool = False
) -> tuple[Program, tuple[Path, ...]]:
    """The program, and its files. `tagged` puts the rank and time before each line of output."""
    from ncube_sim.scripts.script import Script, check_exits

    files = (path, *files_beside(path))
    script = Script(path, module, tagged)
    options = {"args": Option("", "The script's arguments.", check=_check_arguments)}
    return Program(script, summary="An mpi4py script.", collect=check_exits, options=options), files


def runs_a_script(program: Program) -> bool:
    """Is the program an mpi4py script?"""
    return isinstance(program.main, ProcessProgram)


def _check_arguments(text: str) -> None:
    try:
        shlex.split(text)
    except ValueError as error:
        raise InputError(f"args cannot be split into words: {error}") from None
