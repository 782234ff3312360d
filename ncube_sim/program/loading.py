"""Finding programs: by name through entry points, or in a user's file."""

import hashlib
import inspect
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ncube_sim.backends.runs import Main
from ncube_sim.errors import InputError, ProgramError, at, unknown
from ncube_sim.inputs import values
from ncube_sim.inputs.text import read_text
from ncube_sim.inputs.yamlfile import place_of
from ncube_sim.machine.parameters import Operation
from ncube_sim.process.randomness.seeds import recording_seeds
from ncube_sim.program.definition import Problem, Program, settings
from ncube_sim.program.hooks import blaming
from ncube_sim.program.kinds import is_script, may_define_a_program
from ncube_sim.program.scripts import script_program
from ncube_sim.program.user_modules import helpers_elsewhere, import_file
from ncube_sim.source import source_lines
from ncube_sim.source.reachable import bodies

ProgramLike = Program | Main | ModuleType | str | os.PathLike[str]

GROUP = "ncube_sim.programs"


@dataclass(frozen=True)
class Loaded:
    """A program, and the files whose content decides what it does."""

    program: Program
    files: tuple[Path, ...] = ()
    is_users_file: bool = False
    is_registered: bool = False

    def digest(self) -> str:
        """Changes whenever the program does."""
        if self.files:
            others = () if self.is_registered else helpers_elsewhere(self.files)
            return digest_files((*self.files, *others))
        sources = [inspect.getsourcefile(inspect.unwrap(self.program.main)) or ""]
        files = tuple(Path(name) for name in sources if os.path.isfile(name))
        pickled = cloudpickle.dumps(replace(self.program))
        return hashlib.sha256(pickled + digest_files(files).encode()).hexdigest()


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=GROUP)}


def program_names() -> list[str]:
    """The programs that installed packages have registered."""
    return sorted(_entry_points())


def module_of(name: str) -> str:
    """The module that has registered a program."""
    return _entry_points()[name].module


def load_program(program: Any, folder: Path = Path()) -> Loaded:
    """From a name, a `.py` file (relative to `folder`), its module, a `Program` or a coroutine.

    A module without a file, such as a notebook's `__main__`, is taken as it now stands.
    """
    if type(program) is str and program == "__main__":
        program = sys.modules[program]
    if isinstance(program, ModuleType):
        file = getattr(program, "__file__", None)
        if file and os.path.isfile(file):
            return _load_file(Path(file))
        return Loaded(_program_in(program, "main", None))
    if isinstance(program, Loaded):
        return program
    if isinstance(program, Program):
        return Loaded(program)
    if callable(program):
        return Loaded(Program(program))
    with at(place_of(program)):
        name = os.fspath(program) if isinstance(program, os.PathLike) else program
        name = values.text(name, "program")
        if name in _entry_points():
            return _load_registered(name)
        path = folder / os.path.expanduser(name)
        if os.path.isfile(path) and is_script(path):
            return Loaded(*script_program(path))
        if not name.lower().endswith(".py"):
            raise InputError(_unknown_program(name))
        if not os.path.exists(path):
            raise InputError(f"the program file {path} does not exist")
        if not may_define_a_program(path):
            raise ProgramError(
                f"{path}: there is no `async def main(node)` in this file, and it does not use "
                "mpi4py; if it is a script all the same, add the line `import mpi4py`"
            )
        return _load_file(path)


def _unknown_program(name: str) -> str:
    """The name may be that of an option, such as `packets`."""
    owners: dict[str, list[str]] = {}
    for each in program_names():
        with suppress(ProgramError):
            for option in settings(_load_registered(each).program):
                owners.setdefault(option, []).append(each)
    cause = unknown("program", name, program_names())
    for option in get_close_matches(name, owners, 1, cutoff=0.85):
        cause += (
            f"\n  `{option}` is an option of {', '.join(owners[option])}; "
            f"give it with --set {option}=VALUE"
        )
    return cause


