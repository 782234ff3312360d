"""Telling a script from a coroutine's file by its text alone, since running it has effects."""

import ast
import re
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path

from ncube_sim.inputs.text import read_bytes
from ncube_sim.process.code.modules import NEVER_MPI, OUR_PACKAGES
from ncube_sim.program.user_modules import files_beside

_NODE_MAIN = rb"(?m)^\s*async\s+def\s+main\s*\(\s*[\w*]"
_OF_A_NODE = rb"(?m)^\s*(from|import)\s+ncube_|def\s+\w+\s*\(\s*node\b"
_IMPORT = rb"(?m)^\s*(?:from\s+(\w+)|import\s+([\w., ]+))"


def is_coroutine_file(path: Path) -> bool:
    """Does the file define `async def main(node)`, without ever starting it as a script would?"""
    source = read_bytes(path)
    return bool(re.search(_NODE_MAIN, source)) and not re.search(b"mpi4py|asyncio|__main__", source)


def is_script(path: Path) -> bool:
    """Has the file no coroutine `main`, and does it name mpi4py, or import something that does?

    Installed packages are followed only if nothing in the user's files speaks of a node, since
    many packages can use mpi4py and need not.
    """
    source = read_bytes(path)
    is_started = b"asyncio.run(" in source and b"mpi4py" in source
    if re.search(_NODE_MAIN + rb"|^program\s*=\s*Program\b", source) and not is_started:
        return False
    own = [source, *(file.read_bytes() for file in files_beside(path))]
    if any(b"mpi4py" in each for each in own):
        return True
    if any(re.search(_OF_A_NODE, each) for each in own) and may_define_a_program(path):
        return False
    return any(b"mpi4py" in each for each in _installed_sources(own))


def _installed_sources(own: Iterable[bytes]) -> Iterator[bytes]:
    """The text of each package that those sources import, and then of those that it imports."""
    seen = {*sys.stdlib_module_names, *OUR_PACKAGES, *NEVER_MPI}
    names = [name for source in own for name in _imported_by(source)]
    for name in names:  # the list grows
        if name not in seen:
            seen.add(name)
            for file in _files_of(name):
                yield (source := file.read_bytes())
                names += _imported_by(source)


def _imported_by(source: bytes) -> list[str]:
    lists = (b"".join(each).decode() for each in re.findall(_IMPORT, source))
    return [name for each in lists for name in re.findall(r"(?:^|,)\s*(\w+)", each)]


def _files_of(package: str) -> Iterator[Path]:
    """It also finds a package that was installed with `pip install -e`."""
    finders = (each for each in (PathFinder, *sys.meta_path) if hasattr(each, "find_spec"))
    if spec := next(filter(None, (each.find_spec(package, None) for each in finders)), None):
        for folder in spec.submodule_search_locations or ():
            yield from (each for each in Path(folder).rglob("*.py") if each.is_file())
        if spec.submodule_search_locations is None and (spec.origin or "").endswith(".py"):
            yield Path(spec.origin or "")


def may_define_a_program(path: Path) -> bool:
    """Does the file bind the name `program`, or `main` to something that can take a node?"""
    try:
        tree = ast.parse(read_bytes(path))
    except (SyntaxError, ValueError):  # loading it will say so, and run nothing
        return True
    for each in ast.walk(tree):
        if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef):
            takes_node = each.args.posonlyargs or each.args.args or each.args.vararg
            name = each.name if takes_node or isinstance(each, ast.AsyncFunctionDef) else ""
        elif isinstance(each, ast.alias):
            name = each.asname or each.name
        else:
            name = each.id if isinstance(each, ast.Name) and type(each.ctx) is ast.Store else ""
        if name in ("main", "program", "*"):
            return True
    return False
