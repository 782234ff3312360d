"""Importing a user's file and the modules beside it, always as they are on the disk now."""

import ast
import importlib
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

import cloudpickle

from ncube_sim.inputs.text import read_text
from ncube_sim.kernels import drop_stale_kernels, watch_dependencies
from ncube_sim.process.code import modules
from ncube_sim.process.code.modules import OUR_PACKAGES, ImportRule, Modules
from ncube_sim.program.hooks import blaming
from ncube_sim.source import source_lines
from ncube_sim.source.reachable import is_library_file

_folders: list[Path] = []  # those that programs were loaded from
_appended: list[str] = []  # those of them that were added to `sys.path`, the latest first


class _BesidePrograms(ImportRule):
    """The modules in those folders belong to the program that was loaded last."""

    def is_private(self, name: str, spec: ModuleSpec | None) -> bool:
        if spec is None or (spec.origin and not isinstance(spec.loader, SourceFileLoader)):
            return False
        place = modules.place_of_module(spec)
        return any(modules.lies_in(folder, name, place) for folder in _folders)

    def execute(self, module: ModuleType, code: CodeType) -> None:
        super().execute(module, code)
        watch_dependencies(vars(module).values())


_latest: list[Modules] = []  # the modules of the program that was loaded last, if there is one


def program_folders() -> list[Path]:
    """Where programs have been loaded from."""
    return list(_folders)


def import_from(folders: Iterable[Path]) -> None:
    """Let functions import from these folders when they run.

    They come last on `sys.path`: a `queue.py` or `random.py` there must not break a library.
    """
    for folder in folders:
        _folders[:] = [*(each for each in _folders if each != folder), folder]
        if str(folder) in _appended or str(folder) not in sys.path:
            _appended[:] = [str(folder), *(each for each in _appended if each != str(folder))]
    sys.path[:] = [*(each for each in sys.path if each not in _appended), *_appended]


def forget_modules() -> None:
    """Drop the last program's modules. They may have been edited, or belong to another folder."""
    if _latest:
        _latest.pop().leave()
    _latest.append(Modules(_BesidePrograms()))
    _latest[0].enter()
    importlib.invalidate_caches()


def _loaded() -> dict[str, ModuleType]:
    """The modules with a file that have been imported since `forget_modules`."""
    found = {name: sys.modules.get(name) for each in _latest for name in each.rule.private}
    return {name: each for name, each in found.items() if each and vars(each).get("__file__")}


def user_modules() -> dict[str, ModuleType]:
    """The program file that was loaded last, and the modules that it took from beside it."""
    registered = cloudpickle.list_registry_pickle_by_value()
    return {name: module for name, module in _loaded().items() if name in registered}


def import_file(path: Path) -> tuple[ModuleType, list[Path]]:
    """Run the file as a module, and find the program's other files.

    It and the modules that it imports from beside it will travel to workers by value.
    """
    code = source_lines.compiled(read_text(path), path)
    folder = path.resolve().parent
    forget_modules()
    import_from([folder])
    files = dict(_imported_files(folder, [path]))
    _forget_edited(folder, set(files.values()))
    drop_stale_kernels([path, *files])
    module = ModuleType(f"ncube_user_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__], _latest[0].rule.private[module.__name__] = module, None
    with _first_on_path(str(folder)), blaming(f"loading {path.name}"):
        _latest[0].rule.execute(module, code)
    for name, each in _loaded().items():
        cloudpickle.register_pickle_by_value(each)
        files[Path(each.__file__ or path)] = name
    return module, sorted(files.keys() - {path})


def files_beside(path: Path) -> list[Path]:
    """The files that `path` imports from its own folder, without running it."""
    return sorted(file for file, _ in _imported_files(path.resolve().parent, [path]))


def helpers_elsewhere(files: Sequence[Path]) -> list[Path]:
    """The user's modules that those files import from other folders, without running them.

    Such a folder is in `PYTHONPATH`, or is named in a line of theirs that speaks of `sys.path`.
    """
    home = files[0].resolve().parent
    texts = (each.read_text("utf-8", "replace") for each in files)
    lines = (line for text in texts for line in text.splitlines() if "sys.path" in line)
    names = [name for line in lines for name in re.findall(r"""["']([^"']+)["']""", line)]
    folders = [base / name for name in names for base in (home, home.parent, Path.cwd())]
    folders += [Path(each) for each in os.environ.get("PYTHONPATH", "").split(os.pathsep) if each]
    found = [each.resolve() for each in files]
    for folder in dict.fromkeys(each.resolve() for each in folders if each.is_dir()):
        list(_imported_files(folder, found))  # which adds them to `found`
    return sorted(each for each in found[len(files) :] if not is_library_file(str(each)))


@contextmanager
def _first_on_path(folder: str) -> Iterator[None]:
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


def _forget_edited(folder: Path, tops: set[str]) -> None:
    """Drop what the caller imported from the folder, if any of it has been edited since."""
    imported = modules.imported_from(folder)
    theirs = {name: file for name, file in imported.items() if name.partition(".")[0] in tops}
    if theirs:
        import psutil

        with suppress(OSError):
            if max(map(os.path.getmtime, theirs.values())) > psutil.Process().create_time():
                for name in theirs:
                    del sys.modules[name]


def _imported_files(folder: Path, files: list[Path]) -> Iterator[tuple[Path, str]]:
    """The files in `folder` that `files` import, even inside functions, with their top names."""
    for file in files:  # the list grows
        try:
            tree = ast.parse(file.read_bytes())
        except (SyntaxError, ValueError):  # running it will say so
            continue
        for statement in ast.walk(tree):
            names = [getattr(statement, "module", None) or ""]
            if isinstance(statement, ast.Import):
                names = [alias.name for alias in statement.names]
            for top in {name.partition(".")[0] for name in names} - {"", "__main__", *OUR_PACKAGES}:
                for beside in (folder / f"{top}.py", *sorted((folder / top).rglob("*.py"))):
                    if beside not in files and beside.is_file():
                        files.append(beside)
                        yield beside, top
