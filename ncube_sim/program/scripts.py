"""An mpi4py script as a `Program`, so that every command serves it too."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ncube_sim.backends.runs import ProcessProgram
from ncube_sim.errors import InputError
from ncube_sim.inputs.words import split_words
from ncube_sim.program.definition import Option, Program
from ncube_sim.program.user_modules import files_beside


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
    script = Script(files, module, tagged, literal, pool)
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
    return (
        program
        if script.literal
        else replace(program, main=SizedScript((script.path, *script.files[1:])))
    )


def _check_arguments(text: str) -> None:
    try:
        split_words(text)
    except ValueError as error:
        raise InputError(f"args cannot be split into words: {error}") from None
