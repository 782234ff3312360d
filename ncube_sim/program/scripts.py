"""An mpi4py script as a `Program`, so that every command serves it too."""

import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.machinery import PathFinder
from itertools import chain
from pathlib import Path
from typing import Any

from ncube_sim.backends.runs import ProcessProgram
from ncube_sim.errors import InputError
from ncube_sim.inputs.text import read_bytes
from ncube_sim.process.code.modules import OUR_PACKAGES
from ncube_sim.program.definition import Option, Program
from ncube_sim.program.user_modules import files_beside


def is_coroutine_file(path: Path) -> bool:
    """Does the file define `async def main(node)`, without ever starting it as a script would?"""
    source = read_bytes(path)
    defined = re.search(rb"^async\s+def\s+main\s*\(\s*\w", source, re.MULTILINE)
    return bool(defined) and not re.search(rb"mpi4py|asyncio|__main__", source)


def is_script(path: Path) -> bool:
    """Does the file, or one that it imports, use mpi4py, and has it no coroutine `main`?

    An installed package counts if mpi4py is named in its source, or in a file just inside it.
    """
    source = read_bytes(path)
    if re.search(rb"async\s+def\s+main\b|^program\s*=\s*Program\b", source, re.MULTILINE):
        return False
    files = chain([path], files_beside(path), _installed_files(source))
    return any(b"mpi4py" in file.read_bytes() for file in files)


def _installed_files(source: bytes) -> Iterator[Path]:
    names = {name.decode() for name in re.findall(rb"(?m)^\s*(?:from|import)\s+(\w+)", source)}
    for name in names - sys.stdlib_module_names - set(OUR_PACKAGES):
        if (spec := PathFinder.find_spec(name)) and (spec.origin or "").endswith(".py"):
            file = Path(spec.origin or "")
            yield from file.parent.glob("*.py") if spec.submodule_search_locations else [file]


def script_program(
    path: Path,
    module: str | None = None,
    tagged: bool = False,
    literal: bool = False,
    pool: bool = False,
) -> tuple[Program, tuple[Path, ...]]:
    """The program, and its files. The other arguments are those of `Script`."""
    from ncube_sim.scripts.script import Script, check_exits

    files = (path, *files_beside(path))
    script = Script(path, module, tagged, literal, pool)
    options = {"args": Option("", "The script's arguments.", check=_check_arguments)}
    return Program(script, summary="An mpi4py script.", collect=check_exits, options=options), files


def runs_a_script(program: Program) -> bool:
    """Is the program an mpi4py script?"""
    return isinstance(program.main, ProcessProgram)


def with_size(program: Program, options: Mapping[str, Any]) -> Program:
    """A script whose arguments have `{n}` becomes a program that takes a size."""
    if not runs_a_script(program) or "{n}" not in options.get("args", ""):
        return program
    from ncube_sim.scripts.script import SizedScript

    script: Any = program.main
    return program if script.literal else replace(program, main=SizedScript(script.path))


def _check_arguments(text: str) -> None:
    try:
        shlex.split(text)
    except ValueError as error:
        raise InputError(f"args cannot be split into words: {error}") from None