@cache
def _load_registered(name: str) -> Loaded:
    point = _entry_points()[name]
    with blaming(f"loading {name}"):
        program = point.load()
    if not isinstance(program, Program):
        raise ProgramError(f"the entry point {name} = {point.value} is not a Program")
    return Loaded(replace(program, name=name), package_files(point.module), is_registered=True)


@cache
def package_files(module: str) -> tuple[Path, ...]:
    """The source files of the top-level package that holds `module`."""
    package = sys.modules[module.partition(".")[0]]
    file = Path(package.__file__ or sys.modules[module].__file__ or "")
    return tuple(sorted(file.parent.rglob("*.py"))) if file.name == "__init__.py" else (file,)


def digest_files(files: tuple[Path, ...]) -> str:
    """A hash of the files' content."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _load_file(path: Path) -> Loaded:
    with recording_seeds() as states:
        module, siblings = import_file(path)
    program = _program_in(module, path.stem, path)
    program = replace(program, _random_states=states) if states else program
    return Loaded(program, (path, *siblings), is_users_file=True)


def _program_in(module: ModuleType, name: str, path: Path | None) -> Program:
    found = getattr(module, "program", None)
    if not isinstance(found, Program):
        return _assemble(module, name, path)
    if _has_inherited_its_name(found):
        return replace(found, name=name, summary="")
    named = found.name != getattr(found.main, "__name__", None)
    return found if named else replace(found, name=name)


def _has_inherited_its_name(program: Program) -> bool:
    """Was it made from a registered program by `replace`, with a `main` of its own?"""
    if (name := program.name.replace("_", "-")) not in _entry_points():
        return False
    original = _load_registered(name).program
    return original.summary == program.summary and original.main is not program.main


def _assemble(module: ModuleType, title: str, path: Path | None) -> Program:
    """A program from the functions that a module defines under the names of the parts."""

    def function(name: str, coroutine: bool = False) -> Any:
        found = getattr(module, name, None)
        # An `async def collect` is a helper of the node program, not the hook of that name.
        usable = inspect.isfunction(found) and (coroutine or not inspect.iscoroutinefunction(found))
        if not usable and inspect.iscoroutinefunction(found) and not _is_used(name, module):
            where = source_lines.definition(found)
            raise ProgramError(f"{where}: {name} runs outside the machine; leave out its `async`")
        return found if usable else None

    if not callable(getattr(module, "main", None)):
        missing = "there is no `async def main(node)`"
        if path:
            raise ProgramError(f"{path}: {missing} in this file")
        raise ProgramError(f"{missing} in {module.__name__}; run the cell that defines it")
    problem = getattr(module, "problem", None)
    if not isinstance(problem, Problem):
        graph = function("distribute") and not function("generate")
        problem = Problem("other", graphs="dense" if graph else None)
    if generate := function("generate"):
        # The problem's hard inputs may be of another type.
        problem = replace(problem, graphs=None, generate=generate, hard_inputs={})
    return Program(
        module.main,
        name=title,
        summary=(module.__doc__ or "").strip().split("\n")[0] if path else "",
        problem=replace(problem, verify=function("verify") or problem.verify),
        distribute=function("distribute"),
        host=function("host", coroutine=True),
        collect=function("collect"),
        baseline=function("baseline", coroutine=True),
        formula=function("formula"),
        takes_p=getattr(module, "takes_p", "any"),
        operations=tuple(dict.fromkeys(v for v in vars(module).values() if type(v) is Operation)),
    )


def _is_used(name: str, module: ModuleType) -> bool:
    """Does the module use the function of this name, besides defining it?"""
    if os.path.isfile(file := getattr(module, "__file__", None) or ""):
        return len(re.findall(rf"\b{name}\b", read_text(Path(file)))) != 1
    functions = filter(inspect.isfunction, vars(module).values())
    return any(name in code.co_names for each in functions for code in bodies(each.__code__))
